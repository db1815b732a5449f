//! What must not follow a token, if the lexer is to end the token there.
//!
//! A lexer takes the longest match, so it reads beyond a token until nothing can match any more. A *lookahead* is the
//! set of the states in which it is still doing so. The text that follows is safe if it leads each of those states to
//! the dead state, without passing one in which a rule matches. With `NUMBER ::= [0-9]+ ("." [0-9]+)?`, the lookahead
//! after `1` rules out a digit. It allows a `.`, and then becomes a lookahead that rules out a digit again.
//!
//! Most states differ only in which rule would match, as those after `x` and after `whil` do. They share a number here.

use rustc_hash::FxHashMap;

use super::interner::Interner;
use super::table::{Classes, Table};
use crate::plan::{DEAD, StateId};

/// The number of a lookahead.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lookahead(u32);

impl Lookahead {
    /// Anything may follow.
    pub const NONE: Self = Self(0);
}

/// The lookaheads of one lexer.
pub struct Lookaheads {
    all: Interner<Vec<StateId>>,
    /// For each lookahead, the classes of characters that keep it alive or break it.
    live: Vec<Classes>,
    /// For each state, the one that stands for it. That is `DEAD` if anything may follow.
    representatives: FxHashMap<StateId, StateId>,
    /// The representatives by what they do at the end of the input, and on each class. `None` is a match.
    by_behaviour: FxHashMap<(bool, Vec<Option<StateId>>), StateId>,
}

impl Lookaheads {
    pub fn new() -> Self {
        let mut all = Interner::default();
        all.intern(Vec::new());
        Self {
            all,
            live: vec![Classes::new()],
            representatives: FxHashMap::default(),
            by_behaviour: FxHashMap::default(),
        }
    }

    pub fn of(&mut self, table: &mut Table, states: impl IntoIterator<Item = StateId>) -> Lookahead {
        let mut states: Vec<_> = states.into_iter().map(|state| self.representative(table, state)).collect();
        states.retain(|&state| state != DEAD);
        states.sort_unstable();
        states.dedup();
        let id = self.all.intern(states);
        if id as usize == self.live.len() {
            self.live.push(
                self.all[id].iter().fold(Classes::new(), |all, &each| &all | &table.live_classes(each)),
            );
        }
        Lookahead(id)
    }

    pub fn states(&self, lookahead: Lookahead) -> &[StateId] {
        &self.all[lookahead.0]
    }

    /// Whether `lookahead` ends at any character of these classes.
    pub fn ignores(&self, lookahead: Lookahead, classes: &Classes) -> bool {
        lookahead == Lookahead::NONE || self.live[lookahead.0 as usize].is_disjoint(classes)
    }

    /// Whether the input may end here.
    pub fn allows_end(&self, table: &Table, lookahead: Lookahead) -> bool {
        !self.states(lookahead).iter().any(|&state| matches_at_end(table, state))
    }

    fn representative(&mut self, table: &mut Table, state: StateId) -> StateId {
        *self.representatives.entry(state).or_insert_with(|| {
            let classes = 0..table.lexer.classes;
            let target = |class| Some(table.step(state, class)).filter(|&next| table.winner(next).is_none());
            let targets: Vec<_> = classes.map(target).collect();
            let at_end = matches_at_end(table, state);
            if !at_end && targets.iter().all(|&target| target == Some(DEAD)) {
                return DEAD;
            }
            *self.by_behaviour.entry((at_end, targets)).or_insert(state)
        })
    }
}

/// The lookahead `states` after a character of `class`. Returns `None` if a rule has matched then.
pub fn advance(table: &mut Table, states: &[StateId], class: u32) -> Option<Vec<StateId>> {
    let mut alive = Vec::new();
    for &state in states {
        let next = table.step(state, class);
        table.winner(next).is_none().then_some(())?;
        alive.extend(Some(next).filter(|next| *next != DEAD && !alive.contains(next)));
    }
    Some(alive)
}

/// Whether another rule matches in `state` if the input ends there.
fn matches_at_end(table: &Table, state: StateId) -> bool {
    table.dfa.winner(state, true) != table.dfa.winner(state, false)
}
