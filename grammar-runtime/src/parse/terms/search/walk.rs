//! The backtracking loop of the search for the derivation of one AST constructor.
//!
//! The walk goes through the [`Form`]s (the parts) of a rule without reading any text. Literals just add a [`Step`]
//! that writes them, and labelled parts must take the next value of their field. What remains to do after the
//! current form is a linked stack of [`Frame`]s. At a choice or an optional round, the walk saves a [`ChoicePoint`],
//! and it returns to the latest one when a form fails or values are left over. *Progress* is the number of times
//! that a field's cursor has advanced.
//!
//! ```text
//! Return ::= "return" | "return " value:expr
//! ```
//!
//! For `Return(value=Name(id='x'))`, the first alternative passes but leaves `value` unused. So the walk backtracks,
//! drops the step for `"return"`, and takes the second.

use grammar_dsl::plan::{AstValues, Effect, Field, Form, FormId, Plan, Repetition, RuleId, Slot};

use super::{Mark, Mode, Search, Step, Subgoal};
use crate::context::Context;
use crate::parse::TextParser;
use crate::parse::terms::{NONE, Terms};

/// A form to match, with the flags in force and the place of its values.
#[derive(Clone, Copy)]
pub struct Task {
    pub form: FormId,
    pub context: Context,
    pub slot: Slot,
    /// The flags that the effects around the form have set or cleared.
    pub changed: u64,
}

/// A continuation: what to do when the current form has passed.
#[derive(Clone, Copy)]
pub enum Then {
    /// Go on with the item at this index of a sequence.
    Item(Task, u32),
    /// Go on with a repetition. Holds the number of rounds including the current one, and the progress when that
    /// round began.
    Round(Task, u32, u32),
    /// Leave a rule. Holds the progress when it was entered, which `cycles` needs.
    Return(RuleId, u32),
    /// End a tree node. Unless the number is `NONE`, the node keeps the spelling that this entry holds.
    Close(u32),
    /// Leave an effect, such as an indentation.
    Leave,
}

/// A continuation, and the index of the frame below it or `NONE`. Frames are never changed, so a choice point can
/// restore a whole stack from one index.
#[derive(Clone, Copy)]
pub struct Frame {
    pub then: Then,
    pub parent: u32,
}

/// A state of the walk to return to after a failure.
#[derive(Clone, Copy)]
pub struct ChoicePoint {
    /// The choice and the index of its next alternative. `None` means that a repetition stops here instead.
    alternative: Option<(Task, u32)>,
    /// The top of the stack of continuations.
    frame: u32,
    /// The number of frames that existed.
    frames: u32,
    progress: u32,
    mark: Mark,
}

/// What the loop does next. `Begin` starts `Walk::task`, which is not stored in the variant because copying it from
/// step to step stalls the processor.
pub enum Next {
    Begin,
    Passed,
    Failed,
}

/// The state of one search. The other files of this folder add methods to it.
pub struct Walk<'a, 's> {
    pub search: &'s mut Search,
    pub parser: &'s mut TextParser,
    pub plan: &'a Plan,
    pub terms: &'a Terms,
    pub mode: Mode,
    /// The declared fields of the subgoal's constructor.
    pub fields: &'a [Field],
    pub subgoal: Subgoal,
    /// The form that `Next::Begin` starts.
    task: Task,
    /// The top of the stack of continuations, as an index into `Search::frames`, or `NONE` if the stack is empty.
    pub frame: u32,
    /// How often the walk has returned to a choice point.
    pub backtracks: u32,
}

impl<'a, 's> Walk<'a, 's> {
    #[inline]
    pub fn new(
        search: &'s mut Search,
        terms: &'a Terms,
        parser: &'s mut TextParser,
        subgoal: Subgoal,
        mode: Mode,
    ) -> Self {
        let fields = search.fields.restart(terms, subgoal);
        let slot = if subgoal.is_root { Slot::Field(0) } else { Slot::Own };
        let (plan, task) =
            (&*terms.plan, Task { form: subgoal.form, context: subgoal.context, slot, changed: 0 });
        Self { search, parser, plan, terms, mode, fields, subgoal, task, frame: NONE, backtracks: 0 }
    }

