//! `--unique`: drops the outputs that have been written before, and notices when no new ones come.

use grammar_runtime::Unique;

use crate::batches::Batch;

/// The grammar has run out when all of this many bytes in a row were repeated outputs. An output counts as at least
/// [`MIN_BYTES`].
pub const QUICK_PATIENCE: u64 = 1 << 26;
/// The same where each output needs a tree, and so takes far longer.
pub const SLOW_PATIENCE: u64 = 1 << 20;
const MIN_BYTES: u64 = 16;

/// The more outputs there are, the longer the last ones take to turn up. So this many are also tried for each new one.
const TRIES_FOR_EACH: u64 = 20;

/// After this many outputs, the filter would take most new ones for old.
const MAX_OUTPUTS: u64 = 200_000_000;

pub struct Filter {
    unique: Unique,
    patience: u64,
    /// How many new outputs are wanted, and how many there have been.
    wanted: u64,
    found: u64,
    /// The number and the bytes of the repeated outputs since the last new one.
    repeats: u64,
    repeated_bytes: u64,
}

impl Filter {
    pub fn new(wanted: u64, patience: u64) -> Self {
        Self { unique: Unique::new(), patience, wanted, found: 0, repeats: 0, repeated_bytes: 0 }
    }

    pub fn is_done(&self) -> bool {
        self.found == self.wanted.min(MAX_OUTPUTS)
            || self.repeated_bytes > self.patience && self.repeats > TRIES_FOR_EACH * self.found
    }

    /// Why there have been fewer outputs than were wanted, if that is why the filter is done.
    pub fn shortfall(&self) -> Option<String> {
        let Self { wanted, found, repeats, .. } = self;
        (self.is_done() && found < wanted).then(|| match *found {
            MAX_OUTPUTS => format!("--unique remembers at most {found} outputs, so there are no more"),
            _ => format!("the grammar has run out of new outputs after {found} of {wanted}: the next {repeats} were all repeated"),
        })
    }

    /// Leaves the new outputs in `batch`, as far as more are wanted.
    pub fn apply(&mut self, batch: &mut Batch) {
        batch.retain(|output| {
            if self.is_done() {
                return false;
            }
            let is_new = self.unique.is_new(output);
            if is_new {
                (self.found, self.repeats, self.repeated_bytes) = (self.found + 1, 0, 0);
            } else {
                self.repeats += 1;
                self.repeated_bytes += MIN_BYTES.max(output.len() as u64);
            }
            is_new
        });
    }
}
