//! Shows any bytes as text that a terminal or a picture cannot misread.

use std::fmt::Write;

/// `text` in double quotes, with the escapes of the grammar language.
pub fn quoted(text: &[u8]) -> String {
    format!("\"{}\"", escaped(text, &['"', '\\']))
}

/// `text` with escapes for `special` characters, for invisible ones, and for bytes that are not UTF-8.
pub fn escaped(text: &[u8], special: &[char]) -> String {
    let mut shown = String::new();
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            if special.contains(&character) || is_invisible(character) {
                shown.extend(character.escape_default());
            } else {
                shown.push(character);
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(shown, "\\x{byte:02x}");
        }
    }
    shown
}

pub fn shortened(text: &str, max: usize) -> String {
    text.char_indices().nth(max).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

fn is_invisible(character: char) -> bool {
    // Inside a string, `escape_debug` leaves combining marks alone.
    let escapes = || String::from_iter(['a', character]).escape_debug().count() > 2;
    if character.is_ascii() { character.is_control() } else { escapes() }
}
