//! Generates along the entries of a chart. Where anything will do, the usual interpreter takes over.

use grammar_dsl::plan::{Op, OpId, Plan};

use super::chart::{Chart, Entry, Measure, Way};
use crate::engine::{Context, Pen, Room};
use crate::mutate::Dice;

/// After so many steps, times the dice's scale, what need achieve nothing takes the shortest way.
const PATIENCE: u32 = 128;

/// It gives up after so many steps, and so many more for each unit and for each byte that is written.
const SPARE_STEPS: u64 = 2048;
const STEPS_EACH: u64 = 64;

/// A free part that can nest gets so many bytes above its least, times the dice's scale.
const FREE_BYTES: u32 = 24;

/// An entry, and how much it is to add to the chart's measure.
#[derive(Clone, Copy)]
pub struct Task {
    pub entry: u32,
    pub amount: u32,
    pub context: Context,
    pub rounds: u32,
}

#[derive(Clone, Copy)]
enum Step {
    Begin(Task),
    CloseNode(usize),
    CloseBracket(OpId),
    Restore(usize, u64),
    Dedent(usize),
}

#[derive(Clone, Default)]
pub struct Stacks {
    steps: Vec<Step>,
    weights: Vec<f64>,
}

pub struct Expansion<'a> {
    pub plan: &'a Plan,
    pub chart: &'a Chart,
    pub dice: &'a mut Dice,
    pub stacks: &'a mut Stacks,
}

