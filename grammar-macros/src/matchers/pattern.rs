//! *Patterns*, which are the forms of a rule as they match the values of one constructor.
//!
//! In a pattern, labels have become indices of fields, and whatever cannot matter is gone. Each pattern also knows
//! which values it takes, so the emitted code can skip hopeless alternatives, and seldom has to backtrack.
//! `"return" (" " value:expr)? comment?` becomes a step that writes `return`, and a choice between taking `value` and
//! not. The comment takes no value, so it is never written.

use std::rc::Rc;

use grammar_dsl::plan::{Converter, Effect, FormId, TagId};

/// A field's index, or [`INHERITED`].
pub type FieldIndex = u32;

/// Stands for the field that a function's caller names. So one function for a block serves `body` and `orelse`.
pub const INHERITED: FieldIndex = 63;

/// A step for the runtime's writer that does not depend on the values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Step {
    Text(Vec<u8>),
    Write(FormId),
    Leave,
    Open(TagId),
    Close,
}

/// The ways to take the next value of a field.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Take {
    /// A constructor in the mask `kinds`, which the node `form` is to build later.
    Child { kinds: u128, form: FormId },
    /// A constructor of this kind that has no fields. The steps that follow write it.
    Bare(u32),
    /// A plain value, whose text `form` must parse.
    Parsed { converter: Converter, form: FormId },
    /// The constant of the node with this tag.
    Constant(TagId),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape {
    Steps(Vec<Step>),
    Guard {
        on: u64,
        off: u64,
    },
    Take(FieldIndex, Take),
    /// Each item in turn. Without items, it always matches.
    Sequence(Vec<Pattern>),
    /// The first alternative with which the whole constructor matches. Without alternatives, it never matches.
    Choice(Vec<Pattern>),
    Repeat {
        body: Rc<Pattern>,
        min: u32,
        max: u32,
    },
    /// The body, if it takes something.
    Advancing(Rc<Pattern>),
    /// The body with other flags or counts.
    Flags(Effect, Rc<Pattern>),
    Bracket {
        bare: u32,
        variants: Rc<[Pattern; 2]>,
    },
    /// A constructor of this kind, all of whose values the body takes.
    Constructor(u32, Rc<Pattern>),
    /// The function with this index, and the field that it inherits.
    Call(usize, FieldIndex),
    /// Something that only the interpreter can match.
    Interpreted,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub shape: Shape,
    pub summary: Summary,
}

/// What a pattern does to the fields.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Summary {
    /// A bit for each field that it may take from.
    pub fields: u64,
    /// If every match takes the same values, their fields in ascending order. Such a pattern is *deterministic*: after
    /// its first match, no other can do better.
    pub takes: Option<Vec<FieldIndex>>,
    /// Fields whose next value must be there, each with the mask of the kinds that it may have.
    pub lookahead: Vec<(FieldIndex, u128)>,
    /// The mask of the kinds that the constructor itself may have.
    pub kinds: u128,
    pub can_fail: bool,
}

impl Summary {
    /// The summary of a pattern that takes no value.
    pub fn valueless(can_fail: bool) -> Self {
        Self { fields: 0, takes: Some(Vec::new()), lookahead: Vec::new(), kinds: u128::MAX, can_fail }
    }

    /// The summary of this pattern followed by `next`.
    fn then(mut self, next: &Self) -> Self {
        self.lookahead.extend(next.lookahead.iter().filter(|(field, _)| !may_overlap(self.fields, *field)));
        let takes = self.takes.zip(next.takes.as_ref()).map(|(mut takes, more)| {
            takes.extend(more);
            takes.sort_unstable();
            takes
        });
        Self {
            fields: self.fields | next.fields,
            takes,
            kinds: self.kinds & next.kinds,
            can_fail: self.can_fail || next.can_fail,
            ..self
        }
    }

    /// The summary of a choice between this pattern and `other`.
    fn or(self, other: &Self) -> Self {
        let in_both = |&(field, kinds): &(FieldIndex, u128)| {
            other.lookahead.iter().find(|each| each.0 == field).map(|each| (field, kinds | each.1))
        };
        Self {
            fields: self.fields | other.fields,
            lookahead: self.lookahead.iter().filter_map(in_both).collect(),
            takes: self.takes.filter(|takes| other.takes.as_ref() == Some(takes)),
            kinds: self.kinds | other.kinds,
            can_fail: self.can_fail && other.can_fail,
        }
    }

    /// The summary of a function for a caller that passes it `field`.
    pub fn inheriting(&self, field: FieldIndex) -> Self {
        let actual = |index| if index == INHERITED { field } else { index };
        let takes = self.takes.as_ref().map(|takes| {
            let mut takes: Vec<_> = takes.iter().copied().map(actual).collect();
            takes.sort_unstable();
            takes
        });
        Self {
            fields: self.fields & !(1 << INHERITED) | self.fields >> INHERITED << field,
            takes,
            lookahead: self.lookahead.iter().map(|&(index, kinds)| (actual(index), kinds)).collect(),
            ..*self
        }
    }
}

