//! The comparisons of JSON parsers. The table counts one parse of the whole text as one output.

use std::hint::black_box;

use generated_fuzzer::{Grammar, Options, json};
use pest::Parser as _;

use crate::Result;
use crate::generating::is_json;
use crate::parsers::{PestJson, Rule, peg_json};
use crate::race::{Race, Tool, each};

const MEGABYTE: usize = 1_000_000;

pub fn races() -> Result<Vec<Race>> {
    Ok(vec![
        race("Reading JSON records", &benches::records(MEGABYTE))?,
        race("Reading generated JSON", &generated(MEGABYTE)?)?,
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
    Ok(Race { title, tools, yardstick: 1, judge: each(|accepted| !accepted.is_empty()) })
}

/// A parser as a `Tool`. Its output is the text if it accepts that, and otherwise empty, which the judge rejects.
fn tool(name: &str, text: &str, accepts: impl FnMut(&str) -> bool + 'static) -> Tool {
    Tool::calling(name, (text.to_owned(), accepts), |(text, accepts)| {
        if accepts(black_box(text)) { text.as_bytes() } else { b"" }
    })
}
