//! `convert`, `check`, and the options that say how a grammar is read.

use std::fs;

use crate::common::{Outcome, run, run_with};

const WIRTH: &str = r#"Let = "let" name [ "be" name ] . name = letter { letter } . letter = "a" … "c" ."#;

#[test]
fn convert_prints_the_native_syntax() {
    let outcome = run_with(&["convert", "-", "--separator", " ", "--odds", "written"], WIRTH);
    let expected = r#"@start Let
@separator " "
@tokens name

Let    ::= "let" name ("be" name)?
name   ::= letter letter*
letter ::= [a-c]
"#;
    assert_eq!((outcome.code, &*outcome.out, &*outcome.err), (0, expected, ""));
}

#[test]
fn convert_prints_nothing_of_a_grammar_with_errors() {
    let outcome = run("convert -", "s = t ;");
    assert_eq!((outcome.code, &*outcome.out), (1, ""));
    assert!(outcome.err.contains("undefined rule `t`"), "{}", outcome.err);
}

#[test]
fn a_grammar_that_assumes_blanks_is_told_about_the_separator() {
    assert!(run("check -", WIRTH).err.contains("add `--separator ' '`"));
    let outcome = run_with(&["generate", "-g", "-", "--separator", " ", "-n", "50", "--seed", "1"], WIRTH);
    assert_eq!(outcome.err, "");
    assert!(
        outcome
            .out
            .lines()
            .all(|line| matches!(line.split(' ').collect::<Vec<_>>()[..], ["let", _] | ["let", _, "be", _]))
    );
}

#[test]
fn the_dialect_decides_between_two_readings() {
    let text = "<s> ::= { a }";
    let outcome = run("check -", text);
    assert!(outcome.err.contains("choose with `--dialect bnf-braces` or `--dialect bnf`"), "{}", outcome.err);
    for (dialect, body) in [("bnf", r#""{" "a" "}""#), ("bnf-braces", r#""a"*"#)] {
        let outcome = run(&format!("convert - --dialect {dialect}"), text);
        assert!(
            outcome.err.is_empty() && outcome.out.ends_with(&format!("s ::= {body}\n")),
            "{}",
            outcome.out
        );
    }
    let outcome = run("check - --dialect yacc", text);
    assert!(outcome.code == 2 && outcome.err.contains("the dialects are native, w3c"), "{}", outcome.err);
}

#[test]
fn only_check_shows_all_warnings() {
    let text = "s ::= 'a'\nt ::= 'b'\nu ::= 'c'";
    assert_eq!(run("check -", text).err.matches("warning:").count(), 2);
    for verb in ["generate --seed 1 -g -", "convert -"] {
        let Outcome { code, err, .. } = run(verb, text);
        assert!(code == 0 && err.lines().count() == 1, "{err}");
        assert!(err.contains("<stdin>:2") && err.contains("shows this and 1 more"), "{err}");
    }
    let failed = run("generate -g -", &format!("{text} v")).err;
    assert!(failed.contains("undefined rule `v`") && !failed.contains("warning"), "{failed}");
}

#[test]
fn check_reports_size_recursion_and_the_shortest_output() {
    let expected = r#"-: 2 rules, no errors
  dialect    abnf (ABNF)
  start      list
  size       2 rules, 2 alternatives to choose among
  recursion  list, item
  shortest   3 bytes: "(0)"
  longest    no limit
  mean       100 bytes
"#;
    assert_eq!(run("check -", "list = \"(\" 1*item \")\"\nitem = \"0\" / list\n").out, expected);
}

#[test]
fn stats_lists_the_alternatives_that_were_never_used() {
    let text = "s ::= 'a' | t\nt ::= 'b' ('c' | 'far too long')";
    let (plain, with_stats) =
        ("generate -g - -n 99 --seed 1 --max-len 5", "generate -g - -n 99 --seed 1 --max-len 5 --stats");
    let outcome = run(with_stats, text);
    assert_eq!(outcome.out, run(plain, text).out);
    assert_eq!(
        outcome.err,
        "99 outputs used 3 of 4 alternatives (75%); never used:\n  \
         <stdin>:2: t: 'far too long'  # it needs an output of at least 13 bytes, above the maximum\n"
    );
}

#[test]
fn python_without_decorators_generates_parses_and_mutates() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plain.ebnf");
    fs::write(&file, "@extend python\n@remove decorator\n").unwrap();
    let run = |arguments: &str, input: &str| {
        run_with(
            &[&arguments.split(' ').collect::<Vec<_>>()[..], &["-g", file.to_str().unwrap()]].concat(),
            input,
        )
    };
    let source = "def sum(a, b):\n    return a + b\n";
    assert_eq!(run("parse - --format source", source).out.trim_end(), source.trim_end());
    assert_eq!(run("parse -", &format!("@cached\n{source}")).code, 1);
    for verb in ["generate --start FunctionDef", "mutate -"] {
        let outcome = run(&format!("{verb} -n 300 --seed 1 --ast"), source);
        assert!(outcome.out.matches("decorator_list=[]").count() > 100, "{}", outcome.err);
        assert_eq!(
            outcome.out.matches("decorator_list=[]").count(),
            outcome.out.matches("decorator_list").count()
        );
    }
}
