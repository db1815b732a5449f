//! Input past each limit of the manual's table is refused in little memory, with a message that names the limit.

#![cfg(target_os = "linux")]

use std::fs;
use std::process::Command;

use crate::common::{Outcome, PROGRAM};
use tempfile::{TempDir, tempdir};

const MEMORY_KIB: usize = 600_000;
const DEEP: usize = 300_000;

fn run_in(folder: &TempDir, arguments: &str) -> Outcome {
    let line = format!("ulimit -v {MEMORY_KIB}; exec \"$0\" {arguments}");
    Command::new("sh").args(["-c", &line, PROGRAM]).current_dir(folder).output().unwrap().into()
}

fn assert_refused_in(folder: &TempDir, arguments: &str, limit: &str) {
    let Outcome { code, err, .. } = run_in(folder, arguments);
    assert!(matches!(code, 1 | 2) && err.contains(limit), "{arguments}: no {limit:?} in {err:.1000}");
}

/// Saves `content` under the name `file`, which the arguments can refer to.
fn assert_refused(arguments: &str, content: &str, limit: &str) {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("file"), content).unwrap();
    assert_refused_in(&folder, arguments, limit);
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + inside + &close.repeat(depth)
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn files_that_are_too_large() {
    let folder = tempdir().unwrap();
    fs::File::create(folder.path().join("file")).unwrap().set_len(1 << 32).unwrap();
    for arguments in ["check file", "check /dev/zero", "generate -g - < /dev/zero"] {
        assert_refused_in(&folder, arguments, "16 MiB");
    }
    let verbs = ["parse file", "mutate file", "reduce file -- true", "replay file -- true"];
    for arguments in verbs.into_iter().chain(["fuzz -o out --seeds file -- true"]) {
        assert_refused_in(&folder, arguments, "1 GiB");
    }
}

#[test]
fn grammars_that_nest_too_deeply() {
    for (dialect, head, open, close, limit) in [
        ("native", "a ::= ", "(", ")", "100 deep"),
        ("native", "a ::= ", "", "?", "100 deep"),
        ("w3c", "a ::= ", "(", ")", "50 deep"),
        ("gbnf", "root ::= ", "(", ")", "50 deep"),
        ("bnf-braces", "<a> ::= ", "[ ", " ]", "50 deep"),
        ("iso", "a = ", "{", "}", "50 deep"),
        ("wirth", "a = ", "[", "]", "50 deep"),
        ("abnf", "a = ", "(", ")", "50 deep"),
        ("antlr", "grammar g; a : ", "(", ")", "50 deep"),
        ("json", "{\"<a>\": ", "[", "]", "32 deep"),
    ] {
        let grammar = head.to_owned() + &nested(open, "a", close, DEEP);
        assert_refused(&format!("check file --dialect {dialect}"), &grammar, limit);
    }
    assert_refused("check file", &format!("a ::= [a-z]{}", " - \"a\"".repeat(DEEP)), "100 deep");
    assert_refused("check file", &format!("a ::= {}", nested("(", "a", ")", 8_000_000)), "100 deep");
}

#[test]
fn grammars_that_have_too_much() {
    let declared = |directive| format!("a ::= 'a'\n{directive} z{}", numbered(70, |n| format!(" n{n}")));
    let chain = numbered(200, |n| format!("r{n} ::= 'x' r{}\n", n + 1)) + "r200 ::= 'y'";
    for (grammar, limit) in [
        (format!("a ::= {}", "a ".repeat(1_100_000)), "1000000 words"),
        (declared("@flags"), "58 bits"),
        (declared("@names"), "at most 32"),
        (format!("a ::= 'a'\n@precedence z{}", numbered(70, |n| format!(" < n{n}"))), "at most 32"),
        (format!("@names s\na ::= b{{into s}}\nb ::= '{}'", "x".repeat(64)), "63 bytes"),
        ("a ::= [ab]* - ([ab]* 'a' [ab]{30})".into(), "5000 states"),
        (format!("a ::= r0 - 'a'\n{chain}"), "100 levels"),
        (format!("@lexer r0\na ::= r0\n{chain}"), "100 levels"),
        ("@lexer A\na ::= A\nA ::= [ab]* 'a' [ab]{30}".into(), "too intricate"),
        (numbered(300, |n| format!("@lexer M{n}: A\n")) + "@lexer A\na ::= A\nA ::= 'a'", "250"),
        ("a ::= (('a'{9999}){9999}){9999}".into(), "1 GiB"),
    ] {
        assert_refused("check file --dialect native", &grammar, limit);
    }
}

#[test]
fn a_chain_of_too_many_extensions() {
    let folder = tempdir().unwrap();
    for number in 0..70 {
        fs::write(folder.path().join(number.to_string()), format!("@extend \"{}\"", number + 1)).unwrap();
    }
    assert_refused_in(&folder, "check 0", "at most 64 files");
}

#[test]
fn an_output_that_is_too_long() {
    assert_refused("generate --min-len 2000000000", "", "1073741824");
}

#[test]
fn python_that_nests_too_deeply() {
    assert_refused("parse file", &nested("(", "a", ")", DEEP), "limit is 1000");
    assert_refused("parse file", &numbered(1100, |n| format!("{:n$}if a:\n", "")), "limit is 1000");
    assert_refused("parse file", &nested("1 + ", "1", "", DEEP), "limit is 200000");
    assert_refused("parse file", &nested("-", "1", "", DEEP), "limit is 200000");
    let negations = nested("UnaryOp(USub(), ", "Name('a')", ")", DEEP);
    assert_refused("parse --ast file", &format!("Module([Expr({negations})])"), "limit is 200000");
}

#[test]
fn a_text_grammar_has_no_limit_on_nesting() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("file"), nested("[", "", "]", DEEP)).unwrap();
    assert_eq!(run_in(&folder, "parse -g json --format source file").out.len(), 2 * DEEP);
}

#[test]
fn constraints_that_have_too_much() {
    for (constraint, limit) in [
        (nested("true and ", "true", "", 11_000), "20000 tokens"),
        (nested("(", "true", ")", 5000), "limit is 100"),
        (nested("not ", "true", "", 5000), "limit is 100"),
        (format!("str.matches(<identifier>, \"{}\")", nested("(", "a", ")", 5000)), "(100)"),
        (format!("forall <expr> e=\"{}<expr>\": true", "<expr> + ".repeat(300)), "200 parts"),
    ] {
        assert_refused("generate -c \"$(cat file)\"", &constraint, limit);
    }
}
