//! Names, lists, reads and parses the files that hold programs.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use grammar_runtime::{Grammar, ParseError, Parser, Tree};

/// The ending of file names for the programs of `grammar`, unless the user chooses another.
pub fn default_suffix(grammar: &Grammar) -> &str {
    grammar.suffix().unwrap_or(".txt")
}

/// The name of the file in messages.
pub fn name(path: &Path) -> String {
    if path == "-" { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// Reads a file, or standard input for `-`. It gives up just past the size limit, because a device such as
/// `/dev/zero` never ends.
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

/// Parses a file's content with [`Parser::parse_file`]. An error names the file.
pub fn parse(parser: &mut Parser, path: &Path, input: &[u8]) -> Result<Tree, ParseError> {
    parser.parse_file(input).cloned().map_err(|error| error.named(&name(path)))
}

/// As [`parse`], but content with an error also gives the tree of its [good parts](Parser::parse_partly), if it has any.
pub fn parse_partly(parser: &mut Parser, path: &Path, input: &[u8]) -> (Option<Tree>, Option<ParseError>) {
    match parse(parser, path, input) {
        Ok(tree) => (Some(tree), None),
        Err(error) => (parser.parse_partly(input).cloned(), Some(error)),
    }
}

/// The `paths`, with each folder replaced by the files in and below it.
pub fn files_in(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let files = |path: &PathBuf| if path.is_dir() { list_files(path) } else { Ok(vec![path.clone()]) };
    Ok(paths.iter().map(files).collect::<Result<Vec<_>>>()?.concat())
}

/// Lists the files in and below `folder`, in order. Hidden files, caches and links to folders are left out.
pub(crate) fn list_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.with_context(|| format!("cannot read {}", folder.display()))?;
    entries.retain(|entry| {
        !entry.file_name().as_encoded_bytes().starts_with(b".") && entry.file_name() != "__pycache__"
    });
    entries.sort_by_key(fs::DirEntry::file_name);
    let mut files = Vec::new();
    for entry in entries {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            files.extend(list_files(&entry.path())?);
        } else if entry.path().is_file() {
            files.push(entry.path());
        }
    }
    Ok(files)
}
