//! The predicates and actions of ANTLR grammars, whose code cannot run here.

use super::{assert_reads, assert_says, assert_silent, language_of_files, load_files};
use crate::common::{language, outputs};

#[test]
fn open_predicates_hold_in_parser_rules_and_actions_are_ignored() {
    let text = "grammar G; s : {a('}')}? 'x' {b({});} ;";
    assert_eq!(language(text), ["x"]);
    assert_says(text, "this action is ignored");
    assert_says(text, "this predicate cannot be evaluated");
}

#[test]
fn a_token_with_an_open_predicate_hides_no_other() {
    let keyword =
        "grammar G; s : LET ID | ID '=' ; LET : 'let' {strict()}? ; ID : [a-z]+ ; WS : ' ' -> skip ;";
    assert_reads(keyword, &["let a", "let ="], &["a a"]);
    let name = "grammar G; s : 'x' NAME | IF ; NAME : [a-z]+ {isName()}? ; IF : 'if' ; WS : ' ' -> skip ;";
    assert_reads(name, &["if", "x y"], &["y"]);
}

#[test]
fn an_alternative_that_is_only_a_predicate_is_read_and_not_written() {
    let text = "grammar G; s : 'a' (';' | {atLineEnd()}?) ;";
    assert_eq!(language(text), ["a;"]);
    assert_reads(text, &["a"], &[]);
}

#[test]
fn signs_with_a_predicate_between_them_touch() {
    let text = "grammar G; s : 'a' shift ; shift : '>' {adjacent()}? '>' ; WS : ' ' -> skip ;";
    assert_eq!(language(text), ["a >>"]);
}

#[test]
fn an_extension_decides_a_predicate() {
    let base = ("G.g4", "grammar G; s : {this.isNew()}? 'n' | {!isNew()}? 'o' | {isNew() && v > 2}? 'v' ;");
    for (lines, expected) in [
        ("", &["n", "o", "v"][..]),
        ("@predicate isNew false", &["o"]),
        ("@predicate isNew true", &["n", "v"]),
        ("@predicate '!isNew()' true", &["o"]),
        ("@predicate isNew true \n @predicate 'v>2' false", &["n"]),
    ] {
        assert_eq!(language_of_files(&[("e", &format!("@extend 'G.g4'\n{lines}")), base]), expected);
    }
    let misspelt = load_files(&[("e", "@extend 'G.g4' @predicate isNow true"), base]).unwrap_err();
    assert!(misspelt.to_string().contains("did you mean `isNew`?"), "{misspelt}");
}

#[test]
fn a_true_predicate_makes_a_token_ordinary() {
    let base = ("G.g4", "grammar G; s : ID | LET '!' ; LET : 'let' {strict}? ; ID : [a-z]+ ;");
    for (value, is_name) in [("true", false), ("false", true)] {
        let grammar = load_files(&[("e", &format!("@extend 'G.g4' @predicate strict {value}")), base]);
        let mut parser = grammar.unwrap().parser().unwrap();
        assert_eq!((parser.check("let").is_ok(), parser.check("let!").is_ok()), (is_name, !is_name));
    }
}

#[test]
fn actions_that_hide_a_token_are_recognised() {
    let text =
        "grammar G; s : 'a'+ EOF ; WS : ' ' {skip();} ; NL : '\\n' {onBreak();} ; COMMENT : '--' {read();} ;";
    assert_reads(text, &["a a -- b\na"], &["a\nb"]);
}

#[test]
fn a_predicate_that_is_a_number_is_a_weight() {
    for text in [
        "grammar G; s : {1000}? 'p' | {0}? 'q' | 'r' ;",
        "grammar G; s : A ; A : ({ 1e3 }? 'p' | {0.0}? 'q' | 'r') ;",
        "grammar G; s : {1}? 'p' # P | {0}? 'q' # Q | {.001}? 'r' # R ;",
    ] {
        let outputs = outputs(text, 20_000);
        let count = |letter| outputs.iter().filter(|output| *output == letter).count();
        assert!(count("q") == 0 && (5..50).contains(&count("r")), "{text}");
        assert_reads(text, &["q"], &[]);
        assert_silent(text);
    }
    for body in ["'p' {0}? | 'p'", "{-1}? 'p'", "{inf}? 'p'", "{1e99}? 'p'"] {
        assert_says(&format!("grammar G; s : {body} ;"), "this predicate cannot be evaluated");
    }
}
