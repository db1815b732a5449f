//! RFC 5234 and RFC 7405.

use grammar_runtime::Grammar;

use super::{assert_reads, assert_says};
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
