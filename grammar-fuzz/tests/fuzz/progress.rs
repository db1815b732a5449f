//! A campaign keeps moving, and ends when it is told to. These tests assert no times: without the behaviour that they
//! check, they would not end for minutes.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::scratch::{Scratch, wait_until};

const ONE_IN_TEN: &str = "zlib.crc32(source.encode()) % 10 == 0";

/// One program of this length takes long to make.
const LONG: &str = "-g python-run --min-len 3000000";

#[test]
fn the_time_runs_out_at_every_stage() {
    let scratch = Scratch::new("pass");
    scratch.write("slow.py", "import time\ntime.sleep(600)");
    for (options, command, code, expected) in [
        (LONG, &["--", "true"][..], 0, "0 findings"),
        ("--python slow.py:check", &[], 2, "has not been imported within --time"),
        ("-g json --adopt", &["--", "sleep", "600"], 2, "has not ended its first run within --time"),
    ] {
        let outcome = scratch.fuzz(&format!("{options} --time 1 --timeout 600"), command);
        assert!(outcome.code == code && outcome.err.contains(expected), "{options}: {}", outcome.err);
    }
}

#[test]
fn a_slow_start_shows_progress_and_obeys_a_signal() {
    let scratch = Scratch::new("pass");
    let mut campaign = scratch.command(LONG, &["--", "true"]).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(campaign.stderr.take().unwrap()).lines();
    let first = lines.next().unwrap().unwrap();
    kill_process(Pid::from_child(&campaign), Signal::TERM).unwrap();
    wait_until(|| campaign.try_wait().unwrap().is_some());
    assert!(first.starts_with("00:0"), "{first}");
    assert!(matches!(campaign.wait().unwrap().code(), Some(0 | 130)));
}

/// Runs a campaign whose target has the `fault` for the programs that meet the `condition`. Returns how often it has.
fn faults_in_5000_runs(condition: &str, fault: &str) -> (Scratch, usize) {
    let scratch =
        Scratch::new(&format!("import zlib\nif {condition}:\n    open('log', 'a').write('x')\n    {fault}"));
    scratch.write("g.ebnf", r#"list ::= (9: [0-9]+ | "null")+ % ",""#);
    let outcome = scratch.fuzz("-g g.ebnf --runs 5000 --timeout 1 --min-len 4", &[]);
    assert_eq!((outcome.code, &scratch.summary()["runs"]), (1, &5000.into()), "{}", outcome.err);
    let count = scratch.read("log").len();
    (scratch, count)
}

#[test]
fn programs_that_would_repeat_a_hang_or_a_crash_are_skipped() {
    for fault in ["time.sleep(600)", "time.sleep(0.2); os.abort()"] {
        let (scratch, faults) = faults_in_5000_runs("'null' in source", fault);
        let skipped = scratch.summary()["skipped_programs"].as_u64().unwrap();
        assert!(faults < 300 && skipped > 500, "{fault}: {faults} faults, {skipped} skipped");
        assert!(scratch.findings().iter().any(|finding| finding.reduced == "null"));
    }
}

#[test]
fn hangs_that_cannot_be_predicted_are_cut_short() {
    let (scratch, hangs) = faults_in_5000_runs(ONE_IN_TEN, "while True: pass");
    let summary = scratch.summary();
    let waited_out = summary["hits"]["time-out"].as_u64().unwrap();
    assert!(hangs > 200 && waited_out < 20 && summary["runs_cut_short"].as_u64() > Some(200), "{summary}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_hang_in_native_code_needs_no_new_import_and_hides_no_crash() {
    let scratch = Scratch::new("pass");
    let crash = "if 'null' in source and os.getppid() == first:\n        os.abort()";
    // Usual runs take a while, so that the shortest time-out leaves a crash the time to happen.
    let hang = format!("if {ONE_IN_TEN}:\n        sum(range(10**15))\n    time.sleep(0.002)");
    let check = format!("def check(source):\n    {crash}\n    {hang}\n");
    scratch.write("t.py", &format!("import os, time, zlib\nfirst = os.getpid()\n{check}"));
    scratch.write("g.ebnf", r#"list ::= (300: [0-9]+ | "null")+ % ",""#);
    scratch.fuzz("-g g.ebnf --runs 3000 --timeout 1 --min-len 4", &[]);
    // The crash happens only in a fork of the worker, so it is counted but cannot be confirmed.
    let summary = scratch.summary();
    let has_crashed =
        summary["hits"].as_object().unwrap().keys().any(|cause| cause.starts_with("SIGABRT at "));
    assert!(
        has_crashed && summary["runs"] == 3000 && summary["runs_cut_short"].as_u64() > Some(100),
        "{summary}"
    );
}

#[test]
fn a_hang_at_the_end_of_the_time_is_not_lost() {
    let hang = ["--", "sh", "-c", "test -e once && exec sleep 600; touch once"];
    let outcome = Scratch::new("pass").fuzz("-g json --time 2 --timeout 600", &hang);
    assert!(outcome.err.contains("so it may hang; its program is in out/unconfirmed"), "{}", outcome.err);
}
