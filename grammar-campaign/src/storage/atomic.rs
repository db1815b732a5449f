//! Writes files and folders atomically, so that a kill or a full disk never leaves half of one.
//!
//! The content is written under a temporary name, flushed to the disk, and then renamed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result};

/// Temporary names start with this.
const TEMPORARY_PREFIX: &str = ".staged-";

pub struct AtomicWriter {
    /// Where the temporary files go. It must be on the same file system as the final ones.
    folder: PathBuf,
    count: AtomicU64,
}

impl AtomicWriter {
    /// Removes the temporary files that a killed campaign has left, so the caller must hold the folder's
    /// lock.
    pub fn new(folder: &Path) -> Self {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(TEMPORARY_PREFIX.as_bytes()) {
                remove(&entry.path());
            }
        }
        Self { folder: folder.to_owned(), count: AtomicU64::new(0) }
    }

    pub fn write_file(&self, path: &Path, content: &[u8]) -> Result<()> {
        self.put(path, |temporary| create(temporary, content))
    }

    pub fn write_folder(&self, path: &Path, files: &[(String, Vec<u8>)]) -> Result<()> {
        self.put(path, |temporary| {
            fs::create_dir(temporary)?;
            files.iter().try_for_each(|(name, content)| create(&temporary.join(name), content))
        })
    }

    fn put(&self, path: &Path, make: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
        let temporary =
            self.folder.join(format!("{TEMPORARY_PREFIX}{}", self.count.fetch_add(1, Ordering::Relaxed)));
        let filled = fs::create_dir_all(path.parent().unwrap_or(path)).and_then(|()| make(&temporary));
        filled
            .and_then(|()| fs::rename(&temporary, path))
            .inspect_err(|_| remove(&temporary))
            .with_context(|| format!("cannot write {}", path.display()))
    }
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

fn fill(mut file: &File, content: &[u8]) -> io::Result<()> {
    file.write_all(content).and_then(|()| file.sync_data())
}

fn create(path: &Path, content: &[u8]) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    if let Some(created) = create_unnamed(path, content) {
        return created;
    }
    fill(&File::create(path)?, content)
}

/// Writes a file without a name and links it afterwards, so that not even a temporary file is ever partial.
/// Returns `None` if the file system cannot do that.
#[cfg(target_os = "linux")]
fn create_unnamed(path: &Path, content: &[u8]) -> Option<io::Result<()>> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let file = File::from(open(path.parent()?, flags, Mode::from_raw_mode(0o666)).ok()?);
    if let failure @ Err(_) = fill(&file, content) {
        return Some(failure);
    }
    let unnamed = format!("/proc/self/fd/{}", file.as_raw_fd());
    linkat(CWD, unnamed, CWD, path, AtFlags::SYMLINK_FOLLOW).ok().map(Ok)
}
