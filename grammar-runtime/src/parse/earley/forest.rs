//! Keeps all derivations of an input as a shared parse forest, so that a caller can choose among them.
//!
//! Each Earley item is a *node* of the forest, and each way in which the parser reached the item is an *alternative*
//! of that node. An alternative has a *source*: nothing for the first item of a call, the node of the item before, or
//! the [`Link`](super::Link) of a return, which leads to the nodes of both the callee and the caller. With
//! `s ::= a | b`, where both rules match the input, the item that returns from `s` has two alternatives.
//!
//! A tree takes the first alternative of each node, unless the caller has chosen another. Later alternatives can form
//! cycles, as in `a ::= a | "x"`, so a caller can choose several for the successive visits of one node.

use grammar_dsl::plan::{FormId, ParsePlan, TagId};
use rustc_hash::FxHashMap;

use super::states::Action;
use super::{Chart, Goal, Item, Method, NONE, Stop, usual_steps};

/// The most calls and alternatives in a forest. Each takes 8 to 24 bytes.
const MAX_STORED: usize = 1 << 25;

/// The bit that is set in a source that is the index of a link, and not a node.
const LINK: u32 = 1 << 31;

/// One way to reach an item. The index of a node's first alternative also stands for the node.
#[derive(Clone, Copy)]
struct Alternative {
    source: u32,
    /// The node's next alternative.
    next: u32,
}

#[derive(Clone, Default)]
pub struct Forest {
    /// Whether the current run builds a forest.
    pub is_recording: bool,
    alternatives: Vec<Alternative>,
    /// The chosen alternatives of some nodes. Each visit takes the last, and removes it unless it is the only one.
    chosen: FxHashMap<u32, Vec<u32>>,
}

/// A part of what an alternative derives.
#[derive(Clone, Copy)]
pub enum Part {
    Node(u32),
    /// A call that matched the bytes `start..end`. It encloses the parts that are listed before it.
    Call {
        form: Option<FormId>,
        tag: Option<TagId>,
        start: u32,
        end: u32,
    },
}

impl Forest {
    pub fn clear(&mut self) {
        self.alternatives.clear();
    }

    #[inline]
    pub fn stored(&self) -> usize {
        self.alternatives.len()
    }

    /// The trace of an item that the link with this index has just resumed.
    #[inline]
    pub fn trace_of_link(&self, link: u32) -> u32 {
        if self.is_recording { link | LINK } else { link }
    }

    /// The index of the last link in the chosen derivation of an item with this `trace`, or `NONE` if it has none.
    #[inline]
    pub fn chosen_link(&mut self, mut trace: u32) -> u32 {
        while self.is_recording && trace & LINK == 0 {
            let take =
                |chosen: &mut Vec<u32>| if let [only] = chosen[..] { Some(only) } else { chosen.pop() };
            let alternative = self.chosen.get_mut(&trace).and_then(take).unwrap_or(trace);
            trace = self.alternatives[alternative as usize].source;
        }
        if trace == NONE { NONE } else { trace & !LINK }
    }
}

impl Chart {
    /// Builds the forest of `input`, and returns its root. With a `beam_width`, it has only the derivations that this
    /// beam finds. Without one, the steps are few, because a large forest is no use to a search.
    pub fn build_forest(
        &mut self,
        parsing: &ParsePlan,
        goal: Goal,
        input: &[u8],
        beam_width: Option<u32>,
    ) -> Result<u32, Stop> {
        (self.forest.is_recording, self.max_stored) = (true, MAX_STORED);
        match beam_width {
            Some(width) => self.run(parsing, goal, input, Method::Beam(width), usual_steps(input)),
            None => self.run(parsing, goal, input, Method::Plain, usual_steps(input) / 4),
        }
    }

    /// Whether the forest has every derivation, because no beam has dropped any.
    pub fn has_all_derivations(&self) -> bool {
        !self.beam.has_pruned
    }

    /// Makes the item's trace an alternative of its node. If the item is new, it gets a node, and is queued.
    #[inline(never)]
    pub(super) fn add_to_forest(&mut self, item: Item) {
        let alternatives = &mut self.forest.alternatives;
        let (new, mut next) = (alternatives.len() as u32, NONE);
        match self.items.try_add(item.state, item.frame, new) {
            Some(node) => next = std::mem::replace(&mut alternatives[node as usize].next, new),
            None => self.todo.push(Item { trace: new, ..item }),
        }
        alternatives.push(Alternative { source: item.trace, next });
    }

    /// A number above those of all nodes.
    pub fn forest_size(&self) -> usize {
        self.forest.stored()
    }

    /// The alternatives of `node`. The first has the node's own number, and leads only to older nodes.
    pub fn alternatives(&self, node: u32) -> impl Iterator<Item = u32> {
        let next =
            |&each: &u32| Some(self.forest.alternatives[each as usize].next).filter(|&next| next != NONE);
        std::iter::successors(Some(node), next)
    }

    /// Calls `visit` with each part of `alternative`. The nodes come from right to left.
    pub fn parts(&self, alternative: u32, mut visit: impl FnMut(Part)) {
        let source = self.forest.alternatives[alternative as usize].source;
        if source & LINK == 0 {
            visit(Part::Node(source));
        } else if source != NONE {
            let link = self.links[(source & !LINK) as usize];
            visit(Part::Node(link.inner));
            for (edge, start) in self.tail_chain(link) {
                let caller = self.edges[edge as usize].caller;
                if let Action::Call { callee, tag, .. } = self.states.all[caller.state as usize].action {
                    visit(Part::Call { form: self.states.form_of(callee), tag, start, end: link.end });
                }
                visit(Part::Node(caller.trace));
            }
        }
    }

    /// Chooses the alternatives for the next tree. Each pair is a node and one of its alternatives. A node's pairs are
    /// for its visits from the last to the first, and they must not lead round a cycle for ever.
    pub fn choose(&mut self, choices: impl Iterator<Item = (u32, u32)>) {
        self.forest.chosen.clear();
        for (node, alternative) in choices {
            self.forest.chosen.entry(node).or_default().push(alternative);
        }
    }
}
