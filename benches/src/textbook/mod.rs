//! The baseline: what one would write by hand for a grammar.
//!
//! It has one function per rule, a xorshift draw modulo the total weight, a `match`, a loop for a
//! repetition, a table for a character class and `extend_from_slice` for a literal. Its
//! distribution is that of the grammar files, which a test checks.

mod expr;
mod json;
mod query;

#[cfg(has_chapter)]
include!(concat!(env!("OUT_DIR"), "/textbook.rs"));

/// A hand-written generator.
pub struct Textbook {
    state: u64,
    output: Vec<u8>,
}

impl Default for Textbook {
    fn default() -> Self {
        Self { state: 0x2545_F491_4F6C_DD1D, output: Vec::new() }
    }
}

impl Textbook {
    /// The next arithmetic expression.
    pub fn next_expr(&mut self) -> &[u8] {
        self.output.clear();
        self.expr();
        &self.output
    }

    /// The next JSON text.
    pub fn next_json(&mut self) -> &[u8] {
        self.output.clear();
        self.element();
        &self.output
    }

    /// The next query of the example `own-grammar`.
    pub fn next_query(&mut self) -> &[u8] {
        self.output.clear();
        self.query();
        &self.output
    }

    /// The next AST of the chapter's grammar.
    #[cfg(has_chapter)]
    pub fn next_ast(&mut self) -> &[u8] {
        self.output.clear();
        self.chapter_start();
        &self.output
    }

    #[inline]
    fn below(&mut self, bound: u64) -> u64 {
        self.state ^= self.state << 13;
        self.state ^= self.state >> 7;
        self.state ^= self.state << 17;
        self.state % bound
    }

    #[inline]
    fn percent(&mut self, chance: u64) -> bool {
        self.below(100) < chance
    }

    #[inline]
    fn text(&mut self, text: &[u8]) {
        self.output.extend_from_slice(text);
    }

    #[inline]
    fn one_of<const N: usize>(&mut self, class: &[u8; N]) {
        let index = self.below(N as u64) as usize;
        self.output.push(class[index]);
    }

    fn integer(&mut self) {
        self.one_of(b"0123456789");
        self.more_digits();
    }

    fn more_digits(&mut self) {
        while self.below(2) == 0 {
            self.one_of(b"0123456789");
        }
    }
}
