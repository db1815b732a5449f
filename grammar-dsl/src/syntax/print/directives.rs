//! Prints the directives of a grammar, which are the lines that start with `@`.
//!
//! The grammar may have been merged from several files, but must be printed as one. So declarations that an extension
//! has overridden are left out, as are those about removed rules. Neighbouring lists are joined: `@flags A` and
//! `@flags B` become `@flags A B`.

use std::collections::HashMap;

use super::literals::{constant, quoted};
use super::{WIDTH, alternatives, item, name, names, wrap};
use crate::plan::Shape;
use crate::syntax::{Declaration, Field, Grammar, Kind, LayoutRole, LexerRule, ModeChange, Name, Node};

/// The directives that take any number of arguments.
const LISTS: [&str; 5] = ["@entry", "@flags", "@names", "@tokens", "@lexer"];

/// Returns the lines of all directives, with `@start` first.
pub fn lines(grammar: &Grammar) -> Vec<String> {
    let rules = grammar.by_name();
    let exists = |name: &Name| rules.contains_key(name.text.as_str());
    // Each directive with its arguments, before long lists are wrapped.
    let mut lines: Vec<(String, Vec<String>)> = Vec::new();
    let start = grammar.start.iter().map(|start| ("@start".to_owned(), name(start)));
    for (directive, word) in
        start.chain(without_overridden(grammar).into_iter().filter_map(|each| directive_parts(each, exists)))
    {
        let is_list = LISTS.iter().any(|each| directive.starts_with(each));
        match lines.last_mut() {
            Some((previous, words)) if is_list && *previous == directive => words.push(word),
            _ => lines.push((directive, vec![word])),
        }
    }
    let wrapped = |(directive, words): (String, Vec<String>)| {
        let rests = wrap(words, " ", WIDTH.saturating_sub(directive.len() + 1));
        rests.into_iter().map(move |rest| format!("{directive} {rest}").trim_end().to_owned())
    };
    lines.into_iter().flat_map(wrapped).collect()
}

/// The declarations in order. Where an option, counter, node, suffix, mean or separator is declared again, the later
/// declaration takes the place of the earlier one.
fn without_overridden(grammar: &Grammar) -> Vec<&Declaration> {
    let (mut kept, mut positions) = (Vec::new(), HashMap::new());
    for declaration in &grammar.declarations {
        let subject = match declaration {
            Declaration::Option(name, _)
            | Declaration::Style(name, _)
            | Declaration::Counter(name, _)
            | Declaration::Node(Node { name, .. }) => Some(name.text.as_str()),
            Declaration::Separator(_) | Declaration::Suffix(_) | Declaration::MeanLen(_) => Some(""),
            _ => None,
        };
        let key = subject.map(|subject| (std::mem::discriminant(declaration), subject));
        match key.map(|key| *positions.entry(key).or_insert(kept.len())).and_then(|at| kept.get_mut(at)) {
            Some(earlier) => *earlier = declaration,
            None => kept.push(declaration),
        }
    }
    kept
}

