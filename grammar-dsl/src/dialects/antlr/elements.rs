//! Parses the body of an ANTLR rule, by recursive descent.
//!
//! Labels, element options and actions are dropped, so `x=ID {act();} (',' ID)* # List` becomes `ID ("," ID)*`.
//!
//! In a lexer rule, `.` and `~x` are classes of characters. In a parser rule they stand for tokens, which are not all
//! known yet. So `.` is stored as a class and `~x` as the difference `. - x`, until [`link`](super::link()) replaces
//! them by lists of tokens.

use super::rules::OptionsOf;
use super::{FORM, Reader, literals};
use crate::charset::{CharSet, sole};
use crate::diagnostic::{Parsed, fail};
use crate::dialects::deeper;
use crate::syntax::{Alternative, Expr, Kind, MAX_WEIGHT, Name, bounds};

impl Reader<'_> {
    /// Parses a choice. If its weights are all 0, they leave nothing to generate, and are ignored.
    pub fn alternatives(&mut self, depth: usize) -> Parsed<Vec<Alternative>> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat("|") {
            alternatives.push(self.alternative(depth)?);
        }
        if alternatives.iter().all(|each| each.weight == 0.0) {
            for alternative in &mut alternatives {
                alternative.weight = 1.0;
            }
        }
        Ok(alternatives)
    }

    /// Parses a sequence of elements, and skips the `<options>`, `# Label` and actions among them.
    ///
    /// A predicate in front that is only a number is the weight, as in Grammarinator.
    fn alternative(&mut self, depth: usize) -> Parsed<Alternative> {
        let (mut items, mut predicates, mut weight) = (Vec::new(), Vec::new(), None);
        while !self.is_at_end() && !["|", ")", ";", "->"].iter().any(|end| self.sees(end)) {
            if self.sees("<") {
                self.skip_code('<', '>')?;
            } else if self.eat("#") {
                self.expect_name()?;
            } else if self.sees("{") {
                let span = self.skip_code('{', '}')?;
                let code = Name::new(self.scanner.text[span.start + 1..span.end - 1].trim(), span);
                if !self.eat("?") {
                    if self.in_lexer_rule && depth == 0 {
                        self.rule_actions.push(code);
                    } else {
                        self.actions.push(span);
                    }
                } else if let (Some(number), [], None) = (as_weight(&code.text), &items[..], weight) {
                    weight = Some(number);
                } else {
                    predicates.push(code);
                }
            } else {
                items.push(self.element(depth)?);
            }
        }
        Ok(Alternative { predicates, ..Alternative::new(weight.unwrap_or(1.0), items) })
    }

    /// Parses an atom with an optional label in front and an optional operator behind. The `?` that makes an operator
    /// non-greedy only matters in a lexer rule.
    fn element(&mut self, depth: usize) -> Parsed<Expr> {
        let start = self.skip_blanks();
        if !(self.name().is_some() && (self.eat("=") || self.eat("+="))) {
            self.scanner.go_to(start);
        }
        let atom = self.atom(depth)?;
        if self.sees("<") {
            self.skip_code('<', '>')?;
        }
        let Some(bounds) = bounds(self.scanner.rest) else { return Ok(atom) };
        self.scanner.take(1);
        let mut expr = Expr { span: self.scanner.since(start), ..atom.repeated(bounds) };
        if let (Kind::Repeat(repeat), true) = (&mut expr.kind, self.eat("?")) {
            repeat.is_lazy = self.in_lexer_rule;
        }
        Ok(expr)
    }

    /// Parses a call, a group, a negation, `.`, quoted text, a range or a set.
    fn atom(&mut self, depth: usize) -> Parsed<Expr> {
        let start = self.skip_blanks();
        let kind = if let Some(name) = self.name() {
            if !self.in_lexer_rule && self.sees("[") {
                self.skip_code('[', ']')?;
            }
            let kind = if name.text == "EOF" { Kind::End } else { Kind::Call(name.clone()) };
            return Ok(kind.at(name.span));
        } else if self.eat("(") {
            return self.block(start, depth);
        } else if self.eat("~") {
            let inner = self.atom(deeper(depth, self.scanner.since(start))?)?;
            self.negation(inner)?
        } else if self.eat(".") {
            Kind::Class(CharSet::any())
        } else if self.sees("'") {
            self.literal_or_range()?
        } else if self.in_lexer_rule && self.eat("[") {
            let mut unknown = Vec::new();
            let set = literals::set(&mut self.scanner, self.rule_is_caseless, &mut unknown);
            let set = set.map_err(|error| self.scanner.locate(start, error))?;
            let warnings =
                unknown.into_iter().map(|error| self.scanner.locate(start, error).leaving_out("it"));
            self.attempt.warnings.extend(warnings);
            Kind::Class(set)
        } else {
            return Err(self.scanner.expected("an item", FORM));
        };
        Ok(kind.at(self.scanner.since(start)))
    }

    /// Parses a group whose `(`, at the offset `start`, has been consumed.
    fn block(&mut self, start: usize, depth: usize) -> Parsed<Expr> {
        let opening = self.scanner.since(start);
        if self.eat_word("options") {
            self.options(OptionsOf::Other)?;
        }
        self.eat(":");
        let alternatives = self.alternatives(deeper(depth, opening)?)?;
        if !self.eat(")") {
            return fail(opening, "this `(` is never closed", "add `)`, or quote it to write it");
        }
        Ok(Expr::group(alternatives, self.scanner.since(start)))
    }

    /// Reads quoted text as code points.
    fn codes(&mut self) -> Parsed<Vec<u32>> {
        let start = self.skip_blanks();
        self.expect("'")?;
        literals::quoted(&mut self.scanner).map_err(|error| self.scanner.locate(start, error))
    }

    /// Parses `'text'` or `'a'..'z'`.
    fn literal_or_range(&mut self) -> Parsed<Kind> {
        let (start, first) = (self.skip_blanks(), self.codes()?);
        let end = self.scanner.at();
        if self.eat("..") {
            return match (&first[..], &self.codes()?[..]) {
                (&[low], &[high]) if low <= high => {
                    Ok(Kind::Class(CharSet::new(literals::cases((low, high), self.rule_is_caseless))))
                }
                _ => fail(self.scanner.since(start), "this is no range", "write `'a'..'z'`"),
            };
        }
        self.scanner.go_to(end);
        // A lone surrogate never occurs in text, so such a literal becomes an empty class, which never matches.
        Ok(match first.into_iter().map(char::from_u32).collect::<Option<String>>() {
            Some(text) if self.rule_is_caseless => Kind::caseless(text),
            Some(text) => Kind::Text(text),
            None => Kind::Class(CharSet::new(Vec::new())),
        })
    }

    /// Builds `~inner`. In a lexer rule, `inner` must be a choice of single characters.
    fn negation(&self, inner: Expr) -> Parsed<Kind> {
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
            let Some(set) = set else { return fail(part.span, "this cannot be negated", hint) };
            all = all.union(&set);
        }
        Ok(Kind::Class(all.complement()))
    }
}

/// The number in `code`, such as `0.5`, if there is nothing else and it can be a weight.
fn as_weight(code: &str) -> Option<f64> {
    let is_number = code.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    code.replace('_', "").parse().ok().filter(|&weight| is_number && weight <= MAX_WEIGHT)
}
