//! Unfolds a plan's operations into a [network](super::network), in which each node names the node that follows it.
//!
//! This is the first step of building expansion tables. An operation gets one node for each *point*: each combination
//! of the *static* flags that it reads, the rounds that it has done, and the node that comes after it. So guards on
//! those flags are decided here. The other flags are left to the frame, with nodes that test and change it.
//!
//! ```text
//! start ::= word{+Loud} word
//! word  ::= &Loud "A" | "b"
//! ```
//!
//! If `Loud` is static, the first `word` becomes a fork between `A` and `b`, which both lead to the second `word`.
//! There `Loud` is off, so that one can only write `b`.
//!
//! Tail calls become jumps. Nodes are defined from a queue, so recursive rules need no recursion here.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::bytes;
use super::guards::{self, Branch, Guard};
use super::network::{Entry, Event, Inserted, Network, Node, NodeId, Variable};
use super::reads::Reads;
use crate::plan::{
    Action, Cell, Choice, Effect, Frame, FrameChange, LEVEL_BITS, Names, Op, OpId, Plan, Repeat, RuleId,
    TableKey, flags,
};

/// The most nodes of a network that inlines calls, and of one with static flags only. Beyond that, the larger tables
/// would cost more than they gain.
const MAX_INLINED_NODES: usize = 1 << 15;
const MAX_STATIC_NODES: usize = 1 << 19;

/// How often a rule is inlined into its callers. A rule that nests (has recursion that is more than a loop) is inlined
/// at most once, and one that writes at most one byte is inlined without limit. Inlining helps because an expansion
/// must end at a return to a caller that it does not know.
const MAX_COPIES: usize = 8;

/// A class beyond ASCII with more ranges than this is called, as a rule is. Unicode's letters have hundreds.
const MAX_INLINED_RANGES: usize = 2;

/// A table with at least this many spellings is an insert, and does not multiply the number of expansions.
const MIN_WORDS: u32 = 6;

/// How much is decided in advance. Each way gives a smaller and slower network than the one before it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// All flags are static, and calls are inlined.
    Inlined,
    /// All flags are static.
    Static,
    /// Only the options, the styles and the precedence level are static.
    Framed,
}

/// The network of the `roots` and of all that they call. Returns `None` if it would be too large.
pub fn unfold(plan: &Plan, key: TableKey, roots: &[RuleId], needs_frames: bool) -> Option<Network> {
    let reads = Reads::new(plan, roots, key.flags)?;
    let is_tried = |way: &Way| if *way == Way::Framed { key.may_use_frames } else { !needs_frames };
    let mut ways = [Way::Inlined, Way::Static, Way::Framed].into_iter().filter(is_tried);
    ways.find_map(|way| Builder::new(plan, key, &reads, way).build(roots))
}

/// An operation that is about to run, with all that decides what happens from there on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    op: OpId,
    flags: u64,
    /// If `op` is a repetition, how many rounds it has done.
    rounds: u32,
    /// The node that follows `op`.
    next: NodeId,
}

/// The state of building one network.
struct Builder<'a> {
    plan: &'a Plan,
    key: TableKey,
    reads: &'a Reads,
    way: Way,
    /// The mask of the static flags.
    known: u64,
    network: Network,
    /// The node of each point that has been met, by its [essence](Self::essence).
    points: FxHashMap<Point, NodeId>,
    /// For a node, the `Close` event that leads to it.
    closes: FxHashMap<NodeId, NodeId>,
    /// How many copies of a rule's body the network has, for each value of the flags that the body reads.
    copies: FxHashMap<(RuleId, u64), usize>,
    /// The first node of each class that is called.
    classes: FxHashMap<&'a [(u32, u32)], NodeId>,
    /// The nodes that are still placeholders, with their points.
    undefined: VecDeque<(NodeId, Point)>,
    /// The calls that have been inlined, with their flags.
    inlined: Vec<(RuleId, u64)>,
}

impl<'a> Builder<'a> {
    fn new(plan: &'a Plan, key: TableKey, reads: &'a Reads, way: Way) -> Self {
        let has_context = way == Way::Framed;
        let few = plan.option_bits() | plan.style_bits | LEVEL_BITS;
        let start = Frame::new(key.flags, 1, key.max_depth.unwrap_or(u32::MAX).saturating_sub(1));
        Self {
            plan,
            key,
            reads,
            way,
            known: if has_context { few } else { u64::MAX },
            network: Network { nodes: vec![Node::Return], start, has_context, ..Network::default() },
            points: FxHashMap::default(),
            closes: FxHashMap::default(),
            copies: FxHashMap::default(),
            classes: FxHashMap::default(),
            undefined: VecDeque::new(),
            inlined: Vec::new(),
        }
    }

