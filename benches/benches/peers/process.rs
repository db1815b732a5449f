//! Runs other programs.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::Result;

pub fn python() -> Command {
    Command::new(std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into()))
}

/// Runs `command` on `input`, and returns what it prints. It must read all its input before it prints much.
pub fn run(command: &mut Command, input: &[u8]) -> Result<String> {
    let name = command.get_program().display().to_string();
    let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = child.map_err(|error| format!("cannot run {name}: {error}"))?;
    child.stdin.take().ok_or("no pipe")?.write_all(input)?;
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err(format!("{name} failed").into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// How many of `programs` CPython accepts, and the seconds that it takes. The `stage` is `compile` or `parse`.
pub fn cpython(stage: &str, programs: &[Vec<u8>]) -> Result<(usize, f64)> {
    let input: Vec<u8> = programs.iter().flat_map(|program| program.iter().chain(b"\0")).copied().collect();
    let answer = run(python().args(["-c", include_str!("cpython.py"), stage]), &input)?;
    let (valid, seconds) = answer.trim().split_once(' ').ok_or("no answer")?;
    Ok((valid.parse()?, seconds.parse()?))
}
