//! Parses a file in the native syntax as a list of rules and directives. `dialects::detect` calls this.
//!
//! The parser is a recursive descent. After an error it skips to the next rule or directive, so that one run finds all
//! errors. Rules need no terminator, because a name followed by `::=`, `|=` or `->` starts the next one.
//!
//! ```text
//! a ::= ("x"
//! b ::= a a
//! ```
//!
//! This gives one error, for the unclosed `(`, and the rules `a`, with an empty body, and `b`.

use super::cursor::Cursor;
use super::lex::{Lexeme, Token, lex};
use super::{Alternative, Grammar, Rule, data, directive, expression};
use crate::diagnostic::{Diagnostic, Parsed};
use crate::source::Span;

/// The hint for errors in the head of a rule.
const RULE_FORM: &str = "a rule looks like `name ::= \"text\" | other`";

/// Returns all that could be parsed, the errors, and a warning if the file had to be read without escapes.
/// `extends_typed` says that the file is known to extend a typed grammar.
pub fn parse(
    text: &str,
    source: usize,
    extends_typed: bool,
) -> (Grammar, Vec<Diagnostic>, Option<Diagnostic>) {
    let (tokens, warning) = tokens(text, source);
    let is_typed = extends_typed || data::is_typed(&tokens);
    let mut cursor = Cursor::new(tokens, is_typed);
    let (mut grammar, mut errors) = (Grammar::default(), Vec::new());
    loop {
        let parsed = match cursor.peek() {
            Lexeme::End => return (grammar, errors, warning),
            Lexeme::Directive(_) => directive::parse(&mut cursor, &mut grammar),
            _ => rule(&mut cursor, &mut grammar),
        };
        if let Err(diagnostic) = parsed {
            errors.push(diagnostic);
            cursor.nesting = 0;
            while !cursor.at_boundary() {
                cursor.advance();
            }
        }
    }
}

/// Lexes `text` with backslash escapes. If that gives errors, but the file lexes without escapes and then has a token
/// such as `'\'`, returns those tokens instead, with a warning.
fn tokens(text: &str, source: usize) -> (Vec<Token>, Option<Diagnostic>) {
    let is_error = |token: &&Token| matches!(token.lexeme, Lexeme::Error(_));
    let escaped = lex(text, source, true);
    let Some(error) = escaped.iter().find(is_error) else { return (escaped, None) };
    let plain = lex(text, source, false);
    let ends_in_backslash =
        |token: &Token| ["\\'", "\\\"", "\\]"].iter().any(|end| text[token.span.range()].ends_with(end));
    if plain.iter().any(|token| is_error(&token)) || !plain.iter().any(ends_in_backslash) {
        return (escaped, None);
    }
    (plain, Some(without_escapes(error.span)))
}

/// The warning for a file that is read without escapes. `span` is the first error that escapes would cause.
pub fn without_escapes(span: Span) -> Diagnostic {
    Diagnostic::warning(
        span,
        "this only reads without escapes, so every backslash in the file stands for itself",
        "that is right for W3C and ISO EBNF; if you meant escapes, write `\\\\` for a backslash",
    )
}

/// Parses one rule, and adds it to `grammar`.
fn rule(cursor: &mut Cursor, grammar: &mut Grammar) -> Parsed<()> {
    if cursor.at_rule_number() {
        cursor.advance();
    }
    let has_parameters = cursor.sees_arguments(0);
    // A rule with a broken body still counts as defined, so that its uses are not errors too.
    let mut rule = Rule::new(cursor.name("a rule", RULE_FORM)?, vec![Alternative::new(1.0, Vec::new())]);
    let parsed = if has_parameters { data::in_parentheses(cursor, data::variable) } else { Ok(Vec::new()) };
    let parsed = parsed.map(|parameters| rule.parameters = parameters);
    if parsed.is_ok() {
        rest_of_head(cursor, &mut rule)?;
    }
    let parsed = parsed.and_then(|()| body(cursor)).map(|alternatives| rule.alternatives = alternatives);
    grammar.rules.push(rule);
    parsed
}

/// Parses what follows the name and the parameters of a rule, up to its body.
fn rest_of_head(cursor: &mut Cursor, rule: &mut Rule) -> Parsed<()> {
    while cursor.eat("->") {
        if matches!(cursor.peek(), Lexeme::Variable(_)) && rule.result.is_none() {
            rule.result = Some(data::variable(cursor)?);
        } else if rule.view.is_none() {
            rule.view = Some(cursor.name("a node or a converter", "write `rule -> Node ::= ...`")?);
        } else {
            return Err(cursor.expected("`::=`", RULE_FORM));
        }
    }
    rule.adds = cursor.eat("|=");
    if rule.adds { Ok(()) } else { cursor.expect("::=", RULE_FORM) }
}

/// Parses what follows the `::=` of a rule, including an optional `;`.
fn body(cursor: &mut Cursor) -> Parsed<Vec<Alternative>> {
    if cursor.at_boundary() || cursor.sees(0, ";") {
        return Err(cursor.expected("the rule's body", "write `\"\"` for a rule that writes nothing"));
    }
    let alternatives = expression::alternatives(cursor)?;
    if cursor.eat(";") || cursor.at_boundary() {
        return Ok(alternatives);
    }
    Err(cursor.expected("an item or the next rule", "items are separated by spaces, and text goes in quotes"))
}
