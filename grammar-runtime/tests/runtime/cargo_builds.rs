//! `grammar!` in crates of its users, built by cargo itself.

use std::fmt::Write;
use std::fs;

use crate::common::user_crate::UserCrate;
use grammar_runtime::{Grammar, Options};
use test_support::{languages_folder, sample_size, shared_folder};

impl UserCrate {
    /// A plain build and an optimised one both print what the interpreter generates from the current grammar.
    fn assert_up_to_date(&self) -> Vec<u8> {
        // A release build of the runtime takes long, so by default only the crate with the generated code is optimised.
        let only_this_crate = format!("--config=profile.dev.package.{}.opt-level=3", self.name);
        self.assert_up_to_date_in(&["--profile=dev", sample_size(&only_this_crate[..], "--release")])
    }

    /// Each of `profiles` is an option for `cargo run`.
    fn assert_up_to_date_in(&self, profiles: &[&str]) -> Vec<u8> {
        let grammar = Grammar::from_file(self.folder.path().join("g.ebnf")).unwrap();
        let mut generator = grammar.generator(&Options::new().seed(1)).unwrap();
        let expected: Vec<u8> = (0..200).flat_map(|_| [generator.generate(), b"\0"].concat()).collect();
        for profile in profiles {
            assert!(self.succeed(&["run", profile, "--", "200"]) == expected, "{profile}");
        }
        expected
    }
}

#[test]
fn editing_a_grammar_or_its_base_regenerates_in_both_profiles() {
    let user = UserCrate::new("edited", "@extend 'base.ebnf'");
    user.write("base.ebnf", include_str!("../../../examples/own-grammar/grammar.ebnf"));
    let first = user.assert_up_to_date();
    user.write("base.ebnf", "s ::= [0-9]+ | '(' s s s ')'");
    let second = user.assert_up_to_date();
    user.write("g.ebnf", "@extend 'base.ebnf' \n s |= 'added'");
    let third = user.assert_up_to_date();
    assert!(first != second && second != third);
}

#[test]
fn other_peoples_grammars_build() {
    let Some(shared) = shared_folder() else { return };
    for file in [
        "reference/grammars/PYTHON_AST_GRAMMAR.json",
        "grammars/antlr4/SQLiteParser.g4",
        "grammars-v4/xml/XMLParser.g4",
    ] {
        UserCrate::new("foreign", &format!("@extend '{}'", shared.join(file).display()))
            .assert_up_to_date_in(&["--profile=dev"]);
    }
}

#[test]
fn a_tree_sitter_grammar_builds() {
    let Some(languages) = languages_folder() else { return };
    UserCrate::new("tree_sitter", &format!("@extend '{}'", languages.join("go.ebnf").display()))
        .assert_up_to_date_in(&["--profile=dev"]);
}

#[test]
fn a_chain_of_two_thousand_rules_builds_and_overflows_no_stack() {
    let mut chain = String::new();
    (0..2000).for_each(|rule| writeln!(chain, "r{rule} ::= [ab] r{} 'z'", rule + 1).unwrap());
    let outputs = UserCrate::new("chain", &(chain + "r2000 ::= '-'")).assert_up_to_date();
    assert_eq!(outputs.len(), 200 * 4002);
}

#[test]
fn an_error_shows_the_line_of_the_grammar_file() {
    let user = UserCrate::new("faulty", "s ::= 'a'\n    | oops");
    let errors = String::from_utf8(user.cargo(&["build"]).stderr).unwrap();
    assert!(errors.contains("--> ../g.ebnf:2:7") && errors.contains("2 |     | oops"), "{errors}");
    fs::remove_file(user.folder.path().join("g.ebnf")).unwrap();
    let errors = String::from_utf8(user.cargo(&["build"]).stderr).unwrap();
    assert!(
        errors.contains("cannot read") && errors.contains("relative to the crate's Cargo.toml"),
        "{errors}"
    );
}
