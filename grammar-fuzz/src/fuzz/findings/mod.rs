//! Groups failures by their cause, and picks those that are worth a reduction.
//!
//! One cause can have several reasons. A hit whose tree has the shape of a known finding is most likely
//! that finding again, so the others come first.

mod examine;
mod finding;
mod shape;
mod stand_ins;

use std::collections::BTreeMap;
use std::time::Duration;

pub use examine::Examiner;
pub use finding::Finding;
use shape::Shape;

use crate::targets::Failure;

/// Beyond this, the shapes of one cause no longer tell its reasons apart.
const MAX_FINDINGS_OF_A_CAUSE: usize = 16;

const MAX_WAITING: usize = 32;

/// How many samples of a cause may show nothing new, for each doubling of its hits.
const FRUITLESS_SAMPLES: u32 = 4;

struct Hit {
    program: Vec<u8>,
    failure: Failure,
    /// Without it, the hit is examined whatever is known.
    features: Option<Shape>,
}

#[derive(Default)]
struct Group {
    /// Those of this command.
    hits: u64,
    samples: u32,
    fruitless: u32,
    /// The shortest comes last.
    waiting: Vec<Hit>,
    is_being_examined: bool,
}

pub struct Findings {
    all: Vec<Finding>,
    last_number: usize,
    changes: u64,
    groups: BTreeMap<String, Group>,
    /// The time that all jobs have taken for samples.
    spent: Duration,
}

impl Findings {
    /// Those whose reduction was cut short are taken up again.
    pub fn new((all, last_number): (Vec<Finding>, usize)) -> Self {
        let mut groups = BTreeMap::<_, Group>::new();
        for Finding { reduced, failure, .. } in all.iter().filter(|finding| finding.shape.is_none()) {
            let hit = Hit { program: reduced.clone(), failure: failure.clone(), features: None };
            groups.entry(failure.cause.clone()).or_default().waiting.push(hit);
        }
        Self { all, last_number, changes: 0, groups, spent: Duration::ZERO }
    }

    pub fn all(&self) -> &[Finding] {
        &self.all
    }

    /// It grows whenever a finding is added or changed.
    pub fn changes(&self) -> u64 {
        self.changes
    }

    pub fn is_being_examined(&self) -> bool {
        self.groups.values().any(|group| group.is_being_examined)
    }

    fn of_cause<'a>(&'a self, cause: &'a str) -> impl Iterator<Item = &'a Finding> {
        self.all.iter().filter(move |finding| finding.failure.cause == cause)
    }

    fn note(&mut self, mut hit: Hit) {
        let is_full = self.of_cause(&hit.failure.cause).count() >= MAX_FINDINGS_OF_A_CAUSE;
        let is_explained = is_explained(&self.all, &hit);
        let group = self.groups.entry(hit.failure.cause.clone()).or_default();
        group.hits += 1;
        // A shape can be too general, so hits number 1, 4, 16 and so on are examined in any case.
        if group.hits.is_power_of_two() && group.hits.ilog2().is_multiple_of(2) {
            hit.features = None;
        }
        if group.hits == 1 || !is_full && (hit.features.is_none() || !is_explained) {
            let place = group.waiting.partition_point(|other| other.program.len() > hit.program.len());
            group.waiting.insert(place, hit);
            group.waiting.drain(..group.waiting.len().saturating_sub(MAX_WAITING));
        }
    }

    /// A cause's first sample does not wait until there `is_time`. The caller must end with [`Self::release`].
    fn take_sample(&mut self, is_time: bool) -> Option<Hit> {
        let is_due = |group: &&mut Group| {
            let is_fruitful = group.fruitless < FRUITLESS_SAMPLES * (group.hits + 2).ilog2();
            !group.waiting.is_empty()
                && !group.is_being_examined
                && (group.samples == 0 || is_time && is_fruitful)
        };
        let group = self.groups.values_mut().filter(is_due).min_by_key(|group| group.samples)?;
        (group.is_being_examined, group.samples) = (true, group.samples + 1);
        group.waiting.pop()
    }

    fn release(&mut self, cause: &str, was_fruitful: bool, took: Duration) {
        let is_full = self.of_cause(cause).count() >= MAX_FINDINGS_OF_A_CAUSE;
        self.spent += took;
        if let Some(group) = self.groups.get_mut(cause) {
            group.is_being_examined = false;
            group.fruitless += u32::from(!was_fruitful);
            group.waiting.retain(|hit| !is_full && !is_explained(&self.all, hit));
        }
    }

    fn next_name(&mut self, cause: &str) -> String {
        self.last_number += 1;
        format!("{:03}-{}", self.last_number, finding::label(cause))
    }

    fn put(&mut self, finding: Finding) {
        self.changes += 1;
        match self.all.iter_mut().find(|known| known.name == finding.name) {
            Some(known) => *known = finding,
            None => self.all.push(finding),
        }
    }
}

fn is_explained(findings: &[Finding], hit: &Hit) -> bool {
    let of_cause = findings.iter().filter(|finding| finding.failure.cause == hit.failure.cause);
    let mut shapes = of_cause.filter_map(|finding| finding.shape.as_ref());
    hit.features.as_ref().is_some_and(|features| shapes.any(|shape| shape.explains(features)))
}
