//! Runs one step of a typed grammar against the input. Each function pushes the states that its step can lead to.

use grammar_dsl::plan::typed::{Choice, Goal, Step, spelt_integer};
use grammar_dsl::plan::{Effect, StepId};

use super::trail::Trail;
use super::{Search, State, Surroundings};
use crate::generate::{Frame, Order, Value, fingerprint};

/// The most bytes of an integer.
const MAX_DIGITS: usize = 19;

impl Search<'_> {
    pub(super) fn run(&mut self, step: StepId, state: &State, around: Surroundings) {
        if self.machine.spend(1).is_none() {
            return;
        }
        let base = self.states.len();
        match &self.typed[step] {
            Step::Text(text) => self.text(step, text, state),
            Step::Guard { on, off } => {
                self.states
                    .extend((around.context.unmet(*on, *off) & !self.style_bits == 0).then_some(*state));
            }
            Step::Sequence(items) => self.sequence(items, state, around),
            Step::Choice(choice) => self.choice(step, choice, state, around),
            Step::Repeat(repeat) => self.repeat(step, repeat, state, around),
            Step::Each { goals, body, separator } => {
                self.each(step, goals, (*body, *separator), state, around);
            }
            Step::Call(call) => self.call(step, call, state, around),
            Step::Effect { effect, body } => {
                let around = self.surroundings_inside(effect, around);
                self.run(*body, state, around);
            }
            Step::Bracket { bare, open, close, body } if around.context.needs_brackets(*bare) => {
                self.text(step, open, state);
                self.then(base, |search, state| search.run(*body, state, around));
                self.then(base, |search, state| search.text(step, close, state));
            }
            Step::Bracket { body, .. } | Step::Node { body, .. } | Step::Retry(body) => {
                self.run(*body, state, around);
            }
            Step::Capture { slot, body } => {
                self.run(*body, state, around);
                for end in &mut self.states[base..] {
                    end.frame[usize::from(*slot)] =
                        self.machine.values.text(&self.input[state.at as usize..end.at as usize]);
                }
            }
            Step::Scope { tables, body } => self.scope(*tables, None, *body, state, around),
            Step::Assign { table, sources, body } => {
                self.scope(1 << table, Some(*sources), *body, state, around);
            }
            Step::First { first, front } => self.first(*first, *front, state, around),
            Step::Newline
            | Step::Chars(_)
            | Step::Query(_)
            | Step::Record { .. }
            | Step::Write(_)
            | Step::Integer { .. }
            | Step::Fresh(_) => self.leaf(step, state, around),
        }
    }

    /// Runs a step that has no others inside. This is apart from [`run`](Self::run) to keep its stack frame small.
    #[inline(never)]
    fn leaf(&mut self, step: StepId, state: &State, around: Surroundings) {
        let (base, rest) = (self.states.len(), &self.input[state.at as usize..]);
        match &self.typed[step] {
            Step::Newline if rest.starts_with(&self.newlines[around.newline as usize]) => {
                self.states.push(State {
                    at: state.at + self.newlines[around.newline as usize].len() as u32,
                    ..*state
                });
            }
            Step::Chars(ranges) => {
                let first = rest[..rest.len().min(4)]
                    .utf8_chunks()
                    .next()
                    .and_then(|chunk| chunk.valid().chars().next());
                let is_member =
                    |&first: &char| ranges.iter().any(|&(low, high)| (low..=high).contains(&first.into()));
                if let Some(first) = first.filter(is_member) {
                    self.decided(state, (step, first.into()), first.len_utf8());
                }
            }
            Step::Query(goals) => {
                for frame in self.solutions(goals, state) {
                    self.decided(
                        &State { frame, ..*state },
                        (step, fingerprint(&self.machine, goals, &frame)),
                        0,
                    );
                }
            }
            Step::Record { table, terms } => {
                let row = &self.machine.values_of(terms, &state.frame)[..terms.len()];
                if row.iter().all(|value| value.is_valid()) {
                    self.states.push(State {
                        tables: self.history.with_row(state.tables, *table as usize, row),
                        ..*state
                    });
                }
            }
            Step::Write(slot) => {
                let text = self.machine.spelling(state.frame[usize::from(*slot)], rest.len());
                let length = text.filter(|text| rest.starts_with(text)).map(<[u8]>::len);
                self.states.extend(length.map(|length| State { at: state.at + length as u32, ..*state }));
            }
            Step::Integer { low, high } => {
                let (low, high) =
                    (self.machine.value(low, &state.frame), self.machine.value(high, &state.frame));
                for (number, length) in integers(rest) {
                    if low.is_below(Value::integer(number), 0) && Value::integer(number).is_below(high, 0) {
                        self.decided(state, (step, number.cast_unsigned()), length);
                    }
                }
            }
            Step::Fresh(prefix) => {
                let digits =
                    rest.strip_prefix(&self.typed.constants[*prefix as usize][..]).unwrap_or_default();
                for (number, length) in integers(digits).filter(|&(number, _)| number >= 0) {
                    let name = &rest[..rest.len() - digits.len() + length];
                    if let Some(tables) = self.history.with_name(state.tables, self.machine.values.text(name))
                    {
                        self.decided(&State { tables, ..*state }, (step, number.cast_unsigned()), name.len());
                    }
                }
            }
            _ => {}
        }
        if self.states.len() == base {
            self.furthest.note(step, state.at, state);
        }
    }

    fn text(&mut self, step: StepId, text: &[u8], state: &State) {
        if self.input[state.at as usize..].starts_with(text) {
            self.states.push(State { at: state.at + text.len() as u32, ..*state });
        } else {
            self.furthest.note(step, state.at, state);
        }
    }

    /// Pushes the state after a decision that has read `length` bytes.
    fn decided(&mut self, state: &State, (step, value): (StepId, u64), length: usize) {
        let trail = self.trails.extended(state.trail, step, value, Trail::default());
        self.states.push(State { at: state.at + length as u32, trail, ..*state });
    }

    /// Runs `body`, whose decisions lie inside the given one.
    pub(super) fn inside(
        &mut self,
        state: &State,
        (step, value): (StepId, u64),
        body: StepId,
        around: Surroundings,
    ) {
        let base = self.states.len();
        self.run(body, &State { trail: Trail::default(), ..*state }, around);
        self.enclose(base, state.trail, (step, value));
    }

    /// For each state from `base` on, puts its trail inside a decision that follows `previous`.
    pub(super) fn enclose(&mut self, base: usize, previous: Trail, (step, value): (StepId, u64)) {
        for end in &mut self.states[base..] {
            end.trail = self.trails.extended(previous, step, value, end.trail);
        }
    }

    /// Replaces each state from `base` on by those that `next` pushes for it.
    pub(super) fn then(&mut self, base: usize, mut next: impl FnMut(&mut Self, &State)) {
        let end = self.states.len();
        for index in base..end {
            let state = self.states[index];
            next(self, &state);
        }
        self.states.drain(base..end);
    }

    /// Of the states from `base` on that differ only in their trails, keeps the first.
    pub(super) fn drop_repeated(&mut self, base: usize) {
        if self.states.len() > base + 1 {
            let mut seen = rustc_hash::FxHashSet::default();
            self.states
                .extract_if(base.., |state| !seen.insert((state.at, state.tables, state.frame)))
                .for_each(drop);
        }
    }

    #[inline(never)]
    fn choice(&mut self, step: StepId, choice: &Choice, state: &State, around: Surroundings) {
        let base = self.states.len();
        for (alternative, index) in choice.alternatives.iter().zip(0..) {
            // A text is quicker to compare than to look up, and its failure belongs in the error.
            let is_text = matches!(self.typed[alternative.step], Step::Text(_));
            if around.context.unmet(alternative.on, alternative.off) & !self.style_bits == 0
                && (is_text
                    || self
                        .filter
                        .as_mut()
                        .is_none_or(|filter| filter.may_match(alternative.step, state.at, around)))
            {
                self.inside(state, (step, index), alternative.step, around);
            }
        }
        self.drop_repeated(base);
    }

    #[inline(never)]
    fn sequence(&mut self, items: &[StepId], state: &State, around: Surroundings) {
        let base = self.states.len();
        self.states.push(*state);
        for &item in items {
            self.then(base, |search, state| search.run(item, state, around));
            if self.states.len() == base {
                return;
            } else if !matches!(self.typed[item], Step::Query(_) | Step::Text(_) | Step::Write(_)) {
                self.drop_repeated(base);
            }
        }
    }

    /// The variables in each solution of `goals`.
    pub(super) fn solutions(&mut self, goals: &[Goal], state: &State) -> Vec<Frame> {
        let mut frames = Vec::new();
        self.history.load(state.tables, &mut self.machine);
        self.machine.solve(goals, &mut { state.frame }, Order::Ascending, &mut |machine, frame| {
            frames.push(*frame);
            // A state takes memory, so it counts for more than a step.
            machine.spend(4).is_none()
        });
        frames
    }

    fn surroundings_inside(&mut self, effect: &Effect, around: Surroundings) -> Surroundings {
        let Effect::Indent(text) = effect else {
            return Surroundings { context: around.context.inside(effect), ..around };
        };
        let newline = [&self.newlines[around.newline as usize][..], text].concat();
        let index = self.newlines.iter().position(|known| *known == newline).unwrap_or_else(|| {
            self.newlines.push(newline);
            self.newlines.len() - 1
        });
        Surroundings { newline: index as u32, ..around }
    }

    /// Runs `body`, and restores the tables of `mask`. With `sources`, the mask has one table, which gets their rows.
    #[inline(never)]
    fn scope(&mut self, mask: u32, sources: Option<u32>, body: StepId, state: &State, around: Surroundings) {
        let assign = |sources| self.history.assigned(state.tables, mask.trailing_zeros() as usize, sources);
        let (base, (tables, copies)) = (self.states.len(), sources.map_or((state.tables, 0), assign));
        self.machine.spend(copies as u64);
        self.run(body, &State { tables, ..*state }, around);
        for end in &mut self.states[base..] {
            end.tables = self.history.restored(end.tables, mask, state.tables);
        }
    }

    /// Tries `first` at each place where `front` may end, and then `front` on the text up to that place.
    #[inline(never)]
    fn first(&mut self, first: StepId, front: StepId, state: &State, around: Surroundings) {
        let ends =
            self.filter.as_mut().and_then(|filter| filter.ends(front, state.at, around).map(Vec::from_iter));
        for start in ends.unwrap_or_else(|| (state.at..=self.input.len() as u32).collect()) {
            let base = self.states.len();
            self.run(first, &State { at: start, ..*state }, around);
            self.then(base, |search, end| {
                let base = search.states.len();
                search.run(front, &State { at: state.at, ..*end }, around);
                search.then(base, |search, middle| {
                    search.states.extend((middle.at == start).then_some(State { at: end.at, ..*middle }));
                });
            });
        }
    }
}

/// Each integer with which `text` starts, and its length.
fn integers(text: &[u8]) -> impl Iterator<Item = (i64, usize)> {
    let sign = usize::from(text.starts_with(b"-"));
    let digits = text[sign..].iter().take(MAX_DIGITS).take_while(|byte| byte.is_ascii_digit()).count();
    (sign + 1..=sign + digits).rev().filter_map(|length| Some((spelt_integer(&text[..length])?, length)))
}
