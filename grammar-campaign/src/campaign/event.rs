//! What a campaign reports to its caller, and what its threads report to the supervisor.

use std::collections::HashSet;
use std::sync::mpsc::Sender;

use crate::findings::Finding;
use crate::summary::Summary;

/// What [`run`](crate::run) reports to its caller, on the caller's thread.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something was left out, such as a seed that does not parse, or the search is unlikely to get far.
    Warning(&'a str),
    /// What the set-up is doing, such as `reading the seeds`. This comes many times a second, until `Started`.
    Preparing(&'a str),
    /// The search begins. The summary has the totals of earlier campaigns in the folder.
    Started(&'a Summary),
    /// The totals so far. This comes many times a second.
    Progress(&'a Summary),
    /// A new finding has been reduced and saved.
    Found(&'a Finding),
    /// The campaign has been stopped and saved, but a thread is in a step that cannot be interrupted, such as making
    /// a very long program. `run` waits for that step. A process with nothing else to do may exit now instead.
    /// The values are those of `Finished`, and are empty before `Started`.
    Overdue(&'a Summary, &'a [Finding]),
    /// The search has ended, with all findings in the folder. This follows `Started` even after an error.
    Finished(&'a Summary, &'a [Finding]),
}

pub enum Notice {
    Stage(&'static str),
    Warning(String),
    /// The totals and the names of the findings, from before any job has run.
    Started(Box<Summary>, HashSet<String>),
}

/// The way to the supervisor. When this is dropped, the supervisor knows that all work has ended.
pub struct Notices(pub Sender<Notice>);

impl Notices {
    pub fn send(&self, notice: Notice) {
        // The supervisor outlives every sender, so this cannot fail.
        let _ = self.0.send(notice);
    }

    pub fn warn(&self, warning: String) {
        self.send(Notice::Warning(warning));
    }
}
