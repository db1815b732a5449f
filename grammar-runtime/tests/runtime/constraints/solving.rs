//! What the solver finds, judged from the text alone.

use std::collections::{BTreeSet, HashSet};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use grammar_runtime::{Error, Grammar, Node, Options, grammar};
use rand::SeedableRng;
use rand::rngs::StdRng;

use super::{constrained, outputs};

grammar!(mod packets, text = "packets ::= packet+ % ';'  packet ::= size ':' payload  size ::= [0-9]+  payload ::= [a-zé]*");
const PACKETS: &str =
    "packets ::= packet+ % ';'  packet ::= size ':' payload  size ::= [0-9]+  payload ::= [a-zé]*";
const SIZES: &str = "str.to.int(<packet>.<size>) = str.len(<packet>.<payload>)";

fn solutions(grammar: &str, constraint: &str) -> Vec<String> {
    outputs(&constrained(grammar, constraint), Options::new(), 500)
}

fn distinct(outputs: &[String]) -> usize {
    outputs.iter().collect::<HashSet<_>>().len()
}

fn sizes_are_right(output: &str) -> bool {
    let mut packets = output.split(';').map(|packet| packet.split_once(':').unwrap());
    packets.all(|(size, payload)| size.parse() == Ok(payload.chars().count()))
}

#[test]
fn a_length_field_equals_the_length_of_its_payload() {
    let outputs = solutions(PACKETS, SIZES);
    assert!(outputs.iter().all(|output| sizes_are_right(output)) && distinct(&outputs) > 300);
    for output in solutions(PACKETS, &format!("{SIZES} and str.to.int(<size>) > 200")) {
        assert!(sizes_are_right(&output) && output.len() > 200, "{output}");
    }
    let fixed = "packet ::= size ':' payload  size ::= [0-9]{4}  payload ::= [a-z]{3,}";
    assert!(solutions(fixed, SIZES).iter().all(|output| sizes_are_right(output)));
}

#[test]
fn in_a_binary_format_a_character_is_a_byte() {
    let grammar = "record ::= size payload  size ::= %x00-FF  payload ::= %x00-FF*";
    let grammar =
        constrained(grammar, "str.to_code(<size>) = str.len(<payload>) and str.len(<payload>) > 130");
    let mut generator = grammar.generator(&Options::new().seed(1)).unwrap();
    for _ in 0..100 {
        let (&size, payload) = generator.generate().split_first().unwrap();
        assert!(size > 130 && payload.len() == usize::from(size));
    }
}

#[test]
fn a_closing_tag_equals_its_opening_tag() {
    let one_rule =
        "el ::= open el*@0.45 close  open ::= '<' name '>'  close ::= '</' name '>'  name ::= [a-z]+";
    let two_rules = "el ::= '<' a '>' el*@0.45 '</' b '>'  a ::= [a-z]+  b ::= [a-z] b | [a-z]";
    for (grammar, constraint) in [
        (one_rule, "<el>.<open>.<name> = <el>.<close>.<name>"),
        (two_rules, "forall <el> e: e.<a> = e.<b>"),
        ("el ::= '<' n '>' (2: el | '') '</' n '>'  n ::= [a-z]+", "<el>.<n>[1] = <el>.<n>[2]"),
        (
            "el ::= '<' n '>' (2: el | '') '</' n '>'  n ::= [a-z]+",
            r#"forall <el> e="<{<n> a}>[<el>]</{<n> b}>": a = b"#,
        ),
    ] {
        let outputs = solutions(grammar, constraint);
        for output in &outputs {
            let mut open = Vec::new();
            for tag in output.split(['<', '>']).filter(|tag| !tag.is_empty()) {
                match tag.strip_prefix('/') {
                    Some(name) => assert_eq!(open.pop(), Some(name), "{output}"),
                    None => open.push(tag),
                }
            }
        }
        assert!(distinct(&outputs) > 300 && outputs.iter().any(|output| output.matches('/').count() > 5));
    }
}

#[test]
fn every_use_follows_a_definition() {
    let constraint = "forall <use> u: exists <def> d: (before(d, u) and d.<id> = u.<id>)";
    for list in ["(def | use)+@0.85 % ' '", "(def | use) (1: '' | 6: ' ' code)"] {
        let outputs =
            solutions(&format!("code ::= {list}  def ::= '+' id  use ::= '?' id  id ::= [a-z]+"), constraint);
        for output in &outputs {
            let mut defined = HashSet::new();
            for (sign, name) in output.split(' ').map(|word| word.split_at(1)) {
                defined.extend((sign == "+").then_some(name));
                assert!(defined.contains(name), "{output}");
            }
        }
        assert!(outputs.iter().filter(|output| output.contains('?')).count() > 250, "{list}");
    }
}

