//! Runs the command.

use assert_cmd::Command;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_grammar-fuzz");

pub struct Outcome {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn run_with(arguments: &[&str], input: &str) -> Outcome {
    let output = Command::new(PROGRAM).args(arguments).write_stdin(input).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

pub fn run(arguments: &str, input: &str) -> Outcome {
    run_with(&arguments.split(' ').collect::<Vec<_>>(), input)
}
