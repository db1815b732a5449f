//! Prints a syntax tree in the native syntax, such that parsing the text gives the same grammar.
//!
//! `grammar-fuzz convert` shows this text, and dialect detection uses it to compare two parses of a file. For example,
//! the ABNF rule `list = "[" *item "]"` is printed as `list ::= "[" item* "]"`. Comments and the original layout are
//! lost.
//!
//! This file prints rules. `directives` prints the lines that start with `@`, `data` the items of typed
//! grammars, and `literals` single tokens.

mod data;
mod directives;
mod literals;

pub use literals::{name as print_name, quoted};

use super::{Alternative, Expr, Grammar, Kind, Modifier, Name, NameUse, Repeat, Rule};
use literals::{class, constant};

/// Lines are wrapped at this width. A longer rule gets a line for each alternative, unless they are single words.
const WIDTH: usize = 100;

/// The heads of rules are padded so that their `::=` line up. A head longer than this is not aligned.
const MAX_ALIGNED: usize = 24;

/// Prints the directives, a blank line and the rules.
pub fn print(grammar: &Grammar) -> String {
    let heads: Vec<_> = grammar.rules.iter().map(head).collect();
    let widths = heads.iter().map(|head| head.chars().count());
    let width = widths.filter(|&width| width <= MAX_ALIGNED).max().unwrap_or(0);
    let mut lines = directives::lines(grammar);
    lines.push(String::new());
    let rules = grammar.rules.iter().zip(heads);
    lines.extend(rules.map(|(each, head)| rule(each, &format!("{head:width$} ::= "))));
    lines.join("\n") + "\n"
}

/// Prints the alternatives of `rule` on one line.
pub fn print_body(rule: &Rule) -> String {
    alternatives(&rule.alternatives).join(" | ")
}

fn name(name: &Name) -> String {
    print_name(&name.text)
}

/// Prints what comes before the `::=` of a rule.
fn head(rule: &Rule) -> String {
    let variable = |variable: &Name| format!("${}", variable.text);
    let called = name(&rule.name) + &data::in_parentheses(&rule.parameters, variable);
    let after_arrows = rule.view.iter().map(name).chain(rule.result.iter().map(variable));
    [called].into_iter().chain(after_arrows).collect::<Vec<_>>().join(" -> ")
}

/// Prints a whole rule. `head` is its padded head, including the `::=`.
fn rule(rule: &Rule, head: &str) -> String {
    let indent = head.chars().count();
    let alternatives = alternatives(&rule.alternatives);
    let line = alternatives.join(" | ");
    if indent + line.chars().count() <= WIDTH {
        return format!("{head}{line}");
    }
    let are_single_words = alternatives.iter().all(|each| !each.contains(' '));
    let lines =
        if are_single_words { wrap(alternatives, " | ", WIDTH.saturating_sub(indent)) } else { alternatives };
    format!("{head}{}", lines.join(&format!("\n{:>indent$}", "| ")))
}

/// Joins `words` with `separator` into as few lines of at most `width` bytes as possible. No word is split.
fn wrap(words: Vec<String>, separator: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + separator.len() + word.len() <= width) {
            Some(line) => line.extend([separator, &word]),
            None => lines.push(word),
        }
    }
    lines
}

