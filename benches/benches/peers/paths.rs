//! Compares the ways of generating with each other: limits, trees and other people's grammars with free Python, which is
//! the headline.

use std::path::Path;

use generated_fuzzer::{Generator, Grammar, Options, json, python};

use crate::Result;
use crate::generating::{by_cpython, is_json, our_python};
use crate::race::{Race, Tool, each};

/// Other people's grammars, by their paths in the folder that `GRAMMAR_FUZZ_SHARED` names.
const GRAMMARS: [(&str, &str); 4] = [
    ("ANTLR's SQLite", "grammars-v4/sql/sqlite/SQLiteParser.g4"),
    ("ANTLR's Java", "grammars-v4/java/java/JavaParser.g4"),
    ("ANTLR's C", "grammars-v4/c/CParser.g4"),
    ("The book's `EXPR_GRAMMAR`", "reference/grammars/EXPR_GRAMMAR.json"),
];

/// How many of a fuzzer's bytes make one output.
const FUZZER_BYTES: usize = 256;

pub fn races() -> Result<Vec<Race>> {
    let (grammar, new) = (our_python()?.1, Options::new);
    let python_tools = vec![
        text("Free", &grammar, new())?,
        text("`--min-len 1000 --max-len 2000`", &grammar, new().min_len(1000).max_len(2000))?,
        text("`--min-len 10000 --max-len 20000`", &grammar, new().min_len(10_000).max_len(20_000))?,
        text("`--max-len 100`", &grammar, new().max_len(100))?,
        text("`--mean-len 500`", &grammar, new().mean_len(500))?,
        text("`--max-depth 20`", &grammar, new().max_depth(20))?,
        text("Varied weights", &grammar.with_varied_weights(1), new())?,
        with_tree(&grammar)?,
        from_bytes(&grammar)?,
    ];
    let json_tools = vec![text("Free", &json::grammar(), new())?, with_tree(&json::grammar())?];
    let mut races = vec![
        Race { title: "Python", tools: python_tools, yardstick: 0, judge: Some(by_cpython("compile")) },
        Race { title: "JSON", tools: json_tools, yardstick: 0, judge: Some(each(is_json)) },
    ];
    match std::env::var_os("GRAMMAR_FUZZ_SHARED") {
        Some(folder) => races.push(other_grammars(folder.as_ref())?),
        None => eprintln!("The rows of other people's grammars need `GRAMMAR_FUZZ_SHARED`."),
    }
    Ok(races)
}

/// These grammars are loaded at run time, as the command does it. The tests judge their outputs.
fn other_grammars(folder: &Path) -> Result<Race> {
    let mut tools = vec![text("Python", &python::grammar(), Options::new())?];
    for (name, path) in GRAMMARS {
        tools.push(text(name, &Grammar::from_file(folder.join(path))?, Options::new())?);
    }
    Ok(Race { title: "Default options", tools, yardstick: 0, judge: None })
}

fn text(name: &str, grammar: &Grammar, options: Options) -> Result<Tool> {
    Ok(Tool::calling(name, grammar.generator(&options.seed(1))?, Generator::generate))
}

fn with_tree(grammar: &Grammar) -> Result<Tool> {
    let generator = grammar.generator(&Options::new().seed(1))?;
    Ok(Tool::calling("With its tree", generator, |generator| generator.generate_tree().text()))
}

/// Each output takes the next stretch of a megabyte of random bytes.
fn from_bytes(grammar: &Grammar) -> Result<Tool> {
    let mut noise = Grammar::from_text("noise ::= %x00-FF{1024}")?.generator(&Options::new().seed(1))?;
    let bytes: Vec<u8> = (0..1024).flat_map(|_| noise.generate().to_vec()).collect();
    let state = (grammar.generator(&Options::new())?, bytes, 0);
    Ok(Tool::calling(
        &format!("From {FUZZER_BYTES} of a fuzzer's bytes"),
        state,
        |(generator, bytes, start)| {
            *start = (*start + FUZZER_BYTES) % bytes.len();
            generator.generate_from_bytes(&bytes[*start..][..FUZZER_BYTES])
        },
    ))
}
