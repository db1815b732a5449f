//! Keeps a file's encoding and its kind of line break through a merge.
//!
//! The lexer takes every byte below 0x80 for ASCII, which is wrong in Shift JIS, GBK and Big5, and ruff needs UTF-8. So a
//! file with a codec is *escaped* for the merge: each byte of a character outside ASCII becomes a letter of its own. Unlike
//! decoding, that can always be undone exactly.

use super::super::decode;

/// The letter that stands for the byte 0. The 255 characters after it are letters too, so a name stays a name.
const FIRST_LETTER: u32 = 0x4E00;

/// `source` as UTF-8, with a letter for each byte that is not ASCII. Returns `None` if it has no codec.
pub fn escape(source: &[u8]) -> Option<Vec<u8>> {
    let character = |(&byte, is_ascii): (&u8, bool)| {
        char::from_u32(u32::from(byte) + if is_ascii { 0 } else { FIRST_LETTER })
    };
    source.iter().zip(decode::ascii_bytes(source)?).map(character).collect::<Option<String>>().map(Vec::from)
}

/// Undoes [`escape`] for a text to which only ASCII has been added.
pub fn unescape(text: &[u8]) -> Option<Vec<u8>> {
    let byte = |character: char| u8::try_from(u32::from(character) % FIRST_LETTER).ok();
    str::from_utf8(text).ok()?.chars().map(byte).collect()
}

/// `source` with 0x80 for each byte that is not ASCII, so that the lexer finds its tokens at their own offsets. Returns
/// `None` if it has no codec.
pub fn mask(source: &[u8]) -> Option<Vec<u8>> {
    let bytes = source.iter().zip(decode::ascii_bytes(source)?);
    Some(bytes.map(|(&byte, is_ascii)| if is_ascii { byte } else { 0x80 }).collect())
}

/// If all lines of `source` end with CRLF, or all with CR, gives that line break to the lines of `text` that end with LF.
pub fn with_line_breaks_of(source: &[u8], text: Vec<u8>) -> Vec<u8> {
    let mut breaks = decode::lines(source).map(final_line_break).filter(|each| !each.is_empty());
    let Some(wanted) = breaks.next().filter(|&first| first != b"\n" && breaks.all(|each| each == first))
    else {
        return text;
    };
    let parts = decode::lines(&text).flat_map(|line| match final_line_break(line) {
        b"\n" => [&line[..line.len() - 1], wanted],
        _ => [line, b""],
    });
    parts.flatten().copied().collect()
}

/// The line break at the end of `line`, which is empty if it has none.
fn final_line_break(line: &[u8]) -> &'static [u8] {
    [&b"\r\n"[..], b"\n", b"\r"].into_iter().find(|each| line.ends_with(each)).unwrap_or_default()
}
