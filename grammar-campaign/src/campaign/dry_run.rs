//! The dry run, which checks that the target works on some input before anything counts as a finding.
//!
//! A target with a typing mistake fails on every program, and that should be an error and not a finding. So
//! we run short programs and a few seeds, and stop at the first one that passes. If none does, the error
//! shows the first failure.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use super::seeds::Seed;
use crate::search::SearchSpace;
use crate::target::{Feedback, Input, Target, Verdict};
use crate::text::last_lines;

const PROGRAMS: usize = 200;
const SEEDS: usize = 4;

/// We give up on a slow target once it has had this much time and this many tries. A hang counts as four
/// tries.
const MIN_TIME: Duration = Duration::from_secs(3);
const MIN_TRIES: u32 = 8;

/// Returns how long the first passing run took.
pub fn dry_run(target: &mut dyn Target, space: &SearchSpace, seeds: &[Seed]) -> Result<Duration> {
    let mut generator = space.generator(0)?;
    let mut programs: Vec<_> = (0..PROGRAMS).map(|_| generator.generate().to_vec()).collect();
    programs.sort_by_key(Vec::len);
    programs.dedup();
    programs.splice(1..1, seeds.iter().filter_map(|seed| seed.program.clone()).take(SEEDS));

    let (mut runs, mut tries, mut first, started) = (0, 0, None, Instant::now());
    for program in &programs {
        space.config.limits.stop.check()?;
        let (mut feedback, run_started) = (Feedback::default(), Instant::now());
        let failure = match target.run(&Input::new(program, &space.config.limits), &mut feedback)? {
            Verdict::Failed(failure) if !feedback.is_set_up => failure,
            Verdict::Refused(failure) => failure,
            Verdict::Passed | Verdict::Failed(_) => return Ok(run_started.elapsed()),
        };
        (runs, tries) = (runs + 1, tries + if failure.is_hang() { 4 } else { 1 });
        first.get_or_insert((String::from_utf8_lossy(program), failure, feedback.help));
        if tries >= MIN_TRIES && started.elapsed() > MIN_TIME {
            break;
        }
    }
    let Some((program, failure, help)) = first else { return Ok(Duration::ZERO) };
    let help = if failure.is_hang() { "\nhelp: --timeout gives it longer" } else { help };
    let what = format!("{}\n{}", failure.headline(), last_lines(&failure.details, 2000));
    bail!(
        "the target fails on every input: all {runs} that were tried. For {program:?}:\n{}{help}",
        what.trim_end()
    )
}
