//! Lowers `A - B`.

use super::{Lowering, class};
use crate::charset::CharSet;
use crate::plan::OpId;
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Kind};

/// Bounds the search through rules, which may be recursive.
const MAX_VISITS: usize = 200;

impl Lowering<'_> {
    pub(super) fn except(&mut self, left: &Expr, right: &Expr, span: Span) -> OpId {
        let errors = self.report.errors();
        match self.difference(left, right, &mut 0) {
            Some(rest) if !rest.is_empty() => {
                let widths = class::alternatives(&rest, &mut self.plan);
                return self.plan.add_choice(widths);
            }
            Some(_) => self.report.error(span, "this leaves no character", "take less away"),
            None if self.report.errors() > errors => {}
            None => self.report.error(
                span,
                "`-` needs single characters on both sides",
                "list the text that is allowed instead",
            ),
        }
        self.nothing()
    }

    fn difference(&mut self, left: &Expr, right: &Expr, visits: &mut usize) -> Option<CharSet> {
        Some(self.characters(left, visits)?.intersect(&self.characters(right, visits)?.complement()))
    }

    fn characters(&mut self, expr: &Expr, visits: &mut usize) -> Option<CharSet> {
        match &expr.kind {
            Kind::Class(class) => Some(class.clone()),
            Kind::Text(text) => {
                text.parse::<char>().ok().map(|only| CharSet::new(vec![(only.into(), only.into())]))
            }
            Kind::Group(alternatives) => self.union(alternatives, visits),
            Kind::Except(left, right) => self.difference(left, right, visits),
            Kind::Call(name) => {
                let rule = &self.grammar.rules[self.rule(name)?.index()];
                self.union(&rule.alternatives, visits)
            }
            _ => None,
        }
    }

    fn union(&mut self, alternatives: &[Alternative], visits: &mut usize) -> Option<CharSet> {
        *visits += 1;
        let mut ranges = Vec::new();
        for alternative in alternatives {
            let ([only], true) = (&alternative.items[..], *visits <= MAX_VISITS) else { return None };
            ranges.extend(self.characters(only, visits)?.ranges());
        }
        Some(CharSet::new(ranges))
    }
}
