//! Makes one random edit of a typed grammar's tree. The kinds of mutation are the usual ones, but they change
//! decisions and not text. A position is an index into the tree's decisions.

use std::ops::Range;

use grammar_dsl::plan::Typed;
use grammar_dsl::plan::typed::{Repeat, Step};

use super::Kind;
use crate::Tree;
use crate::edit::draft::{Draft, find_rounds, inside};
use crate::generate::Rng;
use crate::tree::Decision;

/// The buffers of a mutation.
#[derive(Clone, Default)]
pub struct TypedMutation {
    draft: Draft,
    /// See [`find_rounds`].
    bounds: Vec<usize>,
}

/// A random position in `range` whose decision passes `test`.
fn find(
    all: &[Decision],
    range: Range<usize>,
    rng: &mut Rng,
    test: impl Fn(Decision) -> bool,
) -> Option<usize> {
    rng.find(range.start as u32..range.end as u32, |position| test(all[position as usize]))
        .map(|found| found as usize)
}

impl TypedMutation {
    /// The decisions of `tree` with one edit. A splice takes a part from `donor`. Returns `None` if this try has failed.
    pub(super) fn edit(
        &mut self,
        kind: Kind,
        tree: &Tree,
        donor: &Tree,
        rng: &mut Rng,
    ) -> Option<&[Decision]> {
        let (typed, all) = (tree.plan.typed.as_ref()?, &tree.decisions[..]);
        let has_text = |decision: Decision| decision.bytes > 0 && decision.rule(typed).is_some();
        match kind {
            Kind::Regenerate => {
                let varies = |decision: Decision| match decision.step(typed) {
                    Some(Step::Query(_)) => decision.value != 0,
                    step => matches!(
                        step,
                        Some(Step::Choice(_) | Step::Repeat(_) | Step::Integer { .. } | Step::Chars(_))
                    ),
                };
                self.draft.open(all, find(all, 0..all.len(), rng, varies)?);
            }
            Kind::Wrap | Kind::Rebuild => self.change_choice(kind, typed, all, rng)?,
            Kind::Hoist | Kind::Splice => {
                let position = find(all, 0..all.len(), rng, has_text)?;
                let (source, range) = if kind == Kind::Hoist {
                    (all, inside(all, position))
                } else {
                    (&donor.decisions[..], 0..donor.decisions.len())
                };
                let taken = find(source, range, rng, |other| other.rule(typed) == all[position].rule(typed))?;
                self.draft.refill(all, position, [&source[inside(source, taken)]]);
            }
            Kind::Insert | Kind::Delete | Kind::Repeat | Kind::Swap => {
                let is_list = |decision: Decision| {
                    matches!(decision.step(typed), Some(Step::Repeat(_)))
                        && (kind == Kind::Insert || decision.descendants > 0)
                };
                let position = find(all, 0..all.len(), rng, is_list)?;
                let Some(Step::Repeat(repeat)) = all[position].step(typed) else { return None };
                self.change_list(kind, repeat, all, position, rng)?;
            }
        }
        Some(&self.draft.decisions)
    }

    /// Takes another alternative of a choice that can recurse. A wrap puts the old call of the choice's rule inside
    /// the new alternative, as `a` becomes `a * x`. A rebuild keeps the old parts, as `a + b` becomes `a * b`.
    fn change_choice(&mut self, kind: Kind, typed: &Typed, all: &[Decision], rng: &mut Rng) -> Option<()> {
        let can_recurse = |decision: Decision| matches!(decision.step(typed), Some(Step::Choice(choice)) if choice.recursive != 0);
        let position = find(all, 0..all.len(), rng, can_recurse)?;
        let Some(Step::Choice(choice)) = all[position].step(typed) else { return None };
        let is_possible =
            |index: u32| choice.recursive >> index & 1 == 1 && choice.weights[index as usize] > 0;
        let index = rng.find(0..choice.weights.len() as u32, is_possible)?;
        if kind == Kind::Wrap {
            all[position - 1].rule(typed)?;
            self.draft.wrap(all, (position, index as usize), position - 1);
        } else {
            self.draft.set(all, position, index.into());
        }
        Some(())
    }

    fn change_list(
        &mut self,
        kind: Kind,
        repeat: &Repeat,
        all: &[Decision],
        position: usize,
        rng: &mut Rng,
    ) -> Option<()> {
        find_rounds(all, position, &mut self.bounds);
        let (bounds, count) = (&self.bounds, self.bounds.len() - 1);
        let rounds = |range: Range<usize>| &all[bounds[range.start]..bounds[range.end]];
        let (one, other, gap) = (rng.below(count), rng.below(count), bounds[rng.below(count + 1)]);
        match kind {
            Kind::Delete if count > repeat.min as usize => {
                let end = (one + rng.scale() as usize).min(count);
                self.draft.replace(all, (position, bounds[one]..bounds[end]), []);
            }
            Kind::Swap if one != other => {
                let (one, other) = (one.min(other), one.max(other));
                let swapped = [rounds(other..other + 1), rounds(one + 1..other), rounds(one..one + 1)];
                self.draft.replace(all, (position, bounds[one]..bounds[other + 1]), swapped);
            }
            Kind::Repeat if count < repeat.max as usize => {
                self.draft.replace(all, (position, gap..gap), [rounds(one..one + 1)]);
            }
            Kind::Insert if count < repeat.max as usize => {
                let new = Decision { step: Decision::ROUND, ..Decision::default() };
                self.draft.replace(all, (position, gap..gap), [&[new][..]]);
            }
            _ => return None,
        }
        Some(())
    }
}
