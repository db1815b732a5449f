//! Splits text into rough tokens without a grammar: words, runs of blanks, and single other bytes.

/// Whether a rough token starts at `byte`, which follows the byte `before`.
pub fn starts_word(before: u8, byte: u8) -> bool {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
    let is_blank = |byte| matches!(byte, b' ' | b'\t');
    !(is_word(before) && is_word(byte) || is_blank(before) && is_blank(byte))
}

/// The offsets at which the rough tokens of `text` start, and its length.
pub fn word_bounds(text: &[u8]) -> impl Iterator<Item = usize> {
    (0..=text.len()).filter(|&at| at == 0 || at == text.len() || starts_word(text[at - 1], text[at]))
}
