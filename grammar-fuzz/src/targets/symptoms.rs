//! Finds the cause of a failure in how a process has ended, and in what it has printed.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::LazyLock;

use regex::{Captures, Regex};
use rustix::process::Signal;

use super::Failure;
use crate::process::{Ending, Limits, last_lines};

pub const HANG: &str = "time-out";

/// How much of the end of the output a finding keeps.
const DETAIL_BYTES: usize = 20_000;

/// A shell reports a signal as 128 plus its number. Only these are taken for that.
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

/// A report that the `input` itself contains does not count, since tools print their input.
pub fn diagnose(ending: Ending, limits: Limits, output: &str, input: &str) -> Option<Failure> {
    let status = match ending {
        Ending::Exited(status) => status,
        Ending::TimedOut => return Some(failure(HANG, &format!("no end within {:?}", limits.time), output)),
        Ending::OutOfMemory => {
            let megabytes = limits.memory.unwrap_or_default() >> 20;
            return Some(failure("out of memory", &format!("more than {megabytes} MiB in use"), output));
        }
    };
    let read = |mark, read: fn(&str) -> Option<Failure>| {
        (output.contains(mark) && !input.contains(mark)).then(|| read(output)).flatten()
    };
    read("panicked at ", panic)
        .or_else(|| read("Sanitizer: ", sanitizer))
        .or_else(|| read(TRACEBACK, traceback))
        .or_else(|| crash(status, output))
}

pub fn failure(cause: &str, message: &str, output: &str) -> Failure {
    Failure {
        cause: cause.to_owned(),
        message: message.to_owned(),
        details: last_lines(output, DETAIL_BYTES),
    }
}

pub fn exit(code: i32, output: &str) -> Failure {
    failure(&format!("exit status {code}"), output.trim_end().lines().last().unwrap_or_default(), output)
}

fn group<'a>(found: &Captures<'a>, name: &str) -> &'a str {
    found.name(name).map_or("", |group| group.as_str())
}

fn panic(output: &str) -> Option<Failure> {
    let found = PANIC.captures(output)?;
    let message = [group(&found, "old"), group(&found, "message")].concat();
    Some(failure(&format!("panic at {}", &found["place"]), &message, output))
}

fn sanitizer(output: &str) -> Option<Failure> {
    let found = SANITIZER.captures(output)?;
    Some(failure(
        [&found["cause"], group(&found, "function")].concat().trim(),
        found["message"].trim(),
        output,
    ))
}

fn frame(line: &str) -> Option<String> {
    let found = FRAME.captures(line).or_else(|| BARE_FRAME.captures(line))?;
    Some(format!(" at {}:{} in {}", &found["file"], &found["line"], &found["function"]))
}

fn traceback(output: &str) -> Option<Failure> {
    let (_, last) = output.rsplit_once(TRACEBACK)?;
    let Some(found) = EXCEPTION.captures(last) else { return Some(failure("traceback", "", output)) };
    // The recursion limit is reached anywhere.
    let frames = if &found["class"] == "RecursionError" { "" } else { &last[..found.get(0)?.start()] };
    let place = frames.lines().rev().find_map(frame).unwrap_or_default();
    Some(failure(&format!("{}{place}", &found["class"]), group(&found, "message"), output))
}

fn crash(status: ExitStatus, output: &str) -> Option<Failure> {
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
    Some(failure(&format!("{name}{place}"), message, output))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn headline(raw_status: i32, output: &str, input: &str) -> Option<String> {
        let (ending, limits) =
            (Ending::Exited(ExitStatus::from_raw(raw_status)), Limits { time: Duration::ZERO, memory: None });
        diagnose(ending, limits, output, input).map(|failure| failure.headline())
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
