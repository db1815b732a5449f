//! The `reduce` verb, as a shell sees it.

#![cfg(unix)]

use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::common::{Outcome, PROGRAM, run, run_with};
use rustix::process::{Pid, Signal, kill_process};

const PROGRAM_TEXT: &str =
    "import os\n\ndef f(a):  # secret\n    for b in a:\n        print(b ** 2, os.sep)\n";

fn reduce(options: &[&str], script: &str, input: &str) -> Outcome {
    run_with(&[&["reduce", "-"], options, &["--", "sh", "-c", script]].concat(), input)
}

#[test]
fn the_command_gets_a_copy_by_path_or_on_standard_input() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("my $(program).py");
    fs::write(&file, PROGRAM_TEXT).unwrap();
    let script = r#"case "$1" in *"(program).py") grep -qF '**' "$1" && rm "$1";; *) false;; esac"#;
    let outcome = run_with(&["reduce", file.to_str().unwrap(), "--", "sh", "-c", script, "sh", "@@"], "");
    assert_eq!((outcome.code, outcome.out.as_str()), (0, "b ** 2\n"), "{}", outcome.err);
    assert!(outcome.err.starts_with("reduced 77 bytes to 7 in "), "{}", outcome.err);
    assert_eq!(fs::read_to_string(file).unwrap(), PROGRAM_TEXT);
    assert_eq!(reduce(&[], "grep -qF '**'", PROGRAM_TEXT).out, "b ** 2\n");
    assert_eq!(reduce(&["-g", "json"], "grep -q 7 @@", "{\"a\": [1, 7]}").out, "7");
}

#[test]
fn what_another_alternative_does_without_is_dropped() {
    assert_eq!(reduce(&[], "grep -q 'class.*k='", "class C[T](B, k=M): pass").out, "class C(k=M):0");
    let after_future = "from __future__ import annotations\nx = 1\ny = 2\nz = 3";
    assert_eq!(reduce(&[], "test $(grep -c '[13]') = 2", after_future).out, "1\n3");
}

#[test]
fn a_comment_that_matters_stays_and_wrong_code_is_reduced_as_text() {
    let comment = reduce(&[], "grep -q '# secret'", PROGRAM_TEXT);
    assert_eq!(comment.out, "# secret\n");
    let in_brackets = reduce(&[], r"grep -q '[[(].*#'", "x = 1\nprint(x, [x + 1,  # why\n          2])\n");
    assert_eq!(in_brackets.out, "[#\n]\n");
    let wrong = reduce(&[], "grep -q '?'", "a = 1\nb = a ? 2 : 3\n");
    assert!(wrong.out == "?" && wrong.err.contains("does not parse"), "{}", wrong.err);
}

#[test]
fn the_original_must_be_interesting() {
    let refused = reduce(&[], "echo no such thing >&2; exit 3", PROGRAM_TEXT);
    assert_eq!((refused.code, refused.out.as_str()), (1, ""));
    assert!(
        refused.err.contains("exit status: 3") && refused.err.contains("no such thing"),
        "{}",
        refused.err
    );
    let slow = reduce(&["--timeout", "0.1"], "sleep 60", PROGRAM_TEXT);
    assert!(slow.code == 1 && slow.err.contains("--timeout"), "{}", slow.err);
    assert!(reduce(&[], "true", PROGRAM_TEXT).err.contains("every input was interesting"));
}

#[test]
fn wrong_calls_exit_2() {
    for arguments in
        ["reduce -", "reduce missing.py -- true", "reduce - -- ./missing", "reduce - --timeout 0 -- true"]
    {
        assert_eq!(run(arguments, "x").code, 2, "{arguments}");
    }
}

#[test]
fn a_check_that_hangs_is_not_interesting() {
    let outcome = reduce(&["-g", "expr", "--timeout", "1"], "grep -q 7 || sleep 60", "1 + 7");
    assert!(outcome.out == "7" && outcome.err.contains("timed out"), "{}", outcome.err);
}

#[test]
fn ctrl_c_prints_the_best_so_far_and_ends_the_check() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("input"), "[1, 2, 3, 4, 5, 6, 7, 8]").unwrap();
    // `sleep` inherits a copy of standard output (`3>&1`), so reading the output to its end proves that `sleep` has ended.
    let script =
        "grep -q '1, 2' @@ || exit 1; test $(wc -c < @@) -gt 9 && exit 0; touch waiting; sleep 600 & wait";
    let mut command = Command::new("sh");
    command.args([
        "-c",
        r#"exec "$0" reduce -g json --timeout 600 input -- sh -c "$1" 3>&1"#,
        PROGRAM,
        script,
    ]);
    let child = command.current_dir(&folder).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let has_started = (0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        folder.path().join("waiting").exists()
    });
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (has_started, output.status.code(), &output.stdout[..]),
        (true, Some(130), &b"[1, 2, 3, 4]"[..])
    );
}
