grammar_runtime::grammar!("grammar.ebnf");
grammar_runtime::grammar!(mod named, file = "grammar.ebnf");
grammar_runtime::grammar!(mod lean, text = "s ::= 'a'", omit = [tables, trees]);

fn main() {}
