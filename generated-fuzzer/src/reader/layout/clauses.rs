//! Splits valid Python into *clauses*, and the layout around them.
//!
//! A clause is a simple statement, a decorator, or the head of a compound statement up to its colon. Every byte of the
//! text belongs to one part of one clause:
//!
//! ```text
//! # about it⏎    if a:   b;   c  # why⏎
//!
//! above          indent   separator   code    tail        ending
//! `# about it⏎`  `    `               `if a:`
//!                         `   `       `b`
//!                         `;   `      `c`     `  # why`   `⏎`
//! ```

use super::lexer::{Lexer, line_break, nesting};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

const HEADS: [&[u8]; 12] = [
    b"if", b"elif", b"else", b"while", b"for", b"try", b"except", b"finally", b"with", b"def", b"class",
    b"async",
];

/// The heads that go on with the statement above them.
const CONTINUATIONS: [&[u8]; 4] = [b"elif", b"else", b"except", b"finally"];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Simple,
    Head,
    Decorator,
}

#[derive(Clone, Copy, Default)]
pub struct Clause<'a> {
    /// The whole lines of comments and blanks before it.
    pub above: &'a [u8],
    pub indent: &'a [u8],
    /// If it is on the line of the clause before, what stands between the two, such as `; `.
    pub separator: Option<&'a [u8]>,
    /// From its first token to its last.
    pub code: &'a [u8],
    /// The rest of its line, unless another clause is on it. This can have a `;`, blanks and a comment.
    pub tail: &'a [u8],
    /// The line break after the tail.
    pub ending: &'a [u8],
    /// The offset of `code` in the text.
    pub start: usize,
    /// The first token.
    pub keyword: &'a [u8],
    pub kind: Kind,
    /// The number of blocks around it.
    pub depth: usize,
    /// The index of the head of its block.
    pub head: Option<usize>,
}

pub struct Program<'a> {
    /// The byte order mark, or nothing.
    pub mark: &'a [u8],
    pub clauses: Vec<Clause<'a>>,
    /// The comments and blanks after the last clause's line.
    pub rest: &'a [u8],
}

impl<'a> Program<'a> {
    pub fn scan(text: &'a [u8]) -> Self {
        let mark = &text[..if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }];
        let (mut lexer, mut clauses) = (Lexer { text, at: mark.len() }, Vec::<Clause>::new());
        // The head of each open block, and the column of its line.
        let (mut blocks, mut column, mut separator) = (Vec::<(usize, usize)>::new(), 0, None);
        loop {
            let mut clause = Clause { separator, ..Clause::default() };
            if separator.is_none() {
                let start = lexer.at;
                (clause.above, clause.indent) = line_start(&mut lexer);
                if lexer.rest().is_empty() {
                    return Self { mark, clauses, rest: &text[start..] };
                }
                column = columns(clause.indent);
                blocks.truncate(blocks.partition_point(|&(_, head_column)| head_column < column));
            }
            (clause.depth, clause.head) = (blocks.len(), blocks.last().map(|&(head, _)| head));
            clause.read_code(&mut lexer, clause.head.is_some_and(|head| clauses[head].keyword == b"match"));
            blocks.extend((clause.kind == Kind::Head).then_some((clauses.len(), column)));
            separator = clause.read_tail(&mut lexer);
            clauses.push(clause);
        }
    }

    /// Whether the clause at `index` is the first of a statement.
    pub fn starts_statement(&self, index: usize) -> bool {
        let is_decorated = index > 0 && self.clauses[index - 1].kind == Kind::Decorator;
        !is_decorated && !CONTINUATIONS.contains(&self.clauses[index].keyword)
    }
}

impl<'a> Clause<'a> {
    fn read_code(&mut self, lexer: &mut Lexer<'a>, is_case: bool) {
        let (text, mut end) = (lexer.text, lexer.at);
        let (mut depth, mut lambdas) = (0, 0);
        self.start = lexer.at;
        while let Some(token) = lexer.token().map(|range| &text[range]) {
            if self.keyword.is_empty() {
                self.keyword = token;
            }
            end = lexer.at;
            depth += nesting(token[0]);
            match token {
                _ if depth > 0 => {}
                b"lambda" => lambdas += 1,
                b":" if lambdas > 0 => lambdas -= 1,
                b":" if is_case || HEADS.contains(&self.keyword) => break,
                _ => {}
            }
            lexer.skip_layout(depth > 0);
            if matches!(lexer.rest(), [b'\n' | b'\r' | b';', ..]) {
                break;
            }
        }
        (self.code, lexer.at) = (&text[self.start..end], end);
        self.kind = match self.code {
            [.., b':'] => Kind::Head,
            [b'@', ..] => Kind::Decorator,
            _ => Kind::Simple,
        };
    }

    /// Reads to the end of the line. If another clause comes first, returns the separator before it.
    fn read_tail(&mut self, lexer: &mut Lexer<'a>) -> Option<&'a [u8]> {
        let start = lexer.at;
        lexer.skip_layout(false);
        if lexer.rest().starts_with(b";") {
            lexer.at += 1;
            lexer.skip_layout(false);
        }
        let (between, rest) = (&lexer.text[start..lexer.at], lexer.rest());
        if line_break(rest) == 0 && !rest.is_empty() {
            return Some(between);
        }
        (self.tail, self.ending) = (between, &rest[..line_break(rest)]);
        lexer.at += self.ending.len();
        None
    }
}

/// Moves to the next token. Returns the whole lines that it has passed, and the token's indentation.
fn line_start<'a>(lexer: &mut Lexer<'a>) -> (&'a [u8], &'a [u8]) {
    let start = lexer.at;
    loop {
        let line = lexer.at;
        lexer.skip_layout(false);
        match line_break(lexer.rest()) {
            0 => return (&lexer.text[start..line], &lexer.text[line..lexer.at]),
            length => lexer.at += length,
        }
    }
}

/// The blanks and tabs of an indentation that CPython measures. A form feed starts the measuring anew, and a backslash
/// after blanks ends it.
pub fn measured(indent: &[u8]) -> &[u8] {
    let mut start = 0;
    for (at, byte) in indent.iter().enumerate() {
        match byte {
            b' ' | b'\t' => {}
            b'\\' if at > start => return &indent[start..at],
            _ => start = at + 1,
        }
    }
    &indent[start..]
}

/// The width of an indentation.
fn columns(indent: &[u8]) -> usize {
    measured(indent)
        .iter()
        .fold(0, |column, &byte| if byte == b'\t' { (column / 8 + 1) * 8 } else { column + 1 })
}
