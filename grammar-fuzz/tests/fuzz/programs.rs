//! Which programs a campaign runs: their mean length, the share with an error, and the good parts of seeds.

use crate::scratch::Scratch;

/// The programs of a campaign for `grammar`, whose target only writes them down, and what it has said.
fn programs(grammar: &str, seed: &str, options: &str) -> (Vec<String>, String) {
    let scratch = Scratch::new("pass");
    scratch.write("g.ebnf", grammar);
    scratch.write("seed.txt", seed);
    let script = format!("(cat; echo) >> '{}'", scratch.path("log").display());
    let outcome =
        scratch.fuzz(&format!("-g g.ebnf --unguided --runs 300 {options}"), &["--", "sh", "-c", &script]);
    assert_eq!(outcome.code, 0, "{}", outcome.err);
    (scratch.read("log").lines().map(str::to_owned).collect(), outcome.err)
}

const LIST: &str = "s ::= ([0-9]{4} ';')+";

fn is_list(program: &str) -> bool {
    let is_item = |item: &str| item.len() == 4 && item.bytes().all(|byte| byte.is_ascii_digit());
    program.strip_suffix(';').is_some_and(|items| items.split(';').all(is_item))
}

#[test]
fn new_programs_have_the_mean_length() {
    let (programs, _) = programs(LIST, "", "--mean-len 2000");
    let mean = programs.concat().len() / programs.len();
    assert!((1700..2300).contains(&mean), "{mean}");
}

#[test]
fn the_invalid_share_has_errors() {
    let (programs, _) = programs(LIST, "", "--invalid 0.3");
    let invalid = programs.iter().filter(|program| !is_list(program)).count();
    assert!((80..100).contains(&invalid), "{invalid}");
}

#[test]
fn a_seed_with_an_error_lends_the_parts_on_both_sides_of_it() {
    let (programs, said) = programs(LIST, "1111;?;2222;", "--seeds seed.txt");
    assert!(
        said.contains("a seed lends only its good parts") && programs.iter().all(|program| is_list(program)),
        "{said}"
    );
    assert!(
        ["1111;", "2222;"].iter().all(|part| programs
            .iter()
            .filter(|program| program.contains(part))
            .count()
            > 20)
    );
}

#[test]
fn a_crash_on_a_syntax_error_is_found_and_reduced() {
    let scratch = Scratch::new("if ';;' in source:\n    raise IndexError('empty item')");
    scratch.write("g.ebnf", LIST);
    assert_eq!(scratch.fuzz("-g g.ebnf --runs 300", &[]).code, 0);
    assert_eq!(scratch.fuzz("-g g.ebnf --runs 2000 --invalid 0.5 --stop-on-finding", &[]).code, 1);
    assert_eq!(scratch.only_finding().reduced, ";;");
}
