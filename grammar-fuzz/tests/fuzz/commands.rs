//! Commands as targets.

use crate::common::{run, run_with};
use crate::scratch::Scratch;

fn fuzz_script(options: &str, script: &str) -> (Scratch, i32) {
    let scratch = Scratch::new("pass");
    let outcome = scratch.fuzz(&format!("-g json --runs 150 {options}"), &["--", "sh", "-c", script]);
    assert!(outcome.code < 2, "{}", outcome.err);
    (scratch, outcome.code)
}

#[test]
fn signals_panics_and_tracebacks_are_findings() {
    let panic = "echo \"thread 'main' panicked at src/a.rs:3:9:\" >&2; exit 101";
    for (fault, cause) in [
        ("kill -SEGV $$", "SIGSEGV"),
        (panic, "panic at src/a.rs:3"),
        ("python3 -c '1/0'", "ZeroDivisionError at <string>:1 in <module>"),
    ] {
        let (scratch, code) =
            fuzz_script("--stop-on-finding", &format!("grep -q true @@ || exit 0; {fault}"));
        let finding = scratch.only_finding();
        assert!(
            code == 1 && finding.reduced == "true" && finding.report.starts_with(cause),
            "{}",
            finding.report
        );
        assert_eq!(finding.replay().code, 1);
    }
}

#[test]
fn exit_codes_and_output_only_count_when_they_are_named() {
    let script = "grep -q null || exit 0; echo 'oops: $(it) is bad'; exit 3";
    let (scratch, code) = fuzz_script("", script);
    assert!(code == 0 && scratch.summary()["refused_runs"].as_u64() > Some(0));
    for option in ["--fail-code 2,3", r"--fail-pattern ^oops:.(\S+)"] {
        let (scratch, code) = fuzz_script(option, script);
        let finding = scratch.only_finding();
        assert_eq!((code, finding.reduced.as_str(), finding.replay().code), (1, "null", 1));
    }
}

#[test]
fn a_command_that_floods_its_output_until_the_time_out_is_a_finding() {
    let (scratch, _) = fuzz_script("--timeout 1 --stop-on-finding", "grep -q false || exit 0; yes");
    let finding = scratch.only_finding();
    assert!(
        finding.reduced == "false" && finding.report.starts_with("time-out") && finding.report.len() < 30_000
    );
}

#[test]
fn a_command_that_is_missing_or_never_succeeds_is_an_error() {
    let scratch = Scratch::new("pass");
    for (command, expected) in [("./none", "cannot run ./none"), ("false", "--pass-code")] {
        let outcome = scratch.fuzz("", &["--", command]);
        assert!(outcome.code == 2 && outcome.err.contains(expected), "{}", outcome.err);
    }
    assert_eq!(scratch.fuzz("--runs 3 --pass-code 1", &["--", "false"]).code, 0);
    assert_eq!(run("fuzz -o out", "").code, 2);
}

#[test]
fn replay_reads_standard_input() {
    let replay = |input| run_with(&["replay", "-", "--fail-code", "0", "--", "grep", "-q", "7"], input).code;
    assert_eq!([replay("7"), replay("8")], [1, 0]);
}
