//! The automaton that follows the lexer through a sequence of slots and tokens.
//!
//! For each stack of modes, every token has a *usual gap*: the spacing that it gets if the token before it makes no
//! demands. A state lists only the *exceptions*, which are the next tokens that need another gap or cannot stand there
//! at all. So after nearly every token of a language that skips blanks, the state is the same.
//!
//! A slot comes before the choice of the token behind it. So it branches on the spacing, and the state after it allows
//! only the tokens whose gap has that spacing.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::plan::{Change, Gives, change_modes};
use crate::tokens::{Gap, Interner, Lookahead, NOTHING, Separation, Stack, Tokens, Written};

/// The most modes that a state holds. Those further down are forgotten, and cannot be returned to.
pub const MAX_MODES: usize = 4;

/// Stands at the bottom of a stack for the modes that have been forgotten.
const FORGOTTEN: u8 = u8::MAX;

/// States with different modes only meet if at most one in this many tokens is lost by that.
const MAX_LOST_PART: usize = 10;

/// The number of a [`State`].
pub type StateId = u32;

/// The number of a set of tokens.
pub type SetId = u32;

/// The number of the empty set.
const NO_TOKENS: SetId = 0;

/// What a text without tokens can change in a state: the spacing that has been written, and the forbidden tokens.
pub type Marks = (Option<usize>, SetId);

/// The tokens whose gap is not the usual one, in ascending order. `None` means that a token cannot follow.
type Exceptions = Vec<(usize, Option<Gap>)>;

/// The result of [`States::effect`] for each token of a set.
type Effects = Vec<Option<(usize, u32)>>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    /// The top of the lexer's stack of modes, before the spacing.
    stack: Stack,
    /// The number of the [`Exceptions`].
    exceptions: u32,
    /// The tokens that cannot follow because a greedy repetition would take them.
    forbidden: SetId,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    /// No slot has come since the last token.
    Unspaced,
    /// The spacing with this index has been written.
    Spaced(usize),
    /// The input has ended.
    Ended,
}

/// One way in which a token leads on.
pub struct Step {
    pub state: StateId,
    /// The index of the exit among the token's spellings.
    pub exit: usize,
    pub share: f64,
}

/// What a token does in some state.
#[derive(Default)]
pub struct AfterToken {
    /// The index of the token's spellings, unless it cannot stand there or is the end of the input.
    pub spellings: Option<usize>,
    pub steps: Vec<Step>,
    /// Whether the token would return to a mode below those that the state holds.
    pub underflows: bool,
}

/// The states that have been met so far.
pub struct States {
    pub separation: Separation,
    pub sets: Interner<Tokens>,
    /// The fewest modes that a rule is given. Only for a token is it noticed when they are too few, so it is more than
    /// one if a spacing can pop a mode.
    pub least_modes: usize,
    all: Interner<State>,
    exceptions: Interner<Exceptions>,
    /// For each token, the set of those for which the state after it has exceptions.
    followers: Vec<SetId>,
    /// Whether any rule pops a mode. If none does, only the top of the stack matters.
    has_pop: bool,
    usual_gaps: FxHashMap<(Stack, usize), Option<Gap>>,
    after_tokens: FxHashMap<(Stack, Lookahead, SetId, bool), StateId>,
    narrowed: FxHashMap<(StateId, SetId), StateId>,
    /// The first state that has these effects on a set of tokens, before a slot or after one.
    by_effects: FxHashMap<(SetId, bool, Effects), StateId>,
    written: FxHashMap<(Stack, Gap, usize), Option<u32>>,
    writings: Interner<Written>,
    spacings: FxHashMap<(StateId, SetId), Vec<(StateId, f64)>>,
}

