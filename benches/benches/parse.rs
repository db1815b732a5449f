//! Measures the speed of parsing, in bytes a second.
//!
//! One group reads Python's standard library, with our parser and with `ast.parse`. `PYTHON` names the interpreter.
//! The other reads 1 MB and 10 MB of JSON and of Python, to show how the time grows with the size.

use std::hint::black_box;
use std::process::Command;
use std::time::Duration;

use benches::{records, sized};
use criterion::{Criterion, SamplingMode, Throughput};
use generated_fuzzer::{Grammar, Options, Parser, json, python};

const MEGABYTE: usize = 1_000_000;

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    python_beside_cpython(&mut criterion);
    let megabyte = sized(MEGABYTE, 1000);
    for size in [1, 10] {
        let json = records(size * megabyte);
        measure_scale(&mut criterion, &format!("json {size} MB"), &json::grammar(), &json);
        measure_scale(
            &mut criterion,
            &format!("json {size} MB, cut short"),
            &json::grammar(),
            &json[..json.len() - 1],
        );
        let mut generator =
            python::grammar().generator(&Options::new().seed(1)).expect("there are no limits");
        let mut program = Vec::new();
        while program.len() < size * megabyte {
            program.extend(generator.generate().iter().chain(b"\n"));
        }
        measure_scale(
            &mut criterion,
            &format!("python {size} MB"),
            &python::grammar(),
            &String::from_utf8_lossy(&program),
        );
    }
    criterion.final_summary();
}

fn parser(grammar: &Grammar) -> Parser {
    grammar.parser().expect("a bundled grammar has its reader")
}

/// Times the parsing of `text`. One parser serves all iterations. With a new one each time, the allocator would keep
/// the memory for a small input but return that for a large one to the system, which would distort the comparison.
fn measure_scale(criterion: &mut Criterion, name: &str, grammar: &Grammar, text: &str) {
    let mut group = criterion.benchmark_group("scale");
    group
        .throughput(Throughput::BytesDecimal(text.len() as u64))
        .sample_size(10)
        .sampling_mode(SamplingMode::Flat);
    let mut parser = parser(grammar);
    group.bench_function(name, |bencher| bencher.iter(|| black_box(parser.parse(text)).is_ok()));
}

fn python_beside_cpython(criterion: &mut Criterion) {
    let script = |argument: &str| {
        let python = std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into());
        let output = Command::new(python)
            .args([concat!(env!("CARGO_MANIFEST_DIR"), "/parse_time.py"), argument])
            .output();
        String::from_utf8(output.expect("this benchmark needs Python").stdout)
            .expect("the script prints UTF-8")
    };
    let files: Vec<_> =
        script("files").lines().map(|path| std::fs::read(path).expect("the script has read it")).collect();
    let mut group = criterion.benchmark_group("python library");
    let bytes = files.iter().map(|file| file.len() as u64).sum();
    group.throughput(Throughput::BytesDecimal(bytes)).sample_size(10).sampling_mode(SamplingMode::Flat);
    group.bench_function("tree", |bencher| {
        bencher.iter(|| {
            let mut parser = parser(&python::grammar());
            assert!(files.iter().all(|file| black_box(parser.parse(file)).is_ok()));
        });
    });
    let seconds =
        |rounds: u64| script(&rounds.to_string()).trim().parse().expect("the script prints seconds");
    group.bench_function("ast.parse", |bencher| {
        bencher.iter_custom(|rounds| Duration::from_secs_f64(seconds(rounds)));
    });
}
