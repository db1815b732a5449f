//! One worker's loop: make a program, run it, and learn from the run.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::breeder::{Breeder, Origin};
use super::campaign::Campaign;
use super::findings::Examiner;
use crate::process;
use crate::targets::{NewLines, Verdict};

/// How many programs are made before their turn.
const AHEAD: usize = 32;

/// After the last run, later hits of known causes are taken up for this long.
const LAST_SAMPLES: Duration = Duration::from_secs(5);

struct Job<'a> {
    campaign: &'a Campaign<'a>,
    breeder: Breeder<'a>,
    programs: Vec<Vec<u8>>,
    /// One for each of them. A program that was given has none, and is a parent already.
    origins: Vec<Option<Origin>>,
}

pub fn work(campaign: &Campaign, number: u16) -> Result<()> {
    let (arguments, recipe) = (campaign.arguments, &campaign.recipe);
    // A resumed campaign must not repeat itself.
    let stream = campaign.earlier_runs << 16 | u64::from(number);
    let breeder = Breeder::new(recipe, stream, !arguments.plan.seeds.is_empty())?;
    let mut job = Job { campaign, breeder, programs: Vec::new(), origins: Vec::new() };
    let (mut target, mut examiner) =
        (arguments.target.start(recipe.extension, true)?, Examiner::new(campaign)?);

    while !campaign.is_time_up() && !campaign.state().is_stopped && job.refill() {
        process::check_interrupt()?;
        let run = target.run(&job.programs, arguments.target.limits.timeout)?;
        let (program, origin) = (job.programs.remove(0), job.origins.remove(0));
        job.count(&run.verdict);
        job.learn(&program, origin, run.news)?;
        if !arguments.unguided {
            job.breeder.learn_words(run.words);
        }
        if let Verdict::Failed(failure) = run.verdict {
            examiner.note(program, failure);
        }
        examiner.examine_next(examiner.has_time())?;
    }
    drop(target);
    let ended = Instant::now();
    while !campaign.state().is_stopped && examiner.examine_next(ended.elapsed() < LAST_SAMPLES)? {}
    Ok(())
}

impl Job<'_> {
    /// Says whether there is a program to run.
    fn refill(&mut self) -> bool {
        while self.programs.len() < AHEAD {
            let mut state = self.campaign.state();
            if self.campaign.arguments.plan.runs.is_some_and(|runs| state.begun >= runs) {
                break;
            }
            state.begun += 1;
            // Given programs can be many and long, so after the first few they take turns with new ones.
            let is_turn = state.begun <= AHEAD as u64 || state.begun.is_multiple_of(2);
            let given = state.given.pop_if(|_| is_turn);
            self.breeder.learn(&state.parents);
            drop(state);
            let (program, origin) = if let Some(program) = given {
                (program, None)
            } else {
                let (program, origin) = self.breeder.program();
                (program, Some(origin))
            };
            self.programs.push(program);
            self.origins.push(origin);
        }
        !self.programs.is_empty()
    }

    fn count(&self, verdict: &Verdict) {
        let summary = &mut self.campaign.state().summary;
        summary.runs += 1;
        summary.refused_runs += u64::from(matches!(verdict, Verdict::Refused(_)));
    }

    /// A program that fails is kept too, because no other will report its lines.
    fn learn(&mut self, program: &[u8], origin: Option<Origin>, news: Vec<NewLines>) -> Result<()> {
        if news.is_empty() || !self.campaign.state().coverage.add(news) {
            return Ok(());
        }
        let is_new = self.campaign.folder.add_to_corpus(program)?;
        let guides = is_new && !self.campaign.arguments.unguided;
        let tree = origin.filter(|_| guides).map(|origin| self.breeder.reward(origin));
        let mut state = self.campaign.state();
        let lines = state.coverage.lines();
        state.parents.extend(tree.map(Arc::new));
        state.summary.corpus += usize::from(is_new);
        state.summary.seconds = self.campaign.seconds();
        state.summary.note_coverage(lines);
        Ok(())
    }
}
