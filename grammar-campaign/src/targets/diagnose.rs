//! Recognises a crash by how a process has ended and by what it has printed, and names its cause.
//!
//! A cause is the kind of crash and its place, so that all programs which trigger one bug get the same
//! cause. The checks go from the most exact to the least: a limit, a Rust panic, a sanitizer's summary, a
//! Python traceback, and last a signal. For example, the output `thread 'main' panicked at src/a.rs:3:9:`
//! gives the cause `panic at src/a.rs:3`.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::LazyLock;

use regex::{Captures, Regex};
use rustix::process::Signal;

use crate::limits::Limits;
use crate::process::ExitKind;
use crate::target::{Failure, TIMEOUT_CAUSE};

/// A shell whose child dies of a signal exits with 128 plus the signal's number. Tools also use such codes
/// for ordinary errors, so only the codes of these signals count as a crash.
const CRASHES: [Signal; 5] = [Signal::SEGV, Signal::ABORT, Signal::ILL, Signal::BUS, Signal::FPE];

pub const TRACEBACK: &str = "Traceback (most recent call last):";

macro_rules! patterns {
    ($($name:ident = $pattern:literal;)*) => {$(
        static $name: LazyLock<Regex> = LazyLock::new(|| Regex::new($pattern).expect("the tests use it"));
    )*};
}

patterns! {
    PANIC = r"panicked at (?:'(?<old>(?s:.*?))', )?(?<place>\S+:\d+):\d+(?::\s*(?<message>.*))?";
    SANITIZER = r"SUMMARY: (?<cause>\w+Sanitizer: [a-zA-Z-]*)(?<message>.*?(?<function> in \S+)?)(?m:$)";
    FRAME = r#"File "(?:[^"]*/)?(?<file>[^"/]*/[^"/]*)", line (?<line>\d+),? in (?<function>.*)"#;
    BARE_FRAME = r#"File "(?<file>[^"/]*)", line (?<line>\d+),? in (?<function>.*)"#;
    EXCEPTION = r"(?m)^(?:  \| )?(?:[\w.<>]+\.)?(?<class>\w+)(?:: (?<message>.*))?$";
    ASSERTION = r"(?<place>[^\s:]+:\d+): .*Assertion .* failed.*";
    FATAL = r"(?m)^(?:Fatal Python error|fatal runtime error): .*";
}

/// Returns the failure if the process has crashed or reached a limit.
///
/// Tools often print their input, so a kind of report is ignored if `program` contains its marker too.
pub fn crash(exit: ExitKind, limits: &Limits, output: &str, program: &[u8]) -> Option<Failure> {
    let status = match exit {
        ExitKind::Exited(status) => status,
        ExitKind::TimedOut => {
            return Some(Failure::new(TIMEOUT_CAUSE, &format!("no end within {:?}", limits.timeout), output));
        }
        ExitKind::OutOfMemory => {
            let megabytes = limits.memory.unwrap_or_default() >> 20;
            return Some(Failure::new("out of memory", &format!("more than {megabytes} MiB in use"), output));
        }
    };
    let read = |mark, read: fn(&str) -> Option<Failure>| {
        (output.contains(mark) && !String::from_utf8_lossy(program).contains(mark))
            .then(|| read(output))
            .flatten()
    };
    read("panicked at ", panic)
        .or_else(|| read("Sanitizer: ", sanitizer))
        .or_else(|| read(TRACEBACK, traceback))
        .or_else(|| signal(status, output))
}

/// Describes an exit that is not a crash, by its code and the last line of its output.
pub fn exit_code(exit: ExitKind, output: &str) -> Failure {
    let cause = format!("exit status {}", exit.code().unwrap_or_default());
    Failure::new(&cause, output.trim_end().lines().last().unwrap_or_default(), output)
}

fn group<'a>(found: &Captures<'a>, name: &str) -> &'a str {
    found.name(name).map_or("", |group| group.as_str())
}

