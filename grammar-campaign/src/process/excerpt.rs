//! Keeps the parts of a long output that matter, in bounded memory: its start, its end, and each stretch in which
//! a crash report or another wanted text occurs.
//!
//! The output is cut into chunks, at line ends where it has any. Before a chunk is dropped, it is searched together
//! with the next one, so that a match across the cut is found too. For example, of a million numbered lines with
//! one `ICE` among them, the first and last 256 KiB stay, and three chunks around `ICE`.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

const CHUNK_BYTES: usize = 1 << 16;

/// This many chunks are kept at the start of the output, and as many at its end.
const END_CHUNKS: usize = 4;

/// A match keeps the two chunks that were searched, and one more for the stack trace that may follow.
const CHUNKS_PER_MATCH: usize = 3;

/// Later matches are dropped, so that a process which prints without end cannot use up our memory.
const MAX_MATCHES: usize = 32;

const GAP: &[u8] = b"\n[...]\n";

/// Says whether a stretch of output must be kept. It gets the text without colour codes.
pub type IsWanted = Arc<dyn Fn(&str) -> bool + Send + Sync>;

#[derive(Default)]
pub struct Excerpt {
    is_wanted: Option<IsWanted>,
    kept: Vec<u8>,
    /// The latest complete chunks, and the one that is still being filled.
    recent: VecDeque<Vec<u8>>,
    partial: Vec<u8>,
    /// How many of the next chunks that leave `recent` are kept.
    chunks_to_keep: usize,
    matches: usize,
}

impl Excerpt {
    pub fn new(is_wanted: Option<IsWanted>) -> Self {
        Self { is_wanted, chunks_to_keep: END_CHUNKS, ..Self::default() }
    }

    pub fn add(&mut self, more: &[u8]) {
        self.partial.extend_from_slice(more);
        if self.partial.len() >= CHUNK_BYTES {
            let line_end = self.partial.iter().rposition(|&byte| byte == b'\n').map(|at| at + 1);
            let cut = line_end.filter(|&end| end > CHUNK_BYTES / 2).unwrap_or(self.partial.len());
            let rest = self.partial.split_off(cut);
            self.recent.push_back(mem::replace(&mut self.partial, rest));
        }
        if self.recent.len() > END_CHUNKS {
            self.keep_or_drop_oldest();
        }
    }

    fn keep_or_drop_oldest(&mut self) {
        if let Some(is_wanted) = self.is_wanted.as_ref().filter(|_| self.matches < MAX_MATCHES)
            && is_wanted(&without_colours(&String::from_utf8_lossy(
                &[&*self.recent[0], &self.recent[1]].concat(),
            )))
        {
            self.matches += 1;
            self.chunks_to_keep = self.chunks_to_keep.max(CHUNKS_PER_MATCH);
        }
        let oldest = self.recent.pop_front().unwrap_or_default();
        if self.chunks_to_keep > 0 {
            self.chunks_to_keep -= 1;
            self.kept.extend(oldest);
        } else if !self.kept.ends_with(GAP) {
            self.kept.extend(GAP);
        }
    }

    /// The parts that were kept, with `[...]` for each gap.
    pub fn text(&self) -> String {
        let parts = [&self.kept].into_iter().chain(&self.recent).chain([&self.partial]);
        String::from_utf8_lossy(&parts.map(Vec::as_slice).collect::<Vec<_>>().concat()).into_owned()
    }
}

/// Each line is stripped alone, so that a stray escape character cannot swallow the rest of the output.
pub fn without_colours(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for line in text.split('\n') {
        plain.extend(anstream::adapter::strip_str(line));
        plain.push('\n');
    }
    plain.pop();
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    fn excerpt(output: &str) -> String {
        let mut excerpt = Excerpt::new(Some(Arc::new(|text| text.contains("one\ntwo"))));
        output.as_bytes().chunks(10_000).for_each(|part| excerpt.add(part));
        excerpt.text()
    }

    #[test]
    fn a_match_is_kept_wherever_the_cuts_fall() {
        // A chunk ends at 420,000 bytes, or at the line end before that.
        for (filler, before) in [("x", 419_990..420_001), ("\n", 419_990..420_001)] {
            for length in before {
                let text = excerpt(&[&filler.repeat(length), "one\ntwo", &filler.repeat(900_000)].concat());
                assert!(text.contains("one\ntwo") && text.contains("[...]"), "{length}");
            }
        }
    }

    #[test]
    fn an_output_full_of_matches_is_still_cut() {
        let output = "one\ntwo\n".repeat(1_000_000);
        assert!(excerpt(&output).len() < output.len() / 2);
        assert_eq!(excerpt(&output[..500_000]), output[..500_000]);
    }
}
