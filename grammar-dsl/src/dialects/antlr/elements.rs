//! Reads the body of a rule.
//!
//! In a parser rule, `.` stays a class and `~x` a difference until [`link`](super::link) knows all tokens.

use super::{FORM, Reader, literals};
use crate::charset::{CharSet, sole};
use crate::diagnostic::Diagnostic;
use crate::dialects::cursor::{Read, deeper};
use crate::syntax::{Alternative, Expr, Kind, bounds};

impl Reader<'_> {
    pub fn alternatives(&mut self, depth: usize) -> Read<Vec<Alternative>> {
        let mut alternatives = vec![self.alternative(depth)?];
        while self.eat("|") {
            alternatives.push(self.alternative(depth)?);
        }
        Ok(alternatives)
    }

    fn alternative(&mut self, depth: usize) -> Read<Alternative> {
        let mut items = Vec::new();
        while !self.is_at_end() && !["|", ")", ";", "->"].iter().any(|end| self.sees(end)) {
            if self.sees("<") {
                self.code('<', '>')?;
            } else if self.eat("#") {
                self.expect_name()?;
            } else if self.sees("{") {
                let code = self.code('{', '}')?;
                if self.eat("?") { self.predicates.push(code) } else { self.actions.push(code) }
            } else {
                items.push(self.element(depth)?);
            }
        }
        Ok(Alternative::new(1.0, items))
    }

    fn element(&mut self, depth: usize) -> Read<Expr> {
        let start = self.next();
        if !(self.name().is_some() && (self.eat("=") || self.eat("+="))) {
            self.cursor.go_to(start);
        }
        let atom = self.atom(depth)?;
        if self.sees("<") {
            self.code('<', '>')?;
        }
        let Some(bounds) = bounds(self.cursor.rest) else { return Ok(atom) };
        self.cursor.take(1);
        let mut expr = Expr { span: self.cursor.since(start), ..atom.repeated(bounds) };
        if let (Kind::Repeat(repeat), true) = (&mut expr.kind, self.eat("?")) {
            repeat.is_lazy = self.in_lexer_rule;
        }
        Ok(expr)
    }

    fn atom(&mut self, depth: usize) -> Read<Expr> {
        let start = self.next();
        let kind = if let Some(name) = self.name() {
            if !self.in_lexer_rule && self.sees("[") {
                self.code('[', ']')?;
            }
            return Ok(if name.text == "EOF" {
                Kind::End.at(name.span)
            } else {
                Expr::call(name.text, name.span)
            });
        } else if self.eat("(") {
            return self.block(start, depth);
        } else if self.eat("~") {
            let inner = self.atom(deeper(depth, self.cursor.since(start))?)?;
            self.negation(inner)?
        } else if self.eat(".") {
            Kind::Class(CharSet::any())
        } else if self.sees("'") {
            self.literal_or_range()?
        } else if self.in_lexer_rule && self.eat("[") {
            let set = literals::set(&mut self.cursor).map_err(|flaw| self.cursor.flawed(start, flaw))?;
            self.class(set)
        } else {
            return Err(self.cursor.expected("an item", FORM));
        };
        Ok(kind.at(self.cursor.since(start)))
    }

    fn block(&mut self, start: usize, depth: usize) -> Read<Expr> {
        let opening = self.cursor.since(start);
        if self.eat_word("options") {
            self.options()?;
        }
        self.eat(":");
        let alternatives = self.alternatives(deeper(depth, opening)?)?;
        if !self.eat(")") {
            return Err(Diagnostic::error(
                opening,
                "this `(` is never closed",
                "add `)`, or quote it to write it",
            ));
        }
        Ok(Expr::group(alternatives, self.cursor.since(start)))
    }

    fn class(&self, set: CharSet) -> Kind {
        Kind::Class(if self.rule_is_caseless { set.in_either_case() } else { set })
    }

    fn codes(&mut self) -> Read<Vec<u32>> {
        let start = self.next();
        self.expect("'")?;
        literals::quoted(&mut self.cursor).map_err(|flaw| self.cursor.flawed(start, flaw))
    }

    fn literal_or_range(&mut self) -> Read<Kind> {
        let (start, first) = (self.next(), self.codes()?);
        let end = self.cursor.at();
        if self.eat("..") {
            return match (&first[..], &self.codes()?[..]) {
                (&[low], &[high]) if low <= high => Ok(self.class(CharSet::new(vec![(low, high)]))),
                _ => Err(Diagnostic::error(self.cursor.since(start), "this is no range", "write `'a'..'z'`")),
            };
        }
        self.cursor.go_to(end);
        // Half of a surrogate pair never occurs in text.
        Ok(match first.into_iter().map(char::from_u32).collect::<Option<String>>() {
            Some(text) if self.rule_is_caseless => Kind::caseless(text),
            Some(text) => Kind::Text(text),
            None => Kind::Class(CharSet::new(Vec::new())),
        })
    }

    fn negation(&self, inner: Expr) -> Read<Kind> {
        if !self.in_lexer_rule {
            return Ok(Kind::Except(Box::new(Kind::Class(CharSet::any()).at(inner.span)), Box::new(inner)));
        }
        let mut all = CharSet::new(Vec::new());
        for part in inner.parts() {
            let set = match &part.kind {
                Kind::Group(alternatives) if alternatives.iter().all(|each| each.items.len() == 1) => {
                    continue;
                }
                Kind::Class(set) => Some(set.clone()),
                Kind::Text(text) => sole(text.chars()).map(CharSet::of),
                Kind::Caseless(text) => sole(text.chars()).map(|letter| CharSet::of(letter).in_either_case()),
                _ => None,
            };
            let hint = "in a lexer rule, `~` takes single characters, ranges and sets";
            all =
                all.union(&set.ok_or_else(|| Diagnostic::error(part.span, "this cannot be negated", hint))?);
        }
        Ok(Kind::Class(all.complement()))
    }
}
