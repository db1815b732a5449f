//! Flags, name sets, precedence and layout, each tested on a small grammar.

use std::collections::{HashMap, HashSet};

use crate::common::{generator, language, outputs, outputs_with, refusal};
use grammar_runtime::{Grammar, Options};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const LOOPS: &str = "
    @flags Loop
    stmt  ::= 'x' | exit | 'loop ' stmt{+Loop} | 'fn ' stmt{-Loop}
    exit  ::= &Loop 'break'";

#[test]
fn a_guard_switches_off_the_alternatives_that_lead_to_it() {
    let all = outputs(LOOPS, 2000);
    assert!(all.iter().all(|stmt| stmt.ends_with('x') || stmt.ends_with("loop break")));
    assert!(all.iter().any(|stmt| stmt.ends_with("fn loop break")));
}

#[test]
fn a_start_assumes_the_flags_and_names_that_it_needs() {
    assert_eq!(outputs_with(LOOPS, Options::new().start("exit"), 1), ["break"]);
    assert_eq!(language("@names known \n use ::= var{from known}  var ::= [xy]"), ["x", "y"]);
}

#[test]
fn a_counter_bounds_nesting_until_it_is_reset() {
    let text = "@counter Deep 3 \n s ::= 'x' | !Deep '(' s{+Deep} ')' | !Deep '[' s{+Deep*2} ']'";
    assert_eq!(language(text), ["(((x)))", "(([x]))", "((x))", "([x])", "(x)", "[(x)]", "[[x]]", "[x]", "x"]);
    let reset = "@counter Deep 1 \n s ::= t{+Deep} t{+Deep -Deep}  t ::= &Deep 'full' | !Deep 'empty'";
    assert_eq!(language(reset), ["fullempty"]);
}

#[test]
fn options_are_set_from_outside() {
    let text = "@option New off \n s ::= &New new | !New 'old'  new ::= &New 'new'";
    assert_eq!(language(text), ["old"]);
    let grammar = Grammar::from_text(text).unwrap().with_option("New", true).unwrap();
    assert_eq!(grammar.generator(&Options::new()).unwrap().generate(), b"new");
    assert_eq!(refusal(text, &Options::new().start("new")), "`new` needs the option `New` to be on");
}

#[test]
fn names_are_fresh_known_and_scoped() {
    let text = "
        @names known
        block ::= '{' stmt*@0.7{known = known} '}'
        stmt  ::= 3: '+' var{fresh known} | 3: '?' var{from known} | block
        var   ::= [a-e]";
    let mut uses = 0;
    for program in outputs(text, 2000) {
        let mut scopes = vec![HashSet::new()];
        let mut bytes = program.bytes();
        while let Some(byte) = bytes.next() {
            let scope = scopes.last_mut().unwrap();
            match byte {
                b'{' => scopes.push(scopes.last().unwrap().clone()),
                b'}' => drop(scopes.pop()),
                b'+' => assert!(scope.insert(bytes.next()), "{program}"),
                _ => assert!(scope.contains(&bytes.next()), "{program}"),
            }
            uses += usize::from(byte == b'?');
        }
    }
    assert!(uses > 1000);
}

#[test]
fn sets_can_be_excluded_hidden_and_joined() {
    let grammar = |rule: &str| language(&format!("@names a b \n s ::= {rule} \n v ::= [xy]"));
    assert_eq!(grammar("v{into a} v{not a}"), ["xy", "yx"]);
    assert_eq!(grammar("v{into a} (v{from a} | '-'){a = none}"), ["x-", "y-"]);
    assert_eq!(grammar("v{into a} v{from b}{b = a | b}"), ["xx", "yy"]);
    assert_eq!(grammar("v{fresh a}+"), ["x", "xy", "y", "yx"]);
}

#[test]
fn an_endless_rule_can_spell_names() {
    let all = outputs("@names a \n s ::= v{fresh a}{40} % ' '  v ::= [a-z] v?", 50);
    assert!(all.iter().all(|names| names.split(' ').collect::<HashSet<_>>().len() == 40));
}

/// Checks that `names` has `kinds` different ones, each within five standard deviations of an equal share.
fn assert_even<'a>(names: impl Iterator<Item = &'a str>, kinds: usize) {
    let mut counts = HashMap::<_, f64>::new();
    names.for_each(|name| *counts.entry(name).or_default() += 1.0);
    let expected = counts.values().sum::<f64>() / kinds as f64;
    assert_eq!(counts.len(), kinds);
    assert!(counts.values().all(|count| (count - expected).abs() < 5.0 * expected.sqrt()), "{counts:?}");
}

