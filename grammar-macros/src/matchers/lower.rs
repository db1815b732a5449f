//! Turns the forms of a rule into [patterns](Pattern), and decides which of those become functions.
//!
//! A pattern matches what the runtime's search matches, and prefers the same derivation. Two things are left to that
//! search: a rule that calls itself within one constructor, and a node that keeps a spelling.

use std::collections::{BTreeSet, HashMap};

use grammar_dsl::plan::{
    AstValues, Converter, Effect, Field, Form, FormId, Graph, NodeMatch, Plan, RuleId, Slot, TagId,
};

use super::pattern::{FieldIndex, INHERITED, Pattern, Shape, Step, Summary, Take};

/// A pattern of at most this size is copied to each place that uses it, and a larger one becomes a function.
const MAX_INLINED: usize = 3;

/// Parts that nest more deeply are left to the interpreter. That bounds the stack of the macro and of its code.
const MAX_DEPTH: usize = 24;

/// A larger part is left to the interpreter, because its code could nest too deeply for the Rust compiler.
const MAX_SIZE: usize = 400;

/// Where a form stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    /// The constructor whose fields the labels refer to, once it is known.
    kind: Option<u32>,
    slot: Slot,
}

/// The parts below a part, which is a rule's body or a form that has several users.
#[derive(Clone, Default)]
struct Below {
    /// The rules that matching can enter.
    rules: BTreeSet<RuleId>,
    /// How deeply they nest.
    depth: usize,
}

pub struct Lowering<'a> {
    plan: &'a Plan,
    /// For each form, how many others have it as a child.
    users: Vec<u32>,
    parts: HashMap<(FormId, Place), (Pattern, Below)>,
    /// The parts that are being lowered, from the outermost, each with what has been found below it so far.
    open: Vec<Below>,
    /// The rules that are being lowered, from the outermost.
    callers: Vec<RuleId>,
    /// The bodies of the functions, and the index of each.
    pub functions: HashMap<Pattern, usize>,
}

