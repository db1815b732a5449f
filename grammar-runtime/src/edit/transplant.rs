//! Copies a node to another place: with the brackets and the indentation that it needs there, and
//! only if its guards hold there.

use grammar_dsl::plan::TagId;

use super::replay::{Event, Replay, ReplayInput, bracket};
use crate::Tree;
use crate::context::{Context, Place};
use crate::tree::{Point, Record};

/// A node to copy, where it stands.
#[derive(Clone, Copy)]
pub struct Donor<'a> {
    pub tree: &'a Tree,
    pub position: u32,
    pub place: &'a Place,
}

/// A node on its way.
#[derive(Clone, Copy)]
struct Move {
    position: u32,
    /// The context and the width of the indentation that it had, and those that it gets.
    old: (Context, u32),
    new: (Context, u32),
    /// Whether those two indentations differ.
    reindents: bool,
}

#[derive(Clone, Copy)]
struct Frame {
    node: Move,
    /// Its record in the copy.
    copy: usize,
    first_event: usize,
    next_event: usize,
    /// How far its text has been copied.
    copied: u32,
}

#[derive(Clone, Default)]
pub struct Transplanter {
    /// Whether a node whose guards fail where it stands may go anywhere.
    pub is_lenient: bool,
    pub replay: Replay,
    frames: Vec<Frame>,
    indentation: Vec<u8>,
}

impl Transplanter {
    /// Adds the cargo to `out`, with `tag` and as it must be written at `place`.
    pub fn transplant(&mut self, donor: Donor, tag: TagId, place: &Place, out: &mut Tree) -> Option<()> {
        self.frames.clear();
        self.replay.events.clear();
        self.indentation.clone_from(&place.indentation);
        let [old, new] = [donor.place, place].map(|place| (place.context, place.indentation.len() as u32));
        let reindents = donor.place.indentation != place.indentation;
        self.begin(donor.tree, Move { position: donor.position, old, new, reindents }, tag, out)?;
        while let Some(frame) = self.frames.last_mut() {
            let (node, event) = (frame.node, self.replay.events.get(frame.next_event).copied());
            let until = event.map_or(donor.tree.record(node.position).end, |(_, at)| at.byte);
            out.text.extend_from_slice(&donor.tree.text[frame.copied as usize..until as usize]);
            if let Some((event, at)) = event {
                (frame.next_event, frame.copied) =
                    (frame.next_event + 1, until + width(donor.tree, node, event, at));
                self.indentation.truncate(node.new.1 as usize);
                self.write(donor.tree, node, event, at, out)?;
            } else {
                let end = out.end();
                (out.records[frame.copy].end, out.records[frame.copy].after) = (end.byte, end.record);
                self.replay.events.truncate(frame.first_event);
                self.frames.pop();
            }
        }
        Some(())
    }

    fn begin(&mut self, tree: &Tree, node: Move, tag: TagId, out: &mut Tree) -> Option<()> {
        let (span, copy) = (tree.span(node.position), out.records.len());
        let (site, changed_flags) =
            (tree.plan.parsing.sites.of(tag), node.old.0.flags() ^ node.new.0.flags());
        if changed_flags & site.flags_read == 0 && !(node.reindents && site.reads_indentation) {
            out.append(tree, span);
            out.records[copy].tag = tag;
            return Some(());
        }
        let first_event = self.replay.events.len();
        self.find_events(tree, node).then_some(())?;
        out.records.push(Record { tag, start: out.end().byte, end: 0, after: 0 });
        self.frames.push(Frame { node, copy, first_event, next_event: first_event, copied: span.from.byte });
        Some(())
    }

    fn find_events(&mut self, tree: &Tree, node: Move) -> bool {
        let unmoved = ReplayInput::strict(tree, node.position, node.old.0, node.old.1);
        let moved = ReplayInput { guard_context: node.new.0, ..unmoved };
        self.replay.run(moved)
            || self.replay.run(ReplayInput { retags: true, ..moved })
            || self.is_lenient && !self.replay.run(unmoved) && self.replay.run(moved.lenient())
    }

    fn write(&mut self, tree: &Tree, node: Move, event: Event, at: Point, out: &mut Tree) -> Option<()> {
        let sites = &tree.plan.parsing.sites;
        match event {
            Event::Child(tag) => {
                let (old_path, new_path) = (sites.path_to(tree.record(at.record).tag), sites.path_to(tag));
                self.indentation.extend_from_slice(&new_path.indent);
                let old = (node.old.0.along(old_path), node.old.1 + old_path.indent.len() as u32);
                let new = (node.new.0.along(new_path), self.indentation.len() as u32);
                let reindents = node.reindents || !old_path.indent.iter().eq(&new_path.indent);
                return self.begin(tree, Move { position: at.record, old, new, reindents }, tag, out);
            }
            Event::Newline(form) => {
                out.text.push(b'\n');
                out.text.extend_from_slice(&self.indentation);
                out.text.extend_from_slice(&sites.path(form).indent);
            }
            Event::Bracket(form, side) => {
                out.text.extend_from_slice(bracket(&tree.plan, form, side, node.new.0));
            }
            Event::List(_)
            | Event::Item(_)
            | Event::ItemEnd(_)
            | Event::Alternative(..)
            | Event::Class(_) => {}
        }
        Some(())
    }
}

/// The bytes that an event stands for in the old text.
fn width(tree: &Tree, node: Move, event: Event, at: Point) -> u32 {
    match event {
        Event::Child(_) => tree.span(at.record).bytes(),
        Event::Newline(form) => 1 + node.old.1 + tree.plan.parsing.sites.path(form).indent.len() as u32,
        Event::Bracket(form, side) => bracket(&tree.plan, form, side, node.old.0).len() as u32,
        Event::List(_) | Event::Item(_) | Event::ItemEnd(_) | Event::Alternative(..) | Event::Class(_) => 0,
    }
}
