//! Reads tokens and skipped text for Earley's parser.
//!
//! An ordinary lexer answers for each lexeme at once. A contextual one must know all the tokens that are expected at a
//! position, so the items that wait for one are put aside until the position is complete. Then the lexer picks one
//! token, and only its items go on. Skipped text competes too, one token at a time, which is how a line break can be a
//! token in one place and white space in another.

use grammar_dsl::plan::{Lexer, ParsePlan, Role, Scanner};

use super::{Chart, Goal, Item};

/// The lexer's part of the parser's state.
#[derive(Clone, Default)]
pub struct Lexing {
    scanner: Scanner,
    /// A buffer for the ends of one lexeme.
    ends: Vec<usize>,
    /// The lexemes that are expected at this position, each with the item that goes on if it is picked.
    expected: Vec<(u32, Item)>,
    /// Where the last skipped token that was picked ends.
    skipped_until: Option<usize>,
}

impl Lexing {
    pub fn restart(&mut self, parsing: &ParsePlan, goal: Goal, input: &[u8]) {
        goal.restart_scanner(&mut self.scanner, parsing, input);
        self.expected.clear();
        self.skipped_until = None;
    }
}

impl Chart {
    /// Matches a lexeme for `item`, and queues `next` wherever it can end.
    pub(super) fn read_lexeme(&mut self, lexer: &Lexer, index: u32, input: &[u8], item: Item, next: Item) {
        let (lexeme, mut ends) = (&lexer.lexemes[index as usize], std::mem::take(&mut self.lexing.ends));
        ends.clear();
        if !lexer.is_contextual || lexeme.role == Role::End || lexer.is_conditional(index) {
            let follows_skipped = self.lexing.skipped_until == Some(self.at);
            if !(follows_skipped && lexer.is_immediate(index)) {
                ends.extend(self.lexing.scanner.ends(lexer, index, input, self.at));
            }
        } else {
            // After one skipped token, the same item may skip another.
            self.lexing.expected.push((index, if lexeme.role == Role::Skipped { item } else { next }));
            ends.extend(lexeme.can_be_empty.then_some(self.at));
        }
        if ends.is_empty() {
            self.misses.named(&lexeme.name, self.at);
        }
        ends.iter().for_each(|&end| self.queue(next, end, input));
        self.lexing.ends = ends;
    }

    /// Has a contextual lexer pick among the lexemes that are expected at this position.
    pub(super) fn read_expected(&mut self, parsing: &ParsePlan, input: &[u8]) {
        if self.lexing.expected.is_empty() {
            return;
        }
        let (lexer, mut expected) = (&parsing.lexer, std::mem::take(&mut self.lexing.expected));
        let (lexemes, follows_skipped) =
            (expected.iter().map(|each| each.0), self.lexing.skipped_until == Some(self.at));
        if let Some((role, end)) = self.lexing.scanner.pick(lexer, lexemes, input, self.at, follows_skipped) {
            if role == Role::Skipped {
                self.lexing.skipped_until = Some(end);
            }
            for &(_, item) in
                expected.iter().filter(|&&(index, _)| lexer.lexemes[index as usize].role == role)
            {
                self.queue(item, end, input);
            }
        }
        expected.clear();
        self.lexing.expected = expected;
    }
}