impl<'a> Lowering<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let parsing = &plan.parsing;
        let bodies = parsing.rules.iter().map(|rule| rule.body);
        let children = |form| {
            let is_call = matches!(parsing[form], Form::Call { .. });
            if is_call { Vec::new() } else { parsing.children(form).to_vec() }
        };
        let (parts, open, callers, functions) = Default::default();
        Self { plan, users: parsing.use_counts(bodies, children), parts, open, callers, functions }
    }

    /// The pattern with which `rule` builds one constructor, without the rule's own node. Gives `None` if the rule does
    /// not always build exactly one.
    pub fn rule(&mut self, rule: RuleId) -> Option<Pattern> {
        let Form::Node { tag, body } = self.plan.parsing[self.plan.parsing.rules[rule.index()].entry] else {
            return None;
        };
        let is_child = matches!(self.plan.node_match(tag, body, Slot::Field(0)), NodeMatch::Child { .. });
        is_child.then(|| self.inside_node(tag, body, Place { kind: None, slot: Slot::Own }))
    }

    fn form(&mut self, form: FormId, place: Place) -> Pattern {
        let is_call = matches!(self.plan.parsing[form], Form::Call { .. });
        if self.users[form.index()] > 1 && !is_call {
            self.part(form, place)
        } else {
            self.unshared(form, place)
        }
    }

    fn unshared(&mut self, form: FormId, place: Place) -> Pattern {
        match &self.plan.parsing[form] {
            Form::Text(text) if text.is_empty() => Pattern::sequence([]),
            Form::Text(text) => Pattern::step(Step::Text(text.clone())),
            Form::Class(_) | Form::Newline => Pattern::step(Step::Write(form)),
            Form::Lexeme(_) => Pattern::never(),
            &Form::Guard { on, off } => {
                Pattern { shape: Shape::Guard { on, off }, summary: Summary::valueless(true) }
            }
            Form::Sequence(items) => Pattern::sequence(items.iter().map(|&item| self.form(item, place))),
            Form::Choice { written, .. } => {
                let may_differ = self.may_take(form, place);
                Pattern::choice(written.iter().map(|&each| self.form(each, place)), may_differ)
            }
            Form::Repeat(rounds) if rounds.min == 0 && !self.may_take(form, place) => Pattern::sequence([]),
            Form::Repeat(rounds) => match self.form(rounds.body, place) {
                body if body.is_never() && rounds.min == 0 => Pattern::sequence([]),
                body => body.repeated(rounds.min, rounds.max),
            },
            &Form::Call { rule, .. } => self.call(form, rule, place),
            &Form::Node { tag, body } => self.node(form, tag, body, place),
            Form::Effect { effect, body } => match (effect, self.form(*body, place)) {
                (Effect::Flags { .. } | Effect::Count { .. }, body) => body.with_flags(effect),
                (Effect::Scope(_) | Effect::Indent(_), body) => between(Step::Write(form), body, Step::Leave),
            },
            Form::Bracket { bare, variants } => {
                Pattern::bracket(*bare, variants.map(|variant| self.form(variant, place)))
            }
            Form::LeftRecursion { seed, .. } => self.form(*seed, place),
        }
    }

    /// Whether `form` may take a value from a field of the constructor around it.
    fn may_take(&self, form: FormId, place: Place) -> bool {
        let values = self.plan.parsing.ast_values[form.index()];
        match place.slot {
            Slot::Own | Slot::Ignored => false,
            Slot::Nowhere => values.labels,
            Slot::Field(_) => values.labels || values.kinds != 0,
        }
    }

    fn interpreted(&self, form: FormId, place: Place) -> Pattern {
        let mut summary = Summary::valueless(true);
        if self.may_take(form, place) {
            (summary.fields, summary.takes) = (!(1 << INHERITED), None);
        }
        Pattern { shape: Shape::Interpreted, summary }
    }

    fn call(&mut self, form: FormId, rule: RuleId, place: Place) -> Pattern {
        // As in `expr ::= Name | "(" expr ")"`, the search refuses a call that can only do what its caller does.
        if place.slot == Slot::Own && self.callers.last() == Some(&rule) {
            return Pattern::never();
        }
        if self.callers.contains(&rule) {
            return self.interpreted(form, place);
        }
        self.callers.push(rule);
        let pattern = self.part(self.plan.parsing.rules[rule.index()].body, place);
        self.callers.pop();
        if let Some(below) = self.open.last_mut() {
            below.rules.insert(rule);
        }
        pattern
    }

    /// The pattern that uses `form` as a part. Each part is lowered once, for any inherited field.
    fn part(&mut self, form: FormId, place: Place) -> Pattern {
        let (field, slot) = match place.slot {
            Slot::Field(field) => (field, Slot::Field(INHERITED)),
            other => (0, other),
        };
        let kind = place.kind.filter(|_| self.plan.parsing.ast_values[form.index()].labels);
        let key = (form, Place { kind, slot });
        if !self.parts.contains_key(&key) && self.open.len() < MAX_DEPTH {
            self.open.push(Below::default());
            let pattern = self.unshared(form, key.1);
            self.parts.insert(key, (pattern, self.open.pop().unwrap_or_default()));
        }
        // A part that was lowered for another caller can lead back to one of the present callers.
        let is_usable = |(pattern, below): &&(Pattern, Below)| {
            let is_recursive = self.callers.iter().any(|caller| below.rules.contains(caller));
            !is_recursive && below.depth < MAX_DEPTH && pattern.size() <= MAX_SIZE
        };
        let Some((pattern, below)) = self.parts.get(&key).filter(is_usable).cloned() else {
            return self.interpreted(form, place);
        };
        if let Some(outer) = self.open.last_mut() {
            outer.rules.extend(below.rules);
            outer.depth = outer.depth.max(below.depth + 1);
        }
        self.inline_or_call(pattern, field)
    }

    fn inline_or_call(&mut self, pattern: Pattern, field: FieldIndex) -> Pattern {
        let inherits = pattern.summary.fields >> INHERITED != 0;
        if pattern.size() <= MAX_INLINED && (!inherits || field == INHERITED) {
            return pattern;
        }
        let (count, summary) = (self.functions.len(), pattern.summary.inheriting(field));
        Pattern { shape: Shape::Call(*self.functions.entry(pattern).or_insert(count), field), summary }
    }

    fn fields(&self, place: Place) -> &'a [Field] {
        place.kind.map_or(&[], |kind| &self.plan.nodes[kind as usize].fields)
    }

    fn node(&mut self, form: FormId, tag: TagId, body: FormId, place: Place) -> Pattern {
        let Some(slot) = place.slot.of_node(&self.plan[tag], self.fields(place)) else {
            return Pattern::never();
        };
        match self.plan.node_match(tag, body, slot) {
            NodeMatch::Child { field, kinds } => self
                .bare_child(field, tag, body)
                .unwrap_or_else(|| take(field, Take::Child { kinds, form }, Some(kinds), true)),
            NodeMatch::Unparsed { field, .. } => {
                let mut pattern = self.interpreted(form, place);
                pattern.summary.lookahead.push((field, AstValues::TEXT));
                pattern
            }
            _ => between(Step::Open(tag), self.inside_node(tag, body, Place { slot, ..place }), Step::Close),
        }
    }

    /// What a node that is neither a child nor unparsed matches between its start and its end.
    fn inside_node(&mut self, tag: TagId, body: FormId, place: Place) -> Pattern {
        let fields = self.fields(place);
        let is = |field: u32, test: fn(&Field) -> bool| field != INHERITED && test(&fields[field as usize]);
        let is_whole = |field| is(field, |field| !field.joins_text());
        match self.plan.node_match(tag, body, place.slot) {
            NodeMatch::Constructor(kind) => self.constructor(kind, body),
            NodeMatch::Body(slot) => self.form(body, Place { slot, ..place }),
            NodeMatch::Constant { field, .. } => take(field, Take::Constant(tag), None, is_whole(field)),
            NodeMatch::Parsed { field, converter } => {
                let kinds = is(field, |field| field.wrapper.is_none()).then_some(AstValues::TEXT);
                let is_string = matches!(converter, Converter::String | Converter::Escaped);
                take(field, Take::Parsed { converter, form: body }, kinds, !is_string || is_whole(field))
            }
            NodeMatch::Child { .. } | NodeMatch::Unparsed { .. } | NodeMatch::Nothing => Pattern::never(),
        }
    }

    fn constructor(&mut self, kind: u32, body: FormId) -> Pattern {
        let place = Place { kind: Some(kind), slot: Slot::Nowhere };
        let has_few_fields = self.fields(place).len() <= INHERITED as usize;
        let body = if has_few_fields { self.form(body, place) } else { self.interpreted(body, place) };
        let summary = Summary { kinds: AstValues::bit(kind), ..Summary::valueless(true) };
        let pattern = Pattern { shape: Shape::Constructor(kind, body.into()), summary };
        self.inline_or_call(pattern, 0)
    }

    /// A child such as `op:Add`, which has no fields and one fixed derivation, and so needs no search of its own.
    fn bare_child(&mut self, field: FieldIndex, tag: TagId, body: FormId) -> Option<Pattern> {
        let NodeMatch::Constructor(kind) = self.plan.node_match(tag, body, Slot::Own) else { return None };
        let place = Place { kind: Some(kind), slot: Slot::Nowhere };
        let Form::Call { rule, .. } = self.plan.parsing[body] else { return None };
        let text = self.plan.parsing.rules[rule.index()].body;
        // Kinds that share a bit are only told apart by the child's own search.
        let is_bare = self.fields(place).is_empty() && self.plan.nodes.len() <= AstValues::KINDS as usize;
        let is_fixed = |pattern: &Pattern| !pattern.summary.can_fail && pattern.size() <= 1;
        let inside = is_bare.then(|| self.part(text, place)).filter(is_fixed)?;
        let taken = take(field, Take::Bare(kind), Some(AstValues::bit(kind)), true);
        Some(Pattern::sequence([taken, between(Step::Open(tag), inside, Step::Close)]))
    }
}

fn between(first: Step, body: Pattern, last: Step) -> Pattern {
    Pattern::sequence([Pattern::step(first), body, Pattern::step(last)])
}

/// A pattern that takes a value of `field`, which must be of one of the `kinds` if those are known. Unless it
/// `is_whole`, it may take only the start of a string.
fn take(field: FieldIndex, take: Take, kinds: Option<u128>, is_whole: bool) -> Pattern {
    let (takes, lookahead) =
        (is_whole.then(|| vec![field]), Vec::from_iter(kinds.map(|kinds| (field, kinds))));
    Pattern {
        shape: Shape::Take(field, take),
        summary: Summary { fields: 1 << field, takes, lookahead, ..Summary::valueless(true) },
    }
}
