//! Finds the CPython installations of this machine.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

/// One interpreter for each minor version that has a grammar, from the path and from pyenv.
pub fn find() -> BTreeMap<u32, PathBuf> {
    assert!(
        minor_version(&"python3".into()).is_some(),
        "these tests need `python3`, 3.10 to 3.14, as their judge"
    );
    let pyenv =
        env::var_os("PYENV_ROOT").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".pyenv")));
    let installed =
        pyenv.and_then(|root| fs::read_dir(root.join("versions")).ok()).into_iter().flatten().flatten();
    let on_path = (10..=14).map(|minor| format!("python3.{minor}").into()).chain(["python3".into()]);
    let candidates = installed.map(|version| version.path().join("bin/python")).chain(on_path);
    candidates.filter_map(|python| Some((minor_version(&python)?, python))).collect()
}

pub fn minor_version(python: &PathBuf) -> Option<u32> {
    let script = "import sys; print(sys.implementation.name, *sys.version_info[:2], end='')";
    let output = Command::new(python).args(["-c", script]).output().ok()?;
    let minor = str::from_utf8(&output.stdout).ok()?.strip_prefix("cpython 3 ")?.parse().ok()?;
    (10..=14).contains(&minor).then_some(minor)
}
