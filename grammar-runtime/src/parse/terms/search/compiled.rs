//! The steps of the matching functions that `grammar!` generates.
//!
//! Such a function searches for the derivation of one constructor, and finds the same one as `walk`. It backtracks on the
//! native stack: a part that can match in several ways calls a *continuation* for each. The walk is still needed to ignore
//! guards, to find the reason for a failure, and for a long search, on which a function gives up.

#![allow(missing_docs, reason = "only generated code sees these items")]
#![allow(clippy::inline_always, reason = "the tests only pay once their constants are folded")]

use std::ops::RangeInclusive;

use grammar_dsl::plan::{Converter, Form, FormId, Slot, TagId, Value};

use super::values::Leaf;
use super::walk::{Task, Walk};
use super::{Mark, Mode, Search, Step, Subgoal};
use crate::context::Context;
use crate::parse::terms::Terms;
use crate::parse::{ParseFn, TextParser};

/// How many steps a function may add in all, including those that it takes back.
const BASE_FUEL: u32 = 512;
/// The further steps for each value of the constructor.
const FUEL_EACH: u32 = 32;
/// How many parts with a continuation may be open at once. Each stays on the native stack until the search has ended.
const MAX_OPEN: u32 = 100;

/// The generated function of a rule that builds one constructor.
pub type MatchFn = fn(&mut Matching, Context) -> bool;

/// Matches all that follows a part, up to the end of the constructor.
pub type Continuation<'a> = &'a dyn Fn(&mut Matching) -> bool;

/// A state to backtrack to.
#[derive(Clone, Copy)]
pub struct Backtrack {
    derivation: Mark,
    progress: u32,
    open: u32,
}

/// One search by generated code. A method that returns `bool` says whether its step has matched.
pub struct Matching<'a> {
    walk: Walk<'a, 'a>,
    /// The constructor's kind, and the position of its bit in a mask of kinds.
    kind: u32,
    bit: u8,
    fuel: u32,
    open: u32,
}

impl Search {
    /// As [`run`](Self::run), with the function of the subgoal's rule, but without a report. Gives `None` if there is no
    /// function for this subgoal and `mode`, or if it has given up.
    #[inline]
    pub fn run_compiled(
        &mut self,
        terms: &Terms,
        parser: &mut TextParser,
        subgoal: Subgoal,
        mode: Mode,
    ) -> Option<bool> {
        let Form::Node { tag, .. } = terms.plan.parsing[subgoal.form] else { return None };
        let function = (*self.functions.get(terms.plan[tag].rule?.index())?)?;
        if subgoal.is_root || mode.ignored_flags != 0 || mode.uses_earley {
            return None;
        }
        let (before, kind) = (self.derivation.mark(), terms.get(subgoal.first).kind);
        self.derivation.steps.push(Step::Open(tag));
        self.round_starts.clear();
        let walk = Walk::new(self, terms, parser, subgoal, mode);
        let fuel = walk.search.fields.count.saturating_mul(FUEL_EACH).saturating_add(BASE_FUEL);
        let mut matching = Matching { walk, kind, bit: terms.bit_position(subgoal.first), fuel, open: 0 };
        let found = function(&mut matching, subgoal.context) && matching.fuel > 0;
        let (used, has_given_up) = (fuel - matching.fuel, matching.fuel == 0);
        self.fuel = self.fuel.saturating_sub(used.into());
        if found {
            self.derivation.steps.push(Step::Close);
        } else {
            self.derivation.truncate(before);
        }
        (!has_given_up).then_some(found)
    }
}

/// Whether the mask `kinds` has the bit at `position`, which may be past its end.
#[inline(always)]
fn has_bit(kinds: u128, position: u8) -> bool {
    if kinds.is_power_of_two() {
        u32::from(position) == kinds.trailing_zeros()
    } else {
        kinds.checked_shr(position.into()).is_some_and(|rest| rest & 1 != 0)
    }
}

