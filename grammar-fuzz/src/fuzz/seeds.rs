//! Reads the programs that a campaign starts from.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use grammar_runtime::{Parser, Tree};

use super::breeder::Recipe;
use crate::{input, process, tell};

const MAX_WARNINGS: usize = 3;

pub struct Seed {
    /// What is run. A seed that breaks a constraint is only mutated.
    pub program: Option<Vec<u8>>,
    pub tree: Arc<Tree>,
}

/// The shortest come first. A file that does not parse is left out, since a target may rely on valid input.
pub fn read(paths: &[PathBuf], recipe: &Recipe) -> Result<Vec<Seed>> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() { list(path, &mut files)? } else { files.push(path.clone()) }
    }
    let (mut parser, mut judge) = (recipe.unconstrained.parser()?, recipe.grammar.parser()?);
    let (mut seeds, mut refused) = (Vec::new(), 0);
    for file in &files {
        process::check_interrupt()?;
        let content = input::read(file)?;
        match input::parse(&mut parser, file, &content) {
            Ok(tree) => seeds.push(seed(content, tree, recipe, &mut judge)),
            Err(error) => {
                refused += 1;
                if refused <= MAX_WARNINGS {
                    tell(format_args!("warning: a seed is left out: {error}"));
                }
            }
        }
    }
    if refused > MAX_WARNINGS {
        tell(format_args!("warning: {refused} of {} seeds do not parse, and are left out", files.len()));
    }
    ensure!(paths.is_empty() || !seeds.is_empty(), "--seeds names no file that parses");
    seeds.sort_by_key(|seed| seed.tree.text().len());
    Ok(seeds)
}

fn seed(content: Vec<u8>, tree: Tree, recipe: &Recipe, judge: &mut Parser) -> Seed {
    // A function gets text, so another encoding or a byte order mark must not reach it.
    let is_plain = str::from_utf8(&content).is_ok_and(|text| !text.starts_with('\u{feff}'));
    let program = if is_plain && recipe.grammar.has_reader() { content } else { tree.text().to_vec() };
    let is_allowed = recipe.choice.constraints.is_empty() || judge.check(&program).is_ok();
    Seed { program: is_allowed.then_some(program), tree: Arc::new(tree) }
}

/// Adds the files in and below `folder`, in order. Hidden ones, caches and links to folders are left out.
pub fn list(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.with_context(|| format!("cannot read {}", folder.display()))?;
    entries.retain(|entry| {
        !entry.file_name().as_encoded_bytes().starts_with(b".") && entry.file_name() != "__pycache__"
    });
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            list(&entry.path(), files)?;
        } else if entry.path().is_file() {
            files.push(entry.path());
        }
    }
    Ok(())
}
