//! The verbs `fuzz`, `diff` and `replay`, as a shell sees them.

#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
#[path = "../../../generated-fuzzer/tests/cpython/interpreters.rs"]
mod interpreters;

mod commands;
mod comparisons;
mod folder;
mod functions;
mod ready_targets;
mod scratch;
mod suffix;
