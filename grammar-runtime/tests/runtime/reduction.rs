//! The reducer tries only sentences of the grammar, and none twice. Input that does not parse is reduced as plain text.

use std::collections::BTreeSet;

use grammar_runtime::Grammar;

const LISTS: &str = "list ::= '[' item* % ', ' ']'  item ::= [0-9]+ | list";

/// The reduced input, and every candidate that was tried.
fn reduce(grammar: &str, input: &str, test: impl Fn(&str) -> bool) -> (Option<String>, Vec<String>) {
    let mut tried = Vec::new();
    let best = Grammar::from_text(grammar).unwrap().reducer(input).unwrap().run(|candidate| {
        tried.push(String::from_utf8(candidate.to_vec()).unwrap());
        test(&tried[tried.len() - 1])
    });
    assert_eq!(tried[0], input);
    assert_eq!(BTreeSet::from_iter(&tried).len(), tried.len(), "{tried:?}");
    (best.map(|best| String::from_utf8(best).unwrap()), tried)
}

fn smallest(grammar: &str, input: &str, needed: &[&str]) -> String {
    let (best, tried) = reduce(grammar, input, |text| needed.iter().all(|part| text.contains(part)));
    let mut parser = Grammar::from_text(grammar).unwrap().parser().unwrap();
    assert!(tried.iter().all(|candidate| parser.check(candidate).is_ok()), "{tried:?}");
    best.unwrap()
}

#[test]
fn lists_shrink_however_they_are_written() {
    let input = "[10, 20, [30, 14, [50]], 60, 72, 80]";
    for list in [
        "'[' item* % ', ' ']'",
        "'[' (item (', ' item)*)? ']'",
        "'[' ((item ', ')* item)? ']'",
        "'[' items? ']'  items ::= item | item ', ' items",
        "'[' items? ']'  items ::= item | items ', ' item",
    ] {
        let grammar = format!("list ::= {list}  item ::= [0-9]+ | list");
        assert_eq!(smallest(&grammar, input, &["4"]), "[4]", "{list}");
        assert_eq!(smallest(&grammar, input, &["4,", " 7"]), "[4, 7]", "{list}");
    }
}

#[test]
fn a_node_rises_through_other_rules_and_loses_its_brackets() {
    let levels = "@precedence sum < product < atom
        e ::= [0-9] | ^sum e^sum '+' e^product | ^product e^product '*' e^atom";
    assert_eq!(smallest(levels, "1*(2+3*(7+8))*4", &["7+8"]), "7+8");
    let layers = "sum ::= product ('+' sum)?  product ::= atom ('*' product)?  atom ::= [0-9] | '(' sum ')'";
    assert_eq!(smallest(layers, "1*(2+3*(7+8))*4", &["7", "8"]), "7+8");
}

#[test]
fn blocks_open_up_but_flags_and_names_hold() {
    let grammar = "@flags Loop \n @names known
        start ::= stmt+ % $newline
        stmt  ::= 'let ' var{fresh known} | 'use ' var{from known} | &Loop 'break' | 'if' block | 'loop' block{+Loop}
        block ::= ($newline stmt)+{indent ' '}
        var   ::= [a-z]+";
    let input = "let p\nif\n let q\n loop\n  if\n   use q\n   use p\n   break";
    assert_eq!(smallest(grammar, input, &["break"]), "loop\n break");
    assert_eq!(smallest(grammar, input, &["use p", "use q"]), "let p\nlet q\nuse q\nuse p");
}

#[test]
fn one_item_among_many_takes_few_checks() {
    let input = format!("[{}7{}]", "1, ".repeat(3000), ", 2".repeat(1095));
    let (best, tried) = reduce(LISTS, &input, |text| text.contains('7'));
    assert!(best.unwrap() == "[7]" && tried.len() <= 2 * 12 + 4, "{}", tried.len());
}

#[test]
fn a_long_chain_takes_few_checks() {
    for grammar in ["s ::= [0-9] s | [0-9]", "s ::= s [0-9] | [0-9]"] {
        for before in [0, 1500, 4000] {
            let input = format!("{}7{}", "1".repeat(before), "2".repeat(4000 - before));
            let (best, tried) = reduce(grammar, &input, |text| text.contains('7'));
            assert!(best.unwrap() == "7" && tried.len() < 150, "{grammar} {before}: {}", tried.len());
        }
    }
}

#[test]
fn an_original_that_is_not_interesting_ends_it() {
    assert_eq!(reduce(LISTS, "[1, 2]", |_| false), (None, vec!["[1, 2]".to_owned()]));
}

#[test]
fn a_last_line_break_is_kept_and_does_not_leave_the_grammar() {
    for ending in ["\n", "\r\n"] {
        let (best, _) = reduce(LISTS, &format!("[1, [7]]{ending}"), |text| text.contains('7'));
        assert_eq!(best.unwrap(), format!("[7]{ending}"));
    }
}

#[test]
fn what_does_not_parse_is_reduced_as_text() {
    let input = format!("{0}x = (naïve + 1) * 2\n{0}", "some other line\n".repeat(500));
    let (best, tried) = reduce(LISTS, &input, |text| text.contains("(n") && text.contains("ï"));
    assert!(best.unwrap() == "(nï" && tried.len() < 100, "{}", tried.len());
    assert_eq!(reduce(LISTS, "", |_| true).0.unwrap(), "");
}

#[test]
fn a_large_node_gives_way_to_a_short_one_that_does_as_well() {
    let grammar = Grammar::from_text("s ::= '-' | [a-c] '!' | '(' s ')' | [a-c] '='{300}").unwrap();
    let smallest =
        grammar.reducer(format!("b{}", "=".repeat(300))).unwrap().run(|candidate| candidate.contains(&b'b'));
    assert_eq!(smallest.as_deref(), Some(&b"b!"[..]));
}

#[test]
fn a_byte_order_mark_stays_only_if_it_matters() {
    let input = "\u{feff}[1, [7]]\n";
    assert_eq!(reduce(LISTS, input, |text| text.contains('7')).0.unwrap(), "[7]\n");
    let needs_the_mark = |text: &str| text.starts_with('\u{feff}') && text.contains('7');
    assert_eq!(reduce(LISTS, input, needs_the_mark).0.unwrap(), "\u{feff}[7]\n");
}
