//! A temporary folder, and a guardian that cleans up even if this command is killed.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, PipeWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use anyhow::{Context, Result};
use tempfile::TempDir;

/// It reads the number of each process group that starts, and an empty line when that has ended.
/// However this command ends, the pipe closes.
const GUARDIAN: &str = r#"while read -r line; do group=$line; done; [ -z "$group" ] || kill -s KILL -- "-$group"; rm -rf -- "$0""#;

/// It serves one process at a time.
pub struct Sandbox {
    // Fields are dropped in this order, and the guardian only ends once the pipe is closed.
    pipe: Arc<PipeWriter>,
    _guardian: Guardian,
    folder: TempDir,
}

struct Guardian(Option<Child>);

/// While it lives, the guardian knows a process group. It must be dropped before its sandbox.
pub struct Watch(Arc<PipeWriter>);

impl Sandbox {
    pub fn new() -> Result<Self> {
        let folder = tempfile::tempdir().context("cannot create a temporary folder")?;
        let (reader, pipe) = io::pipe().context("cannot create a pipe")?;
        let mut command = Command::new("/bin/sh");
        command.args(["-c", GUARDIAN]).arg(folder.path());
        command.stdin(reader).stdout(Stdio::null()).stderr(Stdio::null());
        // Where there is no shell, everything works but the guardian.
        let guardian = Guardian(super::in_own_group(&mut command).spawn().ok());
        Ok(Self { pipe: Arc::new(pipe), _guardian: guardian, folder })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Returns the path. A command may have changed the last file of that name in any way, as formatters do.
    pub fn write(&self, name: &OsStr, content: &[u8]) -> Result<PathBuf> {
        let path = self.folder().join(name);
        let _ = fs::remove_file(&path);
        fs::create_dir_all(self.folder())
            .and_then(|()| fs::write(&path, content))
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }

    pub(super) fn watch(&self, group: u32) -> Watch {
        let _ = (&*self.pipe).write_all(format!("{group}\n").as_bytes());
        Watch(self.pipe.clone())
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = (&*self.0).write_all(b"\n");
    }
}

impl Drop for Guardian {
    fn drop(&mut self) {
        let _ = self.0.as_mut().map(Child::wait);
    }
}
