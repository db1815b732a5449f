//! Grammars in other notations than the native one.

mod abnf;
mod antlr;
mod ebnf;
mod fuzzing_book;
mod gbnf;
mod lexers;
mod predicates;
mod saved;
mod separator;
mod tree_sitter;
mod unread;

use std::collections::BTreeSet;

use grammar_runtime::{Error, Grammar, Options};

/// The parser accepts each of `valid` and the grammar's own outputs, and none of `invalid`.
fn assert_reads(text: &str, valid: &[&str], invalid: &[&str]) {
    let mut parser = Grammar::from_text(text).unwrap().parser().unwrap();
    for input in valid.iter().chain(invalid) {
        assert_eq!(parser.check(input).is_ok(), valid.contains(input), "{input:?} in {text}");
    }
    for output in crate::common::outputs(text, 300) {
        assert!(parser.check(&output).is_ok(), "{output:?} from {text}");
    }
}

/// The grammar's errors contain `words`. If it has no errors, its warnings do.
fn assert_says(text: &str, words: &str) {
    let said = Grammar::from_text(text)
        .map_or_else(|error| error.to_string(), |grammar| grammar.warnings().to_string());
    assert!(said.contains(words), "{text} gives {said}");
}

/// Saves the `files`, each a name and a text, in one folder, and loads the first.
fn load_files(files: &[(&str, &str)]) -> Result<Grammar, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Grammar::from_file(folder.path().join(files[0].0))
}

/// The distinct outputs among 3,000 of the first of the `files`, sorted.
fn language_of_files(files: &[(&str, &str)]) -> Vec<String> {
    let mut generator = load_files(files).unwrap().generator(&Options::new().seed(1)).unwrap();
    let outputs = (0..3000).map(|_| String::from_utf8(generator.generate().to_vec()).unwrap());
    outputs.collect::<BTreeSet<_>>().into_iter().collect()
}

/// The grammar loads without a warning.
fn assert_silent(text: &str) {
    assert_eq!(Grammar::from_text(text).unwrap().warnings().to_string(), "", "{text}");
}
