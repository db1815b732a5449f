//! A scratch folder with a target in it, and the campaigns that run there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;
use test_support::interpreters::path_without_shim;

use crate::common::{Outcome, PROGRAM};

pub const READY_TARGETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/targets");

pub struct Scratch(pub TempDir);

pub struct Finding {
    pub folder: PathBuf,
    pub reduced: String,
    pub report: String,
}

impl Scratch {
    /// Makes a folder with the target `t.py`, whose function `check(source)` has this `body`.
    pub fn new(body: &str) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.define(body);
        scratch
    }

    pub fn define(&self, body: &str) {
        let body = body.trim().replace('\n', "\n    ");
        self.write("t.py", &format!("import ast, os, sys, time\ndef check(source):\n    {body}\n"));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A `fuzz` command that writes to `out`. Its target is `t.py`, unless the arguments name another.
    pub fn command(&self, options: &str, more: &[&str]) -> Command {
        let mut command = Command::new(PROGRAM);
        command
            .current_dir(&self.0)
            .env("PATH", path_without_shim())
            .args(["fuzz", "-o", "out", "--seed", "1"])
            .args(options.split_whitespace());
        let has_target = options.contains("--python") || more.contains(&"--python") || more.contains(&"--");
        command.args(if has_target { &[][..] } else { &["--python", "t.py:check"] }).args(more);
        command
    }

    pub fn fuzz(&self, options: &str, more: &[&str]) -> Outcome {
        self.command(options, more).output().unwrap().into()
    }

    /// Runs a line for the shell in the folder. `gf` in it is the command.
    pub fn shell(&self, line: &str) -> Outcome {
        let script = format!("gf() {{ \"$0\" \"$@\"; }}; {line}");
        let mut command = Command::new("sh");
        command.args(["-c", &script, PROGRAM]).current_dir(&self.0).env("PATH", path_without_shim());
        command.output().unwrap().into()
    }

    pub fn start(&self, options: &str, more: &[&str]) -> Child {
        self.command(options, more).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.read("out/summary.json")).unwrap()
    }

    pub fn findings(&self) -> Vec<Finding> {
        let read = |folder: PathBuf| {
            let files = entries(&folder);
            let content = |stem: &str| {
                fs::read_to_string(files.iter().find(|file| file.file_stem().unwrap() == stem).unwrap())
                    .unwrap()
            };
            assert!(content("input").len() >= content("reduced").len());
            Finding { reduced: content("reduced"), report: content("report"), folder }
        };
        entries(&self.path("out/findings")).into_iter().map(read).collect()
    }

    pub fn only_finding(&self) -> Finding {
        let mut findings = self.findings();
        assert_eq!(findings.len(), 1, "{:?}", findings.iter().map(|each| &each.report).collect::<Vec<_>>());
        findings.remove(0)
    }
}

impl Finding {
    /// Runs the replay command of the finding's report, from another working directory.
    pub fn replay(&self) -> Outcome {
        let line = self.report.lines().skip_while(|&line| line != "Replay:").nth(1).unwrap();
        Command::new("sh").args(["-c", line]).current_dir("/").output().unwrap().into()
    }
}

pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let has_come = (0..12_000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        holds()
    });
    assert!(has_come);
}
