//! ANTLR 4, where a lexer splits the input into tokens before the parser rules see it.

use std::fs;

use grammar_runtime::{Grammar, Options, Source};

use super::{assert_reads, assert_says, language_of_files, load_files};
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
fn a_start_that_needs_a_missing_token_is_refused() {
    assert_says("grammar G; tokens { INDENT } s : INDENT OTHER ;", "undefined rules `INDENT`, `OTHER`");
    assert_says("grammar G; s : B ; A : [a-z]+ ; B : 'b' ;", "cannot do without `B`");
}

#[test]
fn a_rule_that_cannot_be_supported_is_left_out() {
    for (rest, warning) in [
        ("", "no lexer rule gives `B`"),
        ("fragment B : 'b' ;", "no lexer rule gives `B`"),
        ("B : 'a' ;", "the lexer never gives `B`"),
        (r"B : [\p{InAtlantis}] ;", "`InAtlantis`"),
    ] {
        let text = format!("grammar G; s : A | A B ; A : 'a' ; {rest}");
        assert_eq!(language(&text), ["a"]);
        assert_says(&text, warning);
    }
}

#[test]
fn imports_are_searched_depth_first() {
    let files = [
        ("M.g4", "grammar M; import G1, G2; s : r q EOF ;"),
        ("G1.g4", "parser grammar G1; import G3; p : 'p' ;"),
        ("G2.g4", "parser grammar G2; import G3; r : '2' ; q : 'q' ;"),
        ("G3.g4", "parser grammar G3; import G1; r : '3' ;"),
    ];
    assert_eq!(language_of_files(&files), ["3q"]);
}

#[test]
fn imports_take_the_case_option_of_the_root() {
    let plain = "lexer grammar L; A : 'a' ; B options { caseInsensitive = false; } : 'b' ;";
    let caseless = "lexer grammar L; options { caseInsensitive = true; } A : 'a' ; B : '1' ;";
    let root = "grammar M; options { caseInsensitive = true /* as in SQL */ ; } import L; s : A B ;";
    assert_eq!(language_of_files(&[("M.g4", root), ("L.g4", plain)]), ["Ab", "ab"]);

    let files = [("M.g4", "grammar M; import L; s : A B ;"), ("L.g4", caseless)];
    assert_eq!(language_of_files(&files), ["a1"]);
    assert!(load_files(&files).unwrap().warnings().to_string().contains("ignored in an imported grammar"));

    // The lexer that `tokenVocab` names is the root of its own imports.
    let files = [
        ("P.g4", "parser grammar P; options { tokenVocab = K; } s : A B ;"),
        ("K.g4", "lexer grammar K; options { caseInsensitive = true; } import L;"),
        ("L.g4", plain),
    ];
    assert_eq!(language_of_files(&files), ["Ab", "ab"]);
}

#[test]
fn only_the_ends_of_a_caseless_range_change_their_case() {
    let grammar = |set| format!("grammar G; options {{ caseInsensitive = true; }} s : A ; A : {set} ;");
    assert_reads(&grammar("[b-dé]"), &["c", "C", "É"], &["a", "E"]);
    assert_reads(&grammar(r"~[\u0000-`]"), &["a"], &["A"]);
    assert_reads(&grammar(r"[\p{Lu}]"), &["A"], &["a"]);
    assert_eq!(language("grammar G; s options { caseInsensitive = true; } : 'a' ;"), ["a"]);
}

#[test]
fn without_lexer_rules_the_texts_are_the_tokens() {
    assert_eq!(language("grammar L; s : 'a' 'b' EOF ;"), ["ab"]);
    assert_eq!(language("grammar L; s : EOF ;"), [""]);
    let text = "grammar L; s : ('a' | 'ab') 'b' ;";
    assert_reads(text, &["abb"], &["ab"]);
    assert_reads(&Source::from_text(text).convert().unwrap().0, &["abb"], &["ab"]);
}

#[test]
fn a_grammar_without_lexer_rules_takes_a_separator_or_classes() {
    let base = ("L.g4", "grammar L; s : 'a' t EOF ; t : 'b' ;");
    assert_eq!(language_of_files(&[("e", "@extend 'L.g4' @separator ' '"), base]), ["a b"]);
    assert_eq!(language_of_files(&[("e", "@extend 'L.g4' t ::= [01]"), base]), ["a0", "a1"]);
}

#[test]
fn unicode_properties_have_the_names_that_antlr_gives_them() {
    for (property, inside, outside) in [
        (r"\p{Alnum}", "é", "_"),
        (r"\p{blank}", "\t", "\n"),
        (r"\P{Graph}", " ", "!"),
        (r"\p{InBasic_Latin}", "\x7F", "\u{80}"),
        (r"\p{InLatin-1_Supplement}", "é", "e"),
        (r"\p{Block=Greek}", "λ", "ж"),
        (r"\p{Inherited}", "\u{301}", "e"),
        (r"\p{Grapheme_Cluster_Break=LF}", "\n", "\r"),
        (r"\p{EmojiPresentation=TextDefault}", "©", "😀"),
        // This letter came with Unicode 16.
        (r"\p{L}", "ж", "\u{1C89}"),
    ] {
        assert_reads(&format!("grammar G; s : A ; A : [{property}] ;"), &[inside], &[outside]);
    }
    assert_says(r"grammar G; s : A ; A : '\u{41' ;", "this escape has no closing `}`");
}
