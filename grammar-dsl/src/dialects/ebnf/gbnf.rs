//! What is different in GBNF, the notation of llama.cpp. `lex` reads the tokens that this module leaves to it.
//!
//! GBNF looks like W3C EBNF, but has no codes and no ranges outside classes. So `[#x0-9]` is a class of twelve
//! characters, and `"a" .. "c"` has any two characters between the letters. A name is any run of letters, digits and
//! hyphens, such as `1st` or `a--b`.

use std::collections::HashMap;

use super::{Lexeme, Token};
use crate::diagnostic::Diagnostic;
use crate::dialects::Attempt;
use crate::syntax::literal::scalar;
use crate::syntax::scanner::{Scanned, Scanner, is_name_part, lex_error};

/// Reads a text, a class, a dot or a name. Returns `None`, and consumes nothing, if another token comes next.
pub fn lexeme(scanner: &mut Scanner, previous: Option<&Token>) -> Scanned<Option<Lexeme>> {
    if scanner.eat("\"") {
        let mut text = String::new();
        while !scanner.eat("\"") {
            text.push(scalar(character(scanner, "this text has no closing quote")?)?);
        }
        return Ok(Some(Lexeme::Text(text)));
    }
    if scanner.eat("[") {
        let class = scanner.class_of(|scanner| character(scanner, "this class has no closing `]`"))?;
        return Ok(Some(Lexeme::Class(class)));
    }
    if scanner.eat(".") {
        return Ok(Some(Lexeme::Punctuation(".")));
    }
    let start = scanner.at();
    scanner.eat("!");
    if scanner.angled_name().is_some() {
        return lex_error("a model's token is not supported", "only llama.cpp knows what it stands for");
    }
    scanner.go_to(start);
    if previous.is_some_and(|token| matches!(token.lexeme, Ok(Lexeme::Punctuation("{" | ",")))) {
        return Ok(None);
    }
    let name = scanner.take_while(|c| is_name_part(c) || c == '-');
    // Nobody gives a rule one of these names, so they keep the meaning that they have in the other dialects.
    if ["", "-", "ε", "ϵ"].contains(&name) {
        scanner.go_to(start);
        return Ok(None);
    }
    Ok(Some(Lexeme::Word(name.to_owned())))
}

/// Reads one character of a text or a class, which may be an escape or a real line break. `unclosed` is the message for
/// a file that ends first.
fn character(scanner: &mut Scanner, unclosed: &str) -> Scanned<u32> {
    let Some(next) = scanner.peek() else { return lex_error(unclosed, "close it") };
    scanner.take(next.len_utf8());
    if next == '\\' { scanner.escape() } else { Ok(next.into()) }
}

/// Makes `root` the start, and keeps only the last definition of each rule, as llama.cpp does.
pub fn settle_rules(attempt: &mut Attempt) {
    let rules = &mut attempt.grammar.rules;
    let last: HashMap<_, _> = rules.iter().map(|rule| (rule.name.text.clone(), rule.name.clone())).collect();
    for rule in rules.extract_if(.., |rule| last[&rule.name.text].span != rule.name.span) {
        let message = format!("a later definition of `{}` replaces this one", rule.name.text);
        let warning = Diagnostic::warning(rule.name.span, message, "rename one, or join them with `|`");
        attempt.warnings.push(warning.related(last[&rule.name.text].span, "defined again here"));
    }
    attempt.grammar.start = last.get("root").cloned();
}
