//! The dry run, which checks that the target works on some input before anything counts as a finding.
//!
//! A target with a typing mistake fails on every program, and that should be an error and not a finding. So
//! we run short programs and a few seeds, and stop at the first one that passes. If none does, the error
//! shows the first failure.

use std::time::{Duration, Instant};

use anyhow::{Error, Result, anyhow};
use grammar_runtime::Generator;

use super::seeds::Seed;
use super::state::Campaign;
use crate::limits::Stopped;
use crate::search::SearchSpace;
use crate::target::{ANY_PROGRAM, Failure, Feedback, Input, Target, Verdict};
use crate::text::{last_lines, sample};

const PROGRAMS: usize = 200;
const SEEDS: usize = 4;

/// Programs that are slow to make are made for only this long, before those so far are tried.
const BATCH_TIME: Duration = Duration::from_millis(250);

/// We give up on a slow target once it has had this much time and this many tries. A hang counts as four
/// tries.
const MIN_TIME: Duration = Duration::from_secs(3);
const MIN_TRIES: u32 = 8;

/// If the campaign's time runs out during the first run, the target is blamed only if it has had this long.
const MIN_BLAMED_TIME: Duration = Duration::from_secs(1);

/// The runs that have not passed.
#[derive(Default)]
struct Failures {
    runs: u32,
    tries: u32,
    /// The first program, its failure, and the target's advice.
    first: Option<(Vec<u8>, Failure, &'static str)>,
}

/// Returns how long the first passing run took, and its feedback.
pub fn dry_run(
    campaign: &Campaign,
    target: &mut dyn Target,
    space: &SearchSpace,
    seeds: &[Seed],
) -> Result<(Duration, Feedback)> {
    let (mut generator, limits, started) = (space.generator(0)?, &campaign.limits, Instant::now());
    let mut seeds = seeds.iter().filter_map(|seed| seed.program.clone()).take(SEEDS);
    let mut failures = Failures::default();
    let mut programs_left = PROGRAMS;
    'batches: while programs_left > 0 {
        let mut programs = batch(&mut generator, &mut programs_left);
        programs.splice(1..1, &mut seeds);
        limits.stop.check()?;
        for (index, program) in programs.iter().enumerate() {
            let other_program = programs.get(index + 1).map_or(ANY_PROGRAM, Vec::as_slice);
            let (mut feedback, run_started) = (Feedback::default(), Instant::now());
            let run = target.run(&Input { other_program, ..Input::new(program, limits) }, &mut feedback);
            let failure = match run {
                Ok(Verdict::Failed(failure)) if !feedback.is_set_up => failure,
                Ok(Verdict::Refused(failure)) => failure,
                Ok(_) => return Ok((run_started.elapsed().saturating_sub(feedback.start_time), feedback)),
                Err(error) => {
                    let is_out_of_time = error.is::<Stopped>() && campaign.is_time_up(Duration::ZERO);
                    if is_out_of_time && (failures.runs > 0 || run_started.elapsed() > MIN_BLAMED_TIME) {
                        break 'batches;
                    }
                    return Err(error);
                }
            };
            failures.runs += 1;
            failures.tries += if failure.is_hang() { 4 } else { 1 };
            failures.first.get_or_insert((program.clone(), failure, feedback.help));
            if failures.tries >= MIN_TRIES && started.elapsed() > MIN_TIME {
                break 'batches;
            }
            campaign.config.limits.stop.check()?;
        }
    }
    Err(failures.into_error())
}

/// At least one new program, shortest first. Blank ones come last, because a target may pass them without warming up.
fn batch(generator: &mut Generator, programs_left: &mut usize) -> Vec<Vec<u8>> {
    let (mut programs, started) = (Vec::new(), Instant::now());
    while *programs_left > 0 && (programs.is_empty() || started.elapsed() < BATCH_TIME) {
        *programs_left -= 1;
        programs.push(generator.generate().to_vec());
    }
    programs.sort_by_key(|program| (program.trim_ascii().is_empty(), program.len()));
    programs.dedup();
    programs
}

impl Failures {
    fn into_error(self) -> Error {
        let Some((program, failure, help)) = self.first else {
            return anyhow!("the target has not ended its first run within --time");
        };
        let help = if failure.is_hang() { "\nhelp: --timeout gives it longer" } else { help };
        let what = format!("{}\n{}", failure.headline(), last_lines(&failure.details, 2000));
        let (runs, program) = (self.runs, sample(&program));
        anyhow!(
            "the target fails on every input: all {runs} that were tried. For {program}:\n{}{help}",
            what.trim_end()
        )
    }
}
