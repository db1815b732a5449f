//! Lowers the modifiers in braces after an item.
//!
//! `+Flag`, `-Flag`, `indent "..."` and `set = other` hold only for the item, so each becomes an [`Effect`] around it.
//! `into`, `from`, `not` and `fresh` say which name a rule writes. Together they replace the call of that rule by one
//! [`Op::Name`].
//!
//! ```text
//! var{+Loop, fresh known}   becomes   Effect(+Loop, Node(Name { rule: var, not: known, into: known }))
//! ```

use super::flags::{Flag, Kind as FlagKind};
use super::item::Inherited;
use super::{Lowering, Note};
use crate::plan::{Effect, Names, Op, OpId, Scope, Table, Value};
use crate::syntax::{Expr, Kind, Modifier, Name, NameUse};

impl Lowering<'_> {
    /// Lowers `inner` with its modifiers. The first effect is the outermost, and the choice of a name is innermost.
    pub(super) fn modified(&mut self, inner: &Expr, modifiers: &[Modifier], outer: Inherited) -> OpId {
        let picks_name = modifiers.iter().any(|modifier| matches!(modifier, Modifier::Names(..)));
        let is_scope =
            modifiers.iter().any(|modifier| matches!(modifier, Modifier::Assign(..) | Modifier::Scope));
        let body = if picks_name {
            self.name(inner, modifiers, outer)
        } else if is_scope && outer.is_repeated && !is_call(inner) {
            // A tree must show where each round's scope ends, as in `(stmt+{known = none})*`. So the scope gets a node
            // that has neither a rule nor a label, and that users do not see.
            let body = self.item(inner, Inherited { is_repeated: false, ..outer });
            self.node(None, None, Value::Children, body)
        } else {
            self.item(inner, outer)
        };
        modifiers.iter().rev().fold(body, |body, modifier| {
            let effects: Vec<_> = match modifier {
                Modifier::Assign(..)
                | Modifier::Scope
                | Modifier::First
                | Modifier::Arguments(_)
                | Modifier::Bind(_)
                    if self.notes.is_some() =>
                {
                    return self.noted(body, || Note::Modified(modifier.clone(), body, inner.span));
                }
                Modifier::Scope => (0..self.sets.count())
                    .map(|set| Effect::Scope(Scope { set, sources: 1 << set }))
                    .collect(),
                _ => self.effect(modifier).into_iter().collect(),
            };
            effects.into_iter().fold(body, |body, effect| self.plan.add(Op::Effect { effect, body }))
        })
    }

    /// The effect of a modifier. Returns `None` for one that has none, or whose flag or set is undefined.
    fn effect(&mut self, modifier: &Modifier) -> Option<Effect> {
        Some(match modifier {
            Modifier::Raise(name, step) => match self.flag_to_change(name)? {
                Flag { kind: FlagKind::Counter { limit }, bit, unit, .. } => {
                    // A counter is a few bits of the flags. Adding `unit` counts once,
                    // and the last count carries into `bit`.
                    Effect::Count { full: bit, step: unit * u64::from(limit.min(*step)) }
                }
                flag => Effect::Flags { clear: 0, set: flag.bit },
            },
            Modifier::Clear(name) => {
                let flag = self.flag_to_change(name)?;
                // A counter that is cleared goes back to its starting value, which need not be zero.
                Effect::Flags { clear: flag.mask(), set: flag.initial_bits() }
            }
            Modifier::Indent(text) => Effect::Indent(text.clone().into()),
            Modifier::Assign(set, sources) => {
                let set = self.sets.get(set, self.report);
                let sources =
                    sources.iter().fold(0, |mask, source| mask | self.sets.get(source, self.report));
                // Sets that exchange names must hold names of the same rule, which `connect` checks.
                self.sets.connect(set | sources, None, self.report);
                // `set` is a mask of one bit, or of none if it is undefined. A scope takes the number of that bit.
                Effect::Scope(Scope { set: set.checked_ilog2()?, sources })
            }
            Modifier::Names(..)
            | Modifier::Token
            | Modifier::Scope
            | Modifier::First
            | Modifier::Arguments(_)
            | Modifier::Bind(_) => return None,
        })
    }

    /// Looks up a flag that a modifier changes, and reports an error if it is an `@option`, which may not change.
    fn flag_to_change(&mut self, name: &Name) -> Option<Flag> {
        let flag = self.flags.get(name, self.report)?;
        if flag.kind == FlagKind::Option {
            let message = format!("`{}` is an option, which stays the same for a whole output", name.text);
            self.report.error(name.span, message, "declare it with `@flags` to change it inside a rule");
        }
        Some(flag)
    }

    /// Lowers a call whose text is picked according to name sets.
    fn name(&mut self, inner: &Expr, modifiers: &[Modifier], outer: Inherited) -> OpId {
        let Kind::Call(name) = &inner.kind else {
            let hint = "put the spelling in a rule, and the braces right after its name: `word{into seen}*`";
            self.report.error(inner.span, "only a rule can take its text from a name set", hint);
            return self.item(inner, outer);
        };
        if self.notes.is_some() {
            return self.name_in_tables(inner, modifiers, outer);
        }
        let Some(rule) = self.rule(name) else { return self.nothing() };
        let table = *self.vocabularies.entry(rule).or_insert_with(|| self.plan.add_table(Table::default()));
        let mut names = Names { rule, table, from: 0, not: 0, into: 0 };
        for modifier in modifiers {
            let Modifier::Names(name_use, set) = modifier else { continue };
            let set = self.sets.get(set, self.report);
            match name_use {
                NameUse::From => names.from |= set,
                NameUse::Not => names.not |= set,
                NameUse::Into => names.into |= set,
                NameUse::Fresh => (names.not, names.into) = (names.not | set, names.into | set),
            }
        }
        self.sets.connect(names.from | names.not | names.into, Some(name.clone()), self.report);
        let pick = self.plan.add(Op::Name(names));
        if names.from | names.not != 0 {
            let (sets, place) =
                (self.sets.names(names.from | names.not), self.lines.place(name.span, self.report));
            self.plan.tables[table.index()].add_pick(pick, sets, place);
        }
        self.rule_node(rule, outer.label, pick)
    }
}

/// Whether `expr` is one call of a rule, and so makes exactly one tree node.
fn is_call(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Call(_) => true,
        Kind::Demand(inner, _) | Kind::Modify(inner, _) | Kind::Label(_, inner) => is_call(inner),
        _ => false,
    }
}
