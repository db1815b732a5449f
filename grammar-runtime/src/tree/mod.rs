//! Derivation trees: a text, and the rules that produced each part of it. Parsers and generators build them, and the
//! editor and the constraints work on them.
//!
//! A [`Tree`] stores its nodes as a flat list of [`Record`]s in preorder, and a node's *position* is its index in
//! that list. A record holds a range of the text, the position at which its descendants end, and a *tag*. The tag
//! stands for one place in the grammar, such as one call in one rule, and the plan (the compiled grammar) gives its
//! rule and label. With `sum ::= number+ % '+'`, the text `1+23` has these records:
//!
//! ```text
//! position  rule    text  after
//! 0         sum     0..4  3
//! 1         number  0..1  2
//! 2         number  2..4  3
//! ```
//!
//! A reader, which is an outside parser, can ask that a node *keep the spelling* that it had in the input, as some
//! f-strings of Python must. The node's descendants describe what the grammar would have written instead. That text
//! is stored *aside*, in a second buffer, and their records point into it.
//!
//! - `node` is the public handle for walking a tree.
//! - `span` has the ranges and the splicing that edits use.
//! - `decision` is what a tree of a typed grammar keeps beside its nodes.
//! - `spelling` replaces kept spellings by the grammar's own.
//! - `tokens` checks that a lexer would split the text as the tree does.
//! - `ast` builds and prints the AST view.
//! - `outline` prints and draws trees.

mod ast;
mod decision;
mod node;
mod outline;
mod span;
mod spelling;
mod tokens;
mod words;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use grammar_dsl::plan::{Plan, TableNode, TagId};

pub use ast::{Ast, quote};
pub use decision::Decision;
pub use node::Node;
pub use outline::Outline;
pub use span::{Point, Span};
pub use tokens::tokens_lex_back;
pub use words::{starts_word, word_bounds};

/// The bit that is set in `start` and `end` of a record whose text is in `Tree::aside`.
const ASIDE: u32 = 1 << 31;

/// A node as it is stored.
#[derive(Debug, Clone, Copy)]
#[repr(C)] // Generation computes the fields as one vector.
pub struct Record {
    /// The place in the grammar that the node comes from.
    pub tag: TagId,
    /// The byte offsets of the node's text are `start..end`.
    pub start: u32,
    pub end: u32,
    /// The position of the first record that is not inside this one.
    pub after: u32,
}

impl Record {
    /// A record to be stored after its descendants, which begin at position `first`. This is for a node that is only
    /// known once its descendants are, as in left recursion. [`make_preorder`] must then move it.
    #[inline]
    pub fn postorder(tag: TagId, text: Range<u32>, first: u32) -> Self {
        Self { tag, start: text.start, end: text.end, after: first }
    }

    /// The record at `position` for a node of a table's spelling, which has been written at the offset `start`.
    #[inline]
    pub fn of_table(node: TableNode, start: u32, position: u32) -> Self {
        let (end, after) = (start + u32::from(node.end), position + 1 + u32::from(node.descendants));
        Self { tag: node.tag, start: start + u32::from(node.start), end, after }
    }

    /// The same node, shifted by `bytes` in the text and by `records` in the list. The sums wrap, so a negative
    /// shift is passed as its two's complement.
    #[inline]
    pub fn moved(&self, bytes: u32, records: u32) -> Self {
        let (start, end) = (self.start.wrapping_add(bytes), self.end.wrapping_add(bytes));
        Self { tag: self.tag, start, end, after: self.after.wrapping_add(records) }
    }

    /// Whether the node is inside a kept spelling, so that its text is in `Tree::aside`.
    pub fn is_aside(&self) -> bool {
        self.start >= ASIDE
    }
}

/// Moves each record that was made by [`Record::postorder`] in front of its descendants, and corrects every `after`.
pub fn make_preorder(records: &mut [Record]) {
    // A postorder record is recognised by an `after` that is not beyond its own position. The loop goes backwards,
    // and holds such a record in `waiting` until its first descendant has been passed. Any other record moves
    // towards the end by one place for each waiting ancestor, and that place is already free.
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
    /// The compiled grammar, which says what each tag means.
    pub(crate) plan: Arc<Plan>,
    /// The flags in force at the root. The options among them decide which fields the AST has.
    pub(crate) flags: u64,
    /// The nodes, in preorder.
    pub(crate) records: Vec<Record>,
    pub(crate) text: Vec<u8>,
    /// How a tree of a typed grammar has been generated. Other trees have none.
    pub(crate) decisions: Vec<Decision>,
    /// The input that a reader has read, with any edits since, if that differs from `text`.
    pub(crate) source: Option<Vec<u8>>,
    /// For each kept spelling, the text that the grammar would have written in its place.
    aside: Vec<u8>,
    /// Where each text in `aside` ends. A padding byte follows each, so that no offset belongs to two of them.
    aside_ends: Vec<u32>,
}

impl Tree {
    pub(crate) fn new(plan: Arc<Plan>, flags: u64) -> Self {
        Self {
            plan,
            flags,
            records: Vec::new(),
            text: Vec::new(),
            decisions: Vec::new(),
            source: None,
            aside: Vec::new(),
            aside_ends: Vec::new(),
        }
    }

    /// Replaces the content by copies of `text` and `records`, and reuses the memory.
    pub(crate) fn refill(&mut self, text: &[u8], records: &[Record]) {
        text.clone_into(&mut self.text);
        records.clone_into(&mut self.records);
        self.decisions.clear();
        self.source = None;
        self.aside.clear();
        self.aside_ends.clear();
    }

    /// As [`refill`](Self::refill), but takes `records` without a copy, and leaves an empty vector there for reuse.
    pub(crate) fn take_records(&mut self, text: &[u8], records: &mut Vec<Record>) {
        self.refill(text, &[]);
        std::mem::swap(&mut self.records, records);
    }

    /// Makes `spelling` the text of the node at `position`, which must reach to the end of the tree. Its former text
    /// moves aside, and its descendants point there. Nothing changes if the node already has that text. The caller
    /// sets the node's `end`.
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

    /// The buffer that holds the children of the node at `position`, and the node's range in it. For a node that has
    /// a kept spelling and children, this is the text aside. Otherwise it is what [`text_of`](Self::text_of) gives.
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

    /// Appends `text`, and appends `records` shifted by `bytes` and `positions`.
    #[inline]
    pub(crate) fn append_parts(&mut self, text: &[u8], records: &[Record], bytes: u32, positions: u32) {
        self.text.extend_from_slice(text);
        self.records.extend(records.iter().map(|record| record.moved(bytes, positions)));
    }

    /// The length of all text, including that which is aside.
    pub(crate) fn stored_bytes(&self) -> usize {
        self.text.len() + self.aside.len()
    }

    /// The buffer that holds the text of `record`, and the record's range in it.
    pub(crate) fn text_of(&self, record: &Record) -> (&[u8], Range<usize>) {
        let range = (record.start & !ASIDE) as usize..(record.end & !ASIDE) as usize;
        (if record.is_aside() { &self.aside } else { &self.text }, range)
    }

    /// The sentence.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The sentence with the comments and the layout of its input, which a [reader](crate::Reader) leaves out of
    /// [`text`](Self::text). A mutant has them with [`Options::keep_layout`](crate::Options::keep_layout). For any other
    /// tree, this is its text.
    pub fn source(&self) -> &[u8] {
        self.source.as_deref().unwrap_or(&self.text)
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
