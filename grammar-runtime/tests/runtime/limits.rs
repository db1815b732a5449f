//! The probabilities of choices, and the limits on length and depth.

use std::collections::HashSet;

use crate::common::{generator, outputs, outputs_with, refusal};
use grammar_runtime::{Node, Options};

/// Each output comes with its expected share, within five standard deviations.
fn assert_shares(text: &str, expected: &[(&str, f64)]) {
    const COUNT: usize = 40_000;
    let all = outputs(text, COUNT);
    for &(output, share) in expected {
        let found = all.iter().filter(|each| *each == output).count() as f64 / COUNT as f64;
        let deviation = (share * (1.0 - share) / COUNT as f64).sqrt();
        assert!((found - share).abs() <= 5.0 * deviation, "{text}: {output:?} has {found}, not {share}");
    }
}

#[test]
fn choices_are_even_unless_weighted() {
    assert_shares("s ::= 'y' | 'n'", &[("y", 0.5), ("n", 0.5)]);
    assert_shares(
        "s ::= 'a' | ('b' | 'c') | 'd' s",
        &[("a", 1.0 / 3.0), ("b", 1.0 / 6.0), ("da", 1.0 / 9.0)],
    );
    assert_shares("s ::= 7: 'a' | 0.5: 'b' | 2.5: 'c' s | 0: 'd'", &[("a", 0.7), ("b", 0.05), ("d", 0.0)]);
    assert_shares("@flags F \n s ::= 90: &F 'a' | 3: 'b' | 'c'", &[("a", 0.0), ("b", 0.75)]);
}

#[test]
fn repetitions_go_on_with_their_chance_whatever_form_they_take() {
    let half = |times| 0.5f64.powi(times);
    assert_shares("s ::= 'a'?", &[("", 0.5)]);
    assert_shares("s ::= 'a'*", &[("", 0.5), ("aaa", half(4)), ("aaaaaaa", half(8))]);
    assert_shares("s ::= [ab]+", &[("a", 0.25), ("ba", half(4)), ("abab", half(8))]);
    assert_shares("s ::= ('a' | 'bb')*", &[("a", half(3)), ("abb", half(5))]);
    assert_shares("s ::= [a-z]{1,5}@0.8", &[("q", 0.2 / 26.0)]);
    assert_shares(
        "s ::= (3: 'a' | 'b' 'c'*)*",
        &[("", 0.5), ("aa", 0.375 * 0.375 * 0.5), ("ba", 0.0625 * 0.375 * 0.5)],
    );
    assert_shares("s ::= ('(' s ')')*@0.25", &[("", 0.75), ("()", 0.25 * 0.75 * 0.75)]);
}

#[test]
fn a_lone_class_or_choice_works_with_every_operation() {
    for (text, longest) in [("s ::= [a-z]+", 30), ("s ::= 'y' | 'n'", 1)] {
        let is_word = |word: &[u8]| !word.is_empty() && word.iter().all(u8::is_ascii_lowercase);
        let mut free = generator(text, Options::new());
        assert!(is_word(free.generate()) && is_word(free.generate_tree().root().text()));
        assert!(is_word(free.generate_from_bytes(&[])) && is_word(free.generate_from_bytes(&[0xFF; 99])));
        let exact = Options::new().min_len(longest).max_len(longest).max_depth(1);
        assert!(outputs_with(text, exact, 20).iter().all(|word| word.len() == longest));
    }
}

#[test]
fn an_endless_grammar_spreads_over_the_range_and_over_its_branches() {
    let mut generator = generator("@odds written \n s ::= s s s s | 'x'", Options::new().max_len(1000));
    let (mut tenths, mut branches) = (HashSet::new(), [0; 4]);
    for _ in 0..400 {
        let root = generator.generate_tree().root();
        assert!(root.text().len() <= 1000 && root.text().len() % 3 == 1);
        tenths.insert((root.text().len() - 1) / 100);
        root.children().zip(&mut branches).for_each(|(child, bytes)| *bytes += child.text().len());
    }
    assert_eq!(tenths.len(), 10);
    assert!(branches.iter().all(|bytes| bytes * 6 > branches.iter().sum()), "{branches:?}");
}

#[test]
fn lengths_are_met_with_variety() {
    for (text, min, max) in [
        ("@extend json", 5000, 5000),
        ("@extend json", 0, 3),
        ("@extend expr", 300, 310),
        ("@extend expr", 100_000, 200_000),
        ("s ::= [a-z]{1,100}", 95, 100),
        ("s ::= w ' ' w ' ' w  w ::= [a-z]{1,30}", 92, 92),
        ("s ::= [a-z] | '(' s ')'", 2000, 3000),
        ("s ::= s ',' [0-9] | [0-9]", 501, 501),
        ("s ::= ([a-z]{7})+", 50, 60),
        ("s ::= .+", 7, 7),
        ("s ::= 10000: [0-9] | [a-z]{20}", 2, 8000),
        ("s ::= [a-z]{30}*@0.1", 1, 8000),
        ("s ::= s | [a-z] | '(' s ')'", 5, 5),
    ] {
        let all = outputs_with(text, Options::new().min_len(min).max_len(max), 20);
        assert!(all.iter().all(|output| (min..=max).contains(&output.len())), "{text}");
        assert!(all.iter().collect::<HashSet<_>>().len() > 10, "{text}: {all:?}");
    }
}