    fn build(mut self, roots: &[RuleId]) -> Option<Network> {
        let most = match self.way {
            Way::Inlined => MAX_INLINED_NODES,
            Way::Static => MAX_STATIC_NODES,
            Way::Framed => guards::MAX_NODES,
        };
        for &root in roots {
            self.subroutine(root, self.key.flags);
        }
        self.network.roots = self.network.entries.len();
        loop {
            while let Some((id, point)) = self.undefined.pop_front() {
                self.network.nodes[id] = self.define(point)?;
                (self.network.nodes.len() <= most).then_some(())?;
            }
            // Steering and edits can start at any rule, so one that has only been inlined needs an entry too.
            let Some((rule, flags)) = self.inlined.pop() else { return Some(self.network) };
            self.subroutine(rule, flags);
        }
    }

    /// `point` with only the static flags that its operation reads, so that points which differ in others are one.
    fn essence(&self, point: Point) -> Point {
        Point { flags: point.flags & self.known & self.reads.flags(point.op, point.flags), ..point }
    }

    /// The node of `point`. A new one is a placeholder until `define` has run for it.
    fn node_of(&mut self, point: Point) -> NodeId {
        *self.points.entry(self.essence(point)).or_insert_with(|| {
            let id = self.network.add(Node::Return);
            self.undefined.push_back((id, point));
            id
        })
    }

    /// The node that runs `op` with `flags`, and goes on to `next`.
    fn node(&mut self, op: OpId, flags: u64, next: NodeId) -> NodeId {
        self.node_of(Point { op, flags, rounds: 0, next })
    }

    /// Like `node`, but the tree nodes that `op` opens are closed before `next`. The last part of a sequence needs no
    /// such fence, because its tree nodes end together with those around it.
    fn fenced(&mut self, op: OpId, flags: u64, next: NodeId) -> NodeId {
        let has_layout =
            matches!(self.plan[op], Op::Gap { rule, .. } if self.guard(rule, flags).is_possible());
        if self.plan.children(op).is_empty() && !has_layout {
            return self.node(op, flags, next);
        }
        let close =
            *self.closes.entry(next).or_insert_with(|| self.network.add(Node::Event(Event::Close, next)));
        let body = self.node(op, flags, close);
        self.network.add(Node::Event(Event::Fence, body))
    }

    /// The copy of a rule that ends in a return, and that any caller can share.
    fn subroutine(&mut self, rule: RuleId, flags: u64) -> NodeId {
        let point = Point { op: self.plan[rule].body, flags, rounds: 0, next: Network::RETURN };
        let essence = self.essence(point);
        let (is_new, node) = (!self.points.contains_key(&essence), self.node_of(point));
        if is_new && self.plan.is_worth_an_entry(rule) {
            let reads = self.reads.flags(point.op, flags) & self.known | self.plan.option_bits();
            self.network.entries.push(Entry { rule, reads, flags: flags & reads, node });
        }
        *self.copies.entry((rule, essence.flags)).or_default() += usize::from(is_new);
        node
    }

    /// What is left to test of the condition of `op`.
    fn guard(&self, op: OpId, flags: u64) -> Guard {
        Guard::new(&self.plan.condition(op).terms, self.known, flags)
    }

    /// The levels of depth that must be left for `op` to be taken, or 0 if there is no limit.
    fn depth(&self, op: OpId) -> u32 {
        self.key.max_depth.map_or(0, |_| self.plan.size(op).guaranteed_depth.min(u32::MAX.into()) as u32)
    }

