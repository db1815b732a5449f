//! Works out the flags and the indentation at a node of a tree, for code that edits the tree.
//!
//! A tree does not store them. But each node has a *tag*, which identifies the call or the label in the parent's rule
//! that made the node. The plan (the compiled grammar) lists the *effects* around each tag, which are modifiers such
//! as `{+Loop}`. So [`Place::find`] walks down from the root, and applies the effects of each tag on the way. With
//! `stmt ::= "pass" | "loop " stmt{+Loop}`, the place of `pass` in `loop pass` has `Loop` on, and the root as its
//! only ancestor.
//!
//! A node's *position* is its index in the tree's list of nodes, which is in preorder.

use grammar_dsl::plan::ContextPath;

use super::Context;
use crate::Tree;

/// The surroundings of one node.
#[derive(Clone)]
pub struct Place {
    pub context: Context,
    /// The indentation, without a line break.
    pub indentation: Vec<u8>,
    /// The positions of the node's ancestors, the root first.
    pub ancestors: Vec<u32>,
}

impl Default for Place {
    fn default() -> Self {
        Self { context: Context::new(0), indentation: Vec::new(), ancestors: Vec::new() }
    }
}

impl Place {
    /// Makes this the place of the node at `position`.
    pub fn find(&mut self, tree: &Tree, position: u32) {
        self.context = Context::new(tree.flags);
        self.indentation.clear();
        self.ancestors.clear();
        self.descend(tree, position);
    }

    /// As [`find`](Self::find), for a node of `piece`, which is a subtree whose own root has the place `root`. Only
    /// the ancestors within `piece` are listed.
    pub fn find_below(&mut self, root: &Self, piece: &Tree, position: u32) {
        self.context = root.context;
        self.indentation.clone_from(&root.indentation);
        self.ancestors.clear();
        self.descend(piece, position);
    }

    /// Walks from the root to `position`. At each level it skips the children that end before that node.
    fn descend(&mut self, tree: &Tree, position: u32) {
        let mut at = 0;
        while at < position {
            self.ancestors.push(at);
            at += 1;
            while tree.record(at).after <= position {
                at = tree.record(at).after;
            }
            self.follow(tree.plan.parsing.sites.path_to(tree.record(at).tag));
        }
    }

    /// Applies the effects on `path` to the flags and the indentation.
    #[inline]
    pub fn follow(&mut self, path: &ContextPath) {
        self.context = self.context.along(path);
        if !path.indent.is_empty() {
            self.indentation.extend_from_slice(&path.indent);
        }
    }

    /// The outermost ancestor that picks its text from name sets, if any. Such a name may only change as a whole.
    pub fn enclosing_name(&self, tree: &Tree) -> Option<u32> {
        self.ancestors.iter().copied().find(|&ancestor| tree.site(ancestor).names.is_some())
    }
}
