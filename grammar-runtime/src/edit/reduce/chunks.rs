//! The order in which reduction tries to delete runs of items, as in delta debugging: all of them, then halves, then
//! quarters, and so on. For four items, and with `sliding` at 1, that is `0..4`, `2..4`, `0..2`, `3..4`, `2..3`, `1..2`
//! and `0..1`.
//!
//! Each pass goes from the back, so the items that it has not tried keep their indices when a run is deleted. That
//! way the uses of a name also tend to go before its definition.

use std::ops::Range;

/// An iterator over the runs to try, in a list that may shrink between the calls.
#[derive(Clone, Copy)]
pub struct Chunks {
    /// The length of the runs in this pass.
    size: usize,
    /// Where the next run ends, or 0 if the pass is over.
    end: usize,
    /// Runs up to this length are tried at every index, and their length goes down by one for each pass.
    sliding: usize,
}

impl Chunks {
    pub fn new(sliding: usize) -> Self {
        Self { size: usize::MAX, end: usize::MAX, sliding }
    }

    /// The next run to try among the `count` items that are left, or `None` when all have been tried.
    pub fn next(&mut self, count: usize) -> Option<Range<usize>> {
        if self.end == 0 {
            let size = self.size.min(count);
            (self.size, self.end) =
                (if size <= self.sliding { size.checked_sub(1)? } else { size.div_ceil(2) }, count);
        }
        let end = self.end.min(count);
        let run = end.saturating_sub(self.size)..end;
        self.end = if self.size <= self.sliding && run.start > 0 { end - 1 } else { run.start };
        (!run.is_empty()).then_some(run)
    }
}
