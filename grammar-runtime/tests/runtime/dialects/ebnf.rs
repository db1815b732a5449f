//! W3C EBNF, BNF, GBNF, ISO 14977 and Wirth's notation.

use super::{assert_reads, assert_says};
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
