//! Reads names, quoted text, character classes and character codes.

use crate::charset::CharSet;

/// Each takes up to 200 bytes while the file is read.
const MAX_TOKENS: usize = 1_000_000;

const MAX_NOTE: usize = 500;

/// What is wrong with a token, and what to do about it.
#[derive(Debug, Clone)]
pub struct Flaw {
    pub message: String,
    pub hint: &'static str,
}

pub fn flaw<T>(message: impl Into<String>, hint: &'static str) -> Result<T, Flaw> {
    Err(Flaw { message: message.into(), hint })
}

/// The text that is still to be read.
pub struct Scanner<'a> {
    pub rest: &'a str,
    /// W3C EBNF has no escapes: there `'\'` is a backslash.
    pub escapes: bool,
}

impl<'a> Scanner<'a> {
    pub fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).inspect(|rest| self.rest = rest).is_some()
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    pub fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len()))
    }

    pub fn next_in_line(&mut self) -> Option<char> {
        let next = self.rest.chars().next().filter(|&c| c != '\n')?;
        self.take(next.len_utf8());
        Some(next)
    }

    /// A hyphen or a dot belongs to a name only in the middle of it.
    pub fn name(&mut self) -> &'a str {
        let start = self.rest;
        self.take_while(is_name_part);
        while self.rest.strip_prefix(['-', '.']).is_some_and(|rest| rest.starts_with(is_name_part)) {
            self.take(1);
            self.take_while(is_name_part);
        }
        &start[..start.len() - self.rest.len()]
    }

    /// Reads `<a name>`, if one follows.
    pub fn angled_name(&mut self) -> Option<&'a str> {
        let after = self.rest.strip_prefix('<').filter(|after| !after.starts_with(char::is_whitespace))?;
        let length = after.find(['<', '>', '\n']).filter(|&end| end > 0 && after[end..].starts_with('>'))?;
        self.take(length + 2);
        Some(&after[..length])
    }

    /// Passes a note such as `[WFC: Unique Att Spec]`, which W3C EBNF allows after a rule.
    pub fn eat_constraint_note(&mut self) -> bool {
        let Some(inside) = self.rest.strip_prefix('[') else { return false };
        let is_note = |kind: &&str| inside.trim_start_matches(' ').starts_with(kind);
        let kind = ["wfc: ", "vc: ", "WFC: ", "VC: "].into_iter().find(is_note);
        let end = kind.and_then(|_| inside.bytes().take(MAX_NOTE).position(|byte| b"]\n".contains(&byte)));
        end.filter(|&end| inside[end..].starts_with(']')).map(|end| self.take(end + 2)).is_some()
    }

    /// Passes all that is left if `count` tokens are the most that a file may have, and more follow.
    pub fn count_token(&mut self, count: usize) -> Result<(), Flaw> {
        if count < MAX_TOKENS || self.take(self.rest.len()).is_empty() {
            return Ok(());
        }
        flaw(
            format!("a file has at most {MAX_TOKENS} words and signs"),
            "move some rules to a file that this one extends",
        )
    }

    /// Reads on from the opening `quote`.
    pub fn quoted(&mut self, quote: char) -> Result<String, Flaw> {
        let mut text = String::new();
        loop {
            match self.next_in_line() {
                None => {
                    return flaw(
                        "this text has no closing quote",
                        "close it on the same line; `\\n` is a line break",
                    );
                }
                Some(c) if c == quote => return Ok(text),
                Some('\\') if self.escapes => text.push(scalar(self.escape()?)?),
                Some(c) => text.push(c),
            }
        }
    }

    /// Reads on from the opening `[`.
    pub fn class(&mut self) -> Result<CharSet, Flaw> {
        let negated = self.eat("^");
        let mut ranges = Vec::new();
        while !self.eat("]") {
            let low = self.class_member()?;
            let high = if !self.rest.starts_with("-]") && self.eat("-") { self.class_member()? } else { low };
            if low > high {
                return flaw(
                    "this range runs backwards",
                    "put the lower end first, or write `\\-` for a hyphen",
                );
            }
            ranges.push((low, high));
        }
        let listed = CharSet::new(ranges);
        let class = if negated { listed.complement() } else { listed };
        if class.is_empty() {
            return flaw("this class holds no character", "list at least one, and write `\\]` for a bracket");
        }
        Ok(class)
    }

    /// Whether `#x41` follows, and not a comment such as `#xenon`.
    pub fn at_code(&self) -> bool {
        self.rest.strip_prefix("#x").is_some_and(|digits| {
            let after = digits.trim_start_matches(|c: char| c.is_ascii_hexdigit());
            after.len() < digits.len() && !after.starts_with(char::is_alphanumeric)
        })
    }

    /// Reads all the hexadecimal digits that follow.
    pub fn code(&mut self) -> Result<u32, Flaw> {
        code_point(self.take_while(|c| c.is_ascii_hexdigit()))
    }

    fn class_member(&mut self) -> Result<u32, Flaw> {
        let digits = self.rest.strip_prefix("#x");
        if digits.is_some_and(|digits| digits.starts_with(|c: char| c.is_ascii_hexdigit())) {
            self.take(2);
            return self.code();
        }
        match self.next_in_line() {
            None => flaw(
                "this class has no closing `]`",
                "close it on the same line; an optional part is `(...)?`",
            ),
            Some('\\') if self.escapes => self.escape(),
            Some(c) => Ok(c.into()),
        }
    }

    fn escape(&mut self) -> Result<u32, Flaw> {
        const KNOWN: &str = "the escapes are \\n \\r \\t \\f \\0 \\xHH \\uHHHH \\u{H...} \\UHHHHHHHH, \
                             and `\\` before punctuation";
        let digits = match self.next_in_line() {
            Some('n') => return Ok('\n'.into()),
            Some('r') => return Ok('\r'.into()),
            Some('t') => return Ok('\t'.into()),
            Some('f') => return Ok(0xC),
            Some('0') => return Ok(0),
            Some(c) if c.is_ascii_punctuation() || c == ' ' => return Ok(c.into()),
            Some('u') if self.eat("{") => {
                let code = self.code()?;
                return if self.eat("}") { Ok(code) } else { flaw("this escape has no closing `}`", KNOWN) };
            }
            Some('x') => 2,
            Some('u') => 4,
            Some('U') => 8,
            _ => return flaw("unknown escape", KNOWN),
        };
        if self.rest.bytes().take(digits).filter(u8::is_ascii_hexdigit).count() < digits {
            return flaw(format!("this escape needs {digits} hexadecimal digits"), KNOWN);
        }
        code_point(self.take(digits))
    }
}

pub fn is_name_start(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn code_point(digits: &str) -> Result<u32, Flaw> {
    match u32::from_str_radix(digits, 16) {
        Ok(code) if code <= char::MAX.into() => Ok(code),
        _ => flaw("this is not a character code", "codes are hexadecimal, from 0 to 10FFFF"),
    }
}

pub fn scalar(code: u32) -> Result<char, Flaw> {
    match char::from_u32(code) {
        Some(character) => Ok(character),
        None => flaw(
            "UTF-8 cannot hold a surrogate",
            "write the whole character's code, or raw bytes as in `%xED`",
        ),
    }
}