#[test]
fn no_hidden_cap_stands_in_the_way() {
    for grammar in ["n ::= [0-9]+", "n ::= d  d ::= [0-9] d | [0-9]", "n ::= d  d ::= d [0-9] | [0-9]"] {
        let longer = solutions(grammar, "str.len(<n>) > 50");
        assert!(longer.iter().all(|output| output.len() > 50) && distinct(&longer) == 500);
        let long = outputs(&constrained(grammar, "str.len(<n>) = 20001"), Options::new(), 2);
        assert!(long.iter().all(|output| output.len() == 20001) && long[0] != long[1]);
    }
    let huge = format!("str.to.int(<n>) = 1{}", "0".repeat(60));
    assert!(
        solutions("n ::= [1-9] [0-9]*", &huge).iter().all(|output| huge.ends_with(&format!(" {output}")))
    );
}

#[test]
fn what_luck_would_not_find_is_found_in_every_form() {
    let words = |constraint| BTreeSet::from_iter(solutions("w ::= [a-z]+", constraint));
    let numbers = |constraint| BTreeSet::from_iter(solutions("n ::= '-'? [1-9] [0-9]*", constraint));
    let all = r#"str.prefixof("abc", <w>) and str.suffixof("xyz", <w>) and str.contains(<w>, "cqx") and str.len(<w>) < 8"#;
    assert!(words(all).iter().eq(["abcqxyz"]));
    assert!(
        words(r#"str.matches(<w>, "^(foo|quux){2}$") and <w> != "foofoo""#)
            .iter()
            .eq(["fooquux", "quuxfoo", "quuxquux"])
    );
    assert!(words(r#""a" str.++ <w> str.++ "s" = "aardvarks""#).iter().eq(["ardvark"]));
    assert!(words(r#"str.substr(<w>, 3, 4) = "fuzz""#).iter().all(|word| &word[3..7] == "fuzz"));
    assert!(words(r#"str.<("zzzzz", <w>)"#).iter().all(|word| word.as_str() > "zzzzz"));
    assert!(numbers("3 * str.to.int(<n>) - 7 = 370361").iter().eq(["123456"]));
    assert!(numbers("abs(str.to.int(<n>)) = 987654").iter().eq(["-987654", "987654"]));
    let both =
        "str.to.int(<n>) mod 1009 = 7 and str.to.int(<n>) div 1000 >= 500 and str.to.int(<n>) < 502000";
    assert!(numbers(both).iter().eq(["500471", "501480"]));
}

#[test]
fn many_nodes_are_settled_together() {
    let lists = |constraints: &[&str]| {
        let grammar = Grammar::from_text("list ::= n+ % ','  n ::= '0' | '-'? [1-9] [0-9]*").unwrap();
        let grammar =
            constraints.iter().fold(grammar, |grammar, text| grammar.with_constraint(text).unwrap());
        let mut generator = grammar.generator(&Options::new().seed(1)).unwrap();
        let numbers =
            |text: &[u8]| str::from_utf8(text).unwrap().split(',').map(|n| n.parse().unwrap()).collect();
        let lists: Vec<Vec<i128>> = (0..5).map(|_| numbers(generator.generate())).collect();
        assert_eq!(generator.stand_ins(), 0);
        lists
    };
    let sorted = "forall <n> a: forall <n> b: (before(a, b) implies str.to.int(a) < str.to.int(b))";
    for list in lists(&[sorted, "count(start, <n>) = 15"]) {
        assert!(list.len() == 15 && list.is_sorted_by(|a, b| a < b), "{list:?}");
    }
    let unique = "forall <n> a: forall <n> b: (same_position(a, b) or a != b)";
    assert!(
        lists(&[unique, "count(start, <n>) = 100"]).iter().all(|list| BTreeSet::from_iter(list).len() == 100)
    );
    let [a, b] = ["str.to.int(<list>.<n>[1])", "str.to.int(<list>.<n>[2])"];
    let system = lists(&[&format!("{a} + {b} = 1000 and {a} - {b} = 200"), "count(start, <n>) = 2"]);
    assert!(system.iter().all(|list| list == &[600, 400]));
}

#[test]
fn where_a_search_gives_up_a_solution_stands_in_and_is_counted() {
    let open = std::sync::Arc::new(AtomicBool::new(true));
    let is_open = open.clone();
    let grammar =
        Grammar::from_text("w ::= [a-z]+").unwrap().with_predicate("w", move |_| is_open.load(Relaxed));
    let mut generator = grammar.unwrap().generator(&Options::new().seed(1)).unwrap();
    open.store(false, Relaxed);
    assert_eq!(generator.generate().to_vec(), generator.generate());
    assert_eq!(generator.stand_ins(), 2);

    let errors = [
        generator.try_generate().unwrap_err(),
        generator.try_generate_tree().unwrap_err(),
        generator.try_generate_from_bytes(b"bytes").unwrap_err(),
        generator.try_generate_from_rng(&mut StdRng::seed_from_u64(1)).unwrap_err(),
    ];
    for error in errors {
        assert!(
            matches!(&error, Error::Impossible(reason) if reason.contains("the check of <w>")),
            "{error}"
        );
    }
    open.store(true, Relaxed);
    assert_eq!(generator.clone().try_generate().unwrap(), generator.generate());
}

#[test]
fn a_tree_that_fails_only_the_final_check_uses_up_fuel() {
    // The closure accepts a tree in the round of repair, and refuses it in the final check.
    let calls = std::sync::Arc::new(AtomicU32::new(0));
    let counter = calls.clone();
    let costly = format!(r#"str.replace(<w>, "?", "{}") = <w>"#, "x".repeat(200_000));
    let grammar = constrained("w ::= [a-z]", &costly)
        .with_predicate("w", move |_| counter.fetch_add(1, Relaxed).is_multiple_of(2));
    assert!(grammar.unwrap().generator(&Options::new()).is_err());
    // Without the charge, the search would try all of its 4,000 trees.
    assert!(calls.load(Relaxed) < 1000, "{calls:?}");
}

#[test]
fn a_large_count_is_met_within_a_depth() {
    fn count(node: Node, rule: &str) -> usize {
        usize::from(node.rule() == Some(rule))
            + node.children().map(|child| count(child, rule)).sum::<usize>()
    }
    fn depth(node: Node) -> usize {
        1 + node.children().map(depth).max().unwrap_or(0)
    }
    for (text, max_depth, rule, wanted) in [
        ("@extend json", 8, "value", 21),
        ("@extend json", 6, "value", 3000),
        ("@extend json", 8, "number", 50),
        ("@extend json", 9, "member", 500),
        ("@extend expr", 8, "digit", 300),
        ("s ::= s s | 'x'", 8, "s", 241),
        ("v ::= n | '[' items ']'  items ::= v | v ',' items  n ::= [0-9]", 12, "n", 55),
    ] {
        for relation in ["=", ">="] {
            let grammar = constrained(text, &format!("count(start, <{rule}>) {relation} {wanted}"));
            let mut generator = grammar.generator(&Options::new().seed(1).max_depth(max_depth)).unwrap();
            for _ in 0..5 {
                let root = generator.try_generate_tree().unwrap().root();
                assert!(count(root, rule) == wanted || relation == ">=" && count(root, rule) > wanted);
                assert!(depth(root) <= max_depth, "{text}");
            }
        }
    }
}

#[test]
fn a_large_count_is_met_where_a_counter_bounds_nesting_or_a_node_is_long() {
    let nested = "@counter Deep 2 \n s ::= item+  item ::= 'x' | !Deep '(' s{+Deep} ')'";
    for output in outputs(&constrained(nested, "count(start, <item>) = 5000"), Options::new(), 5) {
        assert!(output.matches(['x', '(']).count() == 5000 && !output.contains("((("));
    }
    let long = constrained("s ::= item+  item ::= [a-z]{2000}", "count(start, <item>) = 50");
    assert_eq!(outputs(&long, Options::new(), 1)[0].len(), 100_000);
}

#[test]
fn a_count_that_is_not_met_names_the_limit_in_the_way() {
    let names = "@names a \n s ::= value{fresh a}+  value ::= [a-z]";
    for (text, wanted, options, limit) in [
        ("@extend json", 20, Options::new().max_depth(5), "the maximum depth of 5"),
        ("@extend json", 1000, Options::new().max_len(500), "the maximum length of 500 bytes"),
        ("@extend json", 1_000_000_000, Options::new(), "the default maximum length of"),
        (names, 30, Options::new(), "the name set `a` leaves no name to pick at <text>:2"),
    ] {
        let error =
            constrained(text, &format!("count(start, <value>) > {wanted}")).generator(&options).unwrap_err();
        assert!(error.to_string().contains(&format!("in the way: {limit}")), "{error}");
    }
}

#[test]
fn limits_hold_together_with_constraints() {
    let grammar = constrained(PACKETS, SIZES);
    for output in outputs(&grammar, Options::new().min_len(60).max_len(70), 200) {
        assert!(sizes_are_right(&output) && (60..=70).contains(&output.len()), "{output}");
    }
    let nested = constrained("s ::= '(' s+ ')' | 'x'", r#"count(start, "<s>", "20")"#);
    for output in outputs(&nested, Options::new().max_depth(3), 50) {
        assert!(output.matches(['(', 'x']).count() == 20 && !output.contains("((("), "{output}");
    }
}

#[test]
fn a_spare_alternative_is_generated_only_on_demand_and_weight_0_never() {
    let grammar = "s ::= 'usual' | ?: [0-9]+ | 0: 'only read'";
    assert!(solutions(grammar, "true").iter().all(|output| output == "usual"));
    assert!(solutions(grammar, "str.len(<s>) = 9").iter().all(|output| output.parse::<u32>().is_ok()));
    assert!(Grammar::from_text(grammar).unwrap().parser().unwrap().check("12").is_ok());
}

#[test]
fn what_cannot_be_met_is_named() {
    let failure = |constraint, options| match constrained(PACKETS, constraint).generator(&options) {
        Err(Error::Impossible(message)) => message,
        other => panic!("{other:?}"),
    };
    let message =
        failure("str.len(<size>) < 9 and\n  <payload> = \"A\" and str.len(<payload>) < 9", Options::new());
    assert!(message.contains("constraint: `<payload> = \"A\"`\n --> <constraint>:2:3"), "{message}");
    let message = failure("str.len(<size>) > 5 and str.len(<size>) < 3", Options::new());
    assert!(
        message.contains("`str.len(<size>) > 5`") && message.contains("`str.len(<size>) < 3`"),
        "{message}"
    );
    assert!(failure("str.len(<payload>) > 50", Options::new().max_len(30)).contains("limits"));
}

#[test]
fn a_closure_is_a_constraint() {
    let is_palindrome = |text: &[u8]| text.len() > 1 && text.iter().eq(text.iter().rev());
    let grammar = constrained(PACKETS, "str.len(<size>) = 4")
        .with_predicate("size", move |node| is_palindrome(node.text()))
        .unwrap();
    let outputs = outputs(&grammar, Options::new(), 100);
    let mut sizes = outputs.iter().flat_map(|output| output.split(';')).map(|packet| &packet.as_bytes()[..5]);
    assert!(sizes.all(|size| is_palindrome(&size[..4]) && size[4] == b':') && distinct(&outputs) > 90);
    let refusal = grammar.parser().unwrap().check("1221:;1234:").unwrap_err();
    assert!(refusal.column() == 7 && refusal.to_string().contains(file!()), "{refusal}");
}

#[test]
fn an_output_depends_on_its_seed_and_number_alone() {
    let constraint =
        format!("{SIZES} and exists <payload> p: (str.contains(p, <size>) or str.suffixof(\"zz\", p))");
    let interpreted = outputs(&constrained(PACKETS, &constraint), Options::new(), 300);
    let compiled = packets::grammar().with_constraint(&constraint).unwrap();
    let mut generator = compiled.generator(&Options::new().seed(1)).unwrap();
    for (index, output) in interpreted.iter().enumerate().rev() {
        generator.seek(index as u64);
        assert_eq!(generator.generate_tree().text(), output.as_bytes());
    }
}

#[test]
fn mutants_and_reductions_keep_to_constraints() {
    let grammar = constrained(PACKETS, SIZES);
    let parent = grammar.parser().unwrap().parse("3:abc;5:hello;2:xy").unwrap().clone();
    let mut mutator = grammar.mutator(&Options::new().seed(1).max_mutations(1)).unwrap();
    let mutants: Vec<_> =
        (0..500).map(|_| String::from_utf8(mutator.mutate(&parent).text().into()).unwrap()).collect();
    assert!(mutants.iter().all(|mutant| sizes_are_right(mutant) && mutant.as_bytes() != parent.text()));
    assert!(mutants.iter().filter(|mutant| mutant.contains("hello")).count() > 250);
    let smallest = grammar.reducer(parent.text()).unwrap().run(|candidate| candidate.contains(&b'h'));
    assert_eq!(smallest.unwrap(), b"5:hello");
}
