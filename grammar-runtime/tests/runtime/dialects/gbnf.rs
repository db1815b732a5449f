//! GBNF, where it differs from the W3C EBNF that it looks like.

use super::{language_of_files, load_files};

fn language(text: &str) -> Vec<String> {
    language_of_files(&[("g.gbnf", text)])
}

#[test]
fn root_is_the_start() {
    assert_eq!(language("start ::= \"a\"\nroot ::= start \"b\""), ["ab"]);
    assert_eq!(language_of_files(&[("G.GBNF", "start ::= \"a\"\nroot ::= \"b\"")]), ["b"]);
}

#[test]
fn a_hash_is_a_character_in_a_class_and_a_comment_elsewhere() {
    assert_eq!(language("root ::= [#x0-2]"), ["#", "0", "1", "2", "x"]);
    assert_eq!(language("#x1 y\nroot ::= \"a\" e #x41\ne ::= # to be filled in"), ["a"]);
    assert_eq!(language("root ::= [VC: ]"), [" ", ":", "C", "V"]);
}

#[test]
fn dots_are_never_a_range() {
    let mut parser = load_files(&[(
        "g.gbnf",
        r#"root ::= "a" .. "c" | x.x
x ::= "1""#,
    )])
    .unwrap()
    .parser()
    .unwrap();
    assert_eq!(["a--c", "1-1", "b"].map(|input| parser.check(input).is_ok()), [true, true, false]);
    assert_eq!(language(r#"root ::= "1" | "..." | "9""#), ["...", "1", "9"]);
}

#[test]
fn names_are_any_letters_digits_and_hyphens() {
    let text = "root ::= 1st a--b 2{2} -c-\n1st ::= \"1\"\na--b ::= \"b\"\n2 ::= \"2\"\n-c- ::= \"c\"";
    assert_eq!(language(text), ["1b22c"]);
    assert_eq!(crate::common::language(text), ["1b22c"]);
}

#[test]
fn texts_and_classes_can_hold_line_breaks() {
    assert_eq!(language("root ::= \"a\nb\" [\n]"), ["a\nb\n"]);
}

#[test]
fn the_last_definition_wins_with_a_warning() {
    let text = "root ::= \"a\"\nroot ::= \"b\"";
    assert_eq!(language(text), ["b"]);
    assert!(load_files(&[("g.gbnf", text)]).unwrap().warnings().to_string().contains("replaces this one"));
}
