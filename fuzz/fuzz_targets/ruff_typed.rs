//! Fuzzes ruff's parser with generated programs. libFuzzer mutates bytes that make the generator's choices, so ruff
//! gets only valid programs.

#![no_main]

use generated_fuzzer::{grammar_input, python};

grammar_input!(struct Program, python::grammar());
libfuzzer_sys::fuzz_target!(|program: Program| fuzz::parse(program.as_bytes()));
