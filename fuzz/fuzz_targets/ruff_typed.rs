//! Fuzzes ruff's parser with generated programs. libFuzzer mutates bytes that make the generator's choices, so ruff
//! gets only valid programs. The variable `CONSTRAINT` may hold a constraint on them.

#![no_main]

use generated_fuzzer::{grammar_input, python};

grammar_input!(struct Program, match std::env::var("CONSTRAINT") {
    Ok(constraint) => python::grammar().with_constraint(&constraint),
    Err(_) => Ok(python::grammar().clone()),
});
libfuzzer_sys::fuzz_target!(|program: Program| fuzz::parse(program.as_bytes()));