impl States {
    pub fn new(separation: Separation) -> Self {
        let (mut sets, mut exceptions) = (Interner::default(), Interner::default());
        exceptions.intern(Vec::new());
        sets.intern(Tokens::new());
        let followers = followers(&separation).into_iter().map(|set| sets.intern(set)).collect();
        let popping = separation
            .spacer
            .speller
            .table
            .lexer
            .rules
            .iter()
            .filter(|rule| rule.changes.contains(&Change::Pop));
        let has_pop = popping.clone().next().is_some();
        let least_modes =
            if popping.into_iter().any(|rule| rule.gives == Gives::Skipped) { MAX_MODES - 1 } else { 1 };
        let (all, usual_gaps, after_tokens, narrowed, spacings, by_effects, written, writings) =
            Default::default();
        Self {
            separation,
            sets,
            least_modes,
            all,
            exceptions,
            followers,
            has_pop,
            usual_gaps,
            after_tokens,
            narrowed,
            by_effects,
            written,
            writings,
            spacings,
        }
    }

    pub fn modes(&self) -> u8 {
        self.separation.spacer.speller.table.lexer.modes.len() as u8
    }

    /// The state at the start of an output that begins in `mode`.
    pub fn initial(&mut self, mode: u8) -> StateId {
        let all = self.sets.intern((0..self.followers.len()).collect());
        self.before(if mode == 0 { vec![0] } else { vec![0, mode] }, Lookahead::NONE, all, true)
    }

    /// The states after a slot that these `tokens` can follow, each with the share of the tokens that it allows.
    pub fn after_slot(&mut self, id: StateId, tokens: SetId) -> Vec<(StateId, f64)> {
        let state = self.all[id].clone();
        if state.phase != Phase::Unspaced {
            return vec![(id, 1.0)];
        }
        if let Some(known) = self.spacings.get(&(id, tokens)) {
            return known.clone();
        }
        let mut counts = BTreeMap::new();
        for token in self.sets[tokens].clone().ones() {
            self.gap(&state, token)
                .into_iter()
                .for_each(|gap| *counts.entry(gap.spacing).or_insert(0.0) += 1.0);
        }
        // The output can still end here.
        if counts.is_empty() {
            counts.insert(NOTHING, 1.0);
        }
        let total: f64 = counts.values().sum();
        let spaced = |(spacing, count): (usize, f64)| {
            (self.all.intern(State { phase: Phase::Spaced(spacing), ..state.clone() }), count / total)
        };
        let after: Vec<_> = counts.into_iter().map(spaced).collect();
        self.spacings.insert((id, tokens), after.clone());
        after
    }

    /// What a slot writes to lead from the state `before` to the state `after`.
    pub fn spacing(&self, before: StateId, after: StateId) -> &str {
        match self.all[after].phase {
            Phase::Spaced(spacing) if before != after => &self.separation.spacer.spacings[spacing],
            _ => "",
        }
    }

    pub fn after_token(&mut self, id: StateId, token: usize) -> AfterToken {
        let state = self.all[id].clone();
        if self.separation.spacer.tokens[token].kind.is_none() {
            let can_end = state.phase != Phase::Unspaced || self.allowed_gap(&state, token).is_some();
            let ended = self.all.intern(State {
                stack: vec![FORGOTTEN],
                exceptions: 0,
                forbidden: NO_TOKENS,
                phase: Phase::Ended,
            });
            let steps = Vec::from_iter(can_end.then_some(Step { state: ended, exit: 0, share: 1.0 }));
            return AfterToken { steps, ..AfterToken::default() };
        }
        let gap = self.allowed_gap(&state, token);
        let Some(Written { spellings, stack }) =
            gap.and_then(|gap| self.separation.spacer.write(&state.stack, gap, token))
        else {
            return AfterToken::default();
        };
        let mut found = AfterToken { spellings: Some(spellings), ..AfterToken::default() };
        for index in 0..self.separation.spacer.spellings[spellings].exits.len() {
            let (exit, mut stack) =
                (&self.separation.spacer.spellings[spellings].exits[index], stack.clone());
            let (lookahead, share) = (exit.lookahead, exit.share);
            if change_modes(&mut stack, &exit.changes).is_none() {
                found.underflows = true;
            } else if stack != [FORGOTTEN] {
                let state = self.before(self.limited(stack), lookahead, self.followers[token], false);
                found.steps.push(Step { state, exit: index, share });
            }
        }
        found
    }

