//! What both parsers of text are asked to do, and the limit that they share.

use grammar_dsl::plan::FormId;

use crate::context::Context;

/// What to match, and how.
#[derive(Clone, Copy)]
pub struct Goal {
    pub form: FormId,
    pub context: Context,
    /// The flags whose guards always pass.
    pub ignored_flags: u64,
    pub with_tree: bool,
}

/// How many calls or nodes an input may need.
#[inline]
pub fn max_stored(input: &[u8]) -> usize {
    input.len().saturating_mul(128).saturating_add(1 << 25).min(1 << 29)
}
