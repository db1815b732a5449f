//! The part of the search that matches plain values: the strings and words in the fields of an AST constructor.
//!
//! The AST view makes a plain value from a node's text with a [`Converter`]. This file runs the converter backwards
//! to get the text, and parses that text with the node's *form* (its part of the rule). The text and its nodes become
//! one *leaf* step of the derivation. With `name:word`, the value `'f'` gives the text `f`, which must parse as
//! `word`. With `dots -> length ::= "."+`, the value `3` gives `...`.
//!
//! In a field that joins neighbouring strings, one string can come from several nodes, so a node may take only the
//! start of what is left of it.

use grammar_dsl::plan::{Constant, Converter, FormId};

use super::walk::Walk;
use crate::context::Context;
use crate::parse::terms::escapes::{self, Decoding};
use crate::parse::terms::{NONE, STRING, WORD};
use crate::parse::{Goal, ParseFn};

/// The largest value of a `length` converter that is turned back into text.
const MAX_LENGTH: usize = 1 << 24;

/// The form that must parse a plain value.
#[derive(Clone, Copy)]
pub struct Leaf {
    pub form: FormId,
    pub context: Context,
    /// The form's generated code, if the search is compiled.
    pub parse: Option<ParseFn>,
}

impl Walk<'_, '_> {
    /// Matches `label=constant`, and returns whether it fits. The constant takes the field's next value, or in a
    /// field that joins text the start of it. A field with no value fits if the constant is its default.
    pub fn constant(&mut self, field: u32, constant: &Constant) -> bool {
        let declared = &self.fields[field as usize];
        self.search.depends.reads += 1;
        let rest = self.rest_of_string(field).filter(|_| declared.joins_text());
        if let (Constant::Text(text), Some(rest)) = (constant, rest) {
            let length = escapes::decode(rest, Decoding::Characters, text.len(), &mut self.search.decoded);
            let found = self.search.decoded == text.as_bytes();
            return found.then(|| self.take_text(field, length, rest.len())).is_some();
        }
        match self.whole_entry(field) {
            Some(entry) => self.equals(entry, constant).then(|| self.take(field)).is_some(),
            None => self.cursor(field).entry == NONE && declared.default.as_ref() == Some(constant),
        }
    }

    /// Matches the leaf's form against the text that `converter` would turn into the field's next value. On success
    /// it adds the leaf, takes the value, and returns `true`.
    pub fn converted(&mut self, leaf: Leaf, field: u32, converter: Converter) -> bool {
        let (terms, entry) = (self.terms, self.whole_entry(field));
        let word = entry.filter(|&entry| terms.get(entry).kind == WORD);
        let first_byte = word.and_then(|entry| terms.spelling(entry).first());
        if converter == Converter::Verbatim
            && first_byte.is_some()
            && !self.plan.parsing.can_start_with(leaf.form, first_byte.copied())
        {
            return false;
        }
        self.search.depends.reads += usize::from(self.cursor(field).entry != NONE);
        // The fast path: nearly every value is the node's whole text, with no escapes. Only such leaves can be
        // cached.
        let fits = |&entry: &u32| match converter {
            Converter::Verbatim => terms.get(entry).kind == WORD,
            Converter::String => {
                terms.get(entry).kind == STRING && self.fields[field as usize].wrapper.is_none()
            }
            Converter::Escaped | Converter::Length | Converter::Line => false,
        };
        if let Some((entry, text)) =
            entry.filter(fits).and_then(|entry| Some((entry, terms.plain_text(entry)?)))
            && self.parser.parse_value(self.plan, self.goal(leaf), leaf.parse, text) == Some(text.len())
        {
            let goal = self.goal(leaf);
            self.search.depends.leaves.push((goal, entry));
            self.search.derivation.add_leaf(text, self.parser.records());
            if converter == Converter::String {
                self.take_text(field, text.len(), text.len());
            } else {
                self.take(field);
            }
            return true;
        }
        self.converted_slowly(leaf, field, converter)
    }

    /// The request to parse text with the leaf's form.
    fn goal(&self, leaf: Leaf) -> Goal {
        let Leaf { form, context, .. } = leaf;
        Goal { form, context, ignored_flags: self.mode.ignored_flags, with_tree: true }
    }

    /// The general case of [`converted`](Self::converted): escapes, parts of strings, lengths, and text that descent
    /// misses.
    fn converted_slowly(&mut self, leaf: Leaf, field: u32, converter: Converter) -> bool {
        let terms = self.terms;
        if let Converter::String | Converter::Escaped = converter {
            if let Some(rest) = self.rest_of_string(field) {
                return self.string(leaf, field, converter, rest);
            }
            // The view drops empty text from a field with a wrapper (`field* as Node`), so the form can match without
            // any value.
            return self.fields[field as usize].wrapper.is_some()
                && self.add_leaf(leaf, b"", false).is_some();
        }
        let Some(entry) = self.whole_entry(field).filter(|&entry| terms.is_plain(entry)) else {
            return false;
        };
        let spelling = terms.spelling(entry);
        let found = if converter == Converter::Length {
            self.text_of_length(leaf.form, spelling).and_then(|text| self.add_leaf(leaf, &text, false))
        } else {
            self.add_leaf(leaf, spelling, false).or_else(|| {
                let literal = (terms.get(entry).kind == STRING).then_some(spelling)?;
                self.add_leaf(leaf, &escapes::remove_all(literal)?, false)
            })
        };
        found.map(|_| self.take(field)).is_some()
    }

