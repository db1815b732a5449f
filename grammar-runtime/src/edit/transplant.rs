//! Copies a node to another place, in the same tree or in a different one. The editor uses this for every node that
//! it moves.
//!
//! The text of a node can depend on its place: the demanded precedence decides its brackets, and the indentation
//! follows each line break. Its guards must also hold at the new place. For example, `a + b` becomes `(a + b)` as an
//! operand of `*`, and a `break` cannot leave its loop.
//!
//! If a node depends on nothing that differs between the two places, it is copied as one block. Otherwise it is
//! [replayed](super::replay): its rule is matched against it again, which tests the guards and yields an event for
//! each bracket, line break and child. The text between the events is copied, brackets and line breaks are written
//! anew, and each child is treated as the node was. An explicit stack keeps deep trees off the native one.
//!
//! A *tag* identifies the call in a rule that a node stands for, so the copy gets the tag of its new place. A *context*
//! holds the flags, the counters and the demanded precedence at a place.

use grammar_dsl::plan::TagId;

use super::replay::{Event, Replay, ReplayInput, bracket};
use crate::Tree;
use crate::context::{Context, Place};
use crate::tree::{Point, Record};

/// The node to copy: its tree, its index there, and its original surroundings.
#[derive(Clone, Copy)]
pub struct Donor<'a> {
    pub tree: &'a Tree,
    pub position: u32,
    pub place: &'a Place,
}

/// A node of the donor, with its surroundings before and after the move.
#[derive(Clone, Copy)]
struct Move {
    position: u32,
    /// The context and the width of the indentation at the old place.
    old: (Context, u32),
    /// The same at the new place.
    new: (Context, u32),
    /// Whether the two indentations differ.
    reindents: bool,
}

/// A replayed node whose copy is not finished.
#[derive(Clone, Copy)]
struct Frame {
    node: Move,
    /// The position of its record in the output.
    copy: usize,
    /// Where its events start in [`Replay::events`].
    first_event: usize,
    next_event: usize,
    /// The offset in the donor's text up to which it has been copied.
    copied: u32,
}

/// The buffers for transplanting.
#[derive(Clone, Default)]
pub struct Transplanter {
    /// Whether guards are ignored for a node that already fails them at its old place, as parsed input can.
    pub is_lenient: bool,
    pub replay: Replay,
    frames: Vec<Frame>,
    /// The indentation at the new place of the current node.
    indentation: Vec<u8>,
}

impl Transplanter {
    /// Appends the donor's node to `out`, with `tag`, and written as it must be at `place`. Returns `None` if the
    /// node cannot stand there, and `out` may then hold a part of it.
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

    /// Copies a node as one block if the move does not affect it. Otherwise it replays the node, and pushes a frame.
    fn begin(&mut self, tree: &Tree, node: Move, tag: TagId, out: &mut Tree) -> Option<()> {
        let (span, copy) = (tree.span(node.position), out.records.len());
        let (site, changed_flags) = (tree.plan.parsing.sites.of(tag), node.old.0.flags ^ node.new.0.flags);
        // `flags_read` has a bit for each part of the context that the node can depend on.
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

    /// Replays a node with its guards tested at the new place. If that fails, its children may match other calls of
    /// their rules, as in an alternative with other guards. Returns `false` if the node cannot move.
    fn find_events(&mut self, tree: &Tree, node: Move) -> bool {
        let unmoved = ReplayInput::strict(tree, node.position, node.old.0, node.old.1);
        let moved = ReplayInput { guard_context: node.new.0, ..unmoved };
        self.replay.run(moved)
            || self.replay.run(ReplayInput { retags: true, ..moved })
            || self.is_lenient && !self.replay.run(unmoved) && self.replay.run(moved.lenient())
    }

    /// Writes what an event of `node` stands for at the new place.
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

/// How many bytes an event stands for in the old text.
fn width(tree: &Tree, node: Move, event: Event, at: Point) -> u32 {
    match event {
        Event::Child(_) => tree.span(at.record).bytes(),
        Event::Newline(form) => 1 + node.old.1 + tree.plan.parsing.sites.path(form).indent.len() as u32,
        Event::Bracket(form, side) => bracket(&tree.plan, form, side, node.old.0).len() as u32,
        Event::List(_) | Event::Item(_) | Event::ItemEnd(_) | Event::Alternative(..) | Event::Class(_) => 0,
    }
}
