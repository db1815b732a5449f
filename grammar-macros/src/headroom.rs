//! Tracks what emitted code may still write, so that it checks no more often than it must.

use proc_macro2::TokenStream;
use quote::quote;

/// A number of bytes. A call uses none of them: the window has room for this many from every rule on the stack.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Headroom(usize);

impl Headroom {
    /// What a function starts with.
    pub const FULL: Self = Self(64);

    /// The check that must come before a step, if any.
    pub fn spend(&mut self, bytes: usize) -> Option<TokenStream> {
        let check = (self.0 < bytes).then(|| self.renew());
        self.0 = self.0.saturating_sub(bytes);
        check
    }

    pub fn renew(&mut self) -> TokenStream {
        *self = Self::FULL;
        quote!(writer.make_ready();)
    }
}
