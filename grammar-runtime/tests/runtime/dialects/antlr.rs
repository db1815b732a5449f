//! ANTLR 4, where a lexer splits the input into tokens before the parser rules see it.

use std::fs;

use grammar_runtime::{Grammar, Options};

use super::{assert_reads, assert_says};
use crate::common::{language, outputs};

const LET: &str = "s : 'let' ID ; ID : [elt]+ ; WS : ' ' -> skip ;";

#[test]
fn tokens_lex_back_as_themselves() {
    for output in outputs(LET, 3000) {
        assert!(output.strip_prefix("let ").is_some_and(|name| name != "let"), "{output}");
    }
    assert_reads(LET, &["let e", " let  lett "], &["lete", "let let", "let e e"]);
}

#[test]
fn mutants_keep_their_tokens_apart() {
    let grammar =
        Grammar::from_text("s : ('+' | '++' ID | ID '=')+ ; ID : [ab]+ ; WS : ' ' -> skip ;").unwrap();
    let (mut parser, mut mutator) =
        (grammar.parser().unwrap(), grammar.mutator(&Options::new().seed(1)).unwrap());
    let parent = parser.parse("+a=++b+").unwrap().clone();
    for _ in 0..2000 {
        let mutant = mutator.mutate(&parent);
        let names = |tree: &grammar_runtime::Tree| tree.root().find_all("ID").count();
        assert_eq!(names(parser.parse(mutant.text()).unwrap()), names(mutant));
    }
}

#[test]
fn without_a_skipped_token_neighbours_must_not_merge() {
    assert_eq!(
        language("grammar G; s : A (A | B) EOF ; A : 'a' 'a'? ; B : 'b' ;"),
        ["aaa", "aaaa", "aab", "ab"]
    );
}

#[test]
fn non_greedy_loops_end_at_the_first_chance() {
    let text =
        "grammar G; s : TEXT ; TEXT : '<' .*? '>' ; NOTE : '/*' (NOTE | .)*? '*/' -> channel(HIDDEN) ;";
    assert_reads(text, &["<a>", "/* /* */ */<<>/**/"], &["<a>b>", "/*<a>"]);
}

#[test]
fn fragments_sets_labels_and_options_are_read() {
    let text = r"grammar G; options { caseInsensitive = true; }
        s returns [int n] : first='on' rest+=N? # A | <assoc=right> ~('on' | N) # B ;
        N : D | '\u{41}'..'B' ; fragment D : ~[\u0000-/2-\u{10FFFF}] ; OTHER : '!' ;";
    assert_reads(text, &["oN", "ON1", "onb", "!"], &["on2", "1", "on!"]);
}

#[test]
fn actions_and_predicates_are_ignored_with_a_warning() {
    let text = "grammar G; s : {a('}')}? 'x' {b({});} ;";
    assert_eq!(language(text), ["x"]);
    assert_says(text, "this action is ignored");
    assert_says(text, "this predicate is ignored");
}

#[test]
fn a_parser_finds_its_lexer_and_follows_its_modes() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, text| fs::write(folder.path().join(name), text).unwrap();
    write("P.g4", "parser grammar P; options { tokenVocab = L; } s : (TEXT | '<' NAME+ CLOSE)* ;");
    let missing = Grammar::from_file(folder.path().join("P.g4")).unwrap_err().to_string();
    assert!(missing.contains("L.g4"), "{missing}");
    write(
        "L.g4",
        "lexer grammar L; OPEN : '<' -> pushMode(TAG) ; TEXT : ~'<'+ ;
         mode TAG; CLOSE : '>' -> popMode ; NAME : [a-z]+ ; WS : ' ' -> skip ;",
    );
    assert_reads(
        &format!("@extend '{}'", folder.path().join("P.g4").display()),
        &["a > b<c d >"],
        &["<1>", "<>"],
    );
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    assert_says(
        "grammar G; s : A ; B : 'b' -> more ; A : 'a' ;",
        "the lexer command `more` of `B` is not supported",
    );
    assert_says("grammar G; tokens { INDENT } s : INDENT OTHER ;", "undefined rules `INDENT`, `OTHER`");
    assert_says("grammar G; s : B ; A : [a-z]+ ; B : 'b' ;", "cannot do without `B`");
}
