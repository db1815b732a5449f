//! Lexers in the native syntax: modes, `more`, large automata, tokens that could run together, and contexts.

use grammar_runtime::{Grammar, Options, Source};

use super::{assert_reads, assert_silent};
use crate::common::{language, outputs, outputs_with};

#[test]
fn more_makes_one_token_of_several_rules() {
    let text = "@lexer OPEN{more, push In} \n @lexer In: TEXT{pop} PART{more}
                s ::= TEXT+  OPEN ::= '<'  TEXT ::= '>'  PART ::= [ab]";
    assert_reads(text, &["<ab><>"], &["<a", ">"]);
    let mut parser = Grammar::from_text(text).unwrap().parser().unwrap();
    let tree = parser.parse("<ab><>").unwrap();
    assert_eq!(
        tree.root().find_all("TEXT").map(grammar_runtime::Node::text).collect::<Vec<_>>(),
        [&b"<ab>"[..], b"<>"]
    );
    assert!(outputs(text, 100).iter().any(|output| output.contains("ab")));
}

#[test]
fn a_skipped_token_is_written_where_its_mode_is_needed() {
    let text = "@lexer A ENTER{skip, push In} \n @lexer In: B LEAVE{skip, pop}
                s ::= A B A  A ::= 'a'  B ::= 'b'  ENTER ::= '['  LEAVE ::= ']'";
    assert_eq!(language(text), ["a[b]a"]);
    assert_reads(text, &["[]a[b]a"], &["aba", "a[ba"]);
}

#[test]
fn the_stack_of_modes_decides_what_follows_a_pop() {
    let text = "@lexer NAME QUOTE{push Text} OPEN{push DEFAULT_MODE} CLOSE{pop}
                @lexer Text: TEXT END{pop} HOLE{push DEFAULT_MODE}
                s ::= (NAME | (OPEN | HOLE) s CLOSE | QUOTE s END | TEXT)*
                NAME ::= 'n'  QUOTE ::= '<'  OPEN ::= '{'  CLOSE ::= '}'  TEXT ::= 't'  END ::= '>'  HOLE ::= '${'";
    assert_reads(text, &["{n}n", "<${n{}}t>", "<${<${<${<${n}t>}>}>}t>n"], &["{n}t", "<${n}n>"]);
    assert_silent(text);
}

#[test]
fn a_lexer_may_have_more_states_than_could_be_built() {
    // A deterministic automaton must remember the last 25 characters.
    let text = "@lexer T \n s ::= T  T ::= 'c' | 0: [ab]* 'a' [ab]{24}";
    assert_reads(text, &[&format!("bba{}", "b".repeat(24))], &[&"b".repeat(40)]);
}

#[test]
fn a_token_may_contain_itself_to_any_depth() {
    let nested = "(".repeat(100) + &")".repeat(100);
    assert_reads("@lexer T \n s ::= T  T ::= '(' T* ')'", &[&nested], &[&nested[1..]]);
}

/// If outputs were generated and then checked, hardly any this long would pass.
#[test]
fn tokens_stay_apart_in_long_outputs() {
    let text = "@lexer NAME BLANK \n s ::= (word BLANK?){200}  word ::= NAME | 'if' | '+' | '++'
                NAME ::= [fi]+  BLANK ::= ' '+";
    assert_silent(text);
    let mut parser = Grammar::from_text(text).unwrap().parser().unwrap();
    let outputs = outputs_with(text, Options::new(), 50);
    for output in &outputs {
        assert_eq!(parser.parse(output).unwrap().root().find_all("word").count(), 200);
    }
    assert!(outputs.iter().any(|output| output.contains("if+") && output.contains("+++")));
}

#[test]
fn a_greedy_repetition_is_not_followed_by_what_it_would_take() {
    let text = |mark| format!("@lexer \n s ::= 'a' 'b'?{mark} ('b' 'c' | 'd')");
    assert_eq!(language(&text("")), ["abbc", "abc", "abd", "ad"]);
    assert_eq!(language(&text("{greedy}")), ["abbc", "abd", "ad"]);
}

const CONTEXTUAL: &str = "@contextual_lexer
    @lexer ELSE{reserved} NAME{word} TEXT{immediate, priority 1} END{lookahead} BLANK{skip}
    s ::= ('let' NAME (';' | END) | '<' TEXT '>' | NAME '=' | ELSE)*
    NAME ::= [a-z]+  ELSE ::= 'else'  TEXT ::= [^>]+  END ::= #xA | $end  BLANK ::= [ #xA]";

#[test]
fn only_expected_tokens_compete_in_a_contextual_lexer() {
    let valid = ["let let;", "< let >", "letter =", "let a\nlet b", "else"];
    let invalid = ["let =", "let else;", "leta;", "let a let b"];
    assert_reads(CONTEXTUAL, &valid, &invalid);
    assert_reads(&Source::from_text(CONTEXTUAL).convert().unwrap().0, &valid, &invalid);
}

#[test]
fn a_contextual_lexer_goes_back_to_a_shorter_token() {
    let text = "@contextual_lexer \n @lexer \n s ::= '<<' 'a' | '<' '<' 'b'";
    assert_reads(text, &["<<a", "<<b"], &["<<c"]);
}

#[test]
fn an_empty_token_does_not_hide_the_next() {
    let text = "@contextual_lexer \n @lexer TEXT{priority 1} \n s ::= '`' TEXT '`'  TEXT ::= [a-z]*";
    assert_reads(text, &["``", "`a`"], &["`"]);
}

#[test]
fn reduction_drops_the_comments_that_do_not_matter() {
    let text = "@lexer NOTE{skip} BLANK{skip} \n s ::= 'a' 'b' 'c'  NOTE ::= '<' [a-z]* '>'  BLANK ::= ' '";
    let long = format!("<{}>", "x".repeat(1000));
    let reducer = Grammar::from_text(text).unwrap().reducer(format!("{long}a{long}b<y>c{long}")).unwrap();
    assert_eq!(reducer.run(|candidate| candidate.contains(&b'y')).unwrap(), b"ab<y>c");
}
