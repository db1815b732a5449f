//! Implements LibAFL's traits for [`CorpusMutator`]. The inputs are plain bytes, so other stages can share the
//! corpus.

use std::borrow::Cow;

use libafl::corpus::{Corpus, CorpusId};
use libafl::generators::Generator;
use libafl::inputs::{BytesInput, HasMutatorBytes};
use libafl::mutators::{MutationResult, Mutator};
use libafl::state::{HasCorpus, HasMaxSize, HasRand};
use libafl_bolts::Named;
use libafl_bolts::rands::Rand;

use crate::CorpusMutator;

/// The share of mutations that take a part from another input of the corpus.
const CROSSOVER_SHARE: f64 = 0.25;

impl Named for CorpusMutator {
    fn name(&self) -> &Cow<'static, str> {
        &Cow::Borrowed("CorpusMutator")
    }
}

impl<S: HasRand + HasMaxSize> Generator<BytesInput, S> for CorpusMutator {
    fn generate(&mut self, state: &mut S) -> Result<BytesInput, libafl::Error> {
        let max_len = state.max_size();
        let sentence = self.generate(max_len, state.rand_mut().next()).map(BytesInput::from);
        sentence
            .ok_or_else(|| libafl::Error::illegal_argument(format!("no sentence fits in {max_len} bytes")))
    }
}

impl<S: HasRand + HasMaxSize + HasCorpus<BytesInput>> Mutator<BytesInput, S> for CorpusMutator {
    fn mutate(&mut self, state: &mut S, input: &mut BytesInput) -> Result<MutationResult, libafl::Error> {
        let (max_len, seed, parent) = (state.max_size(), state.rand_mut().next(), input.mutator_bytes());
        let mutant = match partner(state)? {
            Some(partner) => self.crossover(parent, partner.mutator_bytes(), max_len, seed),
            None => self.mutate(parent, max_len, seed),
        };
        let Some(mutant) = mutant.filter(|&mutant| mutant != parent) else {
            return Ok(MutationResult::Skipped);
        };
        *input = mutant.into();
        Ok(MutationResult::Mutated)
    }

    fn post_exec(&mut self, _: &mut S, _: Option<CorpusId>) -> Result<(), libafl::Error> {
        Ok(())
    }
}

/// A random input of the corpus to cross with, or `None` if this mutation is not to be a crossover.
fn partner<S: HasRand + HasCorpus<BytesInput>>(state: &mut S) -> Result<Option<BytesInput>, libafl::Error> {
    let count = state.corpus().count();
    if count < 2 || !state.rand_mut().coinflip(CROSSOVER_SHARE) {
        return Ok(None);
    }
    let index = state.rand_mut().below_or_zero(count);
    state.corpus().cloned_input_for_id(state.corpus().nth(index)).map(Some)
}
