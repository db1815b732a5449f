//! A model that lists a typed grammar's whole language judges generation, parsing, mutation and reduction.

use std::collections::BTreeSet;
use std::fmt::Write;

use grammar_runtime::{Grammar, Options, Source};
use rand::SeedableRng;
use rand::rngs::StdRng;
use test_support::{sample_size, sample_size_from};

use super::typed_model::{Model, renumbered};
use crate::common::user_crate::UserCrate;

struct Case {
    text: String,
    grammar: Grammar,
    language: BTreeSet<String>,
}

impl Case {
    fn assert_has(&self, output: &[u8]) {
        let output = str::from_utf8(output).unwrap();
        assert!(
            self.language.contains(&renumbered(output)),
            "{output:?} is not a sentence of\n{}",
            self.text
        );
    }
}

fn all_cases() -> impl Iterator<Item = Case> {
    (0..).filter_map(|seed| {
        let model = Model::random(&mut StdRng::seed_from_u64(seed));
        let (text, language) = (model.to_string(), model.language()?);
        match Grammar::from_text(&text) {
            Ok(grammar) => Some(Case { text, grammar, language }),
            Err(error) if error.to_string().contains("at most 15 variables") => None,
            Err(error) => panic!("{error}\n{text}"),
        }
    })
}

/// The grammars that have several sentences.
fn cases() -> impl Iterator<Item = Case> {
    all_cases().filter(|case| case.language.len() > 2).take(sample_size_from("GRAMMARS", 150, 1000))
}

fn options() -> Options {
    Options::new().seed(1)
}

#[test]
fn outputs_are_sentences_and_a_small_language_is_generated_whole() {
    let (mut small, mut whole) = (0, 0);
    for case in cases() {
        let mut generator = case.grammar.generator(&options()).expect(&case.text);
        let mut seen = BTreeSet::new();
        for index in 0..500u32 {
            let bytes = index.wrapping_mul(0x9E37_79B1).to_le_bytes().repeat(index as usize % 5);
            case.assert_has(generator.generate_from_bytes(&bytes));
            let output = generator.generate();
            case.assert_has(output);
            seen.insert(renumbered(str::from_utf8(output).unwrap()));
        }
        small += usize::from(case.language.len() < 8);
        whole += usize::from(case.language.len() < 8 && seen == case.language);
    }
    assert!(small > 20 && whole * 100 >= small * 95, "{whole} of {small}");
}

#[test]
fn an_empty_language_is_an_error() {
    for case in all_cases().filter(|case| case.language.is_empty()).take(20) {
        let error = case.grammar.generator(&options()).expect_err(&case.text).to_string();
        assert!(error.starts_with("found no output of `start`"), "{error}");
    }
}

#[test]
fn the_parser_accepts_just_the_sentences() {
    let (mut accepted, mut refused) = (0, 0);
    for case in cases() {
        let mut parser = case.grammar.parser().unwrap();
        for sentence in case.language.iter().step_by(case.language.len().div_ceil(6)) {
            let edits = (0..sentence.len().min(12)).flat_map(|at| {
                ["", "0", "1", "a", "aa"]
                    .map(|new| format!("{}{new}{}", &sentence[..at], &sentence[at + 1..]))
            });
            for input in edits.chain([sentence.clone()]) {
                let (parsed, is_sentence) =
                    (parser.parse(&input), case.language.contains(&renumbered(&input)));
                assert_eq!(parsed.is_ok(), is_sentence, "{input:?}: {parsed:?}\n{}", case.text);
                *if is_sentence { &mut accepted } else { &mut refused } += 1;
            }
        }
    }
    assert!(accepted > 1000 && refused > 1000, "{accepted} {refused}");
}

#[test]
fn mutants_and_the_candidates_of_reductions_are_sentences() {
    let (mut grammars, mut changed, mut shortest) = (0, 0, 0);
    for case in cases() {
        let longest = case.language.iter().max_by_key(|sentence| sentence.len()).unwrap();
        let mut parent = case.grammar.parser().unwrap().parse(longest).unwrap().clone();
        let mut mutator = case.grammar.mutator(&options()).unwrap();
        mutator.add_to_pool(&parent);
        let mut mutants = BTreeSet::new();
        for _ in 0..20 {
            parent = mutator.mutate(&parent).clone();
            case.assert_has(parent.text());
            mutants.insert(parent.text().to_vec());
        }
        let reduced = case.grammar.reducer(longest).unwrap().run(|candidate| {
            case.assert_has(candidate);
            true
        });
        grammars += 1;
        changed += usize::from(mutants.len() > 1);
        shortest +=
            usize::from(reduced.map(|text| text.len()) == case.language.iter().map(String::len).min());
    }
    assert!(
        changed * 100 >= grammars * 95 && shortest * 100 >= grammars * 85,
        "{changed} and {shortest} of {grammars}"
    );
}

#[test]
fn a_converted_grammar_writes_the_same() {
    for case in cases() {
        let (converted, _) = Source::from_text(&case.text).convert().unwrap();
        let [mut original, mut again] = [case.grammar, Grammar::from_text(&converted).expect(&converted)]
            .map(|each| each.generator(&options()).unwrap());
        (0..20).for_each(|_| assert_eq!(original.generate(), again.generate(), "{}\n{converted}", case.text));
    }
}

#[test]
fn compiled_code_writes_what_the_interpreter_writes() {
    let (mut main, mut expected) = (String::from("#![allow(deprecated)]\nfn main() {\n"), Vec::new());
    for case in cases().take(sample_size(10, 60)) {
        let print = "for _ in 0..50 { println!(\"{}\", str::from_utf8(generator.generate()).unwrap()); }";
        let generator = "typed::grammar().generator(&grammar_runtime::Options::new().seed(1)).unwrap()";
        writeln!(main, "{{ grammar_runtime::grammar!(mod typed, text = {:?}); let mut generator = {generator}; {print} }}", case.text).unwrap();
        let mut generator = case.grammar.generator(&options()).unwrap();
        (0..50).for_each(|_| expected.extend([generator.generate_tree().text(), b"\n"].concat()));
    }
    let user = UserCrate::new("random-typed-grammars", "");
    user.write("user/main.rs", &(main + "}"));
    assert_eq!(String::from_utf8(user.succeed(&["run"])), String::from_utf8(expected));
}
