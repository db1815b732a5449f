//! `--odds`, `--mean-len`, `learn`, `--cover`, `--unique` and `--invalid`.

use std::collections::HashSet;
use std::fs;

use assert_cmd::Command;
use grammar_runtime::{Grammar, Options};
use test_support::{interpreters, shared_folder};

use crate::common::{run, run_with};

fn mean(outputs: &str) -> usize {
    outputs.len() / outputs.matches('\0').count() - 1
}

#[test]
fn the_odds_and_the_mean_reach_generate_and_convert() {
    let grammar = "s = 1*(\"a\" / \"(\" s s \")\") / \"\"";
    let (auto, written) = (
        run("generate -g - -n 200 --seed 1 -0", grammar),
        run("generate -g - -n 200 --seed 1 -0 --odds written", grammar),
    );
    let empty = |outputs: &str| outputs.split_terminator('\0').filter(|output| output.is_empty()).count();
    assert!(empty(&auto.out) < 25 && empty(&written.out) > 80);

    let long = run("generate -g - -n 200 --seed 1 -0 --mean-len 700", grammar).out;
    assert!((600..800).contains(&mean(&long)), "{}", mean(&long));
    assert_eq!(
        run("generate -g - -n 200 --seed 1 -0", &run("convert - --mean-len 700", grammar).out).out,
        long
    );
    assert!((900..1100).contains(&mean(&run("generate -n 200 --seed 1 -0 --mean-len 1000", "").out)));
}

#[test]
fn check_points_out_weights_under_which_outputs_do_not_end() {
    assert!(run("check -", "s ::= 'x' | 2: s s").out.contains("`--odds auto` chooses weights"));
    assert!(!run("check -", "s ::= 2: 'x' | s s").out.contains("mean"));
}

#[test]
fn wrong_calls_are_named() {
    for (arguments, code, message) in [
        ("generate --odds even", 2, "`auto` or `written`"),
        ("generate --mean-len 0", 2, "--mean-len"),
        ("generate --mean-len 900 --max-len 100", 1, "cannot have a mean of 900 bytes"),
        ("generate --cover 0", 2, "--cover"),
        ("generate --cover 1 -n 5", 2, "cannot be used with"),
        ("generate --invalid 2", 2, "a share from 0 to 1"),
        ("generate --invalid 0.5 --ast", 2, "cannot be used with"),
        ("learn -g json missing.json", 2, "cannot read missing.json"),
        ("learn -g json -", 1, "<stdin>:1:1"),
    ] {
        let outcome = run(arguments, "?");
        assert!(
            outcome.code == code && outcome.err.contains(message) && outcome.out.is_empty(),
            "{arguments}: {}",
            outcome.err
        );
    }
}

#[test]
fn learn_prints_a_grammar_even_if_a_file_has_an_error() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("good.json"), format!("[{}]\n", ["true"; 99].join(","))).unwrap();
    let arguments = ["learn", "-g", "json", folder.path().to_str().unwrap()];
    let share_of_true = |arguments: &[&str], code| {
        let learnt = run_with(arguments, "");
        assert_eq!(learnt.code, code, "{}", learnt.err);
        let outputs = run("generate -g - -n 300 --seed 1", &learnt.out).out;
        outputs.matches("true").count() * 400 / outputs.len()
    };
    assert!(share_of_true(&arguments, 0) > 60);
    assert!(share_of_true(&[&arguments[..], &["--invert"]].concat(), 0) < 2);
    fs::write(folder.path().join("bad.json"), "[true, ?]").unwrap();
    assert!(share_of_true(&arguments, 1) > 60);
}

#[test]
fn unique_outputs_do_not_depend_on_the_threads_and_run_out_with_a_warning() {
    let [one, two] = ["1", "2"]
        .map(|jobs| run(&format!("generate -g - -n 900 --seed 1 --unique -j {jobs}"), "s ::= [0-9]{3}"));
    assert!(one.out == two.out && one.err.is_empty() && one.out.lines().collect::<HashSet<_>>().len() == 900);

    let outcome = run("generate -g - -n 900 --seed 1 --unique", "s ::= [ab]{1,3}");
    assert!(
        outcome.code == 0 && outcome.err.contains("has run out of new outputs after 14 of 900"),
        "{}",
        outcome.err
    );
    assert_eq!([outcome.out.lines().count(), outcome.out.lines().collect::<HashSet<_>>().len()], [14, 14]);

    let mutants = run("mutate - -g expr -n 300 --seed 1 --max-mutations 1 --unique", "1").out;
    assert_eq!(mutants.lines().collect::<HashSet<_>>().len(), 300);
}

