//! The values of a typed grammar: integers, texts, and constructors with their arguments.
//!
//! Texts and constructors are interned, so every value is one word, and equal values are equal words. The constants of
//! the grammar come first, and keep their numbers from one output to the next.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;

use grammar_dsl::plan::typed::{MAX_INTEGER, MAX_VARIABLES, Operator, spelt_integer};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// How deeply constructors may nest. This ends a recursion that only wraps its argument.
const MAX_DEPTH: u8 = 16;

/// Buffers start with room for this many values or rows, so that outputs of the usual lengths allocate nothing.
pub const RESERVED: usize = 1024;

/// The width of [`Entry::padded`].
const INLINE: usize = 24;

/// The variables of one call of a rule, and one more slot for the modifiers of name sets.
pub type Frame = [Value; MAX_VARIABLES + 1];

/// An integer as itself, or the number of an interned value added to the least `i64`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Value(i64);

impl Value {
    /// The result of arithmetic that overflows or is not on integers, and of a constructor that nests too deeply. A step
    /// that would write, record or pass it fails.
    pub(crate) const INVALID: Self = Self(i64::MAX);

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn integer(number: i64) -> Self {
        Self(number)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn interned(index: u32) -> Self {
        Self(i64::MIN + index as i64)
    }

    /// One of 256 numbers, which few values of one output share.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn bucket(self) -> usize {
        usize::from(self.0 as u8)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_valid(self) -> bool {
        self != Self::INVALID
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn as_integer(self) -> Option<i64> {
        (-MAX_INTEGER..=MAX_INTEGER).contains(&self.0).then_some(self.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    #[must_use]
    pub fn arithmetic(self, operator: Operator, other: Self) -> Self {
        let result = self.as_integer().zip(other.as_integer()).and_then(|(left, right)| match operator {
            Operator::Add => Some(left + right),
            Operator::Subtract => Some(left - right),
            Operator::Multiply => left.checked_mul(right),
        });
        result.map(Self).filter(|value| value.as_integer().is_some()).unwrap_or(Self::INVALID)
    }

    /// Whether both are integers, and `high` is at least `gap` above this one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_below(self, high: Self, gap: i64) -> bool {
        self.as_integer().zip(high.as_integer()).is_some_and(|(low, high)| low + gap <= high)
    }
}

#[derive(Clone)]
struct Entry {
    /// For a text, its range in `bytes`. For a constructor, the range of its name and its arguments in `parts`.
    range: Range<usize>,
    /// How deeply constructors nest in it. A text has 0.
    depth: u8,
    /// Depends only on the content, so it is the same in every output.
    hash: u64,
    /// A padded copy of a text that fits. Most do, and can then be written with one copy of fixed width.
    padded: [u8; INLINE],
}

/// The interned values of one output.
#[derive(Clone)]
pub struct Values {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
    parts: Vec<Value>,
    /// The index of each entry by its hash. An entry whose hash is taken has the next free number.
    indices: FxHashMap<u64, u32>,
    /// How many entries are constants, and how many bytes those have.
    constants: (usize, usize),
}

impl Values {
    pub(crate) fn new(constants: &[Vec<u8>]) -> Self {
        let mut values = Self {
            entries: Vec::with_capacity(RESERVED),
            bytes: Vec::with_capacity(16 * RESERVED),
            parts: Vec::with_capacity(RESERVED),
            indices: FxHashMap::with_capacity_and_hasher(RESERVED, FxBuildHasher),
            constants: (0, 0),
        };
        for constant in constants {
            values.text(constant);
        }
        Self { constants: (values.entries.len(), values.bytes.len()), ..values }
    }

    /// Forgets all but the constants.
    pub(crate) fn clear(&mut self) {
        let (count, bytes) = self.constants;
        if self.entries.len() == count {
            return;
        }
        self.entries.truncate(count);
        self.bytes.truncate(bytes);
        self.parts.clear();
        self.indices.clear();
        for (entry, index) in self.entries.iter().zip(0..) {
            let mut key = entry.hash;
            while self.indices.contains_key(&key) {
                key = key.wrapping_add(1);
            }
            self.indices.insert(key, index);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn entry(&self, value: Value) -> Option<&Entry> {
        self.entries.get(usize::try_from(value.0.wrapping_sub(i64::MIN).cast_unsigned()).ok()?)
    }

    /// The value that has this hash and passes `is_it`. If there is none, `add` stores its content.
    fn intern(
        &mut self,
        hash: u64,
        is_it: impl Fn(&Self, &Entry) -> bool,
        add: impl FnOnce(&mut Self) -> (Range<usize>, u8),
    ) -> Value {
        let mut key = hash;
        while let Some(&index) = self.indices.get(&key) {
            if is_it(self, &self.entries[index as usize]) {
                return Value::interned(index);
            }
            key = key.wrapping_add(1);
        }
        let ((range, depth), index) = (add(self), self.entries.len() as u32);
        let (mut padded, text) = ([0; INLINE], if depth == 0 { &self.bytes[range.clone()] } else { &[] });
        if let Some(place) = padded.get_mut(..text.len()) {
            place.copy_from_slice(text);
        }
        self.entries.push(Entry { range, depth, hash, padded });
        self.indices.insert(key, index);
        Value::interned(index)
    }

    pub(crate) fn text(&mut self, text: &[u8]) -> Value {
        if let Some(number) = spelt_integer(text) {
            return Value(number);
        }
        let is_it =
            |values: &Self, entry: &Entry| entry.depth == 0 && values.bytes[entry.range.clone()] == *text;
        self.intern(hash(text), is_it, |values| {
            values.bytes.extend_from_slice(text);
            (values.bytes.len() - text.len()..values.bytes.len(), 0)
        })
    }

    /// The value whose constructor and arguments are `parts`.
    pub fn construct(&mut self, parts: &[Value]) -> Value {
        let depth =
            parts.iter().filter_map(|&part| self.entry(part)).map(|entry| entry.depth).max().unwrap_or(0);
        if depth == MAX_DEPTH || parts.contains(&Value::INVALID) {
            return Value::INVALID;
        }
        let whole = parts.iter().fold(0, |whole: u64, &part| hash((whole, self.hash(part))));
        let is_it =
            |values: &Self, entry: &Entry| entry.depth > 0 && values.parts[entry.range.clone()] == *parts;
        self.intern(whole, is_it, |values| {
            values.parts.extend_from_slice(parts);
            (values.parts.len() - parts.len()..values.parts.len(), depth + 1)
        })
    }

    /// If `value` has the constructor `name`, the position of its first argument for [`argument`](Self::argument).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn arguments(&self, value: Value, name: Value) -> Option<usize> {
        let entry = self.entry(value).filter(|entry| entry.depth > 0)?;
        (self.parts[entry.range.start] == name).then_some(entry.range.start + 1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn argument(&self, position: usize) -> Value {
        self.parts[position]
    }

    /// A hash that the same value has in every output.
    pub(crate) fn hash(&self, value: Value) -> u64 {
        self.entry(value).map_or_else(|| hash(value), |entry| entry.hash)
    }

    /// Appends the text of `value`, which for a constructor is `Name(a, b)`. It stops soon after `max_len` bytes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn write(&self, value: Value, text: &mut Vec<u8>, max_len: usize) -> Option<()> {
        let Some(entry) = self.entry(value).filter(|entry| entry.depth == 0 && entry.range.len() <= INLINE)
        else {
            return self.write_other(value, text, max_len);
        };
        write_padded(&entry.padded, entry.range.len(), text);
        Some(())
    }

    #[inline(never)]
    fn write_other(&self, value: Value, text: &mut Vec<u8>, max_len: usize) -> Option<()> {
        match self.entry(value) {
            None => write_integer(value.as_integer()?, text),
            Some(entry) if entry.depth > 0 => {
                self.write_constructor(&self.parts[entry.range.clone()], text, max_len);
            }
            Some(entry) => text.extend_from_slice(&self.bytes[entry.range.clone()]),
        }
        Some(())
    }

    #[inline(never)]
    fn write_constructor(&self, parts: &[Value], text: &mut Vec<u8>, max_len: usize) {
        for (index, &part) in parts.iter().enumerate() {
            if text.len() > max_len {
                return;
            }
            text.extend_from_slice([&b""[..], b"(", b", "][index.min(2)]);
            self.write(part, text, max_len);
        }
        text.push(b')');
    }
}

fn hash(content: impl Hash) -> u64 {
    FxBuildHasher.hash_one(content)
}

/// Appends the first `length` bytes of `padded`. A copy of fixed width needs no branch on the length.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn write_padded<const WIDTH: usize>(padded: &[u8; WIDTH], length: usize, text: &mut Vec<u8>) {
    let end = text.len() + length;
    text.extend_from_slice(padded);
    text.truncate(end);
}

/// Appends a number in decimal. One of up to eight digits takes no branch on its length.
pub fn write_integer(number: i64, text: &mut Vec<u8>) {
    write_padded(b"-", usize::from(number < 0), text);
    write_digits(number.unsigned_abs(), 1, text);
}

/// Appends at least `min_digits` digits, which is from 1 to 8.
fn write_digits(number: u64, min_digits: u32, text: &mut Vec<u8>) {
    const EIGHT_DIGITS: u64 = 100_000_000;
    if number >= EIGHT_DIGITS {
        write_digits(number / EIGHT_DIGITS, 1, text);
        return write_digits(number % EIGHT_DIGITS, 8, text);
    }
    // Each line splits the numbers in a word into their upper and lower digits: one number becomes two, four and eight.
    // The products and shifts divide by 100 and by 10.
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let upper = (fours * 10_486) >> 20 & 0x7F_0000_007F;
    let twos = upper | (fours - 100 * upper) << 16;
    let upper = (twos * 103) >> 10 & 0x000F_000F_000F_000F;
    let digits = upper | (twos - 10 * upper) << 8;
    let zeros = (digits.trailing_zeros() / 8).min(8 - min_digits);
    let ascii = (digits | u64::from_le_bytes([b'0'; 8])) >> (8 * zeros);
    write_padded(&ascii.to_le_bytes(), 8 - zeros as usize, text);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_written_as_the_standard_library_writes_them() {
        let powers = (0..18).flat_map(|exponent| [-1, 0, 1, 7].map(|offset| 10i64.pow(exponent) + offset));
        for number in (0..20_000)
            .flat_map(|low| [low, -low, low * 10_001])
            .chain(powers)
            .chain([MAX_INTEGER, -MAX_INTEGER])
        {
            let mut text = Vec::new();
            write_integer(number, &mut text);
            assert_eq!(text, number.to_string().as_bytes());
        }
    }
}
