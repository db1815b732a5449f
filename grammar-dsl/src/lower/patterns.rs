//! Lowers the items that go through a finite automaton: `a - b`, and the tokens and separator slots (the gaps between
//! tokens) of a grammar with a lexer. `eliminate` turns each automaton into operations.

use super::eliminate::{self, Fault};
use super::item::Inherited;
use super::{Lowering, Purpose};
use crate::diagnostic::Diagnostic;
use crate::plan::{Op, OpId, Role};
use crate::regular::Builder;
use crate::source::Span;
use crate::syntax::Expr;
use crate::tokens::{Part, Writes};

impl Lowering<'_> {
    /// Lowers `left - right`.
    pub(super) fn except(&mut self, left: &Expr, right: &Expr, span: Span) -> OpId {
        let mut builder = Builder::new(&self.written, self.purpose, span, None);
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
    pub(super) fn lexed(&mut self, part: usize, span: Span, outer: Inherited) -> OpId {
        let Part { lexeme, writes } = &self.lexing.parts[part];
        if self.purpose == Purpose::Parsing {
            // The placeholder's text is arbitrary, because analyses only ask whether it can be empty.
            let is_token = matches!(self.lexing.lexer.lexemes[*lexeme as usize].role, Role::Token(_));
            let stand_in = self.plan.add(Op::Text(if is_token { b"token".to_vec() } else { Vec::new() }));
            self.lexemes.insert(stand_in, *lexeme);
            return stand_in;
        }
        match writes {
            Writes::Literal(kind) => self.item(&kind.clone().at(span), outer),
            Writes::Pattern(automaton) => {
                let too_large =
                    |_| Diagnostic::error(span, "this token is too intricate to generate", "simplify it");
                let lowered = eliminate::operation(automaton, &mut self.plan).map_err(too_large);
                self.or_report(lowered)
            }
        }
    }

    /// The lowered operation, or after an error, which is reported, one that writes nothing.
    pub(super) fn or_report(&mut self, lowered: Result<OpId, Diagnostic>) -> OpId {
        lowered.unwrap_or_else(|error| {
            self.report.push(error);
            self.nothing()
        })
    }
}
