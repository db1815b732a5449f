//! Runs other programs, each in a process group of its own and within limits.

mod memory;
mod output;
mod sandbox;

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

pub use output::{Output, last_lines, printable};
pub use sandbox::Sandbox;

use crate::Reported;

/// A process is looked at ever less often, but at least this often.
pub const LONGEST_PAUSE: Duration = Duration::from_millis(20);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on Ctrl-C, or a request to end, only makes every wait fail with [`Reported::Interrupted`].
pub fn catch_interrupts() -> Result<()> {
    ctrlc::set_handler(interrupt).context("cannot listen for Ctrl-C")
}

pub fn interrupt() {
    INTERRUPTED.store(true, Ordering::Relaxed);
}

pub fn check_interrupt() -> Result<()> {
    if INTERRUPTED.load(Ordering::Relaxed) { Err(Reported::Interrupted.into()) } else { Ok(()) }
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub time: Duration,
    /// The resident bytes of the whole group.
    pub memory: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Exited(ExitStatus),
    TimedOut,
    OutOfMemory,
}

/// Dropping it ends the process, and whatever that has started.
pub struct Process {
    child: Child,
    output: Output,
    memory: memory::Meter,
    _watch: sandbox::Watch,
}

impl Process {
    /// `connect` gives the command the pipe for what [`finish`](Self::finish) returns.
    pub fn spawn(
        mut command: Command,
        sandbox: &Sandbox,
        connect: impl FnOnce(&mut Command, io::PipeWriter) -> io::Result<()>,
    ) -> Result<Self> {
        check_interrupt()?;
        let name = command.get_program().to_owned();
        let spawn = move || -> io::Result<Self> {
            let (output, pipe) = Output::new()?;
            connect(&mut command, pipe)?;
            let child = in_own_group(&mut command).spawn()?;
            Ok(Self {
                _watch: sandbox.watch(child.id()),
                memory: memory::Meter::new(child.id()),
                child,
                output,
            })
        };
        spawn().with_context(|| format!("cannot run {}", name.display()))
    }

    /// How the work that began at `started` has ended, if it has.
    pub fn ending(&mut self, started: Instant, limits: Limits) -> Result<Option<Ending>> {
        check_interrupt()?;
        Ok(if let Some(status) = self.child.try_wait().context("cannot wait for the command")? {
            Some(Ending::Exited(status))
        } else if self.exceeds_memory(limits) {
            Some(Ending::OutOfMemory)
        } else {
            (started.elapsed() >= limits.time).then_some(Ending::TimedOut)
        })
    }

    pub fn exceeds_memory(&mut self, limits: Limits) -> bool {
        limits.memory.is_some_and(|bytes| self.memory.is_above(bytes))
    }

    pub fn wait(&mut self, started: Instant, limits: Limits) -> Result<Ending> {
        loop {
            if let Some(ending) = self.ending(started, limits)? {
                return Ok(ending);
            }
            thread::sleep((started.elapsed() / 16).min(LONGEST_PAUSE));
        }
    }

    #[cfg(unix)]
    pub fn signal(&self, signal: rustix::process::Signal) {
        let _ = rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal);
    }

    /// Ends it, and returns what it has printed.
    pub fn finish(self) -> String {
        let output = self.output.clone();
        drop(self);
        output.rest()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.child),
            rustix::process::Signal::KILL,
        );
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// That also keeps the terminal's Ctrl-C from it.
fn in_own_group(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}
