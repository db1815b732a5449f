//! Constructor terms, from a reader or from AST text, and their way into a derivation tree.

mod ast_text;
mod escapes;
mod explain;
mod matcher;
mod search;
mod writer;

use std::sync::Arc;

use grammar_dsl::plan::{NodeKind, Plan};
use rustc_hash::FxHashMap;

pub use ast_text::read as read_ast_text;
pub use matcher::Matcher;

use crate::error::quoting::shortened;

/// How deeply constructors may nest.
pub const MAX_NESTING: usize = 200_000;

const MAX_QUOTED: usize = 40;

const NONE: u32 = u32::MAX;
const WORD: u32 = u32::MAX - 1;
const STRING: u32 = u32::MAX - 2;

/// A constructor or a plain value. Those of one field stand next to each other.
#[derive(Clone, Copy)]
struct Entry {
    /// A position in `Plan::nodes`, or `WORD`, or `STRING`.
    kind: u32,
    /// Its position among the fields of its parent.
    field: u32,
    /// The position of the first entry that is not inside this one.
    after: u32,
    /// Where it stands in the input.
    at: u32,
    /// Its spelling in `Terms::spellings`, where a string has its quotes and escapes.
    start: u32,
    end: u32,
}

/// What is wrong with the terms, and at which byte of the input.
pub struct Fault {
    pub message: String,
    pub at: usize,
    pub expected: Vec<String>,
}

/// A list of terms, as a flat arena in preorder. A reader fills it from left to right.
#[derive(Clone)]
pub struct Terms {
    plan: Arc<Plan>,
    flags: u64,
    kinds: FxHashMap<String, u32>,
    entries: Vec<Entry>,
    spellings: Vec<u8>,
    /// The constructors that are being filled.
    open: Vec<u32>,
    /// The first name that the grammar lacks, or the first limit that was passed.
    fault: Option<(String, u32)>,
}

impl Terms {
    pub(crate) fn new(plan: Arc<Plan>, flags: u64) -> Self {
        let kinds = plan.nodes.iter().map(|kind| kind.name.clone()).zip(0..).collect();
        Self { plan, flags, kinds, entries: Vec::new(), spellings: Vec::new(), open: Vec::new(), fault: None }
    }

    pub(crate) fn clear(&mut self) {
        self.entries.clear();
        self.spellings.clear();
        self.open.clear();
        self.fault = None;
    }

    /// Whether the grammar has this option, and it is on.
    pub fn has_option(&self, name: &str) -> bool {
        self.plan.options.iter().any(|(known, bit)| known == name && self.flags & bit != 0)
    }

    /// Whether something has gone wrong, so that a reader can stop.
    #[inline]
    pub fn has_failed(&self) -> bool {
        self.fault.is_some()
    }

    /// Starts a constructor in `field` of the open one. It stands at byte `at` of the input.
    pub fn open(&mut self, field: &str, kind: &str, at: u32) {
        let known = self.kinds.get(kind).copied();
        if known.is_none() {
            let hint = did_you_mean(kind, self.plan.nodes.iter().map(|known| known.name.as_str()));
            self.fail(&format!("the grammar has no node `{}`{hint}", shortened(kind, MAX_QUOTED)), at);
        } else if self.open.len() == MAX_NESTING {
            self.fail(&format!("this nests too deeply: the limit is {MAX_NESTING} levels"), at);
        }
        self.push(field, known.unwrap_or(WORD), at, self.spellings.len());
        self.open.push(self.entries.len() as u32 - 1);
    }

    /// Ends the open constructor.
    #[inline]
    pub fn close(&mut self) {
        if let Some(open) = self.open.pop() {
            self.entries[open as usize].after = self.entries.len() as u32;
        }
    }

    /// Adds a number, a literal or another value that is taken as it is spelt.
    pub fn word(&mut self, field: &str, spelling: &[u8], at: u32) {
        self.push_plain(field, WORD, spelling, at);
    }

