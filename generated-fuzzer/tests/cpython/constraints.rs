//! The five constraints of the Fuzzing Book's chapter "Testing Compilers", judged by `constraints.py`.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use generated_fuzzer::{Grammar, Options, bundled};
use test_support::{interpreters, sample_size, sample_size_from, shared_folder};

use crate::oracle::Oracle;

/// The constraints with the rule names of our Python grammar.
const OURS: [&str; 5] = [
    "str.len(<identifier>) = 10",
    r#"<FunctionDef>.<identifier> = "my_favorite_function""#,
    "exists <block> b: exists <integer> x in b: str.to.int(x) > 1000",
    r#"forall <FunctionDef> def: count(def, "<stmt>", "3")"#,
    r#"forall <FunctionDef> f: count(f, "<decorator>", "0")"#,
];

/// The constraints as the chapter writes them, for its own grammar.
const THE_CHAPTERS: [&str; 5] = [
    "str.len(<id>) = 10",
    r#"<FunctionDef>.<identifier> = "'my_favorite_function'""#,
    "\n    exists <integer> x:\n        (inside(x, <nonempty_stmt_list>) and str.to.int(x) > 1000)\n",
    "\n    forall <FunctionDef> def: count(def, \"<stmt>\", \"3\")\n",
    r#"<FunctionDef>..<expr_list> = "[]""#,
];

fn outputs(grammar: &Grammar, count: usize) -> Vec<Vec<u8>> {
    let mut generator = grammar.generator(&Options::new().seed(5)).unwrap();
    (0..count).map(|_| generator.generate().to_vec()).collect()
}

/// How many of the outputs meet the constraint with this number.
fn judge(python: &Path, form: &str, number: usize, outputs: &[Vec<u8>]) -> usize {
    let mut command = Command::new(python);
    command.args([
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cpython/constraints.py"),
        form,
        &number.to_string(),
    ]);
    let mut judge =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    judge.stdin.take().unwrap().write_all(&[outputs.join(&0), vec![0]].concat()).unwrap();
    let answer = judge.wait_with_output().unwrap();
    assert!(answer.status.success(), "{}", String::from_utf8_lossy(&answer.stderr));
    str::from_utf8(&answer.stdout).unwrap().parse().unwrap()
}

fn check_five(python: &Path, form: &str, grammar: &Grammar, constraints: [&str; 5], count: usize) {
    let grammar = grammar.with_start("FunctionDef").unwrap();
    let free = outputs(&grammar, sample_size(50, 200));
    for (number, text) in constraints.into_iter().enumerate() {
        let constrained = grammar.with_constraint(text).unwrap();
        let (outputs, mut parser) = (outputs(&constrained, count), constrained.parser().unwrap());
        assert_eq!(judge(python, form, number, &outputs), count, "{text}");
        assert!(judge(python, form, number, &free) < free.len(), "{text}");
        assert!(outputs.iter().collect::<HashSet<_>>().len() * 10 >= count * 9, "{text}");
        outputs.iter().take(200).for_each(|output| parser.check(output).unwrap());
    }
}

#[test]
fn the_five_hold_for_python() {
    for (minor, python) in interpreters::find() {
        let count = sample_size_from("PROGRAMS", 100, 1000);
        check_five(&python, "source", &bundled(&format!("python3.{minor}")).unwrap(), OURS, count);
    }
}

#[test]
fn the_five_hold_word_for_word_on_the_chapters_grammar() {
    let Some(shared) = shared_folder() else { return };
    let path = shared.join("reference/grammars/PYTHON_AST_GRAMMAR.json");
    check_five(interpreters::python3(), "dump", &Grammar::from_file(path).unwrap(), THE_CHAPTERS, 200);
}

#[test]
fn mutants_of_a_parent_that_breaks_them_meet_them() {
    let (minor, python) = interpreters::find().pop_last().unwrap();
    let grammar = bundled(&format!("python3.{minor}")).unwrap().with_start("FunctionDef").unwrap();
    let source = "@cached\ndef sum(a, b):\n    the_sum = a + b\n    return the_sum\n";
    let parent = grammar.parser().unwrap().parse(source).unwrap().clone();
    for (number, text) in OURS.into_iter().enumerate() {
        let mut mutator =
            grammar.with_constraint(text).unwrap().mutator(&Options::new().seed(1).max_mutations(1)).unwrap();
        let mutants: Vec<_> = (0..300).map(|_| mutator.mutate(&parent).text().to_vec()).collect();
        assert_eq!(judge(&python, "source", number, &mutants), 300, "{text}");
        let alike = mutants.iter().filter(|mutant| String::from_utf8_lossy(mutant).contains("\n    return "));
        assert!(alike.count() > 150, "{text}");
    }
}

#[test]
fn a_repair_keeps_different_names_apart() {
    let (grammar, mut oracle) = (bundled("python3.10").unwrap(), Oracle::new(interpreters::python3()));
    let source = "def f(a, b):\n    def g():\n        nonlocal c\n    c = [y := q for q in a]\n";
    let parent = grammar.parser().unwrap().parse(source).unwrap().clone();
    let short = grammar.with_constraint("str.len(<identifier>) = 2").unwrap();
    let mut mutator = short.mutator(&Options::new().seed(1).max_mutations(0)).unwrap();
    for _ in 0..sample_size(500, 2000) {
        let repaired = mutator.mutate(&parent).text();
        assert!(oracle.ask("compiled", repaired).is_some(), "{}", repaired.escape_ascii());
    }
}

#[test]
fn what_needs_a_context_or_distinct_names_still_compiles() {
    let (minor, python) = interpreters::find().pop_last().unwrap();
    let (grammar, mut oracle) = (bundled(&format!("python3.{minor}")).unwrap(), Oracle::new(&python));
    for (text, sign) in [
        ("exists <Nonlocal> n: true", "Nonlocal("),
        ("exists <Break> b: true", "Break("),
        ("exists <MatchOr> m: exists <MatchClass> in m: true", "MatchClass("),
        (r#"<identifier> = "a" and exists <arg>: true"#, "arg(arg='a'"),
        ("str.len(<identifier>) = 2 and exists <Lambda>: true", "Lambda("),
        (r#"str.contains(start, "while ") and count(start, "<While>") > 2"#, "While("),
        (r#"exists <stmt> s: s = "x = (a + b) * c""#, "op=Mult(), right=Name(id='c'"),
    ] {
        for output in outputs(&grammar.with_constraint(text).unwrap(), sample_size(30, 150)) {
            let dump = oracle.ask("compiled", &output);
            assert!(
                dump.is_some_and(|dump| dump.contains(sign)),
                "{text}\n{}",
                String::from_utf8_lossy(&output)
            );
        }
    }
}
