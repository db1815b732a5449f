//! Remembers the furthest place at which a step has failed, and turns that into the error of a parse.

use grammar_dsl::plan::typed::{MAX_INTEGER, Step};
use grammar_dsl::plan::{Plan, StepId};

use super::{Search, State};
use crate::ParseError;
use crate::error::quoting::quoted;
use crate::generate::{Frame, describe_dead_end};
use crate::parse::earley::describe_ranges;

/// The most failed steps that are remembered for one place.
const MAX_FAILURES: usize = 256;

#[derive(Default)]
pub struct Furthest {
    at: u32,
    /// The steps that have failed there, each with its variables.
    failures: Vec<(StepId, Frame)>,
}

impl Furthest {
    pub fn at(&self) -> usize {
        self.at as usize
    }

    /// Notes that `step` has failed at the byte `at`.
    pub(super) fn note(&mut self, step: StepId, at: u32, state: &State) {
        if at < self.at {
            return;
        } else if at > self.at {
            self.at = at;
            self.failures.clear();
        }
        if self.failures.len() < MAX_FAILURES {
            self.failures.push((step, state.frame));
        }
    }
}

impl Search<'_> {
    /// The error for an input that no state has read to its end.
    pub(super) fn error(&mut self, plan: &Plan) -> ParseError {
        let end = self.states.iter().map(|state| state.at).max().filter(|&end| end >= self.furthest.at);
        let (at, mut lack) = (end.unwrap_or(self.furthest.at), None);
        let mut expected = Vec::from_iter(end.map(|_| "the end of the input".to_owned()));
        for (step, frame) in self.furthest.failures.iter().filter(|_| at == self.furthest.at) {
            expected.extend(match &self.typed[*step] {
                Step::Text(text) => Some(quoted(text)),
                Step::Chars(ranges) => Some(describe_ranges(ranges.clone())),
                Step::Newline => Some("a line break and its indentation".to_owned()),
                Step::Write(slot) => {
                    self.machine.spelling(frame[usize::from(*slot)], self.input.len()).map(quoted)
                }
                Step::Fresh(prefix) => {
                    Some(format!("{} with a new number", quoted(&self.typed.constants[*prefix as usize])))
                }
                Step::Integer { low, high } => {
                    let [low, high] = [low, high].map(|bound| self.machine.value(bound, frame).as_integer());
                    low.zip(high).map(|(low, high)| match high - low {
                        0 => quoted(low.to_string().as_bytes()),
                        width if width == 2 * MAX_INTEGER => "an integer".to_owned(),
                        _ => format!("an integer from {low} to {high}"),
                    })
                }
                _ => {
                    lack = lack.or_else(|| describe_dead_end(plan, &mut self.machine, *step, frame));
                    None
                }
            });
        }
        expected.sort_unstable();
        expected.dedup();
        let error = ParseError::unexpected(self.input, at as usize, expected);
        if let Some(lack) = lack { error.with_help(lack) } else { error }
    }
}
