//! What is in force at a point of a tree.

use grammar_dsl::plan::ContextPath;

use super::Context;
use crate::Tree;

#[derive(Clone)]
pub struct Place {
    pub context: Context,
    pub indentation: Vec<u8>,
    /// The positions of the nodes around it, from the root.
    pub ancestors: Vec<u32>,
}

impl Default for Place {
    fn default() -> Self {
        Self { context: Context::new(0), indentation: Vec::new(), ancestors: Vec::new() }
    }
}

impl Place {
    /// Goes to the node at `position`.
    pub fn find(&mut self, tree: &Tree, position: u32) {
        self.context = Context::new(tree.flags);
        self.indentation.clear();
        self.ancestors.clear();
        self.descend(tree, position);
    }

    /// Goes to the node at `position` of a piece that stands at `root`.
    pub fn find_below(&mut self, root: &Self, piece: &Tree, position: u32) {
        self.context = root.context;
        self.indentation.clone_from(&root.indentation);
        self.ancestors.clear();
        self.descend(piece, position);
    }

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

    #[inline]
    pub fn follow(&mut self, path: &ContextPath) {
        self.context = self.context.along(path);
        if !path.indent.is_empty() {
            self.indentation.extend_from_slice(&path.indent);
        }
    }

    /// The outermost ancestor whose text is a name from a set, and so only changes as a whole.
    pub fn enclosing_name(&self, tree: &Tree) -> Option<u32> {
        self.ancestors.iter().copied().find(|&ancestor| tree.site(ancestor).names.is_some())
    }
}
