//! Joins an ANTLR grammar with its lexer and its imports, and resolves what depends on knowing all of its tokens.
//!
//! `load` calls [`link`] after it has parsed the main file. That merges the other files in, chooses the start, defines
//! the tokens that only a `type(...)` command produces, expands wildcards, and drops what cannot match or is not used.
//!
//! ```text
//! list : ~B ;   A : 'a' ;   B : 'b' ;   C : 'c' ;
//! ```
//!
//! Here `~B` means any token but `B`, so the first rule becomes `list ::= (A | C)`.

use std::collections::{BTreeMap, HashSet};

use super::actions;
use super::names::is_token;
use crate::Dialect;
use crate::diagnostic::Report;
use crate::remove;
use crate::source::{Source, Span};
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, LexerRule, Links, Name, Rule};

/// Completes `grammar`, and uses `read` to parse each file that it needs. Returns `None` if such a file is missing or
/// has errors, or if there is no parser rule.
pub fn link(
    mut grammar: Grammar,
    report: &mut Report,
    read: impl Fn(Source, &mut Report) -> Option<Grammar>,
) -> Option<Grammar> {
    // ANTLR searches imports depth first, so the files that are still to be read are a stack.
    let (mut pending, mut seen) = (needed_files(&grammar.links), HashSet::new());
    while let Some((name, importer_is_caseless)) = pending.pop() {
        if seen.insert(name.text.clone()) {
            let other = read(Source { importer_is_caseless, ..open_import(&name, report)? }, report)?;
            pending.extend(needed_files(&other.links));
            merge_import(&mut grammar, other);
        }
    }
    grammar.start = Some(start(&grammar, report)?);
    define_kinds(&mut grammar);
    actions::guess_hidden_tokens(&mut grammar);
    expand_wildcards(&mut grammar);
    remove::remove_empty_classes(&mut grammar, report);
    drop_unused_fragments(&mut grammar);
    Some(grammar)
}

/// The files that `links` names, with the one to read first at the end. An import comes with the `caseInsensitive`
/// option that it must take. The lexer is a grammar in its own right, and keeps its option.
fn needed_files(links: &Links) -> Vec<(Name, Option<bool>)> {
    let imports = links.imports.iter().rev().map(|name| (name.clone(), Some(links.is_caseless)));
    links.lexer.iter().map(|name| (name.clone(), None)).chain(imports).collect()
}

/// Opens `name.g4` beside the file that mentions it. Reports an error and returns `None` if that fails.
fn open_import(name: &Name, report: &mut Report) -> Option<Source> {
    let path = report.sources[name.span.source].folder.join(format!("{}.g4", name.text));
    let source = Source::from_file(&path).map_err(|error| {
        let hint = "ANTLR keeps a lexer or an imported grammar in a file of that name, beside this one";
        report.error(name.span, format!("cannot read {}: {error}", path.display()), hint);
    });
    Some(source.ok()?.with_dialect(Some(Dialect::Antlr)))
}

/// Appends the rules of `other`, except those that `grammar` defines itself.
fn merge_import(grammar: &mut Grammar, other: Grammar) {
    let own: HashSet<String> = grammar.rules.iter().map(|rule| rule.name.text.clone()).collect();
    let is_new =
        |each: &Declaration| !matches!(each, Declaration::Lexer(rule) if own.contains(&rule.name.text));
    let with_actions = other.links.rules_with_actions.into_iter();
    grammar.links.rules_with_actions.extend(with_actions.filter(|name| !own.contains(name)));
    grammar.declarations.extend(other.declarations.into_iter().filter(is_new));
    grammar.rules.extend(other.rules.into_iter().filter(|rule| !own.contains(&rule.name.text)));
}

fn parser_rules(grammar: &Grammar) -> impl Iterator<Item = &Rule> {
    grammar.rules.iter().filter(|rule| !is_token(&rule.name.text))
}

/// Chooses the first parser rule that contains `EOF` and that no other rule calls, or else the first parser rule.
/// Reports an error and returns `None` if there is no parser rule.
fn start(grammar: &Grammar, report: &mut Report) -> Option<Name> {
    let used = grammar.calls().used();
    let is_top = |rule: &&Rule| {
        !used.contains(rule.name.text.as_str()) && rule.parts().any(|part| matches!(part.kind, Kind::End))
    };
    let start = parser_rules(grammar).find(is_top).or(parser_rules(grammar).next());
    if start.is_none() {
        let top = Span { source: report.sources.len() - 1, start: 0, end: 0 };
        let span = grammar.rules.first().map_or(top, |rule| rule.name.span);
        let hint = "give the parser's file, whose `tokenVocab` names this one";
        report.error(span, "this grammar has no parser rules", hint);
    }
    start.map(|rule| rule.name.clone())
}