    /// A state that behaves as `id` does if one of these `tokens` comes next. All such states give the same result.
    pub fn narrow(&mut self, id: StateId, tokens: SetId) -> StateId {
        if let Some(&known) = self.narrowed.get(&(id, tokens)) {
            return known;
        }
        let (mut state, set) = (self.all[id].clone(), self.sets[tokens].clone());
        let exceptions = self.exceptions[state.exceptions].iter().filter(|&&(token, _)| set.contains(token));
        state.exceptions = self.exceptions.intern(exceptions.copied().collect());
        // Most states already agree once the exceptions for other tokens are gone, which is quicker to find out.
        let trimmed = self.all.intern(state.clone());
        let narrowed = self.narrowed.get(&(trimmed, tokens)).copied().unwrap_or_else(|| {
            let effects = set.ones().map(|token| self.effect(&state, token)).collect();
            *self.by_effects.entry((tokens, state.phase == Phase::Unspaced, effects)).or_insert(trimmed)
        });
        self.narrowed.extend([id, trimmed].map(|state| ((state, tokens), narrowed)));
        narrowed
    }

    /// What is still to be written for `token` in `state`: the spacing, and a number for the spellings and the modes.
    fn effect(&mut self, state: &State, token: usize) -> Option<(usize, u32)> {
        let is_spaced = state.phase != Phase::Unspaced;
        if is_spaced && self.separation.spacer.tokens[token].kind.is_none() {
            return None;
        }
        let gap = if is_spaced { self.allowed_gap(state, token) } else { self.gap(state, token) }?;
        let number = self.written.entry((state.stack.clone(), gap, token)).or_insert_with(|| {
            let written = self.separation.spacer.write(&state.stack, gap, token)?;
            Some(self.writings.intern(written))
        });
        Some((if is_spaced { NOTHING } else { gap.spacing }, (*number)?))
    }

    /// A state that allows only what both do, as far as these `tokens` go. Returns `None` if they differ in their
    /// spacing, or if their modes differ for more than a few tokens.
    pub fn meet(&mut self, ids: [StateId; 2], tokens: SetId) -> Option<StateId> {
        let ([one, other], set) = (ids.map(|id| self.all[id].clone()), self.sets[tokens].clone());
        (one.phase == other.phase).then_some(())?;
        let (mut exceptions, mut lost) = (Vec::new(), 0);
        for token in set.ones() {
            let gap = match (self.gap(&one, token), self.gap(&other, token)) {
                (own, others) if own == others && one.stack == other.stack => own,
                (own, _) if self.effect(&one, token) == self.effect(&other, token) => own,
                _ if one.stack != other.stack => {
                    lost += 1;
                    None
                }
                (Some(own), Some(others)) if own.spacing == others.spacing => {
                    let spacer = &mut self.separation.spacer;
                    let gap = Gap { lookahead: spacer.both(own.lookahead, others.lookahead), ..own };
                    spacer.write(&one.stack, gap, token).map(|_| gap)
                }
                _ => None,
            };
            exceptions.extend((gap != self.usual_gap(&one.stack, token)).then_some((token, gap)));
        }
        (lost * MAX_LOST_PART <= set.count_ones(..)).then_some(())?;
        let exceptions = self.exceptions.intern(exceptions);
        Some(self.all.intern(State { exceptions, ..one }))
    }

    /// The marks of `other`, if it differs from `id` by nothing else.
    pub fn marks_if_alike(&self, id: StateId, other: StateId) -> Option<Marks> {
        let (state, other) = (&self.all[id], &self.all[other]);
        let spacing = if let Phase::Spaced(spacing) = other.phase { Some(spacing) } else { None };
        (state.exceptions == other.exceptions && state.stack == other.stack)
            .then_some((spacing, other.forbidden))
    }

    /// The same state, except that none of these `tokens` can follow.
    pub fn forbid(&mut self, id: StateId, tokens: SetId) -> StateId {
        let state = self.all[id].clone();
        let forbidden = self.sets.intern(self.sets[state.forbidden].union(&self.sets[tokens]).collect());
        self.all.intern(State { forbidden, ..state })
    }

    /// How many modes the state holds.
    pub fn depth(&self, id: StateId) -> usize {
        self.all[id].stack.len()
    }

