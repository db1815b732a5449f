//! The scripts of the example SQL grammar, and their mutants, run in an in-memory database of `sqlite3`.

use std::io::Write;
use std::process::{Command, Stdio};

use generated_fuzzer::{Grammar, Options};
use test_support::sample_size_from;

/// Prints one line for each script that has an error.
const JUDGE: &str = "
import sqlite3, sys
for script in sys.stdin.read().split('\\0')[:-1]:
    try:
        sqlite3.connect(':memory:').executescript(script)
    except sqlite3.Error as error:
        print(error, repr(script))
";

fn errors(scripts: &[Vec<u8>]) -> String {
    let mut judge = Command::new("python3")
        .args(["-c", JUDGE])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    judge.stdin.take().unwrap().write_all(&[&scripts.join(&0)[..], b"\0"].concat()).unwrap();
    let output = judge.wait_with_output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn scripts_and_their_mutants_run() {
    let grammar = Grammar::from_text(include_str!("../../../examples/grammars/sql.ebnf")).unwrap();
    assert!(grammar.warnings().is_empty(), "{}", grammar.warnings());
    let (options, count) = (Options::new().seed(1), sample_size_from("PROGRAMS", 100, 1000));
    let (mut generator, mut mutator) =
        (grammar.generator(&options).unwrap(), grammar.mutator(&options).unwrap());
    let mut parser = grammar.parser().unwrap();
    let scripts: Vec<_> = (0..count).map(|_| generator.generate().to_vec()).collect();
    let mutants: Vec<_> =
        scripts.iter().map(|script| mutator.mutate(parser.parse(script).unwrap()).text().to_vec()).collect();
    for sample in [scripts, mutants] {
        let errors = errors(&sample);
        println!("{} of {count} have an error", errors.lines().count());
        assert!(errors.lines().count() <= count / 100, "{errors}");
        for feature in [" JOIN ", "FROM (SELECT", "EXISTS (", "GROUP BY", "CREATE VIEW"] {
            let having =
                sample.iter().filter(|script| str::from_utf8(script).unwrap().contains(feature)).count();
            assert!(having >= count / 10, "only {having} scripts have `{feature}`");
        }
    }
    assert_eq!(errors(&[b"SELECT a FROM missing;".to_vec()]).lines().count(), 1);
}
