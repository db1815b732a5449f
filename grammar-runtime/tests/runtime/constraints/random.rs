//! Random constraints, judged by the model and by ISLa itself. `CONSTRAINTS` sets how many are drawn.

use std::env;
use std::io::Write;
use std::process::{Command, Stdio};

use grammar_runtime::{Grammar, Options};
use rand::SeedableRng;
use rand::rngs::StdRng;
use test_support::{is_skipped, sample_size_from};

use super::model::{Formula, GRAMMAR, RULES};
use super::{constrained, outputs};

fn formulas(count: usize) -> impl Iterator<Item = Formula> {
    (0..count as u64).map(|seed| Formula::random(&mut StdRng::seed_from_u64(seed), &["start"], 3))
}

#[test]
fn no_output_breaks_one_and_what_has_a_solution_is_solved() {
    let grammar = Grammar::from_text(GRAMMAR).unwrap();
    let (samples, mut plain) = (outputs(&grammar, Options::new().max_len(30), 60), grammar.parser().unwrap());
    let (mut solved, mut searches) = (0, 0);
    let count = sample_size_from("CONSTRAINTS", 80, 400);
    for formula in formulas(count) {
        let constrained = grammar.with_constraint(&formula.to_string()).unwrap();
        let mut holds = |text: &[u8]| formula.holds(&[(Vec::new(), plain.parse(text).unwrap().root())]);
        let (mut parser, mut has_solution) = (constrained.parser().unwrap(), false);
        for sample in &samples {
            assert_eq!(parser.check(sample).is_ok(), holds(sample.as_bytes()), "{formula}\n{sample}");
            has_solution |= holds(sample.as_bytes());
        }
        // A search that fails takes long, so only every eighth formula without a known solution is tried.
        searches += u32::from(!has_solution);
        if !has_solution && searches % 8 != 0 {
            continue;
        }
        let options = Options::new().seed(1).max_len(200);
        let Ok(mut generator) = constrained.generator(&options) else {
            assert!(!has_solution, "{formula}");
            continue;
        };
        let mut mutator = constrained.mutator(&options).unwrap();
        for _ in 0..10 {
            let tree = generator.generate_tree();
            for output in [tree.text(), mutator.mutate(tree).text()] {
                assert!(holds(output), "{formula}\n{}", output.escape_ascii());
            }
        }
        solved += 1;
    }
    assert!(solved > count / 2, "{solved}");
}

/// The formula as text that avoids the bugs of ISLa 1.14.4, if there is such a text.
///
/// ISLa drops a quantifier whose variable is unused, so each variable gets a use that changes nothing. It also fails on
/// three string functions and confuses variables with the same name, so formulas with those are left out.
fn for_isla(formula: &Formula) -> Option<String> {
    let mut text = formula.to_string();
    for rule in RULES {
        for (var, outer) in
            ["v1", "v2", "v3"].into_iter().flat_map(|var| ["start", "v1", "v2"].map(|outer| (var, outer)))
        {
            for (kind, idle) in [
                ("forall", format!("not inside({var}, start) or")),
                ("exists", format!("inside({var}, start) and")),
            ] {
                let head = format!("{kind} <{rule}> {var} in {outer}: (");
                text = text.replace(&head, &format!("{head}{idle} "));
            }
        }
    }
    let binds_twice = ["v1 in", "v2 in", "v3 in"].iter().any(|binding| text.matches(binding).count() > 1);
    (!binds_twice && !["contains", "prefixof", "suffixof"].iter().any(|function| text.contains(function)))
        .then_some(text)
}

