//! Visits the nodes of a tree from the largest, and proposes each way to make one smaller.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::chunks::Chunks;
use super::shrinker::{Ancestor, Shrinker, chain_descendant};
use crate::Tree;
use crate::generate::Expander;
use crate::tree::Span;

/// The next thing to try at a node.
#[derive(Clone, Copy)]
enum Step {
    Hoist(Ancestor),
    /// How often the distance has been halved.
    SkipChain(u32),
    /// The number of one of its lists.
    DropItems(usize, Chunks),
    DropOuterItem(usize),
    Unwrap,
    Replace,
    /// How many guesses are left for the node.
    Guess(u32),
    Done,
}

pub struct TreeSearch {
    tree: Tree,
    shrinker: Shrinker,
    /// The nodes whose parents have been visited, by length and position.
    frontier: BinaryHeap<(u32, Reverse<u32>)>,
    node: u32,
    step: Step,
    /// What the last proposal replaces, and where the visit goes on if it is accepted.
    proposed: (Span, u32, Step),
    /// The first round only takes things out. Much that it leaves is needed, so replacing would be in vain.
    is_first_round: bool,
    has_shrunk: bool,
    /// Once nothing else gains anything, a round only guesses, until one guess is right.
    is_guessing: bool,
    guesses: u32,
}

/// Guesses seldom succeed. They are for a text that is still this long, and there are this many in all.
const WORTH_GUESSING: usize = 256;
const MAX_GUESSES: u32 = 1500;

/// A node gets one guess for so many of its bytes, up to a limit.
const BYTES_FOR_A_GUESS: u32 = 4;
const MAX_GUESSES_AT_A_NODE: u32 = 64;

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

    pub fn text(&self) -> &[u8] {
        self.tree.text()
    }

    /// The next text to try, which is shorter than the tree's.
    pub fn propose(&mut self) -> Option<&[u8]> {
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

    pub fn accept(&mut self) {
        let ((span, node, step), old_records) = (self.proposed, self.tree.end().record);
        (self.node, self.step) = (node, step);
        std::mem::swap(&mut self.tree, self.shrinker.result());
        let records = self.tree.end().record;
        let moved = |(length, Reverse(node))| match node {
            _ if node < span.from.record => Some((length, Reverse(node))),
            _ if node < span.to.record => None,
            _ => Some((length, Reverse(node + records - old_records))),
        };
        self.frontier = self.frontier.drain().filter_map(moved).collect();
        (self.has_shrunk, self.is_guessing) = (true, false);
    }

    fn next_node(&mut self) -> Option<()> {
        if self.node < self.tree.end().record {
            let children = self.tree.child_positions(self.node);
            let sized = children.map(|child| (self.tree.span(child).bytes(), Reverse(child)));
            self.frontier.extend(sized.filter(|&(length, _)| length > 0));
        }
        self.node = match self.frontier.pop() {
            Some((_, Reverse(node))) => node,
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

    /// Moves on by one step, and writes that step's piece if it has one.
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
                self.step = Step::Done;
                shrinker.replace(tree, *node).map(in_place_of)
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
