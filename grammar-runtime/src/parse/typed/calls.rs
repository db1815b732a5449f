//! Runs the calls of a typed grammar against the input, and caches their results.
//!
//! A call that meets itself before it has read anything is left-recursive. The inner call gets the results that are
//! known so far, and the outer one runs again until it finds no more. So `sum ::= sum "+" digit | digit` first finds
//! `1` in `1+2`, and then `1+2`.

use grammar_dsl::plan::typed::Call;
use grammar_dsl::plan::{RuleId, StepId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::history::Version;
use super::trail::Trail;
use super::{Search, State, Surroundings};
use crate::generate::{MAX_NESTING, Value};

/// A cached call counts for this many steps, because it takes memory.
const STEPS_FOR_A_CALL: u64 = 8;

/// All that the results of a call depend on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    rule: RuleId,
    at: u32,
    tables: Version,
    flags: u64,
    newline: u32,
    arguments: Box<[Value]>,
}

/// One way in which a call can end.
#[derive(Clone, Copy)]
struct End {
    at: u32,
    tables: Version,
    result: Value,
    trail: Trail,
}

struct Entry {
    at: u32,
    ends: Vec<End>,
    is_running: bool,
    /// Whether the call has met itself while it was running.
    has_recursed: bool,
    /// Whether the ends may lack some, because they rest on those of a call that was still running.
    is_stale: bool,
}

#[derive(Default)]
pub struct Calls {
    indices: FxHashMap<Key, usize>,
    entries: Vec<Entry>,
    /// The furthest place at which a call was left out for nesting too deeply.
    pub too_deep_at: Option<usize>,
}

impl Search<'_> {
    #[inline(never)]
    pub(super) fn call(&mut self, step: StepId, call: &Call, state: &State, around: Surroundings) {
        let around = Surroundings { nesting: around.nesting + call.nesting, ..around };
        let Some((index, must_run)) = self.entry(call, state, around) else { return };
        if must_run {
            self.run_rule(index, call, state, around);
        }
        for end in &self.calls.entries[index].ends {
            let trail = self.trails.extended(state.trail, step, 0, end.trail);
            self.states.push(State { at: end.at, tables: end.tables, trail, frame: state.frame });
            if let Some((slot, last)) = call.result.zip(self.states.last_mut()) {
                last.frame[usize::from(slot)] = end.result;
            }
        }
        self.machine.spend(self.calls.entries[index].ends.len() as u64);
    }

    /// The index of the call's entry, and whether its rule must run. Returns `None` if the call cannot be made.
    #[inline(never)]
    fn entry(&mut self, call: &Call, state: &State, around: Surroundings) -> Option<(usize, bool)> {
        let arguments = &self.machine.values_of(&call.arguments, &state.frame)[..call.arguments.len()];
        arguments.iter().all(|value| value.is_valid()).then_some(())?;
        let Calls { indices, entries, too_deep_at } = &mut self.calls;
        if around.nesting > MAX_NESTING {
            *too_deep_at = (*too_deep_at).max(Some(state.at as usize));
            return None;
        }
        let (flags, newline) = (around.context.flags, around.newline);
        let key = Key {
            rule: call.rule,
            at: state.at,
            tables: state.tables,
            flags,
            newline,
            arguments: arguments.into(),
        };
        let index = *indices.entry(key).or_insert_with(|| {
            self.machine.spend(STEPS_FOR_A_CALL);
            entries.push(Entry {
                at: state.at,
                ends: Vec::new(),
                is_running: false,
                has_recursed: false,
                is_stale: true,
            });
            entries.len() - 1
        });
        let entry = &mut entries[index];
        entry.has_recursed |= entry.is_running;
        Some((index, !entry.is_running && entry.is_stale))
    }

    /// Finds the ends of the entry with this index.
    fn run_rule(&mut self, index: usize, call: &Call, state: &State, around: Surroundings) {
        let (rule, base) = (&self.typed.rules[call.rule.index()], self.states.len());
        let start = State {
            frame: self.machine.values_of(&call.arguments, &state.frame),
            trail: Trail::default(),
            ..*state
        };
        self.calls.entries[index].is_running = true;
        loop {
            self.run(rule.body, &start, around);
            let entry = &mut self.calls.entries[index];
            let known = entry.ends.len();
            entry.ends.extend(self.states.drain(base..).map(|State { at, tables, trail, frame }| End {
                at,
                tables,
                trail,
                result: rule.result.map(|slot| frame[usize::from(slot)]).unwrap_or_default(),
            }));
            if entry.ends.len() > 1 {
                let mut seen = FxHashSet::default();
                entry.ends.retain(|end| seen.insert((end.at, end.tables, end.result)));
            }
            if !entry.has_recursed || entry.ends.len() == known {
                (entry.is_running, entry.is_stale) = (false, false);
                return;
            }
            let later = &mut self.calls.entries[index + 1..];
            self.machine.spend(later.len() as u64 / STEPS_FOR_A_CALL);
            later.iter_mut().filter(|other| other.at == state.at).for_each(|other| other.is_stale = true);
        }
    }
}
