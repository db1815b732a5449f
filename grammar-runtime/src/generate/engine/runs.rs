//! Writes a *repeated run*: a repetition, such as `[a-z]+`, whose item is a table of spellings. Compiled code and the
//! interpreter both call this.
//!
//! A plain loop would branch after each item, and the processor would often mispredict that. So a run is written in
//! batches. One draw decides how many items of a batch count. The batch then writes as many items as it could have,
//! and the cursor advances only past those that count. If a batch of four writes `qhzt` and two count, the output
//! gains `qh`, and later text overwrites `zt`. Only a full batch can be followed by another.

use std::hint::select_unpredictable;

use grammar_dsl::plan::{Plan, Run, needs_wide_draw};

use super::{Cells, Writer};

/// A borrowed [`Run`], which compiled code can hold in a constant.
#[derive(Debug, Clone, Copy)]
pub struct RepeatedRun<'a> {
    /// The table to draw from. Each of its cells spells `per_cell` items in a row.
    pub cells: Cells<'a>,
    /// How many items a cell holds. It is above 1 only if all items have the same length.
    pub per_cell: usize,
    /// How many items the first batch has in any case.
    pub min: usize,
    /// Thresholds. A batch has one more item for each threshold that its draw is above.
    pub stops: &'a [u32],
    /// Whether another batch follows a full one.
    pub endless: bool,
}

impl<'a> RepeatedRun<'a> {
    pub(super) fn new(plan: &'a Plan, run: &'a Run) -> Self {
        let (per_cell, min) = (run.per_cell as usize, run.min as usize);
        Self { cells: (&plan[run.cells]).into(), per_cell, min, stops: &run.stops, endless: run.endless }
    }
}

impl Writer<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn run(&mut self, run: RepeatedRun) {
        self.observed_run(run, |_, _, _, _| {});
    }

    /// Writes a run, and calls `observe` before each cell is written. The arguments are the cell's index, its offset
    /// from the cursor, and how many of its items count. The output buffer is checked between batches, so the caller
    /// need only leave space for one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn observed_run(
        &mut self,
        run: RepeatedRun,
        mut observe: impl FnMut(&mut Self, usize, usize, usize),
    ) {
        let mut is_full = self.write_batch(run, run.min, &mut observe);
        while is_full && run.endless {
            self.make_ready();
            is_full = self.write_batch(run, 0, &mut observe);
        }
    }

    /// Writes one batch of at least `min` items. Returns whether the batch was full.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_batch(
        &mut self,
        run: RepeatedRun,
        min: usize,
        observe: &mut impl FnMut(&mut Self, usize, usize, usize),
    ) -> bool {
        let RepeatedRun { cells, per_cell, stops, .. } = run;
        let draw = self.draw(stops.iter().any(|&stop| needs_wide_draw(stop)));
        let (count, most) = (min + stops.iter().filter(|&&stop| draw > stop).count(), min + stops.len());
        for position in 0..most.div_ceil(per_cell) {
            let index = self.pick_for_text(cells.odds);
            let (cell, length) = cells.get(index);
            let counting = count.saturating_sub(position * per_cell).min(per_cell);
            if cells.same_length.is_some() {
                observe(self, index, position * length, counting);
                self.copy(position * length, cell);
            } else {
                observe(self, index, 0, counting);
                self.put(cell, select_unpredictable(position < count, length, 0));
            }
        }
        self.cursor.advance(count * cells.same_length.map_or(0, |length| usize::from(length) / per_cell));
        count == most
    }
}
