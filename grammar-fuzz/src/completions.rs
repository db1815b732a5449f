//! The verb `completions`.

use std::io::{self, Write};

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

use crate::arguments::Command;

pub fn print(shell: Shell) -> Result<()> {
    // Writing straight to a closed pipe would panic.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), env!("CARGO_BIN_NAME"), &mut script);
    // For bash, clap_complete spells a name with a hyphen in two ways, and no option is completed.
    let script = String::from_utf8(script)?.replace("grammar__subcmd__fuzz", "grammar__fuzz");
    io::stdout().write_all(script.as_bytes()).context("cannot write to standard output")
}
