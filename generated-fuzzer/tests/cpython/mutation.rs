//! CPython judges mutants and reductions of real code.

use generated_fuzzer::{Options, Tree, bundled};
use test_support::{interpreters, sample_size};

use crate::oracle::Oracle;

#[test]
fn mutants_of_library_functions_compile_and_differ() {
    for (minor, python) in interpreters::find() {
        let (mut oracle, grammar) = (Oracle::new(&python), bundled(&format!("python3.{minor}")).unwrap());
        let file_step = sample_size(40, 4);
        let functions = oracle.ask("functions", file_step.to_string()).unwrap();
        let mut parser = grammar.parser().unwrap();
        let parents: Vec<Tree> =
            functions.split('\0').map(|source| parser.parse(source).unwrap().clone()).collect();
        assert!(parents.len() > 2000 / file_step, "{}", parents.len());
        let mut mutator = grammar.mutator(&Options::new().seed(minor.into()).max_mutations(1)).unwrap();
        for parent in &parents {
            mutator.add_to_pool(parent);
        }

        let (count, mut invalid, mut same) = (2 * crate::programs(), Vec::new(), 0);
        for (index, parent) in parents.iter().cycle().take(count).enumerate() {
            let mutant = mutator.mutate(parent);
            let Some(dump) = oracle.ask("compiled", mutant.text()) else {
                invalid.push(String::from_utf8_lossy(mutant.text()).into_owned());
                continue;
            };
            same += usize::from(oracle.ask("dump", parent.text()).as_ref() == Some(&dump));
            if index % 8 == 0 && minor != 12 {
                let view = oracle.ask("evaluate", mutant.ast().unwrap().to_string());
                assert!(view == Some(dump), "3.{minor} has another tree for {mutant:?}");
            }
        }
        println!(
            "3.{minor}: {count} mutants of {} functions, {} invalid, {same} with their parent's AST",
            parents.len(),
            invalid.len()
        );
        assert!(
            invalid.len() <= count.div_ceil(1000) && same * 20 <= count,
            "3.{minor}: {same} the same\n{}",
            invalid.join("\n\n")
        );
    }
}

#[test]
fn generations_of_mutants_of_generated_programs_compile() {
    for (minor, python) in interpreters::find() {
        let (mut oracle, grammar) = (Oracle::new(&python), bundled(&format!("python3.{minor}")).unwrap());
        let options = Options::new().seed(minor.into()).max_len(1000);
        let (mut generator, mut mutator) =
            (grammar.generator(&options).unwrap(), grammar.mutator(&options).unwrap());
        for _ in 0..crate::programs() / 10 {
            let mut tree = generator.generate_tree().clone();
            mutator.add_to_pool(&tree);
            for _ in 0..10 {
                tree = mutator.mutate(&tree).clone();
                assert!(
                    oracle.ask("compiled", tree.text()).is_some(),
                    "3.{minor}\n{}",
                    String::from_utf8_lossy(tree.text())
                );
            }
        }
    }
}

#[test]
fn stars_and_future_imports_stay_where_they_are_allowed() {
    let (minor, python) = interpreters::find().pop_last().unwrap();
    let (mut oracle, grammar) = (Oracle::new(&python), bundled(&format!("python3.{minor}")).unwrap());
    let mut mutator = grammar.mutator(&Options::new().seed(1)).unwrap();
    for source in [
        "a, *b = *c, d = [e, *f] = *g, = h",
        "for i, *j, k in c: pass",
        "'About'\nfrom __future__ import annotations, division\nfrom __future__ import division as d\nfrom a import b\nx = 1",
        "from __future__ import annotations\nx = 1",
    ] {
        let parent = grammar.parser().unwrap().parse(source).unwrap().clone();
        assert_eq!(oracle.ask("dump", parent.text()), oracle.ask("dump", source));
        for _ in 0..sample_size(250, 1000) {
            let mutant = mutator.mutate(&parent);
            assert!(oracle.ask("compiled", mutant.text()).is_some(), "{mutant:?}");
        }
    }
}

#[test]
fn textwrap_reduces_to_a_subtraction_in_few_checks() {
    for (minor, python) in interpreters::find() {
        let mut oracle = Oracle::new(&python);
        let library = oracle.ask("library", "").unwrap();
        let path =
            library.lines().filter(|path| path.ends_with("/textwrap.py")).min_by_key(|path| path.len());
        let reducer =
            bundled(&format!("python3.{minor}")).unwrap().reducer(std::fs::read(path.unwrap()).unwrap());
        let mut checks = 0;
        let best = reducer.unwrap().run(|candidate| {
            checks += 1;
            let dump = oracle.ask("compiled", candidate).expect("every candidate compiles");
            dump.contains("op=Sub(), right=")
        });
        assert!(best.as_ref().unwrap().len() <= 6 && checks <= 60, "3.{minor}: {best:?} in {checks} checks");
    }
}

#[test]
fn programs_with_awkward_words_compile() {
    let words = r#"if|None|pass|break|yield|match|_|__debug__|__future__|__x|word|x|1.|1e|08|0x|1_|1j|'|"'"|\|\x|\N|{|}|{a}|!r|
        # fmt: off|# coding: none|...|**|:=|not in|ª|²|b'é'|annotations|a.b|"#;
    let words: Vec<_> = words.split('|').map(str::trim).collect();
    for (minor, python) in interpreters::find() {
        let (mut oracle, grammar) = (Oracle::new(&python), bundled(&format!("python3.{minor}")).unwrap());
        let options = Options::new().seed(minor.into()).min_len(300);
        let (mut generator, mut mutator) =
            (grammar.generator(&options).unwrap(), grammar.mutator(&options).unwrap());
        let mut pragmas = 0;
        for _ in 0..crate::programs() / 20 {
            let mut tree = generator.generate_tree().clone();
            for word in words.iter().chain(&words) {
                tree = mutator.plant(&tree, word).cloned().unwrap_or(tree);
            }
            assert!(
                oracle.ask("compiled", tree.text()).is_some(),
                "3.{minor}\n{}",
                String::from_utf8_lossy(tree.text())
            );
            pragmas +=
                tree.root().find_all("comment").filter(|comment| comment.text() == b"# fmt: off").count();
        }
        assert!(pragmas > 0, "3.{minor}");
    }
}
