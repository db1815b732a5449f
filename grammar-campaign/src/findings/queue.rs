//! Holds the findings, and decides which hits are worth the time of a triage.
//!
//! A frequent bug can fail thousands of runs, and reducing one may take a minute, so most hits are only
//! counted. But several bugs can share one cause, so some later hits must be looked at. Each cause has a
//! short queue, shortest program first. A hit that has all features of a known finding's shape is most likely
//! that finding again, and is usually not queued. A cause whose triages find nothing new gets ever fewer of
//! them.
//!
//! For example, once a finding has the shape `{Lambda}`, the hit `f(lambda: 1)` of the same cause is skipped,
//! and the hit `x = 1` is queued.

use std::collections::BTreeMap;
use std::time::Duration;

use super::finding::{Finding, MAX_FINDINGS_PER_CAUSE, label};
use super::shape::Shape;
use crate::target::Failure;

const MAX_QUEUED_PER_CAUSE: usize = 32;

/// Each time the hits of a cause double, it may have this many more triages that find nothing new.
const WASTED_TRIAGES_PER_DOUBLING: u32 = 4;

/// One failing run.
pub struct Hit {
    pub program: Vec<u8>,
    pub failure: Failure,
    /// All features of the program. `None` forces a triage, whatever shapes are known.
    pub features: Option<Shape>,
    /// Whether the run has only reached a shortened time-out.
    pub is_suspected: bool,
}

/// The hits of one cause since this campaign started.
#[derive(Default)]
struct Bucket {
    hits: u64,
    triages: u32,
    wasted_triages: u32,
    /// The shortest program is last.
    queue: Vec<Hit>,
    /// Only one job at a time triages a cause, so that two cannot save the same finding.
    is_in_triage: bool,
    /// How many of the hits have cost far more time than a usual run.
    costly_hits: u64,
}

impl Bucket {
    fn is_costly(&self) -> bool {
        2 * self.costly_hits > self.hits
    }
}

/// How much time all jobs together have spent on triage.
#[derive(Default)]
pub struct TriageTime {
    pub total: Duration,
    /// The part of it that went into later hits of causes that are costly to run, such as hangs.
    pub costly: Duration,
}

#[derive(Default)]
pub struct Findings {
    pub all: Vec<Finding>,
    /// The findings that were added or updated since the supervisor last emptied this list.
    pub changed: Vec<Finding>,
    triage_time: TriageTime,
    last_number: usize,
    buckets: BTreeMap<String, Bucket>,
}

impl Findings {
    /// Starts from stored findings, and queues those whose reduction was cut short.
    pub fn new(all: Vec<Finding>, last_number: usize) -> Self {
        let mut buckets = BTreeMap::<_, Bucket>::new();
        for Finding { reduced, failure, .. } in all.iter().filter(|finding| finding.shape.is_none()) {
            let hit = Hit {
                program: reduced.clone(),
                failure: failure.clone(),
                features: None,
                is_suspected: false,
            };
            buckets.entry(failure.cause.clone()).or_default().queue.push(hit);
        }
        Self { all, last_number, buckets, ..Self::default() }
    }

    pub fn is_in_triage(&self) -> bool {
        self.buckets.values().any(|bucket| bucket.is_in_triage)
    }

    /// Whether a triage is under way, or a new cause is waiting for one.
    pub fn has_triage_to_finish(&self) -> bool {
        self.is_in_triage()
            || self.buckets.values().any(|bucket| bucket.triages == 0 && !bucket.queue.is_empty())
    }

    /// The shapes of the findings whose hits are costly.
    pub fn costly_shapes(&self) -> impl Iterator<Item = &Shape> {
        let is_costly =
            |finding: &&Finding| self.buckets.get(&finding.failure.cause).is_some_and(Bucket::is_costly);
        self.all.iter().filter(is_costly).filter_map(|finding| finding.shape.as_ref())
    }

    pub fn of_cause<'a>(&'a self, cause: &'a str) -> impl Iterator<Item = &'a Finding> {
        self.all.iter().filter(move |finding| finding.failure.cause == cause)
    }

    pub fn add_hit(&mut self, mut hit: Hit, is_costly: bool) {
        let bucket = self.buckets.entry(hit.failure.cause.clone()).or_default();
        bucket.hits += 1;
        bucket.costly_hits += u64::from(is_costly);
        // A shape can be too general and hide another bug, so hits number 1, 4, 16 and so on ignore the
        // shapes.
        if bucket.hits.is_power_of_two() && bucket.hits.ilog2().is_multiple_of(2) {
            hit.features = None;
        }
        if bucket.hits == 1 || may_be_new(&hit, &self.all) {
            let place = bucket.queue.partition_point(|other| other.program.len() > hit.program.len());
            bucket.queue.insert(place, hit);
            bucket.queue.drain(..bucket.queue.len().saturating_sub(MAX_QUEUED_PER_CAUSE));
        }
    }

    /// Takes a hit of the cause that has had the fewest triages. After a cause's first, `has_time` decides. It gets the
    /// hit's failure if the cause is costly, and the time spent so far. The caller must call [`Self::end_triage`].
    pub fn start_triage(&mut self, has_time: impl Fn(Option<&Failure>, &TriageTime) -> bool) -> Option<Hit> {
        let is_due = |bucket: &&mut Bucket| {
            let is_promising =
                bucket.wasted_triages < WASTED_TRIAGES_PER_DOUBLING * (bucket.hits + 2).ilog2();
            let Some(Hit { failure, .. }) = bucket.queue.last().filter(|_| !bucket.is_in_triage) else {
                return false;
            };
            bucket.triages == 0
                || is_promising && has_time(bucket.is_costly().then_some(failure), &self.triage_time)
        };
        let bucket = self.buckets.values_mut().filter(is_due).min_by_key(|bucket| bucket.triages)?;
        (bucket.is_in_triage, bucket.triages) = (true, bucket.triages + 1);
        bucket.queue.pop()
    }

    pub fn end_triage(&mut self, cause: &str, has_saved: bool, took: Duration) {
        self.triage_time.total += took;
        if let Some(bucket) = self.buckets.get_mut(cause) {
            if bucket.is_costly() && bucket.triages > 1 {
                self.triage_time.costly += took;
            }
            bucket.is_in_triage = false;
            bucket.wasted_triages += u32::from(!has_saved);
            bucket.queue.retain(|hit| may_be_new(hit, &self.all));
        }
    }

    pub fn next_name(&mut self, cause: &str) -> String {
        self.last_number += 1;
        format!("{:03}-{}", self.last_number, label(cause))
    }

    /// Adds the finding, or replaces the one with the same name.
    pub fn put(&mut self, finding: Finding) {
        self.changed.push(finding.clone());
        match self.all.iter_mut().find(|known| known.name == finding.name) {
            Some(known) => *known = finding,
            None => self.all.push(finding),
        }
    }
}

/// Whether the hit's cause has room for another finding, and none of its known shapes explains the hit.
fn may_be_new(hit: &Hit, findings: &[Finding]) -> bool {
    let known = findings.iter().filter(|finding| finding.failure.cause == hit.failure.cause);
    let mut shapes = known.clone().filter_map(|finding| finding.shape.as_ref());
    let is_explained =
        hit.features.as_ref().is_some_and(|features| shapes.any(|shape| shape.explains(features)));
    known.count() < MAX_FINDINGS_PER_CAUSE && !is_explained
}
