//! Fuzzes the parser of AST text, the format of `ast.dump`. It must either give an error message, or a tree whose own
//! AST text parses again.

#![no_main]

use std::cell::RefCell;

use generated_fuzzer::{Parser, python};

thread_local!(static PARSER: RefCell<Parser> = RefCell::new(python::grammar().parser().unwrap()));

libfuzzer_sys::fuzz_target!(|text: &[u8]| PARSER.with_borrow_mut(|parser| {
    match parser.parse_ast(text).map(|tree| tree.ast().expect("Python has one").to_string()) {
        Ok(dump) => _ = parser.parse_ast(dump).unwrap(),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}));
