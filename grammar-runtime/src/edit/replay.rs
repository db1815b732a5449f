//! Works out how a rule produced one node of a tree. Transplanting, editing lists and counting used alternatives all
//! need this, because a tree stores a node's text and children, but not the path that was taken through its rule.
//!
//! Replay is a backtracking parser for a single node. It matches the *forms* of the rule, which are its parts as
//! parsers see them, against the node's own text. A call matches the next child as a whole, without looking inside
//! it. The result is a list of [`Event`]s, each with the point at which it happened.
//!
//! ```text
//! list ::= "[" item* % ", " "]"
//! [1, 2]   gives   List, Item, Child, ItemEnd, Item, Child, ItemEnd
//! ```
//!
//! What remains to be matched is a linked list of [`Continuation`]s, and the untried alternatives are a stack of
//! [`ChoicePoint`]s. A limit on steps keeps an ambiguous rule from taking exponential time.
//!
//! A *tag* identifies one call in a rule. A *context* holds the flags, the counters and the demanded precedence. A
//! *list* is a repetition or an optional part, numbered as in `Sites::lists`.

use grammar_dsl::plan::{Effect, Form, FormId, List, Plan, Role, TagId};

use crate::Tree;
use crate::context::Context;
use crate::parse::member;
use crate::tree::{Point, Span};

/// The number of steps that the replay of any node may take.
const BASE_FUEL: u64 = 1 << 14;
/// The further steps that are allowed for each byte and each record of the node.
const FUEL_EACH: u64 = 64;

/// Stands for no frame, or for an offset that no text has.
const NONE: u32 = u32::MAX;

/// What the rule did at a point of the node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Event {
    /// A child starts here. The tag is that of the call that matched it, and can differ from the child's own.
    Child(TagId),
    /// A line break and its indentation start here.
    Newline(FormId),
    /// A bracket of this form stands here, or would if the precedence demanded one.
    Bracket(FormId, Side),
    /// A choice has taken the alternative with this index. Emitted only with [`Replay::emits_choices`].
    Alternative(FormId, u32),
    /// A character class is matched here. Emitted only with [`Replay::emits_choices`].
    Class(FormId),
    /// This list starts here.
    List(u32),
    /// An item of this list starts here.
    Item(u32),
    /// An item of this list ends here.
    ItemEnd(u32),
}

/// Which bracket of a pair is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Open,
    Close,
}

/// A node, and how to match it.
#[derive(Clone, Copy)]
pub struct ReplayInput<'a> {
    pub tree: &'a Tree,
    /// The node's index in the tree's records.
    pub position: u32,
    /// The context that the node's text was written in, which decides where it has brackets.
    pub context: Context,
    /// The width of the indentation that the text was written with.
    pub indentation: u32,
    /// The context in which the guards must hold. It differs from `context` for a node that is being moved.
    pub guard_context: Context,
    /// The flags whose guards always pass.
    pub ignored_flags: u64,
    /// Whether a child may match any call with the same rule and label, and not only one that is equivalent to its
    /// own.
    pub retags: bool,
}

impl<'a> ReplayInput<'a> {
    /// A node whose guards must hold where it stands.
    pub fn strict(tree: &'a Tree, position: u32, context: Context, indentation: u32) -> Self {
        Self { tree, position, context, indentation, guard_context: context, ignored_flags: 0, retags: false }
    }

    /// The same input, with all guards ignored except those on options.
    pub fn lenient(self) -> Self {
        Self { ignored_flags: !self.tree.plan.option_bits(), ..self }
    }
}

/// What to do when the current form has matched.
#[derive(Clone, Copy)]
enum Continuation {
    /// Goes on with the item of this sequence that has this index.
    Item(FormId, u32),
    /// Matches a list's item after its separator. The fields are the list, the number of earlier items, and the point
    /// at which the round began.
    Separated(u32, u32, Point),
    /// Ends a list's item, and tries another round. The fields are those of `Separated`.
    Round(u32, u32, Point),
    /// Matches the closing bracket of this form.
    Close(FormId),
}

/// A state to backtrack to.
#[derive(Clone, Copy)]
struct ChoicePoint {
    /// The choice and the index of its next alternative, or `None` to end a list at this point.
    alternative: Option<(FormId, u32)>,
    at: Point,
    /// The frame that was current.
    frame: u32,
    /// The length that [`Replay::frames`] had.
    frames: u32,
    /// The length that [`Replay::events`] had.
    events: u32,
}

