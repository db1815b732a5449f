//! Erases the data from a typed grammar. What is left is context-free, and matches all that the grammar matches.
//!
//! A parser asks the erased grammar first whether an alternative can match at some place. That answer holds for all
//! arguments, flags and tables, so it rules out most of the search at little cost. Tests and guards always pass there,
//! and a `$variable` matches whatever its [sources](super::sources) can write.

use std::collections::BTreeMap;

use super::sources::{self, Source, Sources};
use crate::plan::typed::{Alternative, Call, Choice, MAX_INTEGER, Repeat, Rule, Step, Term};
use crate::plan::{RuleId, StepId, Typed};

impl Typed {
    /// The same grammar without its data, for parsing. Each step keeps its number.
    #[must_use]
    pub fn erased(&self) -> Self {
        let rules = self.rules.iter().map(|rule| Rule { parameters: 0, result: None, ..*rule }).collect();
        let mut erased = Self { rules, tables: Vec::new(), places: Vec::new(), ..self.clone() };
        let (sources, mut spellings) = (sources::of_writes(self), BTreeMap::new());
        for (step, id) in self.steps.iter().zip((0..).map(StepId)) {
            erased.steps[id.index()] = match step {
                Step::Write(_) => {
                    let sources = sources.get(&id).cloned().unwrap_or_default();
                    let rule =
                        *spellings.entry(sources).or_insert_with_key(|sources| erased.add_spellings(sources));
                    Step::Call(Call { rule, arguments: Vec::new(), result: None, nesting: SPELLING_NESTING })
                }
                Step::Newline => {
                    Step::Sequence(vec![erased.add(Step::Text(b"\n".into())), erased.add_indentation(self)])
                }
                _ => erased.without_data(step),
            };
        }
        erased
    }

    fn without_data(&mut self, step: &Step) -> Step {
        match step {
            Step::Guard { .. } | Step::Query(_) | Step::Record { .. } => Step::Sequence(Vec::new()),
            Step::Integer { .. } => any_integer(),
            Step::Fresh(prefix) => {
                let prefix = self.add(Step::Text(self.constants[*prefix as usize].clone()));
                Step::Sequence(vec![prefix, self.add(any_integer())])
            }
            Step::Choice(choice) => any_of(choice.alternatives.iter().map(|each| each.step).collect()),
            &Step::Each { body, separator, .. } => any_number_of(body, separator),
            Step::Call(call) => Step::Call(Call { arguments: Vec::new(), result: None, ..*call }),
            Step::Bracket { open, close, body, .. } => {
                let bracketed =
                    vec![self.add(Step::Text(open.clone())), *body, self.add(Step::Text(close.clone()))];
                any_of(vec![*body, self.add(Step::Sequence(bracketed))])
            }
            Step::First { first, front } => Step::Sequence(vec![*front, *first]),
            _ => step.only_child().map_or_else(|| step.clone(), |body| Step::Sequence(vec![body])),
        }
    }

    pub(super) fn add(&mut self, step: Step) -> StepId {
        self.steps.push(step);
        StepId(self.steps.len() as u32 - 1)
    }

    /// Adds a rule that matches the text of any value from these sources. A rule may be left-recursive, as the text of a
    /// capture that starts with its own variable is.
    fn add_spellings(&mut self, sources: &Sources) -> RuleId {
        let spelling = |&source: &Source| match source {
            Source::Integer => self.add(any_integer()),
            Source::Constant(index) => self.add(Step::Text(self.constants[index as usize].clone())),
            Source::Text(step) => step,
            Source::Constructor(name) => {
                let start = self.add(Step::Text([&self.constants[name as usize][..], b"("].concat()));
                let bytes = (0..=u8::MAX).filter(|&byte| byte != b')').map(|byte| vec![byte]);
                let (other, close) = (self.add_any_of(bytes), self.add(Step::Text(b")".into())));
                let part = Step::Sequence(vec![self.add(any_number_of(other, None)), close]);
                let part = self.add(part);
                let whole = Step::Sequence(vec![start, part, self.add(any_number_of(part, None))]);
                self.add(whole)
            }
        };
        let choice = any_of(sources.iter().map(spelling).collect());
        let body = self.add(choice);
        self.rules.push(Rule { body, entry: body, parameters: 0, result: None, depth: 0 });
        RuleId(self.rules.len() as u32 - 1)
    }

    /// Adds a step that matches any indentation of the `original` grammar.
    fn add_indentation(&mut self, original: &Self) -> StepId {
        let indents = original.steps.iter().filter_map(|step| match step {
            Step::Effect { effect, .. } if !effect.indentation().is_empty() => {
                Some(effect.indentation().to_vec())
            }
            _ => None,
        });
        let indent = self.add_any_of(indents.collect::<std::collections::BTreeSet<_>>());
        self.add(any_number_of(indent, None))
    }

    fn add_any_of(&mut self, texts: impl IntoIterator<Item = Vec<u8>>) -> StepId {
        let choice = any_of(texts.into_iter().map(|text| self.add(Step::Text(text))).collect());
        self.add(choice)
    }
}

/// What the call of a variable's spellings counts towards the limit on nesting. How many steps really enclose it is
/// not known, and this is more than is usual.
const SPELLING_NESTING: u32 = 16;

fn any_integer() -> Step {
    Step::Integer { low: Term::Integer(-MAX_INTEGER), high: Term::Integer(MAX_INTEGER) }
}

/// A choice for a parser, which needs no weights and takes any number of alternatives.
fn any_of(steps: Vec<StepId>) -> Step {
    let alternatives =
        steps.into_iter().map(|step| Alternative { step, on: 0, off: 0, needs: Vec::new(), weight_id: None });
    Step::Choice(Choice { alternatives: alternatives.collect(), weights: Vec::new(), recursive: 0 })
}

fn any_number_of(body: StepId, separator: Option<StepId>) -> Step {
    Step::Repeat(Repeat { body, separator, min: 0, max: u32::MAX, stop: 0, weight_id: None })
}
