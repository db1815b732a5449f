//! The parser that all dialects of BNF and EBNF share. It turns the tokens of either lexer into rules.
//!
//! It is a recursive descent, with one method for each level: `alternatives`, `sequence`, `difference`, `factor` and
//! `primary`. Their `depth` argument bounds the nesting. Real grammars seldom follow their standard, so commas and
//! terminators may be missing: a rule ends where a name and a defining sign start the next. After an error the parser
//! resumes there.
//!
//! ```text
//! ISO:     number = [ "-" ], { digit }-, 2 * "0" ;
//! native:  number ::= "-"? digit+ "0"{2}
//! ```
//!
//! W3C grammars can mark their tokens and what is skipped between them, which becomes `@tokens` and `@separator`.

use super::{Lexeme, Token, comments, ranges};
use crate::charset::CharSet;
use crate::diagnostic::{Diagnostic, Parsed, fail};
use crate::dialects::{Attempt, Dialect, deeper};
use crate::source::Span;
use crate::syntax::{self, Alternative, Bounds, Declaration, Expr, Kind, Name, Rule};

/// The hint for syntax errors.
const FORM: &str = "a rule is a name, `=` or `::=`, and items; text goes in quotes";

/// The state of the parser.
struct Parser {
    tokens: Vec<Token>,
    /// The index of the next token.
    at: usize,
    dialect: Dialect,
    attempt: Attempt,
    /// Whether the file has a `{ }...`. The SQL standard repeats in that way, and its braces alone only group.
    braces_only_group: bool,
    /// Whether `@terminals` or `<?TOKENS?>` has been seen, after which every rule is a token.
    in_tokens: bool,
    /// What may be skipped between tokens. `None` if the file does not say that anything is.
    skipped: Option<Vec<Alternative>>,
}

/// Parses `tokens`, the last of which must be [`Lexeme::End`].
pub fn parse(tokens: Vec<Token>, dialect: Dialect) -> Attempt {
    let braces_only_group =
        tokens.windows(2).any(|pair| pair[0].is(&Lexeme::Punctuation("}")) && pair[1].is(&Lexeme::Ellipsis));
    let attempt = Attempt::default();
    let mut parser =
        Parser { tokens, at: 0, dialect, attempt, braces_only_group, in_tokens: false, skipped: None };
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
    parser.attempt.remove_prose_rules(|_| true);
    if let Some(skipped) = parser.skipped {
        // What the file skips can be a line comment without its line break, which would swallow the next token. So
        // those alternatives are only parsed, and a blank is generated.
        let span = Span { start: 0, end: 0, ..parser.tokens[0].span };
        let read = skipped.into_iter().map(|each| Alternative { weight: 0.0, ..each });
        let all = [Alternative::of(Kind::Text(" ".into()).at(span))].into_iter().chain(read).collect();
        parser.attempt.grammar.declarations.push(Declaration::Separator(Kind::Group(all).at(span)));
    }
    parser.attempt
}

impl Parser {
    /// The token that is `distance` tokens ahead, where 0 is the next one.
    fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    /// Consumes the next token, and returns its span.
    fn advance(&mut self) -> Span {
        let span = self.ahead(0).span;
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    /// The span from `start` to the last token that was consumed.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    fn sees(&self, distance: usize, signs: &[&str]) -> bool {
        matches!(self.ahead(distance).lexeme, Ok(Lexeme::Punctuation(sign)) if signs.contains(&sign))
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.sees(0, &[sign]).then(|| self.advance()).is_some()
    }

    /// Whether a rule, a directive or the end of the file follows.
    fn is_at_boundary(&self) -> bool {
        match self.ahead(0).lexeme {
            Ok(Lexeme::End | Lexeme::Directive(_)) => true,
            Ok(Lexeme::Word(_) | Lexeme::Name(_)) => self.ahead(1).is(&Lexeme::Defines),
            _ => false,
        }
    }

    /// Whether the sign that ends a rule follows. In a dialect without braces, a dot is instead any character.
    fn is_at_terminator(&self) -> bool {
        self.sees(0, if self.dialect.has_braces() { &[";", "."] } else { &[";"] })
    }

    fn ends_sequence(&self) -> bool {
        self.is_at_boundary() || self.is_at_terminator() || self.sees(0, &["|", ")", "]", "}"])
    }

    /// An error that says that `what` was expected. If the next token is a lexical error, returns that instead.
    fn expected(&self, what: &str) -> Diagnostic {
        let Token { lexeme, span, .. } = self.ahead(0);
        lexeme.clone().err().unwrap_or_else(|| Diagnostic::error(*span, format!("expected {what}"), FORM))
    }

