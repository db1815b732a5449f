//! Goes through what a quantifier ranges over.

use std::ops::Range;

use super::Scene;
use crate::constraint::formula::{Element, Quantifier, Reach, Var};
use crate::tree::Point;

pub struct Bindings<'a> {
    quantifier: &'a Quantifier,
    /// The places of the nodes that are left, among those of the sort.
    left: Range<usize>,
    /// The ways that are left in which the current node fits the match expression.
    matches: Vec<Vec<(Var, u32)>>,
}

impl<'a> Bindings<'a> {
    #[inline]
    pub fn new(scene: &mut Scene, quantifier: &'a Quantifier) -> Self {
        let scope = scene.node(quantifier.scope);
        let positions = match quantifier.reach {
            Reach::Within => scene.extent(scope),
            Reach::Child(skipped) => {
                let is_sought =
                    |&child: &u32| scene.constraints.is(scene.tree.record(child).tag, quantifier.sort);
                let mut passed = 0;
                let child = scene.children(scope).inspect(|_| passed += 1).filter(is_sought).nth(skipped);
                scene.spend(passed);
                child.map_or(0..0, |child| child..child + 1)
            }
        };
        Self { quantifier, left: scene.among(quantifier.sort, positions), matches: Vec::new() }
    }

    /// Binds the variables anew, if anything is left.
    #[inline]
    pub fn advance(&mut self, scene: &mut Scene) -> bool {
        while scene.fuel > 0 {
            scene.spend(1);
            if let Some(bound) = self.matches.pop() {
                for (var, node) in bound {
                    scene.bind(var, node);
                }
                return true;
            }
            let Some(place) = self.left.next() else { break };
            let node = scene.all_of(self.quantifier.sort)[place];
            scene.bind(self.quantifier.var, node);
            let Some(elements) = &self.quantifier.pattern else { return true };
            let span = scene.tree.span(node);
            self.fit(scene, elements, span.from, span.to, &mut Vec::new());
        }
        false
    }

    /// Finds each way in which the elements cover the text from `at` to `end`.
    fn fit(
        &mut self,
        scene: &mut Scene,
        elements: &[Element],
        at: Point,
        end: Point,
        bound: &mut Vec<(Var, u32)>,
    ) {
        scene.spend(4);
        let tree = scene.tree;
        match elements {
            _ if scene.fuel == 0 => {}
            [] => self.matches.extend((at.byte == end.byte).then(|| bound.clone())),
            [Element::Text(text), rest @ ..] => {
                if tree.text[at.byte as usize..end.byte as usize].starts_with(text) {
                    self.fit(scene, rest, Point { byte: at.byte + text.len() as u32, ..at }, end, bound);
                }
            }
            [Element::Optional(count), rest @ ..] => {
                self.fit(scene, rest, at, end, bound);
                self.fit(scene, &rest[*count..], at, end, bound);
            }
            [Element::Node(sort, var), rest @ ..] => {
                let places = scene.among(*sort, at.record..end.record);
                let earlier = scene.all_of(*sort)[places.clone()]
                    .partition_point(|&node| tree.record(node).start < at.byte);
                for place in places.skip(earlier) {
                    let (node, known) = (scene.all_of(*sort)[place], bound.len());
                    if tree.record(node).start > at.byte {
                        break;
                    }
                    bound.extend(var.map(|var| (var, node)));
                    self.fit(scene, rest, tree.span(node).to, end, bound);
                    bound.truncate(known);
                }
            }
        }
    }
}
