//! What the benchmarks share: the baseline, inputs, and grammars for the peers.

pub mod plain;
mod records;
mod textbook;

pub use records::records;
pub use textbook::Textbook;
