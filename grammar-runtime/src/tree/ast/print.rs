//! Prints an AST, without recursion.

use std::fmt::{self, Display, Formatter, Write};

use grammar_dsl::plan::Shape;

use super::convert::constant;
use super::{Ast, Item, Term};

/// A constructor with more fields than this is spread over lines, however simple they are.
const MAX_FIELDS_IN_LINE: usize = 3;

pub(super) enum Piece<'a> {
    One(Item),
    List(&'a [Item]),
    Text(&'a str),
    /// What stands before each member of a constructor or a list.
    Gap {
        first: bool,
        spread: bool,
    },
}

impl Display for Ast<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let root = match &self.root[..] {
            [only] => Piece::One(only.clone()),
            several => Piece::List(several),
        };
        let mut pending = vec![(root, 0)];
        while let Some((piece, level)) = pending.pop() {
            let inner = self.start(piece, level, out)?;
            pending.extend(inner.into_iter().rev().map(|piece| (piece, level + 1)));
        }
        Ok(())
    }
}

impl<'a> Ast<'a> {
    /// Writes the start of `piece`, and returns the rest.
    fn start<'s>(
        &'s self,
        piece: Piece<'s>,
        level: usize,
        out: &mut Formatter<'_>,
    ) -> Result<Vec<Piece<'s>>, fmt::Error> {
        let mut rest = Vec::new();
        match piece {
            Piece::Text(text) => out.write_str(text)?,
            Piece::One(Item::Word(word)) => out.write_str(&word)?,
            Piece::One(Item::Quoted(text)) => write!(out, "'{text}'")?,
            Piece::One(Item::Term(term)) => {
                write!(out, "{}(", self.terms[term].kind.name)?;
                let fields: Vec<_> = self.shown_fields(&self.terms[term]).collect();
                let spread = fields.len() > MAX_FIELDS_IN_LINE
                    || !fields.iter().all(|(_, value)| self.is_simple(value));
                for (name, value) in fields {
                    rest.extend([
                        Piece::Gap { first: rest.is_empty(), spread },
                        Piece::Text(name),
                        Piece::Text("="),
                        value,
                    ]);
                }
                rest.push(Piece::Text(")"));
            }
            Piece::List(items) => {
                out.write_char('[')?;
                for item in items {
                    rest.extend([
                        Piece::Gap { first: rest.is_empty(), spread: true },
                        Piece::One(item.clone()),
                    ]);
                }
                rest.push(Piece::Text("]"));
            }
            Piece::Gap { first, spread } => match self.indent.filter(|_| spread) {
                Some(spaces) => {
                    out.write_str(if first { "\n" } else { ",\n" })?;
                    (0..spaces.saturating_mul(level)).try_for_each(|_| out.write_char(' '))?;
                }
                None => out.write_str(if first { "" } else { ", " })?,
            },
        }
        Ok(rest)
    }

    pub(super) fn shown_fields<'s>(&self, term: &'s Term<'a>) -> impl Iterator<Item = (&'a str, Piece<'s>)> {
        let fields = term.kind.fields.iter().zip(&term.fields);
        fields.filter(|(field, _)| field.options & !self.flags == 0 && !field.is_hidden()).filter_map(
            |(field, items)| {
                let one = || items.last().cloned().or_else(|| field.default.as_ref().map(constant));
                let value = match field.shape {
                    Shape::List => Piece::List(items),
                    Shape::Optional => Piece::One(one()?),
                    Shape::One => Piece::One(one().unwrap_or_else(|| Item::Word("None".into()))),
                };
                Some((field.name.as_str(), value))
            },
        )
    }

    fn is_simple(&self, value: &Piece) -> bool {
        match value {
            Piece::One(Item::Term(term)) => self.shown_fields(&self.terms[*term]).next().is_none(),
            Piece::List(items) => items.is_empty(),
            _ => true,
        }
    }
}
