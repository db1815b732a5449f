//! Writes a grammar in the native syntax, which reads back as the same grammar.

mod directives;
mod literals;

pub use literals::{name as print_name, quoted};

use super::{Alternative, Expr, Grammar, Kind, Modifier, Name, NameUse, Repeat, Rule};
use literals::{class, constant};

/// A longer rule gets a line for each alternative.
const WIDTH: usize = 100;

/// Names up to this length are padded alike.
const MAX_ALIGNED: usize = 24;

pub fn print(grammar: &Grammar) -> String {
    let heads: Vec<_> = grammar.rules.iter().map(head).collect();
    let widths = heads.iter().map(|head| head.chars().count());
    let width = widths.filter(|&width| width <= MAX_ALIGNED).max().unwrap_or(0);
    let mut lines = directives::lines(grammar);
    lines.push(String::new());
    lines.extend(
        grammar.rules.iter().zip(heads).map(|(each, head)| rule(each, &format!("{head:width$} ::= "))),
    );
    lines.join("\n") + "\n"
}

pub fn print_body(rule: &Rule) -> String {
    alternatives(&rule.alternatives).join(" | ")
}

fn name(name: &Name) -> String {
    print_name(&name.text)
}

fn head(rule: &Rule) -> String {
    name(&rule.name) + &rule.view.as_ref().map(|view| format!(" -> {}", name(view))).unwrap_or_default()
}

fn rule(rule: &Rule, head: &str) -> String {
    let indent = head.chars().count();
    let alternatives = alternatives(&rule.alternatives);
    let line = alternatives.join(" | ");
    if indent + line.chars().count() <= WIDTH {
        return format!("{head}{line}");
    }
    let are_words = alternatives.iter().all(|each| !each.contains(' '));
    let lines =
        if are_words { fill(alternatives, " | ", WIDTH.saturating_sub(indent)) } else { alternatives };
    format!("{head}{}", lines.join(&format!("\n{:>indent$}", "| ")))
}

/// Joins `words` into as few lines of `width` as possible.
fn fill(words: Vec<String>, joint: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + joint.len() + word.len() <= width) {
            Some(line) => line.extend([joint, &word]),
            None => lines.push(word),
        }
    }
    lines
}

fn alternatives(alternatives: &[Alternative]) -> Vec<String> {
    let is_even = alternatives
        .iter()
        .all(|each| each.weight > 0.0 && each.weight.total_cmp(&alternatives[0].weight).is_eq());
    let alternative = |each: &Alternative| {
        let weight = match each.weight {
            _ if each.is_spare => Some("?:".to_owned()),
            1.0 => None,
            weight => (!is_even).then(|| format!("{weight}:")),
        };
        let level = each.level.as_ref().map(|level| format!("^{}", name(level)));
        let nothing = each.items.is_empty().then(|| quoted(""));
        let words = weight.into_iter().chain(level).chain(each.items.iter().map(item)).chain(nothing);
        words.collect::<Vec<_>>().join(" ")
    };
    alternatives.iter().map(alternative).collect()
}

fn item(expr: &Expr) -> String {
    match &expr.kind {
        Kind::Text(text) => quoted(text),
        Kind::Caseless(text) => format!("%i{}", quoted(text)),
        Kind::Bytes(low, high) if low == high => format!("%x{low:02X}"),
        Kind::Bytes(low, high) => format!("%x{low:02X}-{high:02X}"),
        Kind::Class(characters) => class(characters),
        Kind::Newline => "$newline".to_owned(),
        Kind::End => "$end".to_owned(),
        Kind::Lexed(_) => unreachable!("a grammar is printed before its tokens are prepared"),
        Kind::Call(rule) => name(rule),
        Kind::Guard { flag, on } => format!("{}{}", if *on { '&' } else { '!' }, name(flag)),
        Kind::Group(inner) => format!("({})", alternatives(inner).join(" | ")),
        Kind::Repeat(repeat) => repetition(repeat),
        Kind::Except(left, right) => format!("{} - {}", operand(left), operand(right)),
        Kind::Label(label, inner) => format!("{}:{}", name(label), item(inner)),
        Kind::Constant(label, value) => format!("{}={}", name(label), constant(value)),
        Kind::Demand(inner, level) => format!("{}^{}", operand(inner), name(level)),
        Kind::Modify(inner, modifiers) => {
            format!("{}{{{}}}", operand(inner), modifiers.iter().map(modifier).collect::<Vec<_>>().join(", "))
        }
    }
}

/// An item that an operator can follow.
fn operand(expr: &Expr) -> String {
    let is_loose =
        matches!(expr.kind, Kind::Except(..) | Kind::Label(..) | Kind::Constant(..) | Kind::Guard { .. });
    if is_loose { format!("({})", item(expr)) } else { item(expr) }
}

fn repetition(repeat: &Repeat) -> String {
    let bounds = match (repeat.min, repeat.max) {
        (0, Some(1)) => "?".to_owned(),
        (0, None) => "*".to_owned(),
        (1, None) => "+".to_owned(),
        (min, None) => format!("{{{min},}}"),
        (min, Some(max)) if min == max => format!("{{{min}}}"),
        (min, Some(max)) => format!("{{{min},{max}}}"),
    };
    let chance = if let 0.5 = repeat.chance { String::new() } else { format!("@{}", repeat.chance) };
    let lazy = if repeat.is_lazy { "{lazy}" } else { "" };
    let separator = repeat.separator.as_ref().map(|each| format!(" % {}", item(each))).unwrap_or_default();
    format!("{}{bounds}{chance}{lazy}{separator}", operand(&repeat.body))
}

fn modifier(modifier: &Modifier) -> String {
    match modifier {
        Modifier::Raise(flag, 1) => format!("+{}", name(flag)),
        Modifier::Raise(flag, step) => format!("+{}*{step}", name(flag)),
        Modifier::Clear(flag) => format!("-{}", name(flag)),
        Modifier::Indent(text) => format!("indent {}", quoted(text)),
        Modifier::Assign(set, sources) if sources.is_empty() => format!("{} = none", name(set)),
        Modifier::Assign(set, sources) => format!("{} = {}", name(set), names(sources, " | ")),
        Modifier::Names(NameUse::Fresh, set) => format!("fresh {}", name(set)),
        Modifier::Names(NameUse::From, set) => format!("from {}", name(set)),
        Modifier::Names(NameUse::Not, set) => format!("not {}", name(set)),
        Modifier::Names(NameUse::Into, set) => format!("into {}", name(set)),
    }
}

fn names<'a>(names: impl IntoIterator<Item = &'a Name>, joint: &str) -> String {
    names.into_iter().map(name).collect::<Vec<_>>().join(joint)
}
