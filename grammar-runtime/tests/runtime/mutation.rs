//! Mutants are in the grammar, keep to the limits, and respect flags and name sets.

use std::collections::BTreeSet;

use grammar_runtime::{Grammar, Mutator, Options, Tree, grammar};

const SCOPED: &str = "
    @flags Loop
    @names known
    @precedence sum < product < atom
    block ::= ($newline stmt)+@0.6{indent '  ', known = known}
    stmt  ::= 4: 'let ' var{fresh known} | 4: 'use ' e | 2: &Loop 'break' | 'loop' block{+Loop} | 'if' block
    e     ::= 4: var{from known} | [0-9] | ^sum e^sum ' + ' e^product | ^product e^product ' * ' e^atom
    var   ::= [a-z]+";

const LISTS: &str = "list ::= '[' item* % ', ' ']'  item ::= 2: [0-9]+ | list";

fn set_up(text: &str, input: &str, options: Options) -> (Grammar, Tree, Mutator) {
    let grammar = Grammar::from_text(text).unwrap();
    let tree = grammar.parser().unwrap().parse(input).unwrap().clone();
    let mutator = grammar.mutator(&options.seed(1)).unwrap();
    (grammar, tree, mutator)
}

fn mutants(text: &str, input: &str, options: Options, count: usize) -> Vec<String> {
    let (grammar, tree, mut mutator) = set_up(text, input, options);
    let mut parser = grammar.parser().unwrap();
    let mutant = |_| {
        let mutant = mutator.mutate(&tree).text();
        parser.check(mutant).unwrap();
        String::from_utf8(mutant.to_vec()).unwrap()
    };
    (0..count).map(mutant).collect()
}

/// Whether names and `break` are used as `SCOPED` demands. Our parser does not check that, so this does it by hand.
fn is_well_scoped(program: &str) -> bool {
    let (mut declared, mut loops): (Vec<(usize, &str)>, Vec<usize>) = (Vec::new(), Vec::new());
    program.lines().skip(1).all(|line| {
        let (depth, line) = (line.len() - line.trim_start().len(), line.trim_start());
        declared.retain(|&(at, _)| at <= depth);
        loops.retain(|&at| at < depth);
        let is_known = |name| declared.iter().any(|&(_, known)| known == name);
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        let holds = match word {
            "let" => !is_known(rest),
            "use" => {
                rest.split(|each: char| !each.is_alphabetic()).all(|name| name.is_empty() || is_known(name))
            }
            _ => word != "break" || !loops.is_empty(),
        };
        declared.extend((word == "let").then_some((depth, rest)));
        loops.extend((word == "loop").then_some(depth));
        holds
    })
}

#[test]
fn flags_and_names_hold_through_generations_of_mutants() {
    let input = "\n  let counter\n  loop\n    let inner\n    use counter * (inner + 1)\n    break\n  let inner\n  use inner";
    assert!(is_well_scoped(input) && !is_well_scoped(&input.replace("\n  let inner", "")));
    let (grammar, original, mut mutator) = set_up(SCOPED, input, Options::new().max_len(400));
    let (mut parser, mut tree, mut distinct) = (grammar.parser().unwrap(), original.clone(), BTreeSet::new());
    mutator.add_to_pool(&original);
    for round in 0..10_000 {
        tree = mutator.mutate(if round % 10 == 0 { &original } else { &tree }).clone();
        let text = String::from_utf8(tree.text().to_vec()).unwrap();
        assert!(is_well_scoped(&text), "{text}");
        let reread = parser.parse(&text).unwrap().root().outline().to_string();
        assert_eq!(tree.root().outline().to_string(), reread);
        distinct.insert(text);
    }
    assert!(distinct.len() > 6000, "{}", distinct.len());
    assert!(distinct.iter().any(|text| text.matches("counter").count() > 3));
}

