//! What ends a run early: too much time, too much memory, or a request to stop.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// The limits for one run of a target. The built-in targets enforce them by killing their processes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// How long the run may take. The default is 5 seconds.
    pub timeout: Duration,
    /// How many bytes of resident memory the target and its children may use, on Linux. The default is 2 GiB.
    pub memory: Option<u64>,
    /// Ends the run, and the campaign that it belongs to, on request.
    pub stop: Stop,
    /// How long the target's first call took in the dry run, if it is a target that warms up.
    pub(crate) warm_up: Option<Duration>,
    /// Whether `timeout` is shorter than the user's, so that reaching it only suggests a hang. A target may then end
    /// the run in the quickest way, without collecting details.
    pub(crate) is_shortened: bool,
}

impl Limits {
    pub(crate) fn with_timeout(&self, timeout: Duration) -> Self {
        Self { timeout, ..self.clone() }
    }

    /// These limits with `timeout`, if that is shorter.
    pub(crate) fn shortened(&self, timeout: Duration) -> Self {
        Self { is_shortened: timeout < self.timeout, ..self.with_timeout(timeout.min(self.timeout)) }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(5),
            memory: Some(2 << 30),
            stop: Stop::default(),
            warm_up: None,
            is_shortened: false,
        }
    }
}

/// A flag that asks work to stop. Clones share the flag, so another thread or a Ctrl-C handler can set it.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Sets the flag. It cannot be cleared again.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets long work end early, with `stop.check()?`.
    ///
    /// # Errors
    ///
    /// If a stop has been requested.
    pub fn check(&self) -> Result<(), Stopped> {
        if self.0.load(Ordering::Relaxed) { Err(Stopped) } else { Ok(()) }
    }
}

/// The error of work that a [`Stop`] has ended. Test for it with `error.is::<Stopped>()`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stopped;

impl fmt::Display for Stopped {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("stopped on request")
    }
}

impl std::error::Error for Stopped {}