/// Handles the tokens that have no rule of their own.
///
/// If lexer rules produce such a token with `-> type(T)`, it gets a rule that chooses among them. Any other that the
/// parser uses is declared as a token but stays undefined, for an extension to supply.
fn define_kinds(grammar: &mut Grammar) {
    let rules = grammar.by_name();
    let is_undefined = |name: &&Name| is_token(&name.text) && !rules.contains_key(name.text.as_str());
    let mut kinds: BTreeMap<&str, Rule> = BTreeMap::new();
    for rule in grammar.lexer_rules() {
        if let Some(kind) = rule.kind.as_ref().filter(is_undefined) {
            let spellings = kinds.entry(&kind.text).or_insert_with(|| Rule::new(kind.clone(), Vec::new()));
            spellings.alternatives.push(Alternative::of(Expr::call(&rule.name.text, rule.name.span)));
        }
    }
    let mut listed: HashSet<&str> = kinds.keys().copied().collect();
    let undefined = parser_rules(grammar).flat_map(Rule::calls).filter(is_undefined);
    let declare = |name: &Name| Declaration::Lexer(LexerRule::new(name.clone(), None));
    let missing: Vec<_> = undefined.filter(|name| listed.insert(&name.text)).map(declare).collect();
    let kinds: Vec<_> = kinds.into_values().collect();
    grammar.rules.extend(kinds);
    grammar.declarations.extend(missing);
}

/// Replaces each `.` and `~x` in a parser rule by a choice of the tokens that it stands for. Literals in parser rules
/// count as tokens too.
fn expand_wildcards(grammar: &mut Grammar) {
    // `tokens` pairs each token with its text, if it is a single literal. `~'x'` excludes a token by that text.
    let (mut tokens, mut names, mut texts) = (Vec::new(), HashSet::new(), HashSet::new());
    let rules = grammar.by_name();
    for kind in grammar.lexer_rules().filter(|rule| !rule.is_skipped && !rule.is_more).map(LexerRule::kind) {
        let text = rules.get(kind.text.as_str()).and_then(|rule| rule.sole_item()?.literal());
        texts.extend(text);
        if names.insert(&kind.text) {
            tokens.push((Expr::call(&kind.text, kind.span), text.map(str::to_owned)));
        }
    }
    for part in parser_rules(grammar).flat_map(Rule::parts) {
        if let Some(text) = part.literal().filter(|text| texts.insert(text)) {
            tokens.push((part.clone(), Some(text.to_owned())));
        }
    }
    for rule in grammar.rules.iter_mut().filter(|rule| !is_token(&rule.name.text)) {
        rule.change_parts(|expr| {
            let excluded: Vec<_> = match &expr.kind {
                Kind::Class(_) => Vec::new(),
                Kind::Except(_, set) => set.parts().collect(),
                _ => return,
            };
            let is_allowed = |(token, text): &&(Expr, Option<String>)| {
                let name = token.callee().map(|name| &name.text);
                !excluded.iter().any(|other| match other.callee() {
                    Some(other) => name == Some(&other.text),
                    None => text.is_some() && other.literal() == text.as_deref(),
                })
            };
            let allowed =
                tokens.iter().filter(is_allowed).map(|(token, _)| Expr { span: expr.span, ..token.clone() });
            expr.kind = Kind::Group(allowed.map(Alternative::of).collect());
        });
    }
}

/// Removes the `fragment` rules that no token and no parser rule leads to.
pub fn drop_unused_fragments(grammar: &mut Grammar) {
    let tokens = grammar.lexer_rules().flat_map(|rule| [&rule.name, rule.kind()]);
    let roots = tokens.chain(parser_rules(grammar).map(|rule| &rule.name)).map(|name| name.text.as_str());
    let used: HashSet<String> = grammar.calls().reach(roots).into_iter().map(str::to_owned).collect();
    grammar.rules.retain(|rule| used.contains(&rule.name.text));
}
