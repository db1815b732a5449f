//! CPython judges the Python grammar. `PROGRAMS` sets the size of each run.

mod constraints;
mod layout;
mod mutation;
mod never_generated;
mod options;
mod oracle;
mod reading;
mod running;

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use generated_fuzzer::{Grammar, Options, bundled};
use test_support::{interpreters, sample_size, sample_size_from};

struct Run<'a> {
    grammar: Grammar,
    options: Options,
    count: usize,
    indent: bool,
    judge_flags: &'a [&'a str],
}

impl Run<'_> {
    fn new(minor: u32, options: Options, count: usize) -> Self {
        let grammar = bundled(&format!("python3.{minor}")).unwrap();
        Self { grammar, options: options.seed(minor.into()), count, indent: false, judge_flags: &[] }
    }

    /// Checks that every program compiles and has the AST that we say, and returns the figures.
    fn judge(&self, python: &Path) -> HashMap<String, usize> {
        let (figures, faults) = self.figures(python);
        assert_eq!(
            (figures["programs"], figures["invalid"], figures["other_ast"]),
            (self.count, 0, 0),
            "{faults}"
        );
        figures
    }

    /// The judge's figures, and its report of the programs at fault.
    fn figures(&self, python: &Path) -> (HashMap<String, usize>, String) {
        let mut generator = self.grammar.generator(&self.options).unwrap();
        let mut input = Vec::new();
        for _ in 0..self.count {
            let tree = generator.generate_tree();
            let ast = if self.indent { tree.ast().unwrap().indent(2) } else { tree.ast().unwrap() };
            input.extend(tree.text());
            write!(input, "\0{ast}\0").unwrap();
        }
        let mut command = Command::new(python);
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cpython/judge.py")).args(self.judge_flags);
        let mut judge =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        judge.stdin.take().unwrap().write_all(&input).unwrap();
        let output = judge.wait_with_output().unwrap();
        let context = format!(
            "{} with {:?}\n{}",
            python.display(),
            self.options,
            String::from_utf8_lossy(&output.stderr)
        );
        assert!(output.status.success(), "{context}");

        let lines = str::from_utf8(&output.stdout).unwrap().lines().map(|line| line.split_once(' ').unwrap());
        (lines.map(|(name, value)| (name.to_owned(), value.parse().unwrap())).collect(), context)
    }
}

fn programs() -> usize {
    sample_size_from("PROGRAMS", 200, 2000)
}

#[test]
fn modules_compile_and_both_views_agree() {
    for (minor, python) in interpreters::find() {
        Run::new(minor, Options::new(), programs()).judge(&python);
    }
}

#[test]
fn other_starts_compile_too() {
    for (minor, python) in interpreters::find() {
        for start in ["FunctionDef", "While", "expr"] {
            Run::new(minor, Options::new().start(start), programs() / 4).judge(&python);
        }
    }
}

#[test]
fn programs_under_limits_compile_too() {
    for (minor, python) in interpreters::find() {
        Run::new(minor, Options::new().min_len(10_000).max_len(20_000), programs() / 100).judge(&python);
        Run::new(minor, Options::new().max_len(40), programs() / 4).judge(&python);
        Run::new(minor, Options::new().max_depth(9), programs() / 4).judge(&python);
    }
}

#[test]
fn programs_with_a_thousand_statements_compile_too() {
    let (minor, python) = interpreters::find().pop_last().unwrap();
    let run = Run::new(minor, Options::new(), 3);
    let many = run.grammar.with_constraint(r#"count(start, "<stmt>") > 1000"#).unwrap();
    for grammar in [many.with_constraint("str.len(<identifier>) = 5").unwrap(), many] {
        let figures =
            Run { grammar, options: run.options.clone(), judge_flags: &["--variety"], ..run }.judge(&python);
        assert!(figures["distinct"] == 3 && figures["nodes"] > 3000, "{figures:?}");
    }
}

#[test]
fn programs_under_varied_weights_compile_too() {
    for (minor, python) in interpreters::find() {
        for seed in 0..programs() as u64 / 200 {
            let run = Run::new(minor, Options::new().max_len(500), 100);
            let vary =
                [Grammar::with_varied_weights, Grammar::with_varied_weights_untuned][seed as usize % 2];
            Run { grammar: vary(&run.grammar, seed), ..run }.judge(&python);
        }
    }
}

#[test]
fn indented_ast_text_is_laid_out_as_cpython_does() {
    for (minor, python) in interpreters::find() {
        Run { indent: true, ..Run::new(minor, Options::new(), sample_size(100, 500)) }.judge(&python);
    }
}

#[test]
fn type_comments_stand_where_cpython_reads_them_with_their_option() {
    let count = sample_size(100, 500);
    for (minor, python) in interpreters::find() {
        let run =
            Run { judge_flags: &["--type-comments", "--variety"], ..Run::new(minor, Options::new(), count) };
        let grammar = run.grammar.with_option("TypeComments", true).unwrap();
        let messy = grammar.with_option("Messy", true).unwrap();
        for grammar in [grammar, messy] {
            let figures = Run { grammar, options: run.options.clone(), ..run }.judge(&python);
            assert!(figures["type_comment"] > count / 10, "{figures:?}");
        }
    }
}

#[test]
fn programs_are_varied() {
    // The small sample still fills the megabyte in which triples are counted.
    let count = sample_size(6000, 20_000);
    let interpreters = interpreters::find();
    let (&minor, python) = interpreters.range(..=13).next_back().or(interpreters.last_key_value()).unwrap();
    let figures = Run { judge_flags: &["--variety"], ..Run::new(minor, Options::new(), count) }.judge(python);
    println!("{figures:?}");
    // Earlier versions have fewer classes, and so fewer triples.
    let (classes, triples) = match minor {
        10 => (102, 2000),
        11 => (103, 2100),
        _ => (107, 2300),
    };
    assert!(figures["classes"] >= classes && figures["triples_in_first_mb"] >= triples, "{figures:?}");
    assert!((20 * count..=40 * count).contains(&figures["nodes"]), "{figures:?}");
    assert!(figures["distinct"] * 10 >= count * 9, "{figures:?}");
    assert!(figures["parentheses"] * 4 <= figures["unparsed_parentheses"] * 5, "{figures:?}");
    for spelling in [
        "comment",
        "semicolon",
        "one_line_suite",
        "trailing_comma",
        "continuation",
        "concatenation",
        "echo_field",
        "non_ascii_name",
        "comment_in_brackets",
        "docstring",
    ] {
        assert!(figures[spelling] * 200 >= count, "{spelling}: {figures:?}");
    }
}
