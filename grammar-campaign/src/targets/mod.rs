//! Ready-made targets, which run the code under test in child processes and enforce the
//! [`Limits`](crate::Limits).

mod command;
mod comparison;
mod diagnose;
mod python;

pub use command::CommandTarget;
pub use comparison::DiffTarget;
pub use python::{PythonInfo, PythonTarget};
