//! Lowers the alternatives of a rule, and their items, from syntax to operations.
//!
//! This is a recursive walk over the rule. Most items become one operation. Labels and precedence levels are different:
//! they are written around an item, but apply to the calls inside it, so the walk hands them down as [`Inherited`].
//!
//! `args:expr^sum*` becomes a `Repeat` whose body is an `Effect` that demands the level `sum`. Inside that is a `Node`
//! with the label `args`, around the `Call` of `expr`.

use super::flags::Kind as FlagKind;
use super::{Lowering, Note, Purpose};
use crate::diagnostic::Diagnostic;
use crate::plan::{self, Effect, LEVEL_BITS, List, Op, OpId, Value, threshold};
use crate::regular::class;
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Gap, Kind, Name, Repeat, Rule};

/// What the surroundings of an item hand down to the calls in it.
#[derive(Clone, Copy)]
pub struct Inherited<'a> {
    /// The precedence level that the calls demand, or `None` to pass on the demand of the rule's caller.
    pub demand: Option<u64>,
    /// Whether `^level` set the demand, which then holds for every call inside.
    pub explicit: bool,
    /// The label that has yet to be put on a node.
    pub label: Option<&'a Name>,
    /// Whether a repetition of several rounds lies between the item and the tree node that it is in.
    pub is_repeated: bool,
}

impl Inherited<'_> {
    /// What a rule's body starts with.
    const BODY: Self = Self { demand: None, explicit: false, label: None, is_repeated: false };
}

