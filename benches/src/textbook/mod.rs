//! The baseline for the benchmarks: the generator that one would write by hand for a grammar.
//!
//! A rule is a function, and a choice is a `match` on a random number modulo the total weight. A repetition is a loop,
//! a character class is a table, and a literal is one `extend_from_slice`. The odds are those of the grammar files,
//! which a test checks.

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

    /// The next output of the AST grammar from The Fuzzing Book, whose methods `build.rs` writes.
    #[cfg(has_chapter)]
    pub fn next_ast(&mut self) -> &[u8] {
        self.output.clear();
        self.chapter_start();
        &self.output
    }

    /// A random number below `bound`, from Marsaglia's xorshift64.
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
