//! Flags, name sets, precedence and layout, each tested on a small grammar.

use std::collections::HashSet;

use crate::common::{language, outputs, outputs_with, refusal};
use grammar_runtime::{Grammar, Options};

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

#[test]
fn a_grammar_whose_names_run_out_is_refused() {
    assert!(
        refusal("@names a \n s ::= v{fresh a}{3}  v ::= [xy]", &Options::new())
            .starts_with("found no output")
    );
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
