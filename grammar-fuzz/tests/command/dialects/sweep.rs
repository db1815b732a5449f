//! A sample of ANTLR's library of grammars, `grammars-v4`. Its `INDEX.tsv` gives each grammar's start and examples.

use std::fs;
use std::path::{Path, PathBuf};

use grammar_runtime::{Grammar, Options};
use test_support::{sample_size, shared_folder};

use super::judges::{antlr, antlr_jar, ask};
use crate::common::run_with;

/// Grammars that need most of the lexer: `more`, modes, large automata, and tokens that could run together.
const HARD: [&str; 3] = ["xml", "kotlin/kotlin", "smalltalk"];

/// ANTLR too refuses an example of each of these, or cannot give a token that the start needs.
const AT_FAULT: [&str; 5] = ["abnf", "clif", "ocl", "plantUML", "infosapient"];

/// Only target code makes the tokens that these need most.
const WITH_GAPS: [&str; 2] = ["python/python2", "python/python2-js"];

struct Entry {
    folder: PathBuf,
    file: PathBuf,
    start: String,
    is_plain: bool,
    examples: Vec<PathBuf>,
}

/// The hard grammars, and every `step`th of the others.
fn sample(library: &Path, step: usize) -> Vec<Entry> {
    let index = fs::read_to_string(library.join("INDEX.tsv")).unwrap();
    let entry = |(number, line): (usize, &str)| {
        let [name, file, start, needs_code, examples] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let is_expected_to_work = !AT_FAULT.contains(&name) && !WITH_GAPS.contains(&name);
        let folder = library.join(name);
        (HARD.contains(&name) || number % step == 0 && is_expected_to_work).then(|| Entry {
            file: folder.join(file),
            start: start.to_owned(),
            is_plain: needs_code == "no",
            examples: examples.split_terminator('|').map(|example| folder.join(example)).collect(),
            folder,
        })
    };
    index.lines().skip(1).enumerate().filter_map(entry).collect()
}

/// The grammar's file, and that of its lexer if it names one.
fn files(entry: &Entry) -> Vec<PathBuf> {
    let text = String::from_utf8_lossy(&fs::read(&entry.file).unwrap()).into_owned();
    let lexer = text.split_once("tokenVocab").and_then(|(_, rest)| rest.split(['=', ';']).nth(1));
    let lexer = lexer.map(|name| entry.folder.join(format!("{}.g4", name.trim())));
    [entry.file.clone()].into_iter().chain(lexer).collect()
}

/// The rule that `check` gives as the start.
fn default_start(entry: &Entry) -> String {
    let described = run_with(&["check", entry.file.to_str().unwrap()], "").out;
    described.lines().find_map(|line| line.strip_prefix("  start ")).unwrap().trim().to_owned()
}

#[test]
fn grammars_generate_and_antlr_accepts_the_outputs_of_plain_ones() {
    let (Some(shared), Some(jar)) = (shared_folder(), antlr_jar()) else { return };
    let entries = sample(&shared.join("grammars-v4"), sample_size(40, 8));
    assert!(entries.len() > HARD.len() && entries.iter().any(|entry| !entry.is_plain));
    for entry in entries {
        let (name, grammar) = (entry.file.display(), Grammar::from_file(&entry.file).unwrap());
        assert!(!grammar.warnings().to_string().contains("each output is checked"), "{name}");
        let start = if entry.start.is_empty() { default_start(&entry) } else { entry.start.clone() };
        let grammar = grammar.with_start(&start).unwrap();
        let mut generator = grammar.generator(&Options::new().seed(1).max_len(300)).unwrap();
        let outputs: Vec<_> = (0..100).map(|_| generator.generate().to_vec()).collect();
        let mut parser = grammar.parser().unwrap();
        for output in &outputs {
            assert!(parser.check(output).is_ok(), "{name}: {}", output.escape_ascii());
        }
        if entry.is_plain {
            for example in &entry.examples {
                assert!(parser.check(fs::read(example).unwrap()).is_ok(), "{}", example.display());
            }
            for (output, verdict) in outputs.iter().zip(ask(antlr(&jar, &start, &files(&entry)), &outputs)) {
                assert_eq!(verdict, "1", "{name}: {}", output.escape_ascii());
            }
        }
    }
}

#[test]
fn the_grammar_of_lua_reads_comments() {
    let Some(shared) = shared_folder() else { return };
    let grammar = Grammar::from_file(shared.join("grammars-v4/lua/LuaParser.g4")).unwrap();
    let mut parser = grammar.parser().unwrap();
    assert!(parser.check("-- a plain comment\nlocal a = 1 -- another\nreturn a").is_ok());
    assert!(parser.check("- no comment").is_err());
}
