//! Leaves out what needs a token that no lexer rule gives, as ANTLR's parser never sees such a token either.
//!
//! Such a token is undefined, or a `fragment`. Often only target code makes it, as with Python's `INDENT`. An extension
//! can define it, so this runs after the files have been merged. If little of the grammar would be left, nothing is
//! done, and the tokens are reported as errors.

use std::collections::HashSet;

use super::link::drop_unused_fragments;
use super::names::is_token;
use crate::Dialect;
use crate::diagnostic::Report;
use crate::remove::remove;
use crate::syntax::{Declaration, Grammar, Name, Rule};

/// At least one in this many of the rules that the start leads to must be left.
const LEAST_PART: usize = 4;

pub fn leave_out(grammar: &mut Grammar, report: &mut Report) {
    let rules = grammar.by_name();
    let listed =
        grammar.lexer_rules().flat_map(|rule| [&rule.name, rule.kind()]).map(|name| name.text.as_str());
    let given: HashSet<_> = listed.filter(|name| rules.contains_key(name)).collect();
    let is_antlr = |name: &Name| report.sources[name.span.source].dialect == Some(Dialect::Antlr);
    let calls = grammar
        .rules
        .iter()
        .filter(|rule| is_antlr(&rule.name) && !is_token(&rule.name.text))
        .flat_map(Rule::calls);
    let mut seen = HashSet::new();
    let is_missing = |name: &&Name| {
        is_token(&name.text) && !given.contains(name.text.as_str()) && seen.insert(name.text.clone())
    };
    let missing: Vec<_> = calls.filter(is_missing).cloned().collect();
    // Without any token, the file has no lexer at all, and its capitals may be ordinary rules.
    if missing.is_empty() || given.is_empty() {
        return;
    }

    // A fragment is still needed inside tokens, so only the calls in parser rules go.
    let (parser, lexer): (Vec<_>, Vec<_>) =
        grammar.rules.iter().cloned().partition(|rule| !is_token(&rule.name.text));
    let mut rest = Grammar { rules: parser, start: grammar.start.clone(), ..Grammar::default() };
    let size =
        |grammar: &Grammar| grammar.calls().reach(grammar.start.iter().map(|start| &*start.text)).len();
    let before = size(&rest);
    for name in &missing {
        remove(&mut rest, name, &mut Report::default());
    }
    if size(&rest) * LEAST_PART < before || rest.start.is_none() {
        return;
    }
    let names: Vec<_> = missing.iter().map(|name| format!("`{}`", name.text)).collect();
    let message = format!("no lexer rule gives {}, so what needs that is left out", names.join(", "));
    let hint =
        format!("an extension can define each, as in `{0} ::= \"text\"` with `@lexer {0}`", missing[0].text);
    report.warning(missing[0].span, message, hint);
    let is_gone = |name: &Name| missing.iter().any(|other| other.text == name.text);
    grammar.declarations.retain(|each| !matches!(each, Declaration::Lexer(rule) if is_gone(&rule.name)));
    grammar.rules = rest.rules;
    grammar.rules.extend(lexer);
    drop_unused_fragments(grammar);
}
