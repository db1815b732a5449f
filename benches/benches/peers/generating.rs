//! The comparisons of generators. Each `Race` times several tools on one language, and has a judge that counts their
//! valid outputs. The baseline is `Textbook`, a generator written by hand, or for Python the speed of `compile()`.

use benches::Textbook;
use generated_fuzzer::{Generator, Grammar, Options, bundled, expr, json};

use crate::Result;
use crate::parsers::{peg_expr, peg_query};
use crate::process::{cpython, python, run};
use crate::race::{Judge, Lap, Race, Tool, each};

grammar_runtime::grammar!(mod query, path = "../examples/own-grammar/grammar.ebnf");
#[cfg(has_chapter)]
include!(concat!(env!("OUT_DIR"), "/chapter.rs"));

/// How many programs `compile()` gets in a round.
const COMPILED: usize = 2000;

pub fn races() -> Result<Vec<Race>> {
    let query = include_str!("../../../examples/own-grammar/grammar.ebnf");
    let races = vec![
        beside_cpython()?,
        beside_textbook("Arithmetic", &expr::grammar(), "@extend expr", Textbook::next_expr, each(is_expr))?,
        beside_textbook("JSON", &json::grammar(), "@extend json", Textbook::next_json, each(is_json))?,
        beside_textbook("Queries", &query::grammar(), query, Textbook::next_query, each(is_query))?,
        #[cfg(has_chapter)]
        beside_textbook(
            "The chapter's ASTs",
            &chapter::grammar(),
            include_str!(concat!(env!("OUT_DIR"), "/chapter.json")),
            Textbook::next_ast,
            by_cpython("parse"),
        )?,
    ];
    #[cfg(feature = "heavy")]
    let races = crate::heavy::join(races)?;
    Ok(races)
}

pub fn is_expr(text: &str) -> bool {
    peg_expr::expr(text).is_ok()
}

/// Whether `text` is JSON. It builds no `Value`, which would reject huge numbers and halves of surrogate pairs.
pub fn is_json(text: &str) -> bool {
    serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok()
}

fn is_query(text: &str) -> bool {
    peg_query::query(text).is_ok()
}

pub fn by_cpython(stage: &'static str) -> Judge {
    Box::new(move |programs| Ok(cpython(stage, programs)?.0))
}

fn generator(grammar: &Grammar) -> Result<Generator> {
    Ok(grammar.generator(&Options::new().seed(1))?)
}

/// Our two tools: the `compiled` grammar, and the interpreter on the same grammar loaded from `text`.
pub fn ours(compiled: &Grammar, text: &str) -> Result<Vec<Tool>> {
    Ok(vec![
        Tool::calling("grammar-fuzz", generator(compiled)?, Generator::generate),
        Tool::calling(
            "grammar-fuzz, interpreted",
            generator(&Grammar::from_text(text)?)?,
            Generator::generate,
        ),
    ])
}

fn beside_textbook(
    title: &'static str,
    compiled: &Grammar,
    text: &str,
    next: impl Fn(&mut Textbook) -> &[u8] + 'static,
    judge: Judge,
) -> Result<Race> {
    let mut tools = ours(compiled, text)?;
    tools.push(Tool::calling("textbook", Textbook::default(), next));
    Ok(Race { title, yardstick: tools.len() - 1, tools, judge: Some(judge) })
}

/// The version of the CPython that the benchmark runs, and the bundled grammar for that version.
pub fn our_python() -> Result<(String, Grammar)> {
    let version =
        run(python().args(["-c", "import sys; print('%d.%d' % sys.version_info[:2], end='')"]), b"")?;
    let grammar = bundled(&format!("python{version}")).ok_or(format!("no grammar for Python {version}"))?;
    Ok((version, grammar))
}

fn beside_cpython() -> Result<Race> {
    let (version, grammar) = our_python()?;
    let mut tools = ours(&grammar, &format!("@extend python{version}"))?;
    let mut same_programs = generator(&grammar)?;
    tools.push(Tool::new(format!("`compile()` of CPython {version}"), move |_| {
        let programs: Vec<_> = (0..COMPILED).map(|_| same_programs.generate().to_vec()).collect();
        let (_, seconds) = cpython("compile", &programs)?;
        Ok(Lap { sample: Vec::new(), ..Lap::of(programs, seconds) })
    }));
    Ok(Race { title: "Python", yardstick: tools.len() - 1, tools, judge: Some(by_cpython("compile")) })
}
