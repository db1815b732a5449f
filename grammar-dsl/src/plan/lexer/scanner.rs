//! Runs a [`Lexer`] for a parser, which asks where a lexeme ends if it begins at some position.
//!
//! The answer is found in one of three ways.
//!
//! - If the text alone decides the lexer's modes, the whole input is split into tokens first, with a stack of modes,
//!   exactly as ANTLR does. Questions are then look-ups.
//! - Otherwise each question runs the automaton, in every mode in which the token can begin. That serves a lexer with
//!   one mode, a start rule that begins in another mode than the first, and conditional rules, which stand for code
//!   that cannot run here. There can then be several answers, and the parser tries each.
//! - A contextual lexer is given all lexemes that the parser expects at a position, and [picks](Scanner::pick) one.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use nanoserde::{DeBin, DeBinErr, SerBin};
use rustc_hash::FxHashMap;

use super::{DEAD, Dfa, Gives, Lexer, Role, StateId, change_modes};
use crate::plan::RuleId;

/// How many rules in a row may match the empty text. More could only be a cycle of modes.
const MAX_EMPTY_MATCHES: usize = 64;

/// The working memory for running one lexer. Every call must pass that same lexer.
#[derive(Debug, Clone, Default)]
pub struct Scanner {
    dfa: Dfa,
    /// The start state of each mode without its conditional rules, or `DEAD` until it is needed. A contextual lexer
    /// has that of [`may_read_on`](Self::may_read_on) here.
    starts: Vec<StateId>,
    /// The start states with the conditional rules for one token.
    conditional_starts: FxHashMap<(u8, Gives), StateId>,
    /// The start states of a contextual lexer, by the rules that are expected.
    contextual_starts: FxHashMap<Vec<u32>, StateId>,
    has_conditional_rules: bool,
    /// The last run of the automaton: its start state, its position and its result. Parsers often ask for many tokens
    /// at one position.
    last: Option<(StateId, usize, Option<Match>)>,
    /// If the input has been split into `tokens`, the offset at which that ended.
    split_until: Option<usize>,
    tokens: Vec<Token>,
    /// A buffer for the stack of modes.
    stack: Vec<u8>,
    /// The answers to the last question.
    ends: Vec<usize>,
}

/// A rule that has matched, and where its text ends.
type Match = (u32, usize);

#[derive(Debug, Clone, Copy)]
struct Token {
    start: usize,
    end: usize,
    kind: u32,
}

impl Scanner {
    /// Prepares for an `input`. `is_start` says whether it is to be matched with a given rule.
    pub fn restart(&mut self, lexer: &Lexer, input: &[u8], is_start: impl Fn(RuleId) -> bool) {
        if self.starts.len() != lexer.modes.len() {
            self.starts = vec![DEAD; lexer.modes.len()];
            self.has_conditional_rules = lexer.rules.iter().any(|rule| rule.is_conditional);
        }
        self.last = None;
        self.split_until = lexer.exact_starts.iter().copied().any(is_start).then(|| self.split(lexer, input));
    }

    /// The offsets at which the lexeme with this index can end if it begins at `at`, the likeliest first. For a
    /// contextual lexer, a token competes only with its own rivals here.
    pub fn ends(&mut self, lexer: &Lexer, lexeme: u32, input: &[u8], at: usize) -> &[usize] {
        let lexeme = &lexer.lexemes[lexeme as usize];
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
        self.ends.clear();
        match (lexeme.role, self.split_until) {
            (Role::Token(kind), Some(_)) => {
                // Empty tokens can stand at the same place as the one behind them.
                let mut here = tokens_from(&self.tokens, at).take_while(|token| token.start == at);
                self.ends.extend(here.find(|token| token.kind == kind).map(|token| token.end));
            }
            (Role::Token(kind), None) if lexer.is_contextual => {
                let found = self.best_of(lexer, &lexer.kinds[kind as usize], input, at);
                let found = found.filter(|&(rule, _)| lexer.rule(rule).gives == Gives::Token(kind));
                match found {
                    Some((rule, _)) if lexer.rule(rule).is_lookahead => self.ends.push(at),
                    Some((_, end)) if end > at && lexeme.can_be_empty => self.ends.extend([end, at]),
                    _ => self.ends.extend(found.map(|(_, end)| end)),
                }
            }
            (Role::Token(kind), None) => {
                for &mode in &lexeme.modes {
                    self.enter(mode);
                    let end = self.next_if(lexer, Gives::Token(kind), input, at);
                    self.ends.extend(end.filter(|&end| end > at || lexeme.can_be_empty));
                }
            }
            (Role::Skipped, _) => self.skip(lexer, input, at),
            (Role::WordBreak, _) => {
                let is_in_word =
                    input[..at].last().is_some_and(is_word) && input.get(at).is_some_and(is_word);
                self.ends.extend((!is_in_word).then_some(at));
            }
            (Role::End, _) => self.ends.extend((at == input.len()).then_some(at)),
        }
        &self.ends
    }

