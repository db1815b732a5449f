//! A running CPython that answers questions: see `oracle.py`.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

pub struct Oracle {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Oracle {
    pub fn new(python: &Path) -> Self {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cpython/oracle.py");
        let mut child =
            Command::new(python).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Self { answers: BufReader::new(child.stdout.take().unwrap()), child }
    }

    /// Returns `None` if CPython refuses the source.
    pub fn ask(&mut self, verb: &str, text: impl AsRef<[u8]>) -> Option<String> {
        let question = [format!("{verb} {}\n", text.as_ref().len()).as_bytes(), text.as_ref()].concat();
        self.child.stdin.as_mut().unwrap().write_all(&question).unwrap();
        let mut length = String::new();
        self.answers.read_line(&mut length).unwrap();
        let mut answer = vec![0; length.trim().parse().expect("the oracle has died")];
        self.answers.read_exact(&mut answer).unwrap();
        Some(String::from_utf8(answer).unwrap()).filter(|answer| !answer.is_empty())
    }
}

impl Drop for Oracle {
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}
