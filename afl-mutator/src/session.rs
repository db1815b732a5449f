//! The state that the mutator keeps between AFL++'s calls, and the work behind each call.
//!
//! Mutation is one call for each mutant. Trimming is a dialogue: after `start_trimming`, AFL++ fetches a candidate
//! with `trimmed`, runs the target on it, and tells `report_trimmed` whether the coverage stayed the same. It
//! repeats that until the returned step reaches the number that `start_trimming` gave.

use generated_fuzzer::{CorpusMutator, Error, Grammar, Reducer};

use crate::settings::Settings;

/// One mutant in this many takes a part from the partner, a second input that AFL++ may offer.
const CROSSOVER_EVERY: u64 = 4;

/// The most steps in trimming one input. Each step runs the target once.
const MAX_TRIM_STEPS: i32 = 256;

/// The mutator of one AFL++ process.
pub struct Session {
    grammar: Grammar,
    mutator: CorpusMutator,
    /// The seed of the last mutation. It starts with AFL++'s seed in its upper half, and counts the mutations.
    seed: u64,
    trimming: Option<Trimming>,
}

/// The state of trimming one input.
struct Trimming {
    reducer: Reducer,
    input_length: usize,
    /// How many candidates AFL++ has judged.
    step: i32,
}

impl Session {
    pub fn new(Settings { grammar, options }: Settings, seed: u64) -> Result<Self, Error> {
        Ok(Self { mutator: grammar.corpus_mutator(&options)?, grammar, seed: seed << 32, trimming: None })
    }

    /// A mutant of `input` with at most `max_len` bytes. It is empty if none could be made.
    pub fn mutate(&mut self, input: &[u8], partner: &[u8], max_len: usize) -> &[u8] {
        self.seed = self.seed.wrapping_add(1);
        let mutant = if self.seed.is_multiple_of(CROSSOVER_EVERY) && !partner.is_empty() {
            self.mutator.crossover(input, partner, max_len, self.seed)
        } else {
            self.mutator.mutate(input, max_len, self.seed)
        };
        mutant.unwrap_or_default()
    }

    /// Returns the most steps that trimming `input` can take, or 0 if there is nothing to try.
    pub fn start_trimming(&mut self, input: &[u8]) -> i32 {
        let start = |reducer| Trimming { reducer, input_length: input.len(), step: 0 };
        self.trimming = self.grammar.reducer(input).ok().map(start);
        if self.trimming.as_mut().is_some_and(Trimming::has_candidate) { MAX_TRIM_STEPS } else { 0 }
    }

    /// The candidate that AFL++ should run next.
    pub fn trimmed(&self) -> &[u8] {
        self.trimming.as_ref().and_then(|trimming| trimming.reducer.candidate()).unwrap_or_default()
    }

    /// Takes the verdict on the candidate. Returns the next step, or [`MAX_TRIM_STEPS`] if no candidate is left.
    pub fn report_trimmed(&mut self, has_same_coverage: bool) -> i32 {
        let Some(trimming) = &mut self.trimming else { return MAX_TRIM_STEPS };
        trimming.reducer.report(has_same_coverage);
        trimming.step += 1;
        if trimming.has_candidate() { trimming.step } else { MAX_TRIM_STEPS }
    }
}

impl Trimming {
    /// Moves on to a candidate that is shorter than the input, and returns whether there is one.
    ///
    /// AFL++ keeps any candidate with the same coverage, so it must not see one that is not shorter. The reducer can
    /// offer the input itself, or a longer printing of its tree. Those are accepted without running them.
    fn has_candidate(&mut self) -> bool {
        while self.reducer.candidate().is_some_and(|candidate| candidate.len() >= self.input_length) {
            self.reducer.report(true);
        }
        self.reducer.candidate().is_some()
    }
}
