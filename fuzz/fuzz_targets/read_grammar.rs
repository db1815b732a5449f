//! Fuzzes the loading of grammars. Each input must either give an error message, or be a grammar that parses its own
//! outputs and still loads after conversion to our notation.
//!
//! The variable `DIALECT` names the notation of the inputs, such as `abnf`. Without it, the notation is detected.

#![no_main]

use std::sync::LazyLock;

use grammar_runtime::{Grammar, Options, Source};

static DIALECT: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("DIALECT").ok());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Skip `@extend`, which could name any file, or Python's grammar, which is slow to load.
    if bytes.windows(6).any(|word| word == b"extend") {
        return;
    }
    let source = Source::from_stream("input", bytes).unwrap();
    let source = DIALECT.iter().fold(source, |source, name| source.with_dialect(name).unwrap());
    match Grammar::from_source(source.clone()) {
        Ok(grammar) => {
            let _ = grammar.warnings().to_string();
            reads_its_own_outputs(&grammar);
            let (native, _) = source.convert().expect("it has no errors");
            Grammar::from_text(&native).unwrap_or_else(|error| panic!("{native}\n{error}"));
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});

fn reads_its_own_outputs(grammar: &Grammar) {
    let Ok(mut generator) = grammar.generator(&Options::new().seed(1).max_len(40)) else { return };
    let Ok(mut parser) = grammar.parser() else { return };
    for _ in 0..3 {
        let tree = generator.generate_tree();
        let _ = tree.ast().map(|ast| ast.to_string());
        parser.parse(tree.text()).unwrap();
    }
}
