//! Grammars with variables and tables: each feature, and how the rest of the library treats them.

use std::collections::HashSet;

use grammar_runtime::{CorpusMutator, Grammar, Node, Options, Source};

use crate::common::{language, outputs, outputs_with, refusal};

const LETS: &str = "@names var(name, type)
    program    ::= (stmt ';')+@0.8
    stmt       ::= 'let ' $v=$fresh('v') '=' $t=literal +var($v, $t) | &var($a, $t) &var($b, $t) $a '==' $b
    literal -> $t ::= $int(0, 99) &($t = Int) | '\"' [a-z]* '\"' &($t = Str)";

fn lets() -> Grammar {
    Grammar::from_text(LETS).unwrap()
}

fn parse_error(grammar: &str, input: &str) -> String {
    Grammar::from_text(grammar).unwrap().parser().unwrap().check(input).unwrap_err().to_string()
}

#[test]
fn each_feature_has_its_language() {
    for (grammar, sentences) in [
        ("s ::= r(2)  r($n) ::= &($n = 0) | &($n > 0) $n r($n - 1)", &["21"][..]),
        ("s ::= $x=('a' | 'b') '=' $x", &["a=a", "b=b"]),
        ("s ::= $n=('2' | '10') ':' $int($n * 2 - 1, $n * 2 - 1)", &["10:19", "2:3"]),
        ("s ::= &($n = $int(-1, 1)) &($n <= 0) &($n >= -1) $n", &["-1", "0"]),
        (
            "s ::= &($t = Ptr(Array(Int, 3))) &(Ptr(Array($item, _)) = $t) $item ' ' $t",
            &["Int Ptr(Array(Int, 3))"],
        ),
        ("@names t(a, b)\n s ::= +t(1, X) +t(2, Y) +t(3, X) (&t($a, X) $a){each} % ','", &["1,3"]),
        ("@names t(a, b)\n s ::= +t(1, 2) +t(2, 3) +t(3, 9) &t($a, $b) &t($b, _) $a", &["1", "2"]),
        ("@names t(a)\n s ::= +t(1) (+t(2)){scope} (+t(3) &t($a) $a){t = none} (&t($b) $b){each}", &["31"]),
        ("s ::= 'use ' $v ' of ' $v=[xy]{first}", &["use x of x", "use y of y"]),
        ("s ::= (r(A) | r(B)) r($t) ::= &($t != A) $t", &["B"]),
    ] {
        assert_eq!(language(grammar), sentences, "{grammar}");
        let mut parser = Grammar::from_text(grammar).unwrap().parser().unwrap();
        assert!(sentences.iter().all(|sentence| parser.check(sentence).is_ok()), "{grammar}");
    }
}

#[test]
fn a_name_set_means_the_same_as_a_table_with_one_column() {
    let rules = "s ::= v{fresh a} (v{into b} v{from a from b}){a = a | b} v{not a} v{from b}  v ::= [xyz]";
    assert_eq!(
        language(&format!("@names a b\n{rules}")),
        language(&format!("@names a(name) b(name)\n{rules}"))
    );
}

#[test]
fn scope_restores_every_name_set() {
    let rules = "@names a b\n v ::= [xy]\n s ::= v{fresh a} (v{fresh a} v{into b})";
    let listed = language(&format!("@start s\n{rules}{{a = a, b = b}} v{{not a not b}}"));
    assert_eq!(language(&format!("@start s\n{rules}{{scope}} v{{not a not b}}")), listed);
}

#[test]
fn released_spellings_keep_their_meaning() {
    assert_eq!(language("s ::= a(B) a +a(a){0}  a ::= 'a'{0}  B ::= 'b'"), ["b"]);
    assert_eq!(language("@names n s ::= a(b) a ::= 'a' b ::= 'b'"), ["ab"]);
    assert_eq!(language("<s> ::= $x=<v>\n<v> ::= a"), ["$x=a"]);
}

#[test]
fn names_have_no_limit_of_64() {
    for names in ["$fresh('v')", "word{fresh seen}"] {
        let grammar = format!("@names seen(name)\n s ::= ({names}){{500}} % ' '  word ::= [a-z]+");
        assert_eq!(outputs(&grammar, 1)[0].split(' ').collect::<HashSet<_>>().len(), 500);
    }
}

#[test]
fn an_extension_passes_arguments_without_having_variables() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("base.ebnf"), "s ::= r(1)  r($n) ::= $n").unwrap();
    std::fs::write(folder.path().join("top.ebnf"), "@extend 'base.ebnf'\ns ::= r(7)").unwrap();
    let grammar = Grammar::from_file(folder.path().join("top.ebnf")).unwrap();
    assert_eq!(grammar.generator(&Options::new()).unwrap().generate(), b"7");
}

