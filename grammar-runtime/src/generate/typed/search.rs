//! Repeats attempts at an output of a typed grammar until one meets the limits, and replays edited trees.
//!
//! The sizes in the plan ignore the data, so decisions cannot be steered by them. Instead, an attempt takes the
//! shortest way to its end once it has written a certain length. After one that was too short, the next gives the
//! outermost repetitions more rounds, and after one that was too long, the next starts to end sooner.

use std::cell::Cell;
use std::sync::Arc;

use grammar_dsl::plan::typed::Step;
use grammar_dsl::plan::{Plan, RuleId, StepId};

use super::explain::describe_dead_end;
use super::guide::Guide;
use super::interpret::{Interpreter, Task};
use super::machine::{Limits, MAX_NESTING, Machine, NO_GROWTH, TypedFn};
use super::values::Frame;
use crate::Tree;
use crate::context::Context;
use crate::generate::Setup;
use crate::generate::engine::{Draws, Failure, Miss};
use crate::tree::{Decision, Record};

/// After this many attempts, any length within the limits will do in place of the one that is aimed at.
const AIMED_ATTEMPTS: u32 = 16;

/// After this many attempts, an output that is still too short also prefers the alternatives that recurse.
const ATTEMPTS_BEFORE_RECURSING: u32 = 6;

/// A search gives up when the attempts that have met dead ends have done the work of this many whole ones.
const MAX_WASTED_ATTEMPTS: u64 = 4;

/// An attempt may do this much work, and [`WORK_FOR_A_BYTE`] for each byte that it may write.
const BASE_WORK: u64 = 1 << 18;
const WORK_FOR_A_BYTE: u64 = 64;

/// A request to generate a tree again from its decisions.
#[derive(Clone, Copy)]
pub struct Replay<'a> {
    /// The decisions, perhaps edited. The first is the call of the start rule.
    pub decisions: &'a [Decision],
    pub flags: u64,
    /// Seeds the decisions that must be made anew. Without a seed, each takes the shortest way.
    pub seed: Option<u64>,
    pub max_len: u32,
}

/// Generates the outputs of one typed grammar.
#[derive(Clone)]
pub struct TypedExpander {
    plan: Arc<Plan>,
    /// The compiled function of each rule. Empty if the grammar is interpreted.
    functions: &'static [TypedFn],
    machine: Machine,
    /// See [`Interpreter::dead_end`].
    dead_end: Option<(StepId, Frame)>,
}

impl TypedExpander {
    /// Returns `None` unless the grammar is typed.
    pub fn new(plan: &Arc<Plan>, functions: &'static [TypedFn]) -> Option<Box<Self>> {
        let machine = Machine::new(plan.typed.as_ref()?);
        Some(Box::new(Self { plan: plan.clone(), functions, machine, dead_end: None }))
    }

    /// The text and the nodes of the last output.
    pub(in crate::generate) fn output(&self) -> (&[u8], &[Record]) {
        (&self.machine.text, &self.machine.records)
    }

    pub(in crate::generate) fn decisions(&self) -> &[Decision] {
        &self.machine.decisions
    }

    /// Searches for an output of at most `max_len` bytes, in so many `attempts`. The error is that of the last one.
    pub(in crate::generate) fn search(
        &mut self,
        (setup, max_len): (&Setup, u32),
        (draws, attempts): (&mut Draws, u32),
        with_tree: bool,
    ) -> Result<(), Miss> {
        let allowed = (setup.requested_min_len as usize, max_len as usize);
        let mut limits = Limits { max_depth: setup.max_depth.unwrap_or(u32::MAX), ..limits(max_len) };
        limits.ending_len = limits.ending_len.max(allowed.0);
        let (mut wanted, mut miss, mut failed_work) = (allowed, Miss::TooShort, 0);
        for number in 0..attempts {
            let state = draws.restart(number);
            self.machine.random.restart(state, if draws.are_bytes() { draws.bytes_left() } else { &[] });
            // A fuzzer's bytes decide the length themselves.
            if let Some(aim) = setup.aim.filter(|_| number == 0 && !draws.are_bytes()) {
                let (least, most) = (aim.targets.0.min(max_len), aim.targets.1.min(max_len));
                let target =
                    (u64::from(least) + self.machine.random.below(u64::from(most - least) + 1)) as usize;
                wanted = (allowed.0.max(target - target / 6), allowed.1.min(target + target / 5));
                limits.ending_len = target;
            } else if number == AIMED_ATTEMPTS {
                wanted = allowed;
            }
            self.machine.restart(limits);
            let has_finished = self.run(setup.rule, setup.flags, with_tree, None).is_some();
            let length = self.machine.text.len();
            miss = match has_finished {
                true if length < wanted.0 => Miss::TooShort,
                true if length <= wanted.1 => return Ok(()),
                _ if self.machine.is_too_long || has_finished => Miss::Failed(Failure::TooLong),
                _ if self.machine.work_left == 0 => Miss::Failed(Failure::Exhausted),
                _ => Miss::Failed(Failure::DeadEnd),
            };
            if let Miss::Failed(Failure::DeadEnd | Failure::Exhausted) = miss {
                failed_work += limits.work - self.machine.work_left;
            }
            if failed_work >= MAX_WASTED_ATTEMPTS * limits.work {
                break;
            }
            adjust(&mut limits, miss, (length, wanted.0), number);
            draws.prepare_retries();
        }
        Err(miss)
    }

