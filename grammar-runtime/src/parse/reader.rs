//! An outside parser that reads a grammar's inputs in its place.

use std::borrow::Cow;

use grammar_dsl::plan::{Plan, RuleId};

use crate::ParseError;
use crate::parse::terms::Terms;

/// Fills the terms, and returns the text that their places refer to.
type Read = for<'a> fn(&'a [u8], &mut Terms) -> Result<Cow<'a, [u8]>, ParseError>;

/// The outside parser that a grammar names with `@reader`. See [`Grammar::with_reader`](crate::Grammar::with_reader).
///
/// `generated-fuzzer` has the one for Python. There is no stable way to write another yet.
#[derive(Debug, Clone, Copy)]
pub struct Reader {
    #[doc(hidden)]
    pub name: &'static str,
    #[doc(hidden)]
    pub read: Read,
    /// The constructors around a fragment that is read by itself, which another start does without.
    #[doc(hidden)]
    pub wrappers: &'static [&'static str],
    /// The rules whose sentences it reads by themselves.
    #[doc(hidden)]
    pub whole_rules: &'static [&'static str],
    /// The fields of AST text that are skipped.
    #[doc(hidden)]
    pub ignored_fields: &'static [&'static str],
}

impl Reader {
    /// Whether `rule` is one of the whole rules, or is named after a constructor that they give.
    pub(crate) fn stands_alone(&self, plan: &Plan, rule: RuleId) -> bool {
        let values = |rule: usize| plan.parsing.ast_values.get(plan.parsing.rules[rule].entry.index());
        let kinds = |rule| values(rule).map_or(0, |values| values.kinds);
        let is_whole = |rule: &usize| self.whole_rules.contains(&plan.rules[*rule].name.as_str());
        let whole_kinds = (0..plan.rules.len()).filter(is_whole).fold(0, |all, rule| all | kinds(rule));
        let is_constructor = plan.nodes.iter().any(|kind| kind.name == plan[rule].name);
        is_whole(&rule.index()) || is_constructor && kinds(rule.index()) & !whole_kinds == 0
    }
}
