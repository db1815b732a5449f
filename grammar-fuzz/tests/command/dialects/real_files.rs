//! Each grammar file can be used to generate, parse and convert, or else gets an error that says what it lacks.

use std::fs;
use std::path::{Path, PathBuf};

use grammar_runtime::Grammar;
use test_support::shared_folder;

use super::outputs;
use crate::common::run_with;

const REFUSED: [(&str, &str); 11] = [
    ("abnf/http.abnf", "undefined rules `URI-reference`, `absolute-URI`, `authority`, `fragment`"),
    ("antlr4/SQLiteLexer.g4", "this grammar has no parser rules"),
    ("antlr4/TomlLexer.g4", "this grammar has no parser rules"),
    ("bnf/postal.bnf", "undefined rules `last-name`, `EOL`, `first-name`, `initial`"),
    ("iso/c99.ebnf", "`string-literal`, `identifier`, `integer-constant`, `character-constant`"),
    ("iso/expr.ebnf", "undefined rule `INTEGER`\n"),
    ("iso/json.ebnf", "or control character`, `hexadeximal digit`\n"),
    ("iso/pascal.ebnf", "undefined rules `white_space`, `all_characters`\n"),
    ("w3c/json-rex.ebnf", "the token context `^token` is not supported"),
    ("w3c/sparql.ebnf", "undefined rule `PropertyListPathNotEmpty`\n"),
    ("wirth/c.wsn", "undefined rules `decl`, `id`, `string`, `int_const`"),
];

/// This example has a `\u` escape, which its grammar does not allow.
const WRONG_EXAMPLE: &str = "gm-json.examples/valid-0002.json";

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path())
}

fn self_contained(shared: &Path) -> Vec<PathBuf> {
    let folders = entries(&shared.join("grammars")).chain([shared.join("reference/grammars")]);
    let is_listed = |file: &PathBuf| REFUSED.iter().any(|(name, _)| file.ends_with(name));
    let files = folders.flat_map(|folder| entries(&folder)).filter(|file| file.is_file() && !is_listed(file));
    let files: Vec<_> = files.collect();
    assert!(files.len() > 30);
    files
}

#[test]
fn outputs_parse_back_and_survive_convert() {
    let Some(shared) = shared_folder() else { return };
    for file in self_contained(&shared) {
        let grammar = Grammar::from_file(&file).unwrap();
        let converted = Grammar::from_text(&run_with(&["convert", file.to_str().unwrap()], "").out).unwrap();
        let (mut parser, mut converted_parser) = (grammar.parser().unwrap(), converted.parser().unwrap());
        let outputs = outputs(&grammar, 1000);
        assert!(outputs == super::outputs(&converted, 1000), "{}", file.display());
        for (index, output) in outputs.iter().enumerate() {
            // Long outputs of the most ambiguous grammar take a tenth of a second each.
            if index >= 50 && output.len() > 200 && file.ends_with("fzero-html.json") {
                continue;
            }
            assert!(parser.check(output).is_ok(), "{}: {}", file.display(), output.escape_ascii());
            let half = &output[..output.len() / 2];
            assert!(
                index >= 100 || parser.check(half).is_ok() == converted_parser.check(half).is_ok(),
                "{}",
                file.display()
            );
        }
    }
}

#[test]
fn the_examples_parse() {
    let Some(shared) = shared_folder() else { return };
    let mut count = 0;
    for file in self_contained(&shared) {
        for example in entries(&file.with_extension("examples")) {
            let (text, grammar) = (fs::read(&example).unwrap(), Grammar::from_file(&file).unwrap());
            let printed = grammar.parser().unwrap().parse(&text).map(|tree| tree.text().to_vec());
            assert_eq!(
                printed.ok(),
                (!example.ends_with(WRONG_EXAMPLE)).then_some(text),
                "{}",
                example.display()
            );
            count += 1;
        }
    }
    assert!(count >= 16);
}

#[test]
fn the_others_get_an_error_whose_lines_fill_the_gaps() {
    let Some(shared) = shared_folder() else { return };
    for (name, cause) in REFUSED {
        let file = shared.join("grammars").join(name);
        let message = Grammar::from_file(&file).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        if message.contains("undefined") {
            let lines = message.lines().skip_while(|line| !line.contains("@extend")).skip(1);
            let lines: Vec<_> = lines.take_while(|line| line.contains("::=")).collect();
            let grammar =
                Grammar::from_text(&format!("@extend '{}'\n{}", file.display(), lines.join("\n"))).unwrap();
            let mut parser = grammar.parser().unwrap();
            assert!(outputs(&grammar, 30).iter().all(|output| parser.check(output).is_ok()), "{name}");
        }
    }
}