    /// Makes one attempt. It fails if it has passed a limit, even if a repetition has made up for the failed step.
    fn run(&mut self, rule: RuleId, flags: u64, with_tree: bool, guide: Option<&[Decision]>) -> Option<()> {
        let (typed, machine, context) = (self.plan.typed.as_ref()?, &mut self.machine, Context::new(flags));
        let start = &typed.rules[rule.index()];
        if let Some(function) = self.functions.get(rule.index()).filter(|_| !with_tree) {
            machine.call((1, start.depth), &[], |machine| function(machine, context, &[]))?;
        } else {
            let interpreter =
                Interpreter { typed, style_bits: self.plan.style_bits, with_tree, dead_end: Cell::new(None) };
            let mut guide = guide.map(Guide::new).unwrap_or_default();
            let outcome = interpreter.run(
                machine,
                Task { step: start.entry, context },
                &mut Frame::default(),
                &mut guide,
            );
            self.dead_end = interpreter.dead_end.get();
            outcome?;
        }
        machine.spend(0)
    }

    /// Generates a tree into `tree` that keeps as many of the request's decisions as it can.
    pub fn replay(&mut self, request: Replay, tree: &mut Tree) -> Option<()> {
        let typed = self.plan.typed.as_ref()?;
        let rule = request.decisions.first()?.rule(typed)?;
        let names = request.decisions.iter().filter(|each| matches!(each.step(typed), Some(Step::Fresh(_))));
        let first_name = names.map(|name| name.value + 1).max();
        self.machine.restart(limits(request.max_len));
        self.machine.first_name = first_name.unwrap_or(1);
        self.machine.random.restart(request.seed.map_or(0, |seed| seed | 1), &[]);
        self.run(rule, request.flags, true, Some(request.decisions))?;
        tree.refill(&self.machine.text, &self.machine.records);
        tree.decisions.clone_from(&self.machine.decisions);
        tree.flags = request.flags;
        Some(())
    }

    /// Why the last attempt, which must have built a tree, has ended in `miss`.
    pub(in crate::generate) fn cause(&mut self, miss: Miss) -> Option<String> {
        let lack = self
            .dead_end
            .and_then(|(step, frame)| describe_dead_end(&self.plan, &mut self.machine, step, &frame));
        match miss {
            Miss::Failed(Failure::DeadEnd) => lack.or_else(|| {
                Some(format!("a guard does not hold, a value is out of range, or steps nest more than {MAX_NESTING} deep"))
            }),
            Miss::Failed(Failure::Exhausted) => {
                Some("it tries too many alternatives".to_owned() + &lack.map(|lack| format!("; at last {lack}")).unwrap_or_default())
            }
            Miss::Failed(Failure::TooLong) | Miss::TooShort => None,
        }
    }
}

/// The limits of a first attempt. It starts to end at three quarters of the maximum length.
fn limits(max_len: u32) -> Limits {
    let (work, max_len) = (BASE_WORK + WORK_FOR_A_BYTE * u64::from(max_len), max_len as usize);
    Limits {
        max_len,
        ending_len: max_len - max_len / 4,
        max_depth: u32::MAX,
        work,
        growth: NO_GROWTH,
        recursing_depth: 0,
    }
}

/// Changes the limits after attempt number `number`, which has written `length` bytes where `min_len` were wanted.
fn adjust(limits: &mut Limits, miss: Miss, (length, min_len): (usize, usize), number: u32) {
    match miss {
        Miss::TooShort if length >= limits.ending_len => limits.ending_len += (min_len - length).div_ceil(2),
        Miss::TooShort => {
            let quarters = (4 * min_len / length.max(1)).clamp(5, 32) as u32;
            limits.growth = (limits.growth.saturating_mul(quarters) / 4).min(1 << 28);
            limits.recursing_depth += u32::from(number >= ATTEMPTS_BEFORE_RECURSING) * quarters / 4;
        }
        Miss::Failed(Failure::TooLong | Failure::Exhausted) => {
            limits.ending_len -= limits.ending_len.div_ceil(4);
            limits.growth = (limits.growth - limits.growth / 4).max(NO_GROWTH / 4);
            limits.recursing_depth /= 2;
        }
        Miss::Failed(Failure::DeadEnd) => {}
    }
}