impl Expansion<'_> {
    /// Returns the number of steps. The pen knows whether it has failed.
    pub fn run(&mut self, pen: &mut Pen, task: Task) -> u64 {
        let (patience, mut taken) = (u64::from(PATIENCE * self.dice.scale().min(16)), 0);
        self.stacks.steps.clear();
        self.stacks.steps.push(Step::Begin(task));
        while let Some(step) = self.stacks.steps.pop().filter(|_| pen.check()) {
            taken += 1;
            pen.require(taken <= SPARE_STEPS + STEPS_EACH * u64::from(pen.length().max(task.amount)));
            match step {
                Step::Begin(task) => {
                    let has_begun = self.begin(pen, task, taken > patience).is_some();
                    pen.require(has_begun);
                }
                Step::CloseNode(position) => pen.close_node(position),
                Step::CloseBracket(op) => pen.close_bracket(self.plan, op),
                Step::Restore(set, names) => pen.restore(set, names),
                Step::Dedent(width) => pen.dedent(width),
            }
        }
        taken
    }

    fn begin(&mut self, pen: &mut Pen, task: Task, hurries: bool) -> Option<()> {
        let (entry, mut context) = (&self.chart.entries[task.entry as usize], task.context);
        if entry.takes_any_text && task.rounds == 0 && entry.worth.amounts.is_single() {
            let size = self.plan.size(entry.op);
            let end = || {
                pen.length()
                    .saturating_add(size.shortest as u32)
                    .saturating_add(FREE_BYTES * self.dice.scale())
            };
            pen.interpret(
                self.plan,
                entry.op,
                context,
                size.recursive.then(end).map_or(Room::free(None), Room::within),
            );
            return Some(());
        }
        let way = match &entry.ways[..] {
            [only] if !matches!(self.plan[entry.op], Op::Repeat(_) | Op::Bracket { .. }) => only,
            _ => self.pick(pen, entry, task, hurries)?,
        };
        let steps = &mut self.stacks.steps;
        match &self.plan[entry.op] {
            Op::Text(text) => pen.text(text),
            Op::Chars(_) => pen.character(&[(way.pick, way.pick + way.characters - 1)]),
            Op::Newline => pen.newline(),
            Op::Guard { on, off } => pen.require(context.has(*on, *off)),
            Op::Node { tag, .. } => steps.push(Step::CloseNode(pen.start_node(*tag))),
            Op::Flags { clear, set, .. } => context = context.with(*clear, *set),
            Op::Count { full, step, .. } => context = context.counting(*full, *step),
            Op::Scope { set, sources, .. } => {
                steps.push(Step::Restore(*set as usize, pen.assign(*set as usize, *sources)))
            }
            Op::Indent { text, .. } => {
                pen.indent(text);
                steps.push(Step::Dedent(text.len()));
            }
            Op::Bracket { open, .. } if way.pick == 1 => {
                pen.text(open);
                steps.push(Step::CloseBracket(entry.op));
            }
            _ => {}
        }
        let mut amount = task.amount.saturating_sub(way.amount);
        if let [Some(first), Some(rest)] = way.parts {
            let share = self.share(first, rest, amount)?;
            self.stacks.steps.push(Step::Begin(Task {
                entry: rest,
                amount: amount - share,
                context,
                rounds: task.rounds + 1,
            }));
            amount = share;
        }
        self.stacks
            .steps
            .extend(way.parts[0].map(|entry| Step::Begin(Task { entry, amount, context, rounds: 0 })));
        Some(())
    }

    /// How much of `total` the first of two parts takes. A count of one goes where it is likeliest.
    #[inline]
    fn share(&mut self, first: u32, rest: u32, total: u32) -> Option<u32> {
        let (first, rest) = (self.chart.worth(first), self.chart.worth(rest));
        let is_open =
            total == 1 && [0, 1].into_iter().all(|share| first.amounts.has(share) && rest.amounts.has(share));
        if is_open && self.chart.measure != Measure::Length {
            return self
                .dice
                .weighted(&[first.chance * rest.chance_of_some, first.chance_of_some * rest.chance])
                .map(|share| share as u32);
        }
        first.amounts.share(rest.amounts, total, self.dice)
    }

    fn pick<'e>(&mut self, pen: &Pen, entry: &'e Entry, task: Task, hurries: bool) -> Option<&'e Way> {
        let mut weights = std::mem::take(&mut self.stacks.weights);
        let (counts, hurries) =
            (matches!(self.chart.measure, Measure::Count(_)), hurries && task.amount == 0);
        weights.clear();
        weights.extend(entry.ways.iter().map(|way| {
            if !self.can_give(way, task.amount) || !self.is_allowed(pen, entry.op, way, task) {
                return 0.0;
            }
            let worth = way.prospects(self.chart);
            match (hurries, counts && task.amount > 0) {
                (true, _) => f64::from(worth.steps).recip(),
                (_, true) => worth.chance_of_some,
                _ => worth.chance,
            }
        }));
        if hurries {
            let best = weights.iter().copied().fold(0.0, f64::max);
            weights.iter_mut().filter(|weight| **weight < best).for_each(|weight| *weight = 0.0);
        }
        let index = self.dice.weighted(&weights);
        self.stacks.weights = weights;
        Some(&entry.ways[index?])
    }

    #[inline]
    fn can_give(&self, way: &Way, amount: u32) -> bool {
        amount.checked_sub(way.amount).is_some_and(|left| {
            match way.parts.map(|part| Some(self.chart.worth(part?).amounts)) {
                [Some(first), Some(rest)] => first.can_share(rest, left),
                [Some(only), None] => only.has(left),
                _ => left == 0,
            }
        })
    }

    #[inline]
    fn is_allowed(&self, pen: &Pen, op: OpId, way: &Way, task: Task) -> bool {
        let can_finish =
            |part: u32| pen.state.allows(self.plan, self.chart.entries[part as usize].op, task.context);
        match &self.plan[op] {
            Op::Repeat(repeat) if way.pick == 0 => task.rounds >= repeat.min,
            Op::Repeat(repeat) => task.rounds < repeat.max && way.parts[0].is_none_or(can_finish),
            Op::Bracket { bare, .. } => task.context.needs_brackets(*bare) == (way.pick == 1),
            Op::Choice(_) | Op::Call(_) => way.parts[0].is_none_or(can_finish),
            _ => true,
        }
    }
}
