//! What the benchmarks share: a hand-written generator as a baseline, JSON input, and grammars for the other tools.

pub mod plain;
mod records;
mod textbook;

pub use records::records;
pub use textbook::Textbook;
