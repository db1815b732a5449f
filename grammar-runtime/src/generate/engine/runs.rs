//! Repeats a table without a branch for each item: it writes as many as could count, and advances
//! by those that do.

use std::hint::select_unpredictable;

use grammar_dsl::plan::{Plan, Run, needs_wide_draw};

use super::{Cells, Writer};

/// A borrowed [`Run`], which compiled code can hold in a constant.
#[derive(Debug, Clone, Copy)]
pub struct RepeatedRun<'a> {
    pub cells: Cells<'a>,
    pub per_cell: usize,
    pub min: usize,
    pub stops: &'a [u32],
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

    /// Tells `observe` of each cell before it advances: the index, the offset from the cursor,
    /// and how many of its items count. Leaves as much credit as one burst does.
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
            let index = self.pick(cells.odds);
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
