//! Builds the finite automaton of an item by Thompson's construction, for the sides of `a - b` and for a lexer's
//! tokens.
//!
//! Calls are inlined, and a counted repetition is unrolled. Weights become the chances of edges. `"a" | 3: "b"` has two
//! edges out of its first state, with chances 1/4 and 3/4, each followed by one edge that reads a letter.
//!
//! An automaton has no stack. So recursion is an error in a side of `-`, and in a generated token it is unrolled to a
//! fixed depth. Only the lexer has a stack, and for it a call stays an edge.
//!
//! Guards, modifiers and anything else that is not plain text are errors too, except that labels are ignored and
//! a token may have `$end`.

use std::collections::HashMap;

use super::{Automaton, END, Edge, EdgeKind, MAX_STATES, START};
use crate::charset::{CharSet, sole};
use crate::diagnostic::Diagnostic;
use crate::purpose::Purpose;
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Kind, Repeat, Rule};

/// How deeply items may nest, through calls too. This limit is also what stops a recursive rule in a side of `-`.
const MAX_DEPTH: usize = 100;

/// How often a rule may be inside itself in a difference that is part of a token.
const NESTING_IN_DIFFERENCE: usize = 3;

/// A choice of more single characters than this becomes one class. That saves states, but ignores their weights.
const MAX_SEPARATE: usize = 32;

/// A result whose error is ready to be reported.
pub type Checked<T> = Result<T, Diagnostic>;

/// The rules of a grammar, by name.
pub type Rules<'a> = HashMap<&'a str, &'a Rule>;

/// Builds automata. Each private method adds one part that starts at the state `from`, and returns the state where that
/// part ends.
pub struct Builder<'a> {
    rules: &'a Rules<'a>,
    purpose: Purpose,
    /// The whole token or difference, which errors point to.
    span: Span,
    /// In a token, how often a rule may be inside itself. Texts that nest deeper are left out. It is `None` for
    /// `a - b`.
    nesting: Option<usize>,
    /// Whether deeper nesting has been left out.
    pub has_cut_off: bool,
    /// Whether the last error was that of a limit.
    pub is_too_large: bool,
    /// Whether a call becomes an edge, and is not inlined.
    keeps_calls: bool,
    /// The rules that such edges stand for.
    pub called: Vec<&'a Rule>,
    /// The index of each rule in `called`.
    numbers: HashMap<&'a str, usize>,
    /// The automaton that is being built.
    automaton: Automaton,
    /// The rules that are being inlined, the outermost first.
    callers: Vec<&'a str>,
    /// How many items enclose the current one.
    depth: usize,
}

impl<'a> Builder<'a> {
    /// A builder for the difference at `span`.
    pub fn new(rules: &'a Rules<'a>, purpose: Purpose, span: Span) -> Self {
        Self {
            rules,
            purpose,
            span,
            nesting: None,
            has_cut_off: false,
            is_too_large: false,
            keeps_calls: false,
            called: Vec::new(),
            numbers: HashMap::new(),
            automaton: Automaton::new(),
            callers: Vec::new(),
            depth: 0,
        }
    }

    /// A builder for the texts that a token generates, in which a rule is inside itself at most `nesting` times.
    pub fn for_token(rules: &'a Rules<'a>, nesting: usize) -> Self {
        Self {
            nesting: Some(nesting),
            ..Self::new(rules, Purpose::Generating, Span { source: 0, start: 0, end: 0 })
        }
    }

    /// A builder for the rules that the lexer runs.
    pub fn for_lexer(rules: &'a Rules<'a>) -> Self {
        Self { purpose: Purpose::Parsing, keeps_calls: true, ..Self::for_token(rules, NESTING_IN_DIFFERENCE) }
    }

    /// The index of `rule` in `called`, where it is added if it is new.
    pub fn number_of(&mut self, rule: &'a Rule) -> usize {
        *self.numbers.entry(&rule.name.text).or_insert_with(|| {
            self.called.push(rule);
            self.called.len() - 1
        })
    }

    /// The automaton of a lexer rule or a fragment.
    pub fn build_rule(&mut self, rule: &'a Rule) -> Checked<Automaton> {
        (self.span, self.is_too_large, self.depth) = (rule.name.span, false, 0);
        (self.automaton, self.callers) = (Automaton::new(), vec![rule.name.text.as_str()]);
        let end = self.alternatives(&rule.alternatives, START)?;
        self.automaton.link(end, 1.0, END);
        Ok(std::mem::replace(&mut self.automaton, Automaton::new()))
    }

    /// The automaton of `expr`. One that is already being built is set aside meanwhile.
    fn build(&mut self, expr: &Expr) -> Checked<Automaton> {
        let outer = std::mem::replace(&mut self.automaton, Automaton::new());
        let end = self.item(expr, START)?;
        self.automaton.link(end, 1.0, END);
        Ok(std::mem::replace(&mut self.automaton, outer))
    }

    /// The automaton of `left - right`. The remaining texts of `left` keep their relative odds.
    pub fn difference(&mut self, left: &Expr, right: &Expr) -> Checked<Automaton> {
        let kept_calls = std::mem::take(&mut self.keeps_calls);
        let sides = self.build(left).and_then(|left| Ok((left, self.build(right)?)));
        self.keeps_calls = kept_calls;
        sides.and_then(|(left, right)| left.minus(&right).ok_or_else(|| self.too_large()))
    }

