//! Decodes and encodes the backslash escapes in the strings of AST text.
//!
//! The *spelling* of a string has escapes, and its text has the bytes that they stand for. The AST view gives some
//! different texts the same spelling: `\xE9` can be a character, a raw byte, or four characters that the `escaped`
//! converter has passed through. So the search tries several [`Decoding`]s.

use crate::tree::quote;

/// Which escapes to decode, and how.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Decoding {
    /// Only `\'`. The other escapes stay as they are.
    Quotes,
    /// All escapes, with `\xE9` as a character in UTF-8.
    Characters,
    /// All escapes, with `\xE9` as one byte.
    Bytes,
}

/// Decodes the first escape or byte of `spelling`, and appends it to `text`. Returns how many bytes it used. An
/// unknown escape is copied as it is.
pub fn decode_one(spelling: &[u8], decoding: Decoding, text: &mut Vec<u8>) -> usize {
    let code = |width: usize| u32::from_str_radix(str::from_utf8(spelling.get(2..2 + width)?).ok()?, 16).ok();
    let (code, length) = match (spelling, decoding) {
        ([b'\\', b'\'', ..], _) => (Some(b'\''.into()), 2),
        ([b'\\', _, ..], Decoding::Quotes) => (None, 2),
        ([b'\\', same @ (b'\\' | b'"'), ..], _) => (Some((*same).into()), 2),
        ([b'\\', b'n', ..], _) => (Some(b'\n'.into()), 2),
        ([b'\\', b'r', ..], _) => (Some(b'\r'.into()), 2),
        ([b'\\', b't', ..], _) => (Some(b'\t'.into()), 2),
        ([b'\\', b'x', ..], _) => code(2).map_or((None, 1), |code| (Some(code), 4)),
        ([b'\\', b'u', ..], _) => code(4).map_or((None, 1), |code| (Some(code), 6)),
        ([b'\\', b'U', ..], _) => code(8).map_or((None, 1), |code| (Some(code), 10)),
        _ => (None, 1),
    };
    // Only `\xHH` has the length 4.
    match code.and_then(char::from_u32) {
        Some(character) if decoding == Decoding::Bytes && length == 4 => text.push(character as u8),
        Some(character) => text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        None => text.extend_from_slice(&spelling[..length]),
    }
    length
}

/// Replaces `text` by the decoded start of `spelling`, and stops once it has at least `wanted` bytes. Returns how
/// many bytes of `spelling` it used.
pub fn decode(spelling: &[u8], decoding: Decoding, wanted: usize, text: &mut Vec<u8>) -> usize {
    text.clear();
    let mut used = 0;
    while used < spelling.len() && text.len() < wanted {
        used += decode_one(&spelling[used..], decoding, text);
    }
    used
}

/// Rewrites a quoted string with characters in place of its escapes, for a place that allows no backslash. Gives
/// `None` if it has no escape, or one that is needed: for a backslash, a quote, a line break or NUL.
pub fn remove_all(literal: &[u8]) -> Option<Vec<u8>> {
    let (mut text, mut used) = (Vec::new(), 0);
    while used < literal.len() {
        let is_escape = literal[used] == b'\\';
        used += decode_one(&literal[used..], Decoding::Characters, &mut text);
        if is_escape && text.last().is_some_and(|last| b"\\'\"\n\r\0".contains(last)) {
            return None;
        }
    }
    (text != literal).then_some(text)
}

/// Appends the escaped form of `value` to `spelling`. A surrogate, encoded as three bytes, becomes a `\u` escape.
pub fn quote_with_surrogates(mut value: &[u8], spelling: &mut Vec<u8>) {
    let is_surrogate = |bytes: &[u8]| matches!(bytes, [0xED, 0xA0..=0xBF, 0x80..=0xBF]);
    while let Some(at) = value.windows(3).position(is_surrogate) {
        // The lead byte `ED` gives the `D`, and each later byte gives six bits.
        let code = 0xD000 | u32::from(value[at + 1] & 0x3F) << 6 | u32::from(value[at + 2] & 0x3F);
        spelling.extend_from_slice(format!("{}\\u{code:x}", quote(&value[..at], false)).as_bytes());
        value = &value[at + 3..];
    }
    spelling.extend_from_slice(quote(value, false).as_bytes());
}
