//! The targets in `examples/targets`.

use std::path::Path;
use std::process::Command;

use test_support::{is_skipped, sample_size};

use crate::interpreters;
use crate::scratch::{READY_TARGETS, Scratch};

fn fuzz_ready(name: &str, options: &str, python: &Path) -> Scratch {
    let (scratch, target) = (Scratch::new("pass"), format!("{READY_TARGETS}/{name}.py:check"));
    let outcome = scratch.fuzz(options, &["--python", &target, "--interpreter", python.to_str().unwrap()]);
    assert!(outcome.code < 2, "{}", outcome.err);
    scratch
}

#[test]
fn the_chapters_bug_is_found_once_and_reduced() {
    let finding = fuzz_ready("distributive_law", "--runs 20000", interpreters::python3()).only_finding();
    assert!(finding.reduced.len() <= "a * (b + c)".len() + 3, "{}", finding.reduced);
    assert!(finding.reduced.contains('*') && finding.reduced.contains('+'), "{}", finding.reduced);
}

#[test]
fn unparse_has_a_real_bug_in_python_3_11() {
    let python = interpreters::find().remove(&11).unwrap_or_default();
    if is_skipped(python.exists(), "CPython 3.11") {
        return;
    }
    let finding = fuzz_ready("unparse_round_trip", "--runs 20000 --stop-on-finding", &python).only_finding();
    let judge = "import ast, sys\ntree = ast.parse(sys.argv[1])\n\
        try: print(ast.dump(ast.parse(ast.unparse(tree))) == ast.dump(tree))\nexcept Exception: print(False)";
    let verdict = Command::new(python).args(["-c", judge, &finding.reduced]).output().unwrap().stdout;
    assert!(verdict == b"False\n" && finding.reduced.len() < 60, "{}", finding.reduced);
}

#[test]
fn the_compiler_takes_every_program() {
    assert_eq!(
        fuzz_ready("cpython_compile", sample_size("--runs 1000", "--runs 5000"), interpreters::python3())
            .summary()["findings"],
        0
    );
}

#[test]
fn black_libcst_and_ruff_run() {
    let python = std::env::var_os("TARGETS_PYTHON").unwrap_or_default();
    if is_skipped(
        !python.is_empty(),
        "TARGETS_PYTHON to name an interpreter with uncompiled black, libcst and ruff",
    ) {
        return;
    }
    for (name, file) in
        [("black_format", "black/linegen.py"), ("libcst_round_trip", "libcst/_nodes/statement.py")]
    {
        assert!(fuzz_ready(name, "--runs 50", python.as_ref()).read("out/report.html").contains(file));
    }
    let scratch = Scratch::new("pass");
    let mut command =
        scratch.command("--runs 50 --fail-code 2,3", &["--", &format!("{READY_TARGETS}/ruff_format.sh")]);
    command.env("RUFF", Path::new(&python).with_file_name("ruff")).output().unwrap();
    assert_eq!([&scratch.summary()["runs"], &scratch.summary()["refused_runs"]], [50, 0]);
}
