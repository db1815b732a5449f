//! Warns about each alternative that is never generated, because nothing sets a flag or fills a name set that it needs.
//!
//! ```text
//! stmt ::= "pass" | &Loop "break" | "loop " stmt
//! ```
//!
//! Here the `{+Loop}` after the last `stmt` has been forgotten, so the second alternative gets the warning.
//!
//! The pass walks the syntax tree from the start and the entries, and notes for each rule the most that any call gives
//! it. A rule is walked again whenever that grows, or when a rule that it calls turns out to fill more sets. The walk
//! stops at an item whose need is not met, so an alternative cannot supply its own need.
//!
//! Every doubt counts as met, so a warning is never wrong. Options can be set from outside. Alternatives of weight 0
//! supply others too, because parsed inputs have them and are mutated.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::termination::needs_context;
use crate::diagnostic::{Diagnostic, Report};
use crate::plan::{Plan, RuleId};
use crate::source::Span;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, Modifier, Name, NameUse, Repeat};

/// A flag that is raised more often than this counts as on, whatever its limit. This bounds the number of walks.
const MAX_COUNT: u32 = 64;

/// The most that can hold at some place in the grammar.
#[derive(Clone, PartialEq)]
struct Context {
    /// For each flag or counter, how often it can have been raised.
    counts: Vec<u32>,
    /// A bit for each name set that can hold a name.
    sets: u32,
}

/// Why an item cannot be generated.
enum Blocked<'a> {
    Flag(&'a Name),
    /// The first of the sets that a name is picked from.
    Set(&'a Name),
    /// A part of the item has got the warning.
    Reported,
}

/// The bits of the name sets that an item can fill, or why it cannot be generated.
type Outcome<'a> = Result<u32, Blocked<'a>>;

/// The state of the analysis. A rule is known by its index in the grammar.
#[derive(Default)]
struct Analysis<'a> {
    rules: HashMap<&'a str, usize>,
    /// The index and the limit of each flag and counter. Options are not listed.
    flags: HashMap<&'a str, (usize, u32)>,
    /// The bit of each name set.
    sets: HashMap<&'a str, u32>,
    /// What each rule can be called with, or `None` while no call of it has been met.
    contexts: Vec<Option<Context>>,
    /// The sets that each rule can fill.
    filled: Vec<u32>,
    /// The sets that one round of a repetition can fill for the next, by the span of its body.
    filled_by_rounds: BTreeMap<Span, u32>,
    callers: Vec<BTreeSet<usize>>,
    /// The rules that must be walked again.
    stale: BTreeSet<usize>,
    /// The rule that is being walked.
    current: usize,
    /// The warnings from the latest walk of each rule.
    warnings: Vec<Vec<Diagnostic>>,
}

/// Reports the alternatives of the main file. An extension is free to leave parts of its base behind.
pub fn check(plan: &Plan, grammar: &Grammar, report: &mut Report) {
    let mut analysis = Analysis::new(grammar);
    if analysis.flags.is_empty() && analysis.sets.is_empty() {
        return;
    }
    for root in grammar.roots().chain(grammar.start.iter().map(|start| start.text.as_str())) {
        let Some(&rule) = analysis.rules.get(root) else { continue };
        // A start that cannot finish without flags or names is given them.
        let given = if needs_context(plan, RuleId(rule as u32)) { u32::MAX } else { 0 };
        analysis.enter(rule, &Context { counts: vec![given; analysis.flags.len()], sets: given });
    }
    while let Some(rule) = analysis.stale.pop_first() {
        analysis.walk(rule, &grammar.rules[rule].alternatives);
    }
    let own = analysis.warnings.into_iter().flatten().filter(|warning| warning.span.source == 0);
    own.for_each(|warning| report.push(warning));
}

