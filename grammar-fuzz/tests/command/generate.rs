//! The verbs `generate` and `check`, and the exit codes.

use std::fs;
use std::io::Read;
use std::process::Stdio;

use crate::common::{PROGRAM, run, run_with};

fn generate(options: &str) -> Vec<String> {
    let outcome = run(&format!("generate -0 {options}"), "");
    assert_eq!((outcome.code, outcome.err.as_str()), (0, ""));
    outcome.out.split_terminator('\0').map(str::to_owned).collect()
}

#[test]
fn a_drawn_seed_is_shown_and_replays() {
    let first = run("generate -n 3", "");
    let seed = first.err.strip_prefix("seed: ").unwrap().trim();
    assert_eq!(generate(&format!("-n 3 --seed {seed}")).join("\n") + "\n", first.out);
    assert_ne!(run("generate -n 3", "").err, first.err);
}

#[test]
fn skip_and_jobs_change_no_output() {
    let all = generate("--seed 1 -n 9000");
    assert_eq!(all.len(), 9000);
    assert!(generate("--seed 1 -n 9000 -j 3") == all);
    assert!(generate("--seed 1 -n 2000 --skip 7000 --jobs 2") == all[7000..]);
    assert_eq!(generate("--seed 1 -n 0"), [""; 0]);
    // With this many outputs, each thread has to reuse its output buffers.
    let many = "--seed 1 -g json -n 200000";
    assert!(generate(&format!("{many} -j 2")) == generate(many));
}

#[test]
fn start_limits_and_options_reach_the_generator() {
    assert_eq!(generate("--seed 1 --start <Break>"), ["break"]);
    let sized = generate("--seed 1 -n 50 -g json --min-len 40 --max-len 50 --max-depth 8");
    assert!(sized.iter().all(|text| (40..=50).contains(&text.len())));
    assert!(generate("--seed 1 -n 100 --enable TypeComments").concat().contains("# type: "));
    assert_eq!(generate("--seed 1 -n 50 --disable Py313"), generate("--seed 1 -n 50 -g python3.12"));
}

#[test]
fn the_ast_view_is_of_the_same_programs() {
    let name = &generate("--seed 4 --start Name")[0];
    assert_eq!(generate("--seed 4 --start Name --ast"), [format!("Name(id='{name}', ctx=Load())")]);
    let indented =
        format!("Attribute(\n value=Name(id='{name}', ctx=Load()),\n attr='{name}',\n ctx=Load())\n");
    let grammar = format!(
        "@extend python \n expr ::= Name \n identifier ::= '{name}' \n attribute ::= value:expr '.' attr:identifier"
    );
    assert_eq!(run("generate -g - --start Attribute --ast --indent 1", &grammar).out, indented);
}

#[test]
fn a_folder_gets_one_file_for_each_output_and_loses_none() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/out");
    let write = |start| {
        run_with(&["generate", "--seed=1", "-n=30", "--start", start, "-o", path.to_str().unwrap()], "")
    };
    assert_eq!((write("Module").code, write("Module").out.as_str()), (0, ""));
    assert!(write("While").err.contains("exists with other content"));
    let read = |index| fs::read_to_string(path.join(format!("1-{index:08}.py"))).unwrap();
    assert_eq!((0..30).map(read).collect::<Vec<_>>(), generate("--seed 1 -n 30"));
    assert_eq!(fs::read_dir(&path).unwrap().count(), 30);
}

#[test]
fn check_passes_with_warnings_and_fails_with_errors() {
    assert!(run("check json", "").out.starts_with("json: 12 rules, no errors\n"));
    let warned = run("check -", "a ::= 'a'  b ::= 'b'");
    assert!(warned.code == 0 && warned.err.starts_with("warning: unused rule `b`"));
    let failed = run("check -", "a ::= b");
    assert!(failed.code == 1 && failed.out.is_empty() && failed.err.contains("<stdin>:1:7"));
    assert!(!failed.err.contains('\x1B'));
}

