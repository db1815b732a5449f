//! Follows the [network](super::network) from a state, and collects what becomes one expansion.
//!
//! A *path* passes nodes until it comes to a fork, or until its text, its holes or its unfinished calls fill an
//! [`Expansion`]. `layout` may then split it into one path for each branch of that fork, and so on.
//!
//! At a test whose answer the path does not know yet, it assumes the likelier answer. It keeps a copy of itself as its
//! fallback, which goes on with the other answer. A path never learns more from a later draw, so dropping those draws
//! for the fallback leaves the distribution as it is.

use std::rc::Rc;

use super::network::{Event, Inserted, Network, Node, NodeId, Variable};
use crate::plan::{Action, Expansion, FrameChange, OpId, Plan, Requirement, TreePart};

/// After this many nodes, a path passes only returns. Without this limit, rules that write nothing could make a path
/// very long.
const MAX_MOVES: usize = 512;

/// All that a state has left to do, as a stack of nodes. It starts at the last node, and returns to the earlier ones.
pub type Continuation = Vec<NodeId>;

/// The network, and what decides the way that paths take through it.
pub struct Search<'a> {
    pub plan: &'a Plan,
    pub network: &'a Network,
    /// For each node that is a test, how much more often its answer has been yes than no.
    pub votes: Vec<i32>,
    /// Whether paths keep their marks.
    pub keeps_marks: bool,
}

/// A place in an expansion's text: so many bytes from its start, or `None` for the end of its insert.
pub type Offset = Option<u8>;

/// A path through the network, which becomes one expansion.
#[derive(Clone)]
pub struct Path {
    /// The text and the holes so far. `layout` fills in the rest.
    pub expansion: Expansion,
    pub insert: Option<Inserted>,
    pub actions: Vec<Action>,
    pub requirement: Requirement,
    /// The test of the last assumption, and the path to take if that is wrong.
    pub fallback: Option<Rc<(NodeId, Self)>>,
    /// How the frame at the end differs from that at the start.
    pub change: FrameChange,
    /// The nodes at which the unfinished calls will return, each with the change up to it. The innermost is last.
    pub returns: Vec<(NodeId, FrameChange)>,
    /// The steps that build the tree.
    pub events: Vec<(Offset, Event)>,
    /// The operations of the marks that it has passed, each with its offset in the text.
    pub marks: Vec<(u8, OpId)>,
    pub chance: f64,
    /// The node at which the path has stopped.
    pub end: NodeId,
    /// How many tree nodes it has started, how many fences it leaves open, and how many earlier fences it has closed.
    tally: (u8, u8, usize),
    /// How many nodes the path has passed.
    moves: usize,
}

/// What a path can say about a variable.
enum Knowledge {
    Is(bool),
    /// It could assume either answer.
    Open,
    /// It could only assume that this counter is not full, after this much has been added to it.
    Raised {
        counter: u64,
        added: u64,
    },
    /// Only the next expansion can tell.
    Hidden,
}

impl Search<'_> {
    /// The answer that paths assume at the test `node`.
    fn likelier(&self, node: NodeId) -> bool {
        let Node::Test { variable, yes, no } = self.network.nodes[node] else { return true };
        match variable {
            _ if self.network.is_dead_end(yes) || self.network.is_dead_end(no) => {
                self.network.is_dead_end(no)
            }
            _ if self.votes[node] != 0 => self.votes[node] > 0,
            Variable::Flag(bit) => self.network.start.flags() & bit != 0,
            Variable::HasName(_) | Variable::Depth(_) => true,
        }
    }

    /// Whether a single expansion leads from `node` to its return, without any choice and whatever the context is.
    pub fn is_straight(&self, node: NodeId) -> bool {
        let Path { end, insert, fallback, actions, .. } = Path::from(self, &[node]);
        end == Network::RETURN && insert.is_none() && fallback.is_none() && actions.is_empty()
    }

    /// Whether `inserted` is a name that can have tree nodes inside.
    pub fn has_nodes(&self, inserted: Option<Inserted>) -> bool {
        let Some(Inserted::Name(_, names)) = inserted else { return false };
        self.plan[names.table].nodes.iter().any(|nodes| !nodes.is_empty())
    }
}

impl Path {
    /// The path from `start` up to the first choice.
    pub fn from(search: &Search, start: &[NodeId]) -> Self {
        let mut returns: Vec<_> = start.iter().map(|&node| (node, FrameChange::NONE)).collect();
        let end = returns.pop().map_or(Network::RETURN, |(node, _)| node);
        let path = Self {
            expansion: Expansion::default(),
            insert: None,
            actions: Vec::new(),
            requirement: Requirement::default(),
            fallback: None,
            change: FrameChange::NONE,
            returns,
            events: Vec::new(),
            marks: Vec::new(),
            chance: 1.0,
            end,
            tally: (0, 0, 0),
            moves: 0,
        };
        path.advanced(search)
    }

