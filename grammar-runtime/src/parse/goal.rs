//! The request that both text parsers (descent and Earley) take, and the memory limit that they share.

use grammar_dsl::plan::{FormId, ParsePlan, Scanner};

use crate::context::Context;

/// What a text parser is to match, and how.
#[derive(Clone, Copy)]
pub struct Goal {
    /// The part of the grammar to match.
    pub form: FormId,
    /// The flags and counters in force at the start.
    pub context: Context,
    /// The flags whose guards always pass.
    pub ignored_flags: u64,
    /// Whether to record the derivation tree, and not only to check the input.
    pub with_tree: bool,
}

/// The most calls or tree nodes that a parser may store for `input`: 2^25, and 128 more for each byte, up to 2^29.
#[inline]
pub fn max_stored(input: &[u8]) -> usize {
    input.len().saturating_mul(128).saturating_add(1 << 25).min(1 << 29)
}

impl Goal {
    /// Prepares `scanner` for matching `input` with this goal.
    #[inline]
    pub fn restart_scanner(self, scanner: &mut Scanner, parsing: &ParsePlan, input: &[u8]) {
        if !parsing.lexer.lexemes.is_empty() {
            scanner.restart(&parsing.lexer, input, |rule| parsing.rules[rule.index()].entry == self.form);
        }
    }
}
