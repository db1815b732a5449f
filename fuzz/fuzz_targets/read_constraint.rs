//! Fuzzes constraints. Each text must either give an error message, or be a constraint that can be checked. An output
//! that is generated under the constraint must pass that check.

#![no_main]

use grammar_runtime::{Options, grammar};

grammar!(mod tags, text = r#"
    start   ::= element+ % ";"
    element ::= "<" name ">" (3: number | name | element*) "</" name ">"
    name    ::= [a-c]+
    number  ::= "-"? [0-9]+
"#);

libfuzzer_sys::fuzz_target!(|text: &str| {
    let grammar = match tags::grammar().with_constraint(text) {
        Ok(grammar) => grammar,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let mut parser = grammar.parser().unwrap();
    let verdicts =
        ["<a>1</a>", "<ab><c>-20</c><b>a</b></b>;<a></a>"].map(|input| parser.check(input).is_ok());
    // A search that fails takes a second, so generate only if a sample shows that the constraint can be met.
    if verdicts.contains(&true)
        && let Ok(mut generator) = grammar.generator(&Options::new().seed(1).max_len(60))
    {
        parser.check(generator.generate()).unwrap();
    }
});
