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

#[test]
fn a_shell_reports_a_signal_by_its_exit_status_unless_that_is_declared_normal() {
    let scratch = Scratch::new("pass");
    for (status, expected) in [(133, "t.py: SIGTRAP\n"), (137, "t.py: SIGKILL\n"), (130, "no finding")] {
        let outcome = scratch.shell(&format!("gf replay t.py -- sh -c 'exit {status}'"));
        assert!(outcome.out.contains(expected), "{}", outcome.out);
    }
    assert_eq!(scratch.shell("gf replay t.py --pass-code 137 -- sh -c 'exit 137'").out, "t.py: passes\n");
}

#[test]
fn the_middle_of_a_long_output_is_searched() {
    let scratch = Scratch::new("pass");
    for (option, text, expected) in [
        ("--fail-pattern ICE", "ICE", "output that matches `ICE`: ICE\n"),
        ("--fail-pattern '^ICE$'", r"\033[31mICE\033[0m", "output that matches `^ICE$`: ICE\n"),
        ("--fail-pattern ICE", r"\033]stray\nICE", "output that matches `ICE`: ICE\n"),
        ("", r"panicked at /my dir/a.rs:1:11:\nno", "panic at /my dir/a.rs:1: no\n"),
    ] {
        let script = format!("seq 200000; printf \"{text}\\n\"; seq 200000");
        let outcome = scratch.shell(&format!("gf replay t.py {option} -- sh -c '{script}'"));
        assert!(outcome.code == 1 && outcome.out.contains(expected), "{text}: {}", outcome.err);
        assert!(outcome.out.contains("\n200000\n") && outcome.out.contains("\n1\n2\n"), "{text}");
    }
}

#[test]
fn the_name_of_a_file_never_reaches_a_shell_as_code() {
    let scratch = Scratch::new("pass");
    scratch.write("a$(touch ran).py", "x = 1 + 2\n");
    scratch.write("a.$(touch ran)", "1");
    let reduced = scratch.shell(r#"gf reduce 'a$(touch ran).py' -- sh -c 'grep -q 1 "@@"'"#);
    assert_eq!((reduced.code, reduced.out.trim()), (0, "1"), "{}", reduced.err);
    let replayed = scratch.shell(r#"gf replay 'a.$(touch ran)' -- sh -c 'grep -q 1 "@@"'"#);
    assert!(replayed.out.ends_with("passes\n") && !scratch.path("ran").exists(), "{}", replayed.out);
}

#[test]
fn reduce_serves_a_script_that_opens_the_file_by_its_name() {
    let (scratch, original) = (Scratch::new("pass"), "x = 1 + 7\n");
    scratch.write("bug.py", original);
    scratch.write("src/bug.py", original);
    scratch.write("src/wanted", "7\n");
    scratch.write("t.sh", "#!/bin/sh\ngrep -qf src/wanted bug.py\n");
    scratch.shell("chmod +x t.sh");
    for call in ["bug.py -- ./t.sh", "bug.py -- ./t.sh @@", "./src/bug.py -- grep -qf src/wanted src/bug.py"]
    {
        let outcome = scratch.shell(&format!("gf reduce {call}"));
        assert_eq!((outcome.code, outcome.out.trim()), (0, "7"), "{call}: {}", outcome.err);
    }
    let blind = scratch.shell(r#"gf reduce bug.py -- grep -q 7 "$PWD/bug.py""#);
    assert!(blind.code == 2 && blind.out.is_empty() && blind.err.contains("`@@`"), "{}", blind.err);
    assert_eq!([scratch.read("bug.py"), scratch.read("src/bug.py")], [original; 2]);
}
