//! Evolution, and varied weights.

use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};

use grammar_runtime::{Evolution, Grammar, Options, Tree};

fn lists() -> Grammar {
    Grammar::from_text("list ::= '[' item* % ', ' ']'  item ::= 3: [0-9] | list").unwrap()
}

fn evolution(seed: u64) -> Evolution {
    lists().evolution(&Options::new().seed(seed)).unwrap()
}

fn count(text: &[u8], wanted: u8) -> usize {
    text.iter().map(|&byte| usize::from(byte == wanted)).sum()
}

fn sevens(tree: &Tree) -> ControlFlow<(), f64> {
    Continue(count(tree.text(), b'7').min(5) as f64)
}

fn texts(mut evolution: Evolution, runs: &[u64]) -> Vec<Vec<u8>> {
    let mut texts = Vec::new();
    for &evaluations in runs {
        evolution.run(evaluations, |tree| {
            texts.push(tree.text().to_vec());
            sevens(tree)
        });
    }
    texts
}

#[test]
fn a_seed_fixes_the_search_however_it_is_divided() {
    assert_eq!(texts(evolution(1), &[3000]), texts(evolution(1), &[1, 0, 999, 2000]));
    assert_ne!(texts(evolution(1), &[3000]), texts(evolution(2), &[3000]));
}

#[test]
fn of_equally_rated_trees_the_shortest_wins() {
    let mut evolution = evolution(1);
    assert!(evolution.run(30_000, sevens).is_none());
    let (tree, fitness) = evolution.best().unwrap();
    assert_eq!((tree.text(), fitness), (&b"[7, 7, 7, 7, 7]"[..], 5.0 + 1.0 / 15.0));
    assert_eq!(evolution.evaluations(), 30_000);
}

#[test]
fn each_restart_rates_the_ancestors_again() {
    let [one, other] =
        ["[1, 2, [3, 4]]", "[[9], 8, 6]"].map(|text| lists().parser().unwrap().parse(text).unwrap().clone());
    let evolution = evolution(1).ancestor(&one).ancestor(&other).population(1).offspring(3).restart_after(2);
    for trial in texts(evolution, &[5 * 8]).chunks(2 + 2 * 3) {
        assert_eq!(trial[..2], [one.text(), other.text()]);
    }
}

#[test]
fn odd_ratings_and_grammars_do_no_harm() {
    let mut evolution = evolution(1);
    evolution.run(1000, |tree| Continue(if tree.text() == b"[]" { 0.0 } else { f64::NAN }));
    assert_eq!(evolution.best().unwrap().0.text(), b"[]");
    let mut single = Grammar::from_text("s ::= ''").unwrap().evolution(&Options::new()).unwrap();
    assert!(single.run(1000, sevens).is_none() && single.run(1, |_| Break(())).is_some());
}

#[test]
fn offspring_meet_the_constraints() {
    let grammar = lists().with_constraint(r#"count(start, "<item>", "3")"#).unwrap();
    let mut parser = grammar.parser().unwrap();
    let all = texts(grammar.evolution(&Options::new().seed(1)).unwrap(), &[300]);
    assert!(all.iter().all(|text| parser.check(text).is_ok()) && BTreeSet::from_iter(all).len() > 20);
}

#[test]
fn a_tree_from_varied_weights_keeps_its_derivation_in_a_mutator() {
    // `a` and `b` have the same text. If the mutator parsed the text again, every `b` node would become an `a` node.
    let grammar = Grammar::from_text("s ::= (a | b){20}  a ::= 'x'  b ::= 'x'").unwrap();
    let options = Options::new().seed(1).min_mutations(0).max_mutations(0);
    let mut mutator = grammar.mutator(&options).unwrap();
    let counts = (0..10).map(|seed| {
        let tree = grammar.with_varied_weights(seed).generator(&options).unwrap().generate_tree().clone();
        let count = tree.root().find_all("b").count();
        assert_eq!(mutator.mutate(&tree).root().find_all("b").count(), count);
        count
    });
    assert!(counts.sum::<usize>() > 0);
}

#[test]
fn varied_weights_change_the_odds_and_keep_the_language() {
    let grammar = Grammar::from_text("s ::= ('a' | 'b' | '(' s ')'){1,}").unwrap();
    let mut parser = grammar.parser().unwrap();
    let share_of_a = |seed| {
        let mut generator =
            grammar.with_varied_weights(seed).generator(&Options::new().seed(1).max_len(50)).unwrap();
        let outputs: Vec<_> = (0..100).map(|_| generator.generate().to_vec()).collect();
        assert!(outputs.iter().all(|text| text.len() <= 50 && parser.check(text).is_ok()));
        let [a, b] = [b'a', b'b'].map(|letter| count(&outputs.concat(), letter));
        100 * a / (a + b)
    };
    let shares: Vec<_> = (0..40).map(share_of_a).collect();
    assert!(shares.iter().any(|&share| share < 5) && shares.iter().any(|&share| share > 95), "{shares:?}");
}

#[test]
fn varied_weights_keep_guards_and_constraints() {
    // The solver runs the operations of the original plan, while the generator runs those of the varied one.
    let text = "@flags Inner \n s ::= item+  item ::= 999: &Inner 'i' | 'a' | 'b' | [c-e]+ ';' | '(' item{+Inner} ')'";
    let grammar =
        Grammar::from_text(text).unwrap().with_constraint(r#"count(start, "<item>", "9")"#).unwrap();
    let mut parser = grammar.parser().unwrap();
    for seed in 0..20 {
        let vary = [Grammar::with_varied_weights, Grammar::with_varied_weights_untuned][seed as usize % 2];
        let mut generator = vary(&grammar, seed).generator(&Options::new().seed(seed)).unwrap();
        for _ in 0..20 {
            let output = generator.generate();
            parser.check(output).unwrap();
            assert_eq!(count(output, b'i'), output.windows(2).filter(|pair| pair == b"(i").count());
        }
    }
}

#[test]
fn tuning_keeps_the_odds_of_varied_weights() {
    let grammar = Grammar::from_text("s ::= ('a' | 'b' | 'c' 'd'?){40}").unwrap();
    for seed in 0..10 {
        let [tuned, untuned] = [grammar.with_varied_weights(seed), grammar.with_varied_weights_untuned(seed)]
            .map(|varied| {
                let mut generator = varied.generator(&Options::new().seed(1)).unwrap();
                (0..500).flat_map(|_| generator.generate().to_vec()).collect::<Vec<_>>()
            });
        assert_ne!(tuned, untuned, "both took the same path");
        // Each count is of 20,000 draws, so a difference of 500 is at least five standard deviations.
        for letter in *b"abcd" {
            assert!(count(&tuned, letter).abs_diff(count(&untuned, letter)) < 500, "seed {seed}");
        }
    }
}
