//! Finds where the value of each `$variable` that is written can come from.
//!
//! Values flow through the columns of tables, the parameters and results of rules, and the arguments of constructors.
//! Each of those gets a set of [`Source`]s, and the rules are walked until no set grows. In
//! `decl ::= $v=id +var($v)   use ::= &var($v) $v`, the last `$v` has one source: the capture of `id`.

use std::collections::{BTreeMap, BTreeSet};

use crate::plan::typed::{Goal, MAX_VARIABLES, Pattern, Step, Term};
use crate::plan::{RuleId, StepId, Typed};

/// Where a value is made.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Integer,
    Constant(u32),
    /// A constructor with arguments, by the constant that names it.
    Constructor(u32),
    /// The text that this step writes.
    Text(StepId),
}

pub type Sources = BTreeSet<Source>;

/// A place through which values flow. The numbers after the first are those of a column or an argument.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holder {
    Column(u32, usize),
    Parameter(RuleId, usize),
    Result(RuleId),
    Argument(u32, usize),
    /// A step that writes a variable.
    Write(StepId),
}

struct Analysis<'a> {
    typed: &'a Typed,
    known: BTreeMap<Holder, Sources>,
    has_grown: bool,
    /// The sources of each variable of the rule that is being walked.
    variables: Vec<Sources>,
    /// Whether each step has been walked in this round. The steps of an automaton have many parents.
    is_walked: Vec<bool>,
}

/// The sources of each step that writes a variable.
pub fn of_writes(typed: &Typed) -> BTreeMap<StepId, Sources> {
    let mut analysis = Analysis {
        typed,
        known: BTreeMap::new(),
        has_grown: true,
        variables: Vec::new(),
        is_walked: Vec::new(),
    };
    while std::mem::take(&mut analysis.has_grown) {
        analysis.is_walked = vec![false; typed.steps.len()];
        for (rule, id) in typed.rules.iter().zip((0..).map(RuleId)) {
            analysis.variables =
                (0..=MAX_VARIABLES).map(|slot| analysis.get(Holder::Parameter(id, slot))).collect();
            analysis.step(rule.body);
            if let Some(slot) = rule.result {
                analysis.add(Holder::Result(id), &analysis.variables[usize::from(slot)].clone());
            }
        }
    }
    let of_write =
        |(holder, sources)| if let Holder::Write(step) = holder { Some((step, sources)) } else { None };
    analysis.known.into_iter().filter_map(of_write).collect()
}

impl Analysis<'_> {
    fn get(&self, holder: Holder) -> Sources {
        self.known.get(&holder).cloned().unwrap_or_default()
    }

    fn add(&mut self, holder: Holder, sources: &Sources) {
        let known = self.known.entry(holder).or_default();
        self.has_grown |= !sources.is_subset(known);
        known.extend(sources);
    }

    /// Lets the value of each term flow into the holder with its index.
    fn pass(&mut self, terms: &[Term], holder: impl Fn(usize) -> Holder) {
        for (index, term) in terms.iter().enumerate() {
            let sources = self.term(term);
            self.add(holder(index), &sources);
        }
    }

    fn term(&mut self, term: &Term) -> Sources {
        Sources::from([match term {
            Term::Variable(slot) => return self.variables[usize::from(*slot)].clone(),
            Term::Integer(_) | Term::Arithmetic(..) => Source::Integer,
            Term::Constant(index) => Source::Constant(*index),
            Term::Construct(name, arguments) => {
                self.pass(arguments, |index| Holder::Argument(*name, index));
                Source::Constructor(*name)
            }
        }])
    }

    fn pattern(&mut self, pattern: &Pattern, sources: Sources) {
        match pattern {
            Pattern::Bind(slot) => self.variables[usize::from(*slot)] = sources,
            Pattern::Construct(name, patterns) => {
                self.patterns(patterns, |index| Holder::Argument(*name, index));
            }
            Pattern::Any | Pattern::Equal(_) => {}
        }
    }

    fn patterns(&mut self, patterns: &[Pattern], holder: impl Fn(usize) -> Holder) {
        for (index, pattern) in patterns.iter().enumerate() {
            self.pattern(pattern, self.get(holder(index)));
        }
    }

    fn goal(&mut self, goal: &Goal) {
        match goal {
            Goal::Row { table, patterns, .. } => {
                self.patterns(patterns, |column| Holder::Column(*table, column));
            }
            Goal::Match { value, pattern } => {
                let sources = self.term(value);
                self.pattern(pattern, sources);
            }
            Goal::Between { slot, .. } => {
                self.variables[usize::from(*slot)] = Sources::from([Source::Integer]);
            }
            Goal::Ordered { .. } | Goal::Not(_) => {}
        }
    }

    fn step(&mut self, id: StepId) {
        if std::mem::replace(&mut self.is_walked[id.index()], true) {
            return;
        }
        let step = &self.typed[id];
        match step {
            Step::Write(slot) => self.add(Holder::Write(id), &self.variables[usize::from(*slot)].clone()),
            Step::Query(goals) | Step::Each { goals, .. } => goals.iter().for_each(|goal| self.goal(goal)),
            Step::Record { table, terms } => self.pass(terms, |column| Holder::Column(*table, column)),
            Step::Assign { table, sources, .. } => {
                for source in (0..self.typed.tables.len() as u32).filter(|source| sources >> source & 1 == 1)
                {
                    for column in 0..self.typed.tables[source as usize].columns as usize {
                        self.add(Holder::Column(*table, column), &self.get(Holder::Column(source, column)));
                    }
                }
            }
            Step::Call(call) => {
                self.pass(&call.arguments, |index| Holder::Parameter(call.rule, index));
                if let Some(slot) = call.result {
                    self.variables[usize::from(slot)] = self.get(Holder::Result(call.rule));
                }
            }
            Step::Choice(_) => return self.choice(&step.children()),
            _ => {}
        }
        step.children().into_iter().for_each(|child| self.step(child));
        if let Step::Capture { slot, body } = *step {
            self.variables[usize::from(slot)] = Sources::from([Source::Text(body)]);
        }
    }

    /// After a choice, a variable has the sources that any alternative gives it.
    fn choice(&mut self, alternatives: &[StepId]) {
        let (before, mut after) = (self.variables.clone(), vec![Sources::new(); self.variables.len()]);
        for &alternative in alternatives {
            self.variables.clone_from(&before);
            self.step(alternative);
            after.iter_mut().zip(&mut self.variables).for_each(|(all, own)| all.append(own));
        }
        self.variables = after;
    }
}
