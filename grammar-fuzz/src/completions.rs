//! The verb `completions`.

use std::io::{self, Write};

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

use crate::arguments::Command;

pub fn print(shell: Shell) -> Result<()> {
    // clap_complete panics if it cannot write, as on a closed pipe, so it writes to a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), env!("CARGO_BIN_NAME"), &mut script);
    // In the script for bash, clap_complete encodes the hyphen in our name in two different ways, so that no
    // option would be completed. Make them agree.
    let script = String::from_utf8(script)?.replace("grammar__subcmd__fuzz", "grammar__fuzz");
    io::stdout().write_all(script.as_bytes()).context("cannot write to standard output")
}
