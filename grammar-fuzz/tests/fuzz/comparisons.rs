//! The verb `diff`.

use std::fs;
use std::process::Command;

use test_support::{is_skipped, sample_size};

use crate::common::{Outcome, PROGRAM};
use crate::interpreters;
use crate::scratch::{READY_TARGETS, Scratch};

fn diff(scratch: &Scratch, options: &str, commands: &[&str]) -> Outcome {
    let mut command = Command::new(PROGRAM);
    command
        .current_dir(&scratch.0)
        .env("PATH", interpreters::path_without_shim())
        .args(["diff", "-o", "out", "--seed", "1"])
        .args(options.split_whitespace());
    command.args(commands.iter().flat_map(|line| ["--cmd", line])).output().unwrap().into()
}

#[test]
fn planted_miscompilations_are_caught_and_reduced_to_programs_that_run() {
    let python = interpreters::python3().display();
    let bugs =
        [("brackets", " * ("), ("finally", "finally:"), ("else", "break"), ("chain", " "), ("order", ", ")];
    for (bug, mark) in bugs.into_iter().take(sample_size(1, bugs.len())) {
        let scratch = Scratch::new("pass");
        let wrong = format!("'{python}' -S '{READY_TARGETS}/miscompile.py' {bug} @@");
        let outcome = diff(&scratch, "--runs 2000 --stop-on-finding", &[&format!("'{python}' -S"), &wrong]);
        let finding = scratch.only_finding();
        assert!(
            outcome.code == 1 && finding.reduced.len() < 400 && finding.reduced.contains(mark),
            "{}",
            finding.report
        );
        assert!(finding.report.contains("Command 1, success") && finding.folder.join("reduced.py").exists());
        assert_eq!(finding.replay().code, 1);
    }
}

/// Debian's tcc 0.9.27 has several bugs that give wrong code.
#[test]
fn wrong_code_of_a_real_c_compiler_is_found_and_reduced() {
    let version = Command::new("tcc").arg("-v").output();
    if is_skipped(version.is_ok_and(|output| output.stdout.starts_with(b"tcc version 0.9.27")), "tcc 0.9.27")
    {
        return;
    }
    let scratch = Scratch::new("pass");
    let outcome = diff(
        &scratch,
        "-g c-run --runs 2000 --stop-on-finding",
        &["gcc -w @@ -o a && ./a", "tcc -w -run @@"],
    );
    let finding = scratch.only_finding();
    assert!(outcome.code == 1 && finding.report.contains("output of 1 against 2"), "{}", finding.report);
    // Seven lines are in every program.
    assert!(
        finding.reduced.lines().count() < 7 + 15 && finding.folder.join("reduced.c").exists(),
        "{}",
        finding.reduced
    );
}

#[test]
fn the_cause_says_how_each_command_has_ended() {
    for (fault, cause) in [
        ("echo other", "output of 1 and 3 against 2: \"\" against \"other\\n\""),
        ("exit 3", "exit status 3 in 2, success in 1 and 3"),
        ("kill -SEGV $$", "SIGSEGV in 2, success in 1 and 3"),
        ("python3 -c '1/0'", "ZeroDivisionError in 2, success in 1 and 3: division by zero"),
        ("sleep 60", "time-out in 2, success in 1 and 3"),
    ] {
        let (scratch, odd) = (Scratch::new("pass"), format!("grep -q true @@ || exit 0; {fault}"));
        let outcome = diff(
            &scratch,
            "-g json --runs 150 --timeout 2 --stop-on-finding",
            &["true", &odd, "echo noise >&2"],
        );
        let finding = scratch.only_finding();
        assert!(
            outcome.code == 1 && finding.report.starts_with(cause) && finding.reduced == "true",
            "{}",
            finding.report
        );
    }
}

#[test]
fn each_run_has_an_empty_folder_and_a_fresh_input_and_finds_its_script() {
    let scratch = Scratch::new("pass");
    scratch.write("tidy.sh", "ls -A; cat \"$1\"; touch litter; rm \"$1\"");
    let outcome = diff(&scratch, "-g json --runs 20", &["sh tidy.sh @@", "cat", "sh ./tidy.sh @@"]);
    assert!(outcome.code == 0 && scratch.summary()["runs"] == 20, "{}", outcome.err);
    assert!(!fs::exists(scratch.path("litter")).unwrap());
}

#[test]
fn all_of_a_long_output_counts() {
    let long = |middle| format!("head -c 900000 /dev/zero; printf '{middle}'; head -c 900000 /dev/zero");
    let code = |other| diff(&Scratch::new("pass"), "-g json --runs 3", &[&long("\\376"), &long(other)]).code;
    assert_eq!([code("\\376"), code("\\377")], [0, 1]);
}

#[test]
fn a_wrong_call_is_an_error_and_no_finding() {
    for (commands, cause) in [
        (&["cat"][..], "give --cmd twice"),
        (&["cat", " "], "a --cmd is empty"),
        (&["cat", "no-such-tool @@"], "no-such-tool"),
        (&["false", "false"], "fails on every input"),
    ] {
        let outcome = diff(&Scratch::new("pass"), "-g json --runs 3", commands);
        assert!(outcome.code == 2 && outcome.err.contains(cause), "{}", outcome.err);
    }
}

#[test]
fn a_crash_of_the_compiler_counts_even_if_all_commands_have_it() {
    let line =
        "grep -q true || exit 0; echo 'a.c:1:1: internal compiler error: in f, at g.cc:12' >&2; exit 1";
    let scratch = Scratch::new("pass");
    assert_eq!(diff(&scratch, "-g json --runs 150 --stop-on-finding", &[line, line]).code, 1);
    assert!(scratch.only_finding().report.starts_with("internal compiler error at g.cc:12 in f"));
}
