//! Turns a grammar of tokens into one of characters, for `@lexer` and `@separator`.
//!
//! Afterwards a joint stands between any two tokens. Generation writes a separator there, and parsing passes any.

mod dfa;
mod glued;
mod infer;
mod lexer;
mod modes;
mod neighbours;
mod separator;
mod slots;
mod spacing;
mod spellings;
mod table;
mod vocabulary;

pub use infer::infer_tokens;

use crate::diagnostic::Report;
use crate::plan::{Lexeme, Lexer};
use crate::regular::Automaton;
use crate::source::Span;
use crate::syntax::{Declaration, Expr, Grammar, Kind};

#[derive(Default)]
pub struct Lexing {
    pub lexer: Lexer,
    /// What each [`Kind::Lexed`] stands for.
    pub parts: Vec<Part>,
}

/// Something that parsing leaves to the lexer.
pub struct Part {
    pub lexeme: u32,
    pub writes: Writes,
}

/// What generation writes for it.
pub enum Writes {
    Literal(Kind),
    Pattern(Automaton),
}

/// Gives nothing after an error.
pub fn prepare(grammar: &mut Grammar, report: &mut Report) -> Option<Lexing> {
    let separator = grammar.declarations.iter().rev().find_map(|declaration| match declaration {
        Declaration::Separator(separator) => Some(separator.clone()),
        _ => None,
    });
    let has_lexer = grammar.lexer_rules().next().is_some();
    match separator {
        Some(separator) if has_lexer => {
            let hint = "the tokens that the lexer skips stand between the others already";
            report.error(separator.span, "a grammar with a lexer takes no separator", hint);
            None
        }
        Some(separator) => Some(separator::prepare(grammar, separator)),
        None if has_lexer => (report.errors() == 0).then(|| lexer::prepare(grammar, report))?,
        None => {
            glued::warn(grammar, report);
            Some(Lexing::default())
        }
    }
}

impl Lexing {
    fn add(&mut self, lexeme: Lexeme, writes: Writes, span: Span) -> Expr {
        self.parts.push(Part { lexeme: self.lexer.intern(lexeme), writes });
        Kind::Lexed(self.parts.len() - 1).at(span)
    }
}

impl Writes {
    fn text(text: &str) -> Self {
        Self::Literal(Kind::Text(text.to_owned()))
    }
}