    /// The lowest byte that `form` can start with, repeated `number` times. Gives `None` for a bad or too large
    /// number.
    fn text_of_length(&self, form: FormId, number: &[u8]) -> Option<Vec<u8>> {
        let length = str::from_utf8(number).ok()?.parse().ok().filter(|&length| length <= MAX_LENGTH)?;
        Some(vec![self.plan.parsing.first(form).bytes().next()?; length])
    }

    /// Matches `rest`, which is what is left of the field's next string, and takes as much as matched.
    ///
    /// Most strings match as they are spelt. For the others it tries two decodings, and keeps the one that gets
    /// further.
    fn string(&mut self, leaf: Leaf, field: u32, converter: Converter, rest: &[u8]) -> bool {
        let may_stop = self.fields[field as usize].joins_text();
        let before = self.search.derivation.mark();
        let (keeps_escapes, decodings) = match converter {
            Converter::Escaped => (true, [Decoding::Quotes, Decoding::Characters]),
            _ => (false, [Decoding::Characters, Decoding::Bytes]),
        };
        let may_repeat = self.fields[field as usize].wrapper.is_some();
        // A match of the undecoded text does not count if it has taken an escape that should be decoded, or if it
        // stops at an escape. It may stop there after some text if escapes are kept and the field has a wrapper,
        // because another node can then take the rest.
        let is_final = |&length: &usize| {
            let stops_at_escape =
                rest.get(length) == Some(&b'\\') && !(keeps_escapes && may_repeat && length > 0);
            !stops_at_escape && (keeps_escapes || !rest[..length].contains(&b'\\'))
        };
        let mut length = self.add_leaf(leaf, rest, may_stop).filter(is_final);
        if length.is_none() {
            // The first decoding should win a tie, and `max_by_key` takes the last, so they are tried in reverse.
            let attempt = |decoding| Some((decoding, self.decoded_leaf(leaf, rest, decoding, may_stop)?));
            let best = decodings.into_iter().rev().filter_map(attempt).max_by_key(|&(_, length)| length);
            self.search.derivation.truncate(before);
            length = best.and_then(|(decoding, _)| self.decoded_leaf(leaf, rest, decoding, may_stop));
        }
        length.map(|length| self.take_text(field, length, rest.len())).is_some()
    }

    /// As [`add_leaf`](Self::add_leaf), after decoding the escapes of `rest`. The length that it returns is in bytes of
    /// `rest`.
    fn decoded_leaf(&mut self, leaf: Leaf, rest: &[u8], decoding: Decoding, may_stop: bool) -> Option<usize> {
        escapes::decode(rest, decoding, 1, &mut self.search.decoded);
        if !self.plan.parsing.can_start_with(leaf.form, self.search.decoded.first().copied()) {
            return None;
        }
        let mut text = Vec::new();
        escapes::decode(rest, decoding, usize::MAX, &mut text);
        self.search.fuel = self.search.fuel.saturating_sub(rest.len() as u64 / 8);
        let length = self.add_leaf(leaf, &text, may_stop)?;
        Some(escapes::decode(rest, decoding, length, &mut text))
    }

    /// Parses `text` with the leaf's form, adds the leaf step, and returns the length that matched. If it `may_stop`,
    /// a prefix of `text` is enough. Gives `None` if there is no match. It also notes in the report which flags
    /// blocked a guard, and whether Earley's parser is worth trying.
    fn add_leaf(&mut self, leaf: Leaf, text: &[u8], may_stop: bool) -> Option<usize> {
        let plan = self.plan;
        if !plan.parsing.can_start_with(leaf.form, text.first().copied()) {
            return None;
        }
        let goal = self.goal(leaf);
        let mut length = self.parser.parse_value(plan, goal, leaf.parse, text);
        self.search.report.blocked |= self.parser.blocked();
        if length != Some(text.len()) {
            self.search.report.needs_earley = !self.mode.uses_earley;
            if self.mode.uses_earley {
                let is_whole = self.parser.parse_all(plan, goal, text).is_ok();
                self.search.report.blocked |= self.parser.blocked();
                length = is_whole
                    .then_some(text.len())
                    .or_else(|| self.parser.parse_value(plan, goal, leaf.parse, text));
            }
        }
        let length = length.filter(|&length| may_stop || length == text.len())?;
        self.search.derivation.add_leaf(&text[..length], self.parser.records());
        Some(length)
    }
}
