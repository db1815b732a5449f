//! Reads a file as a list of rules and directives, and goes on after an error.

use super::cursor::{Cursor, Parsed};
use super::lex::{Lexeme, Token, lex};
use super::{Alternative, Grammar, Rule, directive, expression};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const RULE_FORM: &str = "a rule looks like `name ::= \"text\" | other`";

pub fn parse(
    text: &str,
    source: usize,
    errors: &mut Vec<Diagnostic>,
    warnings: &mut Vec<Diagnostic>,
) -> Grammar {
    let mut cursor = Cursor::new(tokens(text, source, warnings));
    let mut grammar = Grammar::default();
    loop {
        let parsed = match cursor.peek() {
            Lexeme::End => return grammar,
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

/// Reads backslashes as escapes, unless the file only makes sense without them.
fn tokens(text: &str, source: usize, warnings: &mut Vec<Diagnostic>) -> Vec<Token> {
    let is_flawed = |token: &&Token| matches!(token.lexeme, Lexeme::Flawed(_));
    let escaped = lex(text, source, true);
    let Some(flawed) = escaped.iter().find(is_flawed) else { return escaped };
    let plain = lex(text, source, false);
    let ends_in_backslash =
        |token: &Token| ["\\'", "\\\"", "\\]"].iter().any(|end| text[token.span.range()].ends_with(end));
    if plain.iter().any(|token| is_flawed(&token)) || !plain.iter().any(ends_in_backslash) {
        return escaped;
    }
    warnings.push(without_escapes(flawed.span));
    plain
}

pub fn without_escapes(span: Span) -> Diagnostic {
    Diagnostic::warning(
        span,
        "this only reads without escapes, so every backslash in the file stands for itself",
        "that is right for W3C and ISO EBNF; if you meant escapes, write `\\\\` for a backslash",
    )
}

fn rule(cursor: &mut Cursor, grammar: &mut Grammar) -> Parsed<()> {
    if cursor.at_rule_number() {
        cursor.advance();
    }
    let name = cursor.name("a rule", RULE_FORM)?;
    let view = cursor
        .eat("->")
        .then(|| cursor.name("a node or a converter", "write `rule -> Node ::= ...`"))
        .transpose()?;
    let adds = cursor.eat("|=");
    if !adds {
        cursor.expect("::=", RULE_FORM)?;
    }
    // A rule with a broken body still counts as defined, so that its uses are not errors too.
    let mut rule = Rule { name, view, adds, alternatives: vec![Alternative::new(1.0, Vec::new())] };
    let parsed = body(cursor).map(|alternatives| rule.alternatives = alternatives);
    grammar.rules.push(rule);
    parsed
}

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
