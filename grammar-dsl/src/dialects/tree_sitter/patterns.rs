//! Converts a regular expression of a tree-sitter grammar to an item: `[a-z]+|_` becomes `[a-z]+ | "_"`.
//!
//! tree-sitter reads its patterns with `regex_syntax` too, after it has made `\w`, `\s` and `\d` ASCII.

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind};

use super::rules::{choice, sequence};
use crate::charset::CharSet;
use crate::dialects::antlr::NEWER;
use crate::source::Span;
use crate::syntax::{Expr, Kind};

/// How deeply a pattern may nest. The rule around it takes the other half of the limit.
const MAX_NESTING: u32 = 40;

struct Converter {
    is_caseless: bool,
    /// The characters that a class may have.
    allowed: CharSet,
    span: Span,
}

/// Returns the item, or what is wrong with the pattern.
pub fn read(source: &str, is_caseless: bool, span: Span) -> Result<Expr, String> {
    let parsed = ParserBuilder::new().nest_limit(MAX_NESTING).build().parse(&with_ascii_classes(source));
    let hir = parsed.map_err(|error| match error {
        regex_syntax::Error::Parse(error) => error.kind().to_string(),
        regex_syntax::Error::Translate(error) => error.kind().to_string(),
        other => other.to_string(),
    })?;
    // tree-sitter's lexers take a NUL for the end of the input, and a parser that was made some time ago does not know
    // the properties of the newest characters.
    let newer = if source.contains("\\p") { NEWER.clone() } else { CharSet::new(Vec::new()) };
    Converter { is_caseless, allowed: CharSet::of('\0').union(&newer).complement(), span }.item(&hir)
}

fn with_ascii_classes(source: &str) -> String {
    let (mut characters, mut changed) = (source.chars(), String::new());
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            Some('w') => changed += "[0-9A-Za-z_]",
            Some('W') => changed += "[^0-9A-Za-z_]",
            Some('s') => changed += r"[\t-\r ]",
            Some('S') => changed += r"[^\t-\r ]",
            Some('d') => changed += "[0-9]",
            Some('D') => changed += "[^0-9]",
            Some('0') => changed += r"\x00",
            // `regex_syntax` would take these two for the bounds of a word.
            Some(sign @ ('<' | '>')) => changed.push(sign),
            escaped => changed.extend([character].into_iter().chain(escaped)),
        }
    }
    changed
}

impl Converter {
    fn item(&self, hir: &Hir) -> Result<Expr, String> {
        let all = |parts: &[Hir]| parts.iter().map(|part| self.item(part)).collect::<Result<Vec<_>, _>>();
        let kind = match hir.kind() {
            HirKind::Empty => Kind::Text(String::new()),
            HirKind::Literal(literal) => {
                let text = String::from_utf8_lossy(&literal.0).into_owned();
                if self.is_caseless { Kind::caseless(text) } else { Kind::Text(text) }
            }
            HirKind::Class(class) => {
                let set = CharSet::new(match class {
                    Class::Unicode(class) => {
                        class.iter().map(|range| (range.start().into(), range.end().into())).collect()
                    }
                    Class::Bytes(class) => {
                        class.iter().map(|range| (range.start().into(), range.end().into())).collect()
                    }
                });
                Kind::Class(
                    if self.is_caseless { set.in_either_case() } else { set }.intersect(&self.allowed),
                )
            }
            HirKind::Look(_) => return Err("it has an anchor or a word boundary".to_owned()),
            HirKind::Repetition(repetition) => {
                return Ok(self.item(&repetition.sub)?.repeated((repetition.min, repetition.max)));
            }
            HirKind::Capture(capture) => return self.item(&capture.sub),
            HirKind::Concat(parts) => return Ok(sequence(all(parts)?.into_iter(), self.span)),
            HirKind::Alternation(parts) => return Ok(choice(all(parts)?.into_iter(), self.span)),
        };
        Ok(kind.at(self.span))
    }
}
