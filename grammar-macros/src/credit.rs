//! Tracks what emitted code may still draw and write, so that it checks no more often than it must.

use grammar_dsl::plan::CREDIT;
use proc_macro2::TokenStream;
use quote::quote;

#[derive(Clone, Copy)]
pub struct Credit {
    /// Units of entropy. A call uses them all up.
    pub draws: usize,
    /// A call uses none of these: the window has room for this many from every rule on the stack.
    bytes: usize,
}

impl Credit {
    /// What a function starts with.
    pub const FULL: Self = Self { draws: CREDIT, bytes: 64 };
    pub const NONE: Self = Self { draws: 0, bytes: 0 };

    /// The checks that must come before a step.
    pub fn spend(&mut self, draws: usize, bytes: usize) -> TokenStream {
        let mut checks = TokenStream::new();
        if self.bytes < bytes {
            self.bytes = Self::FULL.bytes;
            checks.extend(quote!(pen.check_window();));
        }
        if self.draws < draws {
            self.draws = Self::FULL.draws;
            checks.extend(quote!(pen.check_draws();));
        }
        (self.draws, self.bytes) = (self.draws - draws, self.bytes.saturating_sub(bytes));
        checks
    }

    /// What is left after either of two branches.
    pub fn least(self, other: Self) -> Self {
        Self { draws: self.draws.min(other.draws), bytes: self.bytes.min(other.bytes) }
    }
}
