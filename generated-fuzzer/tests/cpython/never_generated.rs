//! The manual's table of legal Python that is never generated.

use generated_fuzzer::{Grammar, python};
use test_support::interpreters;

use crate::oracle::Oracle;

/// Whether the alternatives that are generated can spell `source`, if their guards are ignored. A match expression that
/// they cannot spell is an error, so this is decided and not sampled.
fn can_be_spelled(grammar: &Grammar, source: &str) -> bool {
    let escape = |each: char| match each {
        '\n' => r"\n".to_owned(),
        '\\' | '"' | '{' | '[' | '<' => format!(r"\{each}"),
        _ => each.to_string(),
    };
    let pattern: String = source.chars().map(escape).collect();
    let error = grammar.with_constraint(&format!(r#"exists <Module> m="{pattern}": true"#)).err();
    error.inspect(|error| assert!(error.to_string().contains("looks like"), "{error}")).is_none()
}

#[test]
fn each_example_is_legal_and_on_the_right_side() {
    let page = include_str!("../../../docs/generating.md");
    let (_, table) = page.split_once("| Never generated | Generated |").unwrap();
    let rows: Vec<_> = table.lines().skip(2).take_while(|line| line.starts_with('|')).collect();
    assert!(rows.len() > 5);
    let (grammar, mut oracle) = (python::grammar(), Oracle::new(&interpreters::find().pop_last().unwrap().1));
    for row in rows {
        for (cell, is_generated) in row.split(" | ").skip(1).zip([false, true]) {
            for example in cell.split('`').skip(1).step_by(2) {
                let source = example.replace('⏎', "\n");
                assert!(oracle.ask("compiled", &source).is_some(), "{example}");
                assert_eq!(can_be_spelled(&grammar, &source), is_generated, "{example}");
            }
        }
    }
}
