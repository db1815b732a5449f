//! Chooses the *spacing* that generation writes between two tokens, so that the lexer reads both back.
//!
//! The candidates are a few kinds of white space, nothing, and the skipped tokens that change the mode. A candidate
//! fits if the lexer skips it, if it does not break the [lookahead](super::lookahead) of the first token, and if the
//! second token then has a [spelling](super::spelling). One that leaves all spellings is preferred.
//!
//! Between two `NAME`s, a lexer that skips blanks gets `" "`. If it skips no white space, nothing fits, because a
//! `NAME` can go on with a letter.

use rustc_hash::FxHashMap;

use super::lookahead::{self, Lookahead};
use super::spelling::{Request, Speller, Spellings};
use super::table::Token;
use crate::plan::{DEAD, Gives, StateId, change_modes};

/// The usual candidates, in the order of preference.
const SPACINGS: [&str; 5] = [" ", "\n", "\t", "\r\n", ""];

/// The index of the empty text among the candidates.
pub const NOTHING: usize = 4;

/// The most skipped tokens that change the mode and are candidates, alone and in pairs.
const MAX_CHANGERS: [usize; 2] = [24, 4];

/// How many skipped tokens in a row may match the empty text.
const MAX_EMPTY: usize = 4;

/// The lexer's stack of modes, or its top part. The last entry is the current mode.
pub type Stack = Vec<u8>;

/// What stands before a token.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gap {
    /// An index in `Spacer::spacings`.
    pub spacing: usize,
    /// What is left of the previous token's lookahead after the spacing, if it matters for this token.
    pub lookahead: Lookahead,
}

/// A token after a gap.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Written {
    /// An index in `Spacer::spellings`.
    pub spellings: usize,
    /// The modes after the spacing.
    pub stack: Stack,
}

/// Works out how the tokens of one grammar can follow each other. A token is given by its index in `tokens`.
pub struct Spacer {
    pub speller: Speller,
    pub tokens: Vec<Token>,
    pub spacings: Vec<String>,
    pub spellings: Vec<Spellings>,
    /// For each token of a contextual lexer, the rules that may compete with it. Other lexers have none.
    competitors: Vec<Vec<u32>>,
    /// The start states of each mode for a token, for any other token, and with all conditional rules.
    starts: FxHashMap<Competition, Vec<StateId>>,
    spelling_indices: FxHashMap<(u32, u8, Lookahead), usize>,
    passed: FxHashMap<(Stack, usize, Competition), Vec<(Stack, Lookahead)>>,
    carried: FxHashMap<(Lookahead, usize), Option<Lookahead>>,
}

/// Which lexer rules compete.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Competition {
    Unconditional,
    All,
    /// Those that may compete with this token.
    For(usize),
    /// Only this token's rules and their rivals.
    Alone(usize),
}

impl Spacer {
    pub fn new(speller: Speller, tokens: Vec<Token>, competitors: Vec<Vec<u32>>) -> Self {
        let rules = speller.table.lexer.rules.iter().zip(&speller.texts);
        let changers = rules.filter(|(rule, _)| rule.gives == Gives::Skipped && !rule.changes.is_empty());
        let mut texts: Vec<_> =
            changers.filter_map(|(_, texts)| texts.as_ref()?.automaton.shortest_text()).collect();
        texts.sort();
        texts.dedup();
        texts.truncate(MAX_CHANGERS[0]);
        let firsts = texts.iter().filter(|_| texts.len() <= MAX_CHANGERS[1]);
        let pairs: Vec<_> =
            firsts.flat_map(|first| texts.iter().map(move |next| first.clone() + next)).collect();
        let mut spacings = Vec::from(SPACINGS.map(str::to_owned));
        for text in texts.into_iter().chain(pairs) {
            spacings.extend(Some(text).filter(|text| !spacings.contains(text)));
        }
        let (spellings, starts, spelling_indices, passed, carried) = Default::default();
        Self { speller, tokens, spacings, spellings, competitors, starts, spelling_indices, passed, carried }
    }

