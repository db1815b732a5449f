//! Finds out where each clause of the edited text comes from, and which comments of the source it gets.
//!
//! A clause that the diff matches keeps its own. Any other is looked up among the clauses that the edit has removed,
//! because it may have moved or changed only in part. The comments around a replaced statement stay where they were.

use std::collections::HashMap;
use std::ops::Range;

use super::clauses::Program;
use super::diff::{self, Hunk};

/// The most pairs of clauses whose similarity is measured for one edit.
const MAX_COMPARISONS: usize = 1 << 16;

/// What the diff compares of a clause: its depth and its code.
type Key<'a> = (usize, &'a [u8]);

/// The old clauses that a new one takes its parts from, by their indices.
#[derive(Clone, Default)]
pub struct Origin {
    /// The one with the same code, or else with the most similar.
    pub code: Option<usize>,
    /// The one whose place it has, with the comments above that and its indentation or separator.
    pub place: Option<usize>,
    pub tail: Option<usize>,
    /// The deleted clauses just before it. The comments above the first and after the last of them stay.
    pub deleted: Range<usize>,
}

/// The origin of each new clause, and one more for the end of the text. Without `keeps_all_comments`, the comments of a
/// clause go with it when it moves or is deleted.
pub fn find(old: &Program, new: &Program, keeps_all_comments: bool) -> Vec<Origin> {
    let [old_keys, new_keys] = [old, new]
        .map(|program| program.clauses.iter().map(|each| (each.depth, each.code)).collect::<Vec<_>>());
    let (mut hunks, mut earliest) = (diff::hunks(&old_keys, &new_keys), 0);
    join_if_reordered(&mut hunks, &old_keys, &new_keys);
    for hunk in &mut hunks {
        align_with_statements(hunk, hunk.old.start - earliest, old, new);
        earliest = hunk.old.end;
    }
    let matches = diff::matches(&hunks, new.clauses.len());
    let origin = |&index| Origin { code: index, place: index, tail: index, deleted: 0..0 };
    let mut origins: Vec<_> = matches.iter().chain([&None]).map(origin).collect();
    find_code(&mut origins, &hunks, old, new);

    for hunk in &hunks {
        if hunk.old.is_empty() {
            // A new decorator goes below the comments above its function, and new code below a file's coding line.
            let is_decorator = || !new.starts_statement(hunk.new.end) && old.starts_statement(hunk.old.end);
            if hunk.new.end < new.clauses.len() && (hunk.new.start == 0 || is_decorator()) {
                origins[hunk.new.start].place = origins[hunk.new.end].place.take();
            }
        } else if hunk.new.is_empty() {
            keep_around_deletion(&mut origins, hunk, old, keeps_all_comments);
        } else if keeps_all_comments {
            keep_around_replacement(&mut origins[hunk.new.clone()], hunk.old.start, hunk.old.end - 1);
        }
    }
    keep_own_comments(&mut origins, old.clauses.len());
    origins
}

/// Gives each clause that has no place or no tail yet those of its code, unless another clause has taken them.
fn keep_own_comments(origins: &mut [Origin], old_count: usize) {
    let (mut is_place_taken, mut is_tail_taken) = (vec![false; old_count], vec![false; old_count]);
    for Origin { place, tail, deleted, .. } in &*origins {
        place.iter().copied().chain(deleted.clone().next()).for_each(|index| is_place_taken[index] = true);
        tail.iter().copied().chain(deleted.clone().next_back()).for_each(|index| is_tail_taken[index] = true);
    }
    for Origin { code, place, tail, .. } in origins {
        for (part, is_taken) in [(place, &mut is_place_taken), (tail, &mut is_tail_taken)] {
            *part = part.or_else(|| code.filter(|&index| !std::mem::replace(&mut is_taken[index], true)));
        }
    }
}

/// Makes one hunk of several that only reorder clauses. The diff sees a swap as a deletion and an insertion.
fn join_if_reordered(hunks: &mut Vec<Hunk>, old: &[Key], new: &[Key]) {
    let [first, .., last] = &hunks[..] else { return };
    let whole = Hunk { old: first.old.start..last.old.end, new: first.new.start..last.new.end };
    if whole.old.len() == whole.new.len() {
        let mut keys = [old[whole.old.clone()].to_vec(), new[whole.new.clone()].to_vec()];
        for each in &mut keys {
            each.sort_unstable();
        }
        if keys[0] == keys[1] {
            *hunks = vec![whole];
        }
    }
}

