//! Splits a constraint into tokens for the parser, and decodes the escapes in strings.
//!
//! For example, `str.len(<id>) <= 3` becomes the words `str.len` and `(`, the rule `<id>`, the words `)` and `<=`, the
//! number `3` and an end token. White space and `#` comments are skipped.

use super::{Read, error};
use crate::constraint::encoding::Encoding;

/// The most tokens in one constraint. Some later steps take time in the square of their number.
const MAX_TOKENS: usize = 20_000;

/// The operators and punctuation. The first match wins, so each comes before its own prefixes.
const SYMBOLS: [&str; 28] = [
    "str.++", "str.<=", "str.<", "re.++", "re.+", "re.*", "re.^", "..", "<=", ">=", "=>", "==", "!=", "=",
    "<", ">", "+", "-", "*", "(", ")", "[", "]", ",", ":", ";", ".", "_",
];

/// The kind of a token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// A name or a symbol.
    Word,
    /// A name in angle brackets.
    Rule,
    Number,
    String,
    /// The empty token that ends every list of tokens.
    End,
}

/// A slice of the constraint's text, with its kind.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub class: Class,
    /// The token as it was written, with any quotes or angle brackets.
    pub text: &'a str,
    /// The offset of its first byte.
    pub at: usize,
}

impl<'a> Token<'a> {
    pub fn end(self) -> usize {
        self.at + self.text.len()
    }

    /// The text of a string or a rule, without the quotes or angle brackets.
    pub fn inner(self) -> &'a str {
        &self.text[1..self.text.len() - 1]
    }

    pub fn is_name(self) -> bool {
        self.class == Class::Word && self.text.starts_with(starts_name)
    }
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

pub fn continues_name(character: char) -> bool {
    character.is_alphanumeric() || "_-.".contains(character)
}

/// Returns all tokens of `text`. `is_rule` says whether the grammar has a rule of some name.
pub fn lex(text: &str, is_rule: impl Fn(&str) -> bool) -> Read<Vec<Token<'_>>> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    loop {
        rest = rest.trim_start();
        let at = text.len() - rest.len();
        if rest.starts_with('#') {
            rest = &rest[rest.find(['\n', '\r']).unwrap_or(rest.len())..];
        } else if rest.is_empty() {
            let at = tokens.last().map_or(0, |&last| Token::end(last));
            tokens.push(Token { class: Class::End, text: "", at });
            return Ok(tokens);
        } else if tokens.len() == MAX_TOKENS {
            return error(at, "this constraint is too long", format!("the limit is {MAX_TOKENS} tokens"));
        } else {
            let (class, length) = token(rest, at, &is_rule)?;
            tokens.push(Token { class, text: &rest[..length], at });
            rest = &rest[length..];
        }
    }
}

/// The class and the length of the token that `rest` starts with. `at` is its offset, for errors.
fn token(rest: &str, at: usize, is_rule: impl Fn(&str) -> bool) -> Read<(Class, usize)> {
    let run = |test: fn(char) -> bool| &rest[..rest.find(|each| !test(each)).unwrap_or(rest.len())];
    let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)).map_or(0, |symbol| symbol.len());
    // A name may contain dots, but those at its end start a path, as in `x.<rule>`.
    let name =
        if rest.starts_with(starts_name) { run(continues_name).trim_end_matches('.').len() } else { 0 };
    if let Some(rule) = rule_name(rest, is_rule) {
        return Ok((Class::Rule, rule.len() + 2));
    }
    match rest.chars().next().unwrap_or_default() {
        '"' => {
            let help = "close it with `\"`; a quote inside is written `\\\"`";
            let length = string_length(rest).map_or_else(|| error(at, "this string has no end", help), Ok)?;
            Ok((Class::String, length))
        }
        '0'..='9' => Ok((Class::Number, run(|each| each.is_ascii_digit()).len())),
        _ if name.max(symbol) > 0 => Ok((Class::Word, name.max(symbol))),
        other => {
            let help = match other {
                '\'' | '“' | '”' | '‘' | '’' => "strings stand in plain double quotes",
                '&' | '|' | '!' => "the connectives are `and`, `or`, `not`, `implies`, `iff` and `xor`",
                '^' => "there are no powers; multiply instead",
                '/' | '%' => "write `div` and `mod`",
                _ => "",
            };
            error(at, format!("unexpected `{other}`"), help)
        }
    }
}

/// The name inside the angle brackets that `text` starts with, if it starts with a rule. A name with unusual characters
/// counts only if `is_rule` knows it, so that `a < b and c > d` stays two comparisons.
pub fn rule_name(text: &str, is_rule: impl Fn(&str) -> bool) -> Option<&str> {
    let rest = text.strip_prefix('<')?;
    let name = &rest[..rest.find(['<', '>', '\n']).filter(|&end| end > 0 && rest[end..].starts_with('>'))?];
    (name.chars().all(continues_name) || is_rule(name)).then_some(name)
}

/// The length of the string literal that `text` starts with, including its quotes, or `None` if it is never closed.
fn string_length(text: &str) -> Option<usize> {
    let mut at = 1;
    loop {
        match text.as_bytes().get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

/// Decodes the inside of a string literal.
pub fn unescape(mut text: &str, encoding: Encoding) -> Vec<u8> {
    let mut bytes = Vec::new();
    while !text.is_empty() {
        text = next_character(text, encoding, &mut bytes);
    }
    bytes
}

/// Appends the first character or escape of `text` to `bytes`, and returns the rest. A backslash that starts no valid
/// escape stands for itself. Only `\xHH` can give a raw byte.
pub fn next_character<'a>(text: &'a str, encoding: Encoding, bytes: &mut Vec<u8>) -> &'a str {
    let encoding = if text.starts_with("\\x") { encoding } else { Encoding::Utf8 };
    if let Some((code, rest)) = text.strip_prefix('\\').and_then(escape)
        && encoding.push(code, bytes).is_some()
    {
        return rest;
    }
    let (first, rest) = text.split_at(text.ceil_char_boundary(1));
    bytes.extend_from_slice(first.as_bytes());
    rest
}

/// Reads the escape after a backslash. Returns its character code and the remaining text.
fn escape(text: &str) -> Option<(u32, &str)> {
    let (digits, rest) = match text.split_at_checked(1)? {
        ("x", rest) => rest.split_at_checked(2)?,
        ("u", rest) => {
            rest.strip_prefix('{').map_or(rest.split_at_checked(4), |rest| rest.split_once('}'))?
        }
        (letter, rest) => return Some((b"\x08\t\n\r\"\\"["btnr\"\\".find(letter)?].into(), rest)),
    };
    // `from_str_radix` alone would also accept a sign.
    digits.bytes().all(|digit| digit.is_ascii_hexdigit()).then_some(())?;
    Some((u32::from_str_radix(digits, 16).ok()?, rest))
}
