//! Numbers the name sets, and checks that the sets used together hold names of one rule.

use crate::diagnostic::{Diagnostic, Report};
use crate::plan::MAX_NAME_SETS;
use crate::syntax::{Declaration, Name};

#[derive(Default)]
pub struct Sets {
    names: Vec<String>,
    /// Masks of sets that exchange names, and the rule that spells them where one is named.
    uses: Vec<(u32, Option<Name>)>,
}

impl Sets {
    pub fn declare(declarations: &[Declaration], report: &mut Report) -> Self {
        let mut sets = Self::default();
        for declaration in declarations {
            let Declaration::NameSet(name) = declaration else { continue };
            if sets.names.contains(&name.text) {
                report.error(name.span, format!("duplicate name set `{}`", name.text), "rename one");
            } else if sets.names.len() == MAX_NAME_SETS {
                report.error(
                    name.span,
                    "too many name sets",
                    format!("a grammar has at most {MAX_NAME_SETS}"),
                );
            } else {
                sets.names.push(name.text.clone());
            }
        }
        sets
    }

    /// The set's bit, or no bit if it is undefined.
    pub fn get(&self, name: &Name, report: &mut Report) -> u32 {
        let position = self.names.iter().position(|known| *known == name.text);
        if position.is_none() {
            let remedy = format!("declare it with `@names {}`", name.text);
            report.undefined("name set", name, self.names.iter().map(String::as_str), &remedy);
        }
        position.map_or(0, |position| 1 << position)
    }

    /// Notes that the sets in `mask` are used together, perhaps for a name that `rule` spells.
    pub fn connect(&mut self, mut mask: u32, mut rule: Option<Name>, report: &mut Report) {
        for (other_mask, other_rule) in
            self.uses.extract_if(.., |&mut (other, _)| other & mask != 0).collect::<Vec<_>>()
        {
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
        self.uses.push((mask, rule));
    }
}
