//! The `parse` verb, as a shell sees it.

use std::fs;

use crate::common::{run, run_with};

fn printed(options: &str, input: &str) -> String {
    let outcome = run(&format!("parse - {options}"), input);
    assert_eq!((outcome.code, outcome.err.as_str()), (0, ""));
    outcome.out
}

#[test]
fn every_format_prints() {
    let sum = "(a)+1  # remark";
    assert_eq!(printed("--format source", sum), "a + 1\n");
    let ast = printed("--format ast --start expr", sum);
    assert_eq!(ast, "BinOp(left=Name(id='a', ctx=Load()), op=Add(), right=Constant(value=1))\n");
    assert_eq!(printed("--ast --format source --start expr", &ast), "a + 1\n");
    assert!(printed("--format ast --indent 2", sum).starts_with("Module(\n  body=[\n"));
    assert!(printed("-g python3.10", sum).starts_with("Module\n  body: stmt\n    Expr\n"));
    assert!(printed("--view ast", sum).starts_with("Module\n  body: Expr\n    value: BinOp\n"));
    assert!(printed("--format json", sum).starts_with(r#"{"rule":"Module","start":0,"end":5,"children":["#));
    assert!(printed("--format dot", sum).starts_with("digraph"));
    assert!(printed("--format svg", sum).ends_with("</svg>\n"));
    assert_eq!(printed("--format none", sum) + &printed("--format source", ""), "");
}

#[test]
fn a_text_grammar_prints_back_the_same_bytes() {
    assert_eq!(printed("-g json --format source", " [1,\r\n 2]"), " [1,\r\n 2]");
    assert_eq!(printed("-g expr --format source -0 --strip-newline", "2 + 2\r\n"), "2 + 2\0");
    let outcome = run("parse -g expr -", "2 + 2\n");
    assert!(outcome.code == 1 && outcome.err.contains("--strip-newline"), "{}", outcome.err);
}

#[test]
fn a_bad_file_is_reported_and_the_others_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    for (name, text) in [("a", "1"), ("b", "2+2"), ("c", "3")] {
        fs::write(path(name), text).unwrap();
    }
    let parse = |names: [&str; 3]| {
        let [a, b, c] = names.map(path);
        run_with(&["parse", "-g", "expr", "--format", "source", &a, &b, &c], "")
    };
    let outcome = parse(["a", "b", "c"]);
    assert_eq!((outcome.code, outcome.out.as_str()), (1, "1\n3\n"));
    assert!(
        outcome.err.starts_with(&format!("error: unexpected \"+\"\n --> {}:1:2\n", path("b"))),
        "{}",
        outcome.err
    );
    let outcome = parse(["missing", "b", "c"]);
    assert!(outcome.code == 2 && outcome.out == "3\n" && outcome.err.contains("missing"), "{}", outcome.err);
}

#[test]
fn a_grammar_file_that_extends_python_has_its_reader() {
    let folder = tempfile::tempdir().unwrap();
    let grammar = folder.path().join("g.ebnf");
    fs::write(&grammar, "@extend python\nequals ::= ' =  '").unwrap();
    assert_eq!(
        run_with(&["parse", "-", "--format", "source", "-g", grammar.to_str().unwrap()], "a=1").out,
        "a =  1\n"
    );
}

#[test]
fn wrong_calls_exit_with_2() {
    for (call, message) in [
        ("parse", "FILE"),
        ("parse - -g -", "only be read once"),
        ("parse - -g json --format ast", "`@node`"),
        ("parse - -g json --ast", "`@node`"),
        ("parse - --indent 2", "--format ast"),
        ("parse - --start Whlie", "did you mean `While`?"),
    ] {
        let outcome = run(call, "1");
        assert!(outcome.code == 2 && outcome.err.contains(message), "{call}: {}", outcome.err);
    }
}

#[test]
fn a_byte_order_mark_is_passed_over() {
    assert_eq!(printed("-g json --format source", "\u{feff}[1]"), "[1]");
    assert_eq!(printed("-g expr --format none --strip-newline", "\u{feff}2 + 2\r\n"), "");
    assert!(run("parse -g expr -", "\u{feff}2 + 2\n").err.contains("--strip-newline"));
    assert!(run("parse -g json -", "\u{feff}[1,]").err.contains("<stdin>:1:4"));
}
