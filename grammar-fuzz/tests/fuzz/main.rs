//! The verbs `fuzz`, `diff` and `replay`, as a shell sees them.

#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;

mod commands;
mod comparisons;
mod folder;
mod functions;
mod ready_targets;
mod scratch;
mod suffix;

use test_support::interpreters;
