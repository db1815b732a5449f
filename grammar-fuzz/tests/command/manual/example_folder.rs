//! A temporary folder with the files and programs that the manual's example commands refer to.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Command, Stdio};

use test_support::interpreters::path_without_shim;

use crate::common::{Outcome, PROGRAM};

pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

const SUM: &str = "def sum(a, b):\n    the_sum = a + b\n    return the_sum\n";

const FILES: [(&str, &str); 20] = [
    ("sum.py", SUM),
    ("program.py", SUM),
    ("crash.py", SUM),
    ("src/sum.py", SUM),
    ("dump.txt", "Module(body=[Pass()])"),
    ("big.json", r#"{"a": [1, null]}"#),
    ("my.ebnf", "list ::= '[' ([0-9] | list)* % ',' ']'"),
    ("seed.txt", "[1,[2]]"),
    ("tests/one", "[1]"),
    ("corpus/one", "[1]"),
    ("rules.isla", "str.len(<identifier>) < 20"),
    (
        "SQLiteParser.g4",
        "grammar SQLiteParser; query : 'SELECT' NAME ; NAME : [a-z]+ ; BLANK : ' ' -> skip ;",
    ),
    ("rfc3986.abnf", "uri = 1*ALPHA \":\" *DIGIT\n"),
    ("go.ebnf", "Block = \"{\" { Block } \"}\" ."),
    ("target.py", "import ast\ndef check(source):\n    assert '(' not in ast.unparse(ast.parse(source))\n"),
    ("still-crashes.sh", "#!/bin/sh\ngrep -q + \"$1\""),
    ("my-compiler", "#!/bin/sh\n"),
    ("bin/my-parser", "#!/bin/sh\ngrep -q null && echo index out of range"),
    ("bin/pypy3", "#!/bin/sh\nexec python3 \"$@\""),
    ("bin/pyminify", "#!/bin/sh\nexec cat \"$@\""),
];

pub struct ExampleFolder(tempfile::TempDir);

impl ExampleFolder {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in FILES {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, content).unwrap();
            fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        }
        symlink(PROGRAM, folder.path().join("bin/grammar-fuzz")).unwrap();
        symlink(format!("{ROOT}/examples"), folder.path().join("examples")).unwrap();
        Self(folder)
    }

    pub fn save(&self, name: &str, content: &str) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    pub fn run(&self, line: &str) -> Outcome {
        let path = format!("{}/bin:{}", self.0.path().display(), path_without_shim().display());
        let mut shell = Command::new("bash");
        shell.args(["-c", line]).current_dir(&self.0).env("PATH", path).env("PYTHONDONTWRITEBYTECODE", "1");
        shell.stdin(Stdio::null()).output().unwrap().into()
    }
}
