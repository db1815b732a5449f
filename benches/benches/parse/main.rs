//! Bytes a second of parsing: JSON beside `peg` and `pest`, and Python beside `ast.parse`.
//! `PYTHON` names the interpreter, whose standard library is the input.

mod peers;

use std::fmt::Write;
use std::hint::black_box;
use std::process::Command;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use generated_fuzzer::{Grammar, Options, Parser, json, python};
use pest::Parser as _;

const MEGABYTE: usize = 1_000_000;

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    json_beside_peers(&mut criterion, "json records", &records(MEGABYTE));
    json_beside_peers(&mut criterion, "json generated", &generated(MEGABYTE));
    python_beside_cpython(&mut criterion);
    for size in [1, 10] {
        let json = records(size * MEGABYTE);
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
        while program.len() < size * MEGABYTE {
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

/// An indented list of objects, as services send them.
fn records(length: usize) -> String {
    let words = [
        "parser",
        "tree",
        "naïve",
        "grammar and \\\"rule\\\"",
        "a longer remark on the input",
        "x",
        "2026-12-21",
    ];
    let (mut text, mut state) = (String::from("["), 1_u64);
    let mut draw = |below: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % below
    };
    while text.len() < length {
        let [name, tag, note] = [(); 3].map(|()| words[draw(7) as usize]);
        let (id, x, y, open) = (draw(1_000_000), draw(9000), draw(100_000), draw(2) == 0);
        let _ = write!(
            text,
            "\n  {{\n    \"id\": {id},\n    \"name\": \"{name}\",\n    \"tags\": [\"{tag}\", \"{note}\"],\n    \
             \"place\": {{\"x\": -{x}.5, \"y\": {y}e-3}},\n    \"open\": {open},\n    \"owner\": null\n  }},"
        );
    }
    text + "\n  {}\n]"
}

/// A list of the grammar's own outputs, in which no branch can be foreseen.
fn generated(length: usize) -> String {
    let mut generator = json::grammar().generator(&Options::new().seed(1)).expect("the defaults can be met");
    let mut text = String::from("[");
    while text.len() < length {
        text = text + &String::from_utf8_lossy(generator.generate()) + ",";
    }
    text + "0]"
}

fn json_beside_peers(criterion: &mut Criterion, name: &str, text: &str) {
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::BytesDecimal(text.len() as u64));
    let mut run = |name: &str, accepts: &mut dyn FnMut(&str) -> bool| {
        group.bench_function(name, |bencher| bencher.iter(|| assert!(accepts(black_box(text)))));
    };
    let mut compiled = parser(&json::grammar());
    let mut interpreted = parser(&Grammar::from_text("@extend json").expect("bundled grammars are valid"));
    run("check/compiled", &mut |text| compiled.check(text).is_ok());
    run("check/peg", &mut |text| peers::peg_json::json(text).is_ok());
    run("check/interpreted", &mut |text| interpreted.check(text).is_ok());
    run("tree/compiled", &mut |text| black_box(compiled.parse(text)).is_ok());
    run("tree/pest", &mut |text| black_box(peers::PestJson::parse(peers::Rule::json, text)).is_ok());
    run("tree/interpreted", &mut |text| black_box(interpreted.parse(text)).is_ok());
}

/// The parser is reused, because the allocator would keep a small one's memory and return a large one's.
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
