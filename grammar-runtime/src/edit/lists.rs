//! The lists between a node and its children, and the items of each.

use std::ops::Range;

use super::replay::{Event, Replay, ReplayInput};
use crate::Tree;
use crate::context::Place;
use crate::tree::{Point, Span};

/// One use of a list.
#[derive(Clone, Default)]
pub struct Items {
    /// Its position in `Sites::lists`.
    pub list: u32,
    pub start: Point,
    pub spans: Vec<Span>,
}

impl Replay {
    /// Finds the lists of the node at `position`, which stands at `place`.
    pub fn find_lists(&mut self, tree: &Tree, position: u32, place: &Place) {
        let strict = ReplayInput::strict(tree, position, place.context, place.indentation.len() as u32);
        self.events.clear();
        if !self.run(strict) {
            self.run(strict.lenient());
        }
    }

    /// The first event of each list that was found, and the list.
    pub fn lists(&self) -> impl Iterator<Item = (usize, u32)> + Clone {
        let list =
            |(index, &(event, _))| if let Event::List(list) = event { Some((index, list)) } else { None };
        self.events.iter().enumerate().filter_map(list)
    }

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
    /// Some items, with the separators between them.
    pub fn run(&self, range: Range<usize>) -> Span {
        Span { from: self.spans[range.start].from, to: self.spans[range.end - 1].to }
    }

    /// What must go for these items to be gone: they, and a separator for each.
    pub fn removal(&self, range: Range<usize>) -> Span {
        let run = self.run(range.clone());
        match (self.spans.get(range.end), range.start.checked_sub(1)) {
            (Some(next), _) => Span { to: next.from, ..run },
            (None, Some(previous)) => Span { from: self.spans[previous].to, ..run },
            (None, None) => run,
        }
    }

    /// Where an item goes that is to have this index.
    pub fn gap(&self, index: usize) -> Point {
        let last = || self.spans.last().map_or(self.start, |last| last.to);
        self.spans.get(index).map_or_else(last, |next| next.from)
    }
}
