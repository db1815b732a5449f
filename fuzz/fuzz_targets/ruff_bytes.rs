//! Plain byte mutation, with no grammar. `compare.py` measures the other targets against it.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| fuzz::parse(source));
