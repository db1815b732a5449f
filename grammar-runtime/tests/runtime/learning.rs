//! Weights that are learnt from a corpus.

use grammar_runtime::{Grammar, Learner, Options, Source};

use crate::common::outputs;

fn learner(grammar: &str, corpus: &[impl AsRef<[u8]>]) -> Learner {
    let mut learner = Source::from_text(grammar).learner().unwrap();
    let mut parser = learner.grammar().parser().unwrap();
    for text in corpus {
        learner.add(parser.parse(text).unwrap());
    }
    learner
}

/// The weights and the chances in the rules of a grammar's text, from left to right.
fn numbers(grammar: &str) -> Vec<f64> {
    let words = grammar.lines().filter(|line| !line.starts_with('@')).flat_map(|line| line.split([' ', '(']));
    let number =
        |word: &str| word.strip_suffix(':').or(word.split_once('@').map(|parts| parts.1))?.parse().ok();
    words.filter_map(number).collect()
}

/// A corpus from `known`, whose weights are percentages, must give them back to the same grammar without weights.
#[track_caller]
fn assert_learnt(known: &str, unweighted: &str) {
    let learnt = learner(unweighted, &outputs(known, 30_000)).weighted().unwrap();
    let (expected, found) = (numbers(known), numbers(&learnt));
    assert!(expected.len() > 3 && expected.len() == found.len(), "{learnt}");
    assert!(
        expected.iter().zip(found).all(|(expected, found)| (found / expected - 1.0).abs() < 0.05),
        "{learnt}"
    );
}

#[test]
fn known_odds_come_back() {
    assert_learnt(
        "s ::= e+@0.7 % ';'\ne ::= 60: n | 25: '(' e*@0.4 % ',' ')' | 15: '-' e\nn ::= (10: '0' | 20: '1' | 70: '2'){1,3}@0.3 '!'?@0.9",
        "s ::= e+ % ';'\ne ::= n | '(' e* % ',' ')' | '-' e\nn ::= ('0' | '1' | '2'){1,3} '!'?",
    );
}

#[test]
fn an_alternative_behind_a_guard_is_judged_where_it_was_allowed() {
    assert_learnt(
        "@flags Loop\ns ::= (50: 'p' | 35: &Loop 'b' | 15: '(' s{+Loop} ')')+@0.6 (&Loop '!')?@0.8",
        "@flags Loop\ns ::= ('p' | &Loop 'b' | '(' s{+Loop} ')')+ (&Loop '!')?",
    );
}

#[test]
fn an_alternative_that_needs_a_name_is_judged_where_there_was_one() {
    assert_learnt(
        "@names n\np ::= (30: 'd' v{into n} | 70: 'u' v{from n}){3} s\ns ::= 20: 'D' v{into n} | 80: 'U' v{from n}\nv ::= [a-z]",
        "@names n\np ::= ('d' v{into n} | 'u' v{from n}){3} s\ns ::= 'D' v{into n} | 'U' v{from n}\nv ::= [a-z]",
    );
}

#[test]
fn an_alternative_that_sets_a_style_keeps_its_share() {
    let learnt = learner("@style Odd off\ns ::= 9: t | t{+Odd}\nt ::= 'a' (&Odd ' ')?", &["a"; 500])
        .weighted()
        .unwrap();
    assert!(learnt.contains("90: t | 10: t{+Odd}"), "{learnt}");
}

#[test]
fn the_insides_of_tokens_are_learnt_too() {
    assert_learnt(
        "@lexer N W{skip}\ns ::= (80: N | 20: '+')+@0.7\nN ::= (90: [0-9] | 10: '_')+@0.8\nW ::= ' '",
        "@lexer N W{skip}\ns ::= (N | '+')+\nN ::= ([0-9] | '_')+\nW ::= ' '",
    );
}

#[test]
fn what_the_corpus_lacks_stays_possible() {
    let grammar = "s ::= ('a' | 'b' | t | 0: 'never') '!'?\nt ::= 3: 'c' | 'd'";
    let learnt = learner(grammar, &vec!["a"; 5000]).weighted().unwrap();
    assert!(learnt.contains(r#"0: "never""#) && learnt.contains(r#"3: "c" | "d""#), "{learnt}");
    let all = outputs(&learnt, 50_000);
    assert!(all.iter().filter(|output| *output == "a").count() > 49_000);
    assert!(['b', 'c', 'd', '!'].iter().all(|&letter| all.concat().contains(letter)));
}

#[test]
fn inverted_weights_favour_what_is_rare_and_still_end() {
    let corpus = [&["x"; 90][..], &["y"; 9], &["-x"; 30], &["(x,x,x)"]].concat();
    let inverted =
        learner("e ::= 'x' | 'y' | 'z' | '-' e | '(' e ',' e ',' e ')'", &corpus).inverted().unwrap();
    let all = outputs(&inverted, 2000).concat();
    let [x, y, z, minus, open] = ['x', 'y', 'z', '-', '('].map(|letter| all.matches(letter).count());
    assert!(0 < x && 3 * x < y && 3 * y < z && 3 * minus < open, "{inverted}");
    let free = Grammar::from_text(&inverted.replace("@mean_len", "#")).unwrap();
    let mut generator = free.generator(&Options::new().seed(1).max_len(1 << 20)).unwrap();
    assert!((0..2000).all(|_| generator.generate().len() < 50_000), "{inverted}");
}
