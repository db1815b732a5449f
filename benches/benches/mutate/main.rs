//! Measures the time to make one mutation and get its text.
//!
//! For Python, this is compared with generating a program. The feature `heavy` adds a comparison with the grammar
//! fuzzer Nautilus, on arithmetic and JSON.

#[cfg(feature = "heavy")]
mod nautilus;

use std::hint::black_box;

use criterion::Criterion;
use generated_fuzzer::{Options, python};

const SUM: &str = "def sum(a, b):\n    the_sum = a + b\n    return the_sum";

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    python_beside_generation(&mut criterion);
    #[cfg(feature = "heavy")]
    nautilus::compare(&mut criterion);
    criterion.final_summary();
}

fn one_mutation() -> Options {
    Options::new().seed(1).max_mutations(1)
}

fn python_beside_generation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("python");
    let mut generator =
        python::grammar().generator(&Options::new().seed(1)).expect("the defaults can be met");
    group.bench_function("generate", |bencher| bencher.iter(|| black_box(generator.generate()).len()));

    let mut mutator = python::grammar().mutator(&one_mutation()).expect("the defaults can be met");
    let sum = python::parse(python::Rule::Module, SUM).expect("it is Python");
    group.bench_function("mutate sum", |bencher| {
        bencher.iter(|| black_box(mutator.mutate(&sum).text()).len());
    });
}
