//! Defines what a constraint counts as one character, for lengths, indices and regular expressions.
//!
//! A character is a Unicode scalar value in UTF-8, unless the grammar writes raw bytes. Then each byte is one.

use grammar_dsl::plan::{Op, Plan};

/// How text is split into characters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    /// Each byte is a character. Decoding would be wrong here, because raw bytes sometimes form valid UTF-8 by chance.
    Bytes,
}

impl Encoding {
    /// Chooses `Bytes` if any literal of the grammar is not valid UTF-8.
    pub fn of(plan: &Plan) -> Self {
        let is_raw = |op: &Op| matches!(op, Op::Text(text) if str::from_utf8(text).is_err());
        if plan.ops.iter().any(is_raw) { Self::Bytes } else { Self::Utf8 }
    }

    #[inline]
    fn starts_character(self, byte: u8) -> bool {
        // In UTF-8, the bytes of the form `10xxxxxx` continue a character.
        self == Self::Bytes || byte & 0xC0 != 0x80
    }

    /// The number of characters in `text`.
    #[inline]
    pub fn length(self, text: &[u8]) -> usize {
        if text.is_ascii() {
            return text.len();
        }
        text.iter().filter(|&&byte| self.starts_character(byte)).count()
    }

    /// The byte offset of character number `index`, or the length of `text` if there is no such character.
    pub fn offset(self, text: &[u8], index: usize) -> usize {
        (0..text.len()).filter(|&at| self.starts_character(text[at])).nth(index).unwrap_or(text.len())
    }

    /// The code of each character. A malformed sequence of several bytes gives U+FFFD.
    pub fn codes(self, text: &[u8]) -> impl DoubleEndedIterator<Item = u32> {
        text.chunk_by(move |_, &next| !self.starts_character(next)).map(|bytes| match bytes {
            [only] => u32::from(*only),
            _ => str::from_utf8(bytes).ok().and_then(|text| text.chars().next()).unwrap_or('\u{FFFD}').into(),
        })
    }

    /// Appends the character with this code to `text`. Returns `None` if the code is not a character.
    pub fn push(self, code: u32, text: &mut Vec<u8>) -> Option<()> {
        match u8::try_from(code) {
            Ok(byte) if self == Self::Bytes => text.push(byte),
            _ => text.extend_from_slice(char::from_u32(code)?.encode_utf8(&mut [0; 4]).as_bytes()),
        }
        Some(())
    }
}
