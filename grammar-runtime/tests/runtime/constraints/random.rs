//! Random constraints, judged by the model and by ISLa itself. `CONSTRAINTS` sets how many are drawn.

use std::env;
use std::io::Write;
use std::process::{Command, Stdio};

use grammar_runtime::{Grammar, Options};
use rand::SeedableRng;
use rand::rngs::StdRng;
use test_support::{is_skipped, sample_size_from};

use super::model::{Formula, GRAMMAR, RULES};
use super::outputs;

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

/// `ISLA_PYTHON` names an interpreter that has the package `isla-solver`.
#[test]
fn isla_gives_the_same_verdicts() {
    let python = env::var_os("ISLA_PYTHON").unwrap_or_default();
    if is_skipped(!python.is_empty(), "ISLA_PYTHON to name an interpreter that has isla-solver") {
        return;
    }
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
    let question = format!(r#"{{"grammar": {GRAMMAR}, "inputs": {inputs:?}, "constraints": {texts:?}}}"#);
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/runtime/constraints/ask_isla.py");
    let mut isla =
        Command::new(python).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    isla.stdin.take().unwrap().write_all(question.as_bytes()).unwrap();
    let verdicts: Vec<Option<Vec<bool>>> =
        serde_json::from_slice(&isla.wait_with_output().unwrap().stdout).unwrap();
    assert!(verdicts[..shorthands.len()].iter().all(Option::is_some), "{verdicts:?}");
    assert!(verdicts.iter().flatten().count() * 10 > texts.len() * 5);
    for (text, theirs) in texts.iter().zip(verdicts).filter_map(|(text, theirs)| Some((text, theirs?))) {
        let mut parser = grammar.with_constraint(text).unwrap().parser().unwrap();
        assert_eq!(inputs.map(|input| parser.check(input).is_ok()), theirs[..], "{text}");
    }
}
