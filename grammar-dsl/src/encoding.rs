//! Decodes the bytes of a grammar file, which may be UTF-8, UTF-16 or Windows-1252.
//!
//! UTF-16 is recognised by its byte order mark, or by a zero byte in the first character. Invalid UTF-8 is taken for
//! Windows-1252 unless it also holds a valid multi-byte character. So `b"caf\xE9"` decodes to `café`, with an
//! [`EncodingIssue`] at offset 3.

use std::borrow::Cow;

/// The characters of the bytes from 0x80 to 0x9F in Windows-1252. All others are as in Latin-1.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

/// A reason to distrust the decoded text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EncodingIssue {
    /// The file is not Unicode, so it was read as Windows-1252. This becomes a warning.
    Windows1252,
    /// The file is UTF-8 or UTF-16, but has invalid sequences, which were replaced. This becomes an error.
    InvalidUnicode,
}

/// If `bytes` start with a byte order mark, returns the text after it as UTF-8. Otherwise returns them unchanged.
pub fn without_byte_order_mark(bytes: &[u8]) -> Cow<'_, [u8]> {
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.into(),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => decode(bytes).0.into_bytes().into(),
        _ => bytes.into(),
    }
}

/// Returns the text and any issue, with the offset in the text at which the issue first shows.
pub fn decode(bytes: &[u8]) -> (String, Option<(EncodingIssue, usize)>) {
    match bytes {
        [0xFF, 0xFE, units @ ..] | units @ [1..=0xFF, 0, _, _, ..] => utf16(units, u16::from_le_bytes),
        [0xFE, 0xFF, units @ ..] | units @ [0, 1..=0xFF, _, _, ..] => utf16(units, u16::from_be_bytes),
        _ => match str::from_utf8(bytes) {
            Ok(text) => (text.to_owned(), None),
            Err(error) if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => {
                let special = |byte: u8| WINDOWS_1252.chars().nth(byte.checked_sub(0x80)?.into());
                let character = |&byte: &u8| special(byte).unwrap_or(byte.into());
                (
                    bytes.iter().map(character).collect(),
                    Some((EncodingIssue::Windows1252, error.valid_up_to())),
                )
            }
            Err(error) => (
                String::from_utf8_lossy(bytes).into_owned(),
                Some((EncodingIssue::InvalidUnicode, error.valid_up_to())),
            ),
        },
    }
}

/// Decodes UTF-16 for [`decode`]. The function `unit` chooses the byte order.
fn utf16(units: &[u8], unit: fn([u8; 2]) -> u16) -> (String, Option<(EncodingIssue, usize)>) {
    let (pairs, odd_byte) = units.as_chunks();
    let (mut text, mut issue) = (String::new(), None);
    let decoded = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    for character in decoded.chain(odd_byte.iter().map(|_| None)) {
        if character.is_none() {
            issue.get_or_insert((EncodingIssue::InvalidUnicode, text.len()));
        }
        text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    (text, issue)
}