#[test]
fn the_names_of_a_set_are_equally_likely() {
    let bytes: Vec<u8> = StdRng::seed_from_u64(1).random_iter().take(9000).collect();
    for (rule, kinds) in [("[0-9A-Za-z]", 4), ("[a-z]+", 7), ("9: 'a' | 'b' | 'cc'", 3)] {
        let text = format!(
            "@names s \n start ::= (n{{fresh s}} ' '){{{kinds}}} n{{from s}}{{4000}} % ' ' \n n ::= {rule}"
        );
        for options in [Options::new().max_len(20_000), Options::new().max_len(20_000).max_depth(9)] {
            let mut generator = generator(&text, options);
            for output in [generator.generate().to_vec(), generator.generate_from_bytes(&bytes).to_vec()] {
                assert_even(str::from_utf8(&output).unwrap().split(' '), kinds);
            }
        }
    }
}

#[test]
fn a_fresh_name_is_even_among_the_free_ones_and_keeps_the_odds_of_its_rule() {
    // The first name is always `a`, which its neighbour `b` must not profit from.
    let text = "@names s \n start ::= n{into s} n{fresh s} \n n ::= 1000000000: 'a' | [b-e]";
    assert_even(outputs(text, 4000).iter().map(|output| &output[1..]), 4);
    let common = outputs("@names s \n start ::= n{fresh s} \n n ::= 9: 'a' | [b-e]", 1000);
    assert!(common.iter().filter(|name| *name == "a").count() > 850);
}

#[test]
fn names_that_run_out_are_reported_with_their_set_and_line() {
    for (items, min_len, cause) in [
        ("v{fresh a}{3}", 0, "set `a` leaves no name to pick at <text>:4, because `v` has only 2 in all"),
        (
            "w{fresh b}{65}",
            0,
            "set `b` leaves no name to pick at <text>:4, because a set holds at most 64 names",
        ),
        ("(v{fresh a} | '-' v{fresh a}){3}", 0, "set `a` leaves no name to pick at <text>:4"),
        ("v{fresh a}+", 9, "set `a` leaves no name to pick at <text>:4"),
        (
            "v{fresh a} v{fresh b, not a} v{not a, not b}",
            0,
            "sets `a`, `b` leave no name to pick at <text>:4",
        ),
    ] {
        let text = format!("@names a b \n s ::= t \n t ::= \n {items} \n v ::= [xy] \n w ::= [a-z]+");
        let message = refusal(&text, &Options::new().min_len(min_len));
        assert!(message.starts_with("found no output of `s`") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_long_output_gets_past_its_dead_ends() {
    // Every second item is a dead end, because its first two names leave none for the third.
    let item = "item ::= ('(' v{into a} v{into a} ($newline v{not a}){indent ' '} ')'){a = none}  v ::= [xy]";
    for (list, min_len) in [("item+", 100_000), ("item s | item", 20_000), ("item{3000}", 0)] {
        let mut generator = generator(
            &format!("@names a \n s ::= {list} \n {item}"),
            Options::new().min_len(min_len).max_len(200_000),
        );
        let mut with_tree = generator.clone();
        let (output, tree) = (generator.try_generate().unwrap(), with_tree.try_generate_tree().unwrap());
        assert!(output.len() >= min_len && output == tree.text());
        assert!(output.chunks(7).all(|item| [b"(xx\n y)", b"(yy\n x)"].iter().any(|valid| item == *valid)));
        let (mut pending, mut items) = (vec![tree.root()], 0);
        while let Some(node) = pending.pop() {
            items += usize::from(node.rule() == Some("item") && node.text().len() == 7);
            pending.extend(node.children());
        }
        assert_eq!(items * 7, output.len());
    }
}

#[test]
fn brackets_appear_exactly_where_a_level_is_too_loose() {
    let text = "
        @precedence sum < product < atom
        @brackets '<' '>'
        s ::= ^sum t^sum '+' 'x' | ^product t^product '*' 'x' | '-' t^atom
        t ::= u
        u ::= ^sum 'a+b' | ^product 'a*b'";
    assert_eq!(language(text), ["-<a*b>", "-<a+b>", "<a+b>*x", "a*b*x", "a*b+x", "a+b+x"]);
}

#[test]
fn new_lines_are_indented_to_any_depth() {
    let text = r#"s ::= "a" ($newline t){indent "  "} $newline "d"  t ::= "b" ($newline "c"){indent "\t"}"#;
    assert_eq!(language(text), ["a\n  b\n  \tc\nd"]);
    for output in outputs(r#"s ::= "x" ($newline s){indent "   "}?@0.95"#, 200) {
        assert!(output.lines().enumerate().all(|(depth, line)| line == "   ".repeat(depth) + "x"));
    }
}
