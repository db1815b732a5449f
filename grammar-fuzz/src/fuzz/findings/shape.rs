//! What a program's tree has in it, and which of that its failure needs.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use anyhow::Result;
use grammar_runtime::{Grammar, Node, Options, Parser, Tree};
use serde::{Deserialize, Serialize};

use super::stand_ins::stand_ins;
use crate::input;

/// A node is of no account if the failure stays with so many other texts in its place, and goes with at most one.
const STAND_INS: usize = 4;

/// The nodes of a longer program all count as needed.
const MAX_TESTED_BYTES: usize = 512;

/// The feature of a program that its tree does not give back, as for comments.
const LAYOUT: &str = "(layout)";

/// Names of nodes as `Call`, of nodes inside others as `Call>Starred`, and texts as `identifier=len`.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shape(BTreeSet<String>);

impl Shape {
    pub fn explains(&self, features: &Self) -> bool {
        !self.0.is_empty() && self.0.is_subset(&features.0)
    }

    /// Whether they share two thirds of their features. Reductions of a large one seldom end quite alike.
    pub fn resembles(&self, other: &Self) -> bool {
        3 * self.0.intersection(&other.0).count() >= 2 * self.0.union(&other.0).count()
    }
}

/// What putting other texts in a node's place has shown.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Any of its rule will do.
    Arbitrary,
    Needed,
    Untested,
}

pub struct Shapes<'a> {
    grammar: &'a Grammar,
    parser: Parser,
    /// The names in the shortest program, which most programs have and so tell nothing.
    commonplace: BTreeSet<String>,
    /// By rule and least length.
    stand_ins: HashMap<(String, usize), Vec<Vec<u8>>>,
}

fn name(node: Node<'_>) -> Option<&str> {
    node.kind().or(node.rule())
}

impl<'a> Shapes<'a> {
    pub fn new(grammar: &'a Grammar) -> Result<Self> {
        let mut parser = grammar.parser()?;
        let shortest = grammar.generator(&Options::new().seed(0))?.generate_from_bytes(&[]).to_vec();
        let nodes = parser.parse(&shortest).into_iter().flat_map(|tree| tree.root().walk());
        let commonplace = nodes.filter_map(name).map(str::to_owned).collect();
        Ok(Self { grammar, parser, commonplace, stand_ins: HashMap::new() })
    }

    /// All that `program` has.
    pub fn features(&mut self, program: &[u8]) -> Shape {
        let Some((tree, has_layout)) = self.read(program) else { return Shape::default() };
        self.collect(&tree, has_layout, |_, _| Ok(Role::Needed)).unwrap_or_default()
    }

    /// The part of its features without which it no longer `fails`.
    pub fn essence(&mut self, program: &[u8], mut fails: impl FnMut(&[u8]) -> Result<bool>) -> Result<Shape> {
        let Some((tree, has_layout)) = self.read(program) else { return Ok(Shape::default()) };
        // A reduction also drops blanks, which seldom matter.
        let (program, has_layout) =
            if has_layout && fails(tree.text())? { (tree.text(), false) } else { (program, has_layout) };
        let can_test = !has_layout && program.len() <= MAX_TESTED_BYTES;
        self.collect(&tree, has_layout, |shapes, node| {
            let (Some(rule), Some(place), true) = (node.rule(), node.range(), can_test) else {
                return Ok(Role::Untested);
            };
            let twins =
                tree.root().walk().filter(|twin| twin.rule() == Some(rule) && twin.text() == node.text());
            let mut places: Vec<_> = twins.filter_map(Node::range).collect();
            places.dedup();
            let (length, alone) = (place.len(), [place]);
            let mut outcome = shapes.role(program, (rule, 0), &alone, &mut fails)?;
            // A name may have to be the same in several places, and a line may have to be long.
            for (applies, min_len, places) in
                [(places.len() > 1, 0, &places[..]), (length > 1, length, &alone)]
            {
                if applies
                    && outcome == Role::Needed
                    && shapes.role(program, (rule, min_len), places, &mut fails)? == Role::Arbitrary
                {
                    outcome = Role::Arbitrary;
                }
            }
            Ok(outcome)
        })
    }

    fn read(&mut self, program: &[u8]) -> Option<(Tree, bool)> {
        let tree = input::parse(&mut self.parser, "".as_ref(), program).ok()?;
        let has_layout = ![program, input::without_line_end(program)].contains(&tree.text());
        Some((tree, has_layout))
    }

    fn collect(
        &mut self,
        tree: &Tree,
        has_layout: bool,
        mut role: impl FnMut(&mut Self, Node) -> Result<Role>,
    ) -> Result<Shape> {
        let mut features: BTreeSet<_> = has_layout.then(|| LAYOUT.to_owned()).into_iter().collect();
        let mut pending = vec![(tree.root(), None::<Node>)];
        while let Some((node, parent)) = pending.pop() {
            let role = role(self, node)?;
            let needs_its_text = role == Role::Needed && node.children().next().is_none();
            // Rules between constructors depend on the place. Those in a literal tell its sort.
            let is_structure = node.kind().is_some() || !self.grammar.has_ast();
            let is_in_literal =
                || parent.is_some_and(|parent| parent.walk().skip(1).all(|inner| inner.kind().is_none()));
            let own = name(node).filter(|_| is_structure || needs_its_text || is_in_literal());
            let is_telling = |name: &&str| !self.commonplace.contains(*name);
            if let Some(own) = own {
                features.extend(Some(own).filter(is_telling).map(str::to_owned));
                features
                    .extend(parent.and_then(name).filter(is_telling).map(|parent| format!("{parent}>{own}")));
                if needs_its_text {
                    features.insert(format!("{own}={}", String::from_utf8_lossy(node.text())));
                }
            }
            if role != Role::Arbitrary {
                pending.extend(
                    node.children()
                        .map(|child| (child, own.filter(|_| is_structure).and(Some(node)).or(parent))),
                );
            }
        }
        Ok(Shape(features))
    }

    fn role(
        &mut self,
        program: &[u8],
        (rule, min_len): (&str, usize),
        places: &[Range<usize>],
        fails: &mut impl FnMut(&[u8]) -> Result<bool>,
    ) -> Result<Role> {
        let texts = self
            .stand_ins
            .entry((rule.to_owned(), min_len))
            .or_insert_with(|| stand_ins(self.grammar, rule, min_len, 4 * STAND_INS));
        let variants = texts.iter().map(|text| {
            let mut variant = program.to_vec();
            places.iter().rev().for_each(|place| drop(variant.splice(place.clone(), text.iter().copied())));
            variant
        });
        let (mut stayed, mut gone) = (0, 0);
        for variant in variants.filter(|variant| variant != program && self.parser.check(variant).is_ok()) {
            *(if fails(&variant)? { &mut stayed } else { &mut gone }) += 1;
            if stayed == STAND_INS || gone > 1 {
                break;
            }
        }
        Ok(match (stayed, gone) {
            (0, 0) => Role::Untested,
            (STAND_INS, _) | (_, 0) => Role::Arbitrary,
            _ => Role::Needed,
        })
    }
}
