//! Compares our mutator with that of Nautilus, on the same inputs and the same grammar in plain BNF.
//!
//! Nautilus generates the inputs. Each tool has all of them in its pool, the trees from which it splices parts. The
//! time includes turning each mutant into text.

use std::hint::black_box;

use benches::plain::{EXPR, JSON, Rules};
use criterion::Criterion;
use generated_fuzzer::{Grammar, Tree};
use libafl::HasMetadata;
use libafl::feedbacks::NautilusChunksMetadata;
use libafl::generators::{Generator, NautilusContext, NautilusGenerator};
use libafl::inputs::NautilusInput;
use libafl::mutators::{
    MutationResult, Mutator, NautilusRandomMutator, NautilusRecursionMutator, NautilusSpliceMutator,
};
use libafl::state::NopState;

const INPUTS: usize = 200;

pub fn compare(criterion: &mut Criterion) {
    for (name, rules) in [("expr", EXPR), ("json", JSON)] {
        // Nautilus limits the nodes of a tree, but many trees stay far smaller. `least_bytes` leaves those out.
        for (nodes, least_bytes) in [(100, 30), (1000, 300)] {
            let mut peer = Peer::new(rules, nodes);
            let inputs = peer.inputs(least_bytes);
            let texts: Vec<_> = inputs.iter().map(|input| peer.text(input).to_vec()).collect();
            let bytes = texts.iter().map(Vec::len).sum::<usize>() / INPUTS;
            let mut group = criterion.benchmark_group(format!("{name}, inputs of {bytes} bytes"));
            let mut measure = |tool: &str, mutate: &mut dyn FnMut(usize) -> usize| {
                let mean = (0..10 * INPUTS).map(&mut *mutate).sum::<usize>() / (10 * INPUTS);
                let mut round = 0..;
                group.bench_function(format!("{tool}, mutants of {mean} bytes"), |bencher| {
                    bencher.iter(|| round.next().map(&mut *mutate));
                });
            };
            measure("ours", &mut ours(rules, &texts));
            measure("nautilus", &mut peer.mutate(&inputs));
        }
    }
}

/// Returns a function that mutates the input for a given round, and returns the length of the mutant.
fn ours(rules: Rules, texts: &[Vec<u8>]) -> impl FnMut(usize) -> usize {
    let grammar = Grammar::from_text(&rules.ebnf()).expect("the rules are valid");
    let mut parser = grammar.parser().expect("it needs no reader");
    let parents: Vec<Tree> =
        texts.iter().map(|text| parser.parse(text).expect("the grammars agree").clone()).collect();
    let mut mutator = grammar.mutator(&crate::one_mutation()).expect("the defaults can be met");
    for parent in &parents {
        mutator.add_to_pool(parent);
    }
    move |round| black_box(mutator.mutate(&parents[round % INPUTS]).text()).len()
}

struct Peer {
    context: NautilusContext,
    state: NopState<NautilusInput>,
    text: Vec<u8>,
}

impl Peer {
    fn new(rules: Rules, nodes: usize) -> Self {
        let context = NautilusContext::new(nodes, &rules.nautilus());
        Self { context, state: NopState::new(), text: Vec::new() }
    }

    fn text(&mut self, input: &NautilusInput) -> &[u8] {
        input.unparse(&self.context, &mut self.text);
        &self.text
    }

    /// Generates `INPUTS` inputs of at least `least_bytes` bytes, and adds them to the pool for splicing.
    fn inputs(&mut self, least_bytes: usize) -> Vec<NautilusInput> {
        let mut chunks = NautilusChunksMetadata::new(env!("CARGO_TARGET_TMPDIR").to_owned());
        let mut inputs = Vec::new();
        while inputs.len() < INPUTS {
            let input =
                NautilusGenerator::new(&self.context).generate(&mut self.state).expect("it cannot fail");
            if self.text(&input).len() >= least_bytes {
                chunks.cks.add_tree(input.tree.clone(), &self.context.ctx);
                inputs.push(input);
            }
        }
        self.state.add_metadata(chunks);
        inputs
    }

    /// Like `ours`, for Nautilus. Of ten attempts, six use its random mutator, three splice and one repeats a
    /// recursion. If Nautilus skips an attempt, the next one is made on the same input.
    fn mutate(&mut self, inputs: &[NautilusInput]) -> impl FnMut(usize) -> usize {
        let Self { context, state, text } = self;
        let (mut random, mut splice, mut recursion) = (
            NautilusRandomMutator::new(context),
            NautilusSpliceMutator::new(context),
            NautilusRecursionMutator::new(context),
        );
        let (context, mut turn) = (&*context, 0);
        move |round| {
            let mut input = inputs[round % INPUTS].clone();
            loop {
                turn = (turn + 1) % 10;
                let outcome = match turn {
                    0 => recursion.mutate(state, &mut input),
                    1..=3 => splice.mutate(state, &mut input),
                    _ => random.mutate(state, &mut input),
                };
                if outcome.expect("it cannot fail") == MutationResult::Mutated {
                    input.unparse(context, text);
                    return black_box(&*text).len();
                }
            }
        }
    }
}
