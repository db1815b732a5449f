//! Enumerates the bindings of a quantifier, for the evaluator and for the solver.
//!
//! Without a match expression, there is one binding for each node of the quantifier's sort in its scope. With one, a
//! backtracking search finds every way in which the expression covers the node's text, and each way is a binding.
//! Literal elements are compared with the text, and a `<rule>` element must be a node that starts at exactly that byte.
//!
//! For example, `forall <pair> p="{<key> k}=<value>"` on `a=1,b=2` binds `p` to `a=1` and `k` to `a`, and then `p` to
//! `b=2` and `k` to `b`.
//!
//! A *sort* is the set of nodes that `<name>` stands for in a constraint, and a quantifier's *scope* is the node in
//! which it looks. A *match expression* is the quoted pattern in the example. *Fuel* is the count of steps that bounds
//! the work.

use std::ops::Range;

use super::EvalContext;
use crate::constraint::formula::{Element, Quantifier, Reach, Var};
use crate::tree::{Point, Span};

/// The node for each variable of a match expression.
type Assignment = Vec<(Var, u32)>;

/// A cursor over the bindings of one quantifier. It is not an `Iterator`, because the caller needs the context between
/// steps.
pub struct Bindings<'a> {
    quantifier: &'a Quantifier,
    /// The nodes that are still to be visited, as indices into [`EvalContext::all_of`] for the quantifier's sort.
    remaining: Range<usize>,
    /// The ways in which the current node fits the match expression, and which have not been bound yet.
    matches: Vec<Assignment>,
}

impl<'a> Bindings<'a> {
    /// Starts before the first binding. The quantifier's scope must already be bound.
    #[inline]
    pub fn new(eval: &mut EvalContext, quantifier: &'a Quantifier) -> Self {
        let scope = eval.node(quantifier.scope);
        let positions = match quantifier.reach {
            Reach::Within => eval.extent(scope),
            Reach::Child(skipped) => {
                let is_sought =
                    |&child: &u32| eval.constraints.is(eval.tree.record(child).tag, quantifier.sort);
                let mut passed = 0;
                let child = eval.children(scope).inspect(|_| passed += 1).filter(is_sought).nth(skipped);
                eval.spend(passed);
                child.map_or(0..0, |child| child..child + 1)
            }
        };
        Self { quantifier, remaining: eval.among(quantifier.sort, positions), matches: Vec::new() }
    }

    /// Stores the next binding in `eval`. Returns `false` if there is none, or if the fuel has run out.
    #[inline]
    pub fn advance(&mut self, eval: &mut EvalContext) -> bool {
        while eval.fuel > 0 {
            eval.spend(1);
            if let Some(bound) = self.matches.pop() {
                for (var, node) in bound {
                    eval.bind(var, node);
                }
                return true;
            }
            let Some(index) = self.remaining.next() else { break };
            let node = eval.all_of(self.quantifier.sort)[index];
            eval.bind(self.quantifier.var, node);
            let Some(elements) = &self.quantifier.pattern else { return true };
            self.fit(eval, elements, eval.tree.span(node), &mut Vec::new());
        }
        false
    }

    /// Adds to `matches` each way in which the elements cover exactly the text of `span`. `bound` holds the variables
    /// of the elements that have already matched.
    fn fit(&mut self, eval: &mut EvalContext, elements: &[Element], span: Span, bound: &mut Assignment) {
        eval.spend(4);
        let (tree, Span { from: at, to: end }) = (eval.tree, span);
        match elements {
            _ if eval.fuel == 0 => {}
            [] => self.matches.extend((at.byte == end.byte).then(|| bound.clone())),
            [Element::Text(text), rest @ ..] => {
                if tree.text[at.byte as usize..end.byte as usize].starts_with(text) {
                    let from = Point { byte: at.byte + text.len() as u32, ..at };
                    self.fit(eval, rest, Span { from, to: end }, bound);
                }
            }
            [Element::Optional(count), rest @ ..] => {
                self.fit(eval, rest, span, bound);
                self.fit(eval, &rest[*count..], span, bound);
            }
            [Element::Node(sort, var), rest @ ..] => {
                let indices = eval.among(*sort, at.record..end.record);
                let earlier = eval.all_of(*sort)[indices.clone()]
                    .partition_point(|&node| tree.record(node).start < at.byte);
                for index in indices.skip(earlier) {
                    let (node, known) = (eval.all_of(*sort)[index], bound.len());
                    if tree.record(node).start > at.byte {
                        break;
                    }
                    bound.extend(var.map(|var| (var, node)));
                    self.fit(eval, rest, Span { from: tree.span(node).to, to: end }, bound);
                    bound.truncate(known);
                }
            }
        }
    }
}
