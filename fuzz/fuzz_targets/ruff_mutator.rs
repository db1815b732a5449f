//! The corpus is Python files, which libFuzzer mutates as trees, and now and then as bytes.

#![no_main]

use generated_fuzzer::{grammar_mutator, python};

grammar_mutator!(python::grammar(), byte_share = 0.1);
libfuzzer_sys::fuzz_target!(|source: &[u8]| fuzz::parse(source));
