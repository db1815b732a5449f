//! A custom mutator for AFL++ that mutates and trims inputs by a grammar. AFL++ loads it from
//! `AFL_CUSTOM_MUTATOR_LIBRARY`.
//!
//! `exports` has the C functions that AFL++ calls, and `session` does their work. `settings` reads the environment
//! variables that choose the grammar, which `docs/fuzzers.md` lists.

#[allow(unsafe_code, reason = "AFL++ calls it with raw pointers")]
mod exports;
mod session;
mod settings;
