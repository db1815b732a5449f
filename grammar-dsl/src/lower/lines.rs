//! Finds the places that a plan keeps for its messages at run time.

use std::collections::HashMap;

use crate::diagnostic::Report;
use crate::source::Span;

/// The offsets of the line breaks in each source that has been asked for, so that no text is scanned twice.
#[derive(Default)]
pub struct Lines(HashMap<usize, Vec<usize>>);

impl Lines {
    /// Where `span` starts, as `file:line`.
    pub fn place(&mut self, span: Span, report: &Report) -> String {
        let source = &report.sources[span.source];
        let find_breaks = || source.text.match_indices('\n').map(|(offset, _)| offset).collect();
        let breaks = self.0.entry(span.source).or_insert_with(find_breaks);
        format!("{}:{}", source.name, breaks.partition_point(|&offset| offset < span.start) + 1)
    }
}