/// Prints a declaration as its directive and its argument. Returns `None` if it is about a rule that has been removed,
/// which `exists` tells.
fn directive_parts(declaration: &Declaration, exists: impl Fn(&Name) -> bool) -> Option<(String, String)> {
    let (directive, rest) = match declaration {
        Declaration::Entry(rule) => ("@entry", exists(rule).then(|| name(rule))?),
        Declaration::Token(rule) => ("@tokens", exists(rule).then(|| name(rule))?),
        Declaration::Alias(rule, others) => {
            let others = names(others.iter().filter(|other| exists(other)), " | ");
            ("@alias", (exists(rule) && !others.is_empty()).then(|| format!("{} = {others}", name(rule)))?)
        }
        Declaration::Flag(flag) => ("@flags", name(flag)),
        Declaration::Counter(counter, limit) => ("@counter", format!("{} {limit}", name(counter))),
        Declaration::Option(option, on) => ("@option", setting(option, *on)),
        Declaration::Style(style, on) => ("@style", setting(style, *on)),
        Declaration::Layout(role, named) => {
            let is_kept = *role == LayoutRole::Brackets || exists(named);
            ("@layout", is_kept.then(|| format!("{} = {}", role.word(), name(named)))?)
        }
        Declaration::NameSet(set, columns) => {
            ("@names", name(set) + &super::data::in_parentheses(columns, name))
        }
        Declaration::Precedence(levels) => ("@precedence", names(levels, " < ")),
        Declaration::DefaultLevel(level) => ("@default_level", name(level)),
        Declaration::Brackets(None) => ("@brackets", "none".to_owned()),
        Declaration::Brackets(Some((open, close))) => {
            ("@brackets", format!("{} {}", quoted(open), quoted(close)))
        }
        Declaration::Reader(reader) => ("@reader", name(reader)),
        Declaration::Suffix(suffix) => ("@suffix", quoted(suffix)),
        Declaration::Odds(odds) => ("@odds", odds.name().to_owned()),
        Declaration::MeanLen(bytes) => ("@mean_len", bytes.to_string()),
        Declaration::Node(node) => {
            let fields: Vec<_> = node.fields.iter().map(field).collect();
            ("@node", format!("{}({})", name(&node.name), fields.join(", ")))
        }
        Declaration::Separator(separator) => match &separator.kind {
            Kind::Group(inner) => ("@separator", alternatives(inner).join(" | ")),
            _ => ("@separator", item(separator)),
        },
        Declaration::TextLexer => ("@lexer", String::new()),
        Declaration::ContextualLexer => ("@contextual_lexer", String::new()),
        // The rules have been rewritten for its value.
        Declaration::Predicate(..) => return None,
        Declaration::Lexer(rule) => {
            let mode = rule.mode.as_ref().map(|mode| format!(" {mode}:")).unwrap_or_default();
            return (exists(&rule.name) && exists(rule.kind()))
                .then(|| (format!("@lexer{mode}"), lexer_rule(rule)));
        }
    };
    Some((directive.to_owned(), rest))
}

fn setting(flag: &Name, on: bool) -> String {
    name(flag) + if on { " on" } else { " off" }
}

fn field(field: &Field) -> String {
    let shape = match field.shape {
        Shape::One => "",
        Shape::Optional => "?",
        Shape::List => "*",
    };
    let default = field.default.as_ref().map(|value| format!("={}", constant(value)));
    let default = default.or_else(|| field.default_node.as_ref().map(|node| format!("={}()", name(node))));
    let wrapper = field.wrapper.as_ref().map(|node| format!(" as {}", name(node)));
    let option = field.option.as_ref().map(|option| format!(" &{}", name(option)));
    [name(&field.name) + shape].into_iter().chain(default).chain(wrapper).chain(option).collect()
}

/// Prints one argument of `@lexer`, such as `BLANK{skip}`.
fn lexer_rule(rule: &LexerRule) -> String {
    let change = |change: &ModeChange| match change {
        ModeChange::Push(mode) => format!("push {}", name(mode)),
        ModeChange::Set(mode) => format!("mode {}", name(mode)),
        ModeChange::Pop => "pop".to_owned(),
    };
    let words = [
        ("skip", rule.is_skipped),
        ("more", rule.is_more),
        ("conditional", rule.is_conditional),
        ("immediate", rule.is_immediate),
        ("lookahead", rule.is_lookahead),
        ("word", rule.is_word),
        ("reserved", rule.is_reserved),
    ];
    let mut commands: Vec<_> =
        words.into_iter().filter(|word| word.1).map(|word| word.0.to_owned()).collect();
    commands.extend((rule.priority != 0).then(|| format!("priority {}", rule.priority)));
    commands.extend(rule.kind.iter().map(|kind| format!("as {}", name(kind))));
    commands.extend(rule.changes.iter().map(change));
    name(&rule.name)
        + &if commands.is_empty() { String::new() } else { format!("{{{}}}", commands.join(", ")) }
}
