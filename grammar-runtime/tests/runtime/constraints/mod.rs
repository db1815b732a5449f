//! Constraints on small grammars.

mod language;
mod model;
mod random;
mod solving;

use grammar_runtime::{Grammar, Options};

fn constrained(grammar: &str, constraint: &str) -> Grammar {
    Grammar::from_text(grammar).unwrap().with_constraint(constraint).unwrap()
}

fn outputs(grammar: &Grammar, options: Options, count: usize) -> Vec<String> {
    let mut generator = grammar.generator(&options.seed(1)).unwrap();
    (0..count).map(|_| String::from_utf8(generator.generate().to_vec()).unwrap()).collect()
}
