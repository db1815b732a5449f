//! Picks the texts that are tried in a node's place.

use std::collections::BTreeSet;

use grammar_runtime::{Grammar, Node, Options, Tree};

/// They are picked from this many outputs of the rule, with at most this many bytes above the least.
const OUTPUTS: usize = 200;
const OUTPUT_BYTES: usize = 48;

/// Short outputs of `rule`. The first ones differ most from each other.
pub fn stand_ins(grammar: &Grammar, rule: &str, min_len: usize, count: usize) -> Vec<Vec<u8>> {
    let options = Options::new().seed(0).start(rule).min_len(min_len).max_len(min_len + OUTPUT_BYTES);
    let Ok(mut generator) = grammar.generator(&options) else { return Vec::new() };
    let mut trees: Vec<_> = (0..OUTPUTS).map(|_| generator.generate_tree().clone()).collect();
    trees.sort_by(|one, other| (one.text().len(), one.text()).cmp(&(other.text().len(), other.text())));
    trees.dedup_by(|one, other| one.text() == other.text());
    let mut candidates: Vec<_> = trees.iter().map(|tree| (tree.text(), Traits::of(tree))).collect();
    let (mut texts, mut picked) = (Vec::new(), Vec::new());
    while picked.len() < count {
        let likeness = |&index: &usize| candidates[index].1.likeness(&picked);
        let Some(index) = (0..candidates.len()).min_by_key(likeness) else { break };
        let (text, traits) = candidates.remove(index);
        texts.push(text.to_vec());
        picked.push(traits);
    }
    texts
}

/// What tells stand-ins apart. If they all shared a construct, another bug in that would make the node look arbitrary.
struct Traits<'a> {
    rules: BTreeSet<&'a str>,
    kinds: BTreeSet<&'a str>,
}

impl<'a> Traits<'a> {
    fn of(tree: &'a Tree) -> Self {
        let root = tree.root();
        let kinds = root.walk().filter_map(Node::kind).chain(root.children().find_map(Node::rule));
        Self { rules: root.walk().filter_map(Node::rule).collect(), kinds: kinds.collect() }
    }

    /// How many of `others` have the same rules, and how often they have its kinds.
    fn likeness(&self, others: &[Self]) -> (usize, usize) {
        others.iter().fold((0, 0), |(twins, shared), other| {
            (
                twins + usize::from(other.rules == self.rules),
                shared + other.kinds.intersection(&self.kinds).count(),
            )
        })
    }
}
