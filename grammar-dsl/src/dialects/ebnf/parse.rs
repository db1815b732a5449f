//! Reads the rules of any BNF or EBNF. Commas and terminators may be missing.

use super::{Lexeme, Token, ranges};
use crate::charset::CharSet;
use crate::diagnostic::Diagnostic;
use crate::dialects::cursor::{Read, deeper};
use crate::dialects::{Attempt, Dialect};
use crate::source::Span;
use crate::syntax::{self, Alternative, Bounds, Declaration, Expr, Kind, Name, Rule};

const FORM: &str = "a rule is a name, `=` or `::=`, and items; text goes in quotes";

struct Parser {
    tokens: Vec<Token>,
    at: usize,
    dialect: Dialect,
    attempt: Attempt,
    /// The SQL standard repeats with `{ }...`, and its braces alone only group.
    braces_only_group: bool,
    /// Whether `@terminals` or `<?TOKENS?>` has come.
    in_tokens: bool,
    /// What a parser passes between tokens, if the file speaks of that.
    passed: Option<Vec<Alternative>>,
}

pub fn parse(tokens: Vec<Token>, dialect: Dialect) -> Attempt {
    let braces_only_group =
        tokens.windows(2).any(|pair| pair[0].is(&Lexeme::Punctuation("}")) && pair[1].is(&Lexeme::Ellipsis));
    let attempt = Attempt::default();
    let mut parser =
        Parser { tokens, at: 0, dialect, attempt, braces_only_group, in_tokens: false, passed: None };
    while !parser.ahead(0).is(&Lexeme::End) {
        let start = parser.at;
        if let Err(error) = parser.statement() {
            parser.attempt.errors.push(error);
            parser.at = parser.at.max(start + 1);
            while !parser.is_at_boundary() {
                parser.advance();
            }
        }
    }
    if let Some(passed) = parser.passed {
        // What is passed can be a comment without its end, so only a blank is written.
        let span = Span { start: 0, end: 0, ..parser.tokens[0].span };
        let read = passed.into_iter().map(|each| Alternative { weight: 0.0, ..each });
        let all = [Alternative::of(Kind::Text(" ".into()).at(span))].into_iter().chain(read).collect();
        parser.attempt.grammar.declarations.push(Declaration::Separator(Kind::Group(all).at(span)));
    }
    parser.attempt
}