    /// The error for an automaton that exceeds a limit.
    pub fn too_large(&mut self) -> Diagnostic {
        self.is_too_large = true;
        let (message, hint) = match self.nesting {
            None => (
                "the sides of this `-` are recursive or too large",
                "use `*` for recursion, or list what is allowed; the limits are 5000 states and 100 levels",
            ),
            Some(_) => (
                "this token is too large",
                "lower its counts, or split it; the limits are 5000 states and 100 levels",
            ),
        };
        Diagnostic::error(self.span, message, hint)
    }

    fn item(&mut self, expr: &Expr, from: usize) -> Checked<usize> {
        if self.depth == MAX_DEPTH || self.automaton.0.len() > MAX_STATES {
            return Err(self.too_large());
        }
        self.depth += 1;
        let end = match &expr.kind {
            Kind::Text(text) => self.classes(text.chars().map(CharSet::of), from),
            Kind::Caseless(text) => {
                self.classes(text.chars().map(|each| CharSet::of(each).in_either_case()), from)
            }
            Kind::Class(class) => self.classes([class.clone()], from),
            Kind::Group(alternatives) => self.alternatives(alternatives, from)?,
            Kind::Repeat(repeat) => self.repeat(repeat, from)?,
            Kind::Label(_, inner) => self.item(inner, from)?,
            Kind::Except(left, right) => {
                let rest = self.difference(left, right)?;
                self.automaton.append(from, rest)
            }
            Kind::Call(name) => {
                let undefined =
                    || Diagnostic::error(name.span, format!("undefined rule `{}`", name.text), "define it");
                self.call(self.rules.get(name.text.as_str()).ok_or_else(undefined)?, from)?
            }
            Kind::End if self.nesting.is_some() => {
                let to = self.automaton.add_state();
                self.automaton.0[from].push(Edge { class: None, chance: 0.0, to, kind: EdgeKind::AtEnd });
                to
            }
            _ => {
                let what = if self.nesting.is_some() { "the lexer" } else { "`-`" };
                let message = format!("{what} works on plain text only");
                let error =
                    Diagnostic::error(self.span, message, "use rules of text, classes and repetition");
                return Err(error.related(expr.span, "this is not plain text"));
            }
        };
        self.depth -= 1;
        Ok(end)
    }

    /// Reads one character of each class in turn.
    fn classes(&mut self, classes: impl IntoIterator<Item = CharSet>, from: usize) -> usize {
        classes.into_iter().fold(from, |from, class| self.automaton.extend(from, Some(class), 1.0))
    }

    fn call(&mut self, rule: &'a Rule, from: usize) -> Checked<usize> {
        if self.keeps_calls {
            let (kind, to) = (EdgeKind::Call(self.number_of(rule)), self.automaton.add_state());
            self.automaton.0[from].push(Edge { class: None, chance: 1.0, to, kind });
            return Ok(to);
        }
        let around = self.callers.iter().filter(|&&caller| caller == rule.name.text).count();
        if self.nesting.is_some_and(|most| around > most) {
            self.has_cut_off = true;
            // No edge leads to this new state, so nothing that follows the call can be reached.
            return Ok(self.automaton.add_state());
        }
        self.callers.push(&rule.name.text);
        let end = self.alternatives(&rule.alternatives, from);
        self.callers.pop();
        end
    }

    fn alternatives(&mut self, alternatives: &[Alternative], from: usize) -> Checked<usize> {
        if let Some(class) = one_class(alternatives).filter(|_| alternatives.len() > MAX_SEPARATE) {
            return Ok(self.classes([class], from));
        }
        let purpose = self.purpose;
        let total: f64 = alternatives.iter().map(|alternative| purpose.odds(alternative.weight)).sum();
        let end = self.automaton.add_state();
        for alternative in alternatives {
            let start = self.automaton.extend(from, None, purpose.odds(alternative.weight) / total);
            let last = alternative.items.iter().try_fold(start, |from, item| self.item(item, from))?;
            self.automaton.link(last, 1.0, end);
        }
        Ok(end)
    }

    fn repeat(&mut self, repeat: &Repeat, mut from: usize) -> Checked<usize> {
        let end = self.automaton.add_state();
        // Without a maximum, the last round loops. That cannot be the first round if there is a separator, because the
        // first round has none.
        let rounds = repeat.max.unwrap_or(repeat.min.max(repeat.separator.is_some().into()) + 1);
        for round in 0..rounds {
            let before = self.automaton.extend(from, None, 1.0);
            let chance = if round < repeat.min { 1.0 } else { self.purpose.odds(repeat.chance) };
            let start = self.automaton.extend(before, None, chance);
            if round >= repeat.min {
                self.automaton.link(before, 1.0 - chance, end);
                if repeat.is_lazy {
                    self.automaton.make_lazy(before);
                }
            }
            let mut items = repeat.separator.iter().filter(|_| round > 0).chain([&repeat.body]);
            from = items.try_fold(start, |from, item| self.item(item, from))?;
            if repeat.max.is_none() && round + 1 == rounds {
                self.automaton.link(from, 1.0, before);
                return Ok(end);
            }
        }
        self.automaton.link(from, 1.0, end);
        Ok(end)
    }
}

/// The union of the alternatives as one class, if each is a single character or class, and none has weight 0.
fn one_class(alternatives: &[Alternative]) -> Option<CharSet> {
    let ranges = |alternative: &Alternative| match &alternative.items[..] {
        _ if alternative.weight == 0.0 => None,
        [Expr { kind: Kind::Class(class), .. }] => Some(class.ranges().to_vec()),
        [Expr { kind: Kind::Text(text), .. }] => {
            sole(text.chars()).map(|only| vec![(only.into(), only.into())])
        }
        _ => None,
    };
    Some(CharSet::new(alternatives.iter().map(ranges).collect::<Option<Vec<_>>>()?.concat()))
}
