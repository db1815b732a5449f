//! Captures what a process prints. A thread reads the pipe, and keeps an [`Excerpt`] of a long output.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, PipeWriter, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::excerpt::{Excerpt, IsWanted};

/// How long to wait for the pipe to close. A process that has left its group survives the kill, and could
/// hold the pipe open for ever.
const CLOSE_TIMEOUT: Duration = Duration::from_millis(500);

/// On a busy machine the thread may still be reading, so the wait is repeated this often while data arrives.
const MAX_WAITS: usize = 4;

#[derive(Default)]
struct Captured {
    excerpt: Excerpt,
    /// Hashes the whole output, including the part that is not kept.
    hasher: DefaultHasher,
    length: u64,
    is_complete: bool,
}

/// The output so far.
#[derive(Clone)]
pub struct Output(Arc<(Mutex<Captured>, Condvar)>);

impl Output {
    pub fn new(is_wanted: Option<IsWanted>) -> io::Result<(Self, PipeWriter)> {
        let captured = Captured { excerpt: Excerpt::new(is_wanted), ..Captured::default() };
        let ((mut reader, writer), output) = (io::pipe()?, Self(Arc::new((captured.into(), Condvar::new()))));
        let shared = output.clone();
        thread::Builder::new().spawn(move || {
            let mut buffer = [0; 1 << 14];
            loop {
                match reader.read(&mut buffer) {
                    Ok(count @ 1..) => shared.add(&buffer[..count]),
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    _ => break,
                }
            }
            shared.captured().is_complete = true;
            shared.0.1.notify_all();
        })?;
        Ok((output, writer))
    }

    fn captured(&self) -> MutexGuard<'_, Captured> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, more: &[u8]) {
        let mut captured = self.captured();
        captured.hasher.write(more);
        captured.length += more.len() as u64;
        captured.excerpt.add(more);
    }

    /// Waits until the pipe closes, and returns the text that was kept.
    pub fn wait_for_text(&self) -> String {
        let mut captured = self.captured();
        for _ in 0..MAX_WAITS {
            let before = captured.length;
            let waited = self.0.1.wait_timeout_while(captured, CLOSE_TIMEOUT, |it| !it.is_complete);
            captured = waited.unwrap_or_else(PoisonError::into_inner).0;
            if captured.length == before {
                break;
            }
        }
        captured.excerpt.text()
    }

    /// A hash of the whole output, which tells two outputs apart even if they differ only in a dropped part.
    pub fn digest(&self) -> u64 {
        self.captured().hasher.finish()
    }
}
