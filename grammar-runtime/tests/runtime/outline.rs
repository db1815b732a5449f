//! The formats of a tree. Other people's parsers judge the JSON and the SVG.

use grammar_runtime::{Grammar, Outline};
use serde_json::{Value, json};
use test_support::is_skipped;

const HOSTILE: &str =
    "</text><script>alert(\"1\")</script> &amp; \\N\\ ]]> \0\x1b\u{2028}\u{FFFF}\u{202E} é字\r\n";

fn outline(grammar: &str, input: impl AsRef<[u8]>) -> Outline<'static> {
    let parser = Box::leak(Box::new(Grammar::from_text(grammar).unwrap().parser().unwrap()));
    parser.parse(input).unwrap().root().outline()
}

fn texts(node: &Value) -> String {
    node["text"]
        .as_str()
        .map_or_else(|| node["children"].as_array().unwrap().iter().map(texts).collect(), str::to_owned)
}

#[test]
fn the_list_has_rules_labels_and_text() {
    let outline = outline(
        "s ::= key:word '=' value:('1' digit) end  word ::= 'k'  digit ::= [0-9]  end ::= ''",
        "k=12",
    );
    assert_eq!(
        outline.to_string(),
        "s\n  key: word \"k\"\n  \"=\"\n  value:\n    \"1\"\n    digit \"2\"\n  end"
    );
    let parsed: Value = serde_json::from_str(&outline.json().to_string()).unwrap();
    assert_eq!(
        parsed["children"][0],
        json!({"label": "key", "rule": "word", "start": 0, "end": 1, "children": [{"text": "k"}]})
    );
    assert_eq!(texts(&parsed), "k=12");
}

#[test]
fn the_ast_view_has_constructors_and_values() {
    let mut parser = Grammar::from_text("@node P(name, xs*) X \n P ::= name:'p' xs:X*  X ::= 'x'")
        .unwrap()
        .parser()
        .unwrap();
    let outline = parser.parse("pxx").unwrap().ast().unwrap().outline();
    assert_eq!(outline.to_string(), "P\n  name: 'p'\n  xs: X\n  xs: X");
    let parsed: Value = serde_json::from_str(&outline.json().to_string()).unwrap();
    assert_eq!(parsed["children"][0], json!({"label": "name", "value": "'p'"}));
}

#[test]
fn text_stays_text() {
    let whole = outline("s ::= .*", HOSTILE);
    assert_eq!(texts(&serde_json::from_str(&whole.json().to_string()).unwrap()), HOSTILE);
    assert!(outline("s ::= %x00-FF*", b"a\xFF").json().to_string().contains(r#""bytes":[97, 255]"#));

    let svg = whole.svg().to_string();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let elements =
        document.descendants().filter(roxmltree::Node::is_element).map(|node| node.tag_name().name());
    assert_eq!(elements.collect::<Vec<_>>(), ["svg", "rect", "text", "path", "text", "title"]);
    let title = document.descendants().find(|node| node.has_tag_name("title")).unwrap().text().unwrap();
    assert_eq!(
        title,
        r#""</text><script>alert(\"1\")</script> &amp; \\N\\ ]]> \u{0}\u{1b}\u{2028}\u{ffff}\u{202e} é字\r\n""#
    );
}

#[test]
fn graphviz_shows_what_the_list_shows() {
    use std::io::Write;
    use std::process::{Command, Stdio};

    let outline = outline("s ::= .*", HOSTILE.repeat(100));
    let dot = Command::new("dot").arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    if is_skipped(dot.is_ok(), "Graphviz's `dot`") {
        return;
    }
    let mut dot = dot.unwrap();
    write!(dot.stdin.take().unwrap(), "{}", outline.dot()).unwrap();
    let svg = String::from_utf8(dot.wait_with_output().unwrap().stdout).unwrap();
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(&svg, options).unwrap();
    let labels: Vec<_> = document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text())
        .collect();
    assert_eq!(labels.join(" "), outline.to_string());
}

#[test]
fn a_deep_tree_prints_in_linear_space() {
    let outline = outline("s ::= '(' s? ')'", "(".repeat(20_000) + &")".repeat(20_000));
    for text in [
        outline.to_string(),
        outline.json().to_string(),
        outline.dot().to_string(),
        outline.svg().to_string(),
    ] {
        assert!(text.len() < 20_000 * 1000);
    }
}
