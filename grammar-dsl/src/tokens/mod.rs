//! Turns a grammar of tokens into a grammar of characters, for `@lexer` and `@separator`. This runs on the syntax tree,
//! before lowering.
//!
//! Afterwards a *separator slot* stands between any two tokens. Generation writes a separator there, and parsing passes
//! any number of them. With `@separator " "`, the rule `call ::= "call" name` becomes `"call" separator name`. `slots`
//! inserts the slots for both kinds of grammar.
//!
//! For `@separator`, `infer` guesses the tokens if none are listed, and `separator` rewrites the grammar. For a grammar
//! with neither directive, `missing_separator` warns if it seems to need one.
//!
//! For `@lexer`, `lexer` rewrites the grammar, with these steps:
//!
//! - `classify` tells parser rules from lexer rules.
//! - `table` lists the tokens, and has `dfa` build the lexer's automaton.
//! - `modes` finds the lexer modes in which each token is met.
//! - `neighbours` finds the tokens on both sides of each slot, and `spacing` chooses what is written between them.
//! - `filter` keeps the texts of a token that the lexer reads back as that token.

mod classify;
mod dfa;
mod filter;
mod infer;
mod lexer;
mod missing_separator;
mod modes;
mod neighbours;
mod separator;
mod slots;
mod spacing;
mod table;

pub use infer::infer_tokens;

use crate::diagnostic::Report;
use crate::plan::{Lexeme, Lexer};
use crate::regular::Automaton;
use crate::source::Span;
use crate::syntax::{Declaration, Expr, Grammar, Kind};

/// What lowering needs to know about tokens. It is empty for a grammar without a lexer or a separator.
#[derive(Default)]
pub struct Lexing {
    pub lexer: Lexer,
    /// What each [`Kind::Lexed`] stands for.
    pub parts: Vec<Part>,
}

/// An item that parsing leaves to the lexer, such as a token or a separator slot.
pub struct Part {
    /// The index in `Lexer::lexemes` of what parsing matches.
    pub lexeme: u32,
    pub writes: Writes,
}

/// What generation writes for a [`Part`].
pub enum Writes {
    /// This text, which may be caseless.
    Literal(Kind),
    /// Any text of this automaton.
    Pattern(Automaton),
}

/// Rewrites `grammar` if it has a lexer or a separator. Returns `None` after an error.
pub fn prepare(grammar: &mut Grammar, report: &mut Report) -> Option<Lexing> {
    let separator = grammar.declarations.iter().rev().find_map(|declaration| match declaration {
        Declaration::Separator(separator) => Some(separator.clone()),
        _ => None,
    });
    let has_lexer = grammar.has_lexer();
    if separator.is_none() && grammar.lexer_rules().next().is_none() {
        missing_separator::warn(grammar, report);
    }
    match separator {
        Some(separator) if has_lexer => {
            let hint = "the tokens that the lexer skips stand between the others already";
            report.error(separator.span, "a grammar with a lexer takes no separator", hint);
            None
        }
        Some(separator) => Some(separator::prepare(grammar, separator)),
        None if has_lexer => (report.errors() == 0).then(|| lexer::prepare(grammar, report))?,
        None => Some(Lexing::default()),
    }
}

impl Lexing {
    /// Adds a part, and returns the item that refers to it.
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
