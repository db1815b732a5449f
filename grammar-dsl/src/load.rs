//! The first step of compilation: parses a grammar and the chain of files that it extends, and merges them.
//!
//! Files are merged from the innermost base outwards. In each, `::=` defines or replaces a rule, `|=` adds alternatives
//! to one, and `@remove` is applied last.
//!
//! ```text
//! base.ebnf:  value ::= "a" | digit    digit ::= [0-9]
//! top.ebnf:   @extend "base.ebnf"      value |= "b"    digit ::= "1"
//! merged:     value ::= "a" | digit | "b"    digit ::= "1"
//! ```
//!
//! Afterwards each rule is defined once, nothing is left to add or remove, and the start is named unless an error has
//! been reported.

use std::collections::HashMap;

use crate::diagnostic::{Diagnostic, Parsed, Report, fail};
use crate::dialects::{self, antlr};
use crate::encoding::EncodingIssue;
use crate::remove::{remove, remove_empty_classes};
use crate::source::{Bundle, Source, Span};
use crate::syntax::{Alternative, Base, Declaration, Grammar, Kind, Name, Rule};
use crate::{Dialect, layout, missing, starts, tokens};

/// The most files that a chain of extensions may have.
const MAX_FILES: usize = 64;

/// Returns the merged grammar, even if it has errors. Returns `None` if a file is missing or cannot be decoded, if the
/// chain is circular or too long, or if a file in another dialect has errors. Every later message would then be a
/// guess.
pub fn load(source: Source, bundle: Bundle, report: &mut Report) -> Option<Grammar> {
    let before = report.clone();
    let mut files = read_chain(source.clone(), 0, bundle, report)?;
    // Only the bases show whether `rule(a)` in an extension has an argument.
    if let Some(extensions @ 1..) = files.iter().rposition(Grammar::is_typed) {
        *report = before;
        files = read_chain(source, extensions, bundle, report)?;
    }
    let mut merged = Grammar::default();
    for file in files.into_iter().rev() {
        merge(&mut merged, file, report);
    }
    let top = Span { source: 0, start: 0, end: 0 };
    if let Some(text) = report.sources[0].separator.clone() {
        let separator = Kind::Group(vec![Alternative::of(Kind::Text(text).at(top))]).at(top);
        merged.declarations.push(Declaration::Separator(separator));
    }
    merged.declarations.extend(report.sources[0].odds.map(Declaration::Odds));
    merged.declarations.extend(report.sources[0].mean_len.map(Declaration::MeanLen));
    antlr::resolve_predicates(&mut merged, report);
    antlr::leave_out_missing_tokens(&mut merged, report);
    missing::report(&mut merged, report);
    antlr::add_implicit_lexer(&mut merged, report);
    tokens::infer_tokens(&mut merged);
    layout::protect_extensions(&mut merged);
    if merged.rules.is_empty() && report.errors() == 0 {
        report.error(top, "the grammar has no rules", "add one, such as `start ::= \"hello\"`");
    }
    Some(merged)
}

/// Parses a grammar and its bases. The first `typed_extensions` files are known to extend a typed grammar.
fn read_chain(
    source: Source,
    typed_extensions: usize,
    bundle: Bundle,
    report: &mut Report,
) -> Option<Vec<Grammar>> {
    let mut files = vec![read(Source { extends_typed: typed_extensions > 0, ..source }, report)?];
    while let Some(base) = files.last_mut()?.base.take() {
        let source = find(&base, bundle, report).map_err(|error| report.push(error)).ok()?;
        files.push(read(Source { extends_typed: typed_extensions > files.len(), ..source }, report)?);
    }
    Some(files)
}

/// Parses one grammar of the chain. An ANTLR grammar can consist of several files.
fn read(source: Source, report: &mut Report) -> Option<Grammar> {
    let index = report.sources.len();
    let mut grammar = read_file(source, report)?;
    let dialect = report.sources[index].dialect;
    if dialect == Some(Dialect::Antlr) {
        grammar = antlr::link(grammar, report, read_file)?;
    }
    if dialect == Some(Dialect::TreeSitter) {
        remove_empty_classes(&mut grammar, report);
    }
    if dialect != Some(Dialect::Native) {
        starts::choose_for_foreign(&mut grammar, report);
    }
    Some(grammar)
}

/// Adds `source` to the report, reports any issue with its encoding, and parses it.
fn read_file(source: Source, report: &mut Report) -> Option<Grammar> {
    let (index, issue) = (report.sources.len(), source.encoding_issue);
    let character = issue.and_then(|(_, start)| source.text.get(start..)?.chars().next());
    report.sources.push(source);
    if let Some((EncodingIssue::InvalidUnicode, start)) = issue {
        let span = Span { source: index, start, end: start + char::REPLACEMENT_CHARACTER.len_utf8() };
        let hint = "save the grammar as UTF-8; a raw byte is written `%xE9`";
        report.error(span, "these bytes are not valid Unicode", hint);
        return None;
    }
    let grammar = dialects::read(index, report);
    if let Some(((EncodingIssue::Windows1252, start), first)) = issue.zip(character) {
        // Parsing may have replaced typographic characters, but `start` is still right: all before it is ASCII.
        let message =
            format!("the file is not UTF-8, so it is read as Windows-1252, where this is {first:?}");
        report.warning(Span { source: index, start, end: start }, message, "save it as UTF-8 to be sure");
    }
    grammar
}

