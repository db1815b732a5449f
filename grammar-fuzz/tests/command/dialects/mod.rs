//! Other people's grammars, from `../shared`, and the command's ways to take them.

mod command;
mod judges;
mod real_files;

use std::path::{Path, PathBuf};

use grammar_runtime::{Grammar, Options};

/// Whether a test that lacks `what` must end. CI lacks nothing.
fn is_skipped(has_it: bool, what: &str) -> bool {
    if !has_it {
        assert!(std::env::var_os("CI").is_none(), "CI needs {what}");
        eprintln!("skipped: this needs {what}");
    }
    !has_it
}

fn shared() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    (!is_skipped(folder.join("grammars").exists(), "the grammars in ../shared")).then_some(folder)
}

fn outputs(grammar: &Grammar, count: usize) -> Vec<Vec<u8>> {
    let mut generator = grammar.generator(&Options::new().seed(1).max_len(500)).unwrap();
    (0..count).map(|_| generator.generate().to_vec()).collect()
}
