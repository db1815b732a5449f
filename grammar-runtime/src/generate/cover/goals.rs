//! Numbers the goals of a cover, and notes which have been met.
//!
//! A *window* is the last `k - 1` alternatives on the way down to some place of a tree, or fewer near its top. A window
//! and one more alternative make a path.

use grammar_dsl::plan::OpId;
use rustc_hash::FxHashMap;

/// The number of a window. Number 0 is the empty one.
pub type Window = u32;

/// The number of a goal.
pub type Goal = u32;

pub struct Goals {
    k: usize,
    windows: Vec<Vec<u32>>,
    window_numbers: FxHashMap<Vec<u32>, Window>,
    /// For a window and an alternative, the path that they make and the window inside that alternative.
    paths: FxHashMap<(Window, u32), (Goal, Window)>,
    /// The goal of each optional part.
    optional: FxHashMap<OpId, Goal>,
    is_met: Vec<bool>,
    /// The goals that have been met, in that order.
    log: Vec<Goal>,
}

impl Goals {
    pub fn new(k: usize) -> Self {
        Self {
            k,
            windows: vec![Vec::new()],
            window_numbers: [(Vec::new(), 0)].into_iter().collect(),
            paths: FxHashMap::default(),
            optional: FxHashMap::default(),
            is_met: Vec::new(),
            log: Vec::new(),
        }
    }

    pub fn count(&self) -> Goal {
        self.is_met.len() as Goal
    }

    /// The path that taking `alternative` in `window` completes, and the window inside it.
    pub fn path(&mut self, window: Window, alternative: u32) -> (Goal, Window) {
        *self.paths.entry((window, alternative)).or_insert_with(|| {
            let path = [&self.windows[window as usize][..], &[alternative]].concat();
            let inside = path[path.len().saturating_sub(self.k - 1)..].to_vec();
            let inside = *self.window_numbers.entry(inside).or_insert_with_key(|inside| {
                self.windows.push(inside.clone());
                self.windows.len() as Window - 1
            });
            self.is_met.push(false);
            (self.is_met.len() as Goal - 1, inside)
        })
    }

    /// The goal that a further round of the repetition `op` meets.
    pub fn optional(&mut self, op: OpId) -> Goal {
        *self.optional.entry(op).or_insert_with(|| {
            self.is_met.push(false);
            self.is_met.len() as Goal - 1
        })
    }

    /// Whether taking `alternative` in `window` would complete a path that no output has.
    pub fn is_new(&self, window: Window, alternative: u32) -> bool {
        self.paths.get(&(window, alternative)).is_none_or(|&(goal, _)| !self.is_met(goal))
    }

    pub fn is_met(&self, goal: Goal) -> bool {
        self.is_met[goal as usize]
    }

    pub fn meet(&mut self, goal: Goal) {
        if !std::mem::replace(&mut self.is_met[goal as usize], true) {
            self.log.push(goal);
        }
    }

    /// How many goals have been met.
    pub fn progress(&self) -> usize {
        self.log.len()
    }

    /// Takes back what has been met since there was this much progress.
    pub fn rewind(&mut self, progress: usize) {
        for goal in self.log.drain(progress..) {
            self.is_met[goal as usize] = false;
        }
    }

    /// How many paths have been met or pass `has_route`, and how many have been met.
    pub fn paths(&self, has_route: impl Fn(Goal) -> bool) -> (usize, usize) {
        let goals = || self.paths.values().map(|&(goal, _)| goal);
        let all = goals().filter(|&goal| self.is_met(goal) || has_route(goal));
        (all.count(), goals().filter(|&goal| self.is_met(goal)).count())
    }

    /// For each of `count` alternatives, whether a path that has been met ends with it.
    pub fn used_alternatives(&self, count: usize) -> Vec<bool> {
        let mut is_used = vec![false; count];
        for (&(_, alternative), &(goal, _)) in &self.paths {
            is_used[alternative as usize] |= self.is_met(goal);
        }
        is_used
    }
}
