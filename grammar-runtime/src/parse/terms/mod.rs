//! Reads an AST back into text and a derivation tree. This is the inverse of the AST view.
//!
//! The AST is first stored as [`Terms`], by a reader (an outside parser) or from AST text. A *term* is either a
//! constructor that `@node` declares, with values in its fields, or a plain value: a string or a word. The
//! [`Matcher`] then searches the grammar for a derivation that has those terms as its view.
//!
//! ```text
//! @node Call(name, args*)
//! Call ::= name:word "(" args:word* % ", " ")"
//! ```
//!
//! `Call(name='f', args=['x', 'y'])` is stored as four *entries*, one for each term, and gives the text `f(x, y)`
//! with its tree.
//!
//! - `ast_text` parses AST text into terms, and `escapes` handles the escapes in its strings.
//! - `search` finds the derivation of one constructor.
//! - `matcher` runs the search for each constructor, and `writer` adds the results to the tree.
//! - `explain` makes the error message if there is no derivation.

mod ast_text;
mod escapes;
mod explain;
mod matcher;
mod search;
mod writer;

use std::sync::Arc;

use grammar_dsl::plan::{AstValues, NodeKind, Plan, RuleId};
use rustc_hash::FxHashMap;

pub use ast_text::read as read_ast_text;
pub use matcher::Matcher;
pub use search::{Continuation, MatchFn, Matching, Step};

use crate::error::quoting::shortened;

/// How deeply constructors may nest.
pub const MAX_NESTING: usize = 200_000;

/// The most characters of a name or a value that a message quotes.
const MAX_QUOTED: usize = 40;

/// Stands for no entry, or no frame of the search.
const NONE: u32 = u32::MAX;
/// The `kind` of a plain value that is taken as it is spelt, such as a number or `None`.
const WORD: u32 = u32::MAX - 1;
/// The `kind` of a string.
const STRING: u32 = u32::MAX - 2;

/// A constructor or a plain value. The entries of one field stand next to each other.
#[derive(Clone, Copy)]
struct Entry {
    /// The constructor as an index into `Plan::nodes`, or `WORD`, or `STRING`.
    kind: u32,
    /// The index of the parent's field that this entry is in.
    field: u32,
    /// The position of the first entry that is not inside this one.
    after: u32,
    /// The entry's byte offset in the input, for messages.
    at: u32,
    /// A plain value is spelt by `start..end` of `Terms::spellings`. A string has its quotes and escapes there.
    start: u32,
    end: u32,
}

/// What is wrong with the terms, and at which byte of the input.
pub struct Fault {
    /// An empty message means that the character at `at` was unexpected.
    pub message: String,
    pub at: usize,
    /// What could have stood there, if that is known.
    pub expected: Vec<String>,
    /// A rule that an extension has replaced, and that may be the cause.
    pub replaced: Option<RuleId>,
}

/// A list of terms, as a flat arena in preorder. A reader fills it from left to right.
#[derive(Clone)]
pub struct Terms {
    plan: Arc<Plan>,
    /// The flags at the start, which include the options.
    flags: u64,
    /// The index in `Plan::nodes` of each constructor's name.
    kinds: FxHashMap<String, u32>,
    /// The index of each name that a reader has used, by the name's address and length, and by the kind of the
    /// constructor that has it as a field. For the name of a constructor, that kind is `NONE`.
    literals: FxHashMap<(usize, u32, u32), u32>,
    entries: Vec<Entry>,
    spellings: Vec<u8>,
    /// The entries of the constructors that are being filled, from the outermost.
    open: Vec<u32>,
    /// The first error and its offset: a name that the grammar lacks, or a limit that was passed.
    fault: Option<(String, u32)>,
}