/// The events that have been found, and buffers that are reused for each node.
#[derive(Clone, Default)]
pub struct Replay {
    /// Each run appends to these. The caller clears them.
    pub events: Vec<(Event, Point)>,
    /// Whether [`Event::Alternative`] and [`Event::Class`] are wanted.
    pub emits_choices: bool,
    /// Each frame is a continuation and the index of the frame that comes after it. Frames are never changed, so
    /// backtracking finds the older ones as they were.
    frames: Vec<(Continuation, u32)>,
    choice_points: Vec<ChoicePoint>,
}

impl Replay {
    /// Replays a node, and appends its events. Returns `false`, and appends nothing, if the rule does not match or
    /// the steps run out.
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

/// What the matcher does next: begin a form, go on after a match, or backtrack after a mismatch.
enum Step {
    Begin(FormId),
    Passed,
    Failed,
}

/// The state of one replay.
struct Matcher<'a> {
    replay: &'a mut Replay,
    plan: &'a Plan,
    input: ReplayInput<'a>,
    /// How far the node's text and children have been matched.
    at: Point,
    /// Where the node ends.
    end: Point,
    /// The index of the next continuation in [`Replay::frames`], or [`NONE`].
    frame: u32,
}

impl<'a> Matcher<'a> {
    /// Whether `form` matches all of the node within `fuel` steps.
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
            // A token is a node without children, so it takes all its text. Any other text between children is what
            // the lexer skips.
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

    /// Runs the next continuation.
    #[inline]
    fn resume(&mut self) -> Step {
        let continuation;
        (continuation, self.frame) = self.replay.frames[self.frame as usize];
        match continuation {
            Continuation::Item(sequence, next) => self.item(sequence, next),
            Continuation::Separated(list, done, began) => self.list_item(list, done, began),
            // An optional round that matches nothing could repeat for ever.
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

    /// The unmatched text up to the next child, or else up to the end of the node.
    #[inline]
    fn own_text(&self) -> &'a [u8] {
        let tree = self.input.tree;
        let end =
            if self.at.record < self.end.record { tree.record(self.at.record).start } else { self.end.byte };
        &tree.text[self.at.byte as usize..end as usize]
    }

    /// Whether a child starts at the current point, and can stand for the call with `tag`.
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

    /// Advances by `length` bytes, or fails if it is `None`.
    #[inline]
    fn read(&mut self, length: Option<usize>) -> Step {
        self.at.byte += length.unwrap_or(0) as u32;
        if length.is_some() { Step::Passed } else { Step::Failed }
    }

    /// Matches one bracket of `form`, which is empty if the context needs none. Returns whether it has matched.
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

    /// Begins the item of a sequence that has the index `next`.
    #[inline]
    fn item(&mut self, sequence: FormId, next: u32) -> Step {
        let items = self.plan.parsing.children(sequence);
        if next as usize + 1 < items.len() {
            self.push(Continuation::Item(sequence, next + 1));
        }
        Step::Begin(items[next as usize])
    }

    /// Whether `form` might match here. This quick test rules out most alternatives without backtracking.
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

    /// Begins the first alternative, from the index `from` on, that might match.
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

    /// Begins another round of a list that has `done` items, or ends the list. Lists are greedy.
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

    /// Begins the item of a round that started at `began`.
    #[inline]
    fn list_item(&mut self, list: u32, done: u32, began: Point) -> Step {
        // In a list with separators the first item may be empty, so it is exempt from the test for empty rounds.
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

/// The text of one bracket of `form` in a node that has `context`. It is empty if no brackets are needed there.
pub fn bracket(plan: &Plan, form: FormId, side: Side, context: Context) -> &[u8] {
    let parsing = &plan.parsing;
    let Form::Bracket { bare, variants } = &parsing[form] else { return &[] };
    // The second variant is the sequence of the opening bracket, the body and the closing bracket.
    let Form::Text(text) = &parsing[parsing.children(variants[1])[if side == Side::Open { 0 } else { 2 }]]
    else {
        return &[];
    };
    if context.along(parsing.sites.path(form)).needs_brackets(*bare) { text } else { &[] }
}
