//! The interpreter for recursive descent. It serves grammars that are loaded at run time, and takes over from
//! generated code that has nested too deeply. It takes the same steps as that code, so both find the same tree.
//!
//! It runs [`Form`]s, which are the parts of rules as parsers see them. Its stack is on the heap. `begin` starts a
//! form, which either matches or fails at once, or starts a child after pushing what is left to do as a [`Pending`].
//! When the child has ended, `resume` continues with that entry and the child's result.
//!
//! For `"a" ("b" | "c")` on `ac`, the sequence pushes its second item and begins `"a"`. That matches, so the
//! sequence resumes with the choice, which skips `"b"` by the next byte and begins `"c"`.

use grammar_dsl::plan::{Branch, Class, Form, FormId, ParsePlan, Repetition, TagId, leaf_form, one_of_form};

use super::{Descent, Mark, MatchEnd};
use crate::context::{Context, Undo};
use crate::parse::Goal;
use crate::parse::goal::max_stored;

/// What is left to do of a form while its child runs.
#[derive(Clone, Copy)]
pub enum Pending {
    /// A sequence, a choice or a repetition. The number is the index of its next child, or for a repetition the
    /// count of finished rounds. The mark is where the current child began.
    Continue(Task, u32, Mark),
    /// A left-recursive rule, which runs as a seed and then any number of tails: `sum ::= sum "+" n | n` has the
    /// seed `n` and the tail `"+" n`. This holds where the rule began, and the index and the start of the tail that
    /// is running, or `None` while the seed is.
    Tail(Task, Mark, Option<(u32, Mark)>),
    /// The tree node at this position of the records must be ended.
    Close(usize),
    /// An effect, such as an indentation, must be undone.
    Leave(Undo),
}

/// A form to match, and the flags in force for it.
#[derive(Clone, Copy)]
pub struct Task {
    form: FormId,
    context: Context,
}

/// What the interpreter does next: begin a form, or hand the result of the last one to the top of the stack.
enum Step {
    Begin(Task),
    Matched,
    Failed,
}

/// One run of the interpreter. `TREE` says whether it records nodes.
struct Interpreter<'a, const TREE: bool> {
    descent: &'a mut Descent,
    parsing: &'a ParsePlan,
    input: &'a [u8],
    /// The current offset in `input`.
    at: usize,
}

/// The end of the character or byte at `at`, if it is in `class`.
#[inline]
pub fn member(class: &Class, input: &[u8], at: usize) -> Option<usize> {
    if class.bytes.contains(*input.get(at)?) { Some(at + 1) } else { Descent::wide(input, at, &class.wide) }
}

impl Descent {
    /// Interprets the goal's form from the offset `at`. The ignored flags are those that `restart` was given.
    pub(crate) fn descend(&mut self, parsing: &ParsePlan, goal: Goal, input: &[u8], at: usize) -> MatchEnd {
        let task = Task { form: goal.form, context: goal.context };
        if goal.with_tree {
            Interpreter::<true> { descent: self, parsing, input, at }.run(task)
        } else {
            Interpreter::<false> { descent: self, parsing, input, at }.run(task)
        }
    }
}

