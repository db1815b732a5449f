//! W3C EBNF, BNF, GBNF, ISO 14977 and Wirth's notation.

use super::{assert_reads, assert_says, assert_silent};
use crate::common::language;

#[test]
fn w3c_has_numbers_notes_differences_and_no_escapes() {
    let text = "[1] s ::= ([a-c] - 'b') '\\' [^#x0-#x7E#x80-#x10FFFF] [WFC: Note]\n[2a] t ::= s";
    assert_eq!(language(text), ["a\\\x7F", "c\\\x7F"]);
    assert_eq!(language("[1] s ::= '\\\\'"), ["\\\\"]);
    assert_says("[1] s ::= '\\n'", "would mean something else as W3C EBNF");
}

#[test]
fn a_backslash_is_an_escape_where_the_file_reads_that_way() {
    assert_eq!(language("s ::= '\\'' | '\\n'"), ["\n", "'"]);
    assert_eq!(language("s ::= '\\' 'n'"), ["\\n"]);
    assert_says("s ::= '\\' 'n'", "escape");
}

#[test]
fn classic_bnf_needs_no_quotes() {
    let text = "<sum of two> ::= <a-digit> + <a-digit> | ( <sum of two> )\n<a-digit> ::= 0 | ... | 3";
    assert_reads(text, &["0+3", "((1+2))"], &["0+4", "0", "0 + 3"]);
}

#[test]
fn the_sql_standard_groups_with_braces_and_repeats_with_dots() {
    assert_reads("<s> ::= { a | b } [ { , <s> }... ]", &["a", "a,b,a"], &["", "ab", "a,"]);
}

#[test]
fn gbnf_has_counts_and_empty_alternatives() {
    assert_eq!(
        language("my-end ::= | \"\\x21\" # note\nroot ::= (\n \"a\" ){1,2} my-end"),
        ["a", "a!", "aa", "aa!"]
    );
}

#[test]
fn iso_does_without_commas_and_terminators() {
    let text = "(* a (* nested *) note *)\nmy list = 2 * \"x\", last one \"y\"\nlast one = \"\"\"\" | 'a' ;";
    assert_eq!(language(text), ["xx\"y", "xxay"]);
    assert_reads("s = {'a' | 'b'}-, (/ '?' /), (: '!' :) ;", &["a", "ab?!!"], &["", "?", "a??"]);
}

#[test]
fn every_spelling_of_a_range_is_one() {
    for range in ["'a'..'c'", "'a' ... 'c'", "'a' … 'c'", "'a' | ... | 'c'", "'a' | 'b' | … | 'c'"] {
        assert_eq!(language(&format!("s = {range} .")), ["a", "b", "c"], "{range}");
    }
}

#[test]
fn brackets_and_braces_go_with_any_defining_sign() {
    for sign in ["=", "::=", ":=", ":", "→"] {
        let text = format!("list {sign} \"[\" [ item {{ \",\" item }} ] \"]\"\nitem {sign} \"a\"");
        assert_reads(&text, &["[]", "[a,a]"], &["[,]", "[e]"]);
    }
}

#[test]
fn two_readings_that_differ_are_both_shown() {
    assert_says("s ::= [ t ]\nt ::= 'x'", "as wirth: t?\n");
    assert_says("s ::= [ t ]\nt ::= 'x'", "as native: [ t]\n");
}

#[test]
fn prose_and_comments_are_gaps_and_all_are_listed() {
    let text = "s = a, b, c, d, ? a blank ? ;\na = ? any letter ? ;\nb = (* see below *) ;\nc = ;";
    assert_says(text, "undefined rules `d`, `a blank`, `a`, `b`\n");
    assert_says(text, "a ::= \"a\"  # line 2: any letter\n");
}

#[test]
fn private_extensions_are_refused_by_name() {
    assert_says("s = &'a', 'b' ;", "the lookahead `&` is not supported");
    assert_says("s = /[a-z]+/ ;", "`/` is not supported");
}

#[test]
fn iso_has_other_signs_between_alternatives() {
    for body in ["'a' / 'b' ! 'c' ;", "'a'/'b'!'c'.", "('a'\n / 'b') | 'c' ;"] {
        assert_eq!(language(&format!("s = {body}")), ["a", "b", "c"], "{body}");
    }
    assert_eq!(language("s = (/ 'a' / 'b' /) ;"), ["", "a", "b"]);
    assert_says("s = 'a', !'b', 'c' ;", "the lookahead `!` is not supported");
    // Without terminators this is ABNF, whose texts have no case.
    assert_eq!(language("s = \"a\" / \"1\""), ["1", "A", "a"]);
    assert_silent("s = \"a\" / \"1\"");
}

#[test]
fn a_hyphen_between_two_rules_is_a_difference() {
    let rules = "b = 'x' | 'y' | 'z' ; c = 'y' ;";
    assert_eq!(language(&format!("s = b-c ; {rules}")), ["x", "z"]);
    assert_silent(&format!("s = b-c ; {rules}"));
    assert_eq!(language(&format!("s = b-c-last one ; last one = 'z' ; {rules}")), ["x"]);
    assert_eq!(language(&format!("s = b-c, c, b-c ; b-c = '1' ; {rules}")), ["1y1"]);
    assert_says(&format!("my-start = b-c ; {rules}"), "so it is read as `b - c`");
    assert_says(&format!("s = b-list, c ; {rules}"), "undefined rule `b-list`");
}

#[test]
fn a_comment_behind_an_empty_rule_makes_it_a_gap() {
    for rule in
        ["number = . // see the text", "number = . /* see the text */", "number = ; (* see the text *)"]
    {
        assert_says(&format!("{rule}\nsum = number '+' number ."), "\"number\"  # line 1: see the text");
    }
    for rule in ["e = .", "e = . // the empty string", "e = .\n// Now the start."] {
        assert_eq!(language(&format!("{rule}\ns = 'a' e .")), ["a"], "{rule}");
    }
    assert_eq!(language("s = 'a' EmptyStmt .\nEmptyStmt = . // as in C"), ["a"]);
    assert_says("s = 'a' n .\n// Any digits.\nn = .", "this rule has no body, so it writes nothing");
    assert_says("s = 'a' | /* any digit */ .", "has only a comment, so it writes nothing");
}