/// For each constraint, ISLa's verdict on each input, if it has one. `ISLA_PYTHON` names an interpreter that has the
/// package `isla-solver`. Returns `None` if the test is skipped.
fn ask_isla(grammar: &str, inputs: &[&str], texts: &[String]) -> Option<Vec<Option<Vec<bool>>>> {
    let python = env::var_os("ISLA_PYTHON").unwrap_or_default();
    if is_skipped(!python.is_empty(), "ISLA_PYTHON to name an interpreter that has isla-solver") {
        return None;
    }
    let question = format!(r#"{{"grammar": {grammar}, "inputs": {inputs:?}, "constraints": {texts:?}}}"#);
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/runtime/constraints/ask_isla.py");
    let mut isla =
        Command::new(python).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    isla.stdin.take().unwrap().write_all(question.as_bytes()).unwrap();
    Some(serde_json::from_slice(&isla.wait_with_output().unwrap().stdout).unwrap())
}

#[test]
fn isla_agrees_on_chains_on_words_as_numbers_and_on_missing_paths() {
    let grammar = r#"{"<start>": ["<code>"], "<code>": ["<stmt>", "<stmt>;<code>"], "<name>": ["a", "b"],
        "<stmt>": ["<name>=<name>", "<name>=<number>", "!"],
        "<number>": ["2", "5", "-3", "2.5", " 2", "+2", "1e1", ".5", "25e-1", "1_0", "1_", "0x2"]}"#;
    let inputs = [
        "a=b", "a=2", "a=5", "!", "a=-3", "a=2.5", "a= 2", "a=+2", "a=1e1", "a=.5", "a=25e-1", "a=1_0",
        "a=1_", "a=0x2", "a=a;b=2",
    ];
    let texts = [
        "(< 1 (str.to.int <number>) 3)",
        "(>= 10 (str.to.int <number>) 5 5)",
        "(< 1 (str.len <name>) (str.to.int <number>))",
        r#"(= <name> "a" "a")"#,
        "(= 2 2 (str.to.int <number>))",
        r#"(= (= <name> "a") true true)"#,
        "str.to.int(<number>) = 0",
        "str.to.int(<name>) < 5",
        "not str.to.int(<number>) > 4",
        r#"str.to.int(<name>) > 5 or <name> = "a""#,
        r#"str.to.int(<name>) > 5 implies <name> = "a""#,
        r#"str.to.int(<name>) > 5 iff <name> = "b""#,
        r#"str.to.int(<name>) > 5 xor <name> = "a""#,
        "not exists <name> n: str.to.int(n) > 5",
        "not forall <number> n: str.to.int(n) > 4",
        r#"exists <stmt> s: not s.<number> = "2""#,
        r#"exists <stmt> s: (s.<number> = "2" or s = "!")"#,
        r#"exists <stmt> s: (s.<name>[2] = "b" implies s = "!")"#,
        r#"not exists <stmt> s: not s.<number> = "2""#,
        r#"exists <code> c: forall <stmt> s in c: s.<number> = "2""#,
    ]
    .map(String::from);
    let Some(verdicts) = ask_isla(grammar, &inputs, &texts) else { return };
    for (text, theirs) in texts.iter().zip(verdicts) {
        let mut parser = constrained(grammar, text).parser().unwrap();
        assert_eq!(Some(inputs.map(|input| parser.check(input).is_ok()).to_vec()), theirs, "{text}");
    }
}

#[test]
fn isla_gives_the_same_verdicts() {
    let grammar = Grammar::from_text(GRAMMAR).unwrap();
    let inputs = ["a=b", "ab=70;c=1", "(cab=a;b=17);a=a", "((a=0))"];
    let shorthands = [
        r#"<stmt>.<name> = "a""#,
        r#"<stmt>.<name>[2] = "a""#,
        r#"<stmt>..<letter> = "a""#,
        r#"not <code>.<stmt>.<number> = "1""#,
        r#"<digit> = "0" and <letter> = "a""#,
        r#"exists <stmt> s: s.<number> = "70""#,
        r#"exists <digit> d: (inside(d, <stmt>) and d = "0")"#,
        r#"exists <letter> in <stmt>: <letter> = "a""#,
        r#"forall <letter> l: l = "a" or <digit> = "7" and <letter> = "c""#,
        r#"forall <code> c="{<name> n}=<number>[;<code>]": str.len(n) = 1"#,
        r#"exists <stmt> s="{<name> l}={<name> r}": l = r"#,
        r#"str.in_re(<name>, (re.+ (re.range "a" "b")))"#,
    ];
    let texts: Vec<_> = shorthands
        .map(String::from)
        .into_iter()
        .chain(formulas(sample_size_from("CONSTRAINTS", 200, 1000)).filter_map(|each| for_isla(&each)))
        .collect();
    let Some(verdicts) = ask_isla(GRAMMAR, &inputs, &texts) else { return };
    assert!(verdicts[..shorthands.len()].iter().all(Option::is_some), "{verdicts:?}");
    assert!(verdicts.iter().flatten().count() * 10 > texts.len() * 5);
    for (text, theirs) in texts.iter().zip(verdicts).filter_map(|(text, theirs)| Some((text, theirs?))) {
        let mut parser = grammar.with_constraint(text).unwrap().parser().unwrap();
        assert_eq!(inputs.map(|input| parser.check(input).is_ok()), theirs[..], "{text}");
    }
}
