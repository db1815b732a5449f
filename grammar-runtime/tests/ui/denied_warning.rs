#![deny(warnings)]

grammar_runtime::grammar!(mod spare, text = "start ::= 'a'\nunused ::= 'b'");

fn main() {}
