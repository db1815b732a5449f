//! Unfolds rules into a graph in which each node knows what follows it.
//!
//! Flags are gone from it: an operation has a node for each state of the flags that it reads.

use std::collections::{HashMap, VecDeque};

use super::bytes;
use super::network::{Network, Node, NodeId};
use crate::passes::dependencies::Dependencies;
use crate::plan::{Choice, Event, Op, OpId, Plan, Repeat, RuleId, flags};

const MAX_NODES: usize = 1 << 15;

/// A leap ends where a rule returns, so rules are copied into their callers, up to this often.
/// One that nests is copied once.
const MAX_COPIES: usize = 8;

/// Gives nothing if it would be too large, or has a dead end.
pub fn unfold(plan: &Plan, dependencies: &[Dependencies], roots: &[RuleId]) -> Option<Network> {
    let mut builder = Builder {
        plan,
        dependencies,
        network: Network { nodes: vec![Node::Return], roots: roots.len(), ..Network::default() },
        points: HashMap::new(),
        closes: HashMap::new(),
        copies: HashMap::new(),
        undefined: VecDeque::new(),
    };
    for &rule in roots {
        builder.subroutine(rule, plan.flags, true);
    }
    while let Some((id, point)) = builder.undefined.pop_front() {
        builder.network.nodes[id] = builder.define(point)?;
        (builder.network.nodes.len() <= MAX_NODES).then_some(())?;
    }
    Some(builder.network).filter(|_| !roots.is_empty())
}

/// An operation that is about to run, after `rounds` if it is a repetition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    op: OpId,
    flags: u64,
    rounds: u32,
    next: NodeId,
}

struct Builder<'a> {
    plan: &'a Plan,
    dependencies: &'a [Dependencies],
    network: Network,
    points: HashMap<Point, NodeId>,
    /// For a node, the one that closes tree nodes on the way to it.
    closes: HashMap<NodeId, NodeId>,
    copies: HashMap<(RuleId, u64), usize>,
    undefined: VecDeque<(NodeId, Point)>,
}

impl Builder<'_> {
    fn point(&self, op: OpId, flags: u64, next: NodeId) -> Point {
        Point { op, flags: flags & self.dependencies[op.index()].flags_read, rounds: 0, next }
    }

    fn node_of(&mut self, point: Point) -> NodeId {
        *self.points.entry(point).or_insert_with(|| {
            let id = self.network.add(Node::Return);
            self.undefined.push_back((id, point));
            id
        })
    }

    fn node(&mut self, op: OpId, flags: u64, next: NodeId) -> NodeId {
        self.node_of(self.point(op, flags, next))
    }

    /// The same for an operation whose tree nodes must end before `next`.
    fn fenced(&mut self, op: OpId, flags: u64, next: NodeId) -> NodeId {
        if self.plan.children(op).is_empty() {
            return self.node(op, flags, next);
        }
        let close =
            *self.closes.entry(next).or_insert_with(|| self.network.add(Node::Event(Event::Close, next)));
        let body = self.node(op, flags, close);
        self.network.add(Node::Event(Event::Fence, body))
    }

    fn subroutine(&mut self, rule: RuleId, flags: u64, is_entrance: bool) -> NodeId {
        let point = self.point(self.plan[rule].body, flags, Network::RETURN);
        let (is_new, node) = (!self.points.contains_key(&point), self.node_of(point));
        if is_new && is_entrance {
            self.network.entry_states.push((rule, point.flags, node));
        }
        *self.copies.entry((rule, point.flags)).or_default() += usize::from(is_new);
        node
    }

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
                Some(class) => bytes::hole(&mut self.network, &class, next),
                None => self.node(*plain, flags, next),
            },
            Op::Newline | Op::Name(_) | Op::Table(_) | Op::Run(_) => return None,
        }))
    }

    fn choice(&mut self, choice: &Choice, Point { flags, next, .. }: Point) -> Option<Node> {
        let allowed: Vec<_> = (choice.weights.iter().zip(&choice.alternatives))
            .filter(|&(_, &op)| self.plan.condition(op).holds(flags))
            .take(if choice.exclusive { 1 } else { usize::MAX })
            .collect();
        let total: f64 = allowed.iter().map(|&(weight, _)| weight).sum();
        let ways = allowed.iter().map(|&(weight, &op)| (weight / total, self.node(op, flags, next)));
        Some(Node::Fork(ways.collect())).filter(|_| !allowed.is_empty())
    }

    fn repeat(&mut self, repeat: &Repeat, point: Point) -> Node {
        let Point { flags, rounds, next, .. } = point;
        let is_optional = rounds >= repeat.min;
        if rounds == repeat.max || (is_optional && !self.plan.condition(repeat.body).holds(flags)) {
            return Node::Jump(next);
        }
        let round = if rounds + 1 == repeat.max {
            self.node(repeat.body, flags, next)
        } else {
            let rounds = if repeat.max == u32::MAX && is_optional { rounds } else { rounds + 1 };
            let again = self.node_of(Point { rounds, ..point });
            self.fenced(repeat.body, flags, again)
        };
        let chance = repeat.chance();
        if is_optional { Node::Fork(vec![(1.0 - chance, next), (chance, round)]) } else { Node::Jump(round) }
    }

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
