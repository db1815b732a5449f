//! Recognises a crash by how a process has ended and by what it has printed, and names its cause.
//!
//! A cause is the kind of crash and its place, so that all programs which trigger one bug get the same
//! cause. The checks go from the most exact to the least: a limit, a crash report from the table in `reports`,
//! and last a signal. For example, the output `thread 'main' panicked at src/a.rs:3:9:` gives the cause
//! `panic at src/a.rs:3`.

mod pattern;
mod report;
mod reports;
mod stack;
mod stacks;
#[cfg(test)]
mod tests;

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use rustix::process::Signal;

use crate::limits::Limits;
use crate::process::ExitKind;
use crate::target::{Failure, TIMEOUT_CAUSE};
pub use report::Transcript;
pub use reports::TRACEBACK;
use reports::{REPORTS, SIGNAL_REPORTS};

/// A shell whose child dies of a signal exits with 128 plus the signal's number. Tools also use such codes
/// for ordinary errors, so only the codes of these signals count as a crash.
const CRASHES: [Signal; 10] = [
    Signal::SEGV,
    Signal::ABORT,
    Signal::ILL,
    Signal::BUS,
    Signal::FPE,
    Signal::TRAP,
    Signal::KILL,
    Signal::SYS,
    Signal::XCPU,
    Signal::XFSZ,
];

/// Returns the failure if the process has crashed or reached a limit.
pub fn crash(exit: ExitKind, limits: &Limits, transcript: &Transcript) -> Option<Failure> {
    match exit {
        ExitKind::Exited(status) => reported_crash(transcript).or_else(|| signal(status, transcript)),
        ExitKind::TimedOut => Some(time_out(limits, transcript.output)),
        ExitKind::OutOfMemory => {
            let message = format!("more than {} MiB in use", limits.memory.unwrap_or_default() >> 20);
            Some(Failure::new("out of memory", &message, transcript.output))
        }
    }
}

/// Returns the failure if the output has a crash report, however the process has ended.
pub fn reported_crash(transcript: &Transcript) -> Option<Failure> {
    REPORTS.iter().find_map(|report| report.read(transcript))
}

/// Returns the failure if the output says that a compiler has crashed, and not the program that it has compiled.
pub fn compiler_crash(transcript: &Transcript) -> Option<Failure> {
    REPORTS.iter().filter(|report| report.is_of_compiler).find_map(|report| report.read(transcript))
}

/// Whether this part of a long output should be kept, because it has a crash report.
pub fn has_report(output: &str) -> bool {
    reported_crash(&Transcript { output, ..Transcript::default() }).is_some()
}

pub fn time_out(limits: &Limits, output: &str) -> Failure {
    Failure::new(TIMEOUT_CAUSE, &format!("no end within {:?}", limits.timeout), output)
}

/// Describes an exit that is not a crash, by its code and the last line of its output.
pub fn exit_code(exit: ExitKind, output: &str) -> Failure {
    let cause = format!("exit status {}", exit.code().unwrap_or_default());
    Failure::new(&cause, output.trim_end().lines().last().unwrap_or_default(), output)
}

fn signal(status: ExitStatus, transcript: &Transcript) -> Option<Failure> {
    let through_shell = |&number: &i32| status.code() == Some(128 + number);
    let number = status.signal().or_else(|| CRASHES.map(Signal::as_raw).into_iter().find(through_shell))?;
    // The standard library writes a status as `signal: 11 (SIGSEGV)`.
    let described = ExitStatus::from_raw(number).to_string();
    let name = described.split(['(', ')']).nth(1).unwrap_or(&described);
    let reported = SIGNAL_REPORTS.iter().find_map(|report| report.read(transcript));
    let failure = reported.unwrap_or_else(|| Failure::new("", "", transcript.output));
    Some(Failure { cause: format!("{name}{}", failure.cause), ..failure })
}
