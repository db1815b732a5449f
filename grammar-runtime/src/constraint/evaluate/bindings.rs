//! Goes through what a quantifier ranges over.

use std::ops::Range;

use super::EvalContext;
use crate::constraint::formula::{Element, Quantifier, Reach, Var};
use crate::tree::{Point, Span};

type Assignment = Vec<(Var, u32)>;

pub struct Bindings<'a> {
    quantifier: &'a Quantifier,
    /// The places of the nodes that are left, among those of the sort.
    remaining: Range<usize>,
    /// The ways that are left in which the current node fits the match expression.
    matches: Vec<Assignment>,
}

impl<'a> Bindings<'a> {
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

    /// Binds the variables anew, if anything is left.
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

    /// Finds each way in which the elements cover the text from `at` to `end`.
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