impl<'a> Analysis<'a> {
    fn new(grammar: &'a Grammar) -> Self {
        let (count, is_typed) = (grammar.rules.len(), grammar.is_typed());
        let mut analysis = Self {
            rules: grammar.rules.iter().map(|rule| rule.name.text.as_str()).zip(0..).collect(),
            contexts: vec![None; count],
            filled: vec![0; count],
            callers: vec![BTreeSet::new(); count],
            warnings: vec![Vec::new(); count],
            ..Self::default()
        };
        for declaration in &grammar.declarations {
            let (flags, sets) = (&mut analysis.flags, &mut analysis.sets);
            match declaration {
                Declaration::Flag(name) => _ = flags.insert(&name.text, (flags.len(), 1)),
                Declaration::Counter(name, limit) => _ = flags.insert(&name.text, (flags.len(), *limit)),
                // The tables of a typed grammar are checked with its steps.
                Declaration::NameSet(name, _) if !is_typed => _ = sets.insert(&name.text, 1 << sets.len()),
                _ => {}
            }
        }
        analysis
    }

    /// Notes that `rule` can be called in `context`.
    fn enter(&mut self, rule: usize, context: &Context) {
        let known = self.contexts[rule].as_ref().unwrap_or(context);
        let counts = known.counts.iter().zip(&context.counts).map(|(old, new)| *old.max(new)).collect();
        let wider = Some(Context { counts, sets: known.sets | context.sets });
        if self.contexts[rule] != wider {
            self.contexts[rule] = wider;
            self.stale.insert(rule);
        }
    }

    fn walk(&mut self, rule: usize, alternatives: &'a [Alternative]) {
        let Some(context) = self.contexts[rule].clone() else { return };
        self.current = rule;
        self.warnings[rule].clear();
        let filled = self.choice(alternatives, &context).unwrap_or(0);
        if filled & !self.filled[rule] != 0 {
            self.filled[rule] |= filled;
            self.stale.extend(&self.callers[rule]);
        }
    }

