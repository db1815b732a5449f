//! What a campaign leaves behind, however it ends.

use std::fs;
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use test_support::sample_size;

use crate::common::{Outcome, PROGRAM};
use crate::scratch::{Scratch, entries, wait_until};

const TWO_BUGS: &str = "assert 'true' not in source\nassert 'null' not in source";

fn end(mut campaign: Child, signal: Signal) -> Option<i32> {
    kill_process(Pid::from_child(&campaign), signal).unwrap();
    campaign.wait().unwrap().code()
}

fn is_alive(process: &str) -> bool {
    let state = Command::new("ps").args(["-o", "stat=", "-p", process]).output().unwrap().stdout;
    state.trim_ascii().first().is_some_and(|&letter| letter != b'Z')
}

/// Checks only the syntax. The programs are JSON files too, and may have a lone surrogate or a huge number, which
/// JSON's grammar allows but a `serde_json::Value` cannot hold.
fn is_json(content: &[u8]) -> bool {
    serde_json::from_slice::<&serde_json::value::RawValue>(content).is_ok()
}

/// No file in the folder is empty or half written.
fn assert_files_are_complete(folder: &Path) {
    for path in entries(folder) {
        match path.extension().and_then(|extension| extension.to_str()) {
            _ if path.is_dir() => assert_files_are_complete(&path),
            Some("json") => assert!(is_json(&fs::read(&path).unwrap()), "{}", path.display()),
            Some("html") => assert!(fs::read(&path).unwrap().ends_with(b"</html>\n")),
            Some("txt") => assert!(fs::read_to_string(&path).unwrap().contains("Replay:")),
            _ => assert_ne!(fs::metadata(&path).unwrap().len(), 0),
        }
    }
}

#[test]
fn the_check_for_complete_files_takes_any_json_but_no_part_of_it() {
    let program = br#"{"\uD834a": [-8E7153]}"#;
    assert!(is_json(program));
    assert!(!(0..program.len()).any(|length| is_json(&program[..length])));
}

#[test]
fn the_same_command_resumes_and_another_is_refused() {
    let scratch = Scratch::new(TWO_BUGS);
    let numbers = || {
        ["runs", "findings", "corpus", "format_version"].map(|key| scratch.summary()[key].as_u64().unwrap())
    };
    assert_eq!(scratch.fuzz("-g json --runs 300", &[]).code, 1);
    let [_, _, corpus, _] = numbers();
    assert!(scratch.fuzz("-g json --runs 300", &[]).err.contains("resuming after 300 runs and 2 findings"));
    assert_eq!(numbers(), [600, 2, corpus, 1]);

    let other = scratch.fuzz("-g expr --runs 300", &[]);
    assert!(other.code == 2 && other.err.contains("holds another campaign"), "{}", other.err);
    assert_eq!(scratch.fuzz("-g expr --runs 300 --adopt", &[]).code, 1);
    assert_eq!(numbers()[..2], [900, 2]);

    scratch.write("out/summary.json", "{\"format_version\": 2}");
    assert!(scratch.fuzz("-g expr", &[]).err.contains("has format 2"));
    fs::remove_file(scratch.path("out/summary.json")).unwrap();
    assert!(scratch.fuzz("-g expr", &[]).err.contains("but no summary.json"));
}

#[test]
fn a_folder_of_format_1_opens_whole() {
    let scratch = Scratch::new(TWO_BUGS);
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fuzz/format-1");
    assert!(Command::new("cp").args(["-R", stored]).arg(scratch.path("out")).status().unwrap().success());
    let outcome = scratch.fuzz("-g json --runs 0 --adopt", &[]);
    assert!(
        outcome.code == 1 && outcome.err.contains("resuming after 300 runs and 2 findings"),
        "{}",
        outcome.err
    );
    assert!(outcome.out.contains("\n    true\n") && outcome.out.contains("\n    null\n"), "{}", outcome.out);
    assert_eq!(scratch.summary()["corpus"], entries(&Path::new(stored).join("corpus")).len());
}

#[test]
fn a_running_campaign_has_its_folder_to_itself_until_ctrl_c() {
    let scratch = Scratch::new(TWO_BUGS);
    let campaign = scratch.start("-g json", &[]);
    wait_until(|| entries(&scratch.path("out/findings")).len() == 2);
    let second = scratch.fuzz("-g json", &[]);
    assert_eq!((end(campaign, Signal::INT), &scratch.summary()["findings"]), (Some(1), &2.into()));
    assert!(second.code == 2 && second.err.contains("another campaign is running"), "{}", second.err);
}

#[test]
fn a_kill_at_any_moment_loses_nothing() {
    let scratch = Scratch::new(&format!("time.sleep(0.003)\n{TWO_BUGS}"));
    let mut saved = Vec::new();
    for round in (0..25).step_by(sample_size(4, 1)) {
        let campaign = scratch.start("-g json", &[]);
        std::thread::sleep(Duration::from_millis(100 + 37 * round));
        end(campaign, Signal::KILL);
        assert_files_are_complete(&scratch.path("out"));
        let now: Vec<_> = scratch.findings().into_iter().map(|finding| finding.folder).collect();
        assert!(now.starts_with(&saved));
        saved = now;
    }
    assert_eq!(scratch.fuzz("-g json --runs 300", &[]).code, 1);
    let mut programs: Vec<_> = scratch.findings().into_iter().map(|finding| finding.reduced).collect();
    programs.sort();
    assert_eq!(programs, ["null", "true"]);
    assert_eq!(entries(&scratch.path("out")).len(), 5);
}

#[test]
fn no_process_outlives_the_command() {
    let hang = "sleep 600 & echo $$ $! > new; mv new pids; wait";
    let command = format!("grep -q true || exit 0; {hang}");
    for (target, signal) in
        [(&[][..], Signal::KILL), (&[][..], Signal::TERM), (&["--", "sh", "-c", &command][..], Signal::KILL)]
    {
        let scratch =
            Scratch::new(&format!("if 'true' in source:\n    os.system('{}')", hang.replace("$$", "$PPID")));
        let campaign = scratch.start("-g json --timeout 600", target);
        wait_until(|| scratch.path("pids").exists());
        let processes = scratch.read("pids");
        assert!(processes.split_whitespace().all(is_alive));
        end(campaign, signal);
        wait_until(|| !processes.split_whitespace().any(is_alive));
    }
}

/// A limit on the size of files makes a write fail halfway, as a full disk does.
#[test]
fn a_write_that_fails_leaves_what_was_saved_and_shows_the_finding() {
    let scratch = Scratch::new("assert 'true' not in source");
    scratch.fuzz("-g json --runs 300", &[]);
    let before = scratch.only_finding().report;
    scratch.define("assert 'true' not in source\nassert 'null' not in source, 'long ' * 4000");
    let line = r#"trap '' XFSZ; ulimit -f 20; exec "$0" fuzz -o out -g json --python t.py:check"#;
    let outcome: Outcome =
        Command::new("sh").args(["-c", line, PROGRAM]).current_dir(&scratch.0).output().unwrap().into();
    assert!(outcome.code == 2 && outcome.err.contains("cannot save the finding"), "{}", outcome.err);
    assert!(
        outcome.err.contains("null") && outcome.err.contains("cannot write out/findings/002"),
        "{}",
        outcome.err
    );
    assert_files_are_complete(&scratch.path("out"));
    assert_eq!((scratch.only_finding().report, entries(&scratch.path("out")).len()), (before, 5));
}
