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
//! - `table` lists the tokens, and has `automaton` build the lexer's automaton.
//! - `texts` finds what each lexer rule generates, and `spelling` keeps what the lexer reads back as the same token.
//!   For a contextual lexer, `contexts` tells which rules compete.
//! - `neighbours` finds the tokens on both sides of each slot. `lookahead` tells what must not follow a token, and
//!   `spacing` chooses what is written between two.

mod automaton;
mod classify;
mod contexts;
mod infer;
mod interner;
mod lexer;
mod lookahead;
mod missing_separator;
mod neighbours;
mod separator;
mod slots;
mod spacing;
mod spelling;
mod table;
mod texts;

pub use infer::infer_tokens;
pub use interner::Interner;
pub use lookahead::Lookahead;
pub use neighbours::Tokens;
pub use spacing::{Gap, NOTHING, Stack, Written};

use crate::diagnostic::Report;
use crate::plan::{Lexeme, Lexer, Op, OpId, Plan};
use crate::purpose::Purpose;
use crate::regular::{Automaton, class, eliminate};
use crate::source::Span;
use crate::syntax::{Declaration, Expr, Grammar, Kind};

/// A smaller automaton is taken to be one that can be lowered, without a trial.
const SMALL_AUTOMATON: usize = 200;

/// What lowering needs to know about tokens. It is empty for a grammar without a lexer or a separator.
#[derive(Default)]
pub struct Lexing {
    pub lexer: Lexer,
    /// What each [`Kind::Lexed`] stands for.
    pub parts: Vec<Part>,
    /// Set if the `parts` alone do not keep the tokens apart.
    pub separation: Option<Separation>,
}

/// What is known about the tokens of a grammar in which they could run together. Tokens are numbered as in `spacer`.
pub struct Separation {
    pub spacer: spacing::Spacer,
    pub neighbours: neighbours::Neighbours,
    /// For each token, the index in `Spacer::spellings` of what its rule writes.
    pub usual_spellings: Vec<Option<usize>>,
    /// The number of the first token's rule. Those of the other tokens follow, and are the last rules.
    pub first_token_rule: usize,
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

    /// Adds the operation that generates this. Returns `None` if it would be too large.
    pub fn lower(&self, plan: &mut Plan) -> Option<OpId> {
        match self {
            Self::Literal(Kind::Text(text)) => Some(plan.add(Op::Text(text.clone().into()))),
            Self::Literal(Kind::Caseless(text)) => Some(class::caseless(text, Purpose::Generating, plan)),
            Self::Literal(_) => None,
            Self::Pattern(automaton) => eliminate::operation(automaton, plan).ok(),
        }
    }

    fn can_be_lowered(&self) -> bool {
        let is_large = matches!(self, Self::Pattern(automaton) if automaton.0.len() > SMALL_AUTOMATON);
        !is_large || self.lower(&mut Plan::default()).is_some()
    }
}
