//! Links the alternatives of a compiled grammar to their source text, so that a report can show the user which
//! alternatives the outputs have never used.

use std::collections::HashMap;

use crate::Report;
use crate::plan::{FormId, Op, OpId, Plan, RuleId, WeightId};
use crate::source::Span;

/// An excerpt is cut off after this many characters.
const MAX_SHOWN: usize = 72;

/// An alternative that can be generated, in a choice that has several. `Id` is the type of index that identifies the
/// choice and the body in a plan.
#[derive(Debug, Clone, Copy)]
pub struct Alternative<Id = FormId> {
    /// The rule that contains the choice.
    pub rule: RuleId,
    /// The choice that the alternative belongs to.
    pub choice: Id,
    /// The alternative's position in the choice.
    pub index: u32,
    /// The alternative itself.
    pub body: Id,
    /// The number of its weight, if it has been written in the grammar.
    pub weight_id: Option<WeightId>,
    /// Where the alternative is written. An empty alternative has the span of its rule or group.
    pub(crate) span: Span,
    /// Whether the alternative has no items.
    pub(crate) is_empty: bool,
}

impl Alternative {
    /// Where the alternative is written, as `file:line`.
    pub fn place(&self, report: &Report) -> String {
        format!("{}:{}", report.sources[self.span.source].name, report.line_of(self.span))
    }

    /// The source text of the alternative, joined into one line and shortened if it is long.
    pub fn excerpt(&self, report: &Report) -> String {
        let text =
            if self.is_empty { "\"\"" } else { &report.sources[self.span.source].text[self.span.range()] };
        let text = text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        if text.chars().count() > MAX_SHOWN { format!("{text:.MAX_SHOWN$}…") } else { text }
    }
}

impl Plan {
    /// The operation that generates each [`Alternative`] of the grammar, in the order in which they are listed.
    pub fn written_alternatives(&self) -> impl Iterator<Item = OpId> {
        let choices = self
            .untuned
            .ops
            .iter()
            .filter_map(|op| if let Op::Choice(choice) = op { Some(choice) } else { None });
        choices.filter(|choice| choice.is_written).flat_map(|choice| choice.alternatives.iter().copied())
    }

    /// For each operation that generates an alternative, its position in
    /// [`written_alternatives`](Self::written_alternatives). The copies that keep tokens apart are included.
    pub fn alternatives_by_op(&self) -> HashMap<OpId, u32> {
        let mut all: HashMap<_, _> = self.written_alternatives().zip(0..).collect();
        for (copy, original) in &self.copied_alternatives {
            all.extend(all.get(original).map(|&position| (*copy, position)));
        }
        all
    }
}
