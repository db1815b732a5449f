//! Keeps the start and the end of what a process prints, however much that is.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, PipeWriter, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// How much is kept of the start, and at least of the end.
const KEPT_BYTES: usize = 1 << 18;

/// A process that has left its group can hold the pipe open for ever.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Default)]
struct Kept {
    bytes: Vec<u8>,
    /// Of all that was printed.
    hasher: DefaultHasher,
    is_complete: bool,
}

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

    /// Waits for the end.
    pub fn rest(&self) -> String {
        let waited = self.0.1.wait_timeout_while(self.kept(), PATIENCE, |kept| !kept.is_complete);
        String::from_utf8_lossy(&waited.unwrap_or_else(PoisonError::into_inner).0.bytes).into_owned()
    }

    /// It differs between two outputs even where neither is kept.
    #[cfg(unix)]
    pub fn digest(&self) -> u64 {
        self.kept().hasher.finish()
    }
}

/// At most about so many bytes from the end.
pub fn last_lines(text: &str, bytes: usize) -> String {
    let end = &text[text.ceil_char_boundary(text.len().saturating_sub(bytes))..];
    let whole_lines =
        end.split_once('\n').filter(|(_, rest)| end.len() < text.len() && rest.len() > bytes / 2);
    printable(whole_lines.map_or(end, |(_, rest)| rest).trim_end())
}

/// With escapes for all that a terminal would act on, or that would reorder the text around it.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for each in text.chars() {
        match each {
            '\n' | '\t' => shown.push(each),
            '\0'..'\x20' | '\x7f'..'\u{a0}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                shown.extend(each.escape_debug());
            }
            _ => shown.push(each),
        }
    }
    shown
}
