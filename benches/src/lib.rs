//! What the benchmarks share: a hand-written generator as a baseline, JSON input, and grammars for the other tools.

pub mod plain;
mod records;
mod textbook;

pub use records::records;
pub use textbook::Textbook;

/// `full` under `cargo bench`, and `brief` under `cargo test`, which only checks that a benchmark runs.
pub fn sized<T>(full: T, brief: T) -> T {
    if std::env::args().any(|argument| argument == "--bench") { full } else { brief }
}
