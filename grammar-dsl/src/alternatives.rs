//! The alternatives as they were written, for a report on which of them outputs have used.

use crate::Report;
use crate::plan::{FormId, RuleId};
use crate::source::Span;

/// An excerpt has at most so many characters.
const MAX_SHOWN: usize = 72;

/// One of several alternatives that can be generated.
#[derive(Debug, Clone, Copy)]
pub struct Alternative<Id = FormId> {
    /// The rule that it is in.
    pub rule: RuleId,
    /// The choice.
    pub choice: Id,
    /// Its position in the choice.
    pub index: u32,
    /// The alternative itself.
    pub body: Id,
    /// An empty one has that of its rule or group.
    pub(crate) span: Span,
    pub(crate) is_empty: bool,
}

impl Alternative {
    /// The name of its file, and its line.
    pub fn place(&self, report: &Report) -> String {
        format!("{}:{}", report.sources[self.span.source].name, report.line_of(self.span))
    }

    /// Its start, on one line.
    pub fn excerpt(&self, report: &Report) -> String {
        let text =
            if self.is_empty { "\"\"" } else { &report.sources[self.span.source].text[self.span.range()] };
        let text = text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        if text.chars().count() > MAX_SHOWN { format!("{text:.MAX_SHOWN$}…") } else { text }
    }
}
