//! Prepares the AST grammar of The Fuzzing Book's chapter "Testing Compilers" for the benchmarks.
//!
//! It adds weights so that outputs end without a limit on their size. It also writes the grammar as methods of
//! `Textbook`, the baseline generator, with one plain function for each rule.
//!
//! The grammar is not ours to ship. `CHAPTER_GRAMMAR` names its JSON file, or else it is taken from the folder that
//! `GRAMMAR_FUZZ_SHARED` names. If there is no such file, the benchmarks leave the grammar out.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use serde_json::{Value, json};

/// A rule, one of its expansions, and the chance of that in percent. The rule's other expansions share the rest.
const CHANCES: [(&str, &str, u64); 9] = [
    ("<expr>", "<Constant>", 35),
    ("<expr>", "<Name>", 35),
    ("<lhs_expr>", "<lhs_Name>", 70),
    ("<func>", "<Name>", 70),
    ("<stmt>", "<Assign>", 30),
    ("<stmt>", "<Expr>", 20),
    ("<stmt>", "<Return>", 10),
    ("<stmt>", "<AugAssign>", 10),
    ("<stmts>", "<stmt>", 70),
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rustc-check-cfg=cfg(has_chapter)");
    println!("cargo::rerun-if-env-changed=CHAPTER_GRAMMAR");
    println!("cargo::rerun-if-env-changed=GRAMMAR_FUZZ_SHARED");
    let in_shared =
        env::var("GRAMMAR_FUZZ_SHARED").map(|folder| folder + "/reference/grammars/PYTHON_AST_GRAMMAR.json");
    let Ok(path) = env::var("CHAPTER_GRAMMAR").or(in_shared) else { return Ok(()) };
    let Ok(text) = fs::read_to_string(&path) else { return Ok(()) };
    println!("cargo::rerun-if-changed={path}");
    println!("cargo::rustc-cfg=has_chapter");

    let rules: BTreeMap<String, Vec<String>> = serde_json::from_str(&text)?;
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    let weighted: Value = rules.iter().map(|(rule, expansions)| (rule, weighted(rule, expansions))).collect();
    let text = weighted.to_string();
    fs::write(
        folder.join("chapter.rs"),
        format!("grammar_runtime::grammar!(mod chapter, text = {text:?});"),
    )?;
    fs::write(folder.join("chapter.json"), text)?;
    let functions: String = rules.iter().map(|(rule, expansions)| function(rule, expansions)).collect();
    let allow = r#"#[allow(non_snake_case, clippy::pedantic, reason = "generated")]"#;
    Ok(fs::write(folder.join("textbook.rs"), format!("{allow} impl Textbook {{ {functions} }}"))?)
}

fn percent(rule: &str, expansion: &str) -> Option<u64> {
    CHANCES.iter().find(|chance| (chance.0, chance.1) == (rule, expansion)).map(|chance| chance.2)
}

/// The expansions of `rule` in the book's JSON format, with a `prob` for those in `CHANCES`.
fn weighted(rule: &str, expansions: &[String]) -> Value {
    let with_chance = |expansion: &String| match percent(rule, expansion) {
        Some(percent) => json!([expansion, { "prob": percent as f64 / 100.0 }]),
        None => json!(expansion),
    };
    expansions.iter().map(with_chance).collect()
}

/// A whole-number weight for each expansion. The percentages are multiplied by the number of expansions without one,
/// so that those can share the rest without a division.
fn weights(rule: &str, expansions: &[String]) -> Vec<u64> {
    let percents: Vec<_> = expansions.iter().map(|expansion| percent(rule, expansion)).collect();
    let others = percents.iter().filter(|percent| percent.is_none()).count() as u64;
    let rest = if others == percents.len() as u64 { 1 } else { 100 - percents.iter().flatten().sum::<u64>() };
    percents.iter().map(|percent| percent.map_or(rest, |percent| percent * others)).collect()
}

/// The source of the method that generates `rule`.
fn function(rule: &str, expansions: &[String]) -> String {
    let body = if let [only] = expansions {
        steps(only)
    } else if expansions.iter().all(|expansion| expansion.len() == 1) {
        format!("self.one_of(b{:?});", expansions.concat())
    } else {
        let mut total = 0;
        let arm = |(expansion, weight): (&String, u64)| {
            total += weight;
            format!("{}..{total} => {{ {} }}", total - weight, steps(expansion))
        };
        let arms: String = expansions.iter().zip(weights(rule, expansions)).map(arm).collect();
        format!("match self.below({total}) {{ {arms} _ => unreachable!() }}")
    };
    format!("fn chapter_{}(&mut self) {{ {body} }}\n", rule.trim_matches(['<', '>']))
}

/// The statements that generate `expansion`. A `?` or a `*` goes on with a chance of one half.
fn steps(expansion: &str) -> String {
    let first = (0..expansion.len()).find_map(|start| Some((start, part(&expansion[start..])?)));
    let Some((start, (inside, rest))) = first else { return text(expansion) };
    let (inside, rest) = match rest.split_at_checked(1) {
        Some(("?", rest)) => (format!("if self.below(2) == 0 {{ {inside} }}\n"), rest),
        Some(("*", rest)) => (format!("while self.below(2) == 0 {{ {inside} }}"), rest),
        _ => (inside, rest),
    };
    text(&expansion[..start]) + &inside + &steps(rest)
}

/// If `expansion` starts with a `<symbol>` or an optional `(group)`, returns the code for that and the remaining text.
fn part(expansion: &str) -> Option<(String, &str)> {
    if let Some((name, rest)) = expansion.strip_prefix('<').and_then(|inner| inner.split_once('>')) {
        return Some((format!("self.chapter_{name}();"), rest));
    }
    let (group, rest) = expansion.strip_prefix('(')?.split_once(')')?;
    (rest.starts_with('?') && !group.contains('(')).then(|| (steps(group), rest))
}

fn text(literal: &str) -> String {
    if literal.is_empty() { String::new() } else { format!("self.text(b{literal:?});") }
}
