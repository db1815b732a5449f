//! Tests each kind of mutation by itself, on the set of mutants that many tries give for a small input.

use std::collections::BTreeSet;

use super::*;
use crate::{Grammar, Options};

const SUMS: &str = "
    @precedence sum < product < atom
    expr ::= 3: [abx] | ^sum expr^sum ' + ' expr^product | ^product expr^product ' * ' expr^atom";
const LISTS: &str = "list ::= '[' item{1,4} % ', ' ']'  item ::= [0-9]";
const BLOCKS: &str = "
    @flags Loop
    stmt ::= 4: 'pass' | &Loop 'break' | 'loop' ($newline stmt)+{+Loop, indent '  '} | 'if' ($newline stmt){indent '\\t'}";

fn mutants(kind: Kind, grammar: &str, input: &str) -> BTreeSet<String> {
    let grammar = Grammar::from_text(grammar).unwrap();
    let tree = grammar.parser().unwrap().parse(input).unwrap().clone();
    let mut state = MutationState::new(grammar.expander(&Options::new()).unwrap(), &grammar.plan);
    state.max_len = 100;
    let mutant = |_| {
        state.try_kind(kind, &tree, Donors::Pool(&[]))?;
        String::from_utf8(state.editor.result.text.clone()).ok()
    };
    (0..3000).filter_map(mutant).collect()
}

fn set<const N: usize>(texts: [&str; N]) -> BTreeSet<String> {
    texts.map(str::to_owned).into()
}

#[test]
fn regenerating_changes_one_subtree() {
    let found = mutants(Kind::Regenerate, SUMS, "a * b");
    assert!(found.is_superset(&set(["x", "x * b", "a * x", "(a + x) * b"])), "{found:?}");
}

#[test]
fn wrapping_adds_the_brackets_that_the_new_parent_needs() {
    let found = mutants(Kind::Wrap, SUMS, "a + b");
    assert!(found.is_superset(&set(["x * (a + b)", "a + b + x", "x + (a + b)", "a + b * x"])), "{found:?}");
}

#[test]
fn rebuilding_keeps_a_child() {
    assert!(mutants(Kind::Rebuild, SUMS, "a * b * x * b + a").contains("a * b * x * b * x"));
}

#[test]
fn hoisting_drops_spare_brackets() {
    assert_eq!(mutants(Kind::Hoist, SUMS, "x * (a + b)"), set(["x", "a", "b", "a + b", "x * a", "x * b"]));
}

#[test]
fn hoisting_indents_anew_and_leaves_break_in_its_loop() {
    let found = mutants(Kind::Hoist, BLOCKS, "if\n\tloop\n\t  if\n\t  \tbreak");
    assert_eq!(found, set(["loop\n  if\n  \tbreak", "if\n\tloop\n\t  break"]));
}

#[test]
fn splicing_copies_within_the_tree() {
    assert_eq!(
        mutants(Kind::Splice, SUMS, "a + b"),
        set(["a", "b", "b + b", "a + a", "a + b + b", "a + (a + b)"])
    );
}

#[test]
fn lists_keep_their_separators_and_their_bounds() {
    assert_eq!(mutants(Kind::Delete, LISTS, "[1, 2, 3]"), set(["[2, 3]", "[1, 3]", "[1, 2]", "[1]", "[3]"]));
    assert_eq!(mutants(Kind::Swap, LISTS, "[1, 2, 3]"), set(["[2, 1, 3]", "[3, 2, 1]", "[1, 3, 2]"]));
    assert_eq!(mutants(Kind::Repeat, LISTS, "[7]"), set(["[7, 7]", "[7, 7, 7]", "[7, 7, 7, 7]"]));
    assert_eq!(mutants(Kind::Insert, LISTS, "[7]").len(), 19);
    assert_eq!(mutants(Kind::Insert, LISTS, "[1, 2, 3, 4]"), set([]));
    assert_eq!(mutants(Kind::Delete, LISTS, "[1]"), set([]));
}
