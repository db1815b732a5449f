//! Picks the texts that are tried in a node's place, to learn whether a failure needs that node.
//!
//! The texts should have little in common. If all of them contained one construct that happens to trigger
//! the same cause, the failure would stay each time, and the node would wrongly look unimportant. So we
//! generate short outputs of the node's rule, and repeatedly take the one that is least like those already
//! taken. For an expression, that may give `a`, `1` and `[]`, and not `a`, `b` and `c`.

use std::collections::BTreeSet;

use grammar_runtime::{Grammar, Node, Options, Tree};

/// The texts are picked from this many outputs, which exceed the minimum length by at most this many bytes.
const OUTPUTS: usize = 200;
const OUTPUT_BYTES: usize = 48;

/// Returns up to `count` short outputs of `rule`. The first ones differ most from each other.
pub fn replacements(grammar: &Grammar, rule: &str, min_len: usize, count: usize) -> Vec<Vec<u8>> {
    let options = Options::new().seed(0).start(rule).min_len(min_len).max_len(min_len + OUTPUT_BYTES);
    let Ok(mut generator) = grammar.generator(&options) else { return Vec::new() };
    let mut trees: Vec<_> = (0..OUTPUTS).map(|_| generator.generate_tree().clone()).collect();
    trees.sort_by(|one, other| (one.text().len(), one.text()).cmp(&(other.text().len(), other.text())));
    trees.dedup_by(|one, other| one.text() == other.text());
    let mut candidates: Vec<_> = trees.iter().map(|tree| (tree.text(), Constructs::of(tree))).collect();
    let (mut texts, mut picked) = (Vec::new(), Vec::new());
    while picked.len() < count {
        let similarity = |&index: &usize| candidates[index].1.similarity(&picked);
        let Some(index) = (0..candidates.len()).min_by_key(similarity) else { break };
        let (text, constructs) = candidates.remove(index);
        texts.push(text.to_vec());
        picked.push(constructs);
    }
    texts
}

/// The rules and the kinds of AST nodes that a text uses.
struct Constructs<'a> {
    rules: BTreeSet<&'a str>,
    kinds: BTreeSet<&'a str>,
}

impl<'a> Constructs<'a> {
    fn of(tree: &'a Tree) -> Self {
        let root = tree.root();
        let kinds = root.walk().filter_map(Node::kind).chain(root.children().find_map(Node::rule));
        Self { rules: root.walk().filter_map(Node::rule).collect(), kinds: kinds.collect() }
    }

    /// Counts the `others` that use exactly the same rules, and the kinds that it shares with each of them.
    fn similarity(&self, others: &[Self]) -> (usize, usize) {
        let same_rules = others.iter().filter(|other| other.rules == self.rules).count();
        (same_rules, others.iter().map(|other| other.kinds.intersection(&self.kinds).count()).sum())
    }
}
