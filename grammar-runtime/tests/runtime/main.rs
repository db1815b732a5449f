//! The tests of `grammar-runtime`. They are one binary, because each further binary adds to the build time.

mod common;

mod ast_text;
mod cargo_builds;
mod compile_errors;
mod constraints;
mod context;
mod cover;
mod dialects;
mod engines;
mod evolution;
mod expansion_tables;
mod fuzzers;
mod layout;
mod learning;
mod limits;
mod loading;
mod matchers;
mod mutation;
mod name_sets;
mod odds;
mod outline;
mod parsing;
mod random_grammars;
mod reduction;
mod syntax;
mod syntax_errors;
mod tree;
mod typed;
