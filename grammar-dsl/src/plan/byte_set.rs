//! A set of byte values. Parsers use one to tell from the next byte whether a part of the grammar can match.

use std::ops::{BitAnd, BitOr, Not};

use nanoserde::{DeBin, SerBin};

/// A set of byte values, stored as one bit for each. The top two bits of a byte pick the word, and the low six pick the
/// bit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct ByteSet {
    words: [u64; 4],
}

impl ByteSet {
    /// Whether `byte` is in the set.
    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.words[usize::from(byte >> 6)] >> (byte & 63) & 1 == 1
    }

    /// The bytes that the characters of an inclusive range start with in UTF-8. If their lengths differ, the result can
    /// include bytes that start no character.
    pub(crate) fn leading((low, high): (u32, u32)) -> impl Iterator<Item = u8> {
        let lead = |code| char::from_u32(code).unwrap_or_default().encode_utf8(&mut [0; 4]).as_bytes()[0];
        lead(low)..=lead(high)
    }

    /// Whether the set holds no byte.
    pub fn is_empty(&self) -> bool {
        self.words == [0; 4]
    }

    /// The bytes in the set, in ascending order.
    pub fn bytes(self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).filter(move |&byte| self.contains(byte))
    }

    /// The bytes in the set, as ascending inclusive ranges.
    pub fn ranges(self) -> Vec<(u8, u8)> {
        let mut ranges: Vec<(u8, u8)> = Vec::new();
        for byte in self.bytes() {
            match ranges.last_mut() {
                Some((_, high)) if *high + 1 == byte => *high = byte,
                _ => ranges.push((byte, byte)),
            }
        }
        ranges
    }
}

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        let mut set = Self::default();
        bytes.into_iter().for_each(|byte| set.words[usize::from(byte >> 6)] |= 1 << (byte & 63));
        set
    }
}

impl BitOr for ByteSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        let (a, b) = (self.words, other.words);
        Self { words: [a[0] | b[0], a[1] | b[1], a[2] | b[2], a[3] | b[3]] }
    }
}

impl BitAnd for ByteSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        !(!self | !other)
    }
}

impl Not for ByteSet {
    type Output = Self;

    fn not(self) -> Self {
        Self { words: self.words.map(u64::not) }
    }
}
