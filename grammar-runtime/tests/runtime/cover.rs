//! Covers of every path of nested choices, and the reasons why an alternative was not used.
//!
//! In the random grammars, each alternative writes its own capital or sign and then brackets around its content. So the
//! paths can be read from the text, without the library.

use std::collections::BTreeSet;
use std::fmt::Write;

use grammar_runtime::{Grammar, Options};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use test_support::sample_size_from;

fn texts(grammar: &Grammar, choices: usize, options: Options) -> Vec<String> {
    let cover = grammar.cover(choices, &options.seed(1)).unwrap();
    cover.trees().iter().map(|tree| String::from_utf8(tree.text().to_vec()).unwrap()).collect()
}

fn random_grammar(rng: &mut StdRng) -> String {
    let mut text = "@flags F G \n @counter C 3 \n @names a b \n @start r0 \n v ::= [x-z] \n".to_owned();
    let mut marks = 'A'..='Z';
    for rule in 0..4 {
        write!(text, "r{rule} ::= 3: '{}[]'", marks.next().unwrap()).unwrap();
        for _ in 0..rng.random_range(1..=3) {
            let guard = ["", "", "", "&F", "!F", "&G", "&F &G", "&C", "!C"].choose(rng).unwrap();
            write!(text, " | {guard} '{}['", marks.next().unwrap()).unwrap();
            for _ in 0..rng.random_range(1..=2) {
                let effect = ["", "", "?", "*@0.3", "{+F}", "{-F}", "{+G}", "{+C}", "{a = none}", "{b = a}"]
                    .choose(rng)
                    .unwrap();
                let name =
                    ["v{into a}", "v{into a}", "v{from a}", "v{from b}", "v{fresh b}"].choose(rng).unwrap();
                let call = format!("r{}{effect}", rng.random_range(0..4));
                write!(text, " {}", if rng.random_bool(0.7) { &call } else { *name }).unwrap();
            }
            text += " ']'";
        }
        text += "\n";
    }
    text
}

/// The last `choices` marks around each bracket, or all of them where there are fewer.
fn paths(text: &str, choices: usize) -> Vec<String> {
    let (mut around, mut paths) = (String::new(), Vec::new());
    for character in text.chars() {
        if character.is_ascii_uppercase() {
            around.push(character);
            paths.push(around[around.len().saturating_sub(choices)..].to_owned());
        } else if character == ']' {
            around.pop();
        }
    }
    paths
}

#[test]
fn a_cover_has_every_path_that_random_outputs_have() {
    let (mut checked, mut outputs) = (0, 0);
    for seed in 0..sample_size_from("GRAMMARS", 60, 300) {
        let text = random_grammar(&mut StdRng::seed_from_u64(seed as u64));
        let grammar = Grammar::from_text(&text).unwrap();
        let (mut generator, mut parser) =
            (grammar.generator(&Options::new().seed(1).max_len(200)).unwrap(), grammar.parser().unwrap());
        let random: Vec<_> =
            (0..2000).map(|_| String::from_utf8(generator.generate().to_vec()).unwrap()).collect();
        for choices in 1..=3 {
            let cover = texts(&grammar, choices, Options::new());
            assert!(cover.iter().all(|output| parser.check(output).is_ok()), "{text}");
            let covered: BTreeSet<_> = cover.iter().flat_map(|output| paths(output, choices)).collect();
            let seen: BTreeSet<_> = random.iter().flat_map(|output| paths(output, choices)).collect();
            assert!(seen.is_subset(&covered), "{text}{:?}", seen.difference(&covered));
            (checked, outputs) = (checked + seen.len(), outputs + cover.len());
        }
    }
    assert!(checked > 1000 && outputs < checked, "{outputs} outputs for {checked} paths");
}

#[test]
fn a_cover_reaches_what_chance_would_not() {
    let grammar = Grammar::from_text(
        "@counter Deep 40 \n @names known \n
         s ::= (1000: 'x' | 0.0001: 'let ' v{into known} | 0.0001: d)+@0.001 'end'?@0.0001
         d ::= 1000: 'y' | !Deep '(' d{+Deep} ')' | &Deep 'use ' v{from known}
         v ::= 1000: 'a' | 'b' | 0.001: 'c'",
    );
    let all = texts(&grammar.unwrap(), 1, Options::new());
    let deep = all.iter().find(|output| output.contains(&format!("{}use ", "(".repeat(40)))).unwrap();
    let name = &deep[deep.find("use ").unwrap() + 4..][..1];
    assert!(deep.find(&format!("let {name}")).unwrap() < deep.find("use ").unwrap(), "{deep}");
    assert!(["let a", "let b", "let c", "end"].iter().all(|part| all.concat().contains(part)), "{all:?}");
}

