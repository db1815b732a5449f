//! The search for a smaller tree, which `Reducer` drives. It is a state machine and not a loop, because AFL++ asks
//! for one candidate at a time.
//!
//! A *round* visits the nodes from the root down, the longest first. At each node it tries the [`Step`]s in order, and
//! [`Shrinker`] makes their edits. The caller tests each proposed text, and calls [`TreeSearch::accept`] if it is still
//! interesting. Rounds repeat until one other than the first gains nothing. If the text is then still long, a further
//! round tries random replacements.
//!
//! For example, let the `7` in `[1, [2, 7]]` be what matters. Dropping items of the root gives `[[2, 7]]`, hoisting
//! the inner list gives `[2, 7]`, and dropping an item again gives `[7]`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::SmallerTrees;
use super::chunks::Chunks;
use super::shrinker::{Ancestor, Shrinker, chain_descendant};
use crate::Tree;
use crate::generate::Expander;
use crate::tree::Span;

/// The next thing to try at a node.
#[derive(Clone, Copy)]
enum Step {
    /// Puts the node in place of an ancestor.
    Hoist(Ancestor),
    /// Replaces the node by a distant descendant of its rule. The distance has been halved this many times.
    SkipChain(u32),
    /// Deletes the next run of items from the node's list with this number.
    DropItems(usize, Chunks),
    /// Deletes the item that stands just outside that list, as the first does in `item ("," item)*`.
    DropOuterItem(usize),
    /// Moves the node's children out into an enclosing list.
    Unwrap,
    /// Replaces the node by the shortest sentence of its rule.
    Replace,
    /// Replaces the node by its gap's plain text, if it is layout.
    Tidy,
    /// Replaces the node by a short random sentence. This many guesses are left for the node.
    Guess(u32),
    Done,
}

/// The state of a reduction of a tree.
pub struct TreeSearch {
    /// The smallest tree that has been accepted.
    tree: Tree,
    shrinker: Shrinker,
    /// The nodes that wait for a visit, because their parents have had one. Each is its length and its index in
    /// preorder, so the longest comes first, and of equal ones the leftmost.
    frontier: BinaryHeap<(u32, Reverse<u32>)>,
    /// The node that is being visited, or `u32::MAX` if an edit has removed it.
    node: u32,
    step: Step,
    /// The span that the last proposal replaces, and the node and the step to go on with if it is accepted.
    proposed: (Span, u32, Step),
    /// The first round only takes things out, and hoists only to the outermost ancestor. Much of what it leaves is
    /// needed, so replacing nodes would be in vain.
    is_first_round: bool,
    /// Whether a proposal has been accepted in this round.
    has_shrunk: bool,
    /// Whether this round only guesses. That starts when nothing else gains anything, and ends when a guess is
    /// accepted.
    is_guessing: bool,
    /// How many guesses have been made. The count also seeds the next one.
    guesses: u32,
}

/// Guesses seldom succeed, so they are only made for a text that still has more bytes than this.
const WORTH_GUESSING: usize = 256;
/// The most guesses in a whole reduction.
const MAX_GUESSES: u32 = 1500;

/// A node gets one guess for each so many bytes, up to [`MAX_GUESSES_AT_A_NODE`].
const BYTES_FOR_A_GUESS: u32 = 4;
const MAX_GUESSES_AT_A_NODE: u32 = 64;

/// The step that the visit of a node starts with.
const FIRST_STEP: Step = Step::Hoist(Ancestor::Outermost);

impl TreeSearch {
    pub fn new(tree: &Tree, expander: Expander) -> Self {
        Self {
            tree: tree.in_grammar_spelling(),
            shrinker: Shrinker::new(expander),
            frontier: BinaryHeap::new(),
            node: 0,
            step: FIRST_STEP,
            proposed: (Span::default(), 0, FIRST_STEP),
            is_first_round: true,
            has_shrunk: false,
            is_guessing: false,
            guesses: 0,
        }
    }