fn panic(output: &str) -> Option<Failure> {
    let found = PANIC.captures(output)?;
    let message = [group(&found, "old"), group(&found, "message")].concat();
    Some(Failure::new(&format!("panic at {}", &found["place"]), &message, output))
}

fn sanitizer(output: &str) -> Option<Failure> {
    let found = SANITIZER.captures(output)?;
    let cause = [&found["cause"], group(&found, "function")].concat();
    Some(Failure::new(cause.trim(), found["message"].trim(), output))
}

fn frame(line: &str) -> Option<String> {
    let found = FRAME.captures(line).or_else(|| BARE_FRAME.captures(line))?;
    Some(format!(" at {}:{} in {}", &found["file"], &found["line"], &found["function"]))
}

fn traceback(output: &str) -> Option<Failure> {
    let (_, last) = output.rsplit_once(TRACEBACK)?;
    let Some(found) = EXCEPTION.captures(last) else { return Some(Failure::new("traceback", "", output)) };
    // The recursion limit can be reached at any line, so the place would split one bug into many causes.
    let frames = if &found["class"] == "RecursionError" { "" } else { &last[..found.get(0)?.start()] };
    let place = frames.lines().rev().find_map(frame).unwrap_or_default();
    Some(Failure::new(&format!("{}{place}", &found["class"]), group(&found, "message"), output))
}

fn signal(status: ExitStatus, output: &str) -> Option<Failure> {
    let through_shell = |&number: &i32| status.code() == Some(128 + number);
    let number = status.signal().or_else(|| CRASHES.map(Signal::as_raw).into_iter().find(through_shell))?;
    let described = ExitStatus::from_raw(number).to_string();
    let name = described.split(['(', ')']).nth(1).unwrap_or(&described);
    let (place, message) = if let Some(found) = ASSERTION.captures(output) {
        (format!(" at {}", &found["place"]), found.get(0)?.as_str())
    } else if let Some(fatal) = FATAL.find_iter(output).last() {
        (output[fatal.end()..].lines().find_map(frame).unwrap_or_default(), fatal.as_str())
    } else {
        (String::new(), "")
    };
    Some(Failure::new(&format!("{name}{place}"), message, output))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn headline(raw_status: i32, output: &str, input: &str) -> Option<String> {
        let exit = ExitKind::Exited(ExitStatus::from_raw(raw_status));
        crash(exit, &Limits::default(), output, input.as_bytes()).map(|failure| failure.headline())
    }

    #[test]
    fn a_cause_is_a_kind_and_a_place() {
        let chained = "Traceback (most recent call last):\n  File \"/a/b/c.py\", line 1, in f\nKeyError: 1\n\n\
            Traceback (most recent call last):\n  File \"x.py\", line 2, in <module>\n    g()\n  \
            File \"/usr/lib/p/m.py\", line 7, in g\n    raise E\np.m.Oops: no\nmore";
        for (status, output, expected) in [
            (101 << 8, "thread 'main' (7) panicked at src/a.rs:3:9:\nno\nnote: x", "panic at src/a.rs:3: no"),
            (0, "thread 'main' panicked at 'no', src/a.rs:3:9\n", "panic at src/a.rs:3: no"),
            (1 << 8, chained, "Oops at p/m.py:7 in g: no"),
            (
                1 << 8,
                "SUMMARY: AddressSanitizer: SEGV a.c:1 in f\n",
                "AddressSanitizer: SEGV in f: a.c:1 in f",
            ),
            (6, "cc: a.c:5: f: Assertion `x' failed.", "SIGABRT at a.c:5: a.c:5: f: Assertion `x' failed."),
            (
                11,
                "Fatal Python error: S\n\n  File \"t.py\", line 3 in f\n",
                "SIGSEGV at t.py:3 in f: Fatal Python error: S",
            ),
            (139 << 8, "", "SIGSEGV"),
        ] {
            assert_eq!(headline(status, output, "").as_deref(), Some(expected));
        }
        assert_eq!(headline(2 << 8, "error: no", ""), None);
        assert_eq!(headline(0, chained, chained), None);
    }
}
