//! What the mutator keeps between the calls of AFL++.

use generated_fuzzer::{CorpusMutator, Error, Grammar, Reducer};

use crate::settings::Settings;

/// One mutant in this many takes a part from the partner that AFL++ offers.
const CROSSOVER_EVERY: u64 = 4;

/// Each step of trimming runs the target once.
const MAX_TRIM_STEPS: i32 = 256;

pub struct Session {
    grammar: Grammar,
    mutator: CorpusMutator,
    seed: u64,
    trimming: Option<Trimming>,
}

struct Trimming {
    reducer: Reducer,
    input_length: usize,
    step: i32,
}

impl Session {
    pub fn new(Settings { grammar, options }: Settings, seed: u64) -> Result<Self, Error> {
        Ok(Self { mutator: grammar.corpus_mutator(&options)?, grammar, seed: seed << 32, trimming: None })
    }

    pub fn mutate(&mut self, input: &[u8], partner: &[u8], max_len: usize) -> &[u8] {
        self.seed = self.seed.wrapping_add(1);
        let mutant = if self.seed.is_multiple_of(CROSSOVER_EVERY) && !partner.is_empty() {
            self.mutator.crossover(input, partner, max_len, self.seed)
        } else {
            self.mutator.mutate(input, max_len, self.seed)
        };
        mutant.unwrap_or_default()
    }

    pub fn start_trimming(&mut self, input: &[u8]) -> i32 {
        let start = |reducer| Trimming { reducer, input_length: input.len(), step: 0 };
        self.trimming = self.grammar.reducer(input).ok().map(start);
        if self.trimming.as_mut().is_some_and(Trimming::has_candidate) { MAX_TRIM_STEPS } else { 0 }
    }

    pub fn trimmed(&self) -> &[u8] {
        self.trimming.as_ref().and_then(|trimming| trimming.reducer.candidate()).unwrap_or_default()
    }

    pub fn report_trimmed(&mut self, has_same_coverage: bool) -> i32 {
        let Some(trimming) = &mut self.trimming else { return MAX_TRIM_STEPS };
        trimming.reducer.report(has_same_coverage);
        trimming.step += 1;
        if trimming.has_candidate() { trimming.step } else { MAX_TRIM_STEPS }
    }
}

impl Trimming {
    /// AFL++ keeps whatever has the same coverage, so it is only shown what is shorter. The input itself
    /// and a longer print of its tree pass unseen.
    fn has_candidate(&mut self) -> bool {
        while self.reducer.candidate().is_some_and(|candidate| candidate.len() >= self.input_length) {
            self.reducer.report(true);
        }
        self.reducer.candidate().is_some()
    }
}