    /// The state with which a called rule begins, if it is given the top `modes` of the stack.
    pub fn enter(&mut self, id: StateId, modes: usize) -> StateId {
        if self.depth(id) <= modes {
            return id;
        }
        let state = &self.all[id];
        self.all.intern(State { stack: state.stack[state.stack.len() - modes..].to_vec(), ..state.clone() })
    }

    /// The state after a call that began in `caller`, was given that many `modes`, and has ended in `inner`.
    pub fn leave(&mut self, caller: StateId, modes: usize, inner: StateId) -> StateId {
        let (below, state) = (&self.all[caller].stack, &self.all[inner]);
        if below.len() <= modes || state.stack[0] == FORGOTTEN {
            return inner;
        }
        let stack = self.limited([&below[..below.len() - modes], &state.stack].concat());
        self.all.intern(State { stack, ..state.clone() })
    }

    fn limited(&self, mut stack: Stack) -> Stack {
        if !self.has_pop {
            stack.drain(..stack.len() - 1);
        } else if stack.len() > MAX_MODES {
            stack.splice(..=stack.len() - MAX_MODES, [FORGOTTEN]);
        }
        stack
    }

    /// The state in which one of these `tokens` is to follow a `lookahead`, or to start the output.
    fn before(&mut self, stack: Stack, lookahead: Lookahead, tokens: SetId, is_at_start: bool) -> StateId {
        let key = (stack, lookahead, tokens, is_at_start);
        if let Some(&known) = self.after_tokens.get(&key) {
            return known;
        }
        let mut exceptions = Vec::new();
        for token in self.sets[tokens].clone().ones() {
            let gap = self.separation.spacer.choose(&key.0, lookahead, token, is_at_start);
            exceptions.extend((gap != self.usual_gap(&key.0, token)).then_some((token, gap)));
        }
        let state = State {
            stack: key.0.clone(),
            exceptions: self.exceptions.intern(exceptions),
            forbidden: NO_TOKENS,
            phase: Phase::Unspaced,
        };
        let state = self.all.intern(state);
        self.after_tokens.insert(key, state);
        state
    }

    /// The gap of `token`, if that has been written.
    fn allowed_gap(&mut self, state: &State, token: usize) -> Option<Gap> {
        self.gap(state, token).filter(|gap| match state.phase {
            Phase::Unspaced => gap.spacing == NOTHING,
            Phase::Spaced(spacing) => gap.spacing == spacing,
            Phase::Ended => false,
        })
    }

    fn gap(&mut self, state: &State, token: usize) -> Option<Gap> {
        if self.sets[state.forbidden].contains(token) {
            return None;
        }
        let exceptions = &self.exceptions[state.exceptions];
        match exceptions.binary_search_by_key(&token, |&(token, _)| token) {
            Ok(index) => exceptions[index].1,
            Err(_) => self.usual_gap(&state.stack, token),
        }
    }

    fn usual_gap(&mut self, stack: &Stack, token: usize) -> Option<Gap> {
        let spacer = &mut self.separation.spacer;
        *self
            .usual_gaps
            .entry((stack.clone(), token))
            .or_insert_with(|| spacer.choose(stack, Lookahead::NONE, token, false))
    }
}

/// For each token, those that can follow it or any token that has one of its lookaheads. So all keywords lead to one
/// state, though different things can follow them.
fn followers(Separation { spacer, neighbours, usual_spellings, .. }: &Separation) -> Vec<Tokens> {
    let lookaheads = |token: usize| {
        usual_spellings[token]
            .iter()
            .flat_map(|&index| &spacer.spellings[index].exits)
            .map(|exit| exit.lookahead)
    };
    let mut shared = FxHashMap::<_, Tokens>::default();
    for (token, own) in neighbours.followers.iter().enumerate() {
        lookaheads(token).for_each(|lookahead| shared.entry(lookahead).or_default().union_with(own));
    }
    let all = |(token, own): (usize, &Tokens)| {
        lookaheads(token).fold(own.clone(), |all, lookahead| &all | &shared[&lookahead]).ones().collect()
    };
    neighbours.followers.iter().enumerate().map(all).collect()
}
