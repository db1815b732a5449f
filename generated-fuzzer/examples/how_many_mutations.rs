//! The chapter's experiment: how many mutants of a program does it take until one has `a * (b + c)`?

use generated_fuzzer::{Error, Node, Options, python};

const SEEDS: u64 = 11;

fn has_distributive_law(root: Node) -> bool {
    let is = |node: Node, operator| node.field("op").and_then(Node::kind) == Some(operator);
    let mut products = root.find_all("BinOp").filter(|&node| is(node, "Mult"));
    products.any(|node| node.fields("left").chain(node.fields("right")).any(|side| is(side, "Add")))
}

/// Gives up after `limit` mutants.
fn how_many_mutations(code: &str, seed: u64, limit: usize) -> Result<usize, Error> {
    let original = python::parse(python::Rule::Module, code)?;
    let mut mutator = python::grammar().mutator(&Options::new().seed(seed))?;
    let (mut mutant, mut mutations) = (&original, 0);
    while mutations < limit && !has_distributive_law(mutant.root()) {
        mutant = mutator.mutate(&original);
        mutations += 1;
    }
    Ok(mutations)
}

fn median(code: &str, limit: usize) -> Result<usize, Error> {
    let mut counts =
        (0..SEEDS).map(|seed| how_many_mutations(code, seed, limit)).collect::<Result<Vec<_>, _>>()?;
    counts.sort_unstable();
    Ok(counts[counts.len() / 2])
}

fn main() -> Result<(), Error> {
    for code in ["1 * (2 + 3)", "2 + 2", "2"] {
        println!("{code:12} {} mutants, as the median of {SEEDS} seeds", median(code, usize::MAX)?);
    }
    Ok(())
}

#[test]
fn the_further_from_the_bug_the_more_it_takes() {
    let [at_it, near] = ["1 * (2 + 3)", "2 + 2"].map(|code| median(code, usize::MAX).unwrap());
    // The whole search from `2` takes long. To see that it is the longest, one mutant more than `near` is enough.
    let far = median("2", test_support::sample_size(near + 1, usize::MAX)).unwrap();
    assert!(at_it == 0 && 0 < near && near < far, "{at_it} {near} {far}");
}
