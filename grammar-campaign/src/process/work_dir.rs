//! A temporary folder for a target's files, with a watchdog that cleans up even after `kill -9`.
//!
//! A killed process runs no destructors, so its children and its temporary files would stay behind. The
//! watchdog is a small shell process that reads from a pipe. We write the id of each process group that we
//! start to that pipe, and an empty line when the group has ended. However this process dies, the system
//! closes the pipe. The watchdog then kills the group that is still running, and removes the folder.

use std::io::{self, PipeWriter, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use anyhow::{Context, Result};
use tempfile::TempDir;

const WATCHDOG: &str = r#"while read -r line; do group=$line; done; [ -z "$group" ] || kill -s KILL -- "-$group"; rm -rf -- "$0""#;

/// A temporary folder and its watchdog, which can watch one process group at a time.
pub struct WorkDir {
    // Fields are dropped in order. The pipe must close first, or we would wait for the watchdog for ever.
    pipe: Arc<PipeWriter>,
    _watchdog: Watchdog,
    folder: TempDir,
}

struct Watchdog(Option<Child>);

/// The watchdog watches a process group until this is dropped, which must happen before its [`WorkDir`] is.
pub struct WatchedGroup(Arc<PipeWriter>);

impl WorkDir {
    pub fn new() -> Result<Self> {
        let folder = tempfile::tempdir().context("cannot create a temporary folder")?;
        let (reader, pipe) = io::pipe().context("cannot create a pipe")?;
        let mut command = Command::new("/bin/sh");
        command.args(["-c", WATCHDOG]).arg(folder.path());
        command.stdin(reader).stdout(Stdio::null()).stderr(Stdio::null());
        // On a system without a shell, we go on without a watchdog.
        let watchdog = Watchdog(spawn_in_own_group(&mut command).ok());
        Ok(Self { pipe: Arc::new(pipe), _watchdog: watchdog, folder })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn watch(&self, group: u32) -> WatchedGroup {
        let _ = (&*self.pipe).write_all(format!("{group}\n").as_bytes());
        WatchedGroup(self.pipe.clone())
    }
}

impl Drop for WatchedGroup {
    fn drop(&mut self) {
        let _ = (&*self.0).write_all(b"\n");
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        let _ = self.0.as_mut().map(Child::wait);
    }
}

/// A process in its own group can be killed with all its children, and does not get the terminal's Ctrl-C.
pub fn spawn_in_own_group(command: &mut Command) -> io::Result<Child> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command.spawn()
}
