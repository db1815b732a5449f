//! Readers: outside parsers that read a grammar's inputs in place of its rules.
//!
//! A reader turns an input into the constructors of the grammar's AST view, and the `terms` module then finds their
//! derivation tree. Python is read this way, by ruff's parser.
//!
//! That tree has the grammar's spelling, without the input's comments and layout. So a reader also carries an edit of
//! the tree over to the input, and says where in the input layout can stand.

use std::borrow::Cow;
use std::ops::Range;

use grammar_dsl::plan::{Plan, RuleId};

use crate::ParseError;
use crate::parse::terms::Terms;

/// Parses an input into the terms. Returns the decoded text, which the offsets in the terms refer to.
type Read = for<'a> fn(&'a [u8], &mut Terms) -> Result<Cow<'a, [u8]>, ParseError>;

/// An edit of a tree that a reader has read.
#[derive(Clone, Copy)]
pub struct Edited<'a> {
    /// The input, with its comments and layout.
    pub source: &'a [u8],
    /// The tree's text before the edit.
    pub old: &'a [u8],
    /// The tree's text after the edit.
    pub new: &'a [u8],
    /// Whether the comments around a deleted or moved part stay where they are, and do not go with it.
    pub keeps_all_comments: bool,
}

/// A place in an input where layout stands or could stand.
pub struct Gap {
    /// The layout that is there.
    pub range: Range<usize>,
    /// The tidy text for this place.
    pub plain: &'static [u8],
    /// The grammar's rule that writes other layout for this place, if any does.
    pub rule: Option<&'static str>,
}

/// The outside parser that a grammar names with `@reader`. See
/// [`Grammar::with_reader`](crate::Grammar::with_reader).
///
/// `generated-fuzzer` has the one for Python. There is no stable way to write another yet.
#[derive(Debug, Clone, Copy)]
pub struct Reader {
    /// The name that follows `@reader`.
    #[doc(hidden)]
    pub name: &'static str,
    #[doc(hidden)]
    pub read: Read,
    /// The input with the edit, and otherwise with its own bytes. `None` means that the input cannot take this edit.
    #[doc(hidden)]
    pub merge: fn(Edited) -> Option<Vec<u8>>,
    /// The gaps of an input, from left to right.
    #[doc(hidden)]
    pub gaps: fn(&[u8]) -> Vec<Gap>,
    /// The constructors that the reader puts around a fragment, such as `Module` and `Expr` around an expression.
    /// They are skipped if the start rule cannot build them.
    #[doc(hidden)]
    pub wrappers: &'static [&'static str],
    /// The rules whose sentences are complete inputs for the reader, such as `stmt`.
    #[doc(hidden)]
    pub whole_rules: &'static [&'static str],
    /// The fields of AST text that are skipped.
    #[doc(hidden)]
    pub ignored_fields: &'static [&'static str],
}

impl Reader {
    /// Whether the reader can read every sentence of `rule` by itself. That is so for the `whole_rules`, and for a
    /// rule that is named after a constructor and builds only constructors that those rules build.
    pub(crate) fn stands_alone(&self, plan: &Plan, rule: RuleId) -> bool {
        let values = |rule: usize| plan.parsing.ast_values.get(plan.parsing.rules[rule].entry.index());
        // `kinds` is a mask with a bit for each constructor that the rule can build.
        let kinds = |rule| values(rule).map_or(0, |values| values.kinds);
        let is_whole = |rule: &usize| self.whole_rules.contains(&plan.rules[*rule].name.as_str());
        let whole_kinds =
            (0..plan.written_rules().len()).filter(is_whole).fold(0, |all, rule| all | kinds(rule));
        let is_constructor = plan.nodes.iter().any(|kind| kind.name == plan[rule].name);
        is_whole(&rule.index()) || is_constructor && kinds(rule.index()) & !whole_kinds == 0
    }
}
