//! Measures what a constraint costs, and prints the table of constraints in `docs/performance.md`.
//!
//! Each round times a generator without the constraint and then one with it, so that a noisy machine slows both. The
//! table shows the round with the median ratio.

use std::hint::black_box;
use std::time::Instant;

use benches::sized;
use generated_fuzzer::{Error, Generator, Options, python};

const ROUNDS: usize = 9;
const FREE_OUTPUTS: u32 = 300_000;
const OUTPUTS: u32 = 10_000;

const CONSTRAINTS: [&str; 5] = [
    "str.len(<identifier>) = 10",
    r#"<FunctionDef>.<identifier> = "my_favorite_function""#,
    "exists <block> b: exists <integer> x in b: str.to.int(x) > 1000",
    r#"forall <FunctionDef> def: count(def, "<stmt>", "3")"#,
    r#"forall <FunctionDef> f: count(f, "<decorator>", "0")"#,
];

/// Generates `count` outputs, and returns the mean microseconds and the mean bytes of one.
fn mean(generator: &mut Generator, count: u32) -> [f64; 2] {
    let started = Instant::now();
    let bytes: usize = (0..count).map(|_| black_box(generator.generate()).len()).sum();
    [started.elapsed().as_secs_f64() * 1e6, bytes as f64].map(|total| total / f64::from(count))
}

fn main() -> Result<(), Error> {
    let options = Options::new().start("FunctionDef").seed(1);
    let mut free = python::grammar().generator(&options)?;
    println!("| Constraint | Mean bytes | µs for an output | µs without it | Ratio |\n|---|---|---|---|---|");
    for text in CONSTRAINTS {
        let mut constrained = python::grammar().with_constraint(text)?.generator(&options)?;
        let mut rounds = [(); ROUNDS].map(|()| {
            let ([without, _], [with, bytes]) =
                (mean(&mut free, sized(FREE_OUTPUTS, 10)), mean(&mut constrained, sized(OUTPUTS, 10)));
            [with / without, bytes, with, without]
        });
        rounds.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let ([ratio, bytes, with, without], lowest, highest) =
            (rounds[ROUNDS / 2], rounds[0][0], rounds[ROUNDS - 1][0]);
        println!(
            "| `{text}` | {bytes:.0} | {with:.1} | {without:.2} | {ratio:.0} ({lowest:.0} to {highest:.0}) |"
        );
    }
    Ok(())
}
