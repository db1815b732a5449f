//! A custom mutator for AFL++, which loads it from `AFL_CUSTOM_MUTATOR_LIBRARY`.
//!
//! `docs/fuzzers.md` lists the variables that choose the grammar.

#[allow(unsafe_code, reason = "AFL++ calls it with raw pointers")]
mod exports;
mod session;
mod settings;
