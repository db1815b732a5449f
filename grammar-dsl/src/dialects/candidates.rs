//! Lists the dialects that a file could be in, from its extension and from telltale signs in its text.
//!
//! These are cheap heuristics. `detect` then parses the file in each candidate, and picks the best. For example,
//! `a = "x", b ;` has no `::=` and ends a line with `;`, so its candidates are ISO, Wirth's and W3C EBNF, in that
//! order.

use super::Dialect::{
    self, Abnf, Antlr, Bnf, BnfBraces, Gbnf, Iso, Json, JsonBnf, Native, TreeSitter, W3c, Wirth,
};
use super::{antlr, ebnf, fuzzing_book, tree_sitter};

/// Returns at least one dialect, the likeliest first. Of two that parse the text equally well, the first wins.
/// `extension` is that of the file's name.
pub fn candidates(text: &str, extension: Option<&str>) -> Vec<Dialect> {
    let has_native_sign = text.contains("::=");
    // A file with directives may be a native extension without any `::=`, unless it defines rules with ` = `.
    let is_extension =
        || lines(text).all(|line| has_native_sign || is_directive(line) || !line.contains(" = "));
    match extension {
        _ if tree_sitter::is_grammar(text) => vec![TreeSitter],
        _ if fuzzing_book::is_json(text) && fuzzing_book::has_ambiguous_operators(text) => {
            vec![Json, JsonBnf]
        }
        _ if fuzzing_book::is_json(text) => vec![Json],
        Some("g4") => vec![Antlr],
        _ if antlr::has_header(text) => vec![Antlr],
        _ if antlr::starts_with_rule(text) => vec![Antlr, W3c, Wirth],
        Some("abnf") if !has_native_sign => vec![Abnf],
        Some("gbnf") => vec![Gbnf],
        _ if lines(text).any(is_directive) && is_extension() => vec![Native],
        _ if lines(text).any(starts_tokens) => vec![W3c],
        _ if ebnf::is_unquoted(text) => vec![Native, BnfBraces, Bnf],
        _ if is_specification(text) && text.contains("\\n") => vec![Native, W3c],
        _ if is_specification(text) => vec![W3c, Native],
        _ if has_native_sign || !text.contains(['=', '>', '→']) => {
            let gbnf: &[_] = if may_be_gbnf(text) { &[Gbnf] } else { &[] };
            [&[Native, W3c, Bnf], gbnf, with_braces(text), &[Abnf]].concat()
        }
        _ => [with_braces(text), with_equals_sign(text)].concat(),
    }
}

/// Whether `text` looks like a W3C specification: it has numbered rules, as in `[1] a ::= b`, or a section of tokens.
pub fn is_specification(text: &str) -> bool {
    let has_number = |line: &str| {
        line.strip_prefix('[').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    lines(text).any(|line| has_number(line) && line.contains("::=") || starts_tokens(line))
}

/// Whether `text` defines `root`, as GBNF must. A code such as `#x41` rules that out, because as a comment it would
/// hide the rest of its line.
fn may_be_gbnf(text: &str) -> bool {
    let is_root =
        |line: &str| line.strip_prefix("root").is_some_and(|rest| rest.trim_start().starts_with("::="));
    lines(text).any(is_root) && !text.contains("#x")
}

/// The candidates among the dialects that repeat with `{ }`. ISO ends its lines with `,` or `;`, and Wirth with `.`.
fn with_braces(text: &str) -> &'static [Dialect] {
    if ends_a_line(text, &[',', ';']) {
        &[Iso, Wirth]
    } else if ends_a_line(text, &['.']) {
        &[Wirth]
    } else {
        &[Wirth, Iso]
    }
}

/// The candidates among ABNF and W3C EBNF, for a file without `::=`. In ABNF a `;` at the end of a line would be an
/// empty comment, so a file with terminators only counts as ABNF if it also has a `/`, `%` or `*`.
fn with_equals_sign(text: &str) -> &'static [Dialect] {
    let has_terminators = ends_a_line(text, &[',', ';']) && text.contains(',')
        || lines(text).all(|line| !line.contains('=') || line.ends_with(';'));
    match (has_terminators, text.contains(['/', '%', '*'])) {
        (true, true) => &[W3c, Abnf],
        (true, false) => &[W3c],
        (false, _) if ends_a_line(text, &['.']) => &[Abnf],
        (false, _) => &[Abnf, W3c],
    }
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim)
}

/// Whether some line ends with one of `signs`.
fn ends_a_line(text: &str, signs: &[char]) -> bool {
    lines(text).any(|line| line.ends_with(signs))
}

/// Whether `line` looks like a native directive. `@terminals` and `@pass` belong to W3C EBNF.
fn is_directive(line: &str) -> bool {
    line.starts_with('@') && !["@terminals", "@pass"].iter().any(|word| line.starts_with(word))
}

/// Whether `line` starts the section of a W3C grammar that defines the tokens.
fn starts_tokens(line: &str) -> bool {
    ["@terminals", "<?TOKENS?>"].contains(&line)
}