fn keep_around_deletion(origins: &mut [Origin], hunk: &Hunk, old: &Program, keeps_all_comments: bool) {
    // Of `a; b  # c`, either statement takes over the other's end of the line.
    let is_joined = |index: usize| old.clauses.get(index).is_some_and(|each| each.separator.is_some());
    match (is_joined(hunk.old.start), is_joined(hunk.old.end)) {
        (true, false) if hunk.new.start > 0 => origins[hunk.new.start - 1].tail = Some(hunk.old.end - 1),
        (_, true) => origins[hunk.new.start].place = Some(hunk.old.start),
        _ if keeps_all_comments => origins[hunk.new.start].deleted = hunk.old.clone(),
        _ => {}
    }
}

/// Gives the clauses that replace the old ones from `first` to `last` the comments at both ends of those. If an old
/// clause at an end has only moved, it gets the comments of the one that has taken its place.
fn keep_around_replacement(origins: &mut [Origin], first: usize, last: usize) {
    let end = origins.len() - 1;
    if let Some(moved) = origins.iter().position(|each| each.code == Some(first)) {
        origins[moved].place = origins[0].code;
    }
    if let Some(moved) = origins.iter().rposition(|each| each.code == Some(last)) {
        origins[moved].tail = origins[end].code;
    }
    (origins[0].place, origins[end].tail) = (Some(first), Some(last));
}

/// Moves an insertion or a deletion back by at most `limit` clauses, if it then consists of whole statements. Where two
/// functions have the same decorator, the diff cannot tell which of the two went with a deleted function.
fn align_with_statements(hunk: &mut Hunk, limit: usize, old: &Program, new: &Program) {
    let (program, run) = match (hunk.old.is_empty(), hunk.new.is_empty()) {
        (true, _) => (new, hunk.new.clone()),
        (_, true) => (old, hunk.old.clone()),
        _ => return,
    };
    let clauses = &program.clauses;
    let can_move = |&by: &usize| {
        let (entering, leaving) = (run.start - by, run.end - by);
        by == 0
            || (clauses[entering].depth, clauses[entering].code)
                == (clauses[leaving].depth, clauses[leaving].code)
    };
    let is_whole = |&by: &usize| {
        let (start, end) = (run.start - by, run.end - by);
        let depth = clauses[start].depth;
        program.starts_statement(start)
            && clauses
                .get(end)
                .is_none_or(|next| next.depth < depth || next.depth == depth && program.starts_statement(end))
            && clauses[start..end].iter().all(|each| each.depth >= depth)
    };
    if let Some(by) = (0..=limit).take_while(can_move).find(is_whole) {
        *hunk =
            Hunk { old: hunk.old.start - by..hunk.old.end - by, new: hunk.new.start - by..hunk.new.end - by };
    }
}

/// Fills in `code` for the clauses in the hunks.
fn find_code(origins: &mut [Origin], hunks: &[Hunk], old: &Program, new: &Program) {
    let removed = hunks.iter().flat_map(|hunk| hunk.old.clone());
    let by_code: HashMap<_, _> = removed.rev().map(|index| (old.clauses[index].code, index)).collect();
    let mut comparisons = 0;
    for hunk in hunks {
        let mut next = hunk.old.start;
        for index in hunk.new.clone() {
            let code = new.clauses[index].code;
            let follows = old.clauses.get(next).is_some_and(|clause| clause.code == code);
            origins[index].code =
                follows.then_some(next).or_else(|| by_code.get(code).copied()).or_else(|| {
                    comparisons += hunk.old.len();
                    let candidates = hunk.old.clone().rev().filter(|_| comparisons <= MAX_COMPARISONS);
                    candidates.max_by_key(|&other| similarity(old.clauses[other].code, code))
                });
            next = origins[index].code.map_or(next, |found| found + 1);
        }
    }
}

/// How many bytes two clauses surely share: all of one that the other contains, or else their start and their end.
fn similarity(one: &[u8], other: &[u8]) -> usize {
    if memchr::memmem::find(one, other).is_some() || memchr::memmem::find(other, one).is_some() {
        return one.len().min(other.len());
    }
    let start = one.iter().zip(other).take_while(|(a, b)| a == b).count();
    start + one[start..].iter().rev().zip(other[start..].iter().rev()).take_while(|(a, b)| a == b).count()
}
