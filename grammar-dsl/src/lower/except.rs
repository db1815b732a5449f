//! Lowers `A - B`, where both sides are regular. What is left of `A` keeps its odds.

use super::Lowering;
use super::automaton::{Automaton, END, MAX_STATES, START};
use super::eliminate::{self, Fault};
use crate::charset::CharSet;
use crate::diagnostic::Diagnostic;
use crate::plan::OpId;
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Kind, Repeat};

/// A recursive rule reaches this too.
const MAX_DEPTH: usize = 100;

/// Builds the automaton of one side. Each method returns the state where its part ends.
struct Side<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    automaton: Automaton,
    depth: usize,
    /// The whole difference.
    span: Span,
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(
        span,
        "the sides of this `-` are recursive or too large",
        "use `*` for recursion, or list what is allowed",
    )
}

impl Lowering<'_> {
    pub(super) fn except(&mut self, left: &Expr, right: &Expr, span: Span) -> OpId {
        let lowered = self.difference(left, right, span, 0).and_then(|rest| {
            eliminate::operation(&rest, &mut self.plan).map_err(|fault| match fault {
                Fault::Empty => Diagnostic::error(span, "this `-` leaves nothing", "take less away"),
                Fault::TooLarge => too_large(span),
            })
        });
        lowered.unwrap_or_else(|error| {
            self.report.push(error);
            self.nothing()
        })
    }

    fn difference(
        &mut self,
        left: &Expr,
        right: &Expr,
        span: Span,
        depth: usize,
    ) -> Result<Automaton, Diagnostic> {
        let mut side = |expr| {
            let mut side = Side { lowering: self, automaton: Automaton::new(), depth, span };
            let end = side.item(expr, START)?;
            side.automaton.link(end, 1.0, END);
            Ok(side.automaton)
        };
        side(left)?.minus(&side(right)?).ok_or_else(|| too_large(span))
    }
}

impl Side<'_, '_> {
    fn item(&mut self, expr: &Expr, from: usize) -> Result<usize, Diagnostic> {
        if self.depth == MAX_DEPTH || self.automaton.0.len() > MAX_STATES {
            return Err(too_large(self.span));
        }
        self.depth += 1;
        let end = match &expr.kind {
            Kind::Text(text) => {
                let classes = text.chars().map(|only| CharSet::new(vec![(only.into(), only.into())]));
                classes.fold(from, |from, class| self.automaton.extend(from, Some(class), 1.0))
            }
            Kind::Class(class) => self.automaton.extend(from, Some(class.clone()), 1.0),
            Kind::Group(alternatives) => self.alternatives(alternatives, from)?,
            Kind::Repeat(repeat) => self.repeat(repeat, from)?,
            Kind::Label(_, inner) => self.item(inner, from)?,
            Kind::Except(left, right) => {
                let rest = self.lowering.difference(left, right, self.span, self.depth)?;
                self.automaton.append(from, rest)
            }
            Kind::Call(name) => match self.lowering.rules.get(name.text.as_str()) {
                Some(rule) => {
                    self.alternatives(&self.lowering.grammar.rules[rule.index()].alternatives, from)?
                }
                None => {
                    return Err(Diagnostic::error(
                        name.span,
                        format!("undefined rule `{}`", name.text),
                        "define it",
                    ));
                }
            },
            _ => {
                let error = Diagnostic::error(
                    self.span,
                    "`-` works on plain text only",
                    "use rules of text, classes and repetition",
                );
                return Err(error.related(expr.span, "this is not plain text"));
            }
        };
        self.depth -= 1;
        Ok(end)
    }

    fn alternatives(&mut self, alternatives: &[Alternative], from: usize) -> Result<usize, Diagnostic> {
        let purpose = self.lowering.purpose;
        let total: f64 = alternatives.iter().map(|alternative| purpose.odds(alternative.weight)).sum();
        let end = self.automaton.add_state();
        for alternative in alternatives {
            let start = self.automaton.extend(from, None, purpose.odds(alternative.weight) / total);
            let last = alternative.items.iter().try_fold(start, |from, item| self.item(item, from))?;
            self.automaton.link(last, 1.0, end);
        }
        Ok(end)
    }

    fn repeat(&mut self, repeat: &Repeat, mut from: usize) -> Result<usize, Diagnostic> {
        let end = self.automaton.add_state();
        // Without a maximum, the last round loops. The first cannot, because it has no separator.
        let rounds = repeat.max.unwrap_or(repeat.min.max(repeat.separator.is_some().into()) + 1);
        for round in 0..rounds {
            let before = self.automaton.extend(from, None, 1.0);
            let chance = if round < repeat.min { 1.0 } else { self.lowering.purpose.odds(repeat.chance) };
            if round >= repeat.min {
                self.automaton.link(before, 1.0 - chance, end);
            }
            let start = self.automaton.extend(before, None, chance);
            let mut items = repeat.separator.iter().filter(|_| round > 0).chain([&repeat.body]);
            from = items.try_fold(start, |from, item| self.item(item, from))?;
            if repeat.max.is_none() && round + 1 == rounds {
                self.automaton.link(from, 1.0, before);
                return Ok(end);
            }
        }
        self.automaton.link(from, 1.0, end);
        Ok(end)
    }
}