    /// Returns whether a derivation was found before the fuel ran out.
    pub fn run(mut self) -> bool {
        let Form::Node { tag, body } = self.plan.parsing[self.subgoal.form] else { return false };
        let mut next = self.node(self.task, tag, body);
        while self.search.fuel > 0 {
            self.search.fuel -= 1;
            next = match next {
                Next::Begin => self.begin(self.task),
                Next::Passed if self.frame != NONE => self.resume(),
                Next::Passed if self.is_complete() => return true,
                Next::Passed | Next::Failed => match self.search.choice_points.pop() {
                    Some(point) => self.backtrack(point),
                    None => return false,
                },
            };
        }
        false
    }

    #[inline]
    fn begin(&mut self, task: Task) -> Next {
        let (plan, context) = (self.plan, task.context);
        match &plan.parsing[task.form] {
            Form::Text(text) if text.is_empty() => Next::Passed,
            Form::Lexeme(_) => Next::Failed,
            Form::Text(_) | Form::Class(_) | Form::Newline => {
                self.emit(Step::Write(task.form));
                Next::Passed
            }
            Form::Guard { on, off } => {
                let unmet = context.unmet(*on, *off) & !self.mode.ignored_flags;
                self.search.report.blocked |= unmet;
                if unmet == 0 { Next::Passed } else { Next::Failed }
            }
            Form::Sequence(items) => self.item(task, items, 0),
            Form::Choice { written, .. } => self.alternative(task, written, 0),
            Form::Repeat(rounds) => self.round(task, rounds, 0),
            Form::Call { rule, .. } => self.call(task, *rule),
            Form::Node { tag, body } => match task.slot.of_node(&plan[*tag], self.fields) {
                Some(slot) => self.node(Task { slot, ..task }, *tag, *body),
                None => Next::Failed,
            },
            Form::Effect { effect, body } => {
                let inside = context.inside(effect);
                self.note_effect(task.form, effect, inside);
                self.go(Task {
                    form: *body,
                    context: inside,
                    changed: task.changed | effect.changed_flags(),
                    ..task
                })
            }
            Form::Bracket { bare, variants } => {
                self.go(Task { form: variants[usize::from(context.needs_brackets(*bare))], ..task })
            }
            Form::LeftRecursion { seed, .. } => self.go(Task { form: *seed, ..task }),
        }
    }

    /// For an effect on flags or counters, records what the cache must know. For any other effect,
    /// adds the step that enters it, and the continuation that leaves it.
    #[inline]
    fn note_effect(&mut self, form: FormId, effect: &Effect, inside: Context) {
        let counters = |context: Context| context.flags & self.plan.counter_bits;
        match effect {
            Effect::Flags { clear, .. } => {
                self.search.depends.reads += usize::from(clear & self.plan.counter_bits != 0);
            }
            Effect::Count { .. } => {
                // The union of the bits is at least as large as the growth on any one path, which is all that the
                // cache needs.
                self.search.depends.count_growth |=
                    counters(inside).wrapping_sub(counters(self.subgoal.context));
            }
            Effect::Scope(_) | Effect::Indent(_) => {
                self.emit(Step::Write(form));
                self.push(Then::Leave);
            }
        }
    }

    /// Pops the top continuation, and carries it out.
    #[inline]
    fn resume(&mut self) -> Next {
        let Frame { then, parent } = self.search.frames[self.frame as usize];
        self.frame = parent;
        let parsing = &self.plan.parsing;
        match then {
            Then::Item(task, next) => return self.item(task, parsing.children(task.form), next),
            Then::Round(task, done, before) => {
                let Form::Repeat(rounds) = &parsing[task.form] else { return Next::Failed };
                let is_idle = done > rounds.min && before == self.search.fields.progress();
                return if is_idle { Next::Failed } else { self.round(task, rounds, done) };
            }
            Then::Return(..) => {}
            Then::Close(NONE) => self.emit(Step::Close),
            Then::Close(entry) => self.emit(Step::CloseAs(entry)),
            Then::Leave => self.emit(Step::Leave),
        }
        Next::Passed
    }

