//! Decodes files as people save them.

use std::borrow::Cow;

/// The characters of the bytes from 0x80 to 0x9F in Windows-1252. All others are as in Latin-1.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    /// It is no Unicode, and is read as Windows-1252.
    CodePage,
    /// It is Unicode with a fault.
    Broken,
}

/// `bytes` as UTF-8 if a byte order mark says what they are, and else as they are.
pub fn without_byte_order_mark(bytes: &[u8]) -> Cow<'_, [u8]> {
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.into(),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => decode(bytes).0.into_bytes().into(),
        _ => bytes.into(),
    }
}

/// Returns the text, and any doubt with the place where it starts.
pub fn decode(bytes: &[u8]) -> (String, Option<(Doubt, usize)>) {
    match bytes {
        [0xFF, 0xFE, units @ ..] | units @ [1..=0xFF, 0, _, _, ..] => utf16(units, u16::from_le_bytes),
        [0xFE, 0xFF, units @ ..] | units @ [0, 1..=0xFF, _, _, ..] => utf16(units, u16::from_be_bytes),
        _ => match str::from_utf8(bytes) {
            Ok(text) => (text.to_owned(), None),
            Err(error) if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => {
                let character = |&byte: &u8| {
                    let special =
                        byte.checked_sub(0x80).and_then(|index| WINDOWS_1252.chars().nth(index.into()));
                    special.unwrap_or(byte.into())
                };
                (bytes.iter().map(character).collect(), Some((Doubt::CodePage, error.valid_up_to())))
            }
            Err(error) => {
                (String::from_utf8_lossy(bytes).into_owned(), Some((Doubt::Broken, error.valid_up_to())))
            }
        },
    }
}

fn utf16(units: &[u8], unit: fn([u8; 2]) -> u16) -> (String, Option<(Doubt, usize)>) {
    let (pairs, odd_byte) = units.as_chunks();
    let (mut text, mut doubt) = (String::new(), None);
    let decoded = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    for character in decoded.chain(odd_byte.iter().map(|_| None)) {
        if character.is_none() {
            doubt.get_or_insert((Doubt::Broken, text.len()));
        }
        text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    (text, doubt)
}