#[test]
fn only_the_invalid_share_differs_and_none_of_it_parses() {
    let mut parser = Grammar::from_text("@extend expr").unwrap().parser().unwrap();
    for verb in ["generate", "mutate -"] {
        let [valid, mixed] = ["0", "0.2"]
            .map(|share| run(&format!("{verb} -g expr -n 500 --seed 1 --invalid {share}"), "1 + 2").out);
        let changed: Vec<_> = mixed.lines().zip(valid.lines()).filter(|(new, old)| new != old).collect();
        assert!(
            (98..=102).contains(&changed.len()) && changed.iter().all(|(new, _)| parser.check(new).is_err()),
            "{verb}"
        );
    }
}

#[test]
fn a_cover_of_python_leaves_only_what_other_options_allow() {
    let outcome = run("generate --cover 1 --seed 1 --stats -0", "");
    assert!(outcome.err.lines().next().unwrap().contains("paths of 1 choice (100%)"), "{}", outcome.err);
    assert!(
        !outcome.err.contains("its choice") && outcome.err.contains("the option `Defined` to be on"),
        "{}",
        outcome.err
    );
    assert!(outcome.out.matches('\0').count() < 100);
}

#[test]
fn cpython_compiles_a_cover_and_long_programs_but_no_invalid_program() {
    const COUNT_COMPILED: &str = "
import sys, warnings
warnings.simplefilter('ignore')
def compiles(source):
    try: return bool(compile(source, '', 'exec'))
    except SyntaxError: return False
verdicts = [compiles(each) for each in sys.stdin.buffer.read().split(b'\\0')[:-1]]
print(len(verdicts) > 20, sum(verdicts) * 100 // len(verdicts))";
    let (minor, python) = interpreters::find().pop_last().unwrap();
    for (options, expected) in [
        ("--cover 2", "True 100\n"),
        ("--mean-len 5000 -n 100", "True 100\n"),
        ("--invalid 1 -n 99", "True 0\n"),
    ] {
        let programs = run(&format!("generate -g python3.{minor} --seed 1 -0 {options}"), "").out;
        Command::new(&python).args(["-c", COUNT_COMPILED]).write_stdin(programs).assert().stdout(expected);
    }
}

#[test]
fn default_outputs_use_nearly_all_of_large_grammars() {
    let Some(shared) = shared_folder() else { return };
    for (file, percent) in [
        ("c/CParser.g4", 98),
        ("java/java/JavaParser.g4", 98),
        ("sql/sqlite/SQLiteParser.g4", 98),
        ("sql/tsql/TSqlParser.g4", 85),
    ] {
        let grammar = Grammar::from_file(shared.join("grammars-v4").join(file)).unwrap();
        let (mut generator, mut usage) =
            (grammar.generator(&Options::new().seed(1)).unwrap(), grammar.usage().unwrap());
        (0..1000).for_each(|_| usage.add_next(&mut generator));
        let numbers: Vec<usize> =
            usage.to_string().split(' ').take(6).filter_map(|word| word.parse().ok()).collect();
        assert!(100 * numbers[1] >= percent * numbers[2], "{file}: {numbers:?}");

        let mut usage = grammar.usage().unwrap();
        usage.add_cover(&grammar.cover(1, &Options::new().seed(1)).unwrap());
        assert!(!format!("{usage:#}").contains("its choice"), "{file}: {usage:#}");

        if file.contains("Java") {
            let all: String =
                (0..300).map(|_| String::from_utf8_lossy(generator.generate()).into_owned() + " ").collect();
            for statement in
                ["assert", "if", "for", "do", "try", "switch", "return", "throw", "break", "continue"]
            {
                assert!(all.split(' ').filter(|word| *word == statement).count() >= 30, "{statement}");
            }
        }
    }
}
