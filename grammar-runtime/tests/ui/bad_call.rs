grammar_runtime::grammar!("grammar.ebnf");
grammar_runtime::grammar!(mod named, file = "grammar.ebnf");

fn main() {}