    /// Makes `task` the next to begin.
    #[inline]
    pub fn go(&mut self, task: Task) -> Next {
        self.task = task;
        Next::Begin
    }

    /// Adds a step to the derivation.
    #[inline]
    pub fn emit(&mut self, step: Step) {
        self.search.derivation.steps.push(step);
    }

    /// Pushes a continuation.
    #[inline]
    pub fn push(&mut self, then: Then) {
        let parent = std::mem::replace(&mut self.frame, self.search.frames.len() as u32);
        self.search.frames.push(Frame { then, parent });
    }

    #[inline]
    fn item(&mut self, task: Task, items: &[FormId], next: u32) -> Next {
        if next as usize + 1 < items.len() {
            self.push(Then::Item(task, next + 1));
        }
        self.go(Task { form: items[next as usize], ..task })
    }

    /// Begins the first alternative, at index `from` or later, that can build the next value or need not build any.
    #[inline]
    fn alternative(&mut self, task: Task, written: &[FormId], from: u32) -> Next {
        let (values, wanted) = (&self.plan.parsing.ast_values, self.wanted(task.slot));
        let fits = |form: &FormId| values[form.index()].kinds & wanted != 0 || !values[form.index()].always;
        let Some(skipped) = written[from as usize..].iter().position(fits) else { return self.reject(task) };
        let index = from + skipped as u32;
        // If no alternative takes a value, as in a gap between tokens, none can do better than a plain text.
        let is_final = values[task.form.index()] == AstValues::default()
            && matches!(self.plan.parsing[written[index as usize]], Form::Text(_));
        if index as usize + 1 < written.len() && !is_final {
            if from == 0 && self.has_visited(task, 0) {
                return Next::Failed;
            }
            self.add_choice_point(Some((task, index + 1)));
        }
        self.go(Task { form: written[index as usize], ..task })
    }

    /// Begins another round after `done` rounds, or ends the repetition. Beyond its minimum, a repetition goes on
    /// only with rounds that take a value.
    #[inline]
    fn round(&mut self, task: Task, rounds: &Repetition, done: u32) -> Next {
        if done >= rounds.min {
            let ast_values = &self.plan.parsing.ast_values[rounds.body.index()];
            let may_take = ast_values.labels
                || matches!(task.slot, Slot::Own | Slot::Field(_))
                    && ast_values.kinds & self.wanted(task.slot) != 0;
            if done == rounds.max || !may_take || task.slot == Slot::Ignored {
                return Next::Passed;
            }
            if self.has_visited(task, if rounds.max == u32::MAX { 0 } else { done }) {
                return Next::Failed;
            }
            self.add_choice_point(None);
        }
        self.push(Then::Round(task, done + 1, self.search.fields.progress()));
        self.go(Task { form: rounds.body, ..task })
    }

    #[inline]
    fn add_choice_point(&mut self, alternative: Option<(Task, u32)>) {
        let Search { frames, fields, derivation, choice_points, .. } = &mut *self.search;
        let (frames, progress, mark) = (frames.len() as u32, fields.progress(), derivation.mark());
        choice_points.push(ChoicePoint { alternative, frame: self.frame, frames, progress, mark });
    }

    fn backtrack(&mut self, point: ChoicePoint) -> Next {
        self.backtracks = self.backtracks.saturating_add(1);
        self.frame = point.frame;
        self.search.frames.truncate(point.frames as usize);
        self.search.fields.rewind(point.progress);
        self.search.derivation.truncate(point.mark);
        let Some((task, next)) = point.alternative else { return Next::Passed };
        self.alternative(task, self.plan.parsing.children(task.form), next)
    }
}
