//! Plain EBNF, and grammars that extend others.

use std::fs;

use crate::common::{generator, language, outputs, outputs_with};
use grammar_runtime::{Grammar, Options};

#[test]
fn w3c_habits_work() {
    let text = r#"
        # comment
        /* another */ other ::= "never"
        [1] root ::= <my-item>{2} | my.end ; [WFC: Some Note]
        <my-item> ::= 'a\n' | #x41
        my.end ::= [#x30-#x31] [^#x0-#x10FFFE]? "\u{e9}"{,0}
    "#;
    assert_eq!(language(text), ["0", "0\u{10FFFF}", "1", "1\u{10FFFF}", "AA", "Aa\n", "a\nA", "a\na\n"]);
}

#[test]
fn a_file_that_only_reads_without_escapes_has_none() {
    let text = r"s ::= '\' [nt\]";
    assert_eq!(language(text), [r"\\", r"\n", r"\t"]);
    assert!(Grammar::from_text(text).unwrap().warnings().to_string().contains("without escapes"));
}

#[test]
fn a_quoted_name_is_text() {
    assert_eq!(language(r#"<s> ::= "<b>""#), ["<b>"]);
}

#[test]
fn a_character_code_is_utf8_and_a_raw_byte_is_one_byte() {
    assert_eq!(generator("s ::= #xFF", Options::new()).generate(), [0xC3, 0xBF]);
    assert_eq!(generator("s ::= %xFF", Options::new()).generate(), [0xFF]);
    assert!(matches!(generator("s ::= %x80-8F", Options::new()).generate(), [0x80..=0x8F]));
}

#[test]
fn a_large_class_gives_every_width_and_nothing_else() {
    let all = outputs("s ::= [^\"#x100-#xFFF]", 3000).concat();
    assert!(all.chars().all(|c| c != '"' && !('\u{100}'..='\u{FFF}').contains(&c)));
    assert!((1..=4).all(|width| all.chars().any(|c| c.len_utf8() == width)));
}

#[test]
fn separators_stand_between_items() {
    assert_eq!(language("s ::= 'a'{0,3} % ','"), ["", "a", "a,a", "a,a,a"]);
    assert_eq!(language("s ::= 'a'{2} % (',' | ';')"), ["a,a", "a;a"]);
}

#[test]
fn a_difference_leaves_out_what_the_right_side_matches() {
    assert_eq!(language("s ::= letter - ('b' | [d-z])  letter ::= [a-z]"), ["a", "c"]);
    assert_eq!(language("s ::= [ab]{1,2} - ('a' | 'bb')"), ["aa", "ab", "b", "ba"]);
    let comments = outputs("s ::= char* - (char* '*/' char*)  char ::= [*/é]", 2000);
    assert!(comments.iter().all(|comment| !comment.contains("*/")));
    assert!(comments.iter().any(|comment| comment.contains("/*é/")));
}

#[test]
fn an_unreachable_rule_can_be_the_start() {
    assert_eq!(outputs_with("a ::= 'a'  b ::= 'b'", Options::new().start("<b>"), 1), ["b"]);
}

#[test]
fn an_extension_adds_replaces_and_removes() {
    let folder = tempfile::tempdir().unwrap();
    let base = "s ::= x y? | z 'z'  x ::= 'x'  y ::= 'y'  z ::= w  w ::= 'w'";
    fs::write(folder.path().join("base.ebnf"), base).unwrap();
    let extended =
        |lines: &str| language(&format!("@extend '{}'\n{lines}", folder.path().join("base.ebnf").display()));
    assert_eq!(extended(""), ["wz", "x", "xy"]);
    assert_eq!(extended("x |= 'X'"), ["X", "Xy", "wz", "x", "xy"]);
    assert_eq!(extended("x ::= 'X'"), ["X", "Xy", "wz"]);
    assert_eq!(extended("@remove w y"), ["x"]);
    assert_eq!(extended("@start z"), ["w"]);
}

#[test]
fn grammars_that_extend_each_other_are_an_error() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.ebnf"), "@extend 'b.ebnf'").unwrap();
    fs::write(folder.path().join("b.ebnf"), "@extend './a.ebnf'").unwrap();
    let error = Grammar::from_file(folder.path().join("a.ebnf")).unwrap_err().to_string();
    assert!(error.contains("extend each other"), "{error}");
}

#[test]
fn a_removed_rule_takes_nothing_away_and_separates_nothing() {
    let rules = "k ::= 'a'  l ::= 'b'  both ::= k | l";
    for (right, expected) in [("k", &["a", "b", "c"][..]), ("(k | l)", &["a", "c"]), ("both", &["a", "c"])] {
        assert_eq!(language(&format!("@remove k\ns ::= [a-c] - {right}  {rules}")), expected, "{right}");
    }
    assert_eq!(language("@separator ' ' | k\n@remove k\ns ::= 'x' 'y'  k ::= '#'"), ["x y"]);
}

#[test]
fn a_guard_can_wait_for_a_counter_to_fill() {
    assert_eq!(language("@counter D 1\ns ::= 'a' | (&D 'b'){+D}"), ["a", "b"]);
    for limit in [1, 2, 3, 5, 8, 13, 300] {
        let text = format!("@counter D {limit}\ns ::= &D 'x' | !D '(' s{{+D}}");
        assert_eq!(language(&text), ["(".repeat(limit) + "x"]);
    }
}

/// With 200 rounds, no attempt would finish if the choice could run into the guard.
#[test]
fn an_alternative_is_chosen_exactly_when_its_counter_will_be_full() {
    for limit in 1..=9 {
        for (outer, inner) in (1..=5).flat_map(|outer| (1..=5).map(move |inner| (outer, inner))) {
            let text = format!(
                "@counter D {limit}\ns ::= t{{+D*{outer}}}{{200}}  t ::= 'a' | (&D 'b'){{+D*{inner}}}"
            );
            let output = &crate::common::outputs(&text, 1)[0];
            assert_eq!((output.len(), output.contains('b')), (200, outer + inner >= limit), "{text}");
        }
    }
}

#[test]
fn compiled_code_follows_a_counter_as_the_interpreter_does() {
    const TEXT: &str = "@counter D 5  @names k
        s ::= n{into k} | (&D 'b'){+D*2} | '(' s{+D} ')'  n ::= [xy]";
    grammar_runtime::grammar!(mod counted, text = "@counter D 5  @names k
        s ::= n{into k} | (&D 'b'){+D*2} | '(' s{+D} ')'  n ::= [xy]");
    let mut compiled = counted::grammar().generator(&Options::new().seed(1)).unwrap();
    let interpreted = outputs(TEXT, 500);
    assert!(interpreted.iter().all(|output| output.as_bytes() == compiled.generate()));
    assert_eq!(interpreted.iter().filter_map(|output| output.find('b')).min(), Some(3));
}
