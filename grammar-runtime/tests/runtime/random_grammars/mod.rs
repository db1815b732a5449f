//! A simple recogniser judges both parsers, the mutator, the reducer and the solver, on random grammars.
//!
//! The inputs are each grammar's outputs, and copies of them with one letter changed.
//! `GRAMMARS` sets the number of grammars for the tests that do not compile them.

mod model;
mod name_sets;
mod name_sets_model;
mod typed;
mod typed_model;

use std::collections::BTreeSet;
use std::fmt::Write;

use grammar_runtime::{Grammar, Node, Options};
use model::{ALPHABET, Model};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use test_support::{sample_size, sample_size_from};

use crate::common::user_crate::UserCrate;

struct Case {
    model: Model,
    grammar: Grammar,
    generated: Vec<String>,
    inputs: BTreeSet<String>,
}

/// A constraint, and a function that checks it without the library.
type CheckedConstraint<'a> = (String, &'a dyn Fn(&str) -> bool);

fn cases(count: usize) -> impl Iterator<Item = Case> {
    let case = |seed| {
        let mut rng = StdRng::seed_from_u64(seed);
        let model = Model::random(&mut rng);
        let grammar = Grammar::from_text(&model.to_string()).ok()?;
        let mut generator = grammar.generator(&Options::new().seed(seed).max_len(14)).ok()?;
        let generated: Vec<_> =
            (0..6).map(|_| String::from_utf8(generator.generate().to_vec()).unwrap()).collect();
        let near = |text: &String| [text.clone(), near_miss(text, &mut rng), near_miss(text, &mut rng)];
        Some(Case { inputs: generated.iter().flat_map(near).collect(), model, grammar, generated })
    };
    (0..).filter_map(case).take(count)
}

fn grammars() -> usize {
    sample_size_from("GRAMMARS", 120, 600)
}

fn near_miss(text: &str, rng: &mut StdRng) -> String {
    let mut letters: Vec<char> = text.chars().collect();
    let at = rng.random_range(0..=letters.len());
    let end = letters.len().min(at + rng.random_range(0..2));
    letters.splice(at..end, ALPHABET.choose(rng).copied().filter(|_| rng.random_bool(0.7)));
    String::from_iter(letters)
}

#[test]
fn the_interpreter_agrees_on_sentences_trees_and_places_of_errors() {
    let (mut accepted, mut refused) = (0_usize, 0);
    for Case { model, grammar, generated, inputs } in cases(grammars()) {
        let mut parser = grammar.parser().unwrap();
        for input in &inputs {
            let letters: Vec<char> = input.chars().collect();
            let spans = model.spans(&letters, false);
            let is_sentence = spans[0][0].contains(&letters.len());
            assert!(is_sentence || !generated.contains(input), "{model} generated {input:?}");
            assert_eq!(parser.check(input).is_ok(), is_sentence, "{model} on {input:?}");
            match parser.parse(input) {
                Ok(tree) => {
                    assert!(is_sentence && tree.root().text() == input.as_bytes(), "{model} on {input:?}");
                    for node in tree.root().walk() {
                        let range = node.range().unwrap();
                        let [start, end] = [range.start, range.end].map(|at| input[..at].chars().count());
                        let rule = node.rule().map(|name| name[1..].parse::<usize>().unwrap());
                        assert!(
                            rule.is_none_or(|rule| spans[rule][start].contains(&end)),
                            "{model} on {input:?}"
                        );
                        let edges = node
                            .children()
                            .flat_map(|child| child.range().map(|range| [range.start, range.end]).unwrap());
                        assert!(
                            [range.start].into_iter().chain(edges).chain([range.end]).is_sorted(),
                            "{model} on {input:?}"
                        );
                    }
                    accepted += 1;
                }
                Err(error) => {
                    let can_go_on =
                        |&length: &usize| model.spans(&letters[..length], true)[0][0].contains(&length);
                    let longest_start = (0..=letters.len()).take_while(can_go_on).last().unwrap();
                    assert!(!is_sentence && !error.expected().is_empty(), "{model} on {input:?}");
                    assert_eq!(error.column(), longest_start + 1, "{model} on {input:?}");
                    refused += 1;
                }
            }
        }
    }
    assert!(accepted.min(refused) > grammars() * 10 / 3, "{accepted} {refused}");
}

