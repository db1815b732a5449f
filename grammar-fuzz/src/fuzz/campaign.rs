//! What the jobs of a campaign share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use grammar_runtime::Tree;

use super::breeder::Recipe;
use super::coverage::Coverage;
use super::findings::Findings;
use super::folder::{self, Folder};
use super::report;
use super::seeds::Seed;
use super::summary::Summary;
use crate::arguments::Fuzz;
use crate::input;

pub struct Campaign<'a> {
    pub arguments: &'a Fuzz,
    pub recipe: Recipe,
    pub folder: Folder,
    pub started: Instant,
    /// How long a run has taken that passed.
    pub usual_time: Duration,
    /// What earlier commands have done in the folder.
    pub earlier_runs: u64,
    earlier_seconds: f64,
    state: Mutex<State>,
}

pub struct State {
    pub summary: Summary,
    pub coverage: Coverage,
    pub findings: Findings,
    /// The seeds, and in a guided campaign the corpus.
    pub parents: Vec<Arc<Tree>>,
    /// The programs that are to run as they are, the next one last. Their trees are among the parents.
    pub given: Vec<Vec<u8>>,
    /// How many runs this command has begun.
    pub begun: u64,
    pub is_stopped: bool,
}

impl<'a> Campaign<'a> {
    /// Takes up what the folder holds.
    pub fn new(
        arguments: &'a Fuzz,
        recipe: Recipe,
        folder: Folder,
        mut summary: Summary,
        seeds: Vec<Seed>,
        usual_time: Duration,
    ) -> Result<Self> {
        // Until this is there, the folder would pass for someone else's.
        folder.write(folder::SUMMARY, &serde_json::to_vec_pretty(&summary)?)?;
        let (corpus, saved) = (folder.corpus()?, folder.coverage().filter(|_| !arguments.plan.adopt));
        let (is_saved, mut coverage) = (saved.is_some(), saved.unwrap_or_default());
        let must_rerun = !(coverage.is_current() && is_saved);
        (summary.corpus, summary.seed) = (corpus.len(), recipe.seed);
        summary.note_coverage(coverage.lines());

        let mut parents: Vec<_> = seeds.iter().map(|seed| seed.tree.clone()).collect();
        let mut given: Vec<_> = seeds.into_iter().rev().filter_map(|seed| seed.program).collect();
        let (mut parser, mut judge) = (recipe.unconstrained.parser()?, recipe.grammar.parser()?);
        for program in corpus {
            let Ok(tree) = input::parse(&mut parser, &folder.path, &program) else { continue };
            parents.extend((!arguments.unguided).then(|| Arc::new(tree)));
            if must_rerun && judge.check(&program).is_ok() {
                given.push(program);
            }
        }
        let findings = Findings::new(folder.findings()?);
        Ok(Self {
            arguments,
            recipe,
            folder,
            started: Instant::now(),
            usual_time,
            earlier_runs: summary.runs,
            earlier_seconds: summary.seconds,
            state: Mutex::new(State {
                summary,
                coverage,
                findings,
                parents,
                given,
                begun: 0,
                is_stopped: false,
            }),
        })
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Over all commands that have worked in the folder.
    pub fn seconds(&self) -> f64 {
        ((self.earlier_seconds + self.started.elapsed().as_secs_f64()) * 1000.0).round() / 1000.0
    }

    pub fn is_time_up(&self) -> bool {
        self.arguments.plan.time.is_some_and(|time| self.started.elapsed() >= time)
    }

    /// Saves all that is not saved at once, as findings and the corpus are.
    pub fn checkpoint(&self) -> Result<()> {
        let files = {
            let mut state = self.state();
            (state.summary.seconds, state.summary.findings) = (self.seconds(), state.findings.all().len());
            [
                (folder::SUMMARY, serde_json::to_vec_pretty(&state.summary)?),
                (folder::COVERAGE, serde_json::to_vec(&state.coverage)?),
                (folder::REPORT, report::page(&state)?.into_bytes()),
            ]
        };
        files.iter().try_for_each(|(name, content)| self.folder.write(name, content))
    }
}
