//! Numbers the name sets, and checks that sets which are used together hold names of one rule.
//!
//! A name set is a bit mask over a table of one rule's outputs, so sets can only be combined if they share that rule.
//! Sets that appear in one pick or assignment are merged into a group, and each group may have only one rule.
//! `var{into a}` and `label{into b}` are fine, until `{a = b}` joins the two sets.

use crate::diagnostic::{Diagnostic, Report};
use crate::plan::MAX_NAME_SETS;
use crate::syntax::{Declaration, Name};

/// The declared name sets. A set's number is its index in `names`.
#[derive(Default)]
pub struct Sets {
    names: Vec<String>,
    /// The disjoint groups of sets that are used together: the mask of each, and its rule if one is known yet.
    groups: Vec<(u32, Option<Name>)>,
}

impl Sets {
    pub fn declare(declarations: &[Declaration], report: &mut Report) -> Self {
        let mut sets = Self::default();
        for declaration in declarations {
            let Declaration::NameSet(name, _) = declaration else { continue };
            if sets.names.contains(&name.text) {
                report.error(name.span, format!("duplicate name set `{}`", name.text), "rename one");
            } else if sets.names.len() == MAX_NAME_SETS {
                let hint = format!("a grammar has at most {MAX_NAME_SETS}");
                report.error(name.span, "too many name sets", hint);
            } else {
                sets.names.push(name.text.clone());
            }
        }
        sets
    }

    /// The bit of a set. An undefined one is reported, and gives 0.
    pub fn get(&self, name: &Name, report: &mut Report) -> u32 {
        let position = self.names.iter().position(|known| *known == name.text);
        if position.is_none() {
            let remedy = format!("declare it with `@names {}`", name.text);
            report.undefined("name set", name, self.names.iter().map(String::as_str), &remedy);
        }
        position.map_or(0, |position| 1 << position)
    }

    pub fn count(&self) -> u32 {
        self.names.len() as u32
    }

    /// The names of the sets in `mask`.
    pub fn names(&self, mask: u32) -> Vec<String> {
        self.names
            .iter()
            .zip(0..)
            .filter(|(_, bit)| mask >> bit & 1 == 1)
            .map(|(name, _)| name.clone())
            .collect()
    }

    /// Merges the groups of the sets in `mask`. `rule` is the rule whose name is picked, or `None` for an assignment.
    pub fn connect(&mut self, mut mask: u32, mut rule: Option<Name>, report: &mut Report) {
        let overlapping: Vec<_> = self.groups.extract_if(.., |&mut (other, _)| other & mask != 0).collect();
        for (other_mask, other_rule) in overlapping {
            mask |= other_mask;
            if let (Some(new), Some(old)) = (&rule, &other_rule)
                && new.text != old.text
            {
                let message = format!("names of `{}` and of `{}` meet in one name set", new.text, old.text);
                let error = Diagnostic::error(new.span, message, "give each rule sets of its own");
                report.push(error.related(old.span, "the other rule is used here"));
            }
            rule = other_rule.or(rule);
        }
        self.groups.push((mask, rule));
    }
}