    /// The content of the node for `point`. Returns `None` if that needs a context which the network cannot have.
    fn define(&mut self, point: Point) -> Option<Node> {
        let (plan, Point { op, flags, next, .. }) = (self.plan, point);
        let first_new = self.network.nodes.len();
        let first = match &plan[op] {
            Op::Text(text) => self.network.add_text(text, next),
            Op::Chars(ranges) if ranges[0].0 >= 0x80 && ranges.len() > MAX_INLINED_RANGES => {
                let add = || bytes::character(&mut self.network, ranges, Network::RETURN);
                let body = *self.classes.entry(ranges).or_insert_with(add);
                self.in_own_frame(body, next)
            }
            Op::Chars(ranges) => bytes::character(&mut self.network, ranges, next),
            Op::Newline => return Some(Node::Insert(Inserted::Newline(0), next)),
            Op::Name(names) => {
                let names = Names { into: names.into & self.reads.sets, ..*names };
                return Some(Node::Insert(Inserted::Name(op, names), next));
            }
            Op::Guard { .. } => {
                let fail = self.network.add_dead_end(op);
                self.guard(op, flags).test(&mut self.network, next, fail)
            }
            Op::Gap { plain, rule, body } => {
                let (guard, tidy) = (self.guard(*rule, flags), self.network.add_text(plain, next));
                let layout = if guard.is_possible() { self.node(*body, flags, next) } else { tidy };
                guard.with_depth(self.depth(*rule)).test(&mut self.network, layout, tidy)
            }
            Op::Sequence(items) => {
                let (&last, others) = items.split_last()?;
                let last = self.node(last, flags, next);
                others.iter().rfold(last, |next, &item| self.fenced(item, flags, next))
            }
            Op::Choice(choice) => self.choice(choice, point),
            Op::Repeat(repeat) => self.repeat(repeat, point),
            Op::Call(rule) => return Some(self.call(*rule, point)),
            Op::Node { tag, body } => {
                let body = if self.key.max_depth.is_some() && plan[*tag].rule.is_some() {
                    let body = self.node(*body, flags, Network::RETURN);
                    let deeper = FrameChange::adding(Frame::new(0, 0, 1u32.wrapping_neg()));
                    self.changing(deeper, body, next)
                } else {
                    self.node(*body, flags, next)
                };
                return Some(Node::Event(Event::Open(*tag), body));
            }
            Op::Effect { effect, body } => self.effect(effect, *body, point),
            Op::Bracket { bare, open, close, body } if flags::need_brackets(flags, *bare) => {
                let close = self.network.add_text(close, next);
                let body = self.fenced(*body, flags, close);
                self.network.add_text(open, body)
            }
            Op::Bracket { body, .. } => self.node(*body, flags, next),
            Op::Tuned { fast, plain } => self.tuned(*fast, *plain, point),
            Op::Table(_) | Op::Run(_) => return None,
        };
        let fails = first >= first_new && self.network.is_dead_end(first);
        (self.network.has_context || !fails).then_some(Node::Jump(first))
    }

    /// A table becomes a hole or an insert if it can, and else the operations that it stands for.
    fn tuned(&mut self, fast: OpId, plain: OpId, Point { flags, next, .. }: Point) -> NodeId {
        if let Some(class) = bytes::of_table(self.plan, fast) {
            let hole = bytes::hole(&mut self.network, &class, next);
            return self.network.add(Node::Mark(fast, hole));
        } else if let (&Op::Table(id), true) = (&self.plan[fast], self.network.has_context) {
            let table = &self.plan[id];
            let is_simple = table.longest() < Cell::WIDTH && table.nodes.iter().all(Vec::is_empty);
            if is_simple && table.odds.count >= MIN_WORDS {
                return self.network.add(Node::Insert(Inserted::Word(id), next));
            }
        }
        self.node(plain, flags, next)
    }

    /// A fork among the alternatives that are allowed.
    fn choice(&mut self, choice: &Choice, Point { op, flags, next, .. }: Point) -> NodeId {
        let mut branches = Vec::new();
        for (&weight, &alternative) in choice.weights.iter().zip(&choice.alternatives) {
            let guard = self.guard(alternative, flags);
            if guard.is_possible() {
                let body = self.node(alternative, flags, next);
                let node = self.network.add(Node::Mark(alternative, body));
                branches.push(Branch { weight, guard, depth: self.depth(alternative), node });
            }
        }
        let build = if choice.exclusive { guards::first_allowed } else { guards::choose };
        build(&mut self.network, op, &branches)
    }

