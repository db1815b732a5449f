//! Turns the precedences of a tree-sitter grammar's operators into levels, so that generation writes what its parser
//! can read.
//!
//! The parser settles each conflict between operators once and for all. So a call of a sum, `a + b (c)`, is read as a
//! sum, and is refused where no sum may stand. An *operand* is a rule at one end of an alternative that can be the
//! alternative's own rule again. Such an alternative gets its precedence as a level, and demands that of its operands.
//!
//! ```text
//! sum: prec.left(1, seq($.expr, "+", $.expr))        becomes        sum ::= ^p1 expr^p1 "+" expr^p2
//! ```
//!
//! The same is demanded wherever else an operand is followed by that operator's token. In `"switch" expr "." "type"`,
//! the parser would take the dot for that of a field, if `expr` could end with a looser operator.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::node::{Associativity, Node, Precedence, Shape};
use crate::plan::LEVEL_BITS;
use crate::source::Span;
use crate::syntax::{Declaration, Name};

/// The levels of one grammar.
#[derive(Default)]
pub struct Levels {
    /// From the loosest to the tightest. There are none if the grammar has too many.
    order: Vec<Precedence>,
    /// For each alternative that has an operand, by its address, its index in `order`.
    alternatives: HashMap<*const Node, usize>,
    /// For each operand, the least index in `order` that it must have.
    operands: HashMap<*const Node, usize>,
}

/// An alternative that has operands.
struct Operator<'a> {
    alternative: &'a Node,
    precedence: Precedence,
    /// Each operand, and whether it must bind more tightly than the operator.
    operands: Vec<(&'a Node, bool)>,
}

impl Levels {
    /// `lists` are the grammar's `precedences`, each with the tightest first.
    pub fn find(rules: &[(Name, Node)], lists: &[Vec<Node>]) -> Self {
        let named = merge(lists);
        let definitions: HashMap<_, _> =
            rules.iter().map(|(name, node)| (name.text.as_str(), node)).collect();
        let mut operators = Vec::new();
        for (name, node) in rules {
            let own = Some(Precedence::named(&name.text)).filter(|own| named.contains(own));
            for (alternative, declared) in alternatives(node, None) {
                let (precedence, associativity) = match (declared, own.clone()) {
                    (None, Some(own)) => (own, Associativity::None),
                    (Some((Precedence::Number(0), associativity)), Some(own)) => (own, associativity),
                    (Some((precedence, associativity)), _) => (precedence.clone(), associativity),
                    (None, None) => continue,
                };
                let mut operands = Vec::new();
                for (is_left, is_strict) in [
                    (true, associativity == Associativity::Right),
                    (false, associativity == Associativity::Left),
                ] {
                    let can_be_own =
                        |end: &&Node| end.symbol().is_some_and(|rule| can_be(rule, &name.text, &definitions));
                    operands.extend(
                        ends(alternative, is_left).into_iter().filter(can_be_own).map(|end| (end, is_strict)),
                    );
                }
                operators.extend((!operands.is_empty()).then_some(Operator {
                    alternative,
                    precedence,
                    operands,
                }));
            }
        }
        // Numbers and names cannot be compared. A grammar that has names mostly leaves only its loosest forms at 0.
        let used: BTreeSet<_> = operators.iter().map(|operator| &operator.precedence).collect();
        let unlisted = used.iter().copied().filter(|each| !named.contains(each));
        let order: Vec<_> =
            unlisted.chain(named.iter().rev().filter(|each| used.contains(each))).cloned().collect();
        if order.len() as u64 > LEVEL_BITS {
            return Self::default();
        }
        let (mut levels, mut taken) = (Self { order, ..Self::default() }, Vec::new());
        for Operator { alternative, precedence, operands } in operators {
            let level = levels.order.iter().position(|each| *each == precedence).unwrap_or(0);
            levels.alternatives.insert(alternative, level);
            if let [first, second, ..] = alternative.children() {
                let left = ends(first, false)
                    .into_iter()
                    .filter(|&end| operands.iter().any(|each| std::ptr::eq(each.0, end)));
                taken.extend(left.map(|end| (end.symbol(), first_texts(second, &definitions), level)));
            }
            levels.operands.extend(
                operands
                    .into_iter()
                    .map(|(node, is_strict)| (std::ptr::from_ref(node), level + usize::from(is_strict))),
            );
        }
        let mut pending: Vec<_> = rules.iter().map(|(_, node)| node).collect();
        while let Some(node) = pending.pop() {
            pending.extend(node.children());
            let Shape::Sequence(members) = &node.shape else { continue };
            for (end, next) in members
                .windows(2)
                .flat_map(|pair| ends(&pair[0], false).into_iter().map(|end| (end, &pair[1])))
            {
                let takes_next = |(operand, texts, _): &&(_, HashSet<_>, _)| {
                    *operand == end.symbol() && !texts.is_disjoint(&first_texts(next, &definitions))
                };
                if let Some(level) = taken.iter().filter(takes_next).map(|each| each.2).max() {
                    levels.operands.entry(end).or_insert(level);
                }
            }
        }
        levels
    }