#[test]
fn a_dead_end_names_the_rule_the_table_and_what_was_wanted() {
    for rule in
        ["&var($v, $t) $v", "&var($v, $t) $v | &var($v, Ptr($t)) '*' $v", "!var(_, _) 'x' | &var($v, $t) $v"]
    {
        let grammar =
            format!("@names var(name, type)\ns ::= +var('a', Int) use(Ptr(Int))\nuse($t) ::= {rule}");
        let message = refusal(&grammar, &Options::new());
        assert!(
            message.contains("the rule `use` at <text>:3 wants `") && message.contains("the table `var`"),
            "{message}"
        );
        assert!(message.contains("Ptr(Int)") || message.contains("!var(_, _)"), "{message}");
    }
    let empty = refusal("s ::= r(0)\nr($n) ::= $int(0, $n - 1)", &Options::new());
    assert!(empty.ends_with("the rule `r` at <text>:2 wants `$int(0, -1)`, which cannot hold"), "{empty}");
}

#[test]
fn endless_searches_end_with_a_message() {
    for grammar in [
        "s ::= r(A)  r($t) ::= r(P($t)) r(Q($t)) | r(Q($t)) | &($t = B)",
        "s ::= r(1)  r($n) ::= r($n + 1) | r($n * 2) | &($n = 0)",
        "s ::= &($a = $int(0, 999999999999)) &($b = $int(0, 999999999999)) &($a < 0)",
        "s ::= r('ab')  r($t) ::= $u=($t $t) r($u) | &($t = 0)",
    ] {
        assert!(refusal(grammar, &Options::new()).starts_with("found no output of `s`"), "{grammar}");
        assert!(parse_error(grammar, "").contains("-->"), "{grammar}");
    }
}

#[test]
fn deep_nesting_stays_within_the_stack() {
    let grammar =
        "@odds written\n s ::= r(1)  r($n) ::= 999: '(' (r($n)){scope}* ')' | 999: '[' r($n) ']' | $n";
    for output in outputs(grammar, 5) {
        Grammar::from_text(grammar).unwrap().parser().unwrap().check(&output).unwrap();
    }
    let message = parse_error(grammar, &format!("{}1{}", "[".repeat(100_000), "]".repeat(100_000)));
    assert!(message.starts_with("this nests too deeply"), "{message}");
}

#[test]
fn lengths_and_depths_are_met() {
    let lengths =
        |grammar, options| outputs_with(grammar, options, 200).iter().map(String::len).collect::<Vec<_>>();
    assert!(
        lengths(LETS, Options::new().min_len(3000).max_len(3100))
            .iter()
            .all(|length| (3000..=3100).contains(length))
    );
    assert!(lengths(LETS, Options::new().max_len(12)).iter().all(|&length| length <= 12));
    for mean in [30, 300, 10_000] {
        let found = lengths(LETS, Options::new().mean_len(mean)).iter().sum::<usize>() / 200;
        assert!(found.abs_diff(mean) <= mean / 5, "{found} for {mean}");
    }
    let nested = "s ::= r(1)  r($n) ::= 3: $n | '(' r($n) r($n) ')'";
    assert!(lengths(nested, Options::new().min_len(500)).iter().all(|&length| length >= 500));
    assert_eq!(lengths(nested, Options::new().max_depth(3)).into_iter().max(), Some(4));
}

#[test]
fn parse_errors_say_what_the_data_allows() {
    let wrong_type = parse_error(LETS, "let v1=1;let v2=\"\";v1==v2;");
    assert!(wrong_type.contains(":1:24") && wrong_type.contains("expected \"v1\""), "{wrong_type}");
    let unknown = parse_error(LETS, "v1==v1;");
    assert!(unknown.contains("the rule `stmt` at <text>:3 wants `&var(_, _) &var(_, _)`"), "{unknown}");
    assert!(parse_error(LETS, "let v1=1;let v1=2;").contains("\"v\" with a new number"));
    assert!(parse_error(LETS, "let v1=100;").contains(":1:10"));
    assert!(parse_error(LETS, "let v1=1;let v2?").contains(":1:16"));
}

#[test]
fn left_recursion_is_parsed() {
    let grammar = Grammar::from_text(
        "s ::= sum(9)  sum($n) ::= sum($n) '+' term($n) | term($n)  term($n) ::= $int(0, $n)",
    );
    let tree = grammar.unwrap().parser().unwrap().parse("1+2+3").unwrap().clone();
    assert!(tree.root().find_all("sum").map(Node::text).eq([&b"1+2+3"[..], b"1+2", b"1"]));
}

#[test]
fn a_part_that_comes_first_has_its_nodes_in_the_order_of_the_text() {
    let grammar = Grammar::from_text(
        "s ::= use($v) use($v) $v=name{first} use($v)  use($v) ::= '<' $v '>'  name ::= letter+  letter ::= [a-z]",
    );
    let tree = grammar.unwrap().parser().unwrap().parse("<ab><ab>ab<ab>").unwrap().clone();
    let children: Vec<_> =
        tree.root().children().map(|child| (child.text(), child.children().count())).collect();
    assert_eq!(children, [(&b"<ab>"[..], 0), (b"<ab>", 0), (b"ab", 2), (b"<ab>", 0)]);
}