#[test]
fn depth_is_limited_and_used() {
    fn depth(node: Node) -> usize {
        1 + node.children().map(depth).max().unwrap_or(0)
    }
    for options in [Options::new(), Options::new().min_len(300)] {
        let mut generator = generator("@extend json", options.max_depth(9));
        assert_eq!((0..300).map(|_| depth(generator.generate_tree().root())).max(), Some(9));
    }
}

#[test]
fn a_length_is_reached_in_the_little_depth_that_allows_it() {
    let sums = "e ::= e '+' t | t  t ::= t '*' f | f  f ::= '(' e ')' | [0-9]";
    for (text, depth, min) in
        [(sums, 10, 220), ("s ::= s s | [a-z]", 8, 100), ("s ::= s s s s | [a-z]", 4, 64)]
    {
        let all = outputs_with(text, Options::new().max_depth(depth).min_len(min), 50);
        assert!(all.iter().all(|output| output.len() >= min));
        assert_eq!(all.iter().collect::<HashSet<_>>().len(), 50, "{text}");
    }
    assert!(
        refusal(sums, &Options::new().max_depth(10).min_len(226))
            .ends_with("in that depth: it has at most 225")
    );
}

#[test]
fn a_long_difference_keeps_its_odds() {
    let all = outputs_with("s ::= [a-z]+ - 'if'", Options::new().min_len(100), 500);
    assert!(all.iter().filter(|word| word.starts_with("if")).count() < 10);
}

#[test]
fn limits_that_nothing_meets_are_an_error() {
    let new = Options::new;
    assert_eq!(
        refusal("s ::= 'abc'+", &new().max_len(2)),
        "no output of `s` fits in 2 bytes: it needs at least 3"
    );
    assert_eq!(
        refusal("s ::= 'a'?", &new().min_len(2)),
        "no output of `s` reaches 2 bytes: it has at most 1"
    );
    assert!(refusal("s ::= t  t ::= 'a'", &new().max_depth(1)).contains("depth of 1: it needs at least 2"));
    assert!(refusal("s ::= 'a'*", &new().min_len(3).max_len(2)).contains("above the maximum"));
    assert!(refusal("s ::= 'a'*", &new().min_len(usize::MAX)).contains("the limit is"));
    assert!(refusal("a ::= b | 'x'  b ::= a", &new().min_len(2)).ends_with("it has at most 1"));
    assert!(
        refusal("s ::= s | 'x' | '(' s ')'", &new().min_len(4).max_len(4)).starts_with("found no output")
    );
    assert!(refusal("s ::= 'aa'*", &new().min_len(5).max_len(5)).starts_with("found no output"));
}

#[test]
fn grammars_that_spin_or_explode_still_end() {
    for text in [
        "s ::= s s s | '' | 0.01: 'x'",
        "s ::= (''*@0.999)*@0.999 'x'",
        "s ::= 1000000: s | 'x'",
        "s ::= 'x' | 'y'{1000000000}",
        "@flags F \n s ::= &F '' | s s | 'x'",
    ] {
        assert!(outputs_with(text, Options::new().max_len(100), 5).iter().all(|output| output.len() <= 100));
    }
}

#[test]
fn the_default_limit_rises_for_a_long_shortest_output() {
    assert_eq!(outputs("s ::= 'abc'{50000}", 1), ["abc".repeat(50_000)]);
}

#[test]
fn no_number_grows_just_to_use_up_the_room() {
    let text = "top ::= tree digits  tree ::= 3: '(' tree tree tree ')' | digits  digits ::= [0-9] digits | [0-9] ';'";
    let outputs = outputs_with(text, Options::new(), 300);
    assert!(outputs.iter().any(|output| output.len() > 4000));
    assert!(outputs.iter().flat_map(|output| output.split(['(', ';', ')'])).all(|digits| digits.len() < 40));
}

#[test]
fn a_loop_over_what_nests_gets_its_share() {
    let outputs = outputs("sum ::= 3: term '+' sum | term  term ::= '(' sum ')' | [0-9]", 100);
    assert!(outputs.iter().any(|output| output.len() > 4000));
    assert!(outputs.iter().all(|output| !output.contains(&"(".repeat(40))));
}

#[test]
fn try_generate_fails_exactly_where_an_output_stands_in() {
    // Only ten runs of `x` have this length, and a search finds them about one time in three.
    let text = "s ::= ('x'{101} | 'y'{97} | 'z'{1000})*";
    let mut trying = generator(text, Options::new().min_len(1010).max_len(1010));
    let mut plain = trying.clone();
    for _ in 0..8 {
        let (before, output) = (plain.stand_ins(), plain.generate().to_vec());
        match trying.try_generate() {
            Ok(found) => assert!(found == output && plain.stand_ins() == before),
            Err(error) => {
                assert!(error.to_string().contains("1010 to 1010 bytes") && plain.stand_ins() > before);
            }
        }
    }
    assert!((1..8).contains(&plain.stand_ins()));
}