/// Opens the grammar that an `@extend` names. Fails if the chain of extensions is circular or too long.
fn find(base: &Base, bundle: Bundle, report: &Report) -> Parsed<Source> {
    match base {
        Base::Bundled(name) => Source::bundled(&name.text, bundle).ok_or_else(|| {
            let names = bundle.iter().map(|&(name, _)| name).collect::<Vec<_>>().join(", ");
            let hint = format!("the bundled grammars are {names}; a file's path goes in quotes");
            Diagnostic::error(name.span, format!("no bundled grammar is called `{}`", name.text), hint)
        }),
        Base::File(name, dialect) => {
            let path = report.sources[name.span.source].folder.join(&name.text);
            let source = Source::from_file(&path).map_err(|error| {
                let message = format!("cannot read {}: {error}", path.display());
                Diagnostic::error(name.span, message, "the path is relative to the grammar that holds it")
            })?;
            let real = path.canonicalize().ok();
            let files = report.files();
            if files.len() >= MAX_FILES {
                let message = format!("a chain of extensions has at most {MAX_FILES} files");
                return fail(name.span, message, "`grammar-fuzz convert` makes one file of several");
            }
            if files.iter().any(|file| real.is_some() && file.canonicalize().ok() == real) {
                let chain: Vec<_> =
                    files.iter().chain([&path]).map(|file| file.display().to_string()).collect();
                let message = format!("these grammars extend each other without end: {}", chain.join(" → "));
                return fail(name.span, message, "remove one `@extend`");
            }
            Ok(source.with_dialect(*dialect))
        }
    }
}

/// Applies the definitions, additions, declarations and removals of `file` to the grammar that it extends.
fn merge(merged: &mut Grammar, file: Grammar, report: &mut Report) {
    let mut positions: HashMap<String, usize> =
        merged.rules.iter().enumerate().map(|(position, rule)| (rule.name.text.clone(), position)).collect();
    let (additions, definitions): (Vec<_>, Vec<_>) = file.rules.into_iter().partition(|rule| rule.adds);
    for rule in definitions {
        if let Some(&position) = positions.get(&rule.name.text) {
            merged.replaced.push(rule.name.text.clone());
            redefine(&mut merged.rules[position], rule, report);
        } else {
            positions.insert(rule.name.text.clone(), merged.rules.len());
            merged.rules.push(rule);
        }
    }
    let known = |name: &Name, report: &mut Report, remedy| {
        let position = positions.get(&name.text).copied();
        if position.is_none() {
            report.undefined("rule", name, positions.keys().map(String::as_str), remedy);
        }
        position
    };
    for addition in additions {
        let remedy = "`|=` adds to a rule that exists; define a new one with `::=`";
        if let Some(position) = known(&addition.name, report, remedy) {
            let rule = &mut merged.rules[position];
            if !rule.head_variables().eq(addition.head_variables()) {
                let message =
                    format!("the parameters or the result differ from those of `{}`", rule.name.text);
                let error =
                    Diagnostic::error(addition.name.span, message, "repeat the rule's head before `|=`");
                report.push(error.related(rule.name.span, "defined here"));
            }
            rule.alternatives.extend(addition.alternatives);
            rule.view = addition.view.or(rule.view.take());
        }
    }
    merged.declarations.extend(file.declarations);
    merged.prose.extend(file.prose);
    merged.start = file.start.or(merged.start.take()).or_else(|| starts::default_start(&merged.rules));
    for name in &file.removals {
        // A rule that the base uses or describes but never defines can also be removed.
        let is_used = merged.rules.iter().flat_map(Rule::calls).any(|used| used.text == name.text);
        let is_described =
            merged.prose.extract_if(.., |(described, _)| described.text == name.text).count() > 0;
        if is_used || is_described || known(name, report, "only a rule that exists can be removed").is_some()
        {
            remove(merged, name, report);
        }
    }
}

/// Handles a second definition of a rule. A later file replaces the rule, but within one file it is an error.
fn redefine(old: &mut Rule, new: Rule, report: &mut Report) {
    if old.name.span.source == new.name.span.source {
        let name = &new.name.text;
        let hint = format!("rename one, or add alternatives with `{name} |= ...`");
        let error = Diagnostic::error(new.name.span, format!("duplicate rule `{name}`"), hint);
        report.push(error.related(old.name.span, "first defined here"));
        old.alternatives.extend(new.alternatives);
    } else {
        *old = Rule { view: new.view.or(old.view.take()), ..new };
    }
}
