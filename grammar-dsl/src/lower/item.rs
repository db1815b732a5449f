//! Lowers alternatives and their items.

use super::{Lowering, Purpose, class};
use crate::diagnostic::Diagnostic;
use crate::plan::{self, Effect, LEVEL_BITS, List, Op, OpId, RuleId, Tag, Value, threshold};
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Kind, Name, Repeat, Rule};

/// What the surroundings of an item hand to the calls in it.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    /// The level that they demand, or none to pass the caller's demand on.
    pub demand: Option<u64>,
    /// Whether `^level` set the demand, which then holds for every call inside.
    pub explicit: bool,
    pub label: Option<&'a Name>,
}

impl Site<'_> {
    const BODY: Self = Self { demand: None, explicit: false, label: None };
}

impl Lowering<'_> {
    /// What a rule expands to, and its spare alternatives.
    pub(super) fn body(&mut self, rule: &Rule) -> (OpId, Option<OpId>) {
        let weighted = self.weighted(&rule.alternatives, Site::BODY);
        let lowered = rule.alternatives.iter().zip(&weighted);
        let spare: Vec<_> =
            lowered.filter(|(each, _)| each.is_spare).map(|(_, &(_, op))| (1.0, op)).collect();
        (
            self.choice(&rule.alternatives, weighted, rule.name.span),
            (!spare.is_empty()).then(|| self.plan.add_choice(spare)),
        )
    }

    fn weighted(&mut self, alternatives: &[Alternative], site: Site) -> Vec<(f64, OpId)> {
        alternatives
            .iter()
            .map(|each| (self.purpose.odds(each.weight), self.alternative(each, site)))
            .collect()
    }

    fn choice(&mut self, written: &[Alternative], mut weighted: Vec<(f64, OpId)>, span: Span) -> OpId {
        let ops: Vec<_> = weighted.iter().map(|&(_, op)| op).collect();
        weighted.retain(|&(weight, _)| weight > 0.0);
        if weighted.is_empty() {
            let hint = "give one a weight above 0; to switch a rule off, put `0:` where it is used";
            self.report.error(span, "every alternative has weight 0", hint);
        }
        let choice = self.plan.add_choice(weighted);
        if self.purpose == Purpose::Parsing && written.iter().filter(|each| each.weight > 0.0).count() > 1 {
            let rule = RuleId(self.plan.rules.len() as u32);
            for ((each, body), index) in
                written.iter().zip(ops).zip(0..).filter(|((each, _), _)| each.weight > 0.0)
            {
                let own = each.items.iter().map(|item| item.span).reduce(Span::to);
                let (span, is_empty) = (own.unwrap_or(span), own.is_none());
                self.alternatives.push(crate::Alternative { rule, choice, index, body, span, is_empty });
            }
        }
        choice
    }

    fn alternative(&mut self, alternative: &Alternative, site: Site) -> OpId {
        let writing = alternative
            .items
            .iter()
            .filter(|item| !matches!(item.kind, Kind::Guard { .. } | Kind::Constant(..)));
        let stands_alone = writing.count() == 1 && alternative.level.is_none();
        let inner = if stands_alone { site } else { self.among_others(site) };
        let items = alternative.items.iter().map(|item| self.item(item, inner)).collect();
        let body = self.plan.add_sequence(items);
        let Some(level) = &alternative.level else { return body };
        let bare = self.levels.demands_met_by(level, self.report);
        let (open, close) = self.levels.brackets.clone();
        let bracket = self.plan.add(Op::Bracket { bare, open: open.into(), close: close.into(), body });
        self.demanding(site, bracket)
    }

    fn among_others<'s>(&self, site: Site<'s>) -> Site<'s> {
        if site.explicit { site } else { Site { demand: self.levels.default, ..site } }
    }

    fn demanding(&mut self, site: Site, body: OpId) -> OpId {
        let effect = site.demand.map(|set| Effect::Flags { clear: LEVEL_BITS, set });
        effect.map_or(body, |effect| self.plan.add(Op::Effect { effect, body }))
    }

    pub(super) fn item(&mut self, expr: &Expr, site: Site) -> OpId {
        if let Some(label) = site.label
            && !passes_label_in(expr)
        {
            let body = self.item(expr, Site { label: None, ..site });
            return self
                .node(Tag { rule: None, label: Some(label.text.clone()), value: Value::Children }, body);
        }
        match &expr.kind {
            Kind::Text(text) => self.plan.add(Op::Text(text.clone().into())),
            Kind::Caseless(text) => class::caseless(text, self.purpose, &mut self.plan),
            Kind::End => {
                let hint = "only the lexer knows where the input ends; list the tokens with `@lexer`";
                self.or_report(Err(Diagnostic::error(expr.span, "`$end` needs a lexer", hint)))
            }
            Kind::Lexed(part) => self.lexed(*part, expr.span, site),
            Kind::Newline => self.plan.add(Op::Newline),
            Kind::Bytes(low, high) => {
                let bytes = (*low..=*high).map(|byte| (1.0, self.plan.add(Op::Text(vec![byte])))).collect();
                self.plan.add_choice(bytes)
            }
            Kind::Class(characters) => class::operation(characters, &mut self.plan),
            Kind::Except(left, right) => self.except(left, right, expr.span),
            Kind::Call(name) => {
                let Some(rule) = self.rule(name) else { return self.nothing() };
                let call = self.plan.add(Op::Call(rule));
                let node = self.rule_node(rule, site.label, call);
                self.demanding(site, node)
            }
            Kind::Guard { flag, on } => {
                let bit = self.flags.get(flag, self.report).map_or(0, |flag| flag.bit);
                self.plan.add(if *on { Op::Guard { on: bit, off: 0 } } else { Op::Guard { on: 0, off: bit } })
            }
            Kind::Group(alternatives) => {
                let weighted = self.weighted(alternatives, site);
                self.choice(alternatives, weighted, expr.span)
            }
            Kind::Repeat(repeat) => self.repeat(repeat, site),
            Kind::Label(label, inner) => {
                self.nodes.check_label(label, self.report);
                self.item(inner, Site { label: Some(label), ..site })
            }
            Kind::Constant(label, constant) => {
                self.nodes.check_label(label, self.report);
                let body = self.nothing();
                self.node(
                    Tag {
                        rule: None,
                        label: Some(label.text.clone()),
                        value: Value::Constant(constant.clone()),
                    },
                    body,
                )
            }
            Kind::Demand(inner, level) => {
                let demand = Some(self.levels.get(level, self.report));
                self.item(inner, Site { demand, explicit: true, ..site })
            }
            Kind::Modify(inner, modifiers) => self.modified(inner, modifiers, site),
        }
    }

    /// `x{2,5} % s` becomes `x (s x){1,4}`, which shares the operation of `x`.
    fn repeat(&mut self, repeat: &Repeat, site: Site) -> OpId {
        let site = self.among_others(site);
        let body = self.item(&repeat.body, site);
        let separator = repeat.separator.as_ref().map(|each| self.item(each, Site { label: None, ..site }));
        let stop = threshold(repeat.chance);
        let times = |plan: &mut plan::Plan, body, min, max: Option<u32>| match (min, max) {
            (_, Some(0)) => plan.add_sequence(Vec::new()),
            (1, Some(1)) => body,
            _ => plan.add(Op::Repeat(plan::Repeat { body, min, max: max.unwrap_or(u32::MAX), stop })),
        };
        let max = if self.purpose.odds(repeat.chance) > 0.0 { repeat.max } else { Some(repeat.min) };
        let separator = separator.filter(|_| max.is_none_or(|max| max > 1));
        let whole = if let Some(separator) = separator {
            let next = self.plan.add_sequence(vec![separator, body]);
            let rest = times(&mut self.plan, next, repeat.min.saturating_sub(1), max.map(|max| max - 1));
            let list = self.plan.add_sequence(vec![body, rest]);
            times(&mut self.plan, list, repeat.min.min(1), Some(1))
        } else {
            times(&mut self.plan, body, repeat.min, max)
        };
        self.plan.lists.push(List {
            whole,
            item: body,
            separator,
            min: repeat.min,
            max: max.unwrap_or(u32::MAX),
        });
        whole
    }
}

/// A label goes to each call that is repeated, and to an optional item only when it is there.
fn passes_label_in(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Call(_) => true,
        Kind::Repeat(repeat) => repeat.max == Some(1) || passes_label_in(&repeat.body),
        Kind::Demand(inner, _) | Kind::Modify(inner, _) => passes_label_in(inner),
        _ => false,
    }
}