impl Terms {
    pub(crate) fn new(plan: Arc<Plan>, flags: u64) -> Self {
        let kinds = plan.nodes.iter().map(|kind| kind.name.clone()).zip(0..).collect();
        let (literals, entries, spellings, open, fault) = Default::default();
        Self { plan, flags, kinds, literals, entries, spellings, open, fault }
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

    /// Starts a constructor called `kind` in `field` of the innermost open one. It stands at byte `at` of the input.
    pub fn open(&mut self, field: &'static str, kind: &'static str, at: u32) {
        let kind = self.cached(kind, NONE, |this| this.kind_index(kind, at));
        let field = self.cached_field(field, at);
        self.open_kind(field, kind, at);
    }

    #[inline]
    fn open_kind(&mut self, field: u32, kind: u32, at: u32) {
        if self.open.len() == MAX_NESTING {
            self.fail(&format!("this nests too deeply: the limit is {MAX_NESTING} levels"), at);
        }
        self.push(field, kind, at, self.spellings.len());
        self.open.push(self.entries.len() as u32 - 1);
    }

    /// Ends the innermost open constructor.
    #[inline]
    pub fn close(&mut self) {
        if let Some(open) = self.open.pop() {
            self.entries[open as usize].after = self.entries.len() as u32;
        }
    }

    /// Adds a number, a literal or another value that is taken as it is spelt.
    pub fn word(&mut self, field: &'static str, spelling: &[u8], at: u32) {
        let field = self.cached_field(field, at);
        self.push_plain(field, WORD, spelling, at);
    }

    /// Adds a string with this value. The value is UTF-8, but may also hold surrogates, each encoded as three bytes.
    pub fn string(&mut self, field: &'static str, value: &[u8], at: u32) {
        let (field, start) = (self.cached_field(field, at), self.spellings.len());
        self.spellings.push(b'\'');
        if value.iter().all(|&byte| matches!(byte, b' '..=b'~') && byte != b'\\' && byte != b'\'') {
            self.spellings.extend_from_slice(value);
        } else {
            escapes::quote_with_surrogates(value, &mut self.spellings);
        }
        self.spellings.push(b'\'');
        self.push(field, STRING, at, start);
    }

    /// Adds a plain value that is already spelt as in AST text.
    fn push_plain(&mut self, field: u32, kind: u32, spelling: &[u8], at: u32) {
        let start = self.spellings.len();
        self.spellings.extend_from_slice(spelling);
        self.push(field, kind, at, start);
    }

    /// Adds an entry whose spelling runs from `start` to the end of `spellings`.
    #[inline]
    fn push(&mut self, field: u32, kind: u32, at: u32, start: usize) {
        if self.spellings.len() > u32::MAX as usize {
            self.fail("the strings of this input are too long: the limit is 4 GiB with escapes", at);
        }
        let after = self.entries.len() as u32 + 1;
        let (start, end) = (start as u32, self.spellings.len() as u32);
        self.entries.push(Entry { kind, field, after, at, start, end });
    }

    /// The index of the constructor called `name`. If there is none, this records the error.
    fn kind_index(&mut self, name: &str, at: u32) -> u32 {
        self.kinds.get(name).copied().unwrap_or_else(|| {
            let hint = did_you_mean(name, self.plan.nodes.iter().map(|known| known.name.as_str()));
            self.fail(&format!("the grammar has no node `{}`{hint}", shortened(name, MAX_QUOTED)), at);
            WORD
        })
    }

    /// The index of the field called `name` in the innermost open constructor. If there is none, this records the error.
    fn field_index(&mut self, name: &str, at: u32) -> u32 {
        let Some(parent) = self.parent() else { return 0 };
        let position = parent.fields.iter().position(|known| known.name == name);
        if position.is_none() {
            self.fail(&format!("the node `{}` has no field `{name}`", parent.name), at);
        }
        position.unwrap_or(0) as u32
    }

    #[inline]
    fn cached_field(&mut self, name: &'static str, at: u32) -> u32 {
        let owner = self.open.last().map_or(WORD, |&parent| self.get(parent).kind);
        self.cached(name, owner, |this| this.field_index(name, at))
    }

    /// The index that `look_up` gives for `name`. A reader's names are literals, so their addresses identify them, and no
    /// text has to be compared.
    #[inline]
    fn cached(&mut self, name: &'static str, owner: u32, look_up: impl FnOnce(&mut Self) -> u32) -> u32 {
        let key = (name.as_ptr().addr(), name.len() as u32, owner);
        self.literals.get(&key).copied().unwrap_or_else(|| {
            let index = look_up(self);
            if !self.has_failed() {
                self.literals.insert(key, index);
            }
            index
        })
    }

    /// The declaration of the innermost open constructor.
    #[inline]
    fn parent(&self) -> Option<&NodeKind> {
        self.constructor(*self.open.last()?)
    }

    /// The declaration of the constructor at `entry`, or `None` for a plain value.
    #[inline]
    fn constructor(&self, entry: u32) -> Option<&NodeKind> {
        self.plan.nodes.get(self.get(entry).kind as usize)
    }

    /// Records an error, unless there has been one already.
    #[cold]
    fn fail(&mut self, message: &str, at: u32) {
        self.fault.get_or_insert((message.to_owned(), at));
    }

    /// Returns the recorded error, if any, and forgets it.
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

    /// What stands between the quotes of a string, with its escapes. Gives `None` if `entry` is no string.
    #[inline]
    fn content(&self, entry: u32) -> Option<&[u8]> {
        let spelling = self.spelling(entry);
        (self.get(entry).kind == STRING).then(|| &spelling[1..spelling.len() - 1])
    }

    /// The text of a word, or the content of a string. Gives `None` for a string that has escapes.
    #[inline]
    fn plain_text(&self, entry: u32) -> Option<&[u8]> {
        self.content(entry)
            .map_or(Some(self.spelling(entry)), |content| (!content.contains(&b'\\')).then_some(content))
    }

    /// The entry `first` and its later siblings, up to the position `after`.
    #[inline]
    fn siblings(&self, first: u32, after: u32) -> impl Iterator<Item = u32> {
        let inside = move |entry| (entry < after).then_some(entry);
        std::iter::successors(inside(first), move |&entry| inside(self.get(entry).after))
    }

    /// Whether `entry` is a word or a string, and not a constructor.
    #[inline]
    fn is_plain(&self, entry: u32) -> bool {
        matches!(self.get(entry).kind, WORD | STRING)
    }

    /// The position of the bit for `entry` in a mask of kinds, such as [`AstValues::kinds`].
    #[inline]
    fn bit_position(&self, entry: u32) -> u8 {
        (if self.is_plain(entry) { AstValues::KINDS } else { self.get(entry).kind % AstValues::KINDS }) as u8
    }

    /// Whether `entry` is the word `None`, which stands for a missing value.
    fn is_none(&self, entry: u32) -> bool {
        self.get(entry).kind == WORD && self.spelling(entry) == b"None"
    }
}

impl Fault {
    fn new(message: String, at: usize) -> Self {
        Self { message, at, expected: Vec::new(), replaced: None }
    }
}

/// A hint to append to a message, or an empty string if no `known` name is close to `name`.
fn did_you_mean<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    grammar_dsl::closest(name, known).map_or(String::new(), |closest| format!("; did you mean `{closest}`?"))
}