#[test]
fn the_number_of_mutations_is_within_its_bounds() {
    // Each digit has a rule of its own, so one mutation can change only one digit.
    let rules: Vec<_> = (0..10).map(|index| format!("d{index}")).collect();
    let text = format!("s ::= {}\n{} ::= [0-9]", rules.join(" "), rules.join(" ::= [0-9]\n"));
    let changed = |options: Options| {
        let mut counts = [0; 11];
        for mutant in mutants(&text, "0000000000", options, 1000) {
            counts[mutant.matches(|digit| digit != '0').count()] += 1;
        }
        (0..=10).max_by_key(|&digits| counts[digits]).unwrap()
    };
    assert_eq!(changed(Options::new().max_mutations(0)), 0);
    assert_eq!(changed(Options::new().max_mutations(1)), 1);
    assert_eq!(changed(Options::new().min_mutations(3).max_mutations(3)), 3);
    assert!((2..=5).contains(&changed(Options::new())));
    assert!(changed(Options::new().min_mutations(30)) >= 8);
    let wrong = Grammar::from_text(&text).unwrap().mutator(&Options::new().min_mutations(3).max_mutations(2));
    assert!(wrong.unwrap_err().to_string().contains("the fewest mutations, 3"));
}

#[test]
fn a_mutant_depends_only_on_the_seed_its_number_and_its_parent() {
    grammar!(mod lists, text = "list ::= '[' item* % ', ' ']'  item ::= 2: [0-9]+ | list");
    let (_, tree, mut interpreted) = set_up(LISTS, "[1, [22, []], 333]", Options::new());
    let in_order: Vec<_> = (0..300).map(|_| interpreted.mutate(&tree).text().to_vec()).collect();
    // The tree belongs to the interpreted grammar, so the compiled mutator has to parse its text again.
    let mut compiled = lists::grammar().mutator(&Options::new().seed(1)).unwrap();
    for (index, mutant) in in_order.iter().enumerate().rev() {
        compiled.seek(index as u64);
        assert_eq!(compiled.mutate(&tree).text(), mutant);
    }
}

#[test]
fn parts_come_from_the_pool_or_the_partner() {
    let (grammar, tree, mut mutator) = set_up(LISTS, "[1, 2]", Options::new());
    let other = grammar.parser().unwrap().parse("[987654321]").unwrap().clone();
    let has_part = |mutant: &Tree| usize::from(str::from_utf8(mutant.text()).unwrap().contains("987654321"));
    assert_eq!((0..200).map(|_| has_part(mutator.mutate(&tree))).sum::<usize>(), 0);
    assert_eq!((0..200).map(|_| has_part(mutator.crossover(&tree, &other))).sum::<usize>(), 200);
    mutator.add_to_pool(&other);
    assert!((0..200).map(|_| has_part(mutator.mutate(&tree))).sum::<usize>() > 20);
}

#[test]
fn limits_hold_whatever_the_parent() {
    let long = format!("[{}[[[[1]]]]]", "12345, ".repeat(3000));
    for parent in ["[]", "[1, [2, [3]]]", &long] {
        let limited = mutants(LISTS, parent, Options::new().min_len(10).max_len(13), 100);
        assert!(limited.iter().all(|mutant| (10..=13).contains(&mutant.len())), "{limited:?}");
        let flat = mutants(LISTS, parent, Options::new().max_depth(3), 20);
        assert!(flat.iter().all(|mutant| !mutant.contains("[[[")));
    }
    let kept = |options| {
        mutants(LISTS, &long, options, 100)
            .iter()
            .filter(|mutant| mutant.matches("12345").count() > 100)
            .count()
    };
    assert!(kept(Options::new().max_len(1000).max_mutations(1)) > 90, "a long parent is cut, not replaced");
    let roomy = mutants(LISTS, &long, Options::new(), 100);
    assert!(roomy.iter().any(|mutant| mutant.len() > long.len()), "the default maximum leaves room");
}

