//! Tuning a finished plan again.

use crate::plan::Tuning;
use crate::{Plan, Source, compile};

fn plan(text: &str) -> Plan {
    compile(Source::from_text("test", text, "".as_ref()), grammars::BUNDLED).plan.unwrap()
}

#[test]
fn other_weights_give_the_plan_of_a_grammar_that_states_them() {
    let written = |a, b, more| plan(&format!("s ::= {a}: '(' s ')' | {b}: [a-z]+@{more} | 'no'"));
    let (even, skewed) = (written(1, 1, 0.5), written(3, 7, 0.75));
    assert_ne!(even.to_bytes(), skewed.to_bytes());
    assert_eq!(even.with_weights(&skewed.weights(), Tuning::Full).to_bytes(), skewed.to_bytes());
}

#[test]
fn its_own_weights_leave_a_plan_as_it_is() {
    for name in ["json", "python-run"] {
        let plan = plan(&format!("@extend {name}"));
        assert!(plan.with_weights(&plan.weights(), Tuning::Full).to_bytes() == plan.to_bytes(), "{name}");
    }
}
