//! The `check` verb.

use std::io::{self, Write};

use anyhow::{Context, Result};
use grammar_dsl::plan::{self, Op, Plan, Rule, Size};
use grammar_runtime::Options;

use crate::arguments::GrammarFile;
use crate::load;

/// A longer list of rules, and a longer output, are cut.
const MAX_NAMES: usize = 10;
const MAX_SHOWN: usize = 200;

pub fn check(arguments: &GrammarFile) -> Result<()> {
    let compilation = load::compilation(&arguments.grammar, &arguments.notation)?;
    let (dialect, alternatives) = (compilation.report.dialect(), compilation.alternatives.len());
    let plan = compilation.plan.clone().unwrap_or_default();
    // Making a generator finds the faults that only show in an expansion.
    let mut generator = load::interpreted(compilation)?.generator(&Options::new())?;
    let shortest = generator.generate_from_bytes(&[]);
    let (start, rules) = (&plan[plan.start], counted(plan.rules.len() as u64, "rule"));
    let longest = match plan.size(start.entry).longest {
        Size::UNBOUNDED => "no limit".to_owned(),
        bytes => counted(bytes, "byte"),
    };
    let facts = [
        ("dialect", dialect.map(|dialect| format!("{} ({dialect})", dialect.name())).unwrap_or_default()),
        ("start", start.name.clone()),
        ("size", format!("{rules}, {} to choose among", counted(alternatives as u64, "alternative"))),
        ("recursion", recursion(&plan)),
        ("shortest", format!("{}: {}", counted(shortest.len() as u64, "byte"), shown(shortest))),
        ("longest", longest),
    ];
    let facts = facts.map(|(subject, fact)| format!("  {subject:9}  {fact}"));
    writeln!(io::stdout(), "{}: {rules}, no errors\n{}", arguments.grammar.display(), facts.join("\n"))
        .context("cannot write to standard output")
}

pub fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

fn shown(output: &[u8]) -> String {
    let start = &output[..output.len().min(MAX_SHOWN)];
    let chunks = start
        .utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid().escape_debug(), chunk.invalid().escape_ascii()));
    format!("\"{}\"{}", chunks.collect::<String>(), if output.len() > MAX_SHOWN { "…" } else { "" })
}

fn recursion(plan: &Plan) -> String {
    // The rules that each calls, as far as they lead to a cycle.
    let callees = |rule: &Rule| {
        let (mut pending, mut callees) = (vec![rule.body], Vec::new());
        while let Some(op) = pending.pop() {
            match plan[op] {
                _ if !plan.size(op).recursive => {}
                Op::Call(callee) => callees.push(plan::OpId(callee.0)),
                _ => pending.extend(plan.children(op).iter().collect::<std::collections::BTreeSet<_>>()),
            }
        }
        callees
    };
    let callees: Vec<_> = plan.rules.iter().map(callees).collect();
    let contains_itself = |&rule: &usize| {
        plan::users(callees.len(), callees[rule].clone(), |callee| callees[callee.index()].clone())[rule] > 0
    };
    let names: Vec<_> =
        (0..callees.len()).filter(contains_itself).map(|rule| plan.rules[rule].name.as_str()).collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=MAX_NAMES => names.join(", "),
        count => format!("{}, and {} more rules", names[..MAX_NAMES].join(", "), count - MAX_NAMES),
    }
}
