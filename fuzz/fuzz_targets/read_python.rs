//! Fuzzes the reading of Python source. Each input must either give an error message, or a tree that can be printed
//! as an AST and as JSON.

#![no_main]

use std::cell::RefCell;

use generated_fuzzer::{Parser, python};

thread_local!(static PARSER: RefCell<Parser> = RefCell::new(python::grammar().parser().unwrap()));

libfuzzer_sys::fuzz_target!(|source: &[u8]| PARSER.with_borrow_mut(|parser| {
    let shown = match parser.parse(source) {
        Ok(tree) => format!("{}{}", tree.ast().expect("Python has one"), tree.root().outline().json()),
        Err(error) => error.to_string(),
    };
    assert!(!shown.is_empty());
}));
