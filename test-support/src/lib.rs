//! What the tests of all crates share: sample sizes, skipping, and finding CPython and other people's grammars.

#![allow(clippy::missing_panics_doc, reason = "a panic is how a test fails")]

pub mod interpreters;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, thread};

/// `large` if `GRAMMAR_FUZZ_LARGE_SAMPLES` is set, as it is in CI, and otherwise `small`.
pub fn sample_size<T>(small: T, large: T) -> T {
    if env::var_os("GRAMMAR_FUZZ_LARGE_SAMPLES").is_some() { large } else { small }
}

/// The number in the environment variable `name`. If that is not set, the same as [`sample_size`].
pub fn sample_size_from(name: &str, small: usize, large: usize) -> usize {
    env::var(name).map_or(sample_size(small, large), |count| count.parse().expect(name))
}

/// Whether the calling test must return early, because the tool that it needs is not installed.
///
/// CI installs every tool, so if `CI` is set a missing tool fails the test.
pub fn is_skipped(is_installed: bool, tool: &str) -> bool {
    if !is_installed {
        assert!(env::var_os("CI").is_none(), "CI needs {tool}");
        report_skipped(tool);
    }
    !is_installed
}

/// The folder of other people's grammars that `GRAMMAR_FUZZ_SHARED` names.
///
/// Without that variable the calling test must return early, even in CI: the folder is not published.
pub fn shared_folder() -> Option<PathBuf> {
    let Some(folder) = env::var_os("GRAMMAR_FUZZ_SHARED").map(PathBuf::from) else {
        report_skipped("GRAMMAR_FUZZ_SHARED to name the folder of other people's grammars");
        return None;
    };
    assert!(
        folder.is_absolute() && folder.join("grammars").is_dir(),
        "GRAMMAR_FUZZ_SHARED must be the absolute path of a folder that has `grammars` in it"
    );
    Some(folder)
}

/// The folder `examples/languages`, if its `fetch` has been run. Otherwise the calling test must return early.
pub fn languages_folder() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("examples").join("languages");
    (!is_skipped(folder.join("public").is_dir(), "the grammars from examples/languages/fetch"))
        .then_some(folder)
}

fn report_skipped(missing: &str) {
    let line = format!("skipped: {} needs {missing}\n", thread::current().name().unwrap_or("a test"));
    // The test harness would hide the output of `eprintln!`, because the test passes.
    io::stderr().write_all(line.as_bytes()).unwrap();
}
