//! Grammars that assume blanks between their tokens.

use super::{assert_reads, assert_says};
use crate::common::language;

const CALLS: &str =
    "@separator ' '\ncall ::= 'call' name ('(' name ')')?\nname ::= letter+\nletter ::= [a-c]\n";

#[test]
fn any_white_space_is_read_and_only_words_need_it() {
    assert_reads(CALLS, &["call ab", " call\n\ta(bc )\n"], &["callab", "call a b", "ca ll a"]);
}

#[test]
fn declared_tokens_replace_the_guess() {
    assert_reads(&format!("{CALLS}@tokens letter"), &["call a b"], &["call ab"]);
}

#[test]
fn a_separator_of_weight_zero_is_only_read() {
    let text = "@separator ' ' | 0: note\ns ::= 'if' 'x'? ';'\nnote ::= '{' [a-z]* '}'";
    assert_eq!(language(text), ["if ;", "if x ;"]);
    assert_reads(text, &["if{so}x;"], &["ifx;"]);
}

#[test]
fn a_lexer_has_its_own() {
    assert_says("@separator ' '\n@lexer A\ns ::= A\nA ::= 'a'", "takes no separator");
}