impl Parser {
    fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) -> Span {
        let span = self.ahead(0).span;
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    fn sees(&self, distance: usize, signs: &[&str]) -> bool {
        matches!(self.ahead(distance).lexeme, Ok(Lexeme::Punctuation(sign)) if signs.contains(&sign))
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.sees(0, &[sign]).then(|| self.advance()).is_some()
    }

    fn is_at_boundary(&self) -> bool {
        match self.ahead(0).lexeme {
            Ok(Lexeme::End | Lexeme::Directive(_)) => true,
            Ok(Lexeme::Word(_) | Lexeme::Name(_)) => self.ahead(1).is(&Lexeme::Defines),
            _ => false,
        }
    }

    /// Without braces a dot is any character.
    fn is_at_terminator(&self) -> bool {
        self.sees(0, if self.dialect.has_braces() { &[";", "."] } else { &[";"] })
    }

    fn ends_sequence(&self) -> bool {
        self.is_at_boundary() || self.is_at_terminator() || self.sees(0, &["|", ")", "]", "}"])
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let token = self.ahead(0);
        token
            .lexeme
            .clone()
            .err()
            .unwrap_or_else(|| Diagnostic::error(token.span, format!("expected {what}"), FORM))
    }

    fn statement(&mut self) -> Read<()> {
        let span = self.ahead(0).span;
        match self.ahead(0).lexeme.clone()? {
            Lexeme::Word(name) | Lexeme::Name(name) if self.is_at_boundary() => {
                self.at += 2;
                return self.rule(Name::new(name, span));
            }
            Lexeme::Directive(word) if word == "terminals" || word == "TOKENS" => {
                self.advance();
                self.in_tokens = true;
                self.passed = self.passed.take().or((word == "terminals").then(Vec::new));
            }
            Lexeme::Directive(word) if word == "pass" => {
                self.advance();
                self.passed = Some(self.alternatives(0)?);
            }
            Lexeme::Directive(word) => {
                let hint = "only `@terminals` and `@pass` are known in this dialect";
                return Err(Diagnostic::error(span, format!("`@{word}` is not supported"), hint));
            }
            _ => return Err(self.expected("a rule")),
        }
        Ok(())
    }

    fn rule(&mut self, name: Name) -> Read<()> {
        let is_empty = self.is_at_boundary() || self.is_at_terminator();
        let words = self.ahead(0).comment.clone().filter(|words| is_empty && !means_nothing(words));
        let described = self.attempt.grammar.prose.len();
        let alternatives = match words {
            Some(words) => vec![Alternative::of(self.attempt.describe(&words, name.span))],
            None if is_empty && !self.can_be_empty() && self.ahead(0).comment.is_none() => {
                let hint = "write `\"\"` for a rule that writes nothing";
                return Err(Diagnostic::error(name.span, "this rule has no body", hint));
            }
            None => self.alternatives(0)?,
        };
        // These two comments are how REx says what stands between tokens.
        let option =
            self.ahead(0).comment.as_deref().and_then(|words| words.strip_prefix("ws:")).map(str::trim);
        let (is_passed, is_token) =
            (option == Some("definition"), self.in_tokens || option == Some("explicit"));
        if is_passed {
            self.passed = Some(vec![Alternative::of(Expr::call(&name.text, name.span))]);
        } else if is_token {
            self.attempt.grammar.declarations.push(Declaration::Token(name.clone()));
        }
        if self.is_at_terminator() {
            self.advance();
        } else if !self.is_at_boundary() {
            return Err(self.expected("an item or the next rule"));
        }
        let adds = !matches!(self.dialect, Dialect::W3c | Dialect::Gbnf);
        self.attempt.define(Rule { adds, ..Rule::new(name, alternatives) }, described);
        Ok(())
    }

    /// Whether a missing body is meant, and is not a file that was cut short.
    fn can_be_empty(&self) -> bool {
        match self.dialect {
            Dialect::W3c => false,
            Dialect::Gbnf => true,
            _ => self.is_at_terminator() || matches!(self.tokens[self.at - 2].lexeme, Ok(Lexeme::Name(_))),
        }
    }

    fn alternatives(&mut self, depth: usize) -> Read<Vec<Alternative>> {
        // A bar before the first alternative is layout when it starts a line.
        if self.ahead(0).starts_line && self.dialect != Dialect::Gbnf {
            self.eat("|");
        }
        let mut alternatives = vec![self.sequence(depth)?];
        while self.eat("|") {
            let span = self.ahead(0).span;
            if self.ahead(0).is(&Lexeme::Ellipsis) {
                self.advance();
                self.eat("|");
                let last = self.sequence(depth)?;
                ranges::extend(&mut alternatives, &last, span)?;
                continue;
            }
            let next = self.sequence(depth)?;
            if matches!(&alternatives[..], [.., before, dots] if ranges::are_quoted_dots(before, dots, &next))
            {
                let span = alternatives.pop().map_or(span, |dots| dots.items[0].span);
                let hint = "write the dots without quotes for a range, or move them if they are text";
                self.attempt.warnings.push(Diagnostic::warning(span, "these dots are read as a range", hint));
                ranges::extend(&mut alternatives, &next, span)?;
            } else {
                alternatives.push(next);
            }
        }
        Ok(alternatives)
    }

    fn sequence(&mut self, depth: usize) -> Read<Alternative> {
        let mut items = Vec::new();
        while !self.ends_sequence() {
            if !(self.dialect.has_braces() && self.eat(",")) {
                items.push(self.difference(depth)?);
            }
        }
        Ok(Alternative::new(1.0, items))
    }

    fn difference(&mut self, mut depth: usize) -> Read<Expr> {
        let start = self.ahead(0).span;
        let mut expr = self.factor(depth)?;
        while self.eat("-") {
            depth = deeper(depth, start)?;
            // In ISO, `{a}-` leaves out the empty text.
            if let Kind::Repeat(repeat) = &mut expr.kind
                && (self.ends_sequence() || self.sees(0, &[","]))
            {
                repeat.min = repeat.min.max(1);
                continue;
            }
            let right = self.factor(depth)?;
            let span = self.since(start);
            expr = match (ranges::character(&expr), ranges::character(&right)) {
                (low @ Some(_), high @ Some(_)) if low < high => {
                    let hint = "as a difference it would take nothing away; write `..` for a range";
                    self.attempt.warnings.push(Diagnostic::warning(
                        span,
                        "this `-` is read as a range",
                        hint,
                    ));
                    ranges::between(low, high, span)?
                }
                _ => Kind::Except(Box::new(expr), Box::new(right)).at(span),
            };
        }
        Ok(expr)
    }

    fn factor(&mut self, mut depth: usize) -> Read<Expr> {
        let start = self.ahead(0).span;
        if let (&Ok(Lexeme::Number(count)), true) = (&self.ahead(0).lexeme, self.sees(1, &["*"])) {
            self.at += 2;
            return Ok(self.factor(deeper(depth, start)?)?.repeated((count, Some(count))));
        }
        let is_option = self.sees(0, &["["]);
        let mut expr = self.primary(depth)?;
        while let Some(bounds) = self.bounds()? {
            // `[abc]+` is rather a class.
            self.attempt.doubts += usize::from(is_option);
            depth = deeper(depth, start)?;
            expr = expr.repeated(bounds);
        }
        Ok(Expr { span: self.since(start), ..expr })
    }

    fn bounds(&mut self) -> Read<Option<Bounds>> {
        if let Ok(Lexeme::Punctuation(sign)) = self.ahead(0).lexeme
            && let Some(bounds) = syntax::bounds(sign)
        {
            self.advance();
            return Ok(Some(bounds));
        }
        let start = self.ahead(0).span;
        if self.dialect.has_braces() || !self.eat("{") {
            return Ok(None);
        }
        let min = self.count();
        let max = if self.eat(",") { self.count() } else { min };
        if !self.eat("}") || min.or(max).is_none() || max.is_some_and(|max| Some(max) < min) {
            let hint = "write `{3}`, `{2,5}` or `{2,}`; a repeated part is `(...)*`";
            return Err(Diagnostic::error(self.since(start), "expected a count", hint));
        }
        Ok(Some((min.unwrap_or(0), max)))
    }

    fn count(&mut self) -> Option<u32> {
        let Ok(Lexeme::Number(count)) = self.ahead(0).lexeme else { return None };
        self.advance();
        Some(count)
    }

    fn primary(&mut self, depth: usize) -> Read<Expr> {
        let span = self.ahead(0).span;
        let expr = match self.ahead(0).lexeme.clone()? {
            Lexeme::Word(name) | Lexeme::Name(name) if !self.is_at_boundary() => Expr::call(name, span),
            Lexeme::Text(text) => Kind::Text(text).at(span),
            Lexeme::Class(class) => Kind::Class(class).at(span),
            Lexeme::Prose(words) => self.attempt.describe(&words, span),
            Lexeme::Punctuation(".") if !self.dialect.has_braces() => Kind::Class(CharSet::any()).at(span),
            Lexeme::Punctuation("(") => return self.group("(", ")", depth),
            Lexeme::Punctuation("[") => return Ok(self.group("[", "]", depth)?.repeated((0, Some(1)))),
            Lexeme::Punctuation("{") if self.braces_only_group => return self.group("{", "}", depth),
            Lexeme::Punctuation("{") if self.dialect.has_braces() => {
                return Ok(self.group("{", "}", depth)?.repeated((0, None)));
            }
            Lexeme::Ellipsis => return ranges::between(None, None, span),
            _ => return Err(self.expected("an item")),
        };
        self.advance();
        if !self.ahead(0).is(&Lexeme::Ellipsis) {
            return Ok(expr);
        }
        let dots = self.advance();
        // The SQL standard repeats a part with dots.
        if expr.literal().is_none() {
            return Ok(expr.repeated((1, None)));
        }
        let last = self.primary(deeper(depth, dots)?).ok();
        ranges::between(ranges::character(&expr), last.as_ref().and_then(ranges::character), self.since(span))
    }

    fn group(&mut self, open: &str, close: &str, depth: usize) -> Read<Expr> {
        let start = self.advance();
        let alternatives = self.alternatives(deeper(depth, start)?)?;
        if !self.eat(close) {
            let hint = format!("add `{close}`, or quote it to write it");
            return Err(Diagnostic::error(start, format!("this `{open}` is never closed"), hint));
        }
        let span = self.since(start);
        // `[abc]` is rather a class, unless there is such a rule.
        let is_tight = span.range().len() == self.tokens[self.at - 2].span.range().len() + 2;
        if let (Ok(Lexeme::Word(word)), "[", true) = (&self.tokens[self.at - 2].lexeme, open, is_tight) {
            self.attempt.doubtful_names.push(word.clone());
        }
        if open != "(" && alternatives.iter().all(|each| each.items.is_empty()) {
            return Err(Diagnostic::error(span, "these brackets hold nothing", "quote them to write them"));
        }
        let group = Expr::group(alternatives, span);
        let is_repeated = open != "(" && self.ahead(0).is(&Lexeme::Ellipsis);
        Ok(if is_repeated { Expr { span: self.advance(), ..group }.repeated((1, None)) } else { group })
    }
}

fn means_nothing(comment: &str) -> bool {
    ["", "empty", "epsilon", "ε", "nothing"].contains(&comment.to_lowercase().as_str())
}
