//! Unfolds a plan's operations into a [network](super::network), in which each node names the node that follows it.
//!
//! This is the first step of building expansion tables. An operation gets one node for each *point*: each combination
//! of the flags that it reads, the rounds that it has done, and the node that comes after it. So guards and counters
//! are decided here, and the network has no flags.
//!
//! ```text
//! start ::= word{+Loud} word
//! word  ::= &Loud "A" | "b"
//! ```
//!
//! The first `word` becomes a fork between `A` and `b`, which both lead to the second `word`. There `Loud` is off, so
//! that one can only write `b`.
//!
//! Calls are inlined up to a limit, and tail calls become jumps. Nodes are defined from a queue, so recursive rules
//! need no recursion here.

use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};

use super::bytes;
use super::network::{Network, Node, NodeId};
use crate::passes::dependencies::Dependencies;
use crate::plan::{Choice, Event, Op, OpId, Plan, Repeat, RuleId, Size, flags};

/// A grammar whose network has more nodes gets no expansion tables.
const MAX_NODES: usize = 1 << 15;

/// How often a rule is inlined into its callers. A rule that nests (has recursion that is more than a loop) is inlined
/// at most once, and one that writes at most one byte is inlined without limit. Inlining helps because an expansion
/// must end at a return to a caller that it does not know.
const MAX_COPIES: usize = 8;

/// The network of the `roots` and of all that they call. Returns `None` if there are no roots, or if the network would
/// be too large or have a dead end.
pub fn unfold(plan: &Plan, dependencies: &[Dependencies], roots: &[RuleId]) -> Option<Network> {
    let mut builder = Builder {
        plan,
        dependencies,
        network: Network { nodes: vec![Node::Return], roots: roots.len(), ..Network::default() },
        points: HashMap::new(),
        closes: HashMap::new(),
        copies: HashMap::new(),
        undefined: VecDeque::new(),
        marks: 0,
    };
    for &rule in roots {
        builder.subroutine(rule, plan.flags, true);
    }
    // Steering towards a mean length calls the rounds of the outermost lists one by one.
    if plan.mean_len.is_some() && roots == [plan.generator_of(plan.start)] {
        for rule in outermost_rounds(plan, roots[0]) {
            builder.subroutine(rule, plan.flags, true);
        }
    }
    while let Some((id, point)) = builder.undefined.pop_front() {
        builder.network.nodes[id] = builder.define(point)?;
        (builder.network.nodes.len() - builder.marks <= MAX_NODES).then_some(())?;
    }
    Some(builder.network).filter(|_| !roots.is_empty())
}

/// The rules that the outermost unbounded repetitions below `root` call, if they can always finish and have no
/// longest output.
fn outermost_rounds(plan: &Plan, root: RuleId) -> BTreeSet<RuleId> {
    let (mut rules, mut seen, mut pending) =
        (BTreeSet::new(), HashSet::new(), vec![(plan[root].body, false)]);
    while let Some((op, is_repeated)) = pending.pop() {
        if plan.size(op).longest != Size::UNBOUNDED || !seen.insert((op, is_repeated)) {
            continue;
        }
        if let (&Op::Call(rule), true) = (&plan[op], is_repeated) {
            rules.extend(plan.condition(op).is_always().then_some(rule));
        } else {
            let repeats = is_repeated || matches!(plan[op], Op::Repeat(repeat) if repeat.max == u32::MAX);
            pending.extend(plan.children(op).iter().map(|&child| (child, repeats)));
        }
    }
    rules
}

/// An operation that is about to run, with all that decides what happens from there on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    op: OpId,
    /// The flags that `op` reads. All others are 0, so that points which differ only in those are one.
    flags: u64,
    /// If `op` is a repetition, how many rounds it has done.
    rounds: u32,
    /// The node that follows `op`.
    next: NodeId,
}

/// The state of one run of [`unfold`].
struct Builder<'a> {
    plan: &'a Plan,
    dependencies: &'a [Dependencies],
    network: Network,
    /// The node of each point that has been met.
    points: HashMap<Point, NodeId>,
    /// For a node, the `Close` event that leads to it.
    closes: HashMap<NodeId, NodeId>,
    /// How many copies of a rule's body the network has, for each value of the flags that the body reads.
    copies: HashMap<(RuleId, u64), usize>,
    /// The nodes that are still placeholders, with their points.
    undefined: VecDeque<(NodeId, Point)>,
    /// How many nodes are marks. They add nothing to the tables, so they do not count towards `MAX_NODES`.
    marks: usize,
}

