//! The `mutate` verb, as a shell sees it.

use std::collections::BTreeSet;
use std::fs;

use crate::common::{run, run_with};

const SUM: &str = "def sum(a, b):\n    the_sum = a + b\n    return the_sum\n";

#[test]
fn mutants_are_the_same_however_the_work_is_shared() {
    let mutants = |options: &str| run(&format!("mutate - --seed 1 -0 {options}"), SUM).out;
    let all = mutants("-n 9000");
    assert!(all.split('\0').collect::<BTreeSet<_>>().len() > 7000);
    assert!(all == mutants("-n 9000 -j 3") && all == mutants("-n 100") + &mutants("--skip 100 -n 8900"));
    assert!(mutants("--ast").starts_with("Module(body=["));
    assert_eq!(mutants("--max-mutations 0"), format!("{SUM}\0"));
    assert_eq!(run("mutate - --max-mutations 0", SUM).out, SUM);
    assert!(mutants("-n 300 --max-len 30").split('\0').all(|mutant| mutant.len() <= 30));
}

#[test]
fn mutants_keep_comments_and_layout() {
    let kept = "x = f( 1,  # one\r\n       2 )\r\n";
    let mutants =
        run("mutate - --seed 1 -0 -n 200 --max-mutations 1", &format!("{kept}{}", SUM.replace('\n', "\r\n")))
            .out;
    assert!(mutants.split('\0').filter(|mutant| mutant.contains(kept)).count() > 100, "{mutants}");
}

#[test]
fn files_take_turns_lend_parts_and_survive_one_that_does_not_parse() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["one", "two", "bad", "out"].map(|name| folder.path().join(name).display().to_string());
    for (path, text) in paths.iter().zip(["11111 + 1\n", "22222 * 2\r\n", "3 +"]) {
        fs::write(path, text).unwrap();
    }
    let [one, two, bad, out] = paths.each_ref().map(String::as_str);
    let outcome = run_with(&["mutate", "-g", "expr", "-n", "200", "--seed", "1", one, bad, two], "");
    assert!(outcome.code == 1 && outcome.err.contains("bad:1:4"), "{}", outcome.err);
    assert_eq!(outcome.out.lines().count(), 200);
    assert!(outcome.out.lines().any(|mutant| mutant.contains("11111") && mutant.contains("22222")));

    assert_eq!(run_with(&["mutate", "-g", "expr", "-n", "5", "-o", out, one], "").code, 0);
    assert_eq!(fs::read_dir(out).unwrap().count(), 5);
}

#[test]
fn wrong_calls_are_named() {
    for (arguments, code, message) in [
        ("mutate - --min-mutations 3 --max-mutations 2", 2, "--min-mutations is above --max-mutations"),
        ("mutate missing.py", 2, "cannot read missing.py"),
        ("mutate - -", 2, "only be read once"),
        ("mutate - -g json", 1, "<stdin>:1:1"),
        ("mutate - --start FunctionDef --max-len 3", 1, "no output of `FunctionDef` fits"),
    ] {
        let outcome = run(arguments, SUM);
        assert!(
            outcome.code == code && outcome.out.is_empty() && outcome.err.contains(message),
            "{}",
            outcome.err
        );
    }
}

#[test]
fn a_seed_may_have_a_byte_order_mark() {
    let mutants = |seed| run("mutate - -g json -n 50 --seed 1", seed);
    let (marked, plain) = (mutants("\u{feff}{\"a\": [1, 2]}\r\n"), mutants("{\"a\": [1, 2]}\r\n"));
    assert_eq!((marked.code, marked.err.as_str(), marked.out), (0, "", plain.out));
}
