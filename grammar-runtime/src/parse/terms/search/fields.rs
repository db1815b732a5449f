//! Tracks which values of an AST constructor the search has used so far.
//!
//! Each field has a [`Cursor`] on its next value. Values are *entries*, which are positions in [`Terms`]. Every move
//! of a cursor is logged on a trail, so that backtracking can undo it. For `Call(name='f', args=[1, 2])`, the cursor
//! of `args` starts on `1`, moves to `2` when a label takes that, and then to `NONE`. The search may succeed only
//! when no field has a value left, other than `None` or the default in a field that is no list.
//!
//! A field that is declared as `field* as Node` has a *wrapper*: the AST view joins neighbouring strings in it, and
//! wraps each result in a `Node`. The search looks through that wrapper, and can take a string in several parts.

use grammar_dsl::plan::{Constant, Field, Shape};

use super::walk::Walk;
use super::{Mismatch, Subgoal};
use crate::parse::terms::escapes::{self, Decoding};
use crate::parse::terms::{Entry, NONE, STRING, Terms, WORD};

/// The fields for the search at the root, which has no constructor: one list, which holds the outermost values of the
/// input.
static ROOT: [Field; 1] = [Field {
    name: String::new(),
    shape: Shape::List,
    default: None,
    default_node: None,
    wrapper: None,
    options: 0,
}];

/// How far the search has come in one field.
#[derive(Clone, Copy, Hash)]
pub struct Cursor {
    /// The next entry, or `NONE`. In a field that is no list, the cursor stays on the entry after it has been used.
    pub entry: u32,
    /// How many bytes of the entry's string have been taken, counted with their escapes.
    pub offset: u32,
    /// Whether all of the entry has been taken. This is only set in a field that is no list.
    pub used: bool,
    /// The position of the entry's bit in a mask of kinds. Without an entry, it is past the end of the mask.
    pub bit: u8,
}

impl Cursor {
    const EMPTY: Self = Self { entry: NONE, offset: 0, used: false, bit: u8::MAX };

    #[inline]
    fn on(terms: &Terms, entry: u32) -> Self {
        Self { entry, bit: terms.bit_position(entry), ..Self::EMPTY }
    }
}

/// The cursors of all fields of the current constructor.
#[derive(Clone, Default)]
pub struct Cursors {
    /// The cursor of each field.
    pub now: Vec<Cursor>,
    /// A bit for each field that has a value left. Only generated code uses it, and only with up to 63 fields.
    pub unfinished: u64,
    /// A bit for each field whose value may be `None` or the default, and then need not be taken.
    pub optional: u64,
    /// The number of values.
    pub count: u32,
    /// For each move, the field and its earlier cursor.
    trail: Vec<(u32, Cursor)>,
    /// The position at which the constructor's entries end.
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
        self.now.resize(fields.len(), Cursor::EMPTY);
        (self.unfinished, self.optional, self.count) = (0, 0, 0);
        for entry in subgoal.values(terms) {
            let index = if subgoal.is_root { 0 } else { terms.get(entry).field };
            let (field, cursor) = (&fields[index as usize], &mut self.now[index as usize]);
            self.count += 1;
            if cursor.entry == NONE && !is_dropped(terms, field, entry) {
                *cursor = Cursor::on(terms, entry);
                let may_be_absent = field.default.is_some() | (terms.get(entry).kind == WORD);
                self.unfinished |= 1_u64.wrapping_shl(index);
                self.optional |= u64::from(may_be_absent).wrapping_shl(index);
            }
        }
        fields
    }

    /// The number of moves so far.
    #[inline]
    pub fn progress(&self) -> u32 {
        self.trail.len() as u32
    }

    /// Undoes moves until only `progress` of them are left.
    #[inline]
    pub fn rewind(&mut self, progress: u32) {
        while self.progress() > progress
            && let Some((field, cursor)) = self.trail.pop()
        {
            self.replace(field, cursor);
        }
    }

    #[inline]
    fn set(&mut self, field: u32, cursor: Cursor) {
        let earlier = self.replace(field, cursor);
        self.trail.push((field, earlier));
    }

    #[inline]
    fn replace(&mut self, field: u32, cursor: Cursor) -> Cursor {
        let has_value = u64::from(cursor.entry != NONE && !cursor.used);
        self.unfinished = self.unfinished & !1_u64.wrapping_shl(field) | has_value.wrapping_shl(field);
        std::mem::replace(&mut self.now[field as usize], cursor)
    }
}

/// The entry of the string that `entry` stands for: itself, or the only value inside it if it is the field's
/// wrapper.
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

/// Whether `entry` is empty text in a field with a wrapper. The AST view drops such text, so the search skips it.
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

    /// What is left of the string that is next in `field`, with its escapes. Gives `None` if no string is next.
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
            let entry = rest.find(|&next| !is_dropped(self.terms, declared, next));
            self.search.fields.set(field, entry.map_or(Cursor::EMPTY, |entry| Cursor::on(terms, entry)));
        } else if !cursor.used {
            self.search.fields.set(field, Cursor { used: true, ..cursor });
        }
    }

    /// Takes `length` bytes of the string that is next in `field`, of which `rest` bytes were left.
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

    /// Whether every value has been taken, and notes the mismatch if not. A field that is no list may be left over
    /// if it holds `None` or its default.
    pub fn is_complete(&mut self) -> bool {
        for (position, field) in (0..).zip(self.fields) {
            let Cursor { entry, offset, used, .. } = self.cursor(position);
            if entry == NONE || used {
                continue;
            }
            self.search.depends.reads += usize::from(self.terms.is_plain(entry));
            let is_absent = field.shape != Shape::List
                && offset == 0
                && (self.terms.is_none(entry)
                    || field.default_node == Some(self.terms.get(entry).kind)
                    || field.default.as_ref().is_some_and(|default| self.equals(entry, default)));
            if !is_absent {
                self.note(Mismatch::Leftover(entry));
                return false;
            }
        }
        true
    }
}