    pub fn declarations(&self, span: Span) -> Vec<Declaration> {
        let chain = (0..=self.order.len()).map(|level| self.name(level, span)).collect();
        if self.order.is_empty() {
            Vec::new()
        } else {
            vec![Declaration::Precedence(chain), Declaration::Brackets(None)]
        }
    }

    /// The level of `node`, if it is an alternative with operands.
    pub fn of(&self, node: &Node) -> Option<Name> {
        Some(self.name(*self.alternatives.get(&std::ptr::from_ref(node))?, node.span))
    }

    /// The level that is demanded of `node`, if it is an operand.
    pub fn demanded_of(&self, node: &Node) -> Option<Name> {
        Some(self.name(*self.operands.get(&std::ptr::from_ref(node))?, node.span))
    }

    fn name(&self, level: usize, span: Span) -> Name {
        let text = match self.order.get(level) {
            Some(Precedence::Number(number)) => format!("p{number}").replace('-', "_minus"),
            Some(Precedence::Named(name)) => format!("p_{name}"),
            None => "tightest".to_owned(),
        };
        Name::new(text, span)
    }
}

/// One order that agrees with the `lists` where it can, with the tightest first.
fn merge(lists: &[Vec<Node>]) -> Vec<Precedence> {
    let mut order = Vec::new();
    for list in lists {
        let mut next = order.len();
        for node in list {
            let (Shape::Text(name) | Shape::Symbol(name)) = &node.shape else { continue };
            let named = Precedence::named(name);
            next = 1 + order.iter().position(|each| *each == named).unwrap_or_else(|| {
                order.insert(next, named);
                next
            });
        }
    }
    order
}

type Declared<'a> = Option<(&'a Precedence, Associativity)>;

/// The sequences that `node` chooses among, each with the innermost precedence around it.
fn alternatives<'a>(node: &'a Node, declared: Declared<'a>) -> Vec<(&'a Node, Declared<'a>)> {
    match &node.shape {
        Shape::Sequence(members) if members.len() > 1 => vec![(node, declared)],
        Shape::Precedence(precedence, associativity, content) => {
            alternatives(content, Some((precedence, *associativity)))
        }
        Shape::Choice(members) | Shape::Sequence(members) => {
            members.iter().flat_map(|member| alternatives(member, declared)).collect()
        }
        Shape::Transparent(content) | Shape::Reserved(_, content) => alternatives(content, declared),
        _ => Vec::new(),
    }
}

/// The symbols that can stand at the left or the right end of `node`.
fn ends(node: &Node, is_left: bool) -> Vec<&Node> {
    match &node.shape {
        Shape::Symbol(_) => vec![node],
        Shape::Token { .. } => Vec::new(),
        Shape::Sequence(members) => {
            let (mut members, mut found) = (Vec::from_iter(members), Vec::new());
            if is_left {
                members.reverse();
            }
            while let Some(member) = members.pop() {
                found.extend(ends(member, is_left));
                if !is_optional(member) {
                    break;
                }
            }
            found
        }
        _ => node.children().iter().flat_map(|child| ends(child, is_left)).collect(),
    }
}

/// The plain texts that `node` can start with.
fn first_texts<'a>(node: &'a Node, definitions: &HashMap<&str, &'a Node>) -> HashSet<&'a str> {
    let (mut texts, mut seen, mut pending) = (HashSet::new(), HashSet::new(), vec![node]);
    while let Some(node) = pending.pop() {
        match &node.shape {
            Shape::Text(text) => _ = texts.insert(text.as_str()),
            Shape::Symbol(name) if seen.insert(name) => pending.extend(definitions.get(name.as_str())),
            Shape::Sequence(members) => {
                let optional = members.iter().take_while(|member| is_optional(member)).count();
                pending.extend(members.iter().take(optional + 1));
            }
            _ => pending.extend(node.children()),
        }
    }
    texts
}

fn is_optional(node: &Node) -> bool {
    match &node.shape {
        Shape::Blank | Shape::Repeat(0, _) => true,
        Shape::Sequence(members) => members.iter().all(is_optional),
        _ => node.children().iter().any(is_optional),
    }
}

/// Whether the rule `outer` can consist of just the rule `inner`.
fn can_be(outer: &str, inner: &str, definitions: &HashMap<&str, &Node>) -> bool {
    let (mut seen, mut pending) = (HashSet::from([outer]), Vec::from_iter(definitions.get(outer).copied()));
    while let Some(node) = pending.pop() {
        match &node.shape {
            Shape::Symbol(name) if seen.insert(name) => pending.extend(definitions.get(name.as_str())),
            Shape::Sequence(members) if members.len() > 1 => {}
            _ => pending.extend(node.children()),
        }
    }
    seen.contains(inner)
}