    /// The branches of the fork at the path's end, if it is worth splitting there in a state that may have about `share`
    /// expansions. As in a Tunstall code, the likeliest paths are split. One that has not moved yet must be.
    pub fn branches<'a>(&self, network: &'a Network, share: f64) -> &'a [(f64, NodeId)] {
        let Node::Fork(branches) = &network.nodes[self.end] else { return &[] };
        let is_worthwhile = self.moves < MAX_MOVES && self.chance * share >= (branches.len() - 1) as f64;
        if is_worthwhile || self.moves == 0 { branches } else { &[] }
    }

    /// The path that takes one branch of the fork at the end of this one, up to the next choice.
    pub fn taking(self, search: &Search, (chance, end): (f64, NodeId)) -> Self {
        Self { chance: self.chance * chance, end, moves: self.moves + 1, ..self }.advanced(search)
    }

    /// The states that the unfinished calls become. A return without a choice, such as one that only closes a bracket,
    /// is not worth a draw of its own. It shares a state, and the frame, with the return below it on the stack.
    pub fn return_states(&self, search: &Search) -> Vec<(Continuation, FrameChange)> {
        let joined = self.returns.chunk_by(|_, &(upper, _)| search.is_straight(upper));
        joined.map(|returns| (returns.iter().map(|&(node, _)| node).collect(), returns[0].1)).collect()
    }

    /// Extends the path to the next choice, or until the expansion is full. On the way it may have more unfinished calls
    /// than it could push. If it has to stop before those have returned, it goes back to the first of them.
    fn advanced(mut self, search: &Search) -> Self {
        let (network, mut before_excess) = (search.network, None);
        loop {
            if self.returns.len() <= network.max_returns() {
                let is_call = matches!(network.nodes[self.end], Node::Call { .. });
                before_excess =
                    (is_call && self.returns.len() == network.max_returns()).then(|| self.clone());
            }
            let Some(next) = self.pass(search) else { return before_excess.unwrap_or(self) };
            (self.end, self.moves) = (next, self.moves + 1);
        }
    }

    /// Adds the work of the node at the path's end, and returns the next node. Returns `None` if the path must stop.
    fn pass(&mut self, search: &Search) -> Option<NodeId> {
        let (network, expansion) = (search.network, &mut self.expansion);
        let (length, holes) = (usize::from(expansion.length), usize::from(expansion.hole_count));
        match network.nodes[self.end] {
            // A path may only stop at a return if no call is unfinished, because the engine then pops its own stack.
            Node::Return => {
                let next;
                (next, self.change) = self.returns.pop()?;
                Some(next)
            }
            _ if self.moves >= MAX_MOVES => None,
            Node::Jump(next) => Some(next),
            Node::Mark(op, next) => {
                // The mark of a hole must stay with the hole, whose text tells which alternative it stands for.
                let is_cut_off = matches!(network.nodes[next], Node::Hole(..))
                    && (self.insert.is_some()
                        || length == Expansion::MAX_TEXT
                        || holes == Expansion::MAX_HOLES);
                self.marks.extend((search.keeps_marks && !is_cut_off).then_some((expansion.length, op)));
                (!is_cut_off).then_some(next)
            }
            Node::Fork(ref branches) => (branches.len() == 1).then_some(branches[0].1),
            Node::Event(event, next) => self.add_event(search, event).map(|()| next),
            Node::Call { body, next } => {
                self.returns.push((next, self.change));
                Some(body)
            }
            Node::Change(change, next) => {
                self.change = self.change.then(change);
                Some(next)
            }
            Node::Test { variable, yes, no } => {
                self.answer(search, variable, [no, yes]).map(|answer| if answer { yes } else { no })
            }
            // The engine does the actions, then the text, and then the insert.
            _ if self.insert.is_some() => None,
            Node::Text(ref text, next) => {
                expansion.text.get_mut(length..length + text.len())?.copy_from_slice(text);
                expansion.length += text.len() as u8;
                Some(next)
            }
            Node::Hole(class, next) => {
                (length < Expansion::MAX_TEXT && holes < Expansion::MAX_HOLES).then_some(())?;
                expansion.push_hole(class);
                Some(next)
            }
            Node::Insert(inserted, next) => {
                (self.events.is_empty() || !search.has_nodes(Some(inserted))).then_some(())?;
                let is_newline = matches!(inserted, Inserted::Newline(_));
                self.insert = Some(if is_newline { Inserted::Newline(self.blanks()) } else { inserted });
                Some(next)
            }
            Node::Action(mut action, next) => {
                if let Action::Indent { blanks, .. } = &mut action {
                    *blanks = self.blanks();
                }
                self.actions.push(action);
                Some(next)
            }
        }
    }

    /// How much the path has added to the indentation.
    fn blanks(&self) -> u32 {
        self.change.add.line_length()
    }

    /// Returns `None` if the expansion has no room for the event.
    fn add_event(&mut self, search: &Search, event: Event) -> Option<()> {
        let (nodes, fences, closes) = self.tally;
        self.tally = match event {
            _ if search.has_nodes(self.insert) => return None,
            Event::Open(_) if nodes < TreePart::MAX_NODES => (nodes + 1, fences, closes),
            Event::Fence if fences < TreePart::MAX_FENCES => (nodes, fences + 1, closes),
            Event::Close if fences > 0 => (nodes, fences - 1, closes),
            Event::Close if closes < TreePart::MAX_CLOSES => (nodes, fences, closes + 1),
            Event::Open(_) | Event::Fence | Event::Close => return None,
        };
        self.events.push((self.insert.is_none().then_some(self.expansion.length), event));
        Some(())
    }

    /// The value of `variable` that the path knows or now assumes. `next` has the node for each value. Returns `None` if
    /// the path must stop before the test.
    fn answer(&mut self, search: &Search, variable: Variable, next: [NodeId; 2]) -> Option<bool> {
        let (knowledge, answer) = (self.knowledge(search.plan, variable), search.likelier(self.end));
        // A requirement can ask for enough depth, and for a counter that is not full, but not for the opposite.
        let answer = match knowledge {
            Knowledge::Is(value) => return Some(value),
            Knowledge::Open if matches!(variable, Variable::Depth(_)) => {
                (answer || self.moves == 0).then_some(true)?
            }
            Knowledge::Open => answer,
            Knowledge::Raised { .. } => (!answer).then_some(false)?,
            Knowledge::Hidden => return None,
        };
        (self.returns.len() <= search.network.max_returns()).then_some(())?;
        self.fallback = Some(Rc::new((self.end, Self { end: next[usize::from(!answer)], ..self.clone() })));
        let required = &mut self.requirement;
        match variable {
            Variable::Flag(bit) if let Knowledge::Raised { counter, added } = knowledge => {
                (required.counts, required.not_full) =
                    (required.counts & !counter | added, required.not_full | bit);
            }
            Variable::Flag(bit) => {
                (required.mask, required.value) =
                    (required.mask | bit, required.value | if answer { bit } else { 0 });
            }
            Variable::Depth(levels) => required.depth = levels.saturating_add(self.change.levels()),
            Variable::HasName(need) => self.actions.push(assumption(search.plan, need, answer)),
        }
        Some(answer)
    }

    fn knowledge(&self, plan: &Plan, variable: Variable) -> Knowledge {
        let (required, added) = (&self.requirement, self.change.add.flags());
        match variable {
            Variable::Flag(bit) if self.change.keep.flags() & bit == 0 => Knowledge::Is(added & bit != 0),
            Variable::Flag(bit) => {
                let counter = plan.counter_mask(bit);
                let added = added & counter;
                if added == 0 {
                    if required.mask & bit == 0 {
                        Knowledge::Open
                    } else {
                        Knowledge::Is(required.value & bit != 0)
                    }
                } else if bit & plan.count_bits != 0 {
                    Knowledge::Hidden
                } else if added + (plan.flags & counter) >= bit {
                    Knowledge::Is(true)
                } else if added <= required.counts & counter {
                    Knowledge::Is(false)
                } else {
                    Knowledge::Raised { counter, added }
                }
            }
            Variable::Depth(levels) if levels.saturating_add(self.change.levels()) <= required.depth => {
                Knowledge::Is(true)
            }
            Variable::Depth(_) => Knowledge::Open,
            Variable::HasName(need) => {
                let has_changed_sets = matches!(self.insert, Some(Inserted::Name(..)))
                    || self.actions.iter().any(|action| !matches!(action, Action::Assume { .. }));
                let known = [false, true]
                    .into_iter()
                    .find(|&value| self.actions.contains(&assumption(plan, need, value)));
                if has_changed_sets {
                    Knowledge::Hidden
                } else {
                    known.map_or(Knowledge::Open, Knowledge::Is)
                }
            }
        }
    }
}

/// The action that checks whether the pick with the index `need` in `Plan::needs` has a name.
fn assumption(plan: &Plan, need: usize, has_name: bool) -> Action {
    let names = plan.needs[need];
    Action::Assume { all: plan[names.table].all_names(), from: names.from, not: names.not, has_name }
}
