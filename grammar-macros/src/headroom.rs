//! Tracks how many bytes a generating function may still write before it must check the output buffer.
//!
//! The runtime's steps write without checking for space. The buffer has enough to spare for each function on the
//! stack to write [`Headroom::FULL`] bytes after its last check. So the emitter counts down, at compile time, and
//! emits `writer.make_ready()` only where the count would run out. Of three literals of 30 bytes, only the third gets
//! a check.

use proc_macro2::TokenStream;
use quote::quote;

/// A number of bytes. A call of another function uses none of them, because that function has its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Headroom(usize);

impl Headroom {
    /// The headroom at the start of a function, and after each check.
    pub const FULL: Self = Self(64);

    /// Accounts for a step that writes up to `bytes`. Returns the check that must come before the step, if any.
    pub fn spend(&mut self, bytes: usize) -> Option<TokenStream> {
        let check = (self.0 < bytes).then(|| self.renew());
        self.0 = self.0.saturating_sub(bytes);
        check
    }

    /// Restores the full headroom, and returns the check that does so at run time.
    pub fn renew(&mut self) -> TokenStream {
        *self = Self::FULL;
        quote!(writer.make_ready();)
    }
}
