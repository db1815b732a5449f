//! Shrinks a failing program while its cause stays the same, and then finds its shape.
//!
//! The grammar's reducer proposes smaller programs, and each one that still fails for the same cause becomes
//! the new best. For example, `[1, {"a": null}]` shrinks to `null` if the target fails on any null.
//!
//! The first attempt is fast: it does not restart the target between candidates, and gives a hang a short
//! time-out. Both shortcuts can mislead it, so its result is checked on a restarted target with the full
//! time-out. If that check does not fail in the same way, the reduction is repeated without the shortcuts.

use std::time::{Duration, Instant};

use anyhow::Result;
use grammar_runtime::Grammar;

use super::finding::Finding;
use super::shape::ShapeFinder;
use crate::limits::Limits;
use crate::target::{Failure, Target, Verdict};

/// How long one attempt may take, plus the time of four time-outs.
const REDUCTION_TIME: Duration = Duration::from_mins(1);

/// The short time-out for a hang is this many times as long as a usual run, but at least the minimum.
const SHORT_TIMEOUT_FACTOR: u32 = 5;
const MIN_SHORT_TIMEOUT: Duration = Duration::from_millis(100);

pub struct FindingReducer<'a> {
    pub grammar: &'a Grammar,
    pub shapes: ShapeFinder<'a>,
    pub target: Box<dyn Target + 'a>,
    pub limits: &'a Limits,
    /// How long a passing run usually takes.
    pub usual_run: Duration,
}

impl FindingReducer<'_> {
    /// Updates the finding's reduced program, failure and shape. After an error, such as a stop, the finding
    /// has the best program so far and no shape, so that a resumed campaign goes on from there.
    pub fn reduce(&mut self, finding: &mut Finding) -> Result<()> {
        let limits = if finding.failure.is_hang() { self.short_limits() } else { self.limits.clone() };
        let mut oracle = Oracle::new(&mut *self.target, finding, limits);
        let mut fast = finding.clone();
        if let Err(error) = shrink(&mut fast, self.grammar, &mut oracle) {
            // A program that has only exceeded the short time-out may not hang at all, so it is not kept.
            if !finding.failure.is_hang() {
                *finding = fast;
            }
            return Err(error);
        }
        oracle.target.restart();
        match oracle.target.verdict(&fast.reduced, self.limits)? {
            Verdict::Failed(failure) if failure.cause == oracle.cause => {
                *finding = Finding { failure, ..fast }
            }
            _ => {
                oracle =
                    Oracle { restarts: true, ..Oracle::new(&mut *self.target, finding, self.limits.clone()) };
                shrink(finding, self.grammar, &mut oracle)?;
            }
        }
        find_shape(finding, &mut self.shapes, &mut oracle)
    }

    /// Reduces a program that may hang, and finds its shape, without ever waiting for the full time-out.
    pub fn reduce_suspected_hang(&mut self, finding: &mut Finding) -> Result<()> {
        let limits = self.short_limits();
        let mut oracle = Oracle::new(&mut *self.target, finding, limits);
        shrink(finding, self.grammar, &mut oracle)?;
        find_shape(finding, &mut self.shapes, &mut oracle)
    }

    /// The limits under which a program is taken to hang.
    pub fn short_limits(&self) -> Limits {
        self.limits.shortened((SHORT_TIMEOUT_FACTOR * self.usual_run).max(MIN_SHORT_TIMEOUT))
    }
}

fn find_shape(finding: &mut Finding, shapes: &mut ShapeFinder, oracle: &mut Oracle) -> Result<()> {
    let fails = |variant: &[u8]| Ok(oracle.test(variant)?.is_some());
    finding.shape = Some(shapes.needed_features(&finding.reduced, fails)?);
    Ok(())
}

/// The reducer cuts lines and tokens out of a program that does not parse. The result may parse,
/// so the reducer is restarted for as long as that makes progress.
fn shrink(best: &mut Finding, grammar: &Grammar, oracle: &mut Oracle) -> Result<()> {
    loop {
        let (mut reducer, before) = (grammar.reducer(&best.reduced)?, best.reduced.len());
        reducer.report(true);
        let is_textual = reducer.is_textual();
        while let Some(candidate) = reducer.candidate().filter(|_| !oracle.is_out_of_time()) {
            let failure = oracle.test(candidate)?;
            let is_interesting = failure.is_some();
            if let Some(failure) = failure.filter(|_| candidate.len() < best.reduced.len()) {
                (best.reduced, best.failure) = (candidate.to_vec(), failure);
            }
            reducer.report(is_interesting);
        }
        if !is_textual || best.reduced.len() == before {
            return Ok(());
        }
    }
}

/// Tests whether programs fail for one cause.
struct Oracle<'a> {
    target: &'a mut dyn Target,
    cause: String,
    limits: Limits,
    /// Whether the target is restarted before each test.
    restarts: bool,
    started: Instant,
}

impl<'a> Oracle<'a> {
    fn new(target: &'a mut dyn Target, finding: &Finding, limits: Limits) -> Self {
        Self {
            target,
            cause: finding.failure.cause.clone(),
            limits,
            restarts: false,
            started: Instant::now(),
        }
    }

    fn is_out_of_time(&self) -> bool {
        self.started.elapsed() > REDUCTION_TIME.saturating_add(self.limits.timeout.saturating_mul(4))
    }

    /// Returns the failure if it has the right cause. Once the time is up, it runs nothing and returns
    /// `None`.
    fn test(&mut self, program: &[u8]) -> Result<Option<Failure>> {
        self.limits.stop.check()?;
        if self.restarts {
            self.target.restart();
        }
        Ok(
            match (!self.is_out_of_time()).then(|| self.target.verdict(program, &self.limits)).transpose()? {
                Some(Verdict::Failed(failure)) if failure.cause == self.cause => Some(failure),
                _ => None,
            },
        )
    }
}
