//! Reads the files that the arguments name.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use grammar_runtime::{ParseError, Parser, Tree};

use crate::arguments::GrammarChoice;

pub fn check_stdin_is_read_once(files: &[PathBuf], grammar: &GrammarChoice) -> Result<()> {
    let from_stdin = files.iter().chain(&grammar.grammar).filter(|path| *path == "-");
    ensure!(from_stdin.count() < 2, "standard input can only be read once");
    Ok(())
}

/// What messages call the file.
pub fn name(path: &Path) -> String {
    if path == "-" { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// It reads no more than shows that an input is too long, since a device may never end.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let read = || -> io::Result<Vec<u8>> {
        let (source, size): (Box<dyn Read>, _) = if path == "-" {
            (Box::new(io::stdin()), 0)
        } else {
            (Box::new(File::open(path)?), path.metadata()?.len())
        };
        let (mut input, most) = (Vec::new(), Parser::MAX_INPUT as u64);
        if size > most || source.take(most + 1).read_to_end(&mut input)? as u64 > most {
            return Err(io::Error::other("an input may have at most 1 GiB"));
        }
        Ok(input)
    };
    read().with_context(|| format!("cannot read {}", name(path)))
}

pub fn without_line_end(input: &[u8]) -> &[u8] {
    input.strip_suffix(b"\r\n").or(input.strip_suffix(b"\n")).unwrap_or(input)
}

/// A file may end with a line break that the grammar lacks.
pub fn parse(parser: &mut Parser, path: &Path, input: &[u8]) -> Result<Tree, ParseError> {
    let whole = parser.parse(input).cloned().map_err(|error| error.named(&name(path)));
    whole.or_else(|error| parser.parse(without_line_end(input)).cloned().or(Err(error)))
}
