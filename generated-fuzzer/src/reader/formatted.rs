//! Converts ruff's f-strings and t-strings into the values of CPython's `JoinedStr` and `TemplateStr`.
//!
//! Ruff keeps the pieces of an implicit concatenation apart, where CPython joins neighbouring text. So text collects
//! in a [`Pending`] until a replacement field or the end comes. `"a" f"b{x}"` gives two values: the string `ab`, and
//! a `FormattedValue` for `x`.
//!
//! Some strings cannot safely be printed from their AST, such as `f"{x=}"`. For those the source's spelling is added
//! in the hidden field `_source`, and the grammar writes that instead.

use std::borrow::Cow;

use ruff_python_ast::token::TokenKind;
use ruff_python_ast::{self as ast, ConversionFlag, FStringPart, InterpolatedStringElement as Element};
use ruff_text_size::{Ranged, TextRange, TextSize};

use super::Converter;

/// Literal text that has not yet been added as a value.
#[derive(Default)]
struct Pending {
    text: Vec<u8>,
    /// The range of the text's first piece, and whether that piece has the prefix `u`.
    start: Option<(TextRange, bool)>,
    /// Before Python 3.12, the very first piece of the string decides the prefix `u` for all text. Later this is
    /// `None`.
    all_have_u: Option<bool>,
    /// Whether the current piece has the prefix `r`.
    is_raw: bool,
}

impl<'a> Converter<'a> {
    pub(super) fn f_string(&mut self, string: &ast::ExprFString) {
        self.keeping_spelling(string.value.iter().map(Ranged::range), string.range, |this| {
            let source = this.source;
            let has_u = |range: TextRange| source[range].starts_with('u');
            let all_have_u = (this.minor < 12).then(|| has_u(string.range));
            let mut pending = Pending { all_have_u, ..Pending::default() };
            for part in &string.value {
                match part {
                    FStringPart::Literal(piece) => {
                        this.keeps_spelling |= has_u(piece.range);
                        pending.is_raw = piece.flags.prefix().is_raw();
                        this.text(&mut pending, &piece.value, piece.range, has_u(piece.range));
                    }
                    FStringPart::FString(piece) => {
                        pending.is_raw = piece.flags.prefix().is_raw();
                        this.elements(&mut pending, &piece.elements, "FormattedValue");
                    }
                }
            }
            this.flush(&mut pending);
        });
    }

    pub(super) fn t_string(&mut self, string: &ast::ExprTString) {
        self.keeping_spelling(string.value.iter().map(Ranged::range), string.range, |this| {
            let mut pending = Pending::default();
            for piece in &string.value {
                pending.is_raw = piece.flags.prefix().is_raw();
                this.elements(&mut pending, &piece.elements, "Interpolation");
            }
            this.flush(&mut pending);
        });
    }

