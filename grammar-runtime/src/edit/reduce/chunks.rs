//! The order in which runs of items are taken out: all of them, then halves, then quarters.

use std::ops::Range;

/// It goes from the back, so what it has not yet tried keeps its indices when a run is gone.
/// Uses also tend to go before their definitions that way.
#[derive(Clone, Copy)]
pub struct Chunks {
    size: usize,
    end: usize,
    /// Runs up to this size are tried at every index.
    sliding: usize,
}

impl Chunks {
    pub fn new(sliding: usize) -> Self {
        Self { size: usize::MAX, end: usize::MAX, sliding }
    }

    /// The next run of the `count` items that are left.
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
