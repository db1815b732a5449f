//! Readers of grammars that are not in the native syntax. Each gives the same tree as `syntax`.

mod fuzzing_book;
mod json;

pub use fuzzing_book::read as fuzzing_book;