    /// The source of a literal's `pieces`, with one blank in place of whatever lies between them.
    pub(super) fn joined(&self, pieces: impl Iterator<Item = TextRange>, whole: TextRange) -> Cow<'a, str> {
        let mut pieces = pieces.peekable();
        if pieces.peek() == Some(&whole) {
            return self.source[whole].into();
        }
        pieces.map(|piece| &self.source[piece]).collect::<Vec<_>>().join(" ").into()
    }

    /// Calls `fill` to add the values of a string, and adds `_source` if that has set `keeps_spelling`. A string
    /// around this one must then keep its spelling too.
    fn keeping_spelling(
        &mut self,
        pieces: impl Iterator<Item = TextRange>,
        whole: TextRange,
        fill: impl FnOnce(&mut Self),
    ) {
        let outer = std::mem::take(&mut self.keeps_spelling);
        fill(self);
        if self.keeps_spelling {
            let spelling = self.joined(pieces, whole);
            self.terms.string("_source", spelling.as_bytes(), whole.start().into());
        }
        self.keeps_spelling |= outer;
    }

    /// Adds literal text and replacement fields. `kind` is the constructor for a field.
    fn elements(&mut self, pending: &mut Pending, elements: &[Element], kind: &'static str) {
        for element in elements {
            match element {
                Element::Literal(piece) => self.text(pending, &piece.value, piece.range, false),
                Element::Interpolation(field) => self.field(pending, field, kind),
            }
        }
    }

    /// Adds a replacement field. For `{x=}`, it first adds the debug text `x=` to the pending text.
    fn field(&mut self, pending: &mut Pending, field: &ast::InterpolatedElement, kind: &'static str) {
        let inside = field.start() + TextSize::of('{');
        if let Some(debug_text) = &field.debug_text {
            let text = self.without_comments(TextRange::at(inside, TextSize::of(debug_text.as_str())));
            pending.start.get_or_insert((field.range, false));
            pending.text.extend(text.bytes());
        }
        self.flush(pending);
        let implies_repr = field.debug_text.is_some() && field.format_spec.is_none();
        let conversion = match field.conversion {
            ConversionFlag::None if implies_repr => ConversionFlag::Repr,
            written => written,
        };
        // The spelling is kept where Python's releases differ: on debug text, and on escapes or line breaks in a
        // format spec. It is also kept where quotes could clash before 3.12, and where a t-string's field has a
        // comment or a line break.
        let has = |range: TextRange, marks: &[char]| self.source[range].contains(marks);
        self.keeps_spelling |= field.debug_text.is_some()
            || field.format_spec.as_ref().is_some_and(|spec| has(spec.range, &['\\', '\n']))
            || self.minor < 12 && has(field.range, &['\'', '"'])
            || kind == "Interpolation" && has(field.range, &['#', '\n']);
        let is_raw = pending.is_raw;
        self.node("values", kind, field, |this| {
            this.expression("value", &field.expression);
            if kind == "Interpolation" {
                let text = this.without_comments(TextRange::new(inside, this.end_of_expression(field)));
                this.terms.string("str", text.as_bytes(), inside.into());
            }
            // As in CPython, the number is the ASCII code of the conversion's letter, or -1 for none.
            this.word("conversion", &(conversion as i8).to_string(), field);
            if let Some(spec) = &field.format_spec {
                this.node("format_spec", "JoinedStr", spec.range, |this| {
                    let mut pending = Pending { is_raw, ..Pending::default() };
                    this.elements(&mut pending, &spec.elements, "FormattedValue");
                    this.flush(&mut pending);
                });
            }
        });
    }

    /// Where the field's expression ends, with any brackets around it, which ruff's range leaves out.
    fn end_of_expression(&self, field: &ast::InterpolatedElement) -> TextSize {
        let mut rest = self.tokens.after(field.expression.end()).iter();
        rest.find(|token| token.kind() != TokenKind::Rpar && !token.kind().is_trivia())
            .map_or(field.end(), Ranged::start)
    }

    /// The source in `range`, with its comments removed.
    fn without_comments(&self, range: TextRange) -> String {
        let tokens = self.tokens.after(range.start()).iter().take_while(|token| token.end() <= range.end());
        let (mut text, mut start) = (String::new(), range.start());
        for comment in tokens.filter(|token| token.kind() == TokenKind::Comment) {
            text += &self.source[TextRange::new(start, comment.start())];
            start = comment.end();
        }
        text + &self.source[TextRange::new(start, range.end())]
    }

    /// Appends a piece's `value` to the pending text. Ruff puts U+FFFD in place of a surrogate, so the true code of
    /// each U+FFFD is looked up in the source at `range`, and encoded as three bytes.
    fn text(&self, pending: &mut Pending, value: &str, range: TextRange, has_u: bool) {
        pending.start.get_or_insert((range, has_u));
        let mut codes = replaced_codes(if pending.is_raw { "" } else { &self.source[range] });
        for piece in value.split_inclusive(char::REPLACEMENT_CHARACTER) {
            let Some(before) = piece.strip_suffix(char::REPLACEMENT_CHARACTER) else {
                return pending.text.extend(piece.bytes());
            };
            let code = codes.next().unwrap_or(0xFFFD);
            pending.text.extend(before.bytes());
            // This is UTF-8's layout of three bytes. `char` cannot encode it, because it excludes surrogates.
            let encoded = [0xE0 | code >> 12, 0x80 | code >> 6 & 0x3F, 0x80 | code & 0x3F];
            pending.text.extend(encoded.map(|byte| byte as u8));
        }
    }

    /// Adds the pending text as a value, unless it is empty. Text with the prefix `u` needs an explicit `Constant`
    /// to hold its `kind`. Other text is added as a string, which the grammar's field wraps.
    fn flush(&mut self, pending: &mut Pending) {
        let text = std::mem::take(&mut pending.text);
        let Some((range, has_u)) = pending.start.take().filter(|_| !text.is_empty()) else { return };
        if pending.all_have_u.unwrap_or(has_u) {
            self.node("values", "Constant", range, |this| {
                this.terms.string("value", &text, range.start().into());
                this.terms.string("kind", b"u", range.start().into());
            });
        } else {
            self.terms.string("values", &text, range.start().into());
        }
    }
}

/// The code of each character in `spelling` that ruff reads as U+FFFD: a surrogate, or U+FFFD itself.
fn replaced_codes(spelling: &str) -> impl Iterator<Item = u32> {
    let mut characters = spelling.chars();
    std::iter::from_fn(move || {
        loop {
            let code = match (characters.next()?, characters.as_str()) {
                ('\\', rest) => {
                    let number = |digits| u32::from_str_radix(rest.get(1..=digits)?, 16).ok();
                    match characters.next()? {
                        'u' => number(4),
                        'U' => number(8),
                        // The range covers the 23 bytes of the name and its braces, after the `N`.
                        'N' => rest
                            .get(1..24)
                            .filter(|name| name.eq_ignore_ascii_case("{REPLACEMENT CHARACTER}"))
                            .map(|_| 0xFFFD),
                        other => Some(other.into()),
                    }
                }
                (other, _) => Some(other.into()),
            };
            if matches!(code, Some(0xD800..=0xDFFF | 0xFFFD)) {
                return code;
            }
        }
    })
}
