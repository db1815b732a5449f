//! RFC 5234 and RFC 7405.

use grammar_runtime::Grammar;

use super::{assert_reads, assert_says, assert_silent};
use crate::common::language;

#[test]
fn names_and_strings_have_no_case() {
    let text = "Start = \"ab\" PART\r\npart = %s\"C\" ; a note\r\nPart =/ %d49.50\r\n";
    assert_eq!(language(text), ["AB12", "ABC", "Ab12", "AbC", "aB12", "aBC", "ab12", "abC"]);
}

#[test]
fn core_rules_are_there_unless_the_grammar_has_its_own() {
    assert_reads("s = 2*3HEXDIG [SP ALPHA] CRLF", &["0f\r\n", "A1b z\r\n"], &["0\r\n", "0000\r\n", "0g\r\n"]);
    assert_eq!(language("s = 2DIGIT\nDIGIT = %b110000"), ["00"]);
}

#[test]
fn codes_are_bytes_unless_one_is_too_large_for_that() {
    let takes = |text, input: &[u8]| Grammar::from_text(text).unwrap().parser().unwrap().check(input).is_ok();
    assert!(takes("s = %xE9", b"\xE9") && takes("s = %xE9 / %x100", "é".as_bytes()));
}

#[test]
fn the_lists_of_http_and_the_page_breaks_of_an_rfc_are_read() {
    let text = "   s = 1#item\n\nAuthor   Standards Track    [Page 8]\n\x0C\nRFC 9999  Title   May 2020\n\n   item = \"1\"";
    assert_reads(text, &["1", "1 ,\t1"], &["", "1,"]);
}

#[test]
fn what_is_not_abnf_is_named() {
    assert_says("s = 1*DIGIT <a name>", "undefined rule `a name`");
    assert_says("s = %x41 / t\nt = 1*DIGIT !%x42", "a lookahead is not supported in ABNF");
}

#[test]
fn an_addition_keeps_the_rule_that_it_adds_to() {
    for text in ["s = BIT\nBIT =/ %s\"x\"", "bit =/ %s\"x\"\ns = Bit", "s =/ %s\"x\"\ns = BIT"] {
        assert_eq!(language(text), ["0", "1", "x"], "{text}");
        assert_silent(text);
    }
    assert_reads("s = HEXDIG\nDIGIT =/ \"_\"", &["7", "f", "_"], &["g"]);
    assert_says("s = t\nt =/ %x41", "this adds to `t`, which the file does not define");
}

#[test]
fn prose_is_a_gap_however_it_is_spaced() {
    assert_says("s = 1*name\nname = < a word >", "name ::= \"name\"  # line 2: a word");
    assert_says("s = 1*name\nname = <a word,\n   but not <, please>", "# line 2: a word, but not <, please");
    assert_says("s = 1*name\nname = <a word>\nname =/ %x41", "undefined rule `a word`");
    assert_says("s = 1*name\nname = %x41\nname =/ <a word>", "undefined rule `a word`");
}

#[test]
fn an_addition_without_a_name_continues_the_rule_above() {
    for text in [
        "s = \"1\" t\n  =/ \"2\"\n  =/ \"3\" ; last\nt = %x30",
        "s = \"1\"\n    t ; first\n=/ \"2\" / \"3\"\nt = %x30",
        "s = \"1\" t\nt = %x30\ns\n  =/ \"2\" / \"3\"",
    ] {
        assert_eq!(language(text), ["10", "2", "3"], "{text}");
    }
}