    /// The node that decides on the next round of a repetition.
    fn repeat(&mut self, repeat: &Repeat, point: Point) -> NodeId {
        let Point { flags, rounds, next, .. } = point;
        let (is_optional, guard) = (rounds >= repeat.min, self.guard(repeat.body, flags));
        if rounds == repeat.max || (is_optional && !guard.is_possible()) {
            return next;
        } else if !guard.is_possible() {
            return self.network.add_dead_end(point.op);
        }
        let round = if rounds + 1 == repeat.max {
            self.node(repeat.body, flags, next)
        } else {
            // Past its minimum, an unlimited repetition stops counting, which closes the loop.
            let rounds = if repeat.max == u32::MAX && is_optional { rounds } else { rounds + 1 };
            let again = self.node_of(Point { rounds, ..point });
            self.fenced(repeat.body, flags, again)
        };
        if !is_optional {
            return round;
        }
        // The draw comes before the test, which most repetitions then do not need.
        let round = guard.with_depth(self.depth(repeat.body)).test(&mut self.network, round, next);
        self.network.add(Node::Fork(vec![(1.0 - repeat.chance(), next), (repeat.chance(), round)]))
    }

    /// A call is a jump if it is a tail call or is inlined, and else a real `Call`.
    fn call(&mut self, rule: RuleId, point: Point) -> Node {
        let (copy, Point { flags, next, .. }) = (Point { op: self.plan[rule].body, ..point }, point);
        let (size, essence) = (self.plan.size(copy.op), self.essence(copy));
        if next == Network::RETURN {
            return Node::Jump(self.subroutine(rule, flags));
        } else if self.points.contains_key(&essence) || (size.longest <= 1 && !size.recursive) {
            return Node::Jump(self.node_of(copy));
        }
        let copies = self.copies.entry((rule, essence.flags)).or_default();
        if self.way == Way::Inlined && *copies < if size.nests { 1 } else { MAX_COPIES } {
            *copies += 1;
            self.inlined.extend(self.plan.is_worth_an_entry(rule).then_some((rule, flags)));
            return Node::Jump(self.node_of(copy));
        }
        Node::Call { body: self.subroutine(rule, flags), next }
    }

    /// The node that runs `body` inside `effect`. What `body` does not read is left as it is.
    fn effect(&mut self, effect: &Effect, body: OpId, Point { op, flags, next, .. }: Point) -> NodeId {
        let inside = flags & !self.known | effect.flags_inside(flags) & self.known;
        let in_frame = self.reads.flags(body, inside) & !self.known;
        match *effect {
            Effect::Flags { clear, set } if (clear | set) & in_frame != 0 => {
                let body = self.node(body, inside, Network::RETURN);
                self.changing(FrameChange::of_flags(clear & !self.known, set & !self.known), body, next)
            }
            Effect::Count { full, step } if self.plan.counter_mask(full) & in_frame != 0 => {
                let body = self.node(body, inside, Network::RETURN);
                let raise = self.network.add(Node::Change(FrameChange::adding(Frame::new(step, 0, 0)), body));
                let test =
                    self.network.add(Node::Test { variable: Variable::Flag(full), yes: body, no: raise });
                self.in_own_frame(test, next)
            }
            Effect::Scope(scope) if self.reads.sets >> scope.set & 1 == 1 => {
                let leave = self.network.add(Node::Action(Action::Leave(scope.set), next));
                let body = self.node(body, inside, leave);
                self.network.add(Node::Action(Action::Enter(scope), body))
            }
            Effect::Indent(ref text) => {
                let wider = FrameChange::adding(Frame::new(0, text.len() as u32, 0));
                let body = self.node(body, inside, Network::RETURN);
                if text.len() < Cell::WIDTH && text.iter().all(|&byte| byte == b' ') {
                    return self.changing(wider, body, next);
                }
                let dedent = self.network.add(Node::Action(Action::Dedent, next));
                let body = self.changing(wider, body, dedent);
                self.network.add(Node::Action(Action::Indent { op, blanks: 0 }, body))
            }
            Effect::Flags { .. } | Effect::Count { .. } | Effect::Scope(_) => self.node(body, inside, next),
        }
    }

    /// The node that runs `body` up to its return in a changed frame, and goes on to `next` in the frame as it was.
    fn changing(&mut self, change: FrameChange, body: NodeId, next: NodeId) -> NodeId {
        let body = self.network.add(Node::Change(change, body));
        self.in_own_frame(body, next)
    }

    fn in_own_frame(&mut self, body: NodeId, next: NodeId) -> NodeId {
        if next == Network::RETURN { body } else { self.network.add(Node::Call { body, next }) }
    }
}