impl Matching<'_> {
    #[inline(always)]
    pub fn is(&self, kind: u32) -> bool {
        self.kind == kind
    }

    /// Whether the constructor is in the mask `kinds`.
    #[inline(always)]
    pub fn is_among(&self, kinds: u128) -> bool {
        has_bit(kinds, self.bit)
    }

    /// Whether `field` has a next value, and that is in the mask `kinds`.
    #[inline(always)]
    pub fn sees(&self, field: u32, kinds: u128) -> bool {
        self.walk.search.fields.now.get(field as usize).is_some_and(|cursor| has_bit(kinds, cursor.bit))
    }

    /// Whether each value that must still be taken is in one of the `fields` of this mask.
    #[inline(always)]
    pub fn can_finish(&self, fields: u64) -> bool {
        let cursors = &self.walk.search.fields;
        cursors.unfinished & !cursors.optional & !fields == 0
    }

    pub fn is_complete(&mut self) -> bool {
        self.walk.search.fields.unfinished == 0 || self.walk.is_complete()
    }

    #[inline(always)]
    pub fn progress(&self) -> u32 {
        self.walk.search.fields.progress()
    }

    #[inline(never)]
    pub fn mark(&self) -> Backtrack {
        Backtrack {
            derivation: self.walk.search.derivation.mark(),
            progress: self.progress(),
            open: self.open,
        }
    }

    /// Undoes all since `mark`. It gives `false`, because it ends an alternative that has failed.
    pub fn back(&mut self, mark: &Backtrack) -> bool {
        self.walk.search.derivation.truncate(mark.derivation);
        self.walk.search.fields.rewind(mark.progress);
        self.open = mark.open;
        false
    }

    /// Leaves the constructor to the walk. From here on, every step that adds to the derivation fails.
    #[inline]
    pub fn give_up(&mut self) -> bool {
        self.fuel = 0;
        false
    }

    /// Counts a part with a continuation.
    #[inline]
    pub fn enter(&mut self) -> bool {
        self.open += 1;
        self.open <= MAX_OPEN || self.give_up()
    }

    #[inline]
    fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    pub fn emit(&mut self, steps: &'static [Step]) -> bool {
        self.walk.emit(Step::Several(steps));
        self.spend()
    }

    /// Leaves the field's next value, if it is in the mask `kinds`, as a subgoal for the node `form`.
    #[inline(never)]
    pub fn child(&mut self, field: u32, kinds: u128, form: u32, context: Context, changed: u64) -> bool {
        let (form, slot) = (FormId(form), Slot::Field(field));
        let Some(first) = self.walk.whole_entry(field).filter(|_| self.sees(field, kinds)) else {
            return false;
        };
        self.walk.take_child(Task { form, context, slot, changed }, field, first) && self.spend()
    }

    /// Takes the field's next value if it is a constructor of this `kind`, which has no fields.
    pub fn bare_child(&mut self, field: u32, kind: u32) -> bool {
        let entry = self.walk.whole_entry(field).filter(|&entry| self.walk.terms.get(entry).kind == kind);
        entry.map(|_| self.walk.take(field)).is_some()
    }

    /// Matches a plain value, whose text `form` must parse. `parse` is the generated code of that form.
    pub fn parsed(
        &mut self,
        field: u32,
        converter: Converter,
        form: u32,
        parse: ParseFn,
        cx: Context,
    ) -> bool {
        self.walk.search.depends.leaves.clear();
        self.walk.converted(Leaf { form: FormId(form), context: cx, parse: Some(parse) }, field, converter)
    }

    pub fn constant(&mut self, field: u32, tag: u32) -> bool {
        let plan = self.walk.plan;
        matches!(&plan[TagId(tag)].value, Value::Constant(constant) if self.walk.constant(field, constant))
    }

    /// Matches as many `rounds` as possible of a `body` that matches in one way at most, and then `next`. If `next`
    /// fails, it tries again with one round fewer. `later` has the fields that `next` can take from.
    pub fn repeat(
        &mut self,
        rounds: RangeInclusive<u32>,
        body: Continuation,
        later: u64,
        next: Continuation,
    ) -> bool {
        let (outer, (min, max)) = (self.walk.search.round_starts.len(), rounds.into_inner());
        if !(0..min).all(|_| body(self)) {
            return false;
        }
        for _ in min..max {
            let start = self.mark();
            if !body(self) || self.progress() == start.progress {
                self.back(&start);
                break;
            }
            self.walk.search.round_starts.push(start);
        }
        while !(self.can_finish(later) && next(self)) {
            let starts = &mut self.walk.search.round_starts;
            let Some(start) = (starts.len() > outer).then(|| starts.pop()).flatten() else { return false };
            self.back(&start);
        }
        true
    }

    /// As [`repeat`](Self::repeat), for a body that can match in several ways, and so takes a continuation.
    pub fn recurse(
        &mut self,
        rounds: RangeInclusive<u32>,
        body: &dyn Fn(&mut Matching, Continuation) -> bool,
        later: u64,
        next: Continuation,
    ) -> bool {
        let ((min, max), start) = (rounds.into_inner(), self.mark());
        let again = |this: &mut Matching| {
            let rest = min.saturating_sub(1)..=max - 1;
            (min > 0 || this.progress() > start.progress) && this.recurse(rest, body, later, next)
        };
        max > 0 && (self.enter() && body(self, &again) || self.back(&start))
            || min == 0 && self.can_finish(later) && next(self)
    }
}
