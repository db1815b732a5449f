//! How far the search has come in each field of its constructor.

use grammar_dsl::plan::{Constant, Field, Shape};

use super::walk::Walk;
use super::{Mismatch, Subgoal};
use crate::parse::terms::escapes::{self, Decoding};
use crate::parse::terms::{Entry, NONE, STRING, Terms, WORD};

/// Stands for the list of values that a whole input is.
static ROOT: [Field; 1] =
    [Field { name: String::new(), shape: Shape::List, default: None, wrapper: None, options: 0 }];

#[derive(Clone, Copy, Hash)]
pub struct Cursor {
    /// The next entry. In a field that is no list, it stays when it has been used.
    pub entry: u32,
    /// How much of its text has been taken.
    pub offset: u32,
    pub used: bool,
}

#[derive(Clone, Default)]
pub struct Cursors {
    pub now: Vec<Cursor>,
    /// What each move replaced. Its length measures the progress.
    trail: Vec<(u32, Cursor)>,
    /// The end of the entries in the fields.
    after: u32,
}

impl Cursors {
    /// Puts each cursor on its field's first entry, and returns the fields.
    #[inline]
    pub fn restart<'a>(&mut self, terms: &'a Terms, subgoal: Subgoal) -> &'a [Field] {
        let kind = || terms.get(subgoal.first).kind as usize;
        let fields = if subgoal.is_root { &ROOT[..] } else { &terms.plan.nodes[kind()].fields };
        self.trail.clear();
        self.after = subgoal.after;
        self.now.clear();
        self.now.resize(fields.len(), Cursor { entry: NONE, offset: 0, used: false });
        for entry in subgoal.values(terms) {
            let field = if subgoal.is_root { 0 } else { terms.get(entry).field as usize };
            if self.now[field].entry == NONE && !is_dropped(terms, &fields[field], entry) {
                self.now[field].entry = entry;
            }
        }
        fields
    }

    #[inline]
    pub fn progress(&self) -> u32 {
        self.trail.len() as u32
    }

    #[inline]
    pub fn rewind(&mut self, progress: u32) {
        for (field, cursor) in self.trail.drain(progress as usize..).rev() {
            self.now[field as usize] = cursor;
        }
    }

    #[inline]
    fn set(&mut self, field: u32, cursor: Cursor) {
        self.trail.push((field, std::mem::replace(&mut self.now[field as usize], cursor)));
    }
}

/// The string that `entry` is, or that it wraps in this field.
#[inline]
fn string_in(terms: &Terms, field: &Field, entry: u32) -> Option<u32> {
    let found = terms.get(entry);
    if found.kind == STRING {
        return Some(entry);
    }
    field.wrapper.filter(|&wrapper| wrapper == found.kind)?;
    let mut values = terms.siblings(entry + 1, found.after).filter(|&value| !terms.is_none(value));
    let only = values.next().filter(|_| values.next().is_none())?;
    (terms.get(only).kind == STRING && terms.get(only).field == 0).then_some(only)
}

/// The AST view drops empty text from a field with a wrapper.
#[inline]
fn is_dropped(terms: &Terms, field: &Field, entry: u32) -> bool {
    field.wrapper.is_some()
        && string_in(terms, field, entry).and_then(|string| terms.content(string)) == Some(b"")
}

impl<'a> Walk<'a, '_> {
    #[inline]
    pub fn cursor(&self, field: u32) -> Cursor {
        self.search.fields.now[field as usize]
    }

    /// The next entry of `field`, if no part of it has been taken.
    #[inline]
    pub fn whole_entry(&self, field: u32) -> Option<u32> {
        let Cursor { entry, offset, .. } = self.cursor(field);
        (entry != NONE && offset == 0).then_some(entry)
    }

    /// The rest of the string that is next in `field`, with its escapes.
    #[inline]
    pub fn rest_of_string(&self, field: u32) -> Option<&'a [u8]> {
        let Cursor { entry, offset, .. } = self.cursor(field);
        let string = string_in(self.terms, &self.fields[field as usize], (entry != NONE).then_some(entry)?)?;
        Some(&self.terms.content(string)?[offset as usize..])
    }

    /// Takes the next entry of `field`. In a field that is no list, it may be taken again.
    #[inline]
    pub fn take(&mut self, field: u32) {
        let (cursor, declared, terms) = (self.cursor(field), &self.fields[field as usize], self.terms);
        if declared.shape == Shape::List {
            let Entry { after, field: own, .. } = *terms.get(cursor.entry);
            let later = terms.siblings(after, self.search.fields.after);
            let mut rest = later.take_while(|&next| terms.get(next).field == own);
            let entry = rest.find(|&next| !is_dropped(self.terms, declared, next)).unwrap_or(NONE);
            self.search.fields.set(field, Cursor { entry, offset: 0, used: false });
        } else if !cursor.used {
            self.search.fields.set(field, Cursor { used: true, ..cursor });
        }
    }

    /// Takes `length` of the `rest` bytes of the string that is next in `field`.
    #[inline]
    pub fn take_text(&mut self, field: u32, length: usize, rest: usize) {
        let cursor = self.cursor(field);
        if length == rest && self.fields[field as usize].shape == Shape::List {
            self.take(field);
        } else if length > 0 || !cursor.used && rest == 0 {
            let offset = cursor.offset + length as u32;
            self.search.fields.set(field, Cursor { offset, used: length == rest, ..cursor });
        }
    }

    /// Whether `entry` is what the AST view shows for `constant`.
    pub fn equals(&mut self, entry: u32, constant: &Constant) -> bool {
        let terms = self.terms;
        match constant {
            Constant::Word(word) => terms.get(entry).kind == WORD && terms.spelling(entry) == word.as_bytes(),
            Constant::Text(text) => terms.content(entry).is_some_and(|spelling| {
                escapes::decode(spelling, Decoding::Characters, usize::MAX, &mut self.search.decoded);
                self.search.decoded == text.as_bytes()
            }),
        }
    }

    /// Whether every value has been given, apart from those that stand for no value.
    pub fn is_complete(&mut self) -> bool {
        for (position, field) in (0..).zip(self.fields) {
            let Cursor { entry, offset, used } = self.cursor(position);
            if entry == NONE || used {
                continue;
            }
            self.search.depends.reads += usize::from(self.terms.is_plain(entry));
            let is_absent = field.shape != Shape::List
                && offset == 0
                && (self.terms.is_none(entry)
                    || field.default.as_ref().is_some_and(|default| self.equals(entry, default)));
            if !is_absent {
                self.note(Mismatch::Leftover(entry));
                return false;
            }
        }
        true
    }
}