/// Prints each alternative. A weight of 1 is left out, and so are weights that are all the same and not zero.
fn alternatives(alternatives: &[Alternative]) -> Vec<String> {
    let equals_first = |weight: f64| weight.total_cmp(&alternatives[0].weight).is_eq();
    let has_equal_weights = alternatives.iter().all(|each| each.weight > 0.0 && equals_first(each.weight));
    let alternative = |each: &Alternative| {
        let weight = match each.weight {
            _ if each.is_spare => Some("?:".to_owned()),
            1.0 => None,
            weight => (!has_equal_weights).then(|| format!("{weight}:")),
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
        Kind::Lexed(_) | Kind::Gap(_) => unreachable!("a grammar is printed before its tokens are prepared"),
        Kind::Call(rule) => name(rule),
        Kind::Guard { flag, on } => format!("{}{}", if *on { '&' } else { '!' }, name(flag)),
        Kind::Data(inner) => data::data(inner),
        Kind::Group(inner) => format!("({})", alternatives(inner).join(" | ")),
        Kind::Repeat(repeat) => repetition(repeat),
        Kind::Except(left, right) => format!("{} - {}", operand(left), operand(right)),
        Kind::Label(label, inner) => format!("{}:{}", name(label), item(inner)),
        Kind::Constant(label, value) => format!("{}={}", name(label), constant(value)),
        Kind::Demand(inner, level) => format!("{}^{}", operand(inner), name(level)),
        Kind::Modify(inner, modifiers) if let [only @ Modifier::Arguments(_)] = &modifiers[..] => {
            item(inner) + &modifier(only)
        }
        Kind::Modify(inner, modifiers) if let [only @ Modifier::Bind(_)] = &modifiers[..] => {
            modifier(only) + &item(inner)
        }
        Kind::Modify(inner, modifiers) => {
            format!("{}{{{}}}", operand(inner), modifiers.iter().map(modifier).collect::<Vec<_>>().join(", "))
        }
    }
}

/// Prints the operand of an operator, in brackets if it needs them.
fn operand(expr: &Expr) -> String {
    let needs_brackets = match &expr.kind {
        Kind::Except(..) | Kind::Label(..) | Kind::Constant(..) | Kind::Guard { .. } => true,
        Kind::Modify(_, modifiers) => matches!(modifiers[..], [Modifier::Bind(_)]),
        _ => expr.writes_nothing(),
    };
    if needs_brackets { format!("({})", item(expr)) } else { item(expr) }
}

fn repetition(repeat: &Repeat) -> String {
    let bounds = match (repeat.min, repeat.max) {
        _ if repeat.is_each => "{each}".to_owned(),
        (0, Some(1)) => "?".to_owned(),
        (0, None) => "*".to_owned(),
        (1, None) => "+".to_owned(),
        (min, None) => format!("{{{min},}}"),
        (min, Some(max)) if min == max => format!("{{{min}}}"),
        (min, Some(max)) => format!("{{{min},{max}}}"),
    };
    let chance = if let (0.5, _) | (_, true) = (repeat.chance, repeat.is_each) {
        String::new()
    } else {
        format!("@{}", repeat.chance)
    };
    let lazy = if repeat.is_lazy { "{lazy}" } else { "" };
    let greedy = if repeat.is_greedy { "{greedy}" } else { "" };
    let separator = repeat.separator.as_ref().map(|each| format!(" % {}", item(each))).unwrap_or_default();
    format!("{}{bounds}{chance}{lazy}{greedy}{separator}", operand(&repeat.body))
}

fn modifier(modifier: &Modifier) -> String {
    match modifier {
        Modifier::Raise(flag, 1) => format!("+{}", name(flag)),
        Modifier::Raise(flag, step) => format!("+{}*{step}", name(flag)),
        Modifier::Clear(flag) => format!("-{}", name(flag)),
        Modifier::Token => "token".to_owned(),
        Modifier::Scope => "scope".to_owned(),
        Modifier::First => "first".to_owned(),
        Modifier::Arguments(arguments) => data::in_parentheses(arguments, data::term),
        Modifier::Bind(variable) => format!("${}=", variable.text),
        Modifier::Indent(text) => format!("indent {}", quoted(text)),
        Modifier::Assign(set, sources) if sources.is_empty() => format!("{} = none", name(set)),
        Modifier::Assign(set, sources) => format!("{} = {}", name(set), names(sources, " | ")),
        Modifier::Names(NameUse::Fresh, set) => format!("fresh {}", name(set)),
        Modifier::Names(NameUse::From, set) => format!("from {}", name(set)),
        Modifier::Names(NameUse::Not, set) => format!("not {}", name(set)),
        Modifier::Names(NameUse::Into, set) => format!("into {}", name(set)),
    }
}

fn names<'a>(names: impl IntoIterator<Item = &'a Name>, separator: &str) -> String {
    names.into_iter().map(name).collect::<Vec<_>>().join(separator)
}
