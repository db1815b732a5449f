//! Finds again how a rule gave one node: a tree keeps the children, but not the way between them.
//!
//! It walks the node's forms over its own text and its children, and backs up where they differ.

use grammar_dsl::plan::{Effect, Form, FormId, List, Plan, Role, TagId};

use crate::Tree;
use crate::context::Context;
use crate::parse::member;
use crate::tree::{Point, Span};

/// The steps that a node may take: so many in any case, and so many for each byte and record.
const BASE_FUEL: u64 = 1 << 14;
const FUEL_EACH: u64 = 64;

const NONE: u32 = u32::MAX;

/// What the rule did at a point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Event {
    /// The child that stands here, and the tag that the rule gives it.
    Child(TagId),
    Newline(FormId),
    /// A place for one of the brackets of this form: the opening one, or the closing one.
    Bracket(FormId, Side),
    /// Only on request: the alternative that a choice has taken, and a class.
    Alternative(FormId, u32),
    Class(FormId),
    List(u32),
    Item(u32),
    ItemEnd(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Open,
    Close,
}

/// A node, and how to match it.
#[derive(Clone, Copy)]
pub struct ReplayInput<'a> {
    pub tree: &'a Tree,
    pub position: u32,
    /// What its text was written in.
    pub context: Context,
    pub indentation: u32,
    /// What its guards must hold in.
    pub guard_context: Context,
    /// The flags whose guards always pass.
    pub ignored_flags: u64,
    /// Whether a child can be any call of its rule with its label.
    pub retags: bool,
}

impl<'a> ReplayInput<'a> {
    /// A node whose guards must hold where it stands.
    pub fn strict(tree: &'a Tree, position: u32, context: Context, indentation: u32) -> Self {
        Self { tree, position, context, indentation, guard_context: context, ignored_flags: 0, retags: false }
    }

    pub fn lenient(self) -> Self {
        Self { ignored_flags: !self.tree.plan.option_bits(), ..self }
    }
}

#[derive(Clone, Copy)]
enum Continuation {
    Item(FormId, u32),
    /// A list, the items before this one, and where its separator began.
    Separated(u32, u32, Point),
    Round(u32, u32, Point),
    Close(FormId),
}

/// A choice with its next alternative, or a list that can stop.
#[derive(Clone, Copy)]
struct ChoicePoint {
    alternative: Option<(FormId, u32)>,
    at: Point,
    frame: u32,
    frames: u32,
    events: u32,
}

#[derive(Clone, Default)]
pub struct Replay {
    pub events: Vec<(Event, Point)>,
    pub emits_choices: bool,
    /// Each with its parent. They are never changed, so that a retry finds its own as they were.
    frames: Vec<(Continuation, u32)>,
    choice_points: Vec<ChoicePoint>,
}

impl Replay {
    /// Adds the subject's events, if it finds them.
    pub fn run(&mut self, input: ReplayInput) -> bool {
        let (plan, Span { from, to }) = (&*input.tree.plan, input.tree.span(input.position));
        let node = input.tree.site(input.position).form;
        let (before, at) = (self.events.len(), Point { record: from.record + 1, ..from });
        self.frames.clear();
        self.choice_points.clear();
        let fuel = BASE_FUEL + FUEL_EACH * u64::from(to.byte - from.byte + to.record - from.record);
        let mut matcher = Matcher { replay: self, plan, input, at, end: to, frame: NONE };
        let found = matcher.run(plan.parsing.children(node)[0], fuel);
        if !found {
            self.events.truncate(before);
        }
        found
    }
}

enum Step {
    Begin(FormId),
    Passed,
    Failed,
}

struct Matcher<'a> {
    replay: &'a mut Replay,
    plan: &'a Plan,
    input: ReplayInput<'a>,
    at: Point,
    end: Point,
    frame: u32,
}

impl<'a> Matcher<'a> {
    fn run(&mut self, form: FormId, fuel: u64) -> bool {
        let mut step = Step::Begin(form);
        for _ in 0..fuel {
            step = match step {
                Step::Begin(form) => self.begin(form),
                Step::Passed if self.frame != NONE => self.resume(),
                Step::Passed if self.at == self.end => return true,
                Step::Passed | Step::Failed => match self.replay.choice_points.pop() {
                    Some(point) => self.backtrack(point),
                    None => return false,
                },
            };
        }
        false
    }

