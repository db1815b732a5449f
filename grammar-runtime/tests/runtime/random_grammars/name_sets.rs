//! A recogniser that knows the name sets judges parsing, mutation and reduction, on random grammars whose alternatives
//! differ only in their sets.

use grammar_runtime::{Grammar, Options};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::grammars;
use super::name_sets_model::{Model, tree_holds};

const MAX_LEN: usize = 12;

struct Case {
    model: Model,
    text: String,
    grammar: Grammar,
    generated: Vec<Vec<u8>>,
}

fn cases(has_labels: bool) -> impl Iterator<Item = Case> {
    let case = move |seed| {
        let model = Model::random(&mut StdRng::seed_from_u64(seed));
        let text = model.text(has_labels);
        let grammar = Grammar::from_text(&text)
            .ok()
            .filter(|grammar| grammar.generator(&Options::new().seed(0)).is_ok())?;
        let mut generator = grammar.generator(&Options::new().seed(seed).min_len(6).max_len(MAX_LEN)).ok()?;
        Some(Case {
            generated: (0..8).map(|_| generator.generate().to_vec()).collect(),
            model,
            text,
            grammar,
        })
    };
    (0..).filter_map(case).take(grammars() / 2)
}

#[test]
fn the_outputs_of_a_cover_hold() {
    for Case { model, text, grammar, .. } in cases(true) {
        for tree in grammar.cover(2, &Options::new().seed(1).max_len(MAX_LEN)).unwrap().trees() {
            assert!(model.holds(tree.text()) && tree_holds(tree.root()), "{text}\n{tree:?}");
        }
    }
}

#[test]
fn a_tree_holds_whenever_some_derivation_does() {
    let (mut rng, mut counts) = (StdRng::seed_from_u64(0), [0, 0]);
    for Case { model, text, grammar, generated } in cases(true) {
        let mut parser = grammar.parser().unwrap();
        for output in generated {
            assert!(model.holds(&output), "{text}\ngenerated {}", output.escape_ascii());
            let mut rename =
                |byte: &u8| if byte.is_ascii_lowercase() { rng.random_range(b'a'..=b'c') } else { *byte };
            // Only `ab` is a name of two letters, so a text with other names need not parse.
            let renamed: Vec<u8> = output.iter().map(&mut rename).collect();
            for input in [output].into_iter().chain(parser.check(&renamed).is_ok().then_some(renamed)) {
                let holds = model.holds(&input);
                let root = parser.parse(&input).unwrap().root();
                assert_eq!(
                    tree_holds(root),
                    holds,
                    "{text}\non {}\n{}",
                    input.escape_ascii(),
                    root.outline()
                );
                counts[usize::from(holds)] += 1;
            }
        }
    }
    assert!(counts[0] > grammars() / 4 && counts[1] > grammars() * 4, "{counts:?}");
}

#[test]
fn mutants_and_reductions_hold() {
    let (mut changed, mut shrunk) = (0, 0);
    for Case { model, text, grammar, generated } in cases(false) {
        let options = Options::new().seed(1).max_len(MAX_LEN);
        let mut mutator = grammar.corpus_mutator(&options).unwrap();
        for (input, partner) in generated.iter().zip(&generated[5..]) {
            let assert_holds = |result: &[u8]| {
                assert!(
                    model.holds(result),
                    "{text}\nfrom {} to {}",
                    input.escape_ascii(),
                    result.escape_ascii()
                );
            };
            for seed in 0..6 {
                let mutant = if seed == 0 {
                    mutator.crossover(input, partner, MAX_LEN, seed)
                } else {
                    mutator.mutate(input, MAX_LEN, seed)
                };
                changed += usize::from(mutant.inspect(|mutant| assert_holds(mutant)).unwrap() != input);
            }
            let best = grammar.reducer(input).unwrap().run(|candidate| {
                assert_holds(candidate);
                candidate.ends_with(&input[input.len() - 2..])
            });
            shrunk += usize::from(best.unwrap().len() < input.len());
        }
    }
    assert!(changed > grammars() * 6 && shrunk > grammars() / 2, "{changed} {shrunk}");
}
