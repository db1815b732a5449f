//! Tells apart bugs that share one cause, by the constructs that each failure needs.
//!
//! The *features* of a program are the names of its nodes, the pairs of a parent and a child, and the texts
//! of its leaves. The *shape* of a failure is the part of those features that the failure needs.
//!
//! To find it, we walk the reduced program's tree from the root, and put other texts of the same rule in each
//! node's place. If the program still fails with them, the node's content does not matter, and we skip what
//! is below it. Otherwise we go on to its children.
//!
//! For example, suppose that `f(*a)` fails for any names `f` and `a`, but not without the star. Its shape
//! then has `Call` and `Call>Starred`, but not `identifier=a`. The later hit `g(1, *b)` has all of that shape
//! among its features, so it is most likely the same bug.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use anyhow::Result;
use grammar_runtime::{Grammar, Node, Options, Parser, Tree};
use serde::{Deserialize, Serialize};

use super::replacements::replacements;
use crate::input;

/// A node's content does not matter if the failure stays with this many replacements before it has
/// disappeared with two.
const REPLACEMENTS: usize = 4;

/// Testing each node of a longer program would take too long, so all its nodes are kept without a test.
const MAX_TESTED_BYTES: usize = 512;

/// The feature of a program whose tree does not print the same text, as when parsing drops its comments.
const LAYOUT: &str = "(layout)";

/// A set of features: a node is written `Call`, a node in a parent `Call>Starred`, and a text
/// `identifier=len`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shape(BTreeSet<String>);

impl Shape {
    /// Whether a program with these `features` has everything that this failure needs.
    pub fn explains(&self, features: &Self) -> bool {
        !self.0.is_empty() && self.0.is_subset(&features.0)
    }

    /// Whether two shapes share at least two thirds of their features. Two reductions of a bug that needs a
    /// large program seldom give exactly the same shape.
    pub fn resembles(&self, other: &Self) -> bool {
        3 * self.0.intersection(&other.0).count() >= 2 * self.0.union(&other.0).count()
    }
}

/// What putting other texts in a node's place has shown.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The program fails with any text of the node's rule.
    Arbitrary,
    /// The failure disappears with other texts.
    Needed,
    /// No other text could be tried.
    Untested,
}

pub struct ShapeFinder<'a> {
    grammar: &'a Grammar,
    parser: Parser,
    /// The names of the nodes in the shortest program. Most programs have them, so they are not features.
    common_names: BTreeSet<String>,
    /// A cache, by rule and minimum length.
    replacements: HashMap<(String, usize), Vec<Vec<u8>>>,
}

fn name(node: Node<'_>) -> Option<&str> {
    node.kind().or(node.rule())
}

impl<'a> ShapeFinder<'a> {
    pub fn new(grammar: &'a Grammar) -> Result<Self> {
        let mut parser = grammar.parser()?;
        let shortest = grammar.generator(&Options::new().seed(0))?.generate_from_bytes(&[]).to_vec();
        let nodes = parser.parse(&shortest).into_iter().flat_map(|tree| tree.root().walk());
        let common_names = nodes.filter_map(name).map(str::to_owned).collect();
        Ok(Self { grammar, parser, common_names, replacements: HashMap::new() })
    }

    /// All features of `program`.
    pub fn features(&mut self, program: &[u8]) -> Shape {
        let Some((tree, has_layout)) = self.read(program) else { return Shape::default() };
        self.collect(&tree, has_layout, |_, _| Ok(Role::Needed)).unwrap_or_default()
    }