    #[inline]
    fn begin(&mut self, form: FormId) -> Step {
        let parsing = &self.plan.parsing;
        if let Some(list) = parsing.sites.list(form) {
            self.emit(Event::List(list));
            return self.round(list, 0);
        }
        match &parsing[form] {
            Form::Text(text) => self.read(self.own_text().starts_with(text).then_some(text.len())),
            Form::Class(class) => {
                if self.replay.emits_choices {
                    self.emit(Event::Class(form));
                }
                self.read(member(class, self.own_text(), 0))
            }
            // Each token is a node without children, so all other text is skipped.
            Form::Lexeme(lexeme) => match parsing.lexer.lexemes[*lexeme as usize].role {
                Role::Token(_) | Role::Skipped => self.read(Some(self.own_text().len())),
                Role::WordBreak | Role::End => Step::Passed,
            },
            Form::Newline => {
                self.emit(Event::Newline(form));
                let length = 1 + self.input.indentation as usize + parsing.sites.path(form).indent.len();
                let text = self.own_text();
                self.read((text.starts_with(b"\n") && text.len() >= length).then_some(length))
            }
            Form::Guard { on, off } => {
                let unmet = self.input.guard_context.along(parsing.sites.path(form)).unmet(*on, *off);
                self.read((unmet & !self.input.ignored_flags == 0).then_some(0))
            }
            Form::Sequence(_) => self.item(form, 0),
            Form::Choice { .. } => self.alternative(form, 0),
            Form::Node { tag, .. } if self.has_child(*tag) => {
                self.emit(Event::Child(*tag));
                self.at = self.input.tree.span(self.at.record).to;
                Step::Passed
            }
            Form::Bracket { variants, .. } => {
                self.push(Continuation::Close(form));
                if self.bracket(form, Side::Open) { Step::Begin(variants[0]) } else { Step::Failed }
            }
            Form::Call { .. } | Form::Effect { .. } => Step::Begin(parsing.children(form)[0]),
            Form::Node { .. } | Form::Repeat(_) | Form::LeftRecursion { .. } => Step::Failed,
        }
    }

    #[inline]
    fn resume(&mut self) -> Step {
        let continuation;
        (continuation, self.frame) = self.replay.frames[self.frame as usize];
        match continuation {
            Continuation::Item(sequence, next) => self.item(sequence, next),
            Continuation::Separated(list, done, began) => self.list_item(list, done, began),
            Continuation::Round(list, done, began) if began == self.at && done >= self.list(list).min => {
                Step::Failed
            }
            Continuation::Round(list, done, _) => {
                self.emit(Event::ItemEnd(list));
                self.round(list, done + 1)
            }
            Continuation::Close(form) if self.bracket(form, Side::Close) => Step::Passed,
            Continuation::Close(_) => Step::Failed,
        }
    }

