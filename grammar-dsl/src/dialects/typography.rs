//! Undoes what a web page or a word processor does to a grammar that is copied from it: no-break spaces, curly quotes,
//! dashes and invisible characters.
//!
//! `detect` always calls [`replace_no_break_spaces`]. It only tries [`replace_punctuation`], which turns `a ::= “x”`
//! into `a ::= "x"`, if the file has errors as it stands.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

const NO_BREAK_SPACE: char = '\u{A0}';

/// Replaces all no-break spaces by plain ones, if the file uses them for layout.
///
/// This only matters in literals, because lexers skip no-break spaces between items anyway. Returns a warning about the
/// first that stands alone in quotes, whether it was replaced or not.
pub fn replace_no_break_spaces(text: &mut String, source: usize) -> Option<Diagnostic> {
    let quoted = ["\"\u{A0}\"", "'\u{A0}'"].into_iter().filter_map(|literal| text.find(literal)).min();
    let layouts = ["\n\u{A0}", "\u{A0}::=", "=\u{A0}", "\u{A0}|", "\u{A0}\u{A0}"];
    let is_layout = layouts.iter().any(|layout| text.contains(layout));
    let before = quoted.map_or(0, |start| text[..start].matches(NO_BREAK_SPACE).count());
    if is_layout {
        *text = text.replace(NO_BREAK_SPACE, " ");
    }
    // A no-break space takes two bytes and a plain one takes one, so replacing them moves the span. The span includes
    // the two quotes.
    let (start, length, reading) = if is_layout {
        (quoted? - before, 3, "a plain space, like the others in the file")
    } else {
        (quoted?, 4, "itself")
    };
    let message = format!("this no-break space is read as {reading}");
    let hint = "type a plain space, or write `\\u00A0` for the other";
    Some(Diagnostic::warning(Span { source, start, end: start + length }, message, hint))
}

/// The replacement for a typographic quote, a dash or an invisible character. Returns `None` for all others.
fn plain(sign: char) -> Option<&'static str> {
    match sign {
        '“' | '”' | '„' => Some("\""),
        '‘' | '’' => Some("'"),
        '−' | '–' | '‑' => Some("-"),
        '\u{200B}' | '\u{FEFF}' | '\u{AD}' => Some(""),
        _ => None,
    }
}

/// Translates a `span` of `text` to the same place in the result of [`replace_punctuation`].
pub fn span_after_replacing(text: &str, span: Span) -> Span {
    let moved =
        |at: usize| text[..at].chars().map(|sign| plain(sign).map_or(sign.len_utf8(), str::len)).sum();
    Span { start: moved(span.start), end: moved(span.end), ..span }
}

/// Returns `text` with plain quotes and hyphens and without invisible characters, and a warning that says so. Returns
/// `None` if there is nothing to replace.
pub fn replace_punctuation(text: &str, source: usize) -> Option<(String, Diagnostic)> {
    let (start, first) = text.char_indices().find(|&(_, sign)| plain(sign).is_some())?;
    let mut replaced = String::new();
    for sign in text.chars() {
        replaced.push_str(plain(sign).unwrap_or(sign.encode_utf8(&mut [0; 4])));
    }
    let message = format!(
        "the file only reads with plain signs for its typographic quotes and dashes, such as {first:?}"
    );
    let hint = "all of them are replaced, in text too; write `\\u201C` for one that is meant";
    let span = Span { source, start, end: start + plain(first)?.len() };
    Some((replaced, Diagnostic::warning(span, message, hint)))
}