    fn choice(&mut self, alternatives: &'a [Alternative], context: &Context) -> Outcome<'a> {
        let mut outcome = Err(Blocked::Reported);
        for alternative in alternatives {
            let earlier = self.warnings[self.current].len();
            let span = alternative.items.iter().map(|item| item.span).reduce(Span::to);
            match (self.sequence(&alternative.items, context), span) {
                (Ok(filled), _) => outcome = Ok(outcome.unwrap_or(0) | filled),
                (Err(blocked), Some(span)) => self.warn("alternative", span, &blocked),
                (Err(_), None) => {}
            }
            if alternative.weight == 0.0 && !alternative.is_spare {
                // It is not meant to be generated.
                self.warnings[self.current].truncate(earlier);
            }
        }
        outcome
    }

    fn sequence(&mut self, items: impl IntoIterator<Item = &'a Expr>, context: &Context) -> Outcome<'a> {
        let (mut context, mut filled) = (context.clone(), 0);
        for item in items {
            filled |= self.item(item, &context)?;
            context.sets |= filled;
        }
        Ok(filled)
    }

    fn item(&mut self, expr: &'a Expr, context: &Context) -> Outcome<'a> {
        match &expr.kind {
            Kind::Guard { flag, on: true } => match self.flags.get(flag.text.as_str()) {
                Some(&(index, limit)) if context.counts[index] < limit => Err(Blocked::Flag(flag)),
                _ => Ok(0),
            },
            Kind::Call(name) => Ok(self.call(name, context)),
            Kind::Gap(gap) => Ok(self.call(&gap.rule, context) | self.item(&gap.item, context)?),
            Kind::Group(alternatives) => self.choice(alternatives, context),
            Kind::Repeat(repeat) => self.repeat(repeat, context),
            Kind::Modify(inner, modifiers) => self.modified(inner, modifiers, context.clone()),
            _ => self.sequence(expr.children(), context),
        }
    }

    /// Returns the sets that the rule called `name` can fill.
    fn call(&mut self, name: &Name, context: &Context) -> u32 {
        let Some(&rule) = self.rules.get(name.text.as_str()) else { return 0 };
        self.callers[rule].insert(self.current);
        self.enter(rule, context);
        self.filled[rule]
    }

    fn repeat(&mut self, repeat: &'a Repeat, context: &Context) -> Outcome<'a> {
        let span = repeat.body.span;
        let known = self.filled_by_rounds.get(&span).copied().unwrap_or(0);
        let again = Context { sets: context.sets | known, ..context.clone() };
        let mut filled = match self.item(&repeat.body, &again) {
            Err(blocked) if repeat.min == 0 => {
                self.warn("item", span, &blocked);
                return Ok(0);
            }
            outcome => outcome?,
        };
        if let Some(separator) = &repeat.separator {
            filled |= self.item(separator, &again).unwrap_or(0);
        }
        if repeat.max != Some(1) && filled & !known != 0 {
            self.filled_by_rounds.insert(span, known | filled);
            self.stale.insert(self.current);
        }
        Ok(filled)
    }

    fn modified(&mut self, inner: &'a Expr, modifiers: &'a [Modifier], mut context: Context) -> Outcome<'a> {
        let bit = |set: &Name| self.sets.get(set.text.as_str()).copied().unwrap_or(0);
        let index = |flag: &Name| self.flags.get(flag.text.as_str()).map(|&(index, _)| index);
        let (mut assigned, mut filled, mut sources) = (0, 0, Vec::new());
        for modifier in modifiers {
            match modifier {
                Modifier::Raise(flag, step) => {
                    if let Some(count) = index(flag).map(|index| &mut context.counts[index]) {
                        *count = count.checked_add(*step).filter(|&sum| sum <= MAX_COUNT).unwrap_or(u32::MAX);
                    }
                }
                Modifier::Clear(flag) => index(flag).into_iter().for_each(|index| context.counts[index] = 0),
                Modifier::Assign(set, others) => {
                    let has_names = others.iter().any(|other| context.sets & bit(other) != 0);
                    context.sets = context.sets & !bit(set) | if has_names { bit(set) } else { 0 };
                    assigned |= bit(set);
                }
                Modifier::Names(NameUse::From, set) => sources.extend((bit(set) != 0).then_some(set)),
                Modifier::Names(NameUse::Into | NameUse::Fresh, set) => filled |= bit(set),
                Modifier::Scope => assigned = u32::MAX,
                Modifier::Names(NameUse::Not, _)
                | Modifier::Indent(_)
                | Modifier::Token
                | Modifier::First
                | Modifier::Arguments(_)
                | Modifier::Bind(_) => {}
            }
        }
        if let Some(first) =
            sources.first().filter(|_| sources.iter().all(|set| context.sets & bit(set) == 0))
        {
            return Err(Blocked::Set(first));
        }
        // An assigned set gets its old names back afterwards.
        Ok((self.item(inner, &context)? | filled) & !assigned)
    }

    /// Notes the warning for the alternative or optional item at `span`. `what` says which of those it is.
    fn warn(&mut self, what: &str, span: Span, blocked: &Blocked) {
        let (name, cause, hint) = match blocked {
            Blocked::Flag(name @ Name { text, .. }) => (
                name,
                format!("nothing turns the flag `{text}` on for it"),
                format!(
                    "write `{{+{text}}}` after an item that leads here; a flag for users to set is an `@option`"
                ),
            ),
            Blocked::Set(name @ Name { text, .. }) => (
                name,
                format!("nothing fills the set `{text}` before it"),
                format!("write `{{into {text}}}` or `{{fresh {text}}}` after a name that comes earlier"),
            ),
            Blocked::Reported => return,
        };
        let warning =
            Diagnostic::warning(span, format!("this {what} is never generated, because {cause}"), hint);
        self.warnings[self.current].push(warning.related(name.span, "needed here"));
    }
}
