//! Lets a steered attempt recover from a dead end, which is a guard that fails or a name that cannot be found.
//!
//! Dead ends are rare, so an attempt that meets one is normally just made again. But the chance of avoiding them all
//! falls exponentially with the length of the output. So once an attempt has met one, the next ones take a [`Snapshot`]
//! before each alternative and each round of a repetition. At a dead end, the innermost of those that has not finished
//! is undone, and decided again with other draws. After a few failures, the one around it is.
//!
//! In `(name{into a} name{not a})*`, the second name may find that the first has taken the last free one. Only that
//! round is then generated again, and all earlier rounds are kept.

use std::collections::VecDeque;

use super::budget::Decision;
use super::interpret::Pending;
use super::parts::Mark;
use super::{Failure, Writer};

/// The most snapshots that are kept. Those of the outermost decisions are dropped first.
const MAX_SNAPSHOTS: usize = 64;

/// How often a decision is made again before the one around it is, if that one has written little.
const MIN_RETRIES: u32 = 3;

/// A decision gets one more retry for every so many bytes that undoing the one around it would lose.
const BYTES_PER_RETRY: u32 = 16;

/// The most retries of one decision.
const MAX_RETRIES: u32 = 64;

/// An attempt may undo this many times the bytes that it has reached, plus [`SPARE_BYTES`]. That keeps its time linear.
const UNDO_FACTOR: u64 = 4;
const SPARE_BYTES: u64 = 4096;

/// Each retry counts as undoing at least this many bytes.
const MIN_UNDONE: u64 = 8;

/// The state just before a decision.
#[derive(Clone)]
struct Snapshot {
    decision: Decision,
    /// How often the decision has led to a dead end.
    retries: u32,
    /// How many entries the interpreter's stack had.
    pending: usize,
    mark: Mark,
}

/// The snapshots of one run of the interpreter.
#[derive(Clone)]
pub struct Backtracking {
    /// Whether snapshots are taken.
    pub is_on: bool,
    /// One for each [`Pending::Snapshot`] on the interpreter's stack, the innermost last.
    snapshots: VecDeque<Snapshot>,
    /// The `retries` of the next snapshot, which are above 0 while a decision is being made again.
    pub(super) retries: u32,
    /// The greatest length at which a dead end was met.
    reached: u64,
    /// How many bytes have been undone.
    undone: u64,
}

impl Backtracking {
    pub(super) fn new() -> Self {
        let snapshots = VecDeque::with_capacity(MAX_SNAPSHOTS);
        Self { is_on: false, snapshots, retries: 0, reached: 0, undone: 0 }
    }

    /// Forgets the innermost snapshot, because its decision has finished.
    pub(super) fn release(&mut self) {
        self.snapshots.pop_back();
    }
}

impl Writer<'_> {
    /// Takes a snapshot for a decision that was begun with `pending` entries on the interpreter's stack.
    #[inline(never)]
    pub(super) fn take_snapshot(&mut self, decision: Decision, pending: usize) {
        let (mark, Backtracking { snapshots, retries, .. }) = (self.mark(), &mut self.state.backtracking);
        if snapshots.len() == MAX_SNAPSHOTS {
            snapshots.pop_front();
        }
        snapshots.push_back(Snapshot { decision, retries: *retries, pending, mark });
        self.postpone(Pending::Snapshot);
    }

    /// If the attempt is at a dead end, undoes a decision and returns it. Otherwise the interpreter's run is over, and
    /// the snapshots are forgotten.
    #[cold]
    pub(super) fn backtrack(&mut self) -> Option<Decision> {
        let decision = self.undo();
        if decision.is_none() {
            let backtracking = &mut self.state.backtracking;
            backtracking.snapshots.clear();
            (backtracking.reached, backtracking.undone) = (0, 0);
        }
        decision
    }

    fn undo(&mut self) -> Option<Decision> {
        (self.state.failure == Some(Failure::DeadEnd) && !self.is_winding_down()).then_some(())?;
        let (length, state) = (self.length(), &mut *self.state);
        let Backtracking { snapshots, retries, reached, undone, .. } = &mut state.backtracking;
        let snapshot = loop {
            let snapshot = snapshots.pop_back()?;
            let at_stake = snapshot.mark.length - snapshots.back().map_or(0, |outer| outer.mark.length);
            if snapshot.retries < MAX_RETRIES.min(MIN_RETRIES + at_stake / BYTES_PER_RETRY) {
                break snapshot;
            }
        };
        *reached = u64::from(length.max(snapshot.mark.length)).max(*reached);
        *undone += u64::from(length.saturating_sub(snapshot.mark.length)).max(MIN_UNDONE);
        (*undone <= UNDO_FACTOR * *reached + SPARE_BYTES).then_some(())?;

        *retries = snapshot.retries + 1;
        state.pending.truncate(snapshot.pending);
        state.draws.count += self.cursor.drawn();
        self.rewind(&snapshot.mark);
        Some(snapshot.decision)
    }
}