    /// Parses one rule or directive.
    fn statement(&mut self) -> Parsed<()> {
        let span = self.ahead(0).span;
        match self.ahead(0).lexeme.clone()? {
            Lexeme::Word(name) | Lexeme::Name(name) if self.is_at_boundary() => {
                self.at += 2;
                return self.rule(Name::new(name, span));
            }
            Lexeme::Directive(word) if word == "terminals" || word == "TOKENS" => {
                self.advance();
                self.in_tokens = true;
                self.skipped = self.skipped.take().or((word == "terminals").then(Vec::new));
            }
            Lexeme::Directive(word) if word == "pass" => {
                self.advance();
                self.skipped = Some(self.alternatives(0)?);
            }
            Lexeme::Directive(word) => {
                let hint = "only `@terminals` and `@pass` are known in this dialect";
                return fail(span, format!("`@{word}` is not supported"), hint);
            }
            _ => return Err(self.expected("a rule")),
        }
        Ok(())
    }

    /// Parses the body of the rule `name`. If there is none, a comment may be a description in prose.
    fn rule(&mut self, name: Name) -> Parsed<()> {
        let is_empty = self.is_at_boundary() || self.is_at_terminator();
        let after_terminator = self.is_at_terminator().then(|| self.ahead(1));
        let words =
            is_empty.then(|| comments::description(&name.text, self.ahead(0), after_terminator)).flatten();
        let is_bare =
            self.is_at_terminator() && self.ahead(0).comment.is_none() && !self.ahead(1).comment_is_trailing;
        if is_bare && comments::may_describe(&name.text, &self.tokens[self.at - 2]) {
            let hint = "if the comment above describes it, move that behind the `=`; if not, write `\"\"`";
            self.attempt.warnings.push(Diagnostic::warning(
                name.span,
                "this rule has no body, so it writes nothing",
                hint,
            ));
        }
        let alternatives = match words {
            Some(words) => vec![Alternative::of(self.attempt.prose_call(&words, name.span))],
            None if is_empty && !self.can_be_empty() && self.ahead(0).comment.is_none() => {
                let hint = "write `\"\"` for a rule that writes nothing";
                return fail(name.span, "this rule has no body", hint);
            }
            None => self.alternatives(0)?,
        };
        // In the grammars of REx, `/* ws: definition */` marks the rule for white space, and `/* ws: explicit */` a
        // token.
        let option =
            self.ahead(0).comment.as_deref().and_then(|words| words.strip_prefix("ws:")).map(str::trim);
        let (is_skipped, is_token) =
            (option == Some("definition"), self.in_tokens || option == Some("explicit"));
        if is_skipped {
            self.skipped = Some(vec![Alternative::of(Expr::call(&name.text, name.span))]);
        } else if is_token {
            self.attempt.grammar.declarations.push(Declaration::Token(name.clone()));
        }
        if self.is_at_terminator() {
            self.advance();
        } else if !self.is_at_boundary() {
            return Err(self.expected("an item or the next rule"));
        }
        // Except in W3C EBNF and GBNF, a second definition of a name adds alternatives.
        let adds = !matches!(self.dialect, Dialect::W3c | Dialect::Gbnf);
        self.attempt.grammar.rules.push(Rule { adds, ..Rule::new(name, alternatives) });
        Ok(())
    }

    /// Whether a missing body means the empty text in this dialect, and not that the file was cut short.
    fn can_be_empty(&self) -> bool {
        match self.dialect {
            Dialect::W3c => false,
            Dialect::Gbnf => true,
            _ => self.is_at_terminator() || matches!(self.tokens[self.at - 2].lexeme, Ok(Lexeme::Name(_))),
        }
    }

