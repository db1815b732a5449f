//! The options and styles of the Python grammar.

use std::io::Write;
use std::process::{Command, Stdio};

use generated_fuzzer::{Grammar, Options, bundled};
use test_support::{interpreters, is_skipped, sample_size};

use crate::oracle::Oracle;
use crate::{Run, programs};

fn with(minor: u32, options: &[&str]) -> Grammar {
    let grammar = bundled(&format!("python3.{minor}")).unwrap();
    options.iter().fold(grammar, |grammar, option| grammar.with_option(option, true).unwrap())
}

fn sources(grammar: &Grammar, count: usize) -> Vec<String> {
    let mut generator = grammar.generator(&Options::new().seed(1)).unwrap();
    (0..count).map(|_| String::from_utf8(generator.generate().to_vec()).unwrap()).collect()
}

#[test]
fn programs_compile_and_both_views_agree_with_each_option() {
    for (minor, python) in interpreters::find() {
        for options in [&["Messy"][..], &["Defined"], &["Messy", "Defined", "Operators"]] {
            let run = Run::new(minor, Options::new(), programs() / 2);
            Run { grammar: with(minor, options), ..run }.judge(&python);
        }
    }
}

/// Early releases build a wrong AST for some of these, so only the later ones must agree with our view.
#[test]
fn programs_with_known_bugs_compile() {
    for (minor, python) in interpreters::find() {
        let run = Run { grammar: with(minor, &["KnownBugs"]), ..Run::new(minor, Options::new(), programs()) };
        let (figures, faults) = run.figures(&python);
        assert!(figures["invalid"] == 0 && (minor < 14 || figures["other_ast"] == 0), "{faults}");
    }
}

/// CPython 3.10 corrupts its heap when it compiles some such classes, so this test looks at our own trees.
#[test]
fn python_3_10_has_keywords_after_three_bases_only_with_known_bugs() {
    let occurs = |grammar: Grammar| {
        let mut generator = grammar.generator(&Options::new().start("ClassDef").seed(1)).unwrap();
        (0..3000).any(|_| {
            let class = generator.generate_tree().root();
            class.fields("bases").count() >= 3 && class.field("keywords").is_some()
        })
    };
    assert!(!occurs(with(10, &[])) && occurs(with(10, &["KnownBugs"])) && occurs(with(11, &[])));
    assert!(with(10, &[]).parser().unwrap().check("class a(1, 2, 3, **b): c").is_ok());
}

#[test]
fn each_kind_of_layout_is_rare_by_default_and_frequent_with_messy() {
    let (minor, python) = interpreters::find().pop_last().unwrap();
    let count = sample_size(3000, 6000);
    let run = Run { judge_flags: &["--variety"], ..Run::new(minor, Options::new(), count) };
    let (tidy, messy) = (run.judge(&python), Run { grammar: with(minor, &["Messy"]), ..run }.judge(&python));
    for kind in ["comment_in_brackets", "comment_after_colon", "continuation", "form_feed", "tab_indent"] {
        assert!(tidy[kind] * 1000 >= count && messy[kind] >= 2 * tidy[kind], "{kind}: {tidy:?} {messy:?}");
    }
    assert!(messy["comment_in_brackets"] * 4 > count, "{messy:?}");
}

#[test]
fn pyflakes_finds_few_undefined_names_with_defined() {
    let python = std::env::var_os("TARGETS_PYTHON").unwrap_or_default();
    if is_skipped(!python.is_empty(), "TARGETS_PYTHON to name an interpreter with pyflakes") {
        return;
    }
    let (minor, _) = interpreters::identify(python.as_ref()).unwrap();
    let script = "import ast, sys, pyflakes.checker as c, pyflakes.messages as m\n\
        reports = (c.Checker(ast.parse(each), 'x.py').messages for each in sys.stdin.buffer.read().split(b'\\0'))\n\
        print(sum(any(isinstance(one, m.UndefinedName) for one in each) for each in reports), end='')";
    let faulty = |options: &[&str], count: usize| -> usize {
        let mut command = Command::new(&python);
        command.args(["-W", "ignore", "-c", script]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut judge = command.spawn().unwrap();
        let input = sources(&with(minor, options), count).join("\0");
        judge.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        str::from_utf8(&judge.wait_with_output().unwrap().stdout).unwrap().parse().unwrap()
    };
    assert!(faulty(&["Defined"], 2000) < 20 && faulty(&[], 100) > 50);
}

#[test]
fn python_3_15_writes_and_reads_what_is_new_in_it() {
    let [old, new] = [14, 15].map(|minor| interpreters::find().remove(&minor).unwrap_or_default());
    if is_skipped(old.exists() && new.exists(), "CPython 3.14 and 3.15") {
        return;
    }
    let (mut old, mut new) = (Oracle::new(&old), Oracle::new(&new));
    let too_new =
        sources(&with(15, &[]), 3000).into_iter().filter(|source| old.ask("dump", source).is_none());
    let dumps: String = too_new.map(|source| new.ask("compiled", source).unwrap()).collect();
    for form in ["is_lazy=1", "elt=Starred(", "MatchValue(value=UnaryOp(op=UAdd()"] {
        assert!(dumps.contains(form), "{form}");
    }
    let (mut parser, mut old_parser) = (with(15, &[]).parser().unwrap(), with(14, &[]).parser().unwrap());
    for source in [
        "lazy import a",
        "lazy from a import b",
        "[*a for a in b]",
        "{**a for a in b}",
        "{**a or b for a in b}",
        "(*a if a else b for a in b)",
        "match a:\n case +1: b",
        "match a:\n case A(\n+1): b",
        "match a:\n  case A(\n +1): b",
        "match a:\n case A(\n   +1): b",
        "match a:\n    case\\\nA(+1): b\n    case +2: b",
        "match +a:\n case (0, # c\n +1 + 2j | +2, {+3: +4}, A(b=+5)): [+6]\n case -1 + 2j: b\n case +7: b",
    ] {
        assert_eq!(new.ask("dump", parser.parse(source).unwrap().text()), new.ask("dump", source));
        assert!(old_parser.check(source).is_err(), "{source}");
    }
}
