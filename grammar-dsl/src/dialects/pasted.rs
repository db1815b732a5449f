//! Undoes what a web page or a word processor does to a grammar.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

const NO_BREAK_SPACE: char = '\u{A0}';

/// Between items a no-break space is a blank like any other. In quotes it is one too if the file is
/// laid out with them, and else it stays. Gives a warning about the first in quotes.
pub fn mend_spaces(text: &mut String, source: usize) -> Option<Diagnostic> {
    let quoted = ["\"\u{A0}\"", "'\u{A0}'"].into_iter().filter_map(|literal| text.find(literal)).min();
    let is_layout = ["\n\u{A0}", "\u{A0}::=", "=\u{A0}", "\u{A0}|", "\u{A0}\u{A0}"]
        .iter()
        .any(|sign| text.contains(sign));
    let before = quoted.map_or(0, |start| text[..start].matches(NO_BREAK_SPACE).count());
    if is_layout {
        *text = text.replace(NO_BREAK_SPACE, " ");
    }
    let (start, length, reading) = if is_layout {
        (quoted? - before, 3, "a plain space, like the others in the file")
    } else {
        (quoted?, 4, "itself")
    };
    let message = format!("this no-break space is read as {reading}");
    let hint = "type a plain space, or write `\\u00A0` for the other";
    Some(Diagnostic::warning(Span { source, start, end: start + length }, message, hint))
}

fn plain(sign: char) -> Option<&'static str> {
    match sign {
        '“' | '”' | '„' => Some("\""),
        '‘' | '’' => Some("'"),
        '−' | '–' | '‑' => Some("-"),
        '\u{200B}' | '\u{FEFF}' | '\u{AD}' => Some(""),
        _ => None,
    }
}

/// Where `span` of `text` is once the signs are plain.
pub fn among_plain_signs(text: &str, span: Span) -> Span {
    let moved =
        |at: usize| text[..at].chars().map(|sign| plain(sign).map_or(sign.len_utf8(), str::len)).sum();
    Span { start: moved(span.start), end: moved(span.end), ..span }
}

/// The text with plain quotes and hyphens, and a warning that says so. Gives nothing if that is no change.
pub fn with_plain_signs(text: &str, source: usize) -> Option<(String, Diagnostic)> {
    let (start, first) = text.char_indices().find(|&(_, sign)| plain(sign).is_some())?;
    let mut mended = String::new();
    for sign in text.chars() {
        mended.push_str(plain(sign).unwrap_or(sign.encode_utf8(&mut [0; 4])));
    }
    let message = format!(
        "the file only reads with plain signs for its typographic quotes and dashes, such as {first:?}"
    );
    let hint = "all of them are replaced, in text too; write `\\u201C` for one that is meant";
    Some((
        mended,
        Diagnostic::warning(Span { source, start, end: start + plain(first)?.len() }, message, hint),
    ))
}
