//! One child process, which is polled until it exits or reaches a limit.

use std::io;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::excerpt::IsWanted;
use super::memory::MemoryMeter;
use super::output::Output;
use super::work_dir::{WatchedGroup, WorkDir, spawn_in_own_group};
use crate::limits::Limits;

/// A process is polled less and less often while it runs, but at least this often.
pub const MAX_POLL_INTERVAL: Duration = Duration::from_millis(20);

/// How a process has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExitKind {
    /// It has exited, or died of a signal, within its limits.
    Exited(ExitStatus),
    /// It was killed because it took too long.
    TimedOut,
    /// It was killed because it used too much memory.
    OutOfMemory,
}

impl ExitKind {
    /// The exit code. There is none after a signal or a limit.
    pub fn code(self) -> Option<i32> {
        if let Self::Exited(status) = self { status.code() } else { None }
    }
}

/// A running process. Dropping it kills the process and everything that the process has started.
pub struct Process {
    child: Child,
    output: Output,
    memory: MemoryMeter,
    _watched: WatchedGroup,
}

impl Process {
    /// Captures standard error for [`finish`](Self::finish), and standard output too unless `stdout` is
    /// given. `is_wanted` picks the parts that are kept from the middle of a long output.
    pub fn spawn(
        mut command: Command,
        stdout: Option<Stdio>,
        is_wanted: Option<IsWanted>,
        work_dir: &WorkDir,
    ) -> Result<Self> {
        let name = command.get_program().to_owned();
        let spawn = move || -> io::Result<Self> {
            let (output, pipe) = Output::new(is_wanted)?;
            command.stdout(stdout.unwrap_or(pipe.try_clone()?.into())).stderr(pipe);
            let child = spawn_in_own_group(&mut command)?;
            Ok(Self {
                _watched: work_dir.watch(child.id()),
                memory: MemoryMeter::new(child.id()),
                child,
                output,
            })
        };
        spawn().with_context(|| format!("cannot run {}", name.display()))
    }

    /// Returns `None` if the process is still running within its limits. The time counts from `started`.
    pub fn poll(&mut self, started: Instant, limits: &Limits) -> Result<Option<ExitKind>> {
        limits.stop.check()?;
        Ok(if let Some(status) = self.child.try_wait().context("cannot wait for the command")? {
            Some(ExitKind::Exited(status))
        } else if self.exceeds_memory(limits) {
            Some(ExitKind::OutOfMemory)
        } else {
            (started.elapsed() >= limits.timeout).then_some(ExitKind::TimedOut)
        })
    }

    pub fn exceeds_memory(&mut self, limits: &Limits) -> bool {
        limits.memory.is_some_and(|bytes| self.memory.is_above(bytes))
    }

    pub fn wait(&mut self, started: Instant, limits: &Limits) -> Result<ExitKind> {
        loop {
            if let Some(exit) = self.poll(started, limits)? {
                return Ok(exit);
            }
            thread::sleep((started.elapsed() / 16).min(MAX_POLL_INTERVAL));
        }
    }

    #[cfg(unix)]
    pub fn pid(&self) -> rustix::process::Pid {
        rustix::process::Pid::from_child(&self.child)
    }

    /// Kills the process, and returns what it has printed.
    pub fn finish(self) -> String {
        let output = self.output.clone();
        drop(self);
        output.wait_for_text()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(self.pid(), rustix::process::Signal::KILL);
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
