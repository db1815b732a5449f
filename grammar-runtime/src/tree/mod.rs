//! Derivation trees, as flat arenas in preorder.

mod ast;
mod node;
mod outline;
mod span;
mod spelling;
mod tokens;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use grammar_dsl::plan::{Plan, TagId};

pub use ast::{Ast, quote};
pub use node::Node;
pub use outline::Outline;
pub use span::{Point, Span};
pub use tokens::are_apart;

/// Marks the offsets of a record whose text is in `Tree::aside`.
const ASIDE: u32 = 1 << 31;

/// A node as it is stored.
#[derive(Debug, Clone, Copy)]
pub struct Record {
    pub tag: TagId,
    pub start: u32,
    pub end: u32,
    /// The position of the first record that is not inside this one.
    pub after: u32,
}

impl Record {
    /// A record that stands behind its descendants, which begin at `first`, until [`make_preorder`].
    #[inline]
    pub fn postorder(tag: TagId, text: Range<u32>, first: u32) -> Self {
        Self { tag, start: text.start, end: text.end, after: first }
    }

    /// The same node, further on by `bytes` and `records`. Both wrap around to go back.
    #[inline]
    pub fn moved(&self, bytes: u32, records: u32) -> Self {
        let (start, end) = (self.start.wrapping_add(bytes), self.end.wrapping_add(bytes));
        Self { tag: self.tag, start, end, after: self.after.wrapping_add(records) }
    }

    pub fn is_aside(&self) -> bool {
        self.start >= ASIDE
    }
}

/// Moves each record that stands behind its descendants before them.
pub fn make_preorder(records: &mut [Record]) {
    // Going backwards, a record moves up by one for each such ancestor, into a place that is free.
    let mut waiting: Vec<(u32, Record)> = Vec::new();
    for position in (0..records.len() as u32).rev() {
        let (record, shift) = (records[position as usize], waiting.len() as u32);
        if record.after <= position {
            waiting.push((record.after, Record { after: position + 1 + shift, ..record }));
        } else {
            records[(position + shift) as usize] = Record { after: record.after + shift, ..record };
        }
        while let Some((first, record)) = waiting.pop_if(|(first, _)| *first == position) {
            records[first as usize + waiting.len()] = record;
        }
    }
}

/// A sentence, and the rules that give each part of it.
///
/// ```
/// let grammar = grammar_runtime::Grammar::from_text("sum ::= number+ % '+'   number ::= [0-9]+")?;
/// let tree = grammar.parser()?.parse("1+23")?.clone();
/// assert!(tree.root().children().map(|number| number.text()).eq([&b"1"[..], b"23"]));
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Tree {
    pub(crate) plan: Arc<Plan>,
    /// The flags at the start, whose options decide which fields the AST has.
    pub(crate) flags: u64,
    pub(crate) records: Vec<Record>,
    pub(crate) text: Vec<u8>,
    /// What the grammar would have written where a reader has kept the input's spelling.
    aside: Vec<u8>,
    /// Where each such text ends. A spare byte follows it, so that an offset is only in one.
    aside_ends: Vec<u32>,
}

impl Tree {
    pub(crate) fn new(plan: Arc<Plan>, flags: u64) -> Self {
        Self { plan, flags, records: Vec::new(), text: Vec::new(), aside: Vec::new(), aside_ends: Vec::new() }
    }

    pub(crate) fn refill(&mut self, text: &[u8], records: &[Record]) {
        text.clone_into(&mut self.text);
        records.clone_into(&mut self.records);
        self.aside.clear();
        self.aside_ends.clear();
    }

    /// Takes `records` without a copy, and leaves its own memory in their place.
    pub(crate) fn adopt(&mut self, text: &[u8], records: &mut Vec<Record>) {
        self.refill(text, &[]);
        std::mem::swap(&mut self.records, records);
    }

    /// Makes `spelling` the text of the last node, at `position`. The nodes inside keep theirs, aside.
    pub(crate) fn keep_spelling(&mut self, position: usize, spelling: &[u8]) {
        let start = self.records[position].start;
        if self.text[start as usize..] == *spelling {
            return;
        }
        let moved = |offset: u32| offset - start + self.aside.len() as u32 + ASIDE;
        for record in self.records[position + 1..].iter_mut().filter(|record| !record.is_aside()) {
            (record.start, record.end) = (moved(record.start), moved(record.end));
        }
        self.aside.extend(self.text.drain(start as usize..));
        self.aside_ends.push(self.aside.len() as u32);
        self.aside.push(0);
        self.text.extend_from_slice(spelling);
    }

    pub(crate) fn has_kept_spelling(&self) -> bool {
        !self.aside.is_empty()
    }

    /// As [`text_of`](Self::text_of), but what the grammar would have written where that differs.
    pub(crate) fn text_around_children(&self, position: u32) -> (&[u8], Range<usize>) {
        let segment_of = |record: &Record| {
            record.is_aside().then(|| self.aside_ends.partition_point(|&end| end < record.start - ASIDE))
        };
        let record = &self.records[position as usize];
        let child = self.records.get(position as usize + 1).filter(|_| record.after > position + 1);
        match child.and_then(segment_of).filter(|&index| Some(index) != segment_of(record)) {
            Some(index) => {
                let start = index.checked_sub(1).map_or(0, |previous| self.aside_ends[previous] + 1);
                (&self.aside, start as usize..self.aside_ends[index] as usize)
            }
            None => self.text_of(record),
        }
    }

    /// Adds `text`, and `records` moved by `bytes` and `positions`.
    #[inline]
    pub(crate) fn append_parts(&mut self, text: &[u8], records: &[Record], bytes: u32, positions: u32) {
        self.text.extend_from_slice(text);
        self.records.extend(records.iter().map(|record| record.moved(bytes, positions)));
    }

    pub(crate) fn stored_bytes(&self) -> usize {
        self.text.len() + self.aside.len()
    }

    /// The text that `record` is a part of, and that part.
    pub(crate) fn text_of(&self, record: &Record) -> (&[u8], Range<usize>) {
        let range = (record.start & !ASIDE) as usize..(record.end & !ASIDE) as usize;
        (if record.is_aside() { &self.aside } else { &self.text }, range)
    }

    /// The sentence.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The node of the start rule.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, position: 0 }
    }

    /// The AST view, if the grammar declares one with `@node`.
    pub fn ast(&self) -> Option<Ast<'_>> {
        self.root().ast()
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Tree").field(&self.root()).finish()
    }
}
