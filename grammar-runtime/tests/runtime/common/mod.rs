//! Short ways to get outputs of a grammar that is given as text.

pub mod user_crate;

use std::collections::BTreeSet;

use grammar_runtime::{Generator, Grammar, Options};

pub fn generator(text: &str, options: Options) -> Generator {
    Grammar::from_text(text).unwrap().generator(&options.seed(1)).unwrap()
}

pub fn outputs_with(text: &str, options: Options, count: usize) -> Vec<String> {
    let mut generator = generator(text, options);
    (0..count).map(|_| String::from_utf8(generator.generate().to_vec()).unwrap()).collect()
}

pub fn outputs(text: &str, count: usize) -> Vec<String> {
    outputs_with(text, Options::new(), count)
}

/// The distinct outputs among 3,000, sorted. For a small grammar that is its whole language.
pub fn language(text: &str) -> Vec<String> {
    BTreeSet::from_iter(outputs(text, 3000)).into_iter().collect()
}

/// The error message for options that the grammar cannot meet.
pub fn refusal(text: &str, options: &Options) -> String {
    Grammar::from_text(text).unwrap().generator(options).unwrap_err().to_string()
}
