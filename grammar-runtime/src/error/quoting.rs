//! Makes any bytes safe to show in a message or a picture, by escaping what is invisible or is not UTF-8.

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

/// `text`, or its first `max` characters and an ellipsis if it is longer.
pub fn shortened(text: &str, max: usize) -> String {
    text.char_indices().nth(max).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// Whether `character` is a control character, or one beyond ASCII that Rust's `Debug` would escape.
fn is_invisible(character: char) -> bool {
    // The `a` is there because `escape_debug` escapes a combining mark only at the start of a string.
    let escapes = || String::from_iter(['a', character]).escape_debug().count() > 2;
    if character.is_ascii() { character.is_control() } else { escapes() }
}
