//! Finds the CPython installations of this machine.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs};

/// One interpreter for each minor version that has a grammar, from the path and from pyenv.
pub fn find() -> BTreeMap<u32, PathBuf> {
    static FOUND: OnceLock<BTreeMap<u32, PathBuf>> = OnceLock::new();
    let search = || {
        let pyenv =
            env::var_os("PYENV_ROOT").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".pyenv")));
        let installed =
            pyenv.and_then(|root| fs::read_dir(root.join("versions")).ok()).into_iter().flatten().flatten();
        let on_path = (10..=15).map(|minor| format!("python3.{minor}").into()).chain([python3().into()]);
        let candidates = installed.map(|version| version.path().join("bin/python")).chain(on_path);
        candidates.filter_map(|python| identify(&python)).collect()
    };
    FOUND.get_or_init(search).clone()
}

/// The executable that `python3` runs. Starting it directly is much faster than through a shim, such as pyenv's.
pub fn python3() -> &'static Path {
    static FOUND: OnceLock<PathBuf> = OnceLock::new();
    FOUND.get_or_init(|| {
        identify("python3".as_ref()).expect("these tests need `python3`, 3.10 to 3.15, as their judge").1
    })
}

/// A value for `PATH` under which `python3` is the executable that [`python3`] gives, and no shim.
pub fn path_without_shim() -> OsString {
    let path = env::var_os("PATH").unwrap_or_default();
    let folder = python3().parent().map(Path::to_owned);
    env::join_paths(folder.into_iter().chain(env::split_paths(&path))).unwrap()
}

/// The minor version and the executable of `python`, if it is CPython 3.10 to 3.15.
pub fn identify(python: &Path) -> Option<(u32, PathBuf)> {
    let script = "import sys; print(sys.implementation.name, *sys.version_info[:2], sys.executable, end='')";
    let output = Command::new(python).args(["-c", script]).output().ok()?;
    let answer = str::from_utf8(&output.stdout).ok()?;
    let (minor, executable) = answer.strip_prefix("cpython 3 ")?.split_once(' ')?;
    Some((minor.parse().ok().filter(|minor| (10..=15).contains(minor))?, executable.into()))
}
