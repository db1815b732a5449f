//! The interface between a campaign and the code that it tests.

use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::limits::Limits;
use crate::text::{last_lines, printable};

/// The cause of a run that took too long starts with this.
pub const TIMEOUT_CAUSE: &str = "time-out";

/// How much of the end of its details a failure keeps.
const DETAIL_BYTES: usize = 20_000;

/// Stands in for a program where no grammar is at hand. It is not empty, because targets often pass that at once.
pub(crate) const ANY_PROGRAM: &[u8] = b"0";

/// The code under test. The [crate's example](crate) implements one.
///
/// A campaign cannot interrupt a call. A target that may hang, abort or use up the memory should do its work
/// in a child process, as those in [`targets`](crate::targets) do. A panic ends the campaign and reaches the
/// caller of [`run`](crate::run), so use [`std::panic::catch_unwind`] to report it as a failure.
pub trait Target {
    /// Runs one program, and adds what the run has covered to `feedback`.
    ///
    /// # Errors
    ///
    /// If the target could not be run at all, which ends the campaign. A bug that the program has
    /// triggered is not an error, but a [`Verdict::Failed`].
    fn run(&mut self, input: &Input, feedback: &mut Feedback) -> Result<Verdict>;

    /// Forgets any state that earlier runs have left. A campaign calls this before it confirms a failure.
    fn restart(&mut self) {}

    /// Runs one program on its own, without coverage.
    ///
    /// # Errors
    ///
    /// Those of [`run`](Self::run).
    fn verdict(&mut self, program: &[u8], limits: &Limits) -> Result<Verdict> {
        self.run(&Input::new(program, limits), &mut Feedback::default())
    }
}

/// Makes an instance of the target, on the thread that will use it. The dry run needs one, and each job needs one for
/// the search and one for confirming and reducing failures.
pub type NewTarget<'a> = dyn Fn() -> Result<Box<dyn Target + 'a>> + Sync + 'a;

/// One request to a [`Target`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Input<'a> {
    /// The program to run.
    pub program: &'a [u8],
    /// The limits for this run.
    pub limits: &'a Limits,
    /// Whether the campaign will look at the feedback. If not, the target can save the cost of measuring.
    /// A campaign passes the same value in every call to one instance.
    pub wants_coverage: bool,
    /// The programs of the next calls, in order, for a target that can start on them early.
    pub(crate) upcoming: &'a [Vec<u8>],
    /// A program that a target may try, to learn whether it is slow on every program or only on this one.
    pub(crate) other_program: &'a [u8],
}

impl<'a> Input<'a> {
    /// A request to run `program` without coverage.
    pub fn new(program: &'a [u8], limits: &'a Limits) -> Self {
        Self { program, limits, wants_coverage: false, upcoming: &[], other_program: ANY_PROGRAM }
    }
}

/// What a target has observed during one run. It guides the search.
#[derive(Debug, Default)]
pub struct Feedback {
    pub(crate) points: Vec<u64>,
    /// Coverage points that are lines of source files, which the report can show and the folder can store.
    pub(crate) lines: Vec<CoveredLines>,
    pub(crate) tokens: Vec<String>,
    /// Tells the dry run that the target is set up correctly, even though this run has failed.
    pub(crate) is_set_up: bool,
    /// The advice to give if most runs end as this one did.
    pub(crate) help: &'static str,
    /// The packages with native code that a Python target has imported. They are reported when they change.
    pub(crate) native_packages: Vec<String>,
    /// How much of this run went into starting the target and warming it up.
    pub(crate) start_time: Duration,
    /// How long the next run will spend on that, because this one has ended the target's process.
    pub(crate) restart_time: Duration,
    /// How long the target's first call has taken.
    pub(crate) warm_up: Option<Duration>,
    /// Whether this instance can start to measure coverage later. The search then takes it over from the dry run,
    /// which saves an import and a warm-up.
    pub(crate) can_start_measuring: bool,
}

impl Feedback {
    /// Reports a coverage point: any number that stands for something that the run has reached, such as
    /// a branch, a parser state or the hash of an error message.
    ///
    /// A program that reaches a new point joins the corpus. It does no harm to report a point again.
    pub fn cover(&mut self, point: u64) {
        self.points.push(point);
    }

    /// Adds a string that the target looks for, such as a magic name, to the dictionary. The search puts
    /// these tokens into programs wherever the grammar allows them.
    pub fn add_token(&mut self, token: impl Into<String>) {
        self.tokens.push(token.into());
    }
}

/// The lines of one source file that a run has covered.
#[derive(Debug, Deserialize)]
pub struct CoveredLines {
    pub path: String,
    pub covered: Vec<u32>,
    /// All lines of the file that could be covered. They need only be given once for each file.
    pub runnable: Vec<u32>,
    /// Whether the file belongs to the standard library.
    pub is_standard: bool,
}

/// How one run has turned out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// The target has accepted the program.
    Passed,
    /// The target has rejected the program with an ordinary error. That is counted, but is not a finding.
    Refused(Failure),
    /// The program has triggered a bug.
    Failed(Failure),
}

/// What went wrong in one run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// The kind of failure and its place, such as `KeyError at parser.py:12 in expect`. Failures are grouped
    /// by their cause, and a reduction must keep it, so it should contain no part of the program.
    pub cause: String,
    /// The error message, which may quote the program.
    pub message: String,
    /// A traceback, or what the target has printed.
    pub details: String,
}

impl Failure {
    /// Only the last 20,000 bytes of `details` are kept.
    pub fn new(cause: &str, message: &str, details: &str) -> Self {
        Self { cause: cause.into(), message: message.into(), details: last_lines(details, DETAIL_BYTES) }
    }

    /// For a failure that is reported in `output` up to the byte `end`. The details keep that place, however much
    /// follows it.
    pub(crate) fn printed_at(cause: &str, message: &str, output: &str, end: usize) -> Self {
        Self::new(cause, message, &output[..output.floor_char_boundary(end + DETAIL_BYTES * 3 / 4)])
    }

    /// The cause and the start of the message, on one line that is safe to print on a terminal.
    pub fn headline(&self) -> String {
        let line = self.message.lines().find(|line| !line.trim().is_empty()).unwrap_or_default().trim();
        let start = &line[..line.floor_char_boundary(160)];
        let colon = if line.is_empty() { "" } else { ": " };
        let dots = if start == line { "" } else { "..." };
        printable(&format!("{}{colon}{start}{dots}", self.cause))
    }

    pub(crate) fn is_hang(&self) -> bool {
        self.cause.starts_with(TIMEOUT_CAUSE)
    }
}