    /// Queues the children of the current node, and goes to the next node or starts another round. Returns `None`
    /// when the search is over.
    fn next_node(&mut self) -> Option<()> {
        if self.node < self.tree.end().record {
            let children = self.tree.child_positions(self.node);
            let sized = children.map(|child| (self.tree.span(child).bytes(), Reverse(child)));
            self.frontier.extend(sized.filter(|&(length, _)| length > 0));
        }
        self.node = match self.frontier.pop() {
            Some((_, Reverse(node))) => node,
            // `|` and not `||`, so that both flags are cleared.
            None if std::mem::take(&mut self.has_shrunk) | std::mem::take(&mut self.is_first_round) => 0,
            None if !self.is_guessing && self.tree.text().len() > WORTH_GUESSING => {
                self.is_guessing = true;
                0
            }
            None => return None,
        };
        let guesses = (self.tree.span(self.node).bytes() / BYTES_FOR_A_GUESS).min(MAX_GUESSES_AT_A_NODE);
        self.step = if self.is_guessing { Step::Guess(guesses) } else { FIRST_STEP };
        Some(())
    }

    /// Tries the current step, and moves on to the next. If the step has an edit, it returns the value for
    /// `proposed`.
    fn take_step(&mut self) -> Option<(Span, u32, Step)> {
        let Self { tree, shrinker, node, .. } = self;
        let in_place_of = |span: Span| (span, span.from.record, FIRST_STEP);
        match self.step {
            Step::Hoist(which) => {
                self.step = match which {
                    Ancestor::Outermost if !self.is_first_round => Step::Hoist(Ancestor::Nearest),
                    Ancestor::Nearest => Step::Hoist(Ancestor::SameRule),
                    _ => Step::SkipChain(0),
                };
                shrinker.hoist(tree, *node, which).map(in_place_of)
            }
            Step::SkipChain(halvings) => {
                let far = chain_descendant(tree, *node, halvings);
                self.step = far.map_or(Step::DropItems(0, Chunks::new(1)), |_| Step::SkipChain(halvings + 1));
                shrinker.skip_chain(tree, *node, far?).map(in_place_of)
            }
            Step::DropItems(list, mut chunks) => {
                self.step = Step::Unwrap;
                let run = chunks.next(shrinker.count_items(tree, *node, list)?);
                self.step =
                    if run.is_some() { Step::DropItems(list, chunks) } else { Step::DropOuterItem(list) };
                Some((shrinker.drop_items(tree, run?)?, *node, self.step))
            }
            Step::DropOuterItem(list) => {
                self.step = Step::DropItems(list + 1, Chunks::new(1));
                shrinker.count_items(tree, *node, list)?;
                Some((shrinker.drop_outer_item(tree, *node)?, *node, Step::DropOuterItem(list)))
            }
            Step::Unwrap => {
                self.step = if self.is_first_round { Step::Done } else { Step::Replace };
                shrinker.unwrap(tree, *node).map(|span| (span, u32::MAX, Step::Done))
            }
            Step::Replace => {
                self.step = Step::Tidy;
                shrinker.replace(tree, *node).map(in_place_of)
            }
            Step::Tidy => {
                self.step = Step::Done;
                shrinker.tidy(tree, *node).map(|span| (span, u32::MAX, Step::Done))
            }
            Step::Guess(left) => {
                self.step = Step::Done;
                (left > 0 && self.guesses < MAX_GUESSES).then_some(())?;
                let span = shrinker.guess(tree, *node, self.guesses)?;
                (self.step, self.guesses) = (Step::Guess(left - 1), self.guesses + 1);
                Some(in_place_of(span))
            }
            Step::Done => None,
        }
    }
}

impl SmallerTrees for TreeSearch {
    fn text(&self) -> &[u8] {
        self.tree.text()
    }

    fn propose(&mut self) -> Option<&[u8]> {
        loop {
            if let Step::Done = self.step {
                self.next_node()?;
            } else if let Some(proposed) = self.take_step()
                && self.shrinker.apply(&self.tree, proposed.0).is_some()
            {
                self.proposed = proposed;
                return Some(self.shrinker.result().text());
            }
        }
    }

    fn accept(&mut self) {
        let ((span, node, step), old_records) = (self.proposed, self.tree.end().record);
        (self.node, self.step) = (node, step);
        std::mem::swap(&mut self.tree, self.shrinker.result());
        let records = self.tree.end().record;
        // Waiting nodes inside the replaced span are gone, and those after it have new indices.
        let moved = |(length, Reverse(node))| match node {
            _ if node < span.from.record => Some((length, Reverse(node))),
            _ if node < span.to.record => None,
            _ => Some((length, Reverse(node + records - old_records))),
        };
        self.frontier = self.frontier.drain().filter_map(moved).collect();
        (self.has_shrunk, self.is_guessing) = (true, false);
    }
}
