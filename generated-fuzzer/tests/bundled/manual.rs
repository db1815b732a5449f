//! The grammars that the manual shows.

use generated_fuzzer::{Grammar, Options};

#[test]
fn each_loads_without_warnings_and_generates() {
    let pages = [
        include_str!("../../../docs/grammar-language.md"),
        include_str!("../../../docs/typed-grammars.md"),
        include_str!("../../../docs/generating.md"),
        include_str!("../../../docs/constraints.md"),
        include_str!("../../../docs/dialects.md"),
    ]
    .concat();
    let blocks: Vec<_> = pages.split("```ebnf").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(blocks.len() >= 9);
    for block in blocks {
        let grammar = Grammar::from_text(block).unwrap();
        assert!(grammar.warnings().is_empty(), "{}", grammar.warnings());
        assert!(!grammar.generator(&Options::new().seed(1)).unwrap().generate().is_empty(), "{block}");
    }
}
