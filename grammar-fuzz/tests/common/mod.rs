//! Runs the command.

use std::process::Output;

use assert_cmd::Command;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_grammar-fuzz");

pub struct Outcome {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }
}

pub fn run_with(arguments: &[&str], input: &str) -> Outcome {
    Command::new(PROGRAM).args(arguments).write_stdin(input).output().unwrap().into()
}

pub fn run(arguments: &str, input: &str) -> Outcome {
    run_with(&arguments.split(' ').collect::<Vec<_>>(), input)
}
