//! Fuzzes the parsers that `grammar!` generates. On any input, each must give the same tree or the same error as the
//! interpreter does for that grammar.

#![no_main]

use std::cell::RefCell;

use generated_fuzzer::{Grammar, Parser, expr, grammar, json};

grammar!(mod knotty, path = "knotty.ebnf");

fn parsers() -> [[Parser; 2]; 3] {
    let texts = [
        (json::grammar(), "@extend json"),
        (expr::grammar(), "@extend expr"),
        (knotty::grammar(), include_str!("../knotty.ebnf")),
    ];
    texts.map(|(compiled, text)| {
        [compiled, Grammar::from_text(text).unwrap()].map(|each| each.parser().unwrap())
    })
}

thread_local!(static PARSERS: RefCell<[[Parser; 2]; 3]> = RefCell::new(parsers()));

libfuzzer_sys::fuzz_target!(|input: &[u8]| PARSERS.with_borrow_mut(|parsers| {
    for pair in parsers {
        let [compiled, interpreted] = pair.each_mut().map(|parser| {
            let outline = parser.parse(input).map(|tree| tree.root().outline().to_string());
            assert_eq!(parser.check(input).is_ok(), outline.is_ok());
            outline.map_err(|error| error.to_string())
        });
        assert_eq!(compiled, interpreted);
    }
}));
