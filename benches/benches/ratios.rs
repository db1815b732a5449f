//! Prints the table of `docs/performance.md`. Each round times the product and then its peer, so
//! that a noisy machine slows both, and the median round counts.
//!
//! `PYTHON` names the interpreter to compare with. The default is `python3`.

use std::error::Error;
use std::hint::black_box;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

use benches::Textbook;
use generated_fuzzer::{Generator, Options, bundled};

const ROUNDS: usize = 9;
const OUTPUTS: u32 = 200_000;
/// CPython gets the first of the programs that a round generates.
const COMPILED: u32 = 10_000;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Clone, Copy)]
struct Rate {
    outputs_per_second: f64,
    mean_bytes: f64,
}

impl Rate {
    fn of(count: u32, mut next_length: impl FnMut() -> usize) -> Self {
        let started = Instant::now();
        let bytes: usize = (0..count).map(|_| next_length()).sum();
        Self::new(count, bytes, started.elapsed().as_secs_f64())
    }

    fn new(count: u32, bytes: usize, seconds: f64) -> Self {
        Self { outputs_per_second: f64::from(count) / seconds, mean_bytes: bytes as f64 / f64::from(count) }
    }

    fn megabytes_per_second(self) -> f64 {
        self.outputs_per_second * self.mean_bytes / 1e6
    }
}

fn main() -> Result<()> {
    let python = std::env::var("PYTHON").unwrap_or_else(|_| "python3".into());
    let version = run(&python, "import sys; print('%d.%d' % sys.version_info[:2])", b"")?;
    let grammar = format!("python{version}");
    let mut textbook = Textbook::default();

    println!(
        "| Grammar | Outputs/s | MB/s | Mean bytes | Peer | Outputs/s | MB/s | Mean bytes | Ratio of MB/s |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    compare(&grammar, "`compile()`", |generator| compile(&python, generator))?;
    compare("expr", "textbook", |_| Ok(Rate::of(OUTPUTS, || black_box(textbook.next_expr()).len())))?;
    compare("json", "textbook", |_| Ok(Rate::of(OUTPUTS, || black_box(textbook.next_json()).len())))
}

fn compare(
    grammar: &str,
    peer: &str,
    mut time_peer: impl FnMut(&mut Generator) -> Result<Rate>,
) -> Result<()> {
    let mut generator =
        bundled(grammar).ok_or(format!("no grammar {grammar}"))?.generator(&Options::new().seed(1))?;
    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        let mut same_outputs = generator.clone();
        let ours = Rate::of(OUTPUTS, || black_box(generator.generate()).len());
        let theirs = time_peer(&mut same_outputs)?;
        rounds.push((ours.megabytes_per_second() / theirs.megabytes_per_second(), ours, theirs));
    }
    rounds.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (ratio, ours, theirs) = rounds[ROUNDS / 2];
    let cells = |rate: Rate| {
        format!(
            "{:.0} | {:.1} | {:.0}",
            rate.outputs_per_second,
            rate.megabytes_per_second(),
            rate.mean_bytes
        )
    };
    let (lowest, highest) = (rounds[0].0, rounds[ROUNDS - 1].0);
    println!(
        "| `{grammar}` | {} | {peer} | {} | {ratio:.2} ({lowest:.2} to {highest:.2}) |",
        cells(ours),
        cells(theirs)
    );
    Ok(())
}

fn compile(python: &str, generator: &mut Generator) -> Result<Rate> {
    let programs: Vec<u8> = (0..COMPILED).flat_map(|_| [generator.generate(), b"\0"].concat()).collect();
    let seconds = run(python, include_str!("../compile_time.py"), &programs)?.parse()?;
    Ok(Rate::new(COMPILED, programs.len() - COMPILED as usize, seconds))
}

fn run(python: &str, script: &str, input: &[u8]) -> Result<String> {
    let mut child =
        Command::new(python).args(["-c", script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    child.stdin.take().ok_or("no pipe")?.write_all(input)?;
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err(format!("{python} failed").into());
    }
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}
