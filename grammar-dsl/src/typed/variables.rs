//! Numbers the variables of a rule, and tracks which of them have a value at the place that is being translated.
//!
//! A variable keeps its value to the end of the alternative in which it got it. After a choice, it has one if every
//! alternative has given it one. What a round of a repetition binds is gone after that round.

use crate::diagnostic::Report;
use crate::plan::typed::{MAX_VARIABLES, Slot};
use crate::syntax::{Name, Rule};

/// The slot that holds a name while modifiers such as `{fresh known}` test and record it. No variable has it.
pub const SCRATCH: Slot = MAX_VARIABLES as Slot;

#[derive(Default)]
pub struct Variables {
    /// The name in each slot.
    names: Vec<String>,
    /// How many slots the parameters and the result take.
    in_head: usize,
    /// The mask of the slots that have a value.
    pub bound: u32,
}

impl Variables {
    /// Starts a rule, whose parameters have values. Returns the slot of its result.
    pub fn start_rule(&mut self, rule: &Rule, report: &mut Report) -> Option<Slot> {
        *self = Self::default();
        for parameter in &rule.parameters {
            self.bind(parameter, report);
        }
        let result = rule.result.as_ref().map(|result| self.slot(result, report));
        self.in_head = self.names.len();
        result
    }

    /// Starts an alternative of the whole rule, which can use the slots of the earlier ones again.
    pub fn start_alternative(&mut self) {
        self.names.truncate(self.in_head);
    }

    /// The slot of a variable that has a value.
    pub fn find(&self, name: &str) -> Option<Slot> {
        let slot = self.names.iter().position(|known| known == name)?;
        (self.bound >> slot & 1 == 1).then_some(slot as Slot)
    }

    /// As [`find`](Self::find), but reports a variable that has no value.
    pub fn get(&self, name: &Name, report: &mut Report) -> Slot {
        self.find(&name.text).unwrap_or_else(|| {
            let with_values = self.names.iter().map(String::as_str).filter(|each| self.find(each).is_some());
            let hint = match crate::closest(&name.text, with_values) {
                _ if self.names.contains(&name.text) => {
                    "it gets one only in some alternatives, in a repetition or in a negated test".to_owned()
                }
                Some(closest) => format!("did you mean `${closest}`?"),
                None => format!(
                    "make it a parameter, or give it one before: `${0}=rule` or `&table(${0})`",
                    name.text
                ),
            };
            report.error(name.span, format!("`${}` has no value here", name.text), hint);
            0
        })
    }

    /// Notes that a variable gets a value. It must not have one yet.
    pub fn bind(&mut self, name: &Name, report: &mut Report) -> Slot {
        if self.find(&name.text).is_some() {
            let hint = "a variable keeps its value; take another name, and compare with `&($a = $b)`";
            report.error(name.span, format!("`${}` already has a value", name.text), hint);
        }
        let slot = self.slot(name, report);
        self.bound |= 1 << slot;
        slot
    }

    fn slot(&mut self, name: &Name, report: &mut Report) -> Slot {
        let slot = self.names.iter().position(|known| *known == name.text).unwrap_or_else(|| {
            if self.names.len() == MAX_VARIABLES {
                let message = format!("an alternative of a rule has at most {MAX_VARIABLES} variables");
                report.error(name.span, message, "move a part of it to a rule of its own");
            }
            self.names.push(name.text.clone());
            self.names.len() - 1
        });
        slot.min(MAX_VARIABLES) as Slot
    }
}
