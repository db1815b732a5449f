//! Measures the outputs and bytes that each bundled grammar generates in a second.
//!
//! Every grammar is timed as compiled code. All but the `python3.*` versions are also timed when loaded at run time, and
//! while building trees. `expr` and `json` are compared with `Textbook`, a generator written by hand.

use std::hint::black_box;

use benches::{Textbook, sized};
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput};
use generated_fuzzer::{Grammar, Options, bundled};

/// Enough outputs that a branch predictor cannot learn them, and that their mean size settles.
const OUTPUTS: u64 = 20_000;

/// An iteration ends early after this many bytes, so that a grammar with long outputs does not take seconds.
const MAX_BYTES: u64 = 4_000_000;

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for name in grammars::names() {
        let mut group = criterion.benchmark_group(name);
        let compiled = bundled(name).expect("every bundled grammar is compiled");
        let generator =
            |grammar: &Grammar| grammar.generator(&Options::new().seed(1)).expect("the defaults can be met");
        measure(&mut group, "compiled", || generator(&compiled), |each| each.generate());
        if !name.starts_with("python3") {
            let loaded = Grammar::from_text(&format!("@extend {name}")).expect("bundled grammars are valid");
            measure(&mut group, "interpreted", || generator(&loaded), |each| each.generate());
            measure(&mut group, "tree", || generator(&compiled), |each| each.generate_tree().text());
        }
        match name {
            "expr" => measure(&mut group, "textbook", Textbook::default, Textbook::next_expr),
            "json" => measure(&mut group, "textbook", Textbook::default, Textbook::next_json),
            _ => {}
        }
    }
    criterion.final_summary();
}

/// Times up to `OUTPUTS` calls of `next`. Each iteration gets a fresh generator from `new`, so it makes the same outputs,
/// and their bytes can be counted beforehand.
fn measure<G>(
    group: &mut BenchmarkGroup<WallTime>,
    name: &str,
    new: impl Fn() -> G,
    next: impl Fn(&mut G) -> &[u8],
) {
    let (mut generator, mut outputs, mut bytes) = (new(), 0, 0);
    while outputs < sized(OUTPUTS, 10) && bytes < MAX_BYTES {
        bytes += next(&mut generator).len() as u64;
        outputs += 1;
    }
    let total = |generator: &mut G| (0..outputs).map(|_| black_box(next(generator)).len()).sum::<usize>();
    group.throughput(Throughput::ElementsAndBytes { elements: outputs, bytes });
    group.bench_function(format!("{name}, mean {} bytes", bytes / outputs), |bencher| {
        bencher.iter_batched_ref(&new, total, criterion::BatchSize::PerIteration);
    });
}
