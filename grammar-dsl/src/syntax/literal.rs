//! Reads quoted text, character classes and character codes, such as `"a\n"`, `[^a-z]` and `#x41`.
//!
//! These are methods of [`Scanner`], which the native lexer and those of most dialects call. ANTLR and JSON have other
//! escapes, and so have readers of their own.

use super::scanner::{Scanned, Scanner, lex_error};
use crate::charset::CharSet;

impl Scanner<'_> {
    /// Reads text up to the closing `quote`, which must be in the same line. The opening one has been consumed.
    pub fn quoted(&mut self, quote: char) -> Scanned<String> {
        let hint = "close it on the same line; `\\n` is a line break";
        let mut text = String::new();
        loop {
            match self.next_in_line() {
                None => return lex_error("this text has no closing quote", hint),
                Some(c) if c == quote => return Ok(text),
                Some('\\') if self.escapes => text.push(scalar(self.escape()?)?),
                Some(c) => text.push(c),
            }
        }
    }

    /// Reads a character class whose opening `[` has been consumed.
    pub fn class(&mut self) -> Scanned<CharSet> {
        self.class_of(Self::class_member)
    }

    /// Like [`Self::class`], for a dialect in which the function `member` reads one character's code.
    pub fn class_of(&mut self, member: fn(&mut Self) -> Scanned<u32>) -> Scanned<CharSet> {
        let negated = self.eat("^");
        let mut ranges = Vec::new();
        while !self.eat("]") {
            ranges.push(self.class_range(member)?);
        }
        let listed = CharSet::new(ranges);
        let class = if negated { listed.complement() } else { listed };
        if class.is_empty() {
            return lex_error(
                "this class holds no character",
                "list at least one, and write `\\]` for a bracket",
            );
        }
        Ok(class)
    }

    /// Reads `a` or `a-z` in a class, as an inclusive range. The function `member` reads one character's code.
    pub fn class_range(&mut self, member: fn(&mut Self) -> Scanned<u32>) -> Scanned<(u32, u32)> {
        let low = member(self)?;
        let high = if !self.rest.starts_with("-]") && self.eat("-") { member(self)? } else { low };
        if low > high {
            return lex_error(
                "this range runs backwards",
                "put the lower end first, or write `\\-` for a hyphen",
            );
        }
        Ok((low, high))
    }

    /// Whether `#x41` follows, and not a comment such as `#xenon`.
    pub fn at_code(&self) -> bool {
        self.rest.strip_prefix("#x").is_some_and(|digits| {
            let after = digits.trim_start_matches(|c: char| c.is_ascii_hexdigit());
            after.len() < digits.len() && !after.starts_with(char::is_alphanumeric)
        })
    }

    /// Reads all the hexadecimal digits that follow, as a code point.
    pub fn code(&mut self) -> Scanned<u32> {
        code_point(self.take_while(|c| c.is_ascii_hexdigit()))
    }

    /// Reads the `41}` of the escape `\u{41}`.
    pub fn braced_code(&mut self) -> Scanned<u32> {
        let code = self.code()?;
        if self.eat("}") { Ok(code) } else { lex_error("this escape has no closing `}`", "write `\\u{41}`") }
    }

    /// Reads one character of a class, which may be written as a code or an escape.
    fn class_member(&mut self) -> Scanned<u32> {
        if self.rest.strip_prefix("#x").is_some_and(|digits| starts_with_hex(digits, 1)) {
            self.take(2);
            return self.code();
        }
        let hint = "close it on the same line; an optional part is `(...)?`";
        match self.next_in_line() {
            None => lex_error("this class has no closing `]`", hint),
            Some('\\') if self.escapes => self.escape(),
            Some(c) => Ok(c.into()),
        }
    }

    /// Reads the escape after a backslash, and returns its code point.
    pub fn escape(&mut self) -> Scanned<u32> {
        const KNOWN: &str = "the escapes are \\n \\r \\t \\f \\0 \\xHH \\uHHHH \\u{H...} \\UHHHHHHHH, \
                             and `\\` before punctuation";
        let digits = match self.next_in_line() {
            Some('n') => return Ok('\n'.into()),
            Some('r') => return Ok('\r'.into()),
            Some('t') => return Ok('\t'.into()),
            Some('f') => return Ok(0xC),
            Some('0') => return Ok(0),
            Some(c) if c.is_ascii_punctuation() || c == ' ' => return Ok(c.into()),
            Some('u') if self.eat("{") => return self.braced_code(),
            Some('x') => 2,
            Some('u') => 4,
            Some('U') => 8,
            _ => return lex_error("unknown escape", KNOWN),
        };
        if !starts_with_hex(self.rest, digits) {
            return lex_error(format!("this escape needs {digits} hexadecimal digits"), KNOWN);
        }
        code_point(self.take(digits))
    }
}

/// Parses hexadecimal `digits` as a code point, which may be a surrogate.
pub fn code_point(digits: &str) -> Scanned<u32> {
    match u32::from_str_radix(digits, 16) {
        Ok(code) if code <= char::MAX.into() => Ok(code),
        _ => lex_error("this is not a character code", "codes are hexadecimal, from 0 to 10FFFF"),
    }
}

/// Converts a code point to a character, and fails for a surrogate.
pub fn scalar(code: u32) -> Scanned<char> {
    let hint = "write the whole character's code, or raw bytes as in `%xED`";
    char::from_u32(code).map_or_else(|| lex_error("UTF-8 cannot hold a surrogate", hint), Ok)
}

/// Whether `text` starts with at least `count` hexadecimal digits.
pub fn starts_with_hex(text: &str, count: usize) -> bool {
    text.bytes().take(count).filter(u8::is_ascii_hexdigit).count() == count
}
