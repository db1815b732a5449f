//! Reads a regular expression in the usual notation, such as `[a-z]+`, for `str.matches`.
//!
//! The `regex-syntax` crate parses the pattern, and its tree is then translated into a [`Regex`].

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind, Look};

use super::{Regex, Regexes, UNBOUNDED};
use crate::constraint::encoding::Encoding;

/// The deepest nesting allowed in a pattern, since the translation recurses.
const MAX_NESTING: u32 = 100;

impl Regexes {
    /// Builds an expression that matches whole texts. The error is a message for the user.
    pub fn conventional(&mut self, pattern: &str, encoding: Encoding) -> Result<Regex, String> {
        let is_text = encoding == Encoding::Utf8;
        let mut parser = ParserBuilder::new().nest_limit(MAX_NESTING).unicode(is_text).utf8(is_text).build();
        let hir = parser.parse(pattern).map_err(|error| match error {
            regex_syntax::Error::Parse(error) => error.kind().to_string(),
            regex_syntax::Error::Translate(error) => error.kind().to_string(),
            other => other.to_string(),
        })?;
        self.translate(&hir, encoding, [true; 2])
    }

    /// `edges` says whether `hir` is at the very start of the pattern, and whether it is at the very end. The whole
    /// text must match anyway, so `^` and `$` have no effect there. Elsewhere they are refused.
    fn translate(&mut self, hir: &Hir, encoding: Encoding, edges: [bool; 2]) -> Result<Regex, String> {
        Ok(match hir.kind() {
            HirKind::Empty => Regex::EMPTY,
            HirKind::Look(Look::Start) if edges[0] => Regex::EMPTY,
            HirKind::Look(Look::End) if edges[1] => Regex::EMPTY,
            HirKind::Look(_) => return Err("only `^` at the start and `$` at the end can be asserted".into()),
            HirKind::Literal(literal) => self.literal(encoding.codes(&literal.0), Regex::EMPTY),
            HirKind::Class(Class::Unicode(class)) => {
                self.class(class.iter().map(|range| (range.start().into(), range.end().into())).collect())
            }
            HirKind::Class(Class::Bytes(class)) => {
                self.class(class.iter().map(|range| (range.start().into(), range.end().into())).collect())
            }
            HirKind::Capture(group) => self.translate(&group.sub, encoding, edges)?,
            HirKind::Repetition(rounds) => {
                let body = self.translate(&rounds.sub, encoding, [false; 2])?;
                self.repeat(body, rounds.min, rounds.max.unwrap_or(UNBOUNDED))
            }
            HirKind::Concat(parts) => {
                let mut items = Vec::new();
                for (index, part) in parts.iter().enumerate() {
                    let edges = [edges[0] && index == 0, edges[1] && index + 1 == parts.len()];
                    items.push(self.translate(part, encoding, edges)?);
                }
                self.sequence(&items)
            }
            HirKind::Alternation(parts) => {
                let parts = parts.iter().map(|part| self.translate(part, encoding, edges));
                let parts = parts.collect::<Result<_, _>>()?;
                self.union(parts)
            }
        })
    }
}
