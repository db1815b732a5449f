//! The comparisons of parsers. The table counts one parse of a whole text as one output.

use std::hint::black_box;

use benches::sized;
use generated_fuzzer::{Grammar, Options, json, python};
use pest::Parser as _;

use crate::Result;
use crate::generating::is_json;
use crate::parsers::{PestJson, Rule, peg_json};
use crate::process::{self, run};
use crate::race::{Judge, Race, Tool, each};

const MEGABYTE: usize = 1_000_000;

pub fn races() -> Result<Vec<Race>> {
    Ok(vec![
        race("Reading JSON records", &benches::records(MEGABYTE))?,
        race("Reading generated JSON", &generated(MEGABYTE)?)?,
        beside_ruff("Reading Python's library", library()?)?,
        beside_ruff("Reading generated Python", programs()?)?,
    ])
}

/// A JSON array of at least `length` bytes of the grammar's own outputs. They are random, so the CPU cannot predict
/// a parser's branches.
fn generated(length: usize) -> Result<String> {
    let mut generator = json::grammar().generator(&Options::new().seed(1))?;
    let mut text = String::from("[");
    while text.len() < length {
        text = text + &String::from_utf8_lossy(generator.generate()) + ",";
    }
    Ok(text + "0]")
}

fn race(title: &'static str, text: &str) -> Result<Race> {
    let (mut checker, mut parser) = (json::grammar().parser()?, json::grammar().parser()?);
    let mut interpreter = Grammar::from_text("@extend json")?.parser()?;
    let tools = vec![
        tool("grammar-fuzz", text, move |text| checker.check(text).is_ok()),
        tool("`peg`", text, |text| peg_json::json(text).is_ok()),
        tool("`serde_json`", text, is_json),
        tool("grammar-fuzz, interpreted", text, move |text| interpreter.check(text).is_ok()),
        tool("grammar-fuzz, with a tree", text, move |text| black_box(parser.parse(text)).is_ok()),
        tool("`pest`, with a tree", text, |text| black_box(PestJson::parse(Rule::json, text)).is_ok()),
    ];
    Ok(Race { title, tools, yardstick: 1, judge: Some(is_accepted()) })
}

/// The top-level modules of the standard library.
fn library() -> Result<Vec<String>> {
    let paths =
        run(process::python().args([concat!(env!("CARGO_MANIFEST_DIR"), "/parse_time.py"), "files"]), b"")?;
    paths.lines().map(|path| Ok(std::fs::read_to_string(path)?)).collect()
}

/// So many programs that neither a cache nor the CPU's branch predictor can learn them.
fn programs() -> Result<Vec<String>> {
    let mut generator = python::grammar().generator(&Options::new().seed(1))?;
    (0..sized(200_000, 100)).map(|_| Ok(String::from_utf8(generator.generate().to_vec())?)).collect()
}

fn beside_ruff(title: &'static str, texts: Vec<String>) -> Result<Race> {
    let mut parser = python::grammar().parser()?;
    let tools = vec![
        in_turn("grammar-fuzz, with a tree", texts.clone(), move |text| {
            black_box(parser.parse(text)).is_ok()
        }),
        in_turn("Ruff's parser", texts, |text| black_box(ruff_python_parser::parse_module(text)).is_ok()),
    ];
    Ok(Race { title, tools, yardstick: 1, judge: Some(is_accepted()) })
}

fn is_accepted() -> Judge {
    each(|accepted| !accepted.is_empty())
}

/// A parser as a `Tool`. Its output is the text if it accepts that, and otherwise empty, which the judge rejects.
fn tool(name: &str, text: &str, accepts: impl FnMut(&str) -> bool + 'static) -> Tool {
    in_turn(name, vec![text.to_owned()], accepts)
}

/// As [`tool`], with each of `texts` in turn.
fn in_turn(name: &str, texts: Vec<String>, accepts: impl FnMut(&str) -> bool + 'static) -> Tool {
    Tool::calling(name, (texts, 0, accepts), |(texts, position, accepts)| {
        *position = (*position + 1) % texts.len();
        let text = &texts[*position];
        if accepts(black_box(text)) { text.as_bytes() } else { b"" }
    })
}
