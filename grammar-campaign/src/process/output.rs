//! Captures what a process prints. Of a long output only the start and the end are kept, so that a process
//! which prints without end cannot use up our memory.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, PipeWriter, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// This many bytes are kept from the start of the output, and at least as many from its end.
const KEPT_BYTES: usize = 1 << 18;

/// How long to wait for the pipe to close. A process that has left its group survives the kill, and could
/// hold the pipe open for ever.
const CLOSE_TIMEOUT: Duration = Duration::from_millis(500);

#[derive(Default)]
struct Kept {
    bytes: Vec<u8>,
    /// Hashes the whole output, including the part that is not kept.
    hasher: DefaultHasher,
    is_complete: bool,
}

/// The output so far. A thread fills it from a pipe.
#[derive(Clone, Default)]
pub struct Output(Arc<(Mutex<Kept>, Condvar)>);

impl Output {
    pub fn new() -> io::Result<(Self, PipeWriter)> {
        let ((mut reader, writer), output) = (io::pipe()?, Self::default());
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
            shared.kept().is_complete = true;
            shared.0.1.notify_all();
        })?;
        Ok((output, writer))
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, more: &[u8]) {
        let Kept { bytes, hasher, .. } = &mut *self.kept();
        hasher.write(more);
        bytes.extend_from_slice(more);
        if bytes.len() > 3 * KEPT_BYTES {
            bytes.splice(KEPT_BYTES..bytes.len() - KEPT_BYTES, *b"\n[...]\n");
        }
    }

    /// Waits until the pipe closes, and returns the text that was kept.
    pub fn wait_for_text(&self) -> String {
        let waited = self.0.1.wait_timeout_while(self.kept(), CLOSE_TIMEOUT, |kept| !kept.is_complete);
        String::from_utf8_lossy(&waited.unwrap_or_else(PoisonError::into_inner).0.bytes).into_owned()
    }

    /// A hash of the whole output, which tells two outputs apart even if they differ only in a dropped part.
    pub fn digest(&self) -> u64 {
        self.kept().hasher.finish()
    }
}
