//! Grammars in The Fuzzing Book's JSON.

use grammar_runtime::Grammar;

use super::assert_says;
use crate::common::{language, outputs};

#[test]
fn operators_count_only_behind_a_rule_or_a_group() {
    let of = |expansion: &str| language(&format!(r#"{{"<start>": [{expansion}], "<a>": ["a"]}}"#));
    assert_eq!(of(r#""<a>?x?""#), ["ax?", "x?"]);
    assert_eq!(of(r#""f(<a>(, (<a>)?)?)""#), ["f(a)", "f(a, )", "f(a, a)"]);
    assert_eq!(of(r#""(g())+<<a>> < b>", "", "\u00e9\ud83d\ude00\n","#), ["", "(g())+<a> < b>", "é😀\n"]);
}

#[test]
fn an_operator_that_could_be_text_is_pointed_out() {
    assert_says(r#"{"<e>": ["<t>+<e>", "<t>"], "<t>": ["1"]}"#, "`--dialect json-bnf`");
}

#[test]
fn lists_of_tokens_have_no_operators() {
    let text = r#"{"<a>": [["<"], []], "<START>": [["(", "<a>", ")*"]]}"#;
    assert_eq!(language(text), ["()*", "(<)*"]);
}

#[test]
fn expansions_without_a_chance_share_the_rest() {
    let outputs = outputs(r#"{"<s>": [["a", {"prob": 0.8}], "b", "c", ["d", {"prob": 0}]]}"#, 10_000);
    let counts = ["a", "b", "d"].map(|text| outputs.iter().filter(|output| *output == text).count());
    assert!(matches!(counts, [7800..8200, 850..1150, 0]), "{counts:?}");
}

#[test]
fn an_error_has_its_place() {
    for (text, cause) in [
        ("{\"<s>\": [\"<t>\"]}", "undefined rule `t`\n --> <text>:1:10"),
        ("{\"<s>\": ['a']}", "expected a string in double quotes, or a list\n --> <text>:1:10"),
        ("{\"<s>\": [\"a\"]\n\"<t>\": []}", "expected `,` or `}`\n --> <text>:2:1"),
        ("{\"s\": [\"a\"]}", "expected a name in angle brackets"),
        ("{\"<s>\": []}", "one or more expansions"),
        ("{\"<s>\": [[\"a\", {\"pre\": 1}]]}", "this option is not supported"),
        ("{\"<s>\": [[\"a\", {\"prob\": 0.7}], [\"b\", {\"prob\": 0.7}]]}", "add up to 1.4"),
        ("{}", "no rules"),
        (&format!("{{\"<s>\": {}", "[".repeat(100_000)), "more than 32 deep"),
        (&format!("{{\"<s>\": [\"{}a{}\"]}}", "(".repeat(500), ")?".repeat(500)), "nest too deeply"),
    ] {
        let message = Grammar::from_text(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn an_escape_has_no_sign() {
    super::assert_says(r#"{"<start>": ["\u+123"]}"#, "expected one of JSON's escapes");
}
