//! Fuzzes ruff's parser with a corpus of Python files. Nine mutations in ten edit a file's tree, and the rest are
//! libFuzzer's own mutations of bytes.

#![no_main]

use generated_fuzzer::{grammar_mutator, python};

grammar_mutator!(python::grammar(), byte_share = 0.1);
libfuzzer_sys::fuzz_target!(|source: &[u8]| fuzz::parse(source));
