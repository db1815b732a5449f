//! Writes files and folders that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result};

/// What has this at the start of its name is on its way, or was left by a kill.
const STAGED: &str = ".staged-";

/// Things are made in this folder, and then renamed.
pub struct Stage {
    folder: PathBuf,
    count: AtomicU64,
}

impl Stage {
    /// The caller must have the folder to itself.
    pub fn new(folder: &Path) -> Self {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(STAGED.as_bytes()) {
                remove(&entry.path());
            }
        }
        Self { folder: folder.to_owned(), count: AtomicU64::new(0) }
    }

    pub fn write_file(&self, path: &Path, content: &[u8]) -> Result<()> {
        self.put(path, |staged| create(staged, content))
    }

    pub fn write_folder(&self, path: &Path, files: &[(String, Vec<u8>)]) -> Result<()> {
        self.put(path, |staged| {
            fs::create_dir(staged)?;
            files.iter().try_for_each(|(name, content)| create(&staged.join(name), content))
        })
    }

    fn put(&self, path: &Path, make: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
        let staged = self.folder.join(format!("{STAGED}{}", self.count.fetch_add(1, Ordering::Relaxed)));
        let filled = fs::create_dir_all(path.parent().unwrap_or(path)).and_then(|()| make(&staged));
        filled
            .and_then(|()| fs::rename(&staged, path))
            .inspect_err(|_| remove(&staged))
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

/// The file gets even its first name only once it is whole. Not every file system can do that.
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
