//! Finds the items of a node's lists, so that mutation, reduction and the solver can insert, delete and reorder them.
//!
//! A *list* is any repetition or optional part in a rule. A tree does not store lists, so a [`Replay`] matches the
//! rule against the node again, and its events show where each item starts and ends. For
//! `list ::= "[" item* % ", " "]"` and the text `[1, 2, 3]`, the items are the spans of `1`, `2` and `3`. Removing
//! the second takes out `2, `, and removing the third takes out `, 3`.

use std::ops::Range;

use super::replay::{Event, Replay, ReplayInput};
use crate::Tree;
use crate::context::Place;
use crate::tree::{Point, Span};

/// The items of one occurrence of a list in a node.
#[derive(Clone, Default)]
pub struct Items {
    /// The list's index in `Sites::lists`.
    pub list: u32,
    /// Where the list starts, which is needed if it has no items.
    pub start: Point,
    /// The span of each item, without separators.
    pub spans: Vec<Span>,
}

impl Replay {
    /// Replays the node at `position`, whose flags and indentation are those of `place`, so that [`lists`](Self::lists)
    /// can report its lists. If the node's guards do not hold, all but those on options are ignored.
    pub fn find_lists(&mut self, tree: &Tree, position: u32, place: &Place) {
        let strict = ReplayInput::strict(tree, position, place.context, place.indentation.len() as u32);
        self.events.clear();
        if !self.run(strict) {
            self.run(strict.lenient());
        }
    }

    /// The lists that were found. Each is the index of its first event, and its index in `Sites::lists`.
    pub fn lists(&self) -> impl Iterator<Item = (usize, u32)> + Clone {
        let list =
            |(index, &(event, _))| if let Event::List(list) = event { Some((index, list)) } else { None };
        self.events.iter().enumerate().filter_map(list)
    }

    /// Fills `items` for one of the [`lists`](Self::lists).
    pub fn items(&self, (first_event, list): (usize, u32), items: &mut Items) {
        (items.list, items.start) = (list, self.events[first_event].1);
        items.spans.clear();
        let events =
            self.events[first_event + 1..].iter().take_while(|(event, _)| *event != Event::List(list));
        for &(event, at) in events {
            match items.spans.last_mut() {
                Some(open) if event == Event::ItemEnd(list) => open.to = at,
                _ if event == Event::Item(list) => items.spans.push(Span::at(at)),
                _ => {}
            }
        }
    }
}

impl Items {
    /// The span of the items in `range`, with the separators between them.
    pub fn run(&self, range: Range<usize>) -> Span {
        Span { from: self.spans[range.start].from, to: self.spans[range.end - 1].to }
    }

    /// The span to delete in order to remove the items in `range`. It includes the separator after them, or at the
    /// end of the list the one before them.
    pub fn removal(&self, range: Range<usize>) -> Span {
        let run = self.run(range.clone());
        match (self.spans.get(range.end), range.start.checked_sub(1)) {
            (Some(next), _) => Span { to: next.from, ..run },
            (None, Some(previous)) => Span { from: self.spans[previous].to, ..run },
            (None, None) => run,
        }
    }

    /// The point at which to insert an item so that it gets this index.
    pub fn gap(&self, index: usize) -> Point {
        let last = || self.spans.last().map_or(self.start, |last| last.to);
        self.spans.get(index).map_or_else(last, |next| next.from)
    }
}