#[test]
fn a_negative_answer_exits_1_and_a_wrong_call_2() {
    for (arguments, code, message) in [
        ("generate -g -", 1, "the grammar has no rules"),
        ("generate --start While --max-len 3", 1, "it needs at least"),
        ("generate -g python3.10 --start TryStar", 1, "needs the option `Py311`"),
        ("generate --start Whlie", 2, "did you mean `While`?"),
        ("generate --enable Typo", 2, "no option `Typo`"),
        ("generate -g pyton", 2, "the bundled grammars are python,"),
        ("generate -g json --ast", 2, "`@node`"),
        ("generate --min-len 5 --max-len 4", 2, "above --max-len"),
        ("generate -j 0", 2, "--jobs"),
        ("generate --skip 18446744073709551615 -n 2", 2, "too large"),
        ("check .", 2, "cannot read ."),
    ] {
        let outcome = run(arguments, "");
        assert!(
            outcome.code == code && outcome.err.contains(message) && outcome.out.is_empty(),
            "{arguments}: {}",
            outcome.err
        );
    }
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    for jobs in ["1", "2"] {
        let mut command = std::process::Command::new(PROGRAM);
        command.args(["generate", "--seed=1", "-n=1000000000000", "-j", jobs]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty());
    }
}

/// The alternatives that `--stats` says were never used, and the outputs.
fn unused(grammar: &str, options: &str) -> (Vec<String>, String) {
    let outcome = run(&format!("generate -g - --stats {options}"), grammar);
    assert!(outcome.err.contains(" alternatives"), "{}", outcome.err);
    let places = outcome.err.lines().filter(|line| line.starts_with("  <stdin>"));
    let alternative =
        |line: &str| line.splitn(3, ": ").last().unwrap().split("  # ").next().unwrap().to_owned();
    (places.map(alternative).collect(), outcome.out)
}

#[test]
fn stats_tell_apart_alternatives_that_write_the_same() {
    // These put the choice into an expansion, a table, a run, and a steered output.
    for (start, min_len) in [("n", 0), ("n $newline", 0), ("n* $newline", 0), ("n+", 30)] {
        for (choice, never) in [
            ("'65535' | [1-9] [0-9]{1,4}", None),
            ("[1-9] [0-9]{1,4} | '65535'", None),
            ("'7' | [0-9]", None),
            ("'a' | 'a' | 'b'", None),
            ("0.000001: '7' | [0-9]", Some("'7'")),
            ("[0-9] | 0.000001: '7'", Some("'7'")),
            ("0.000001: [a-z]+ | 'if' | 'do'", Some("[a-z]+")),
        ] {
            let grammar = format!("s ::= {start} \n n ::= {choice}");
            let (listed, _) = unused(&grammar, &format!("--seed 1 -n 200 --min-len {min_len}"));
            // Steering takes whatever can fill the length, however rare it is.
            if min_len == 0 || never.is_none() {
                assert_eq!(listed, Vec::from_iter(never), "{grammar}");
            }
        }
    }
}

#[test]
fn stats_are_about_the_very_outputs_that_were_written() {
    let rules = "t ::= (9: u | 'C' s){1,} \n u ::= 'D' | 'E' | 'F' \n v ::= 'G' | 'HH' | 'I' v";
    for end in ["''", "$newline"] {
        let grammar = format!("s ::= 'A' t | 'B' v {end} \n {rules}");
        for seed in 0..15 {
            let (listed, output) = unused(&grammar, &format!("--seed {seed}"));
            for letter in 'A'..='I' {
                let is_listed = listed.iter().any(|alternative| alternative.contains(letter));
                assert_ne!(is_listed, output.contains(letter), "{letter} in {output}: {listed:?}");
            }
        }
    }
}

#[test]
fn a_stand_in_is_reported_with_the_reason() {
    let grammar = "s ::= ('x'{101} | 'y'{97} | 'z'{1000})*";
    let outcome = run("generate -g - -n 3 --seed 1 --min-len 1010 --max-len 1010", grammar);
    assert!(outcome.code == 0 && outcome.err.starts_with("warning: the search gave up"), "{}", outcome.err);
    assert!(outcome.err.contains("it found no output of `s` with 1010 to 1010 bytes"), "{}", outcome.err);
}