#[test]
fn styles_and_weights_of_zero_do_not_limit_parsing() {
    let grammar = Grammar::from_text("@style Odd off\n s ::= $x=('a' | &Odd 'b' | 0: 'c') $x").unwrap();
    assert!(["aa", "bb", "cc"].iter().all(|input| grammar.parser().unwrap().parse(input).is_ok()));
    assert_eq!(language("@style Odd off\n s ::= $x=('a' | &Odd 'b' | 0: 'c') $x"), ["aa"]);
}

#[test]
fn a_reduction_drops_a_declaration_together_with_what_needs_it() {
    let grammar = "@names var(name)\n s ::= ('let ' $v=$fresh('v') '=' [0-9] ';' +var($v))* 'sum' (&var($v) ' ' $v){each}";
    let reducer =
        Grammar::from_text(grammar).unwrap().reducer("let v1=1;let v2=7;let v3=3;sum v1 v2 v3").unwrap();
    assert_eq!(reducer.run(|candidate| candidate.contains(&b'7')).unwrap(), b"let v2=7;sum v2");
}

#[test]
fn a_mutation_keeps_most_of_its_parent() {
    let (grammar, options) = (lets(), Options::new().seed(1).min_len(400));
    let parent = grammar.generator(&options).unwrap().generate_tree().clone();
    let statements =
        |text: &[u8]| text.split(|&byte| byte == b';').map(<[u8]>::to_vec).collect::<HashSet<_>>();
    let (mut mutator, old) =
        (grammar.mutator(&Options::new().seed(1).max_mutations(1)).unwrap(), statements(parent.text()));
    let is_close = |_: &u32| {
        let mutant = mutator.mutate(&parent).text();
        grammar.parser().unwrap().check(mutant).unwrap();
        mutant != parent.text() && statements(mutant).intersection(&old).count() * 4 >= old.len() * 3
    };
    assert!((0..100).filter(is_close).count() >= 90);
}

#[test]
fn a_fuzzer_gets_sentences_from_any_bytes() {
    let (grammar, options) = (lets(), Options::new().seed(1));
    let (mut mutator, mut parser): (CorpusMutator, _) =
        (grammar.corpus_mutator(&options).unwrap(), grammar.parser().unwrap());
    for mut input in [&b"let v1=1;v1==v1;"[..], b"let v1=1;v9==v1;", b"\xFF?"].map(<[u8]>::to_vec) {
        let mut mutants = HashSet::new();
        for seed in 0..50 {
            input = mutator.mutate(&input, 60, seed).unwrap().to_vec();
            assert!(input.len() <= 60 && parser.check(&input).is_ok(), "{}", input.escape_ascii());
            mutants.insert(input.clone());
        }
        assert!(mutants.len() > 25, "{mutants:?}");
    }
}

#[test]
fn a_fuzzer_can_cross_two_files() {
    let mut mutator = lets().corpus_mutator(&Options::new()).unwrap();
    let mut child = |seed| mutator.crossover(b"let v1=1;v1==v1;", b"let v1=7;", 60, seed).unwrap().to_vec();
    assert!((0..50).any(|seed| child(seed) == b"let v1=7;v1==v1;"));
}

#[test]
fn weights_are_varied_learnt_and_counted() {
    let share = |grammar: &Grammar| {
        let mut generator = grammar.generator(&Options::new().seed(1)).unwrap();
        (0..300).filter(|_| generator.generate().starts_with(b"let v1=\"")).count()
    };
    assert!((0..20).any(|seed| share(&lets().with_varied_weights(seed)) < 15));
    let mut learner = Source::from_text(LETS).learner().unwrap();
    let tree =
        learner.grammar().parser().unwrap().parse("let v1=\"\";let v2=\"\";let v3=\"\";").unwrap().clone();
    (0..10).for_each(|_| learner.add(&tree));
    assert!(share(&Grammar::from_text(&learner.weighted().unwrap()).unwrap()) > 270);
    let mut usage = lets().usage().unwrap();
    usage.add(&tree);
    assert!(usage.to_string().starts_with("1 output used 2 of 4 alternatives"), "{usage}");
}

#[test]
fn what_cannot_respect_the_data_is_refused() {
    let (grammar, options) = (lets(), Options::new());
    let constrained = grammar.with_constraint("str.len(<literal>) = 1").unwrap();
    assert!(
        constrained.parser().unwrap().check("let v1=1;").is_ok()
            && constrained.parser().unwrap().check("let v1=10;").is_err()
    );
    for error in [constrained.generator(&options).unwrap_err(), grammar.cover(1, &options).unwrap_err()] {
        assert!(error.to_string().contains("a grammar with variables or tables"), "{error}");
    }
    let message = refusal("s ::= r(1)  r($n) ::= $n", &Options::new().start("r"));
    assert!(message.starts_with("`r` has parameters"), "{message}");
}