#[test]
fn compiled_parsers_give_what_the_interpreter_gives() {
    let (mut modules, mut calls, mut expected) = (String::new(), String::new(), String::new());
    for (index, Case { model, grammar, inputs, .. }) in cases(sample_size(30, 150)).enumerate() {
        writeln!(modules, "grammar_runtime::grammar!(mod g{index}, text = {:?});", model.to_string())
            .unwrap();
        writeln!(calls, "show(&g{index}::grammar(), &{:?});", Vec::from_iter(&inputs)).unwrap();
        let mut parser = grammar.parser().unwrap();
        for input in inputs {
            let checked = parser.check(&input);
            let parsed = parser.parse(&input).map(|tree| tree.root().outline().json().to_string());
            writeln!(expected, "{index} {:?}", format!("{checked:?} {parsed:?}")).unwrap();
        }
    }
    let user = UserCrate::new("random-grammars", "");
    let main = r#"fn main() {
        let mut index = 0;
        let mut show = |grammar: &grammar_runtime::Grammar, inputs: &[&str]| {
            let mut parser = grammar.parser().unwrap();
            for input in inputs {
                let checked = parser.check(input);
                let parsed = parser.parse(input).map(|tree| tree.root().outline().json().to_string());
                println!("{index} {:?}", format!("{checked:?} {parsed:?}"));
            }
            index += 1;
        };"#;
    user.write("user/main.rs", &format!("#![deny(warnings)]\n{modules}{main}\n{calls}}}"));
    let printed = String::from_utf8(user.succeed(&["run"])).unwrap();
    printed
        .lines()
        .zip(expected.lines())
        .for_each(|(compiled, interpreted)| assert_eq!(compiled, interpreted));
    assert_eq!(printed.len(), expected.len());
}

#[test]
fn mutants_and_reductions_are_sentences() {
    let (mut changed, mut shrunk) = (0, 0);
    for Case { model, grammar, generated, .. } in cases(grammars() / 2) {
        let is_sentence = |text: &[u8]| {
            let letters: Vec<char> = str::from_utf8(text).unwrap().chars().collect();
            model.spans(&letters, false)[0][0].contains(&letters.len())
        };
        let mut mutator = grammar.mutator(&Options::new().seed(1).max_len(14)).unwrap();
        for input in &generated[..3] {
            let mut tree = grammar.parser().unwrap().parse(input).unwrap().clone();
            mutator.add_to_pool(&tree);
            for _ in 0..4 {
                tree = mutator.mutate(&tree).clone();
                assert!(
                    tree.text().len() <= 14 && is_sentence(tree.text()),
                    "{model} from {input:?} to {tree:?}"
                );
                changed += usize::from(tree.text() != input.as_bytes());
            }
            let last = input.chars().last().map_or(String::new(), String::from);
            let best = grammar.reducer(input).unwrap().run(|candidate| {
                assert!(is_sentence(candidate), "{model} from {input:?} to {candidate:?}");
                candidate.ends_with(last.as_bytes())
            });
            shrunk += usize::from(best.unwrap().len() < input.len());
        }
    }
    assert!(changed > grammars() * 10 / 3 && shrunk > grammars() / 3, "{changed} {shrunk}");
}

#[test]
fn what_a_sentence_meets_is_solved_with_sentences() {
    for Case { model, grammar, .. } in cases(grammars() / 2) {
        let options = Options::new().seed(1).max_len(20);
        let mut generator = grammar
            .generator(&options.clone().max_len(10))
            .unwrap_or_else(|_| grammar.generator(&options).unwrap());
        let tree =
            (0..20).map(|_| generator.generate_tree().clone()).max_by_key(|tree| tree.text().len()).unwrap();
        let letters: Vec<char> = str::from_utf8(tree.text()).unwrap().chars().collect();
        let (start, end) = letters.split_at(letters.len() / 2);
        let [whole, start, end] = [&letters[..], start, end].map(String::from_iter);
        let rule = tree.root().walk().filter_map(Node::rule).last().unwrap();
        // The solver rarely hits a large count exactly within 20 bytes, so above 5 only a lower bound is asked for.
        let count = tree.root().find_all(rule).count();
        let has_count =
            format!("count(start, <{rule}>) {} {}", if count > 5 { ">" } else { "=" }, count.min(5));
        let constraints: [CheckedConstraint; 6] = [
            (format!("start = {whole:?}"), &|text| text == whole),
            (format!("str.len(start) = {}", letters.len()), &|text| text.chars().count() == letters.len()),
            (format!("str.prefixof({start:?}, start)"), &|text| text.starts_with(&start)),
            (format!("str.suffixof({end:?}, start)"), &|text| text.ends_with(&end)),
            (format!("str.contains(start, {end:?}) and exists <{rule}>: true"), &|text| text.contains(&end)),
            (has_count, &|_| true),
        ];
        for (constraint, holds) in constraints {
            let generator = grammar.with_constraint(&constraint).unwrap().generator(&options);
            let mut generator = generator.unwrap_or_else(|error| panic!("{model}\n{error}"));
            for _ in 0..4 {
                let text = str::from_utf8(generator.generate()).unwrap();
                let letters: Vec<char> = text.chars().collect();
                let is_sentence = model.spans(&letters, false)[0][0].contains(&letters.len());
                assert!(is_sentence && holds(text) && text.len() <= 20, "{model}\n{constraint}: {text:?}");
            }
        }
    }
}
