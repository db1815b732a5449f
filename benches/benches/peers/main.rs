//! Compares grammar-fuzz with its peers, the other tools that do the same work. It prints five tables of
//! `docs/performance.md`, and draws the chart for the first.
//!
//! `PYTHON` names the CPython to compare with. The feature `heavy` adds the peers that take long to build
//! or to install. An argument names one table: `generating`, `paths`, `c`, `reading` or `scaling`.

mod chart;
mod csmith;
mod generating;
#[cfg(feature = "heavy")]
mod heavy;
mod parsers;
mod paths;
mod process;
mod race;
mod reading;
mod scaling;

use std::error::Error;
use std::path::Path;

use race::{Race, Standings};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let only = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let is_wanted = |table: &str| only.as_ref().is_none_or(|only| only == table);
    if is_wanted("generating") {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("performance.svg");
        std::fs::write(&path, chart::draw(&print_table(generating::races()?)?))?;
        eprintln!("\nThe chart is in {}.", path.display());
    }
    if is_wanted("paths") {
        print_table(paths::races()?)?;
    }
    if is_wanted("c") {
        print_table(csmith::races()?)?;
    }
    if is_wanted("reading") {
        print_table(reading::races()?)?;
    }
    if is_wanted("scaling") {
        print_table(scaling::races()?)?;
    }
    Ok(())
}

fn print_table(races: Vec<Race>) -> Result<Vec<Standings>> {
    println!("\n| Work | Tool | Outputs/s | MB/s | Mean bytes | Valid | Ratio of MB/s |");
    println!("|---|---|--:|--:|--:|--:|--:|");
    races.into_iter().map(|race| race.run().inspect(|standings| print!("{standings}"))).collect()
}