    /// Parses alternatives, and turns `"a" | ... | "z"` into a class.
    fn alternatives(&mut self, depth: usize) -> Parsed<Vec<Alternative>> {
        // A leading `|` at the start of a line is only layout. Elsewhere it follows an empty alternative.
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
            if self.dialect != Dialect::Gbnf
                && matches!(&alternatives[..], [.., before, dots] if ranges::are_quoted_dots(before, dots, &next))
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

    fn sequence(&mut self, depth: usize) -> Parsed<Alternative> {
        let mut items = Vec::new();
        while !self.ends_sequence() {
            if !(self.dialect.has_braces() && self.eat(",")) {
                items.push(self.difference(depth)?);
            }
        }
        let Token { comment, comment_is_trailing, .. } = self.ahead(0);
        let has_prose =
            *comment_is_trailing && comment.as_deref().is_some_and(|words| !comments::says_empty(words));
        if items.is_empty() && has_prose && self.dialect.has_braces() {
            let message = "the alternative after this has only a comment, so it writes nothing";
            let hint = "if the comment describes something, write a rule's name there; if not, write `\"\"`";
            self.attempt.warnings.push(Diagnostic::warning(self.tokens[self.at - 1].span, message, hint));
        }
        Ok(Alternative::new(1.0, items))
    }

    /// Parses `a - b`. Between two characters in ascending order, the `-` is read as a range, with a warning.
    fn difference(&mut self, mut depth: usize) -> Parsed<Expr> {
        let start = self.ahead(0).span;
        let mut expr = self.factor(depth)?;
        while self.eat("-") {
            depth = deeper(depth, start)?;
            // In ISO EBNF, `{a}-` excludes the empty text, and so means one or more.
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
                    let warning = Diagnostic::warning(span, "this `-` is read as a range", hint);
                    self.attempt.warnings.push(warning);
                    ranges::between(low, high, span)?
                }
                _ => Kind::Except(Box::new(expr), Box::new(right)).at(span),
            };
        }
        Ok(expr)
    }

    /// Parses an item with a count in front, as in `3 * a`, or with any number of operators behind.
    fn factor(&mut self, mut depth: usize) -> Parsed<Expr> {
        let start = self.ahead(0).span;
        if let (&Ok(Lexeme::Number(count)), true) = (&self.ahead(0).lexeme, self.sees(1, &["*"])) {
            self.at += 2;
            return Ok(self.factor(deeper(depth, start)?)?.repeated((count, Some(count))));
        }
        let is_option = self.sees(0, &["["]);
        let mut expr = self.primary(depth)?;
        while let Some(bounds) = self.bounds()? {
            // `[abc]+` is more likely a class than a repeated optional part.
            self.attempt.penalty += usize::from(is_option);
            depth = deeper(depth, start)?;
            expr = expr.repeated(bounds);
        }
        Ok(Expr { span: self.since(start), ..expr })
    }

    /// Parses `?`, `*`, `+` or a count such as `{2,5}`. Returns `None` if none of these follows.
    fn bounds(&mut self) -> Parsed<Option<Bounds>> {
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
            return fail(self.since(start), "expected a count", hint);
        }
        Ok(Some((min.unwrap_or(0), max)))
    }

    fn count(&mut self) -> Option<u32> {
        let Ok(Lexeme::Number(count)) = self.ahead(0).lexeme else { return None };
        self.advance();
        Some(count)
    }

    /// Parses a call, a literal, prose or a part in brackets. Dots after a literal make a range.
    fn primary(&mut self, depth: usize) -> Parsed<Expr> {
        let span = self.ahead(0).span;
        let expr = match self.ahead(0).lexeme.clone()? {
            Lexeme::Word(name) | Lexeme::Name(name) if !self.is_at_boundary() => Expr::call(name, span),
            Lexeme::Text(text) => Kind::Text(text).at(span),
            Lexeme::Class(class) => Kind::Class(class).at(span),
            Lexeme::Prose(words) => self.attempt.prose_call(&words, span),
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

    /// Parses alternatives between the brackets `open` and `close`, and the `...` that may repeat `[ ]` or `{ }`.
    fn group(&mut self, open: &str, close: &str, depth: usize) -> Parsed<Expr> {
        let start = self.advance();
        let alternatives = self.alternatives(deeper(depth, start)?)?;
        if !self.eat(close) {
            let hint = format!("add `{close}`, or quote it to write it");
            return fail(start, format!("this `{open}` is never closed"), hint);
        }
        let span = self.since(start);
        // `[abc]` is more likely a class than an optional part, unless there is a rule of that name.
        let is_tight = span.range().len() == self.tokens[self.at - 2].span.range().len() + 2;
        if let (Ok(Lexeme::Word(word)), "[", true) = (&self.tokens[self.at - 2].lexeme, open, is_tight) {
            self.attempt.bracketed_words.push(word.clone());
        }
        if open != "(" && alternatives.iter().all(|each| each.items.is_empty()) {
            return fail(span, "these brackets hold nothing", "quote them to write them");
        }
        let group = Expr::group(alternatives, span);
        let is_repeated = open != "(" && self.ahead(0).is(&Lexeme::Ellipsis);
        Ok(if is_repeated { Expr { span: self.advance(), ..group }.repeated((1, None)) } else { group })
    }
}
