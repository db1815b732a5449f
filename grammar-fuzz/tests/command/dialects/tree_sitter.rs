//! tree-sitter's own parsers judge what becomes of its grammars, with the extensions in `examples/languages`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use grammar_runtime::{Grammar, Options};
use test_support::{is_skipped, languages_folder, sample_size};

use super::judges::{HERE, ask};

/// The share of the `inputs` that tree-sitter's parser for `language` accepts.
fn accepted(python: &str, language: &str, inputs: &[Vec<u8>]) -> f64 {
    let mut judge = Command::new(python);
    judge.args([&format!("{HERE}/tree_sitter_parsers.py"), language]);
    ask(judge, inputs).iter().filter(|verdict| *verdict == "1").count() as f64 / inputs.len() as f64
}

/// Generates from the grammar in `file`. Then parses and mutates the `real` file, and reduces it to a few tokens around
/// `word`. Both paths start at `examples/languages`.
fn assert_works(language: &str, file: &str, real: impl AsRef<Path>, word: &str) {
    let python = std::env::var("TARGETS_PYTHON").unwrap_or_default();
    let is_missing = is_skipped(!python.is_empty(), "TARGETS_PYTHON to name an interpreter with tree-sitter");
    let (Some(folder), false) = (languages_folder(), is_missing) else { return };
    let accepted = |inputs: &[Vec<u8>]| accepted(&python, language, inputs);
    assert!(accepted(&[b"( ]".to_vec()]) < 1.0);

    let grammar = Grammar::from_file(folder.join(file)).unwrap();
    // An empty output is always accepted, and would hide the others.
    let mut generator = grammar.generator(&Options::new().seed(1).min_len(1).max_len(300)).unwrap();
    let outputs: Vec<_> = (0..sample_size(300, 1000)).map(|_| generator.generate().to_vec()).collect();
    assert!(accepted(&outputs) >= 0.9, "{}", accepted(&outputs));

    let text = fs::read(folder.join(real)).unwrap();
    let tree = grammar.parser().unwrap().parse(&text).unwrap().clone();
    assert_eq!(tree.text(), text);
    let mut mutator = grammar.mutator(&Options::new().seed(1)).unwrap();
    let mutants: Vec<_> = (0..100).map(|_| mutator.mutate(&tree).text().to_vec()).collect();
    assert!(accepted(&mutants) >= 0.9, "{}", accepted(&mutants));
    assert!(mutants.iter().filter(|&mutant| *mutant != text).count() >= 90);

    let has_word = |text: &[u8]| String::from_utf8_lossy(text).contains(word);
    let reduced = grammar.reducer(&text).unwrap().run(has_word).unwrap();
    assert!(has_word(&reduced) && reduced.len() < word.len() + 40, "{}", reduced.escape_ascii());
    assert!(accepted(&[reduced]) > 0.0);
}

#[test]
fn json() {
    let real = "public/tree-sitter-json/src/node-types.json";
    assert_works("json", "public/tree-sitter-json/src/grammar.json", real, "escape_sequence");
}

#[test]
fn c() {
    let real = "public/tree-sitter-rust/src/scanner.c";
    assert_works("c", "public/tree-sitter-c/src/grammar.json", real, "opening_hash_count++");
}

#[test]
fn go() {
    let root = Command::new("go").args(["env", "GOROOT"]).output();
    if !is_skipped(root.is_ok(), "go") {
        let root = PathBuf::from(String::from_utf8(root.unwrap().stdout).unwrap().trim());
        assert_works("go", "go.ebnf", root.join("src/sort/search.go"), "uint(");
    }
}

#[test]
fn javascript() {
    assert_works("javascript", "javascript.ebnf", "public/tree-sitter-c/grammar.js", "hexDigits");
}

#[test]
fn rust() {
    let real = "public/tree-sitter-rust/bindings/rust/lib.rs";
    assert_works("rust", "rust.ebnf", real, "HIGHLIGHTS_QUERY");
}
