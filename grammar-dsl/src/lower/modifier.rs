//! Lowers the modifiers in braces after an item.
//!
//! A modifier that changes flags, indentation or the content of a name set becomes an [`Effect`] around the item.
//! `into`, `from`, `not` and `fresh` together replace the call of a rule by one [`Op::Name`], which picks a name. So
//! `var{+Loop, fresh known}` becomes an effect around a node, in which a name is picked that is not in `known`, and
//! added to it.

use super::Lowering;
use super::flags::{Flag, Kind as FlagKind};
use super::item::Inherited;
use crate::plan::{Effect, Names, Op, OpId, Scope, TableId};
use crate::syntax::{Expr, Kind, Modifier, Name, NameUse};

impl Lowering<'_> {
    /// Lowers `inner` with its modifiers. The first modifier applies first, so it is the outermost operation.
    pub(super) fn modified(&mut self, inner: &Expr, modifiers: &[Modifier], outer: Inherited) -> OpId {
        let picks_name = modifiers.iter().any(|modifier| matches!(modifier, Modifier::Names(..)));
        let body = if picks_name { self.name(inner, modifiers, outer) } else { self.item(inner, outer) };
        modifiers.iter().rev().fold(body, |body, modifier| {
            self.effect(modifier).map_or(body, |effect| self.plan.add(Op::Effect { effect, body }))
        })
    }

    /// The effect of a modifier. Returns `None` for one that picks a name, or whose flag or set is undefined.
    fn effect(&mut self, modifier: &Modifier) -> Option<Effect> {
        Some(match modifier {
            Modifier::Raise(name, step) => match self.changeable(name)? {
                Flag { kind: FlagKind::Counter { limit }, bit, unit, .. } => {
                    Effect::Count { full: bit, step: unit * u64::from(limit.min(*step)) }
                }
                flag => Effect::Flags { clear: 0, set: flag.bit },
            },
            Modifier::Clear(name) => {
                let flag = self.changeable(name)?;
                Effect::Flags { clear: flag.mask(), set: flag.reset() }
            }
            Modifier::Indent(text) => Effect::Indent(text.clone().into()),
            Modifier::Assign(set, sources) => {
                let set = self.sets.get(set, self.report);
                let sources =
                    sources.iter().fold(0, |mask, source| mask | self.sets.get(source, self.report));
                self.sets.connect(set | sources, None, self.report);
                Effect::Scope(Scope { set: set.checked_ilog2()?, sources })
            }
            Modifier::Names(..) => return None,
        })
    }

    /// Looks up a flag that a modifier changes, and reports it if it is an option.
    fn changeable(&mut self, name: &Name) -> Option<Flag> {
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
        let Some(rule) = self.rule(name) else { return self.nothing() };
        let mut names = Names { rule, table: TableId::default(), from: 0, not: 0, into: 0 };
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
        self.rule_node(rule, outer.label, pick)
    }
}