    /// The best gap before `token`, where the lexer has `stack` and `lookahead`. Returns `None` if none fits. At the
    /// start and the end of an output, nothing is the best spacing.
    pub fn choose(
        &mut self,
        stack: &Stack,
        lookahead: Lookahead,
        token: usize,
        is_at_start: bool,
    ) -> Option<Gap> {
        let Token { kind, is_immediate, .. } = self.tokens[token];
        let usual = self.usual_order(is_at_start || kind.is_none());
        let order = usual.into_iter().chain(SPACINGS.len()..self.spacings.len());
        let order = order.filter(move |&spacing| spacing == NOTHING || !is_immediate);
        let free = order
            .clone()
            .find(|&spacing| spacing <= NOTHING && self.is_free(stack, lookahead, spacing, token));
        free.map(|spacing| Gap { spacing, lookahead: Lookahead::NONE }).or_else(|| {
            order.into_iter().find_map(|spacing| {
                let carried = self.carry(lookahead, spacing)?;
                let gap = Gap { spacing, lookahead: self.as_seen_by(token, carried) };
                self.write(stack, gap, token).map(|_| gap)
            })
        })
    }

    /// The usual spacings in the order of preference, within an output or at one of its ends.
    pub fn usual_order(&self, is_at_end: bool) -> [usize; SPACINGS.len()] {
        let mut order = std::array::from_fn(|spacing| spacing);
        // Where a contextual lexer takes no blank, the token is often inside a string, and a line break would be odd.
        let place = if is_at_end {
            0
        } else if self.speller.table.lexer.is_contextual {
            1
        } else {
            NOTHING
        };
        order[place..].rotate_right(1);
        order
    }

    /// Whether `token` can follow this spacing with all of its spellings.
    pub fn is_free(&mut self, stack: &Stack, lookahead: Lookahead, spacing: usize, token: usize) -> bool {
        (spacing == NOTHING || !self.tokens[token].is_immediate)
            && self
                .carry(lookahead, spacing)
                .is_some_and(|left| self.as_seen_by(token, left) == Lookahead::NONE)
            && self.pass(stack, spacing, token).into_iter().any(|(stack, own)| {
                self.as_seen_by(token, own) == Lookahead::NONE
                    && self.spell_in(&stack, Lookahead::NONE, token).is_some()
            })
    }

    /// The spellings of `token` after `gap`. Returns `None` if there are none.
    pub fn write(&mut self, stack: &Stack, gap: Gap, token: usize) -> Option<Written> {
        self.pass(stack, gap.spacing, token).into_iter().find_map(|(stack, own)| {
            let both = self.both(own, gap.lookahead);
            let spellings = self.spell_in(&stack, self.as_seen_by(token, both), token)?;
            Some(Written { spellings, stack })
        })
    }

    /// The lookahead that makes the demands of both.
    pub fn both(&mut self, one: Lookahead, other: Lookahead) -> Lookahead {
        let Speller { table, lookaheads, .. } = &mut self.speller;
        let states = [lookaheads.states(one), lookaheads.states(other)].concat();
        lookaheads.of(table, states)
    }

    /// The index in `spellings` for `token` in `mode`. They may be none.
    pub fn spell(&mut self, mode: u8, lookahead: Lookahead, token: usize, kind: u32) -> usize {
        if let Some(&known) = self.spelling_indices.get(&(kind, mode, lookahead)) {
            return known;
        }
        // The strictest competition comes first. It may be stricter than the real lexer, so it must not cost the token.
        let own = self.competition(token);
        let attempts = match (self.speller.table.lexer.is_contextual, own) {
            (true, _) => [[own; 2], [Competition::Alone(token); 2]],
            (false, _) => [[own, Competition::All], [own; 2]],
        };
        let mut request = |[usual, stricter]: [Competition; 2]| Request {
            kind,
            mode,
            lookahead,
            starts: self.starts(usual),
            stricter_starts: self.starts(stricter),
        };
        let [strict, lenient] = attempts.map(&mut request);
        let mut spellings = self.speller.spell(&strict);
        if spellings.exits.is_empty() && strict.stricter_starts != lenient.stricter_starts {
            spellings = self.speller.spell(&lenient);
        }
        self.spellings.push(spellings);
        self.spelling_indices.insert((kind, mode, lookahead), self.spellings.len() - 1);
        self.spellings.len() - 1
    }

    /// As `spell`, in the current mode of `stack`. Returns `None` if `token` cannot stand there. The end of the input
    /// has no spellings, and gets an index that must not be used.
    fn spell_in(&mut self, stack: &Stack, lookahead: Lookahead, token: usize) -> Option<usize> {
        let Some(kind) = self.tokens[token].kind else {
            return (lookahead == Lookahead::NONE).then_some(usize::MAX);
        };
        let mode = *stack.last().filter(|mode| self.tokens[token].modes.contains(mode))?;
        Some(self.spell(mode, lookahead, token, kind))
            .filter(|&found| !self.spellings[found].exits.is_empty())
    }

