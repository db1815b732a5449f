//! Matches plain values: it runs the converters backwards, and parses the text that they give.

use grammar_dsl::plan::{Constant, Converter, FormId};

use super::walk::{Task, Walk};
use crate::parse::Goal;
use crate::parse::terms::escapes::{self, Undo};
use crate::parse::terms::{NONE, STRING, WORD};

/// The most characters that a `length` stands for.
const MAX_LENGTH: usize = 1 << 24;

impl Walk<'_, '_> {
    pub fn constant(&mut self, field: u32, constant: &Constant) -> bool {
        let declared = &self.fields[field as usize];
        self.search.reliance.looks += 1;
        if let (Constant::Text(text), Some(rest), true) =
            (constant, self.rest_of_string(field), declared.joins_text())
        {
            let length = escapes::undo(rest, Undo::Characters, text.len(), &mut self.search.decoded);
            let found = self.search.decoded == text.as_bytes();
            return found.then(|| self.take_text(field, length, rest.len())).is_some();
        }
        match self.whole_entry(field) {
            Some(entry) => self.equals(entry, constant).then(|| self.take(field)).is_some(),
            None => self.cursor(field).entry == NONE && declared.default.as_ref() == Some(constant),
        }
    }

    /// Matches the task's form against the text that `converter` would turn into the field's next value.
    pub fn converted(&mut self, task: Task, field: u32, converter: Converter) -> bool {
        let (terms, entry) = (self.given.terms, self.whole_entry(field));
        let first_byte = entry
            .filter(|&entry| terms.get(entry).kind == WORD)
            .and_then(|entry| terms.spelling(entry).first());
        if converter == Converter::Verbatim
            && first_byte.is_some()
            && !self.given.plan.parsing.can_start_with(task.form, first_byte.copied())
        {
            return false;
        }
        self.search.reliance.looks += usize::from(self.cursor(field).entry != NONE);
        // Nearly all values are the whole text as it stands.
        let fits = |&entry: &u32| match converter {
            Converter::Verbatim => terms.get(entry).kind == WORD,
            _ => {
                converter == Converter::String
                    && terms.get(entry).kind == STRING
                    && self.fields[field as usize].wrapper.is_none()
            }
        };
        if let Some((entry, text)) =
            entry.filter(fits).and_then(|entry| Some((entry, terms.plain_text(entry)?)))
            && self.text.parse_prefix(self.given.plan, self.goal(task), None, text) == Some(text.len())
        {
            let goal = self.goal(task);
            self.search.reliance.leaves.push((goal, entry));
            self.search.script.add_leaf(text, self.text.records());
            if converter == Converter::String {
                self.take_text(field, text.len(), text.len());
            } else {
                self.take(field);
            }
            return true;
        }
        self.unusual(task, field, converter)
    }

    fn goal(&self, task: Task) -> Goal {
        Goal {
            form: task.form,
            context: task.context,
            ignored_flags: self.manner.ignored_flags,
            with_tree: true,
        }
    }

    fn unusual(&mut self, task: Task, field: u32, converter: Converter) -> bool {
        let terms = self.given.terms;
        if let Converter::String | Converter::Escaped = converter {
            return match self.rest_of_string(field) {
                Some(rest) => self.string(task, field, converter, rest),
                None => {
                    self.fields[field as usize].wrapper.is_some() && self.leaf(task, b"", false).is_some()
                }
            };
        }
        let Some(entry) =
            self.whole_entry(field).filter(|&entry| matches!(terms.get(entry).kind, WORD | STRING))
        else {
            return false;
        };
        let found = match converter {
            Converter::Length => {
                self.filler(task.form, terms.spelling(entry)).and_then(|text| self.leaf(task, &text, false))
            }
            _ => self.leaf(task, terms.spelling(entry), false).or_else(|| {
                let literal = (terms.get(entry).kind == STRING).then(|| terms.spelling(entry))?;
                self.leaf(task, &escapes::without_any(literal)?, false)
            }),
        };
        found.map(|_| self.take(field)).is_some()
    }

    /// As many of the form's first character as `number` says.
    fn filler(&self, form: FormId, number: &[u8]) -> Option<Vec<u8>> {
        let length = str::from_utf8(number).ok()?.parse().ok().filter(|&length| length <= MAX_LENGTH)?;
        Some(vec![self.given.plan.parsing.first(form).bytes().next()?; length])
    }

    /// Most strings match as they are spelt. Only the others have their escapes undone.
    fn string(&mut self, task: Task, field: u32, converter: Converter, rest: &[u8]) -> bool {
        let may_stop = self.fields[field as usize].joins_text();
        let before = self.search.script.length();
        let (keeps_escapes, ways) = match converter {
            Converter::Escaped => (true, [Undo::Quotes, Undo::Characters]),
            _ => (false, [Undo::Characters, Undo::Bytes]),
        };
        let may_repeat = self.fields[field as usize].wrapper.is_some();
        let is_final = |&length: &usize| {
            let stops_at_escape =
                rest.get(length) == Some(&b'\\') && !(keeps_escapes && may_repeat && length > 0);
            !stops_at_escape && (keeps_escapes || !rest[..length].contains(&b'\\'))
        };
        let mut length = self.leaf(task, rest, may_stop).filter(is_final);
        if length.is_none() {
            // Of two that get as far, `max_by_key` would take the later.
            let best = ways
                .into_iter()
                .rev()
                .filter_map(|undo| Some((undo, self.undone(task, rest, undo, may_stop)?)));
            let best = best.max_by_key(|&(_, length)| length);
            self.search.script.truncate(before);
            length = best.and_then(|(undo, _)| self.undone(task, rest, undo, may_stop));
        }
        length.map(|length| self.take_text(field, length, rest.len())).is_some()
    }

    /// Matches `rest` with its escapes undone, and returns how much of its spelling that takes.
    fn undone(&mut self, task: Task, rest: &[u8], undo: Undo, may_stop: bool) -> Option<usize> {
        escapes::undo(rest, undo, 1, &mut self.search.decoded);
        if !self.given.plan.parsing.can_start_with(task.form, self.search.decoded.first().copied()) {
            return None;
        }
        let mut text = Vec::new();
        escapes::undo(rest, undo, usize::MAX, &mut text);
        self.search.fuel = self.search.fuel.saturating_sub(rest.len() as u64 / 8);
        let length = self.leaf(task, &text, may_stop)?;
        Some(escapes::undo(rest, undo, length, &mut text))
    }

    /// Parses `text`, or if it `may_stop` a start of it. Adds the step, and returns the length.
    fn leaf(&mut self, task: Task, text: &[u8], may_stop: bool) -> Option<usize> {
        let plan = self.given.plan;
        if !plan.parsing.can_start_with(task.form, text.first().copied()) {
            return None;
        }
        let goal = self.goal(task);
        let mut length = self.text.parse_prefix(plan, goal, None, text);
        self.search.findings.blocked |= self.text.blocked();
        if length != Some(text.len()) {
            self.search.findings.is_inconclusive = !self.manner.thorough;
            if self.manner.thorough {
                let is_whole = self.text.parse_all(plan, goal, text).is_ok();
                self.search.findings.blocked |= self.text.blocked();
                length =
                    if is_whole { Some(text.len()) } else { self.text.parse_prefix(plan, goal, None, text) };
            }
        }
        let length = length.filter(|&length| may_stop || length == text.len())?;
        self.search.script.add_leaf(&text[..length], self.text.records());
        Some(length)
    }
}
