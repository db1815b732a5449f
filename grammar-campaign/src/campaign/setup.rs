//! Everything that a campaign does before its search: it reads the seeds, tries the target, and reads the corpus.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use super::dry_run::dry_run;
use super::event::{Notice, Notices};
use super::seeds::{self, Seed};
use super::state::Campaign;
use crate::input;
use crate::limits::Limits;
use crate::search::SearchSpace;
use crate::target::{NewTarget, Target};
use crate::text::fingerprint;

/// What the jobs need, beside their shared state.
pub struct Setup<'a> {
    pub campaign: &'a Campaign<'a>,
    pub notices: &'a Notices,
    pub space: SearchSpace<'a>,
    /// The campaign's limits, with the warm-up that the dry run has measured.
    pub limits: Limits,
    /// How long a passing run took in the dry run.
    pub usual_run: Duration,
}

/// Also returns the dry run's target, if the first job can go on with it.
pub fn set_up<'a, 'target>(
    campaign: &'a Campaign<'a>,
    new_target: &NewTarget<'target>,
    notices: &'a Notices,
) -> Result<(Setup<'a>, Option<Box<dyn Target + 'target>>)> {
    let enter = |stage| campaign.limits.stop.check().map(|()| notices.send(Notice::Stage(stage)));
    enter("preparing the generator")?;
    let space = SearchSpace::new(campaign.config)?;
    campaign.state().summary.seed = space.seed;
    enter("reading the seeds")?;
    let seeds = seeds::read(campaign, &space, notices)?;
    enter("trying the target on a first program")?;
    let mut target = new_target()?;
    let (usual_run, feedback) = dry_run(campaign, &mut *target, &space, &seeds)?;
    let target = feedback.can_start_measuring.then_some(target);
    enter("reading the corpus")?;
    let must_rerun = campaign.load()?;
    add_first_programs(campaign, &space, seeds, must_rerun, notices)?;

    campaign.config.limits.stop.check()?;
    campaign.checkpoint()?;
    notices.send(campaign.start());
    let limits = Limits { warm_up: feedback.warm_up, ..campaign.limits.clone() };
    Ok((Setup { campaign, notices, space, limits, usual_run }, target))
}

/// Makes the seeds and the stored corpus the first parents, and queues those that have to run unchanged.
fn add_first_programs(
    campaign: &Campaign,
    space: &SearchSpace,
    seeds: Vec<Seed>,
    must_rerun: bool,
    notices: &Notices,
) -> Result<()> {
    let (config, corpus) = (campaign.config, campaign.folder.corpus()?);
    let mut parents: Vec<_> = seeds.iter().map(|seed| seed.tree.clone()).collect();
    let mut programs: Vec<_> = seeds.into_iter().rev().filter_map(|seed| seed.program).collect();
    let (mut parser, mut constrained) = (space.unconstrained.parser()?, space.grammar.parser()?);
    for (count, program) in corpus.iter().enumerate() {
        campaign.limits.stop.check()?;
        if campaign.is_late_for_reading() {
            notices.warn(format!(
                "half of --time is gone, so only {count} of {} corpus files are used",
                corpus.len()
            ));
            break;
        }
        let Ok(tree) = input::parse(&mut parser, &config.folder, program) else {
            // Only a target that is meant to get syntax errors may get this program again.
            programs.extend((must_rerun && config.invalid > 0.0).then(|| program.clone()));
            continue;
        };
        parents.extend((!config.unguided).then(|| Arc::new(tree)));
        if must_rerun && constrained.check(program).is_ok() {
            programs.push(program.clone());
        }
    }
    let mut state = campaign.state();
    state.corpus = corpus.iter().map(|program| fingerprint(program)).collect();
    (state.summary.corpus, state.parents, state.initial_programs) = (corpus.len(), parents, programs);
    Ok(())
}
