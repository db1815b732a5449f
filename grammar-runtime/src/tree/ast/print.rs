//! Prints an AST view in the style of Python's `ast.dump`, such as `Call(name='f', args=[])`.
//!
//! A stack of [`Part`]s takes the place of recursion, so a deep tree is safe. Printing a constructor or a list
//! writes its opening, and pushes its members, the commas between them and its closing bracket. With
//! [`Ast::indent`], the members of a list or of a constructor that is not small each start a new line.

use std::fmt::{self, Display, Formatter, Write};

use grammar_dsl::plan::{Field, Shape};

use super::convert::constant;
use super::{Ast, Item, Term};

/// With indentation, a constructor with more fields than this is spread over lines, however simple they are.
const MAX_FIELDS_IN_LINE: usize = 3;

/// Something that is still to be printed.
pub(super) enum Part<'a> {
    One(Item),
    List(&'a [Item]),
    Text(&'a str),
    /// What stands before a member of a constructor or a list: a comma unless it is the `first`, and a line break if
    /// the members are `spread` over lines.
    Gap {
        first: bool,
        spread: bool,
    },
}

impl Display for Ast<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let root = match &self.root[..] {
            [only] => Part::One(only.clone()),
            several => Part::List(several),
        };
        let mut pending = vec![(root, 0)];
        while let Some((part, level)) = pending.pop() {
            let inner = self.start(part, level, out)?;
            pending.extend(inner.into_iter().rev().map(|part| (part, level + 1)));
        }
        Ok(())
    }
}

impl<'a> Ast<'a> {
    /// Writes the start of `part`, and returns the parts that must follow, in order. `level` is the depth of
    /// nesting.
    fn start<'s>(
        &'s self,
        part: Part<'s>,
        level: usize,
        out: &mut Formatter<'_>,
    ) -> Result<Vec<Part<'s>>, fmt::Error> {
        let mut rest = Vec::new();
        match part {
            Part::Text(text) => out.write_str(text)?,
            Part::One(Item::Word(word)) => out.write_str(&word)?,
            Part::One(Item::Quoted(text)) => write!(out, "'{text}'")?,
            Part::One(Item::Term(term)) => {
                write!(out, "{}(", self.terms[term].kind.name)?;
                let fields: Vec<_> = self.shown_fields(&self.terms[term]).collect();
                let spread = fields.len() > MAX_FIELDS_IN_LINE
                    || !fields.iter().all(|(_, value)| self.is_simple(value));
                for (name, value) in fields {
                    rest.push(Part::Gap { first: rest.is_empty(), spread });
                    rest.extend([Part::Text(name), Part::Text("="), value]);
                }
                rest.push(Part::Text(")"));
            }
            Part::List(items) => {
                out.write_char('[')?;
                for item in items {
                    rest.push(Part::Gap { first: rest.is_empty(), spread: true });
                    rest.push(Part::One(item.clone()));
                }
                rest.push(Part::Text("]"));
            }
            Part::Gap { first, spread } => match self.indent.filter(|_| spread) {
                Some(spaces) => {
                    out.write_str(if first { "\n" } else { ",\n" })?;
                    (0..spaces.saturating_mul(level)).try_for_each(|_| out.write_char(' '))?;
                }
                None => out.write_str(if first { "" } else { ", " })?,
            },
        }
        Ok(rest)
    }

    /// The names and values of the fields that are shown. That leaves out hidden fields (`_name`), fields whose
    /// `@option` is off, and optional fields that have no value and no default.
    pub(super) fn shown_fields<'s>(&self, term: &'s Term<'a>) -> impl Iterator<Item = (&'a str, Part<'s>)> {
        let is_shown = |field: &Field| field.options & !self.flags == 0 && !field.is_hidden();
        let fields = term.kind.fields.iter().zip(&term.fields);
        fields.filter(move |(field, _)| is_shown(field)).filter_map(|(field, items)| {
            let one = || items.last().cloned().or_else(|| field.default.as_ref().map(constant));
            let value = match field.shape {
                Shape::List => Part::List(items),
                Shape::Optional => Part::One(one()?),
                Shape::One => Part::One(one().unwrap_or_else(|| Item::Word("None".into()))),
            };
            Some((field.name.as_str(), value))
        })
    }

    /// Whether `value` is a plain value, an empty list, or a constructor with no fields to show.
    fn is_simple(&self, value: &Part) -> bool {
        match value {
            Part::One(Item::Term(term)) => self.shown_fields(&self.terms[*term]).next().is_none(),
            Part::List(items) => items.is_empty(),
            _ => true,
        }
    }
}