/// Whether `field` can be among `fields`. The inherited field can be any of the others.
fn may_overlap(fields: u64, field: FieldIndex) -> bool {
    fields & (1 << field | 1 << INHERITED) != 0 || field == INHERITED && fields != 0
}

impl Pattern {
    pub fn step(step: Step) -> Self {
        Self { shape: Shape::Steps(vec![step]), summary: Summary::valueless(false) }
    }

    pub fn never() -> Self {
        Self { shape: Shape::Choice(Vec::new()), summary: Summary::valueless(true) }
    }

    pub fn is_never(&self) -> bool {
        matches!(&self.shape, Shape::Choice(alternatives) if alternatives.is_empty())
    }

    pub fn is_deterministic(&self) -> bool {
        self.summary.takes.is_some()
    }

    /// The items in turn. Neighbouring steps become one list, and neighbouring texts one text.
    pub fn sequence(items: impl IntoIterator<Item = Self>) -> Self {
        let (mut joined, mut summary) = (Vec::<Self>::new(), Summary::valueless(false));
        for item in items {
            if item.is_never() {
                return item;
            }
            summary = summary.then(&item.summary);
            for item in if let Shape::Sequence(items) = item.shape { items } else { vec![item] } {
                match (joined.last_mut().map(|last| &mut last.shape), &item.shape) {
                    (Some(Shape::Steps(steps)), Shape::Steps(more)) => append(steps, more),
                    _ => joined.push(item),
                }
            }
        }
        match <[Self; 1]>::try_from(joined) {
            Ok([only]) => only,
            Err(items) => Self { shape: Shape::Sequence(items), summary },
        }
    }

    /// A choice of those `alternatives` that can matter. Those after one that always matches are not even made, unless
    /// they `may_differ` in what they take.
    pub fn choice(alternatives: impl Iterator<Item = Self>, may_differ: bool) -> Self {
        let mut kept = Vec::new();
        for alternative in alternatives.filter(|alternative| !alternative.is_never()) {
            let is_last = !may_differ && !alternative.summary.can_fail;
            if !kept.contains(&alternative) {
                kept.push(alternative);
            }
            if is_last {
                break;
            }
        }
        let Some((first, others)) = kept.split_first() else { return Self::never() };
        if others.is_empty() {
            return kept.remove(0);
        }
        let summary = others.iter().fold(first.summary.clone(), |all, other| all.or(&other.summary));
        Self { shape: Shape::Choice(kept), summary }
    }

    /// This pattern, `min` to `max` times. A round beyond the minimum must take a value.
    pub fn repeated(self, min: u32, max: u32) -> Self {
        let nothing = Self::sequence([]);
        match (min, if self.summary.fields == 0 { min } else { max }) {
            (0, 0) => nothing,
            (1, 1) => self,
            _ if self.is_never() => self,
            (0, 1) => {
                let summary = Summary { can_fail: true, ..self.summary.clone() };
                let once = Self { shape: Shape::Advancing(self.into()), summary };
                Self::choice([once, nothing].into_iter(), true)
            }
            (min, max) => {
                let mut summary = self.summary.clone();
                summary.takes = summary.takes.filter(Vec::is_empty);
                if min == 0 {
                    summary = summary.or(&nothing.summary);
                }
                Self { shape: Shape::Repeat { body: self.into(), min, max }, summary }
            }
        }
    }

    /// This pattern under an effect on flags or counters.
    pub fn with_flags(self, effect: &Effect) -> Self {
        if self.is_never() || matches!(self.shape, Shape::Steps(_)) {
            return self;
        }
        Self { summary: self.summary.clone(), shape: Shape::Flags(effect.clone(), self.into()) }
    }

    pub fn bracket(bare: u32, variants: [Self; 2]) -> Self {
        if variants.iter().all(Self::is_never) {
            return Self::never();
        }
        let [plain, bracketed] = variants.each_ref().map(|variant| &variant.summary);
        let summary =
            Summary { can_fail: plain.can_fail || bracketed.can_fail, ..plain.clone().or(bracketed) };
        Self { shape: Shape::Bracket { bare, variants: variants.into() }, summary }
    }

    /// About how many calls the emitted code has.
    pub fn size(&self) -> usize {
        match &self.shape {
            Shape::Steps(steps) => steps.len().div_ceil(8),
            Shape::Guard { .. } | Shape::Take(..) | Shape::Call(..) | Shape::Interpreted => 1,
            Shape::Sequence(parts) | Shape::Choice(parts) => parts.iter().map(Self::size).sum(),
            Shape::Bracket { variants, .. } => variants.iter().map(Self::size).sum(),
            Shape::Advancing(body) | Shape::Flags(_, body) => body.size(),
            Shape::Repeat { body, .. } | Shape::Constructor(_, body) => 2 + body.size(),
        }
    }
}

fn append(steps: &mut Vec<Step>, more: &[Step]) {
    for step in more {
        match (steps.last_mut(), step) {
            (Some(Step::Text(text)), Step::Text(more)) => text.extend(more),
            _ => steps.push(step.clone()),
        }
    }
}
