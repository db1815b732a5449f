//! Fuzzes ruff's parser by plain byte mutation, with no grammar. It is the baseline in `compare.py`.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| fuzz::parse(source));