#[test]
fn the_smallest_grammars_mutate() {
    let distinct =
        |text, input| BTreeSet::from_iter(mutants(text, input, Options::new().max_mutations(1), 200));
    assert_eq!(distinct("s ::= 'y' | 'n'", "y"), ["n".to_owned()].into());
    assert_eq!(distinct("s ::= 'only'", "only"), ["only".to_owned()].into());
    assert_eq!(distinct("a ::= b | 'x'  b ::= a", "x"), ["x".to_owned()].into());
    assert!(distinct("s ::= [a-z]+", "word").len() > 100);
    assert!(distinct("s ::= s s s s | 'x'", "x").len() > 3);
    assert!(distinct("s ::= s s | 'a' | ''", "").len() > 3);
}

#[test]
fn a_deep_tree_overflows_no_stack() {
    let deep = format!("{}x{}", "(".repeat(100_000), ")".repeat(100_000));
    let flagged = "@counter Deep 7 \n s ::= '(' s{+Deep} ')' | 'x' | &Deep 'y'";
    assert!(mutants(flagged, &deep, Options::new(), 20).iter().any(|mutant| mutant.len() > 1000));
}

/// The texts that result from putting `word` into `input`.
fn planted(text: &str, input: &str, word: &str) -> BTreeSet<String> {
    let (_, tree, mut mutator) = set_up(text, input, Options::new());
    let mutant =
        |_| mutator.plant(&tree, word).map(|mutant| String::from_utf8(mutant.text().into()).unwrap());
    (0..100).filter_map(mutant).collect()
}

#[test]
fn a_word_goes_to_each_token_that_can_generate_it() {
    let text = "s ::= (name | remark | '(' s ')')+ % ' '  name ::= [a-zé]{1,3} | 0: [A-Z]+
                remark ::= '#' [a-z]* | ?: '#' [A-Z]+";
    assert_eq!(Vec::from_iter(planted(text, "a (b) #c", "éé")), ["a (éé) #c", "éé (b) #c"]);
    assert_eq!(Vec::from_iter(planted(text, "a (b) #c", "#SPARE")), ["a (b) #SPARE"]);
    for word in ["", "four", "READ", "(a)", &format!("#{}", "x".repeat(63))] {
        assert_eq!(planted(text, "a (b) #c", word), BTreeSet::new(), "{word}");
    }
}

#[test]
fn a_word_respects_flags_names_and_constraints() {
    let flagged = "@flags On  s ::= t{+On} ' ' t s?  t ::= 'a' | &On 'b' | 0: [a-z]";
    assert_eq!(Vec::from_iter(planted(flagged, "a a", "b")), ["b a"]);
    assert_eq!(
        Vec::from_iter(planted(SCOPED, "\n  let a\n  let b\n  use a", "word")),
        ["\n  let a\n  let word\n  use a"]
    );
    assert_eq!(planted(SCOPED, "\n  let word\n  let b", "word"), BTreeSet::new());

    let grammar = Grammar::from_text("s ::= n '=' n s?  n ::= [0-9]+").unwrap();
    let grammar = grammar.with_constraint("<s>.<n>[1] = <s>.<n>[2]").unwrap();
    let (mut parser, mut mutator) =
        (grammar.parser().unwrap(), grammar.mutator(&Options::new().seed(1)).unwrap());
    let parent = parser.parse("1=1").unwrap().clone();
    let texts: BTreeSet<_> =
        (0..50).filter_map(|_| Some(mutator.plant(&parent, "42")?.text().to_vec())).collect();
    assert!(texts.contains(&b"42=42"[..]) && texts.iter().all(|text| parser.check(text).is_ok()));
}

#[test]
fn a_word_is_planted_through_every_kind_of_effect() {
    for modifier in ["+Flag", "+Deep", "known = none", "indent '  '"] {
        let text = format!(
            "@flags Flag \n @counter Deep 3 \n @names known \n s ::= word ';'  word ::= letter+{{{modifier}}}  letter ::= [a-z]"
        );
        let grammar = Grammar::from_text(&text).unwrap();
        let parent = grammar.parser().unwrap().parse("a;").unwrap().clone();
        let mut mutator = grammar.mutator(&Options::new().seed(1)).unwrap();
        assert_eq!(
            mutator.plant(&parent, "spam").map(grammar_runtime::Tree::text),
            Some(&b"spam;"[..]),
            "{modifier}"
        );
    }
}
