//! Lowers the items that go through a finite automaton: `a - b`, and the tokens and separator slots (the gaps between
//! tokens) of a grammar with a lexer. `eliminate` turns each automaton into operations.

use super::{Lowering, Purpose};
use crate::diagnostic::Diagnostic;
use crate::plan::{Op, OpId};
use crate::regular::Builder;
use crate::regular::eliminate::{self, Fault};
use crate::source::Span;
use crate::syntax::Expr;
use crate::tokens::Part;

impl Lowering<'_> {
    /// Lowers `left - right`.
    pub(super) fn except(&mut self, left: &Expr, right: &Expr, span: Span) -> OpId {
        let mut builder = Builder::new(&self.written, self.purpose, span);
        let lowered = builder.difference(left, right).and_then(|rest| {
            eliminate::operation(&rest, &mut self.plan).map_err(|fault| match fault {
                Fault::Empty => Diagnostic::error(span, "this `-` leaves nothing", "take less away"),
                Fault::TooLarge => builder.too_large(),
            })
        });
        self.or_report(lowered)
    }

    /// Lowers the entry of `Lexing::parts` with index `part`. Generation writes its text or pattern. Parsing gets a
    /// placeholder, which later becomes a question to the lexer.
    pub(super) fn lexed(&mut self, part: usize, span: Span) -> OpId {
        let Part { lexeme, writes } = &self.lexing.parts[part];
        if self.purpose == Purpose::Parsing {
            // The placeholder's text is arbitrary, because analyses only ask whether it can be empty.
            let can_be_empty = self.lexing.lexer.lexemes[*lexeme as usize].can_be_empty;
            let stand_in = self.plan.add(Op::Text(if can_be_empty { Vec::new() } else { b"token".to_vec() }));
            self.lexemes.insert(stand_in, *lexeme);
            return stand_in;
        }
        let too_large = || Diagnostic::error(span, "this token is too intricate to generate", "simplify it");
        let lowered = writes.lower(&mut self.plan).ok_or_else(too_large);
        let op = self.or_report(lowered);
        self.lexemes.insert(op, part as u32);
        op
    }

    /// The lowered operation, or after an error, which is reported, one that writes nothing.
    pub(super) fn or_report(&mut self, lowered: Result<OpId, Diagnostic>) -> OpId {
        lowered.unwrap_or_else(|error| {
            self.report.push(error);
            self.nothing()
        })
    }
}
