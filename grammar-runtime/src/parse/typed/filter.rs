//! Asks the grammar without its data, which is context-free, where a step can end. See [`Typed::erased`].
//!
//! Without this, an expression would be parsed anew for every type that it might have to have, with all alternatives.
//! With it, only the alternatives that have the right punctuation are tried.
//!
//! [`Typed::erased`]: grammar_dsl::plan::Typed::erased

use grammar_dsl::plan::StepId;
use rustc_hash::FxHashMap;

use super::{Search, State, Surroundings};

pub struct Filter<'a> {
    /// A parse of the same input with the erased grammar.
    pub(super) search: Search<'a>,
    /// Whether a step can match at a place.
    known: FxHashMap<(StepId, u32), bool>,
}

impl<'a> Filter<'a> {
    pub(super) fn new(search: Search<'a>) -> Self {
        Self { search, known: FxHashMap::default() }
    }

    /// The offsets at which `step` may end if it starts at `at`. Returns `None` if the filter has passed a limit, and so
    /// knows nothing.
    pub(super) fn ends(
        &mut self,
        step: StepId,
        at: u32,
        around: Surroundings,
    ) -> Option<impl Iterator<Item = u32>> {
        let search = &mut self.search;
        search.states.clear();
        search.run(
            step,
            &State { at, ..State::default() },
            Surroundings { nesting: around.nesting, ..Surroundings::new(0) },
        );
        let is_complete = search.calls.too_deep_at.is_none() && search.machine.spend(0).is_some();
        is_complete.then(|| search.states.iter().map(|end| end.at))
    }

    pub(super) fn may_match(&mut self, step: StepId, at: u32, around: Surroundings) -> bool {
        if let Some(&known) = self.known.get(&(step, at)) {
            return known;
        }
        let may_match = self.ends(step, at, around).is_none_or(|mut ends| ends.next().is_some());
        self.known.insert((step, at), may_match);
        may_match
    }
}