    /// The text up to the next child.
    #[inline]
    fn own_text(&self) -> &'a [u8] {
        let tree = self.input.tree;
        let end =
            if self.at.record < self.end.record { tree.record(self.at.record).start } else { self.end.byte };
        &tree.text[self.at.byte as usize..end as usize]
    }

    #[inline]
    fn has_child(&self, tag: TagId) -> bool {
        let child = (self.at.record < self.end.record).then(|| self.input.tree.record(self.at.record));
        child.filter(|child| child.start == self.at.byte).is_some_and(|child| {
            let (sites, wanted, found) = (&self.plan.parsing.sites, &self.plan[tag], &self.plan[child.tag]);
            sites.of(tag).equivalence_class == sites.of(child.tag).equivalence_class
                || self.input.retags
                    && wanted.rule.is_some()
                    && wanted.rule == found.rule
                    && wanted.label == found.label
        })
    }

    #[inline]
    fn read(&mut self, length: Option<usize>) -> Step {
        self.at.byte += length.unwrap_or(0) as u32;
        if length.is_some() { Step::Passed } else { Step::Failed }
    }

    fn bracket(&mut self, form: FormId, side: Side) -> bool {
        self.emit(Event::Bracket(form, side));
        let text = bracket(self.plan, form, side, self.input.context);
        matches!(self.read(self.own_text().starts_with(text).then_some(text.len())), Step::Passed)
    }

    #[inline]
    fn emit(&mut self, event: Event) {
        self.replay.events.push((event, self.at));
    }

    #[inline]
    fn push(&mut self, continuation: Continuation) {
        let parent = std::mem::replace(&mut self.frame, self.replay.frames.len() as u32);
        self.replay.frames.push((continuation, parent));
    }

    #[inline]
    fn item(&mut self, sequence: FormId, next: u32) -> Step {
        let items = self.plan.parsing.children(sequence);
        if next as usize + 1 < items.len() {
            self.push(Continuation::Item(sequence, next + 1));
        }
        Step::Begin(items[next as usize])
    }

    /// A quick test that spares most alternatives a point.
    #[inline]
    fn can_start(&self, mut form: FormId) -> bool {
        let parsing = &self.plan.parsing;
        while let Form::Effect { effect: Effect::Flags { .. } | Effect::Count { .. }, body } = parsing[form] {
            form = body;
        }
        let next = || self.input.tree.text.get(self.at.byte as usize).copied();
        if let Form::Node { tag, .. } = parsing[form] {
            self.has_child(tag)
        } else {
            parsing.can_start_with(form, next())
        }
    }

    #[inline]
    fn alternative(&mut self, choice: FormId, from: u32) -> Step {
        let written = self.plan.parsing.children(choice);
        let Some(index) = (from..written.len() as u32).find(|&index| self.can_start(written[index as usize]))
        else {
            return Step::Failed;
        };
        if index as usize + 1 < written.len() {
            self.push_choice_point(Some((choice, index + 1)));
        }
        if self.replay.emits_choices {
            self.emit(Event::Alternative(choice, index));
        }
        Step::Begin(written[index as usize])
    }

    #[inline]
    fn list(&self, list: u32) -> &'a List<FormId> {
        &self.plan.parsing.sites.lists[list as usize]
    }

    #[inline]
    fn round(&mut self, list: u32, done: u32) -> Step {
        let List { item, separator, min, max, .. } = *self.list(list);
        let separator = separator.filter(|_| done > 0);
        if done >= min {
            if done == max || !self.can_start(separator.unwrap_or(item)) {
                return Step::Passed;
            }
            self.push_choice_point(None);
        }
        let Some(separator) = separator else { return self.list_item(list, done, self.at) };
        self.push(Continuation::Separated(list, done, self.at));
        Step::Begin(separator)
    }

    #[inline]
    fn list_item(&mut self, list: u32, done: u32, began: Point) -> Step {
        // An empty first item counts where separators follow.
        let may_be_empty = done == 0 && self.list(list).separator.is_some();
        self.emit(Event::Item(list));
        let began = if may_be_empty { Point { byte: NONE, ..began } } else { began };
        self.push(Continuation::Round(list, done, began));
        Step::Begin(self.list(list).item)
    }

    #[inline]
    fn push_choice_point(&mut self, alternative: Option<(FormId, u32)>) {
        let (frames, events) = (self.replay.frames.len() as u32, self.replay.events.len() as u32);
        let point = ChoicePoint { alternative, at: self.at, frame: self.frame, frames, events };
        self.replay.choice_points.push(point);
    }

    fn backtrack(&mut self, point: ChoicePoint) -> Step {
        (self.at, self.frame) = (point.at, point.frame);
        self.replay.frames.truncate(point.frames as usize);
        self.replay.events.truncate(point.events as usize);
        point.alternative.map_or(Step::Passed, |(choice, next)| self.alternative(choice, next))
    }
}

/// What the brackets of `form` write on one side, in a node that has `context`.
pub fn bracket(plan: &Plan, form: FormId, side: Side, context: Context) -> &[u8] {
    let parsing = &plan.parsing;
    let Form::Bracket { bare, variants } = &parsing[form] else { return &[] };
    let Form::Text(text) = &parsing[parsing.children(variants[1])[if side == Side::Open { 0 } else { 2 }]]
    else {
        return &[];
    };
    if context.along(parsing.sites.path(form)).needs_brackets(*bare) { text } else { &[] }
}
