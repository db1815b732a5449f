//! Says which value kept terms out of the grammar.

use grammar_dsl::plan::{Form, FormId};

use super::search::{Blame, Given, Manner, Unit};
use super::{Fault, Matcher, brief};
use crate::parse::TextParser;

impl Matcher {
    /// Follows the refusals down from `unit` to the value that is at fault by itself.
    pub(super) fn explain(
        &mut self,
        given: Given,
        text: &mut TextParser,
        mut unit: Unit,
        fuel: u64,
    ) -> Fault {
        let Given { plan, terms } = given;
        let at = |entry: u32| terms.entries.get(entry as usize).map_or(0, |entry| entry.at as usize);
        if std::mem::replace(&mut self.search.fuel, fuel) == 0 {
            return Fault::new(
                format!("matching this takes too long: the limit is {fuel} steps"),
                at(unit.first),
            );
        }
        let lenient = Manner { ignored_flags: !plan.option_bits(), thorough: true, avoids_taints: false };
        let blame = loop {
            self.search.run(given, text, unit, lenient);
            match self.search.findings.blame {
                Blame::Refused(child, _) => unit = child,
                other => break other,
            }
        };
        let whole =
            if unit.is_root { rule(given, unit.form).unwrap_or_default() } else { name(given, unit.first) };
        for (option, bit) in &plan.options {
            if self.search.run(
                given,
                text,
                unit,
                Manner { ignored_flags: lenient.ignored_flags | bit, ..lenient },
            ) {
                let state = if terms.flags & bit == 0 { "on" } else { "off" };
                return Fault::new(
                    format!("this {whole} needs the option `{option}` to be {state}"),
                    at(unit.first),
                );
            }
        }
        let place = |entry: u32| match plan.nodes.get(terms.get(unit.first).kind as usize) {
            Some(kind) if !unit.is_root => {
                format!("in `{}` of {whole}", kind.fields[terms.get(entry).field as usize].name)
            }
            _ => format!("at this place in {whole}"),
        };
        let disallowed = |entry| {
            Fault::new(
                format!("the grammar does not allow {} {}", name(given, entry), place(entry)),
                at(entry),
            )
        };
        match blame {
            Blame::Misfit(entry, form) => {
                Fault { expected: Vec::from_iter(rule(given, form)), ..disallowed(entry) }
            }
            Blame::Leftover(entry) => disallowed(entry),
            Blame::Missing(field) if !unit.is_root => {
                let field = &plan.nodes[terms.get(unit.first).kind as usize].fields[field as usize].name;
                Fault::new(format!("this {whole} lacks a value in `{field}`"), at(unit.first))
            }
            Blame::Missing(_) => Fault::new(format!("this is too little for {whole}"), at(unit.first)),
            _ => Fault {
                expected: Vec::from_iter(rule(given, unit.form)),
                ..Fault::new(format!("the grammar has no form for this {whole}"), at(unit.first))
            },
        }
    }
}

fn rule(Given { plan, .. }: Given, form: FormId) -> Option<String> {
    let Form::Node { tag, .. } = plan.parsing[form] else { return None };
    Some(format!("`{}`", plan[plan[tag].rule?].name))
}

fn name(Given { plan, terms }: Given, entry: u32) -> String {
    match plan.nodes.get(terms.get(entry).kind as usize) {
        Some(kind) => format!("`{}`", kind.name),
        None => format!("`{}`", brief(&String::from_utf8_lossy(terms.spelling(entry)))),
    }
}
