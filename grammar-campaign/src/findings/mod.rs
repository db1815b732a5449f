//! Turns many failing runs into a few findings.
//!
//! A *hit* is one failing run. A *finding* is a hit that has been confirmed and reduced, and that differs
//! from the other findings in its cause or in its *shape*, which is the set of constructs that the failure
//! needs.

mod finding;
mod queue;
mod reduce;
mod replacements;
mod shape;

pub use finding::{Finding, label};
pub use queue::{Findings, Hit, TriageTime};
pub use reduce::FindingReducer;
pub use shape::ShapeFinder;
