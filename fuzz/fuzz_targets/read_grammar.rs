//! Any bytes are a grammar that works, or get a message. `DIALECT` names one, and else each has a try.

#![no_main]

use std::path::Path;
use std::sync::LazyLock;

use grammar_dsl::{Dialect, Source};
use grammar_runtime::{__private::compiled, Grammar, Options};

static DIALECT: LazyLock<Option<Dialect>> =
    LazyLock::new(|| std::env::var("DIALECT").ok().map(|name| name.parse().unwrap()));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // An extension could name any file, and Python's grammar takes long.
    if bytes.windows(6).any(|word| word == b"extend") {
        return;
    }
    let source =
        Source::from_stream("input", bytes, Path::new("no such folder")).unwrap().with_dialect(*DIALECT);
    match compiled(grammar_dsl::compile(source.clone(), grammars::BUNDLED)) {
        Ok(grammar) => {
            let _ = grammar.warnings().to_string();
            reads_its_own_outputs(&grammar);
            let native = grammar_dsl::convert(source, grammars::BUNDLED).0.expect("it has no errors");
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
