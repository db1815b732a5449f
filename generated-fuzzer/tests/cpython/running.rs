//! The programs of `python-run` run, and do the same under every CPython.

use std::collections::HashMap;
use std::io::Write;
use std::process::{Command, Stdio};

use generated_fuzzer::{Grammar, Options, python_run};
use test_support::{interpreters, sample_size, sample_size_from};

fn count() -> usize {
    sample_size_from("PROGRAMS", 40, 150)
}

fn programs(grammar: &Grammar, count: usize) -> Vec<Vec<u8>> {
    let mut generator = grammar.generator(&Options::new().seed(1)).unwrap();
    (0..count).map(|_| generator.generate().to_vec()).collect()
}

fn judge(python: &mut Command, task: &str, programs: &[Vec<u8>]) -> Result<String, String> {
    python.args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cpython/runnable.py"), task]);
    let mut judge =
        python.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    judge.stdin.take().unwrap().write_all(&[programs.join(&0), vec![0]].concat()).unwrap();
    let answer = judge.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if answer.status.success() { Ok(text(answer.stdout)) } else { Err(text(answer.stderr)) }
}

fn checksums(python: &mut Command, programs: &[Vec<u8>]) -> String {
    let checksums = judge(python, "run", programs).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(checksums.lines().count(), programs.len());
    checksums
}

fn python3() -> Command {
    Command::new(interpreters::python3())
}

#[test]
fn every_version_prints_the_same_when_optimised_and_with_another_hash_seed() {
    let programs = programs(&python_run::grammar(), count());
    let expected = checksums(&mut python3(), &programs);
    for (minor, python) in interpreters::find() {
        for (flags, hash_seed) in [(&[][..], "1"), (&["-O"], "2")] {
            let printed =
                checksums(Command::new(&python).args(flags).env("PYTHONHASHSEED", hash_seed), &programs);
            assert!(printed == expected, "3.{minor} {flags:?}");
        }
    }
}

#[test]
fn programs_are_varied_and_mostly_executed() {
    let answer = judge(
        &mut python3(),
        "measure",
        &programs(&python_run::grammar(), count().max(sample_size(100, 300))),
    )
    .unwrap();
    let figures: HashMap<String, f64> = serde_json::from_str(&answer).unwrap();
    println!("{figures:?}");
    for (name, least) in
        [("node_classes", 90.0), ("mean_bytes", 1000.0), ("distinct_share", 0.95), ("executed_share", 0.7)]
    {
        assert!(figures[name] >= least, "{figures:?}");
    }
}

#[test]
fn the_judge_refuses_what_is_not_safe() {
    for line in
        ["import os", "open", "().__class__", "try: pass\nexcept: pass", "try: pass\nexcept TypeError: pass"]
    {
        let refusal = judge(&mut python3(), "run", &[format!("{line}\nprint(0)").into_bytes()]).unwrap_err();
        assert!(refusal.contains("Unsafe"), "{refusal}");
    }
}

#[test]
fn other_weights_mutants_and_each_step_of_a_reduction_run_too() {
    let grammar = python_run::grammar();
    let mut all: Vec<_> =
        (0..40).flat_map(|seed| programs(&grammar.with_varied_weights_untuned(seed), count() / 40)).collect();
    let (mut parser, mut mutator) =
        (grammar.parser().unwrap(), grammar.mutator(&Options::new().seed(1)).unwrap());
    for (index, program) in programs(&grammar, count() / 5).into_iter().enumerate() {
        let tree = parser.parse(&program).unwrap();
        mutator.add_to_pool(tree);
        all.extend((0..10).map(|_| mutator.mutate(tree).text().to_vec()));
        if index % 5 == 0 {
            // The last read of a variable must stay, which tempts the reducer to drop the variable's definition.
            let read = program.windows(5).rfind(|word| word.starts_with(b"(i") || word.starts_with(b" + i"));
            grammar.reducer(&program).unwrap().run(|candidate| {
                all.push(candidate.to_vec());
                read.is_none_or(|read| candidate.windows(5).any(|word| word == read))
            });
        }
    }
    checksums(&mut python3(), &all);
}

#[test]
fn without_match_it_is_the_syntax_of_3_9() {
    let has_match =
        |grammar: &Grammar| programs(grammar, 300).concat().windows(6).any(|word| word == b"match ");
    let older = python_run::grammar().with_option("Match", false).unwrap();
    assert!(has_match(&python_run::grammar()) && !has_match(&older));
    judge(&mut python3(), "parse-as-3.9", &programs(&older, count())).unwrap();
}
