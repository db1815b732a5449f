//! The tests of `grammar-runtime`. They are one binary, because each further binary adds to the build time.

mod common;

mod ast_text;
mod cargo_builds;
mod compile_errors;
mod constraints;
mod context;
mod dialects;
mod engines;
mod evolution;
mod expansion_tables;
mod fuzzers;
mod layout;
mod limits;
mod loading;
mod mutation;
mod name_sets;
mod outline;
mod parsing;
mod random_grammars;
mod reduction;
mod syntax;
mod tree;
