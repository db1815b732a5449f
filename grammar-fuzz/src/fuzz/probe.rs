//! Makes sure that the target works on some input, before anything counts as a finding.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::breeder::Recipe;
use super::seeds::Seed;
use crate::arguments::TargetChoice;
use crate::process::last_lines;
use crate::targets::Verdict;

const PROGRAMS: usize = 200;

/// A slow target is given up after this long, once it has had a few tries. A hang counts as four.
const PATIENCE: Duration = Duration::from_secs(3);
const FEW_TRIES: u32 = 8;

/// Returns how long the first run that has passed took.
pub fn probe(choice: &TargetChoice, recipe: &Recipe, seeds: &[Seed]) -> Result<Duration> {
    let mut generator = recipe.generator(0)?;
    let mut programs: Vec<_> = (0..PROGRAMS).map(|_| generator.generate().to_vec()).collect();
    programs.sort_by_key(Vec::len);
    programs.dedup();
    let seeds = seeds.iter().filter_map(|seed| seed.program.clone());
    programs.splice(1..1, seeds.take(FEW_TRIES as usize / 2));

    let (mut target, started) = (choice.start(recipe.extension, false)?, Instant::now());
    let (mut runs, mut tries, mut first) = (0, 0, None);
    for program in &programs {
        let run_started = Instant::now();
        let (failure, is_refusal) = match target.verdict(program, choice.limits.timeout)? {
            Verdict::Failed(_) if target.has_shown_to_work() => return Ok(run_started.elapsed()),
            Verdict::Passed => return Ok(run_started.elapsed()),
            Verdict::Refused(refusal) => (refusal, true),
            Verdict::Failed(failure) => (failure, false),
        };
        (runs, tries) = (runs + 1, tries + if failure.is_hang() { FEW_TRIES / 2 } else { 1 });
        first.get_or_insert((program, failure, is_refusal));
        if tries >= FEW_TRIES && started.elapsed() > PATIENCE {
            break;
        }
    }
    let Some((program, failure, is_refusal)) = first else { return Ok(Duration::ZERO) };
    let help = match (is_refusal, failure.is_hang()) {
        (_, false) if !choice.compared.is_empty() => {
            "\nhelp: each command runs in an empty folder, so give whole paths"
        }
        (true, false) => "\nhelp: if that exit status is normal, name it with --pass-code",
        (_, true) => "\nhelp: --timeout gives it longer",
        _ => "",
    };
    let (program, printed) = (String::from_utf8_lossy(program), last_lines(&failure.details, 2000));
    let what = format!("{}\n{printed}", failure.headline());
    bail!(
        "the target fails on every input: all {runs} that were tried. For {program:?}:\n{}{help}",
        what.trim_end()
    )
}