    /// Whether the lexer can skip just this `range` of the input.
    pub fn can_skip(&mut self, lexer: &Lexer, input: &[u8], range: Range<usize>) -> bool {
        self.ends.clear();
        self.skip(lexer, input, range.start);
        self.ends.contains(&range.end)
    }

    /// For a contextual lexer: which of the `expected` lexemes stands at `at`, and where it ends. For
    /// [`Role::Skipped`], that is one skipped token. `follows_blank` rules out the immediate tokens.
    pub fn pick(
        &mut self,
        lexer: &Lexer,
        expected: impl Iterator<Item = u32>,
        input: &[u8],
        at: usize,
        follows_blank: bool,
    ) -> Option<(Role, usize)> {
        let mut rules = Vec::new();
        for lexeme in expected {
            match lexer.lexemes[lexeme as usize].role {
                Role::Token(kind) => rules.extend(&lexer.kinds[kind as usize]),
                Role::Skipped => rules.extend(lexer.skipped_rules()),
                Role::WordBreak | Role::End => {}
            }
        }
        rules.retain(|&rule| {
            !(lexer.rule(rule).is_conditional || follows_blank && lexer.rule(rule).is_immediate)
        });
        rules.sort_unstable();
        rules.dedup();
        let (mut rule, mut end) = self.best_of(lexer, &rules, input, at)?;
        // The parser passes an empty token by itself, so its priority must not hide the token behind it.
        while end == at {
            rules.remove(rules.binary_search(&rule).ok()?);
            (rule, end) = self.best_of(lexer, &rules, input, at)?;
        }
        Some((
            if let Gives::Token(kind) = lexer.rule(rule).gives { Role::Token(kind) } else { Role::Skipped },
            end,
        ))
    }

    /// For a contextual lexer: whether a fixed text or a skipped token reaches from `start` beyond `end`. Only the
    /// parser knows whether that one is expected there.
    pub fn may_read_on(&mut self, lexer: &Lexer, input: &[u8], start: usize, end: usize) -> bool {
        if self.starts[0] == DEAD {
            let takes_part =
                |&rule: &u32| lexer.rule(rule).is_literal || lexer.rule(rule).gives == Gives::Skipped;
            self.starts[0] =
                self.dfa.start(lexer, &lexer.modes[0].iter().copied().filter(takes_part).collect::<Vec<_>>());
        }
        self.longest(lexer, self.starts[0], input, start).is_some_and(|(_, further)| further > end)
    }

    fn best_of(&mut self, lexer: &Lexer, rules: &[u32], input: &[u8], at: usize) -> Option<Match> {
        let state = self.contextual_starts.get(rules).copied().unwrap_or_else(|| {
            let state = self.dfa.start(lexer, &lexer.with_rivals(rules.iter().copied()));
            self.contextual_starts.insert(rules.to_vec(), state);
            state
        });
        self.longest(lexer, state, input, at)
    }

    /// Fills `tokens`, and returns the offset at which no token could be read.
    fn split(&mut self, lexer: &Lexer, input: &[u8]) -> usize {
        self.tokens.clear();
        self.enter(0);
        let (mut start, mut empty_matches) = (0, 0);
        while start < input.len() && empty_matches < MAX_EMPTY_MATCHES {
            let Some((gives, end)) = self.next(lexer, None, input, start) else { break };
            // ANTLR fails on a token that pops the last mode.
            if self.stack.is_empty() {
                break;
            }
            if let Gives::Token(kind) = gives {
                self.tokens.push(Token { start, end, kind });
            }
            (empty_matches, start) = (if end > start { 0 } else { empty_matches + 1 }, end);
        }
        start
    }

    /// Fills `ends` with the ends of the skipped text at `start`, for each mode that the lexer could be in.
    fn skip(&mut self, lexer: &Lexer, input: &[u8], start: usize) {
        if let Some(until) = self.split_until {
            // The parser may or may not have taken an empty token at this offset, so both continuations are offered.
            for token in tokens_from(&self.tokens, start) {
                self.ends.push(token.start);
                if token.end > token.start {
                    return;
                }
            }
            return self.ends.push(until.max(start));
        }
        for mode in 0..lexer.modes.len() {
            self.enter(mode as u8);
            let (mut at, mut empty_matches) = (start, 0);
            loop {
                let end = if lexer.is_contextual {
                    // Any skipped token may be the last, because the parser could expect the next as a token.
                    self.ends.push(at);
                    self.best_of(lexer, &lexer.skipped_rules().collect::<Vec<_>>(), input, at)
                        .map(|(_, end)| end)
                } else {
                    self.next_skipped(lexer, input, at)
                };
                let Some(end) = end.filter(|_| empty_matches < MAX_EMPTY_MATCHES) else { break };
                (empty_matches, at) = (if end > at { 0 } else { empty_matches + 1 }, end);
            }
        }
    }

