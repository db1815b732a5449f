//! Compares grammar-fuzz with itself: two threads with two processes, and very long outputs with shorter ones.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use benches::sized;
use generated_fuzzer::{Generator, Grammar, Options, expr, json};

use crate::Result;
use crate::generating::{by_cpython, is_expr, is_json, our_python};
use crate::process::run;
use crate::race::{Judge, Lap, Race, Tool, each};

pub fn races() -> Result<Vec<Race>> {
    let command = build_command()?;
    Ok(vec![
        two_cores("Python on two cores", &command, "python", sized(1_000_000, 1000))?,
        two_cores("JSON on two cores", &command, "json", sized(3_000_000, 1000))?,
        long("Long Python", &our_python()?.1, by_cpython("compile"))?,
        long("Long arithmetic", &expr::grammar(), each(is_expr))?,
        long("Long JSON", &json::grammar(), each(is_json))?,
    ])
}

fn long(title: &'static str, grammar: &Grammar, judge: Judge) -> Result<Race> {
    let tool = |name, length: usize| -> Result<Tool> {
        let options = Options::new().seed(1).min_len(length).max_len(2 * length);
        Ok(Tool::calling(name, grammar.generator(&options)?, Generator::generate))
    };
    let tools = vec![tool("`--min-len 1000000`", 1_000_000)?, tool("`--min-len 10000`", 10_000)?];
    Ok(Race { title, tools, yardstick: 1, judge: Some(judge) })
}

fn build_command() -> Result<PathBuf> {
    // A brief run takes the command that the tests use, because other features would build every crate again.
    let (arguments, folder) = sized(
        ("build --release --package grammar-fuzz", "release"),
        ("test --workspace --test command --no-run", "debug"),
    );
    run(Command::new(env!("CARGO")).args(arguments.split(' ')).arg("--quiet"), b"")?;
    Ok(Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name(folder).join("grammar-fuzz"))
}

/// Compares one process of two threads with two processes of one thread. Both write the same `count` outputs, which
/// are discarded.
fn two_cores(title: &'static str, command: &Path, grammar: &'static str, count: usize) -> Result<Race> {
    let bundled = generated_fuzzer::bundled(grammar).ok_or("no such grammar")?;
    let mut generator = bundled.generator(&Options::new().seed(1))?;
    let bytes = (0..count).map(|_| generator.generate().len()).sum();
    let tool = |name, processes: usize| {
        let (command, share) = (command.to_owned(), count / processes);
        Tool::new(name, move |_| {
            let start = |process| -> Result<Child> {
                let flags = format!("--seed 1 -n {share} --skip {} -j {}", process * share, 2 / processes);
                let mut command = Command::new(&command);
                Ok(command
                    .args(["generate", "-g", grammar])
                    .args(flags.split(' '))
                    .stdout(Stdio::null())
                    .stderr(Stdio::null())
                    .spawn()?)
            };
            let started = Instant::now();
            for mut child in (0..processes).map(start).collect::<Result<Vec<_>>>()? {
                child.wait()?.success().then_some(()).ok_or("the command failed")?;
            }
            Ok(Lap { count, bytes, seconds: started.elapsed().as_secs_f64(), sample: Vec::new() })
        })
    };
    let tools = vec![tool("`generate -j 2`", 1), tool("Two of `generate -j 1`", 2)];
    Ok(Race { title, tools, yardstick: 1, judge: None })
}
