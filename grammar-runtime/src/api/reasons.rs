//! Says why no output has taken an alternative, for `generate --stats`.
//!
//! The search of `generate::cover` finds what makes an alternative impossible: an option, a flag, a name set or a limit.
//! If it finds nothing, the outputs have most likely only missed it. But its lengths are lower bounds, and it knows neither
//! the minimum length nor constraints, so the reason then says only what has happened.

use std::cmp::Reverse;

use grammar_dsl::Alternative;
use grammar_dsl::plan::FormId;
use rustc_hash::FxHashSet;

use super::describe::counted;
use crate::generate::{Obstacle, Setup, obstacles};
use crate::{Grammar, Options};

pub struct Reasons<'a> {
    grammar: &'a Grammar,
    /// One for each alternative of the grammar.
    obstacles: Vec<Option<Obstacle>>,
    /// The choices that an output can come to, and those of which some alternative has been used.
    reached: FxHashSet<FormId>,
    made: FxHashSet<FormId>,
}

impl<'a> Reasons<'a> {
    /// `setup` is that of the outputs, if they were generated. Each of the `unused` has its position in the grammar.
    pub fn new(grammar: &'a Grammar, setup: Option<Setup>, unused: &[&(u32, Alternative)]) -> Self {
        let setup =
            setup.or_else(|| Setup::new(&grammar.plan, grammar.start, grammar.flags, &Options::new()).ok());
        let obstacles = setup.map(|setup| obstacles(&grammar.plan, &setup)).unwrap_or_default();
        let all = grammar.alternatives.as_deref().unwrap_or_default();
        let reached =
            all.iter().zip(&obstacles).filter(|(_, obstacle)| **obstacle != Some(Obstacle::Unreached));
        let unused: FxHashSet<_> = unused.iter().map(|each| each.0).collect();
        let made = all.iter().zip(0..).filter(|(_, position)| !unused.contains(position));
        let (reached, made) =
            (reached.map(|(each, _)| each.choice).collect(), made.map(|(each, _)| each.choice).collect());
        Self { grammar, obstacles, reached, made }
    }

    /// The reason for the `alternative` at this `position` among those of the grammar.
    pub fn of(&self, position: u32, alternative: &Alternative) -> String {
        let reason = match self.obstacles.get(position as usize).copied().flatten() {
            None if self.made.contains(&alternative.choice) => "its choice has always taken another",
            None => "no output has come to its choice",
            Some(Obstacle::Unreached) if self.reached.contains(&alternative.choice) => {
                "its tokens cannot be written there so that the lexer reads them back"
            }
            Some(Obstacle::Unreached) => "it is only inside alternatives that cannot be taken",
            Some(Obstacle::NoName) => "it needs a name from a set that is always empty there",
            Some(Obstacle::Flags(_, on, off)) => return self.flags(on, off),
            Some(Obstacle::TooDeep(Reverse(depth))) => {
                return format!("it needs a depth of {depth}, above the maximum");
            }
            Some(Obstacle::TooLong(Reverse(bytes))) => {
                return format!(
                    "it needs an output of at least {}, above the maximum",
                    counted(bytes, "byte")
                );
            }
        };
        reason.to_owned()
    }

    fn flags(&self, on: u64, off: u64) -> String {
        let plan = &self.grammar.plan;
        let wanted = |(name, bit): &(String, u64)| {
            let kind = match bit {
                _ if bit & plan.counter_bits != 0 => "counter",
                _ if plan.options.iter().any(|option| option.1 == *bit) => "option",
                _ => "flag",
            };
            format!("the {kind} `{name}` to be {}", if on & bit == 0 { "off" } else { "on" })
        };
        let wanted: Vec<_> =
            plan.flag_names.iter().filter(|(_, bit)| (on | off) & bit != 0).map(wanted).collect();
        if wanted.is_empty() {
            "a guard, a predicate or the precedence always rules it out".to_owned()
        } else {
            format!("it needs {}", wanted.join(" and "))
        }
    }
}
