//! Ends the operations that wrap a body: tree nodes, brackets and effects (modifiers such as `{indent "  "}`).
//!
//! The interpreter and the constraint solver each keep a stack of what is left to do. Both push an [`Exit`] when
//! they enter such an operation, and hand it back here when its body has been written.

use grammar_dsl::plan::{Op, OpId, Plan, TagId};

use super::Writer;
use crate::context::Undo;
use crate::tree::Record;

/// What remains to be done after the body of an operation.
#[derive(Clone, Copy)]
pub enum Exit {
    /// Ends the node at this position of the tree.
    Node(usize),
    /// Writes the closing bracket of this operation.
    Bracket(OpId),
    /// Restores a name set or the indentation.
    Effect(Undo),
}

impl Writer<'_> {
    #[inline(always)]
    pub(crate) fn exit(&mut self, plan: &Plan, exit: Exit) {
        match exit {
            Exit::Node(position) => self.close_node(position),
            Exit::Bracket(op) => {
                if let Op::Bracket { close, .. } = &plan[op] {
                    self.text(close);
                }
            }
            Exit::Effect(undo) => self.state.environment.leave(undo),
        }
    }

    /// Adds a node that starts at the current end of the output, and returns its position in the tree.
    #[inline(always)]
    pub(crate) fn start_node(&mut self, tag: TagId) -> usize {
        self.state.records.push(Record { tag, start: self.length(), end: 0, after: 0 });
        self.state.records.len() - 1
    }

    /// Ends the node at `position`. All nodes that have been added since are its descendants.
    #[inline(always)]
    pub(crate) fn close_node(&mut self, position: usize) {
        let (end, after) = (self.length(), self.state.records.len() as u32);
        (self.state.records[position].end, self.state.records[position].after) = (end, after);
    }
}
