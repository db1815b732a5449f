//! Decides which contexts of a rule the search for routes follows.
//!
//! A grammar with twenty flags can call a rule in a million contexts, of which few make a difference. So a large search
//! follows a context only if it has a *feature* that no earlier context of that rule had. A feature is a term of some
//! guard's condition that holds, or that lacks only one flag, which a rule further down may still set. The values of any
//! two flags are a feature too, and so is a higher count than before, for a counter that some guard needs to be full.

use grammar_dsl::plan::{Graph, Op, OpId, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::goals::Window;
use super::survey::Survey;
use crate::context::bits;

/// A set of features, with a bit for each.
type Features = Vec<u64>;

pub struct Novelty<'a> {
    survey: &'a Survey<'a>,
    /// The flags that can decide what is generated. The others are left out of contexts.
    pub tested: u64,
    terms: Vec<Term>,
    /// The bits of each counter that must be full somewhere.
    counters: Vec<u64>,
    /// The features of each context that has been met, as flags and filled sets.
    features: FxHashMap<(u64, u32), Features>,
    /// For a rule's body and a window, the features that it has had, followed by the highest counts.
    seen: FxHashMap<(OpId, Window), Features>,
}

impl<'a> Novelty<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        let plan = survey.plan;
        let guards = plan
            .ops
            .iter()
            .filter_map(|op| if let Op::Guard { on, off } = op { Some((on, off)) } else { None });
        let (needed_on, needed_off) = guards.fold((0, 0), |all, (on, off)| (all.0 | on, all.1 | off));
        // A counter's bits lie directly below the one that guards test.
        let counter = |full: usize| {
            let width = (plan.count_bits << (64 - full)).leading_ones();
            (2 << full) - (1 << (full - width as usize))
        };
        let counters: Vec<u64> = bits(needed_on & plan.counter_bits).map(counter).collect();
        let mut terms = FxHashSet::default();
        for &term in plan.ids().flat_map(|op| &plan.condition(op).terms) {
            let literals = bits(term.on | term.off).map(|bit| 1u64 << bit);
            let weaker = literals.map(|flag| (term.on & !flag, term.off & !flag, term.needs));
            terms.extend(weaker.chain([(term.on, term.off, term.needs)]));
        }
        let is_changed = |bit: &usize| survey.changed_flags >> bit & 1 == 1;
        let flags: Vec<u64> = bits(needed_on | needed_off).filter(is_changed).map(|bit| 1 << bit).collect();
        for (first, second) in
            flags.iter().flat_map(|&first| flags.iter().map(move |&second| (first, second)))
        {
            terms.extend([(first | second, 0, 0), (first, second, 0), (0, first | second, 0)]);
        }
        Self {
            survey,
            tested: counters.iter().fold(needed_on | needed_off, |all, bits| all | bits),
            terms: terms.into_iter().map(|(on, off, needs)| Term { on, off, needs }).collect(),
            counters,
            features: FxHashMap::default(),
            seen: FxHashMap::default(),
        }
    }

    /// Notes a context of the rule with this `body`, and returns whether it has a new feature.
    pub fn is_novel(&mut self, body: OpId, window: Window, flags: u64, filled: u32) -> bool {
        let features = self.features.entry((flags, filled)).or_insert_with(|| {
            let word = |terms: &[Term]| {
                terms
                    .iter()
                    .fold(0, |word, &term| word << 1 | u64::from(self.survey.holds(term, flags, filled)))
            };
            self.terms.chunks(64).map(word).collect()
        });
        let seen = self.seen.entry((body, window)).or_default();
        let mut is_novel = seen.is_empty();
        seen.resize(features.len() + self.counters.len(), 0);
        let (had, highest) = seen.split_at_mut(features.len());
        for (had, has) in had.iter_mut().zip(features) {
            is_novel |= *has & !*had != 0;
            *had |= *has;
        }
        for (highest, counter) in highest.iter_mut().zip(&self.counters) {
            is_novel |= flags & counter > *highest;
            *highest = (flags & counter).max(*highest);
        }
        is_novel
    }
}
