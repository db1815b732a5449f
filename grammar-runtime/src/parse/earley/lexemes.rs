//! Reads tokens and skipped text for Earley's parser.
//!
//! An ordinary lexer answers for each lexeme at once. A contextual one must know all the tokens that are expected at a
//! position, so the items that wait for one are put aside until the position is complete. Then the lexer picks one
//! token, and only its items go on. Skipped text competes too, one token at a time, which is how a line break can be a
//! token in one place and white space in another.
//!
//! Earley's parser follows derivations that tree-sitter's has ruled out or keeps apart, so it can expect too much, and
//! the wrong token can win. In Rust's `|x| a | b < c`, a `<` that opens type arguments beats the operator. So the last
//! few contests are kept, and if the parser comes to a dead end, it goes back and lets the next best token win.

use std::collections::VecDeque;

use grammar_dsl::plan::{Lexer, ParsePlan, Role, Scanner};

use super::{Chart, Goal, Item};

/// How many contests are kept.
const MAX_CONTESTS: usize = 16;

/// The lexemes that are expected at one position, each with the item that goes on if it is picked.
type Expected = Vec<(u32, Item)>;

/// The lexer's part of the parser's state.
#[derive(Clone, Default)]
pub struct Lexing {
    scanner: Scanner,
    /// A buffer for the ends of one lexeme.
    ends: Vec<usize>,
    expected: Expected,
    /// For a contextual lexer, whether a token or a comment ends at each position, so that an immediate one can follow.
    is_token_end: Vec<bool>,
    /// The positions at which expected tokens have lost, with those tokens. The latest is last.
    contests: VecDeque<(usize, Expected)>,
    /// The furthest dead end, and the items that had arrived there. An error is reported at that place.
    furthest: Option<(usize, Vec<Item>)>,
}

impl Lexing {
    pub fn restart(&mut self, parsing: &ParsePlan, goal: Goal, input: &[u8]) {
        goal.restart_scanner(&mut self.scanner, parsing, input);
        self.expected.clear();
        self.contests.clear();
        self.furthest = None;
        self.is_token_end.clear();
        if parsing.lexer.is_contextual {
            self.is_token_end.extend((0..=input.len()).map(|at| at == 0));
        }
    }

    fn follows_blank(&self, at: usize) -> bool {
        self.is_token_end.get(at) == Some(&false)
    }
}

impl Chart {
    /// Matches a lexeme for `item`, and queues `next` wherever it can end.
    pub(super) fn read_lexeme(&mut self, lexer: &Lexer, index: u32, input: &[u8], item: Item, next: Item) {
        let (lexeme, mut ends) = (&lexer.lexemes[index as usize], std::mem::take(&mut self.lexing.ends));
        ends.clear();
        if lexer.is_contextual && lexeme.role != Role::End && !lexer.is_conditional(index) {
            // After one skipped token, the same item may skip another.
            self.lexing.expected.push((index, if lexeme.role == Role::Skipped { item } else { next }));
            ends.extend(lexeme.can_be_empty.then_some(self.at));
        } else if !(self.lexing.follows_blank(self.at) && lexer.is_immediate(index)) {
            ends.extend(self.lexing.scanner.ends(lexer, index, input, self.at));
        }
        if ends.is_empty() {
            self.misses.named(&lexeme.name, self.at);
        }
        for &end in &ends {
            if lexer.is_contextual && end > self.at {
                self.lexing.is_token_end[end] = true;
            }
            self.queue(next, end, input);
        }
        self.lexing.ends = ends;
    }

    /// Has a contextual lexer pick among the lexemes that are expected at this position.
    pub(super) fn read_expected(&mut self, lexer: &Lexer, input: &[u8]) {
        if self.lexing.expected.is_empty() {
            return;
        }
        let mut expected = std::mem::take(&mut self.lexing.expected);
        expected.sort_by_key(|&(lexeme, _)| lexeme);
        let lexemes = expected.chunk_by(|a, b| a.0 == b.0).map(|same| same[0].0);
        let follows_blank = self.lexing.follows_blank(self.at);
        let Some((role, end)) = self.lexing.scanner.pick(lexer, lexemes, input, self.at, follows_blank)
        else {
            return;
        };
        self.lexing.is_token_end[end] |= role != Role::Skipped || !input[end - 1].is_ascii_whitespace();
        let role_of = |lexeme: u32| lexer.lexemes[lexeme as usize].role;
        // A reserved word can win although it is not expected. It would then win every time.
        let mut is_final =
            role == Role::Skipped || expected.iter().all(|&(lexeme, _)| role_of(lexeme) != role);
        for (lexeme, item) in expected.extract_if(.., |&mut (lexeme, _)| role_of(lexeme) == role) {
            // A keyword is never taken for a name after all.
            is_final |= lexer.is_wordlike(lexeme);
            self.queue(item, end, input);
        }
        expected.retain(|&(lexeme, _)| role_of(lexeme) != Role::Skipped);
        if !is_final && !expected.is_empty() {
            self.lexing.contests.push_back((self.at, expected));
            if self.lexing.contests.len() > MAX_CONTESTS {
                self.lexing.contests.pop_front();
            }
        }
    }

    /// At a dead end, goes back to the latest contest that another token can win, and moves on to the end of that token.
    /// If there is none, moves to the furthest dead end and returns `false`.
    pub(super) fn go_back(&mut self, lexer: &Lexer, input: &[u8]) -> bool {
        if lexer.is_contextual && self.lexing.furthest.as_ref().is_none_or(|(at, _)| *at < self.at) {
            self.lexing.furthest = Some((self.at, self.arrived.clone()));
        }
        while let Some(contest) = self.lexing.contests.pop_back() {
            (self.at, self.lexing.expected) = contest;
            self.read_expected(lexer, input);
            if self.advance() {
                return true;
            }
        }
        if let Some(furthest) = self.lexing.furthest.take() {
            (self.at, self.arrived, self.returned) = (furthest.0, furthest.1, None);
        }
        false
    }
}
