//! What constraints take for one character.

use grammar_dsl::plan::{Op, Plan};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    /// The grammar writes raw bytes, which would now and then pass for one character of UTF-8.
    Bytes,
}

impl Encoding {
    pub fn of(plan: &Plan) -> Self {
        let is_raw = |op: &Op| matches!(op, Op::Text(text) if str::from_utf8(text).is_err());
        if plan.ops.iter().any(is_raw) { Self::Bytes } else { Self::Utf8 }
    }

    #[inline]
    fn starts_character(self, byte: u8) -> bool {
        self == Self::Bytes || byte & 0xC0 != 0x80
    }

    #[inline]
    pub fn length(self, text: &[u8]) -> usize {
        if text.is_ascii() {
            return text.len();
        }
        text.iter().filter(|&&byte| self.starts_character(byte)).count()
    }

    /// Where character number `index` starts, or else the end.
    pub fn offset(self, text: &[u8], index: usize) -> usize {
        (0..text.len()).filter(|&at| self.starts_character(text[at])).nth(index).unwrap_or(text.len())
    }

    pub fn codes(self, text: &[u8]) -> impl DoubleEndedIterator<Item = u32> {
        text.chunk_by(move |_, &next| !self.starts_character(next)).map(|bytes| match bytes {
            [only] => u32::from(*only),
            _ => str::from_utf8(bytes).ok().and_then(|text| text.chars().next()).unwrap_or('\u{FFFD}').into(),
        })
    }

    pub fn push(self, code: u32, text: &mut Vec<u8>) -> Option<()> {
        match u8::try_from(code) {
            Ok(byte) if self == Self::Bytes => text.push(byte),
            _ => text.extend_from_slice(char::from_u32(code)?.encode_utf8(&mut [0; 4]).as_bytes()),
        }
        Some(())
    }
}
