//! Goes through the names of a finished tree from left to right, and opens and closes the scopes around them.
//!
//! A tree does not store its scopes. But each node has a *tag*, which identifies the call in its parent's rule that
//! made it, and the plan lists the *enclosures* of each tag: the scopes and repetitions that lie between the parent
//! and the node. Neighbouring children share the scopes that they have in common, except those inside a repetition.
//! With `block ::= stmt*{known = known}` all statements are in one scope, and with `stmt{known = known}*` each has its
//! own.

use grammar_dsl::plan::{Enclosure, Names, Scope};

use super::{Shadowed, Symbols};
use crate::Tree;

/// A representation of the name sets.
pub trait NameSets {
    /// What restores the sets at the end of a scope.
    type Saved: Copy;

    fn enter(&mut self, scope: Scope) -> Self::Saved;

    fn leave(&mut self, saved: Self::Saved);
}

impl NameSets for Symbols {
    type Saved = Shadowed;

    #[inline]
    fn enter(&mut self, scope: Scope) -> Shadowed {
        self.enter_scope(scope.set, scope.sources)
    }

    #[inline]
    fn leave(&mut self, saved: Shadowed) {
        self.leave_scope(saved);
    }
}

/// A node that the traversal is inside, and whose rule puts some of its children into scopes.
#[derive(Clone, Copy)]
struct ScopedNode {
    /// The position of the first node after this one and its descendants.
    after: u32,
    /// The position of its next child.
    next_child: u32,
    /// Where its scopes start in [`Traversal::open`].
    base: usize,
}

/// The state of one pass through a tree's nodes.
#[derive(Clone)]
pub struct Traversal<Sets: NameSets> {
    /// The name sets at the current node. The caller gives them their content at the start.
    pub sets: Sets,
    /// The ancestors of the current node that have scopes, the outermost first.
    parents: Vec<ScopedNode>,
    /// Each open scope, with the id of its enclosure.
    open: Vec<(u32, Sets::Saved)>,
}

impl<Sets: NameSets + Default> Default for Traversal<Sets> {
    fn default() -> Self {
        Self { sets: Sets::default(), parents: Vec::new(), open: Vec::new() }
    }
}

/// For each node of `tree`, the mask of the sets that have a name where it begins.
pub fn filled_sets(tree: &Tree) -> Vec<u32> {
    let mut filled = Vec::new();
    Traversal::<Filled>::default().run_all(tree, tree.end().record, |sets, names, _| {
        filled.push(sets.0);
        sets.0 |= names.map_or(0, |names| names.into);
    });
    filled
}

/// The mask of the sets that are not empty.
#[derive(Default)]
struct Filled(u32);

impl NameSets for Filled {
    /// The bit of the set that the scope assigns, and the mask outside it.
    type Saved = (u32, u32);

    fn enter(&mut self, scope: Scope) -> Self::Saved {
        let inside = scope.sets_inside(self.0);
        (1 << scope.set, std::mem::replace(&mut self.0, inside))
    }

    fn leave(&mut self, (set, outside): Self::Saved) {
        self.0 = self.0 & !set | outside & set;
    }
}

impl<Sets: NameSets> Traversal<Sets> {
    /// Goes through the nodes before the position `end`. For each name, `visit` gets the sets, the name's modifiers
    /// and its position, and must add the name to the sets that the modifiers ask for.
    #[inline]
    pub fn run(&mut self, tree: &Tree, end: u32, mut visit: impl FnMut(&mut Sets, &Names, u32)) {
        self.run_all(tree, end, |sets, names, position| {
            if let Some(names) = names {
                visit(sets, names, position);
            }
        });
    }

    /// As [`run`](Self::run), but visits every node, with its modifiers if it is a name.
    #[inline]
    fn run_all(&mut self, tree: &Tree, end: u32, mut visit: impl FnMut(&mut Sets, Option<&Names>, u32)) {
        let (sites, mut next_stop) = (&tree.plan.parsing.sites, u32::MAX);
        self.parents.clear();
        self.open.clear();
        for (record, position) in tree.records[..end as usize].iter().zip(0..) {
            if position == next_stop {
                next_stop = self.next_child(tree, position);
            }
            let site = sites.of(record.tag);
            visit(&mut self.sets, site.names.as_ref(), position);
            if site.has_scopes {
                next_stop = position + 1;
                let (after, base) = (record.after, self.open.len());
                self.parents.push(ScopedNode { after, next_child: next_stop, base });
            }
        }
    }

    /// After a run up to `position`, moves on to a new child of `parent` that comes just before the node there.
    /// `inside` lists the new child's enclosures.
    pub fn go_to_new_child(&mut self, tree: &Tree, position: u32, parent: Option<u32>, inside: &[Enclosure]) {
        // Leave the nodes that have ended by here, but stay inside the parent, which may end here too.
        let is_inner =
            |inner: &mut ScopedNode| Some(inner.after) != parent.map(|parent| tree.record(parent).after);
        while let Some(inner) = self.parents.pop_if(|inner| inner.after <= position && is_inner(inner)) {
            self.leave(inner.base);
        }
        if parent.is_some_and(|parent| tree.site(parent).has_scopes)
            && let Some(&ScopedNode { base, .. }) = self.parents.last()
        {
            self.enter(base, inside);
        }
    }

    /// Leaves the scoped nodes that end at `position`, and opens the scopes of the child that starts there. Returns
    /// the next position at which this must be called, or `u32::MAX` if there is none.
    fn next_child(&mut self, tree: &Tree, position: u32) -> u32 {
        while let Some(parent) = self.parents.pop_if(|parent| parent.after == position) {
            self.leave(parent.base);
        }
        let Some(parent) = self.parents.last_mut() else { return u32::MAX };
        if parent.next_child > position {
            return parent.next_child;
        }
        let (child, base) = (tree.record(position), parent.base);
        parent.next_child = child.after;
        self.enter(base, &tree.plan.parsing.sites.path_to(child.tag).enclosures);
        child.after
    }

    /// Makes the scopes of `wanted` the open ones from the index `base` on. Those that are open already stay open,
    /// unless they are inside a repetition. A repetition is never listed as open, so the comparison stops at the first.
    fn enter(&mut self, base: usize, wanted: &[Enclosure]) {
        let kept =
            self.open[base..].iter().zip(wanted).take_while(|((open, _), wanted)| *open == wanted.id).count();
        self.leave(base + kept);
        for enclosure in &wanted[kept..] {
            self.open.extend(enclosure.scope.map(|scope| (enclosure.id, self.sets.enter(scope))));
        }
    }

    /// Closes all scopes but the first `kept`.
    fn leave(&mut self, kept: usize) {
        for (_, saved) in self.open.drain(kept..).rev() {
            self.sets.leave(saved);
        }
    }
}