#[test]
fn a_cover_goes_around_parts_that_cannot_be_finished() {
    for (rules, wanted) in [
        // The shortest way to `t` is followed by a name that nothing declares.
        ("s ::= 'a' | t v{from n} | 'longer ' t \n t ::= 'b' | 'c' t | &F &G v{into n}", "longer c"),
        // Only a `t` inside the second `s` can declare a name.
        ("s ::= 'a' | t s{+F} \n t ::= 'b' | 'use ' v{from n} | &F v{into n}", "use "),
    ] {
        let grammar =
            Grammar::from_text(&format!("@flags F G \n @names n \n {rules} \n v ::= [x-z]")).unwrap();
        let all = texts(&grammar, 1, Options::new());
        assert!(all.iter().any(|output| output.contains(wanted)), "{rules}: {all:?}");
    }
}

#[test]
fn a_cover_keeps_to_the_limits_and_keeps_tokens_apart() {
    let grammar =
        Grammar::from_text("s : (ID | '+' | '++' | '(' s ')' | 'far too long')+ ; ID : [ab]+ ;").unwrap();
    let (all, mut parser) = (texts(&grammar, 2, Options::new().max_len(6)), grammar.parser().unwrap());
    assert!(all.iter().all(|output| output.len() <= 6 && parser.check(output).is_ok()), "{all:?}");
    assert!(all.iter().any(|output| output.contains("((")) && all.concat().contains("++"), "{all:?}");
    assert_eq!(texts(&Grammar::from_text("s ::= 'only'").unwrap(), 3, Options::new()), ["only"]);
}

#[test]
fn what_a_cover_cannot_do_is_an_error() {
    let grammar = Grammar::from_text(&format!("s ::= 'x' {}", "| '(' s ')'".repeat(40))).unwrap();
    let error =
        |grammar: &Grammar, choices, options| grammar.cover(choices, &options).unwrap_err().to_string();
    assert!(error(&grammar, 0, Options::new()).contains("from 1 to 16"));
    assert!(error(&grammar, 9, Options::new()).contains("too many paths of 9"));
    assert!(error(&grammar, 1, Options::new().min_len(5)).contains("no minimum"));
    assert!(error(&grammar.with_constraint("true").unwrap(), 1, Options::new()).contains("constraints"));
}

#[test]
fn each_unused_alternative_has_its_reason() {
    let grammar = Grammar::from_text(
        "@option New off \n @flags Loop \n @names known
         s ::= 'a' | 0.000001: rare | &New inner | &Loop 'break' | v{from known} | 'much too long' | deep
         rare ::= 'r' | 'R'   inner ::= 'i' | 'j'   v ::= 'v'   deep ::= deeper   deeper ::= 'd'",
    );
    let grammar = grammar.unwrap();
    let (mut usage, options) = (grammar.usage().unwrap(), Options::new().seed(1).max_len(9).max_depth(2));
    let mut generator = grammar.generator(&options).unwrap();
    (0..50).for_each(|_| usage.add_next(&mut generator));
    let expected = "50 outputs used 1 of 11 alternatives (9%); never used:
  <text>:4: s: rare  # its choice has always taken another
  <text>:4: s: &New inner  # it needs the option `New` to be on
  <text>:4: s: &Loop 'break'  # it needs the flag `Loop` to be on
  <text>:4: s: v{from known}  # it needs a name from a set that is always empty there
  <text>:4: s: 'much too long'  # it needs an output of at least 13 bytes, above the maximum
  <text>:4: s: deep  # it needs a depth of 3, above the maximum
  <text>:5: rare: 'r'  # no output has come to its choice
  <text>:5: rare: 'R'  # no output has come to its choice
  <text>:5: inner: 'i'  # it is only inside alternatives that cannot be taken
  <text>:5: inner: 'j'  # it is only inside alternatives that cannot be taken";
    assert_eq!(format!("{usage:#}"), expected);
}
