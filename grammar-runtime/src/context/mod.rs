//! What a part of a grammar gets from its surroundings: flags, symbols (the name sets) and indentation.
//!
//! An *effect* is a modifier such as `{+Loop}`, which changes one of these while its body runs. Flags pass down from
//! a rule to the rules that it calls, so a [`Context`] is copied and never needs to be restored. Symbols and
//! indentation live in one [`Environment`], which an effect changes on the way in and restores on the way out.
//! Generation, parsing, editing and the solver all run effects through this module.
//!
//! For `block{+Loop, indent "  "}`, [`Environment::enter`] is called once for each effect. The first call returns a
//! context with `Loop` on. The second adds two blanks to the indentation, and returns the [`Undo`] that takes them
//! off after `block`.
//!
//! - `flags`, `symbols` and `indentation` each define one of the three parts.
//! - `start` chooses the context of the start rule.
//! - `place` works out the context at a node of a finished tree.
//! - `traversal` follows the scopes through such a tree, and `faults` finds the names that it misuses.

#![allow(missing_docs, reason = "only generated code sees these items")]
#![allow(clippy::inline_always, reason = "they only pay once their constants are folded")]

mod faults;
mod flags;
mod indentation;
mod place;
mod start;
mod symbols;
mod traversal;

use grammar_dsl::plan::Effect;

pub use faults::{FaultFinder, NameFault, name_hash};
pub use flags::Context;
pub use indentation::Indentation;
pub use place::Place;
pub use start::assumed_context;
pub use symbols::{Shadowed, Symbols, bits};
pub use traversal::{Traversal, filled_sets};

/// The part of the context that changes in place.
#[derive(Clone, Default)]
#[repr(C)]
pub struct Environment {
    pub symbols: Symbols,
    pub indentation: Indentation,
}

/// What restores an [`Environment`] when the body of an effect has ended.
#[derive(Clone, Copy)]
pub enum Undo {
    /// Gives a name set its old content back.
    Scope(Shadowed),
    /// Takes this many bytes off the indentation.
    Indent(usize),
}

impl Environment {
    /// Starts `effect`. Returns the context for its body, and what to pass to [`leave`](Self::leave) afterwards.
    #[inline(always)]
    pub(crate) fn enter(&mut self, effect: &Effect, context: Context) -> (Context, Option<Undo>) {
        match effect {
            Effect::Flags { .. } | Effect::Count { .. } => (context.inside(effect), None),
            Effect::Scope(scope) => {
                (context, Some(Undo::Scope(self.symbols.enter_scope(scope.set, scope.sources))))
            }
            Effect::Indent(text) => {
                self.indentation.push(text);
                (context, Some(Undo::Indent(text.len())))
            }
        }
    }

    /// Ends the effect for which [`enter`](Self::enter) returned `undo`.
    #[inline(always)]
    pub(crate) fn leave(&mut self, undo: Undo) {
        match undo {
            Undo::Scope(shadowed) => self.symbols.leave_scope(shadowed),
            Undo::Indent(width) => self.indentation.pop(width),
        }
    }
}
