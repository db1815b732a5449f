//! libFuzzer mutates bytes, which make the generator's choices. Every input is a valid program.

#![no_main]

use generated_fuzzer::{grammar_input, python};

grammar_input!(struct Program, python::grammar());
libfuzzer_sys::fuzz_target!(|program: Program| fuzz::parse(program.as_bytes()));
