//! The verbs `fuzz`, `diff` and `replay`, as a shell sees them.

#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;

mod commands;
mod comparisons;
mod crash_reports;
mod folder;
mod functions;
mod programs;
mod progress;
mod ready_targets;
mod scratch;
mod suffix;
mod warnings;
mod worker;

use test_support::interpreters;
