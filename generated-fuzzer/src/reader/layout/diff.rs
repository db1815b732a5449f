//! Compares two lists, of clauses or of tokens.

use std::hash::Hash;
use std::ops::Range;

use imara_diff::{Algorithm, Diff, InternedInput};

/// A run of old items, and the run of new ones that replaces it. One of them can be empty.
#[derive(Clone)]
pub struct Hunk {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

/// The hunks in order. What both lists start and end with is never in one.
pub fn hunks<T: Copy + Eq + Hash>(old: &[T], new: &[T]) -> Vec<Hunk> {
    let start = old.iter().zip(new).take_while(|(one, other)| one == other).count();
    let (old, new) = (&old[start..], &new[start..]);
    let end = old.iter().rev().zip(new.iter().rev()).take_while(|(one, other)| one == other).count();
    let (old, new) = (&old[..old.len() - end], &new[..new.len() - end]);
    let place = |range: Range<u32>| start + range.start as usize..start + range.end as usize;
    if old.is_empty() || new.is_empty() {
        let whole = Hunk { old: place(0..old.len() as u32), new: place(0..new.len() as u32) };
        return Vec::from_iter((old.len() != new.len()).then_some(whole));
    }
    let mut input = InternedInput {
        before: Vec::new(),
        after: Vec::new(),
        interner: imara_diff::Interner::new(old.len()),
    };
    input.update_before(old.iter().copied());
    input.update_after(new.iter().copied());
    let diff = Diff::compute(Algorithm::Myers, &input);
    diff.hunks().map(|hunk| Hunk { old: place(hunk.before), new: place(hunk.after) }).collect()
}

/// For each of `count` new items, the old item that it equals, or `None` if it is in a hunk.
pub fn matches(hunks: &[Hunk], count: usize) -> Vec<Option<usize>> {
    let (mut matches, mut old) = (Vec::with_capacity(count), 0);
    for hunk in hunks {
        matches.extend((old..hunk.old.start).map(Some));
        matches.resize(hunk.new.end, None);
        old = hunk.old.end;
    }
    matches.extend((old..old + count - matches.len()).map(Some));
    matches
}
