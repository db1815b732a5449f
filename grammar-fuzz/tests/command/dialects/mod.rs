//! Other people's grammars, from the folder that `GRAMMAR_FUZZ_SHARED` names, and the options for reading them.

mod command;
mod judges;
mod real_files;
mod sweep;
mod tree_sitter;

use grammar_runtime::{Grammar, Options};

fn outputs(grammar: &Grammar, count: usize) -> Vec<Vec<u8>> {
    let mut generator = grammar.generator(&Options::new().seed(1).max_len(500)).unwrap();
    (0..count).map(|_| generator.generate().to_vec()).collect()
}