    /// The end of one skipped token at `at`. If skipping can stop at `at`, that is added to `ends`.
    fn next_skipped(&mut self, lexer: &Lexer, input: &[u8], at: usize) -> Option<usize> {
        let mode = self.stack.last().copied();
        if let Some((Gives::Skipped, end)) = self.next(lexer, None, input, at) {
            return Some(end);
        }
        if !self.ends.contains(&at) {
            self.ends.push(at);
        }
        self.enter(mode.filter(|_| self.has_conditional_rules)?);
        self.next_if(lexer, Gives::Skipped, input, at)
    }

    fn enter(&mut self, mode: u8) {
        self.stack.clear();
        self.stack.push(mode);
    }

    /// The end of the next token, if it is what is `wanted`.
    fn next_if(&mut self, lexer: &Lexer, wanted: Gives, input: &[u8], at: usize) -> Option<usize> {
        let conditional = Some(wanted).filter(|_| self.has_conditional_rules);
        self.next(lexer, conditional, input, at).filter(|&(gives, _)| gives == wanted).map(|(_, end)| end)
    }

    /// Reads one token, with the `more` rules that begin it, and applies their commands to `stack`. The conditional
    /// rules for what is `wanted` take part.
    fn next(
        &mut self,
        lexer: &Lexer,
        wanted: Option<Gives>,
        input: &[u8],
        mut at: usize,
    ) -> Option<(Gives, usize)> {
        let mut empty_matches = 0;
        while empty_matches < MAX_EMPTY_MATCHES {
            let state = self.start(lexer, *self.stack.last()?, wanted);
            let (rule, end) = self.longest(lexer, state, input, at)?;
            let rule = lexer.rule(rule);
            // An empty match that changes nothing would be read forever.
            (end > at || !rule.changes.is_empty()).then_some(())?;
            change_modes(&mut self.stack, &rule.changes);
            if rule.gives != Gives::More {
                return Some((rule.gives, end));
            }
            (empty_matches, at) = (if end > at { 0 } else { empty_matches + 1 }, end);
        }
        None
    }

    fn start(&mut self, lexer: &Lexer, mode: u8, wanted: Option<Gives>) -> StateId {
        let state = match wanted {
            Some(wanted) => self.conditional_starts.entry((mode, wanted)).or_insert(DEAD),
            None => &mut self.starts[usize::from(mode)],
        };
        if *state == DEAD {
            *state = self.dfa.start(lexer, &lexer.rules_in(mode, wanted));
        }
        *state
    }

    /// The longest match at `from`, which may be empty.
    fn longest(&mut self, lexer: &Lexer, start: StateId, input: &[u8], from: usize) -> Option<Match> {
        if let Some((.., found)) = self.last.filter(|last| (last.0, last.1) == (start, from)) {
            return found;
        }
        let (mut state, mut at, mut found, mut is_reusable) = (start, from, None, true);
        while state != DEAD {
            found = self.dfa.winner(state, at == input.len()).map(|rule| (rule, at)).or(found);
            let Some((class, length)) = lexer.class_at(&input[at..]) else { break };
            if self.dfa.is_full() {
                (state, is_reusable) = (self.dfa.keep_only(lexer, state), false);
                self.starts.fill(DEAD);
                self.conditional_starts.clear();
                self.contextual_starts.clear();
            }
            (state, at) = (self.dfa.step(lexer, state, class), at + length);
        }
        self.last = is_reusable.then_some((start, from, found));
        found
    }
}

/// The `tokens` that do not begin before `at`.
fn tokens_from(tokens: &[Token], at: usize) -> impl Iterator<Item = &Token> {
    tokens[tokens.partition_point(|token| token.start < at)..].iter()
}

/// Scanners that are not in use. They keep their automata, so that the next user need not build one again.
#[derive(Debug, Default)]
pub struct ScannerPool(Mutex<Vec<Scanner>>);

impl ScannerPool {
    /// Lends a scanner to `work`.
    pub fn with<T>(&self, work: impl FnOnce(&mut Scanner) -> T) -> T {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut scanner = idle().pop().unwrap_or_default();
        let result = work(&mut scanner);
        idle().push(scanner);
        result
    }
}

// The pool is only a cache, so a copy or a stored plan starts with an empty one.
impl Clone for ScannerPool {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl SerBin for ScannerPool {
    fn ser_bin(&self, _: &mut Vec<u8>) {}
}

impl DeBin for ScannerPool {
    fn de_bin(_: &mut usize, _: &[u8]) -> Result<Self, DeBinErr> {
        Ok(Self::default())
    }
}