    /// `lookahead`, or none if it makes no difference to `token`.
    fn as_seen_by(&self, token: usize, lookahead: Lookahead) -> Lookahead {
        let (Speller { table, lookaheads, .. }, token) = (&self.speller, &self.tokens[token]);
        let is_harmless = match token.kind {
            Some(_) => !token.can_be_empty && lookaheads.ignores(lookahead, &token.first),
            None => lookaheads.allows_end(table, lookahead),
        };
        if is_harmless { Lookahead::NONE } else { lookahead }
    }

    /// What is left of `lookahead` after a spacing. Returns `None` if the spacing breaks it.
    fn carry(&mut self, lookahead: Lookahead, spacing: usize) -> Option<Lookahead> {
        let Speller { table, lookaheads, .. } = &mut self.speller;
        *self.carried.entry((lookahead, spacing)).or_insert_with(|| {
            let mut states = lookaheads.states(lookahead).to_vec();
            for character in self.spacings[spacing].chars() {
                states = lookahead::advance(table, &states, table.lexer.class_of(character.into()))?;
            }
            Some(lookaheads.of(table, states))
        })
    }

    /// Lets the lexer read a spacing before `token`, and returns the modes and the lookaheads that it can then have.
    /// There are none if the spacing is not skipped, and several if a skipped token that is empty can follow.
    fn pass(&mut self, stack: &Stack, spacing: usize, token: usize) -> Vec<(Stack, Lookahead)> {
        let key = (stack.clone(), spacing, self.competition(token));
        if !self.passed.contains_key(&key) {
            let mut found = Vec::new();
            self.skip(stack.clone(), spacing, key.2, &mut found);
            self.passed.insert(key.clone(), found);
        }
        self.passed[&key].clone()
    }

    fn skip(
        &mut self,
        mut stack: Stack,
        spacing: usize,
        competition: Competition,
        found: &mut Vec<(Stack, Lookahead)>,
    ) -> Option<()> {
        let starts = self.starts(competition);
        let Speller { table, lookaheads, .. } = &mut self.speller;
        let classes: Vec<_> =
            self.spacings[spacing].chars().map(|each| table.lexer.class_of(each.into())).collect();
        let (mut rest, mut alive) = (&classes[..], Vec::new());
        for _ in 0..classes.len() + MAX_EMPTY {
            let mut path = vec![*starts.get(usize::from(*stack.last()?))?];
            if rest.is_empty() {
                found.push((stack.clone(), lookaheads.of(table, alive.iter().copied())));
            }
            for &class in rest {
                path.push(table.step(path[path.len() - 1], class));
            }
            let length = path.iter().rposition(|&state| table.winner(state).is_some())?;
            let rule = table.winner(path[length]).filter(|rule| length > 0 || !rule.changes.is_empty())?;
            change_modes(&mut stack, &rule.changes).filter(|()| rule.gives == Gives::Skipped)?;
            for &class in &rest[..length] {
                alive = lookahead::advance(table, &alive, class)?;
            }
            alive.extend(Some(path[length]).filter(|&state| state != DEAD));
            rest = &rest[length..];
        }
        None
    }

    fn competition(&self, token: usize) -> Competition {
        let lexer = &self.speller.table.lexer;
        let is_conditional =
            |kind: u32| lexer.kinds[kind as usize].iter().any(|&rule| lexer.rule(rule).is_conditional);
        let is_special =
            self.tokens[token].kind.is_some_and(|kind| lexer.is_contextual || is_conditional(kind));
        if is_special { Competition::For(token) } else { Competition::Unconditional }
    }

    /// The start state of each mode.
    fn starts(&mut self, competition: Competition) -> Vec<StateId> {
        let table = &mut self.speller.table;
        let modes = table.lexer.modes.len() as u8;
        let start = |mode: u8| {
            let lexer = &table.lexer;
            let rules = match competition {
                Competition::Unconditional if lexer.is_contextual => lexer.skipped_rules().collect(),
                Competition::Unconditional => lexer.rules_in(mode, None),
                Competition::All => lexer.modes[usize::from(mode)].clone(),
                Competition::For(token) if lexer.is_contextual => self.competitors[token].clone(),
                Competition::For(token) => lexer.rules_in(mode, self.tokens[token].kind.map(Gives::Token)),
                Competition::Alone(token) => {
                    let own = self.tokens[token].kind.iter().flat_map(|&kind| &lexer.kinds[kind as usize]);
                    lexer.with_rivals(own.copied())
                }
            };
            table.start(&rules)
        };
        self.starts.entry(competition).or_insert_with(|| (0..modes).map(start).collect()).clone()
    }
}
