//! `--constraint`, as a shell sees it.

use crate::common::{Outcome, run, run_with};

const LONG_NAMES: &str = "str.len(<identifier>) = 10";

fn constrained(verb: &str, constraints: &[&str], input: &str) -> Outcome {
    let constraints = constraints.iter().flat_map(|text| ["-c", text]);
    run_with(&verb.split(' ').chain(constraints).collect::<Vec<_>>(), input)
}

#[test]
fn all_hold_however_the_work_is_shared() {
    let constraints = [LONG_NAMES, r#"exists <integer> n: n = "424242""#];
    let outputs =
        |options: &str| constrained(&format!("generate --seed 1 -0 {options}"), &constraints, "").out;
    let all = outputs("-n 3000");
    assert_eq!(all.split_terminator('\0').filter(|program| program.contains("424242")).count(), 3000);
    assert!(all == outputs("-n 3000 -j 3") && all == outputs("-n 100") + &outputs("--skip 100 -n 2900"));
    assert_eq!(constrained("parse - --format none", &constraints, all.split('\0').next().unwrap()).code, 0);
}

#[test]
fn parse_checks_and_mutate_repairs() {
    let source = "long_name_ = 1\nshort = long_name_\n";
    assert_eq!(run("parse - --format none", source).code, 0);
    let refused = constrained("parse -", &[LONG_NAMES], source);
    assert!(
        refused.code == 1 && refused.out.is_empty() && refused.err.contains("<stdin>:2:1"),
        "{}",
        refused.err
    );
    let repaired = constrained("mutate - --max-mutations 0 --seed 1", &[LONG_NAMES], source);
    assert!(
        repaired.out.starts_with("long_name_ = 1\n") && repaired.out.len() > source.len(),
        "{}",
        repaired.out
    );
    let kept = constrained("mutate - --max-mutations 0 --seed 1", &[LONG_NAMES], &repaired.out);
    assert_eq!(kept.out, repaired.out);
}

#[test]
fn one_that_cannot_be_met_is_exit_1_and_a_wrong_one_exit_2() {
    let keyword = r#"<FunctionDef>.<identifier> = "if""#;
    let unmet = constrained("generate --start FunctionDef", &["true", keyword], "");
    assert!(unmet.code == 1 && unmet.out.is_empty(), "{}", unmet.out);
    assert!(
        unmet.err.contains(&format!("`{keyword}`")) && unmet.err.contains("<constraint 2>:1:1"),
        "{}",
        unmet.err
    );
    let misspelt = constrained("generate", &["str.len(<identifer>) = 3"], "");
    assert!(misspelt.code == 2 && misspelt.err.contains("did you mean `<identifier>`?"), "{}", misspelt.err);
}