    /// Adds a string. It may hold surrogates, each as its three bytes.
    pub fn string(&mut self, field: &str, value: &[u8], at: u32) {
        let start = self.spellings.len();
        self.spellings.push(b'\'');
        if value.iter().all(|&byte| matches!(byte, b' '..=b'~') && byte != b'\\' && byte != b'\'') {
            self.spellings.extend_from_slice(value);
        } else {
            escapes::quote_with_surrogates(value, &mut self.spellings);
        }
        self.spellings.push(b'\'');
        self.push(field, STRING, at, start);
    }

    fn push_plain(&mut self, field: &str, kind: u32, spelling: &[u8], at: u32) {
        let start = self.spellings.len();
        self.spellings.extend_from_slice(spelling);
        self.push(field, kind, at, start);
    }

    fn push(&mut self, field: &str, kind: u32, at: u32, start: usize) {
        let position_in = |parent: &NodeKind| parent.fields.iter().position(|known| known.name == field);
        let position = self.parent().map_or(Some(0), position_in);
        if let (None, Some(parent)) = (position, self.parent()) {
            self.fail(&format!("the node `{}` has no field `{field}`", parent.name), at);
        }
        if self.spellings.len() > u32::MAX as usize {
            self.fail("the strings of this input are too long: the limit is 4 GiB with escapes", at);
        }
        let (field, after) = (position.unwrap_or(0) as u32, self.entries.len() as u32 + 1);
        let (start, end) = (start as u32, self.spellings.len() as u32);
        self.entries.push(Entry { kind, field, after, at, start, end });
    }

    #[inline]
    fn parent(&self) -> Option<&NodeKind> {
        self.constructor(*self.open.last()?)
    }

    #[inline]
    fn constructor(&self, entry: u32) -> Option<&NodeKind> {
        self.plan.nodes.get(self.get(entry).kind as usize)
    }

    #[cold]
    fn fail(&mut self, message: &str, at: u32) {
        self.fault.get_or_insert((message.to_owned(), at));
    }

    pub(crate) fn take_fault(&mut self) -> Result<(), Fault> {
        self.fault.take().map_or(Ok(()), |(message, at)| Err(Fault::new(message, at as usize)))
    }

    #[inline]
    fn get(&self, entry: u32) -> &Entry {
        &self.entries[entry as usize]
    }

    #[inline]
    fn spelling(&self, entry: u32) -> &[u8] {
        let Entry { start, end, .. } = *self.get(entry);
        &self.spellings[start as usize..end as usize]
    }

    /// What stands between the quotes of a string.
    #[inline]
    fn content(&self, entry: u32) -> Option<&[u8]> {
        let spelling = self.spelling(entry);
        (self.get(entry).kind == STRING).then(|| &spelling[1..spelling.len() - 1])
    }

    /// A word, or the content of a string that has no escapes.
    #[inline]
    fn plain_text(&self, entry: u32) -> Option<&[u8]> {
        self.content(entry)
            .map_or(Some(self.spelling(entry)), |content| (!content.contains(&b'\\')).then_some(content))
    }

    /// The entries from `first` up to `after` that are not inside each other.
    #[inline]
    fn siblings(&self, first: u32, after: u32) -> impl Iterator<Item = u32> {
        let inside = move |entry| (entry < after).then_some(entry);
        std::iter::successors(inside(first), move |&entry| inside(self.get(entry).after))
    }

    #[inline]
    fn is_plain(&self, entry: u32) -> bool {
        matches!(self.get(entry).kind, WORD | STRING)
    }

    fn is_none(&self, entry: u32) -> bool {
        self.get(entry).kind == WORD && self.spelling(entry) == b"None"
    }
}

impl Fault {
    fn new(message: String, at: usize) -> Self {
        Self { message, at, expected: Vec::new() }
    }
}

fn did_you_mean<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    grammar_dsl::closest(name, known).map_or(String::new(), |closest| format!("; did you mean `{closest}`?"))
}
