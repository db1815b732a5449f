//! Translates values, patterns and tests.
//!
//! The same syntax is a *term* where all its variables have values, and a *pattern* in a test. With a value only for
//! `$n`, the pattern `Array($t, $n + 1)` takes a value apart, gives its first argument to `$t` and compares the second.

use super::Builder;
use crate::diagnostic::Diagnostic;
use crate::plan::typed::{Goal, Pattern, Term, spelt_integer};
use crate::source::Span;
use crate::syntax::{self, Name, Relation, TermKind, Test};

impl Builder<'_> {
    pub(super) fn term(&mut self, term: &syntax::Term) -> Term {
        match &term.kind {
            TermKind::Any => {
                self.report.error(term.span, "`_` has no value", "it can only stand for any value in a test");
                Term::Integer(0)
            }
            TermKind::Variable(name) => {
                Term::Variable(self.variables.get(&Name::new(name, term.span), self.report))
            }
            TermKind::Integer(number) => Term::Integer(*number),
            TermKind::Text(text) => spelt_integer(text.as_bytes())
                .map_or_else(|| Term::Constant(self.constant(text)), Term::Integer),
            TermKind::Constructor(name, arguments) => {
                match self.constructor(name, arguments.len(), term.span) {
                    name if arguments.is_empty() => Term::Constant(name),
                    name => Term::Construct(name, self.terms(arguments)),
                }
            }
            TermKind::Arithmetic(left, operator, right) => {
                Term::Arithmetic(Box::new(self.integer(left)), *operator, Box::new(self.integer(right)))
            }
        }
    }

    pub(super) fn terms(&mut self, terms: &[syntax::Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// A term whose value must be an integer.
    pub(super) fn integer(&mut self, written: &syntax::Term) -> Term {
        let term = self.term(written);
        if matches!(term, Term::Constant(_) | Term::Construct(..)) {
            let hint = "only integers can be added, multiplied or ordered, or bound a range";
            self.report.error(written.span, "this is not an integer", hint);
        }
        term
    }

    fn pattern(&mut self, term: &syntax::Term) -> Pattern {
        match &term.kind {
            TermKind::Any => Pattern::Any,
            TermKind::Variable(name) if self.variables.find(name).is_none() => {
                Pattern::Bind(self.variables.bind(&Name::new(name, term.span), self.report))
            }
            TermKind::Constructor(name, arguments) if !arguments.is_empty() => Pattern::Construct(
                self.constructor(name, arguments.len(), term.span),
                self.patterns(arguments),
            ),
            _ => Pattern::Equal(self.term(term)),
        }
    }

    fn patterns(&mut self, terms: &[syntax::Term]) -> Vec<Pattern> {
        terms.iter().map(|term| self.pattern(term)).collect()
    }

    /// Whether `term` stands for one value.
    fn is_known(&self, term: &syntax::Term) -> bool {
        match &term.kind {
            TermKind::Any => false,
            TermKind::Variable(name) => self.variables.find(name).is_some(),
            TermKind::Constructor(_, arguments) => arguments.iter().all(|each| self.is_known(each)),
            TermKind::Integer(_) | TermKind::Text(_) | TermKind::Arithmetic(..) => true,
        }
    }

    /// The goal of `&test` if `holds` is true, and otherwise of `!test`, which gives no variable a value.
    pub(super) fn goal(&mut self, test: &Test, holds: bool) -> Goal {
        let before = self.variables.bound;
        let is_unequal = matches!(test, Test::Compare(_, Relation::Unequal, _));
        let goal = match test {
            Test::Row(row) => Goal::row(self.table_of(row, false), self.patterns(&row.terms)),
            Test::Between(variable, low, high) => {
                let (low, high) = (self.integer(low), self.integer(high));
                Goal::Between { slot: self.variables.bind(variable, self.report), low, high }
            }
            Test::Compare(left, Relation::Equal | Relation::Unequal, right) => {
                let (value, pattern) = if self.is_known(left) { (left, right) } else { (right, left) };
                Goal::Match { value: self.term(value), pattern: self.pattern(pattern) }
            }
            Test::Compare(low, relation @ (Relation::Less | Relation::AtMost), high)
            | Test::Compare(high, relation @ (Relation::Greater | Relation::AtLeast), low) => {
                let gap = matches!(relation, Relation::Less | Relation::Greater).into();
                Goal::Ordered { low: self.integer(low), high: self.integer(high), gap }
            }
        };
        if holds != is_unequal {
            return goal;
        }
        self.variables.bound = before;
        Goal::Not(vec![goal])
    }

    pub(super) fn constant(&mut self, text: &str) -> u32 {
        let constants = &mut self.typed.constants;
        let known = constants.iter().position(|known| known == text.as_bytes());
        known.unwrap_or_else(|| {
            constants.push(text.into());
            constants.len() - 1
        }) as u32
    }

    /// The constant that names a constructor. All its mentions must have the same number of arguments.
    fn constructor(&mut self, name: &str, arguments: usize, span: Span) -> u32 {
        let (first, count, mentions) =
            self.constructors.entry(name.to_owned()).or_insert((span, arguments, 0));
        *mentions += 1;
        if *count != arguments {
            let message =
                format!("the number of arguments of `{name}` is {arguments} here, and {count} elsewhere");
            let error =
                Diagnostic::error(span, message, "give it the same number everywhere; `_` matches any value");
            self.report.push(error.related(*first, "first mentioned here"));
        }
        self.constant(name)
    }

    /// Constructors are not declared, so a misspelt one only shows by being mentioned once.
    pub(super) fn check_constructors(&mut self) {
        for (name, &(span, _, mentions)) in &self.constructors {
            let others =
                self.constructors.iter().filter(|(_, other)| other.2 > 1).map(|(other, _)| other.as_str());
            if let Some(closest) = (mentions == 1).then(|| crate::closest(name, others)).flatten() {
                let message = format!("`{name}` is mentioned only here");
                self.report.push(Diagnostic::warning(span, message, format!("did you mean `{closest}`?")));
            }
        }
    }
}
