//! The benchmarks compare our speed with a hand-written generator's. That is fair only if both write the same kind of
//! text, so this test compares how often they write each byte.

use benches::Textbook;
use generated_fuzzer::{Grammar, Options, bundled};

const OUTPUTS: usize = 200_000;

/// How often each byte occurs in an output, on average. Outputs of more than 500 bytes count as empty, because a few
/// of them would dominate the average.
fn byte_rates(mut next: impl FnMut() -> Vec<u8>) -> [f64; 256] {
    let mut rates = [0.0; 256];
    for byte in (0..OUTPUTS).map(|_| next()).filter(|output| output.len() <= 500).flatten() {
        rates[usize::from(byte)] += 1.0 / OUTPUTS as f64;
    }
    rates
}

#[test]
fn the_baseline_writes_each_byte_as_often_as_the_grammar() {
    type Next = fn(&mut Textbook) -> &[u8];
    let grammars = [
        ("expr", bundled("expr").unwrap(), Textbook::next_expr as Next),
        ("json", bundled("json").unwrap(), Textbook::next_json),
        (
            "query",
            Grammar::from_file("../../examples/own-grammar/grammar.ebnf").unwrap(),
            Textbook::next_query,
        ),
        #[cfg(has_chapter)]
        (
            "chapter",
            Grammar::from_text(include_str!(concat!(env!("OUT_DIR"), "/chapter.json"))).unwrap(),
            Textbook::next_ast,
        ),
    ];
    for (name, grammar, next) in grammars {
        let mut generator = grammar.generator(&Options::new().seed(1)).unwrap();
        let mut textbook = Textbook::default();
        let (ours, theirs) =
            (byte_rates(|| generator.generate().to_vec()), byte_rates(|| next(&mut textbook).to_vec()));
        for (byte, (ours, theirs)) in ours.iter().zip(theirs).enumerate() {
            // Allow 3% for sampling noise, and a little more so that rare bytes pass too.
            assert!(
                (ours - theirs).abs() <= 0.03 * theirs + 0.003,
                "{name}, byte {byte}: {ours} and {theirs}"
            );
        }
    }
}