impl<const TREE: bool> Interpreter<'_, TREE> {
    fn run(mut self, task: Task) -> MatchEnd {
        let mut step = Step::Begin(task);
        loop {
            while let Step::Begin(task) = step {
                step = self.begin(task);
            }
            let matched = matches!(step, Step::Matched);
            match self.descent.pending.pop() {
                Some(pending) => step = self.resume(pending, matched),
                None => return if matched { Ok(self.at) } else { Err(self.at) },
            }
        }
    }

    #[inline]
    fn begin(&mut self, task: Task) -> Step {
        let Task { context, .. } = task;
        let child = |form| Step::Begin(Task { form, context });
        match &self.parsing[task.form] {
            Form::Text(text) => {
                self.read(Descent::sees(self.input, self.at, text).then_some(self.at + text.len()))
            }
            Form::Class(class) => self.read(member(class, self.input, self.at)),
            Form::Newline => self.read(self.descent.newline(self.input, self.at)),
            Form::Lexeme(lexeme) => {
                let end = self.descent.lexeme(*lexeme, self.input, self.at);
                self.read(end)
            }
            Form::Guard { on, off } => {
                let unmet = context.unmet(*on, *off) & !self.descent.ignored_flags;
                self.descent.blocked |= unmet;
                self.read((unmet == 0).then_some(self.at))
            }
            Form::Sequence(items) => self.next_item(task, items, 0),
            Form::Choice { tried, .. } => self.next_branch(task, tried, 0),
            Form::Repeat(rounds) => self.next_round(task, rounds, 0),
            Form::Call { closes_cycle: true, .. } => Step::Failed,
            Form::Call { rule, .. } => child(self.parsing.rules[rule.index()].descent),
            Form::Node { .. } if TREE && self.descent.records.len() > max_stored(self.input) => {
                self.descent.give_up();
                Step::Failed
            }
            Form::Node { tag, body } => {
                if TREE {
                    let position = self.descent.open::<TREE>(tag.0, self.at);
                    self.descent.pending.push(Pending::Close(position));
                }
                child(*body)
            }
            Form::Effect { effect, body } => {
                let (context, undo) = self.descent.environment.enter(effect, context);
                self.descent.pending.extend(undo.map(Pending::Leave));
                Step::Begin(Task { form: *body, context })
            }
            Form::Bracket { bare, variants } => child(variants[usize::from(context.needs_brackets(*bare))]),
            Form::LeftRecursion { seed, .. } => {
                self.descent.pending.push(Pending::Tail(task, self.mark(), None));
                child(*seed)
            }
        }
    }

    #[inline]
    fn resume(&mut self, pending: Pending, matched: bool) -> Step {
        match pending {
            Pending::Continue(task, next, mark) => match &self.parsing[task.form] {
                Form::Sequence(items) if matched => return self.next_item(task, items, next),
                Form::Choice { tried, .. } if !matched && self.back(mark) => {
                    return self.next_branch(task, tried, next);
                }
                Form::Repeat(rounds)
                    if matched && !self.descent.is_idle::<TREE>(mark, self.at, next < rounds.min) =>
                {
                    return self.next_round(task, rounds, next + 1);
                }
                Form::Repeat(rounds) if !matched && self.back(mark) && next >= rounds.min => {
                    return Step::Matched;
                }
                leaf_form!()
                | one_of_form!()
                | Form::Sequence(_)
                | Form::Repeat(_)
                | Form::Node { .. }
                | Form::Effect { .. } => {}
            },
            Pending::Tail(task, start, tried) => {
                let Form::LeftRecursion { tails, .. } = &self.parsing[task.form] else { return Step::Failed };
                match tried {
                    _ if matched && tried.is_none_or(|(_, mark)| mark.at < self.at) => {
                        return self.next_tail(task, tails, start, 0);
                    }
                    Some((tail, mark)) if self.back(mark) => {
                        return self.next_tail(task, tails, start, tail + 1);
                    }
                    Some(_) => return Step::Failed,
                    None => {}
                }
            }
            Pending::Close(position) => self.descent.close::<TREE>(position, self.at),
            Pending::Leave(undo) => self.descent.environment.leave(undo),
        }
        if matched { Step::Matched } else { Step::Failed }
    }

    /// Moves to `end` and succeeds, or fails if there is no `end`.
    #[inline]
    fn read(&mut self, end: Option<usize>) -> Step {
        self.at = end.unwrap_or(self.at);
        if end.is_some() { Step::Matched } else { Step::Failed }
    }

    fn mark(&self) -> Mark {
        self.descent.mark::<TREE>(self.at)
    }

    /// Backtracks to `mark`. If the fuel (the allowance for backtracking) has run out, it returns `false` and keeps
    /// the offset, as generated code does.
    fn back(&mut self, mark: Mark) -> bool {
        let goes_on = self.descent.back::<TREE>(mark, self.at);
        self.at = if goes_on { mark.at } else { self.at };
        goes_on
    }

    #[inline]
    fn can_start_with(&self, form: FormId) -> bool {
        self.parsing.can_start_with(form, self.input.get(self.at).copied())
    }

    #[inline]
    fn next_item(&mut self, task: Task, items: &[FormId], next: u32) -> Step {
        if next as usize + 1 < items.len() {
            self.descent.pending.push(Pending::Continue(task, next + 1, self.mark()));
        }
        Step::Begin(Task { form: items[next as usize], ..task })
    }

    /// Begins the first alternative, at index `from` or later, that can start with the next byte.
    #[inline]
    fn next_branch(&mut self, task: Task, tried: &[Branch], from: u32) -> Step {
        let mut rest = (from..).zip(&tried[from as usize..]);
        let Some((index, branch)) = rest.find(|(_, branch)| self.can_start_with(branch.form)) else {
            return Step::Failed;
        };
        if branch.may_backtrack {
            self.descent.pending.push(Pending::Continue(task, index + 1, self.mark()));
        }
        Step::Begin(Task { form: branch.form, ..task })
    }

    /// Begins another round of a repetition after `done` rounds, or ends the repetition.
    #[inline]
    fn next_round(&mut self, task: Task, rounds: &Repetition, done: u32) -> Step {
        // Bytes that are a whole round each are passed in one go.
        let run = &self.parsing.sets[rounds.runs[usize::from(TREE)] as usize];
        let passed = self.input[self.at..].iter().take_while(|&&byte| run.contains(byte)).count();
        self.at += passed;
        let done = done + passed as u32;
        if done == rounds.max || !self.can_start_with(rounds.body) {
            return if done >= rounds.min { Step::Matched } else { Step::Failed };
        }
        self.descent.pending.push(Pending::Continue(task, done, self.mark()));
        Step::Begin(Task { form: rounds.body, ..task })
    }

    /// Begins the first tail, at index `from` or later, that can start with the next byte. All that the rule has
    /// matched since `start` becomes a node first. If there is no such tail, the rule has matched.
    fn next_tail(&mut self, task: Task, tails: &[(TagId, FormId)], start: Mark, from: u32) -> Step {
        let mut rest = (from..).zip(&tails[from as usize..]);
        let Some((index, &(tag, tail))) = rest.find(|(_, (_, tail))| self.can_start_with(*tail)) else {
            return Step::Matched;
        };
        self.descent.pending.push(Pending::Tail(task, start, Some((index, self.mark()))));
        self.descent.wrap::<TREE>(tag.0, start, self.at);
        Step::Begin(Task { form: tail, ..task })
    }
}