    /// The shape of a failure: the features of `program` that it needs so that it `fails`.
    pub fn needed_features(
        &mut self,
        program: &[u8],
        mut fails: impl FnMut(&[u8]) -> Result<bool>,
    ) -> Result<Shape> {
        let Some((tree, has_layout)) = self.read(program) else { return Ok(Shape::default()) };
        // A reduction may have removed blanks that the tree prints. If the printed text fails too, the layout
        // does not matter, and we use that text, because the nodes' ranges refer to it.
        let (program, has_layout) =
            if has_layout && fails(tree.text())? { (tree.text(), false) } else { (program, has_layout) };
        let can_test = !has_layout && program.len() <= MAX_TESTED_BYTES;
        self.collect(&tree, has_layout, |shapes, node| {
            let (Some(rule), Some(place), true) = (node.rule(), node.range(), can_test) else {
                return Ok(Role::Untested);
            };
            let copies =
                tree.root().walk().filter(|copy| copy.rule() == Some(rule) && copy.text() == node.text());
            let mut places: Vec<_> = copies.filter_map(Node::range).collect();
            places.dedup();
            let (length, alone) = (place.len(), [place]);
            let mut outcome = shapes.role(program, (rule, 0), &alone, &mut fails)?;
            // The failure may need only that a name is the same in several places, or that a text is long. So
            // also try replacing all copies together, and replacing the node by texts that are no shorter.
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

    /// Parses `program`, and says whether it has layout that the tree does not keep.
    fn read(&mut self, program: &[u8]) -> Option<(Tree, bool)> {
        let tree = input::parse(&mut self.parser, "".as_ref(), program).ok()?;
        let has_layout = ![program, input::without_line_end(program)].contains(&tree.text());
        Some((tree, has_layout))
    }

    /// Collects the features of a tree, leaving out those below the nodes whose `role` is arbitrary.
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
            // In a grammar with an AST view, the helper rules between two AST nodes vary with the context, so
            // they are not features. Rules inside a literal are, because they tell a number from a string.
            let is_structure = node.kind().is_some() || !self.grammar.has_ast();
            let is_in_literal =
                || parent.is_some_and(|parent| parent.walk().skip(1).all(|inner| inner.kind().is_none()));
            let own = name(node).filter(|_| is_structure || needs_its_text || is_in_literal());
            let is_distinctive = |name: &&str| !self.common_names.contains(*name);
            if let Some(own) = own {
                features.extend(Some(own).filter(is_distinctive).map(str::to_owned));
                let parent_name = parent.and_then(name).filter(is_distinctive);
                features.extend(parent_name.map(|parent| format!("{parent}>{own}")));
                if needs_its_text {
                    features.insert(format!("{own}={}", String::from_utf8_lossy(node.text())));
                }
            }
            if role != Role::Arbitrary {
                let new_parent = if is_structure && own.is_some() { Some(node) } else { parent };
                pending.extend(node.children().map(|child| (child, new_parent)));
            }
        }
        Ok(Shape(features))
    }

    /// Tries replacements from `rule` in all of `places` at once.
    fn role(
        &mut self,
        program: &[u8],
        (rule, min_len): (&str, usize),
        places: &[Range<usize>],
        fails: &mut impl FnMut(&[u8]) -> Result<bool>,
    ) -> Result<Role> {
        let texts = self
            .replacements
            .entry((rule.to_owned(), min_len))
            .or_insert_with(|| replacements(self.grammar, rule, min_len, 4 * REPLACEMENTS));
        let variants = texts.iter().map(|text| {
            let mut variant = program.to_vec();
            places.iter().rev().for_each(|place| drop(variant.splice(place.clone(), text.iter().copied())));
            variant
        });
        let (mut stayed, mut disappeared) = (0, 0);
        for variant in variants.filter(|variant| variant != program && self.parser.check(variant).is_ok()) {
            *(if fails(&variant)? { &mut stayed } else { &mut disappeared }) += 1;
            if stayed == REPLACEMENTS || disappeared > 1 {
                break;
            }
        }
        Ok(match (stayed, disappeared) {
            (0, 0) => Role::Untested,
            (REPLACEMENTS, _) | (_, 0) => Role::Arbitrary,
            _ => Role::Needed,
        })
    }
}
