//! A crate that uses `grammar!`, built by cargo itself.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const RUNTIME: &str = env!("CARGO_MANIFEST_DIR");

/// A copy of `examples/own-grammar` in a temporary folder, as `user/Cargo.toml`, `user/main.rs` and `g.ebnf`.
///
/// All these crates share one target folder, so their dependencies are built once. Each test needs its own `name`.
pub struct UserCrate {
    pub name: String,
    pub folder: tempfile::TempDir,
}

impl UserCrate {
    pub fn new(name: &str, grammar: &str) -> Self {
        let example = Path::new(RUNTIME).join("../examples/own-grammar");
        let read = |file: &str| fs::read_to_string(example.join(file)).unwrap();
        let manifest = read("Cargo.toml")
            .replace("own-grammar", name)
            .replace("\"../../grammar-runtime\"", &format!("'{RUNTIME}'"));
        let user = Self { name: name.into(), folder: tempfile::tempdir().unwrap() };
        fs::create_dir(user.folder.path().join("user")).unwrap();
        // With the first resolver, the macro and the runtime share one build of `grammar-dsl`.
        let manifest = manifest.replace("[workspace]", "[workspace]\nresolver = '1'");
        user.write("user/Cargo.toml", &format!("{manifest}\n[[bin]]\nname = '{name}'\npath = 'main.rs'\n"));
        user.write("user/Cargo.lock", &read("../../Cargo.lock"));
        user.write("user/main.rs", &read("src/main.rs").replace("\"grammar.ebnf\"", "\"../g.ebnf\""));
        user.write("g.ebnf", grammar);
        user
    }

    pub fn write(&self, file: &str, text: &str) {
        fs::write(self.folder.path().join(file), text).unwrap();
    }

    pub fn cargo(&self, arguments: &[&str]) -> Output {
        let target = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("user-crates");
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(self.folder.path().join("user")).env("CARGO_TARGET_DIR", target);
        cargo.env("CARGO_INCREMENTAL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
        cargo.args(arguments).output().unwrap()
    }

    pub fn succeed(&self, arguments: &[&str]) -> Vec<u8> {
        let output = self.cargo(arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }
}