impl Lowering<'_> {
    /// Lowers a rule. Returns its body, and the choice of its spare (`?:`) alternatives if it has any. Those are left
    /// out of normal generation, but a constraint or a mutation can ask for them.
    pub(super) fn body(&mut self, rule: &Rule) -> (OpId, Option<OpId>) {
        let weighted = self.weighted(&rule.alternatives, Inherited::BODY);
        let lowered = rule.alternatives.iter().zip(&weighted);
        let spare: Vec<_> =
            lowered.filter(|(each, _)| each.is_spare).map(|(_, &(_, op))| (1.0, op)).collect();
        let body = self.choice(&rule.alternatives, weighted, rule.name.span);
        (body, (!spare.is_empty()).then(|| self.plan.add_choice(spare)))
    }

    /// Lowers each alternative, and pairs it with its weight. Those of weight 0 are lowered too, so that generation and
    /// parsing number their tags (the places in the grammar that make tree nodes) alike.
    fn weighted(&mut self, alternatives: &[Alternative], outer: Inherited) -> Vec<(f64, OpId)> {
        let lower = |each: &Alternative| (self.purpose.odds(each.weight), self.alternative(each, outer));
        alternatives.iter().map(lower).collect()
    }

    /// Adds a choice of the alternatives whose weight is above 0. When lowering for parsing, it also lists them for
    /// reports on coverage.
    fn choice(&mut self, written: &[Alternative], mut weighted: Vec<(f64, OpId)>, span: Span) -> OpId {
        let ops: Vec<_> = weighted.iter().map(|&(_, op)| op).collect();
        let with_ids = weighted.iter().zip(written).map(|(&(weight, op), each)| (weight, op, each.weight_id));
        let note = Note::Choice(with_ids.filter(|_| self.notes.is_some()).collect());
        weighted.retain(|&(weight, _)| weight > 0.0);
        if weighted.is_empty() {
            let hint = "give one a weight above 0; to switch a rule off, put `0:` where it is used";
            self.report.error(span, "every alternative has weight 0", hint);
        }
        let choice = self.plan.add_choice(weighted);
        let has_several = written.iter().filter(|each| each.weight > 0.0).count() > 1;
        if has_several && let Op::Choice(choice) = &mut self.plan.ops[choice.index()] {
            choice.is_written = true;
        }
        let rule = self.current_rule();
        let ids = written.iter().filter(|each| each.weight > 0.0).map(|each| each.weight_id);
        if let Some(ids) = ids.collect::<Option<_>>().filter(|_| has_several) {
            self.decisions.push((rule, choice, ids));
        }
        if has_several && self.purpose == Purpose::Parsing {
            let numbered = written.iter().zip(ops).zip(0..);
            for ((each, body), index) in numbered.filter(|((each, _), _)| each.weight > 0.0) {
                let own = each.items.iter().map(|item| item.span).reduce(Span::to);
                let (span, is_empty) = (own.unwrap_or(span), own.is_none());
                let weight_id = each.weight_id;
                self.alternatives.push(crate::Alternative {
                    rule,
                    choice,
                    index,
                    body,
                    weight_id,
                    span,
                    is_empty,
                });
            }
        }
        self.noted(choice, || note)
    }

    /// Lowers one alternative, with the brackets that its precedence level may need.
    fn alternative(&mut self, alternative: &Alternative, outer: Inherited) -> OpId {
        let writes = |item: &&Expr| !item.writes_nothing();
        // An item that is all of its alternative passes the demanded level on.
        let stands_alone =
            alternative.items.iter().filter(writes).count() == 1 && alternative.level.is_none();
        let inner = if stands_alone { outer } else { self.among_others(outer) };
        let mut items = Vec::new();
        for item in &alternative.items {
            match &item.kind {
                Kind::Gap(gap) => items.extend(self.gap(gap, inner)),
                _ => items.push(self.item(item, inner)),
            }
        }
        let body = self.plan.add_sequence(items);
        let Some(level) = &alternative.level else { return body };
        let bare = self.levels.demands_met_by(level, self.report);
        let Some((open, close)) = self.levels.brackets.clone() else {
            // The levels then only steer generation, as a style does.
            if self.purpose == Purpose::Parsing {
                return body;
            }
            let guards =
                self.levels.guards(bare).into_iter().map(|guard| (1.0, self.plan.add(guard))).collect();
            let guard = self.plan.add_choice(guards);
            let guarded = self.plan.add_sequence(vec![guard, body]);
            return self.demanding(outer, guarded);
        };
        let bracket = self.plan.add(Op::Bracket { bare, open: open.into(), close: close.into(), body });
        self.demanding(outer, bracket)
    }

    /// What an item inherits when it is not all of its alternative: the default level, unless `^level` has set another.
    fn among_others<'s>(&self, outer: Inherited<'s>) -> Inherited<'s> {
        if outer.explicit { outer } else { Inherited { demand: self.levels.default, ..outer } }
    }

    /// Wraps `body` in the effect that sets the demanded level, if a level is demanded.
    fn demanding(&mut self, outer: Inherited, body: OpId) -> OpId {
        let effect = outer.demand.map(|set| Effect::Flags { clear: LEVEL_BITS, set });
        effect.map_or(body, |effect| self.plan.add(Op::Effect { effect, body }))
    }

    /// Lowers one item. After an error, the result writes nothing.
    pub(super) fn item(&mut self, expr: &Expr, outer: Inherited) -> OpId {
        if let Some(label) = outer.label
            && !label_moves_inwards(expr)
        {
            let body = self.item(expr, Inherited { label: None, is_repeated: false, ..outer });
            return self.node(None, Some(label), Value::Children, body);
        }
        match &expr.kind {
            Kind::Text(text) => self.plan.add(Op::Text(text.clone().into())),
            Kind::Caseless(text) => class::caseless(text, self.purpose, &mut self.plan),
            Kind::End => {
                let hint = "only the lexer knows where the input ends; list the tokens with `@lexer`";
                self.or_report(Err(Diagnostic::error(expr.span, "`$end` needs a lexer", hint)))
            }
            Kind::Lexed(part) => self.lexed(*part, expr.span),
            Kind::Gap(gap) => {
                let items = self.gap(gap, outer);
                self.plan.add_sequence(items)
            }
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
                let node = self.rule_node(rule, outer.label, call);
                let node = self.demanding(outer, node);
                self.noted(node, || Note::Call(name.clone()))
            }
            Kind::Data(data) => self.data(data, expr.span),
            Kind::Guard { flag, on } => {
                let flag = self.flags.get(flag, self.report);
                // A style only steers generation, so a text in any style is parsed, and can move anywhere.
                if self.purpose == Purpose::Parsing && flag.is_some_and(|flag| flag.kind == FlagKind::Style) {
                    return self.nothing();
                }
                let bit = flag.map_or(0, |flag| flag.bit);
                self.plan.add(if *on { Op::Guard { on: bit, off: 0 } } else { Op::Guard { on: 0, off: bit } })
            }
            Kind::Group(alternatives) => {
                let weighted = self.weighted(alternatives, outer);
                self.choice(alternatives, weighted, expr.span)
            }
            Kind::Repeat(repeat) => self.repeat(repeat, outer),
            Kind::Label(label, inner) => {
                self.nodes.check_label(label, self.report);
                self.item(inner, Inherited { label: Some(label), ..outer })
            }
            Kind::Constant(label, constant) => {
                self.nodes.check_label(label, self.report);
                let body = self.nothing();
                self.node(None, Some(label), Value::Constant(constant.clone()), body)
            }
            Kind::Demand(inner, level) => {
                let demand = Some(self.levels.get(level, self.report));
                self.item(inner, Inherited { demand, explicit: true, ..outer })
            }
            Kind::Modify(inner, modifiers) => self.modified(inner, modifiers, outer),
        }
    }

    /// Lowers a gap and the item beside it. For parsing, a gap is a choice of its plain text and its rule.
    fn gap(&mut self, gap: &Gap, outer: Inherited) -> Vec<OpId> {
        // Tags must rise from left to right, so the order of lowering matters.
        let lower_item =
            |this: &mut Self| (gap.item.literal() != Some("")).then(|| this.item(&gap.item, outer));
        let before = if gap.is_after { lower_item(self) } else { None };
        let body = self.item(&Kind::Call(gap.rule.clone()).at(gap.rule.span), Inherited::BODY);
        if let Op::Node { tag, .. } = self.plan[body] {
            self.plan.tags[tag.index()].plain = Some(gap.plain.to_owned());
        }
        let layout = if self.purpose == Purpose::Parsing {
            let plain = self.plan.add(Op::Text(gap.plain.into()));
            self.plan.add_choice(vec![(1.0, plain), (1.0, body)])
        } else {
            self.plan.add(Op::Gap { plain: gap.plain.into(), rule: body, body })
        };
        let after = if gap.is_after { None } else { lower_item(self) };
        [before, Some(layout), after].into_iter().flatten().collect()
    }

    /// Lowers a repetition, and adds it to `Plan::lists`. With a separator, `x{2,5} % s` becomes `x (s x){1,4}`, where
    /// both `x` are the same operation.
    fn repeat(&mut self, repeat: &Repeat, outer: Inherited) -> OpId {
        let is_repeated = outer.is_repeated || repeat.max.is_none_or(|max| max > 1);
        let outer = Inherited { is_repeated, ..self.among_others(outer) };
        let body = self.item(&repeat.body, outer);
        let separator =
            repeat.separator.as_ref().map(|each| self.item(each, Inherited { label: None, ..outer }));
        let written_separator = separator;
        let (stop, first_new) = (threshold(repeat.chance), self.plan.ops.len() as u32);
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
        self.greedy.extend((first_new..self.plan.ops.len() as u32).filter(|_| repeat.is_greedy).map(OpId));
        let (min, max, weight_id) = (repeat.min, max.unwrap_or(u32::MAX), repeat.weight_id);
        for op in (first_new..self.plan.ops.len() as u32).map(OpId) {
            let draws = matches!(self.plan[op], Op::Repeat(own) if own.min < own.max);
            self.decisions.extend(weight_id.filter(|_| draws).map(|id| (self.current_rule(), op, vec![id])));
        }
        self.plan.lists.push(List { whole, item: body, separator, min, max, weight_id });
        self.noted(whole, || Note::List(Box::new(repeat.clone()), body, written_separator))
    }
}

/// Whether a label on `expr` moves inwards, and does not make a node around all of `expr`. In `x:a*` it labels each
/// `a`, and in `x:"b"?` it makes a node only when the `b` is there.
fn label_moves_inwards(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Call(_) => true,
        Kind::Gap(gap) => label_moves_inwards(&gap.item),
        Kind::Repeat(repeat) => repeat.max == Some(1) || label_moves_inwards(&repeat.body),
        Kind::Demand(inner, _) | Kind::Modify(inner, _) => label_moves_inwards(inner),
        _ => false,
    }
}
