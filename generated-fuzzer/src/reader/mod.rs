//! The reader of real Python, which the Python grammar uses in place of parsing with its own rules.
//!
//! Ruff's parser finds the syntax. Its tree is converted into [`Terms`]: the constructors and fields of CPython's
//! `ast` module, which the grammar declares with `@node`. The runtime then finds a derivation with that AST. So
//! `f( 1 )` becomes a `Module` with an `Expr` that holds a `Call`, and the grammar writes it as `f(1)`.
//!
//! - `decode` turns the file's bytes into text.
//! - `nesting` rejects text that nests too deeply for ruff.
//! - `repair` runs ruff's parser.
//! - `statements`, `expressions`, `patterns`, `signatures` and `formatted` convert the parts of its tree.
//! - `layout` carries an edit of the grammar's spelling over to the source, which keeps its comments that way.

mod decode;
mod expressions;
mod formatted;
mod layout;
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

/// The bytes of stack to reserve for each level of nesting. Ruff drops its tree recursively, and needs far less.
const STACK_PER_LEVEL: usize = 1 << 10;
/// The bytes of stack to reserve whatever the nesting.
const BASE_STACK: usize = 1 << 18;

/// The parser of real Python source, for grammars that say `@reader python`. The compiled Python grammars have it
/// already.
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
    merge: layout::merge,
    gaps: layout::gaps,
    wrappers: &["Module", "Expression", "Interactive", "Expr"],
    whole_rules: &["Module", "stmt", "expr"],
    // These fields refer to places in the original layout, which the tree does not have.
    ignored_fields: &["lineno", "col_offset", "end_lineno", "end_col_offset", "type_ignores"],
};

/// Adds the AST of `input` to `terms`, and returns the decoded text. The grammar's options select the Python
/// version.
fn read<'a>(input: &'a [u8], terms: &mut Terms) -> Result<Cow<'a, [u8]>, ParseError> {
    let decode::Decoded { source, bad_bytes } = decode::decode(input)?;
    let error_at = |message: &str, at: TextSize| ParseError::new(message, source.as_bytes(), at.into());
    let stack = BASE_STACK + STACK_PER_LEVEL * nesting::depth_bound(&source)?;
    let minor = (11..=15).take_while(|minor| terms.has_option(&format!("Py3{minor}"))).last().unwrap_or(10);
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

/// Whether a module starts with `from __future__ import ...`, after any docstring. The hidden field `_future` tells
/// the grammar so.
///
/// A lone statement does not count, because it may be read with another start rule than `Module`. Nor does an import
/// of a name with anything but ASCII letters and `_`, which the grammar's rule for features cannot spell.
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

/// Converts ruff's tree. Each method adds a part of it to a field of the innermost open constructor in `terms`.
struct Converter<'a> {
    source: &'a str,
    tokens: &'a Tokens,
    terms: &'a mut Terms,
    /// The minor version of Python 3 that is being read.
    minor: u8,
    /// Whether the formatted string that is being read must be printed as it is spelt.
    keeps_spelling: bool,
}

impl Converter<'_> {
    /// Adds a constructor called `kind` to `field`, and calls `fill` to add its values unless `terms` has failed.
    /// The stack grows as needed.
    fn node(
        &mut self,
        field: &'static str,
        kind: &'static str,
        place: impl Ranged,
        fill: impl FnOnce(&mut Self),
    ) {
        self.terms.open(field, kind, place.start().into());
        if !self.terms.has_failed() {
            stacker::maybe_grow(BASE_STACK / 4, 4 * BASE_STACK, || fill(self));
        }
        self.terms.close();
    }

    /// Adds a constructor that has no values.
    fn bare_node(&mut self, field: &'static str, kind: &'static str, place: impl Ranged) {
        self.terms.open(field, kind, place.start().into());
        self.terms.close();
    }

    /// Adds a value that is taken as it is spelt, such as a number.
    fn word(&mut self, field: &'static str, word: &str, place: impl Ranged) {
        self.terms.word(field, word.as_bytes(), place.start().into());
    }

    fn flag(&mut self, field: &'static str, on: bool, place: impl Ranged) {
        self.word(field, if on { "1" } else { "0" }, place);
    }

    fn identifiers<'i>(&mut self, field: &'static str, names: impl IntoIterator<Item = &'i Identifier>) {
        names.into_iter().for_each(|name| self.name(field, name, name.range));
    }

    /// Adds an identifier. Ruff has normalised `name` to NFKC, as CPython does. If that has made a keyword of it, or
    /// if it is a stand-in from `repair`, the source's spelling is added instead.
    fn name(&mut self, field: &'static str, name: &str, range: TextRange) {
        let spelt = &self.source[range];
        let is_misread = name != spelt && (name == repair::NOT_MATCH || nesting::is_keyword(name));
        self.terms.string(field, if is_misread { spelt } else { name }.as_bytes(), range.start().into());
    }
}
