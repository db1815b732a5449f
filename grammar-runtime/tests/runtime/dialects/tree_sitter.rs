//! tree-sitter's `grammar.json`. The helpers write what the functions of a `grammar.js` would.

use grammar_runtime::{Grammar, Options, Source};
use serde_json::{Value, json};

use super::{assert_reads, assert_says, language_of_files};
use crate::common::{generator, language, outputs};

fn text(value: &str) -> Value {
    json!({"type": "STRING", "value": value})
}

fn pattern(value: &str) -> Value {
    json!({"type": "PATTERN", "value": value})
}

fn symbol(name: &str) -> Value {
    json!({"type": "SYMBOL", "name": name})
}

fn seq(members: &[Value]) -> Value {
    json!({"type": "SEQ", "members": members})
}

fn choice(members: &[Value]) -> Value {
    json!({"type": "CHOICE", "members": members})
}

fn wrap(kind: &str, content: &Value) -> Value {
    json!({"type": kind, "content": content})
}

/// A grammar that skips blanks. `rest` has its further members, each with a comma behind it.
fn grammar(rules: &[(&str, Value)], rest: &str) -> String {
    // A JSON object of `serde_json` would sort the rules, and the first is the start.
    let rules: Vec<_> = rules.iter().map(|(name, body)| format!("{name:?}: {body}")).collect();
    format!(r#"{{"name": "g", {rest} "extras": [{}], "rules": {{{}}}}}"#, pattern(" "), rules.join(",\n"))
}

#[test]
fn extras_stand_between_tokens_but_not_inside_one_or_before_an_immediate_one() {
    let token = wrap("TOKEN", &seq(&[text("a"), text("b")]));
    let text = grammar(&[("s", seq(&[token, text("c"), wrap("IMMEDIATE_TOKEN", &text("d"))]))], "");
    assert_eq!(language(&text), ["ab cd"]);
    assert_reads(&text, &[" abcd "], &["a b cd", "ab c d"]);
}

#[test]
fn patterns_are_regular_expressions_with_flags() {
    let caseless = json!({"type": "PATTERN", "value": r"x\d{2}(?:\p{Greek}|\/)", "flags": "i"});
    assert_reads(&grammar(&[("s", caseless)], ""), &["X12λ", "x00/"], &["x1λ", "x12a"]);
    let text = grammar(&[("s", choice(&[text("a"), pattern("(?=b)")]))], "");
    assert_eq!(language(&text), ["a"]);
    assert_says(&text, "this pattern is not supported");
}

#[test]
fn a_keyword_is_a_name_where_it_is_not_expected_unless_it_is_reserved() {
    let rules =
        [("s", seq(&[choice(&[text("if"), text("fi")]), symbol("name")])), ("name", pattern("[fi]+"))];
    let plain = grammar(&rules, r#""word": "name","#);
    assert_reads(&plain, &["if if", "if fi"], &["ifi"]);
    assert!(outputs(&plain, 500).iter().all(|output| !output.ends_with(" if")));
    let reserved = grammar(&rules, &format!(r#""word": "name", "reserved": {{"all": [{}]}},"#, text("if")));
    assert_reads(&reserved, &["if fi"], &["if if"]);
}

#[test]
fn fields_are_labels_and_aliases_are_rules() {
    let alias = json!({"type": "ALIAS", "content": symbol("name"), "named": true, "value": "key"});
    let field = json!({"type": "FIELD", "name": "right", "content": symbol("name")});
    let text = grammar(&[("s", seq(&[alias, text("="), field])), ("name", pattern("[a-z]+"))], "");
    let mut parser = Grammar::from_text(&text).unwrap().parser().unwrap();
    let tree = parser.parse("a = b").unwrap();
    assert_eq!(tree.root().find_all("key").map(grammar_runtime::Node::text).collect::<Vec<_>>(), [b"a"]);
    let labelled: Vec<_> = tree.root().children().filter(|child| child.label() == Some("right")).collect();
    assert!(matches!(labelled[..], [right] if right.text() == b"b"));
}

#[test]
fn an_external_token_is_a_gap() {
    let rules = [("s", seq(&[symbol("name"), symbol("_end")])), ("name", pattern("[a-z]"))];
    let externals = format!(r#""word": "name", "externals": [{}, {}],"#, symbol("_end"), symbol("_unused"));
    let text = grammar(&rules, &externals);
    assert_says(&text, "undefined rule `_end`");
    let outputs = language_of_files(&[("e", "@extend 'grammar.json' _end ::= 'x'"), ("grammar.json", &text)]);
    assert!(outputs.len() > 20 && outputs.iter().all(|output| output.ends_with(" x")), "{outputs:?}");
}

#[test]
fn an_operand_has_the_precedence_of_its_operator() {
    let binary = |sign, level| json!({"type": "PREC_LEFT", "value": level, "content": seq(&[symbol("e"), text(sign), symbol("e")])});
    let rules = [
        ("e", choice(&[symbol("sum"), symbol("product"), text("1")])),
        ("sum", binary("+", 1)),
        ("product", binary("*", 2)),
    ];
    let converted = Source::from_text(&grammar(&rules, "")).convert().unwrap().0;
    let mut generator = generator(&converted, Options::new().seed(1).max_len(40));
    let mut products_in_sums = 0;
    for _ in 0..200 {
        let root = generator.generate_tree().root();
        assert!(root.find_all("product").all(|product| !product.text().contains(&b'+')));
        products_in_sums += root.find_all("sum").filter(|sum| sum.text().contains(&b'*')).count();
    }
    assert!(products_in_sums > 0);
}

#[test]
fn sorted_rules_get_a_warning_about_the_start() {
    let text = grammar(&[("name", pattern("[a-z]")), ("program", wrap("REPEAT", &symbol("name")))], "");
    assert_says(&text, "alphabetical order, so the start is `name`");
}

#[test]
fn a_malformed_file_gets_an_error_with_its_place() {
    for (body, message) in [
        (json!({"type": "SEQUENCE"}), "`SEQUENCE`"),
        (json!({"type": "SEQ"}), "`members`"),
        (json!({"type": "SYMBOL", "name": 1}), "--> <text>:1:"),
        (symbol("t"), "undefined rule `t`"),
        (choice(&[]), "cannot do without this, which matches nothing"),
    ] {
        assert_says(&grammar(&[("s", body)], ""), message);
    }
}