impl Builder<'_> {
    fn point(&self, op: OpId, flags: u64, next: NodeId) -> Point {
        Point { op, flags: flags & self.dependencies[op.index()].flags_read, rounds: 0, next }
    }

    /// The node of `point`. A new one is a placeholder until `define` has run for it.
    fn node_of(&mut self, point: Point) -> NodeId {
        *self.points.entry(point).or_insert_with(|| {
            let id = self.network.add(Node::Return);
            self.undefined.push_back((id, point));
            id
        })
    }

    /// The node that runs `op` with `flags`, and goes on to `next`.
    fn node(&mut self, op: OpId, flags: u64, next: NodeId) -> NodeId {
        self.node_of(self.point(op, flags, next))
    }

    /// The node that notes the start of `op`, and goes on to `next`.
    fn mark(&mut self, op: OpId, next: NodeId) -> NodeId {
        self.marks += 1;
        self.network.add(Node::Mark(op, next))
    }

    /// Like `node`, but the tree nodes that `op` opens are closed before `next`. The last part of a sequence needs no
    /// such fence, because its tree nodes end together with those around it.
    fn fenced(&mut self, op: OpId, flags: u64, next: NodeId) -> NodeId {
        if self.plan.children(op).is_empty() {
            return self.node(op, flags, next);
        }
        let close =
            *self.closes.entry(next).or_insert_with(|| self.network.add(Node::Event(Event::Close, next)));
        let body = self.node(op, flags, close);
        self.network.add(Node::Event(Event::Fence, body))
    }

    /// The copy of a rule that ends in a return, and that any caller can share. With `is_entry`, a new copy is also
    /// listed as an entry to the network.
    fn subroutine(&mut self, rule: RuleId, flags: u64, is_entry: bool) -> NodeId {
        let point = self.point(self.plan[rule].body, flags, Network::RETURN);
        let (is_new, node) = (!self.points.contains_key(&point), self.node_of(point));
        if is_new && is_entry {
            self.network.entries.push((rule, point.flags, node));
        }
        *self.copies.entry((rule, point.flags)).or_default() += usize::from(is_new);
        node
    }

    /// The content of the node for `point`. Returns `None` at a dead end, or for an operation that tables cannot run.
    fn define(&mut self, point: Point) -> Option<Node> {
        let (plan, Point { op, flags, next, .. }) = (self.plan, point);
        Some(Node::Jump(match &plan[op] {
            Op::Text(text) => self.network.add_text(text, next),
            Op::Chars(ranges) => bytes::character(&mut self.network, ranges, next),
            Op::Guard { .. } => plan.condition(op).holds(flags).then_some(next)?,
            Op::Sequence(items) => {
                let (&last, others) = items.split_last()?;
                let last = self.node(last, flags, next);
                others.iter().rfold(last, |next, &item| self.fenced(item, flags, next))
            }
            Op::Choice(choice) => return self.choice(choice, point),
            Op::Repeat(repeat) => return Some(self.repeat(repeat, point)),
            Op::Call(rule) => return Some(self.call(*rule, point)),
            Op::Node { tag, body } => {
                return Some(Node::Event(Event::Open(*tag), self.node(*body, flags, next)));
            }
            Op::Effect { effect, body } => self.node(*body, effect.flags_inside(flags), next),
            Op::Bracket { bare, open, close, body } if flags::need_brackets(flags, *bare) => {
                let close = self.network.add_text(close, next);
                let body = self.fenced(*body, flags, close);
                self.network.add_text(open, body)
            }
            Op::Bracket { body, .. } => self.node(*body, flags, next),
            Op::Tuned { fast, plain } => match bytes::of_table(plan, *fast) {
                Some(class) => {
                    let hole = bytes::hole(&mut self.network, &class, next);
                    self.mark(*fast, hole)
                }
                None => self.node(*plain, flags, next),
            },
            Op::Newline | Op::Gap { .. } | Op::Name(_) | Op::Table(_) | Op::Run(_) => return None,
        }))
    }

    /// A fork among the alternatives that the flags allow, or `None` if they allow none.
    fn choice(&mut self, choice: &Choice, Point { flags, next, .. }: Point) -> Option<Node> {
        let allowed: Vec<_> = (choice.weights.iter().zip(&choice.alternatives))
            .filter(|&(_, &op)| self.plan.condition(op).holds(flags))
            .take(if choice.exclusive { 1 } else { usize::MAX })
            .collect();
        let total: f64 = allowed.iter().map(|&(weight, _)| weight).sum();
        let branches = allowed.iter().map(|&(weight, &op)| {
            let body = self.node(op, flags, next);
            (weight / total, self.mark(op, body))
        });
        Some(Node::Fork(branches.collect())).filter(|_| !allowed.is_empty())
    }

    /// The node that decides on the next round of a repetition.
    fn repeat(&mut self, repeat: &Repeat, point: Point) -> Node {
        let Point { flags, rounds, next, .. } = point;
        let is_optional = rounds >= repeat.min;
        if rounds == repeat.max || (is_optional && !self.plan.condition(repeat.body).holds(flags)) {
            return Node::Jump(next);
        }
        let round = if rounds + 1 == repeat.max {
            self.node(repeat.body, flags, next)
        } else {
            // Past its minimum, an unlimited repetition stops counting, which closes the loop.
            let rounds = if repeat.max == u32::MAX && is_optional { rounds } else { rounds + 1 };
            let again = self.node_of(Point { rounds, ..point });
            self.fenced(repeat.body, flags, again)
        };
        let chance = repeat.chance();
        if is_optional { Node::Fork(vec![(1.0 - chance, next), (chance, round)]) } else { Node::Jump(round) }
    }

    /// A call is a jump if it is a tail call or is inlined, and else a real `Call`.
    fn call(&mut self, rule: RuleId, Point { flags, next, .. }: Point) -> Node {
        let copy = self.point(self.plan[rule].body, flags, next);
        let size = self.plan.size(copy.op);
        if next == Network::RETURN {
            return Node::Jump(self.subroutine(rule, flags, size.nests));
        } else if self.points.contains_key(&copy) || (size.longest <= 1 && !size.recursive) {
            return Node::Jump(self.node_of(copy));
        }
        let copies = self.copies.entry((rule, copy.flags)).or_default();
        if *copies < if size.nests { 1 } else { MAX_COPIES } {
            *copies += 1;
            return Node::Jump(self.node_of(copy));
        }
        Node::Call { body: self.subroutine(rule, flags, size.nests), next }
    }
}
