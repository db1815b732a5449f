//! The chapter's experiment: does coverage lead from `sum` to a bug in `a * (b + c)` sooner than chance does?

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use generated_fuzzer::{Error, Node, Options, Tree, python};

const SUM: &str = "def sum(a, b):\n    the_sum = a + b\n    return the_sum";
const SEEDS: u64 = 100;
const BUDGET: u64 = 1_000_000;

/// Breaks off at the bug, and else gives the number of its own tests that it has reached.
fn buggy_compiler(tree: &Tree) -> ControlFlow<(), f64> {
    let has_operator = |node: Node, name| node.field("op").and_then(Node::kind) == Some(name);
    let mut covered = BTreeSet::new();
    for node in tree.root().find_all("BinOp") {
        covered.insert("which operator?");
        if has_operator(node, "Mult") {
            covered.insert("which operands?");
            for side in ["right", "left"] {
                if let Some(operand) = node.field(side).filter(|operand| operand.kind() == Some("BinOp")) {
                    covered.insert(side);
                    if has_operator(operand, "Add") {
                        return ControlFlow::Break(());
                    }
                }
            }
        }
    }
    ControlFlow::Continue(covered.len() as f64)
}

/// How many evaluations it takes to reach the bug, if the budget is enough.
type Search = fn(&Tree, &Options) -> Result<Option<u64>, Error>;

fn guided(sum: &Tree, options: &Options) -> Result<Option<u64>, Error> {
    let mut evolution = python::grammar().evolution(options)?.ancestor(sum);
    Ok(evolution.run(BUDGET, buggy_compiler).map(|_| evolution.evaluations()))
}

fn mutants_of_sum(sum: &Tree, options: &Options) -> Result<Option<u64>, Error> {
    let mut mutator = python::grammar().mutator(&options.clone().max_mutations(1))?;
    Ok((1..=BUDGET).find(|_| buggy_compiler(mutator.mutate(sum)).is_break()))
}

/// Each mutant is the parent of the next, with restarts as evolution has them.
fn random_walk(sum: &Tree, options: &Options) -> Result<Option<u64>, Error> {
    let (mut mutator, mut tree) =
        (python::grammar().mutator(&options.clone().max_mutations(1))?, sum.clone());
    Ok((1..=BUDGET).find(|step| {
        tree = mutator.mutate(if step % 100 == 0 { sum } else { &tree }).clone();
        buggy_compiler(&tree).is_break()
    }))
}

/// How many seeds reach the bug, and the median of their evaluations.
fn measure(search: Search, seeds: u64) -> Result<(usize, u64), Error> {
    let (sum, mut counts) = (python::parse(python::Rule::Module, SUM)?, Vec::new());
    for seed in 0..seeds {
        counts.extend(search(&sum, &Options::new().seed(seed))?);
    }
    counts.sort_unstable();
    Ok((counts.len(), counts.get(counts.len() / 2).copied().unwrap_or(BUDGET)))
}

fn main() -> Result<(), Error> {
    let searches: [(&str, Search); 3] =
        [("guided", guided), ("mutants of sum", mutants_of_sum), ("random walk", random_walk)];
    for (name, search) in searches {
        let (reached, median) = measure(search, SEEDS)?;
        println!("{name:15} {reached} of {SEEDS} seeds, in a median of {median} evaluations");
    }
    Ok(())
}

#[test]
fn guidance_always_reaches_the_bug_and_does_so_sooner() {
    let (seeds, unguided_seeds) = test_support::sample_size((20, 3), (SEEDS, 9));
    let (reached, median) = measure(guided, seeds).unwrap();
    let [mutating, walking] =
        [mutants_of_sum, random_walk].map(|search| measure(search, unguided_seeds).unwrap().1);
    assert_eq!(reached as u64, seeds);
    assert!(median < mutating.min(walking), "{median} {mutating} {walking}");
}
