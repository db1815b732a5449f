//! Grammars in other notations than the native one.

mod abnf;
mod antlr;
mod ebnf;
mod fuzzing_book;
mod saved;
mod separator;

use grammar_runtime::Grammar;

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
