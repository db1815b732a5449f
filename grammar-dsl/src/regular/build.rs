//! Builds the automaton of an item, with the rules that it calls written out.

use std::collections::HashMap;

use super::{Automaton, END, Edge, MAX_STATES, Manner, START};
use crate::charset::{CharSet, sole};
use crate::diagnostic::Diagnostic;
use crate::purpose::Purpose;
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Kind, Repeat, Rule};

/// A recursive rule reaches this too.
const MAX_DEPTH: usize = 100;

/// More alternatives of one character are one class, whose odds differ from theirs.
const MAX_SEPARATE: usize = 32;

type Built<T> = Result<T, Diagnostic>;

/// Each private method returns the state where its part ends.
pub struct Builder<'a> {
    rules: &'a HashMap<&'a str, &'a Rule>,
    purpose: Purpose,
    /// All that is being built.
    span: Span,
    /// In a token, how often a rule may be inside itself. What nests deeper is left out.
    nesting: Option<usize>,
    /// A rule for which that has happened.
    pub cut_off: Option<&'a Rule>,
    automaton: Automaton,
    callers: Vec<&'a str>,
    depth: usize,
}

impl<'a> Builder<'a> {
    pub fn new(
        rules: &'a HashMap<&'a str, &'a Rule>,
        purpose: Purpose,
        span: Span,
        nesting: Option<usize>,
    ) -> Self {
        let (automaton, callers) = (Automaton::new(), Vec::new());
        Self { rules, purpose, span, nesting, cut_off: None, automaton, callers, depth: 0 }
    }

    pub fn build(&mut self, expr: &Expr) -> Built<Automaton> {
        let outer = std::mem::replace(&mut self.automaton, Automaton::new());
        let end = self.item(expr, START)?;
        self.automaton.link(end, 1.0, END);
        Ok(std::mem::replace(&mut self.automaton, outer))
    }

    /// What is left of `left` keeps its odds.
    pub fn difference(&mut self, left: &Expr, right: &Expr) -> Built<Automaton> {
        self.build(left)?.minus(&self.build(right)?).ok_or_else(|| self.too_large())
    }

    pub fn too_large(&self) -> Diagnostic {
        let (message, hint) = match self.nesting {
            None => (
                "the sides of this `-` are recursive or too large",
                "use `*` for recursion, or list what is allowed; the limits are 5000 states and 100 levels",
            ),
            Some(_) => (
                "this token is too large for the lexer",
                "use `*` for recursion, or split the token; it may nest 100 levels deep",
            ),
        };
        Diagnostic::error(self.span, message, hint)
    }

    fn item(&mut self, expr: &Expr, from: usize) -> Built<usize> {
        if self.depth == MAX_DEPTH || self.automaton.0.len() > MAX_STATES {
            return Err(self.too_large());
        }
        self.depth += 1;
        let end = match &expr.kind {
            Kind::Text(text) => self.classes(text.chars().map(CharSet::of), from),
            Kind::Caseless(text) => {
                self.classes(text.chars().map(|each| CharSet::of(each).in_either_case()), from)
            }
            Kind::Class(class) => self.classes([class.clone()], from),
            Kind::Group(alternatives) => self.alternatives(alternatives, from)?,
            Kind::Repeat(repeat) => self.repeat(repeat, from)?,
            Kind::Label(_, inner) => self.item(inner, from)?,
            Kind::Except(left, right) => {
                let rest = self.difference(left, right)?;
                self.automaton.append(from, rest)
            }
            Kind::Call(name) => {
                let undefined =
                    || Diagnostic::error(name.span, format!("undefined rule `{}`", name.text), "define it");
                self.call(self.rules.get(name.text.as_str()).ok_or_else(undefined)?, from)?
            }
            Kind::End if self.nesting.is_some() => {
                let to = self.automaton.add_state();
                self.automaton.0[from].push(Edge { class: None, chance: 0.0, to, manner: Manner::AtEnd });
                to
            }
            _ => {
                let what = if self.nesting.is_some() { "the lexer" } else { "`-`" };
                let message = format!("{what} works on plain text only");
                let error =
                    Diagnostic::error(self.span, message, "use rules of text, classes and repetition");
                return Err(error.related(expr.span, "this is not plain text"));
            }
        };
        self.depth -= 1;
        Ok(end)
    }

    fn classes(&mut self, classes: impl IntoIterator<Item = CharSet>, from: usize) -> usize {
        classes.into_iter().fold(from, |from, class| self.automaton.extend(from, Some(class), 1.0))
    }

    fn call(&mut self, rule: &'a Rule, from: usize) -> Built<usize> {
        let around = self.callers.iter().filter(|&&caller| caller == rule.name.text).count();
        if self.nesting.is_some_and(|most| around > most) {
            self.cut_off = Some(rule);
            return Ok(self.automaton.add_state());
        }
        self.callers.push(&rule.name.text);
        let end = self.alternatives(&rule.alternatives, from);
        self.callers.pop();
        end
    }

    fn alternatives(&mut self, alternatives: &[Alternative], from: usize) -> Built<usize> {
        if let Some(class) = one_class(alternatives).filter(|_| alternatives.len() > MAX_SEPARATE) {
            return Ok(self.classes([class], from));
        }
        let purpose = self.purpose;
        let total: f64 = alternatives.iter().map(|alternative| purpose.odds(alternative.weight)).sum();
        let end = self.automaton.add_state();
        for alternative in alternatives {
            let start = self.automaton.extend(from, None, purpose.odds(alternative.weight) / total);
            let last = alternative.items.iter().try_fold(start, |from, item| self.item(item, from))?;
            self.automaton.link(last, 1.0, end);
        }
        Ok(end)
    }

    fn repeat(&mut self, repeat: &Repeat, mut from: usize) -> Built<usize> {
        let end = self.automaton.add_state();
        // Without a maximum, the last round loops. The first cannot, because it has no separator.
        let rounds = repeat.max.unwrap_or(repeat.min.max(repeat.separator.is_some().into()) + 1);
        for round in 0..rounds {
            let before = self.automaton.extend(from, None, 1.0);
            let chance = if round < repeat.min { 1.0 } else { self.purpose.odds(repeat.chance) };
            let start = self.automaton.extend(before, None, chance);
            if round >= repeat.min {
                self.automaton.link(before, 1.0 - chance, end);
                if repeat.is_lazy {
                    self.automaton.make_lazy(before);
                }
            }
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

/// All their characters, if each is just one and all are generated.
fn one_class(alternatives: &[Alternative]) -> Option<CharSet> {
    let ranges = |alternative: &Alternative| match &alternative.items[..] {
        _ if alternative.weight == 0.0 => None,
        [Expr { kind: Kind::Class(class), .. }] => Some(class.ranges().to_vec()),
        [Expr { kind: Kind::Text(text), .. }] => {
            sole(text.chars()).map(|only| vec![(only.into(), only.into())])
        }
        _ => None,
    };
    Some(CharSet::new(alternatives.iter().map(ranges).collect::<Option<Vec<_>>>()?.concat()))
}
