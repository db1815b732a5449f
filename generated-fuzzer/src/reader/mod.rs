//! Reads real Python: ruff's parser finds the syntax, and its tree becomes the terms of CPython's.

mod decode;
mod expressions;
mod formatted;
mod nesting;
mod patterns;
mod repair;
mod signatures;
mod statements;

use std::borrow::Cow;

use grammar_runtime::__private::Terms;
use grammar_runtime::{ParseError, Reader};
use ruff_python_ast::token::{TokenKind, Tokens};
use ruff_python_ast::{Identifier, PythonVersion, Stmt};
use ruff_text_size::{Ranged, TextRange, TextSize};

/// Ruff's tree is dropped recursively, with far less stack than this for each level.
const STACK_PER_LEVEL: usize = 1 << 10;
const BASE_STACK: usize = 1 << 18;

/// The reader that the Python grammar names. The bundled grammars have it already.
///
/// ```
/// use generated_fuzzer::{Grammar, PYTHON_READER};
///
/// let no_lambdas = Grammar::from_text("@extend python \n @remove Lambda")?.with_reader(PYTHON_READER);
/// assert_eq!(no_lambdas.parser()?.parse("f( (1+2) )")?.text(), b"f(1 + 2)");
/// assert!(no_lambdas.parser()?.check("f(lambda: 3)").is_err());
/// # Ok::<(), generated_fuzzer::Error>(())
/// ```
pub const PYTHON_READER: Reader = Reader {
    name: "python",
    read,
    wrappers: &["Module", "Expression", "Interactive", "Expr"],
    whole_rules: &["Module", "stmt", "expr"],
    // They are places in a layout that is not kept.
    ignored_fields: &["lineno", "col_offset", "end_lineno", "end_col_offset", "type_ignores"],
};

fn read<'a>(input: &'a [u8], terms: &mut Terms) -> Result<Cow<'a, [u8]>, ParseError> {
    let decode::Decoded { source, bad_bytes } = decode::decode(input)?;
    let error_at = |message: &str, at: TextSize| ParseError::new(message, source.as_bytes(), at.into());
    let stack = BASE_STACK + STACK_PER_LEVEL * nesting::depth(&source)?;
    let minor = (11..=14).take_while(|minor| terms.has_option(&format!("Py3{minor}"))).last().unwrap_or(10);
    stacker::maybe_grow(stack, stack, || {
        let parsed = repair::parse(&source, PythonVersion { major: 3, minor });
        let comments_at =
            |at| parsed.tokens().at_offset(at).filter(|token| token.kind() == TokenKind::Comment);
        let is_in_comment = |at| comments_at(at).any(|token| token.range().contains(at));
        if let Some(&at) = bad_bytes.iter().find(|&&at| !is_in_comment(at)) {
            return Err(error_at(decode::NOT_UTF_8, at));
        }
        if let Some((message, at)) = repair::first_error(&parsed) {
            return Err(error_at(&message, at));
        }
        let mut converter =
            Converter { source: &source, tokens: parsed.tokens(), terms, minor, keeps_spelling: false };
        converter.node("", "Module", TextRange::default(), |this| {
            this.statements("body", parsed.suite());
            if starts_with_future_import(parsed.suite()) {
                this.word("_future", "True", TextRange::default());
            }
        });
        Ok(())
    })?;
    Ok(match source {
        Cow::Borrowed(text) => text.as_bytes().into(),
        Cow::Owned(text) => text.into_bytes().into(),
    })
}

/// A statement by itself does not count, because it may be read from another start than `Module`.
fn starts_with_future_import(suite: &[Stmt]) -> bool {
    let is_docstring =
        |first: &Stmt| first.as_expr_stmt().is_some_and(|first| first.value.is_string_literal_expr());
    let first =
        suite.get(usize::from(suite.first().is_some_and(is_docstring))).and_then(Stmt::as_import_from_stmt);
    let is_feature = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_');
    suite.len() > 1
        && first.is_some_and(|import| {
            import.level == 0
                && import.module.as_deref() == Some("__future__")
                && import.names.iter().all(|alias| is_feature(&alias.name))
        })
}

/// Each method adds a part of ruff's tree to a field of the term that is being filled.
struct Converter<'a> {
    source: &'a str,
    tokens: &'a Tokens,
    terms: &'a mut Terms,
    minor: u8,
    /// Whether the formatted string that is being read must be printed as it is spelt.
    keeps_spelling: bool,
}

impl Converter<'_> {
    fn node(&mut self, field: &str, kind: &str, place: impl Ranged, fill: impl FnOnce(&mut Self)) {
        self.terms.open(field, kind, place.start().into());
        if !self.terms.has_failed() {
            stacker::maybe_grow(BASE_STACK / 4, 4 * BASE_STACK, || fill(self));
        }
        self.terms.close();
    }

    fn bare_node(&mut self, field: &str, kind: &str, place: impl Ranged) {
        self.terms.open(field, kind, place.start().into());
        self.terms.close();
    }

    fn word(&mut self, field: &str, word: &str, place: impl Ranged) {
        self.terms.word(field, word.as_bytes(), place.start().into());
    }

    fn flag(&mut self, field: &str, on: bool, place: impl Ranged) {
        self.word(field, if on { "1" } else { "0" }, place);
    }

    fn identifiers<'i>(&mut self, field: &str, names: impl IntoIterator<Item = &'i Identifier>) {
        names.into_iter().for_each(|name| self.name(field, name, name.range));
    }

    /// Ruff has normalised `name`, as CPython does. That must not make a keyword of it.
    fn name(&mut self, field: &str, name: &str, range: TextRange) {
        let spelt = &self.source[range];
        let is_misread = name != spelt && (name == repair::NOT_MATCH || nesting::is_keyword(name));
        self.terms.string(field, if is_misread { spelt } else { name }.as_bytes(), range.start().into());
    }
}
