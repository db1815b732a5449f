//! The Fuzzing Book's grammars, saved as JSON: `{"<rule>": ["text and <other> rules", ...]}`.

use super::json::{self, Json, Value};
use crate::diagnostic::{Diagnostic, Report};
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Grammar, Kind, Name, Repeat, Rule};

const FORM: &str = r#"a rule looks like `"<name>": ["text <other>", ["likely", {"prob": 0.9}]]`"#;

/// As in the native syntax.
const MAX_NESTING: usize = 100;

/// Chances that should add up to 1 may be off by this much.
const ROUNDING: f64 = 1e-5;

type Read<T> = Result<T, Diagnostic>;

/// Reads source number `source` of the report. Gives nothing after an error.
pub fn read(source: usize, report: &mut Report) -> Option<Grammar> {
    let json = json::parse(&report.sources[source].text, source).map_err(|error| report.push(error)).ok()?;
    let Value::Object(members) = json.value else { return None };
    let rules: Vec<_> =
        members.iter().map(|member| rule(member).map_err(|error| report.push(error)).ok()).collect();
    Some(Grammar { rules: rules.into_iter().collect::<Option<_>>()?, ..Grammar::default() })
}

fn rule([key, expansions]: &[Json; 2]) -> Read<Rule> {
    let name = match &key.value {
        Value::Text(text) => nonterminal(text).filter(|name| name.len() + 2 == text.len()),
        _ => None,
    };
    let name = name.ok_or_else(|| Diagnostic::error(key.span, "expected a name in angle brackets", FORM))?;
    let expansions = match &expansions.value {
        Value::List(list) if !list.is_empty() => list.iter().map(expansion).collect::<Read<Vec<_>>>()?,
        _ => {
            return Err(Diagnostic::error(
                expansions.span,
                "expected a list of one or more expansions",
                FORM,
            ));
        }
    };
    let given: f64 = expansions.iter().filter_map(|(chance, _)| *chance).sum();
    let others = expansions.iter().filter(|(chance, _)| chance.is_none()).count();
    if given > 1.0 + ROUNDING {
        let hint = "expansions without `prob` share what the others leave of 1";
        return Err(Diagnostic::error(key.span, format!("the chances of this rule add up to {given}"), hint));
    }
    let share = (1.0 - given).max(0.0) / others.max(1) as f64;
    let alternatives =
        expansions.into_iter().map(|(chance, items)| Alternative::new(chance.unwrap_or(share), items));
    let name = Name { text: name.to_owned(), span: key.span };
    Ok(Rule { name, view: None, adds: false, alternatives: alternatives.collect() })
}

/// Its chance, if it has one, and its items.
fn expansion(json: &Json) -> Read<(Option<f64>, Vec<Expr>)> {
    match &json.value {
        Value::Text(text) => return Ok((None, items(text, json.span)?)),
        Value::List(pair) => {
            if let [Json { value: Value::Text(text), span }, Json { value: Value::Object(options), .. }] =
                &pair[..]
            {
                return Ok((chance(options)?, items(text, *span)?));
            }
        }
        _ => {}
    }
    Err(Diagnostic::error(json.span, "expected a string, or a string and its options", FORM))
}

fn chance(options: &[[Json; 2]]) -> Read<Option<f64>> {
    options.iter().try_fold(None, |_, [key, value]| match (&key.value, &value.value) {
        (Value::Text(name), &Value::Number(chance)) if name == "prob" && (0.0..=1.0).contains(&chance) => {
            Ok(Some(chance))
        }
        (Value::Text(name), Value::Word) if name == "prob" => Ok(None),
        _ => Err(Diagnostic::error(
            key.span.to(value.span),
            "this option is not supported",
            "only `prob` is, from 0 to 1",
        )),
    })
}

/// The name of the rule that `text` starts with. Any other `<` is text.
fn nonterminal(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('<')?;
    let end = rest.find(['<', '>', ' ']).filter(|&end| end > 0 && rest[end..].starts_with('>'))?;
    Some(&rest[..end])
}

/// `?`, `*` and `+` are operators only behind a rule or a group. Parentheses are a group only before
/// an operator, and with no others as text inside.
fn items(mut text: &str, span: Span) -> Read<Vec<Expr>> {
    let expr = |kind| Expr { kind, span };
    // Each open parenthesis with its position among the items, and how deep groups nest behind it.
    let (mut items, mut open) = (Vec::new(), Vec::<(usize, usize)>::new());
    while let Some(next) = text.chars().next() {
        let name = nonterminal(text);
        text = &text[name.map_or(next.len_utf8(), |name| name.len() + 2)..];
        let bounds = bounds(text);
        let body = if let Some(name) = name {
            Kind::Call(Name { text: name.to_owned(), span })
        } else if let Some((first, depth)) = open.pop_if(|_| next == ')' && bounds.is_some()) {
            if depth == MAX_NESTING {
                return Err(Diagnostic::error(span, "groups nest too deeply", "the limit is 100"));
            }
            open.last_mut().into_iter().for_each(|(_, outer)| *outer = (depth + 1).max(*outer));
            Kind::Group(vec![Alternative::new(1.0, joined(items.drain(first..).skip(1)))])
        } else {
            match next {
                '(' => open.push((items.len(), 0)),
                ')' => open.clear(),
                _ => {}
            }
            items.push(expr(Kind::Text(next.into())));
            continue;
        };
        items.push(expr(match bounds {
            Some((min, max)) => {
                text = &text[1..];
                Kind::Repeat(Box::new(Repeat { body: expr(body), separator: None, min, max, chance: 0.5 }))
            }
            None => body,
        }));
    }
    Ok(joined(items))
}

/// The fewest and the most rounds of the operator that `text` starts with.
fn bounds(text: &str) -> Option<(u32, Option<u32>)> {
    match text.bytes().next()? {
        b'?' => Some((0, Some(1))),
        b'*' => Some((0, None)),
        b'+' => Some((1, None)),
        _ => None,
    }
}

/// The same items, with neighbouring texts as one.
fn joined(items: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
    let mut joined: Vec<Expr> = Vec::new();
    for item in items {
        match (joined.last_mut().map(|last| &mut last.kind), &item.kind) {
            (Some(Kind::Text(text)), Kind::Text(more)) => text.push_str(more),
            _ => joined.push(item),
        }
    }
    joined
}
