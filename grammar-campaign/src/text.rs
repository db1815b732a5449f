//! Formats text for terminals, reports and shells.

use std::ffi::OsStr;

/// The end of `text`, at most about `bytes` long. It starts at a line unless that would lose half of it.
pub fn last_lines(text: &str, bytes: usize) -> String {
    let end = &text[text.ceil_char_boundary(text.len().saturating_sub(bytes))..];
    let whole_lines =
        end.split_once('\n').filter(|(_, rest)| end.len() < text.len() && rest.len() > bytes / 2);
    printable(whole_lines.map_or(end, |(_, rest)| rest).trim_end())
}

/// Escapes the control characters that a terminal would act on, and those that change the direction of text.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for each in text.chars() {
        match each {
            '\n' | '\t' => shown.push(each),
            '\0'..'\x20' | '\x7f'..'\u{a0}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                shown.extend(each.escape_debug());
            }
            _ => shown.push(each),
        }
    }
    shown
}

/// Makes `text` printable and escapes it for HTML.
pub(crate) fn html(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Writes 1234567 as `1,234,567`.
pub fn with_commas(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", with_commas(count / 1000), count % 1000)
    }
}

/// Writes `1 run` or `2,000 runs`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", with_commas(count), if count == 1 { "" } else { "s" })
}

/// Writes a time as `01:02:03`, or as `2d 01:02:03`.
pub fn clock(seconds: u64) -> String {
    let days = if seconds < 86_400 { String::new() } else { format!("{}d ", seconds / 86_400) };
    format!("{days}{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
}

/// A hash for file names and stored records.
pub(crate) fn fingerprint(bytes: &[u8]) -> String {
    format!("{:016x}", fnv(bytes))
}

/// FNV-1a. Unlike the standard library's hash, it does not change between releases.
pub(crate) fn fnv(bytes: &[u8]) -> u64 {
    let step = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, step)
}

/// The start of a program, in quotes and on one line.
pub(crate) fn sample(program: &[u8]) -> String {
    let start = &program[..program.len().min(300)];
    format!("{:?}{}", String::from_utf8_lossy(start), if start == program { "" } else { "..." })
}

/// Quotes one word for a POSIX shell, if it needs quotes.
pub fn shell_word(word: impl AsRef<OsStr>) -> String {
    let word = word.as_ref().to_string_lossy();
    if word.is_empty() || needs_quotes(&word) {
        format!("'{}'", word.replace('\'', r"'\''"))
    } else {
        word.into()
    }
}

pub(crate) fn needs_quotes(word: &str) -> bool {
    !word.chars().all(is_plain_for_shell)
}

pub(crate) fn is_plain_for_shell(character: char) -> bool {
    character.is_alphanumeric() || "+,-./:=@_".contains(character)
}
