//! The Fuzzing Book's grammars, saved as JSON: `{"<rule>": ["text and <other> rules", ...]}`.
//!
//! In the form of fzero, F1 and Grammar-Mutator an expansion is a list of tokens: `["text and ", "<other>"]`.

use std::collections::HashSet;

use super::Attempt;
use super::cursor::Read;
use super::json::{self, Json, Value};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Kind, MAX_NESTING, Name, Rule, bounds};

const FORM: &str = r#"a rule looks like `"<name>": ["text <other>", ["likely", {"prob": 0.9}]]`"#;

/// Chances that should add up to 1 may be off by this much.
const ROUNDING: f64 = 1e-5;

struct Reader<'a> {
    keys: HashSet<&'a str>,
    has_operators: bool,
    has_token_lists: bool,
    warnings: Vec<Diagnostic>,
}

pub fn is_json(text: &str) -> bool {
    json::without_blanks(text).starts_with('{')
}

/// Whether all that could be an operator stands between two rules, as in `<a>+<b>`.
pub fn has_doubtful_operators(text: &str) -> bool {
    let operators = [">?", ">*", ">+", ")?", ")*", ")+"].iter().flat_map(|sign| text.match_indices(sign));
    let mut rests = operators.map(|(at, _)| &text[at + 2..]).peekable();
    rests.peek().is_some() && rests.all(|rest| rest.starts_with('<'))
}

pub fn read(text: &str, source: usize, has_operators: bool) -> Attempt {
    let members = match json::parse(text, source) {
        Ok(Json { value: Value::Object(members), .. }) => members,
        Ok(other) => return Attempt::failed(Diagnostic::error(other.span, "expected `{`", FORM)),
        Err(error) => return Attempt::failed(error),
    };
    let has_list = |[_, json]: &[Json; 2]| matches!(&json.value, Value::List(all) if all.iter().any(|each| tokens(each).is_some()));
    let keys = members.iter().filter_map(|[key, _]| key.text()).collect();
    let mut reader =
        Reader { keys, has_operators, has_token_lists: members.iter().any(has_list), warnings: Vec::new() };
    let mut attempt = Attempt::default();
    for member in &members {
        match reader.rule(member) {
            Ok(rule) => attempt.grammar.rules.push(rule),
            Err(error) => attempt.errors.push(error),
        }
    }
    Attempt { warnings: reader.warnings, ..attempt }
}

fn tokens(expansion: &Json) -> Option<Vec<(&str, Span)>> {
    let Value::List(tokens) = &expansion.value else { return None };
    tokens.iter().map(|token| Some((token.text()?, token.span))).collect()
}

/// The name of a key, which in a token list can be any text.
fn name_of(key: &str) -> String {
    let inside = key.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(key);
    let name = inside.replace(|c: char| "<>".contains(c) || c.is_whitespace(), "_");
    if name.is_empty() { "_".to_owned() } else { name }
}

impl Reader<'_> {
    fn rule(&mut self, [key, expansions]: &[Json; 2]) -> Read<Rule> {
        let is_name = |text: &&str| self.has_token_lists || is_nonterminal(text);
        let name = key.text().filter(is_name).map(name_of);
        let name =
            name.ok_or_else(|| Diagnostic::error(key.span, "expected a name in angle brackets", FORM))?;
        let expansions = match &expansions.value {
            Value::List(list) if !list.is_empty() => list.iter().map(|each| self.expansion(each)),
            _ => {
                return Err(Diagnostic::error(
                    expansions.span,
                    "expected a list of one or more expansions",
                    FORM,
                ));
            }
        };
        let expansions = expansions.collect::<Read<Vec<_>>>()?;
        let given: f64 = expansions.iter().filter_map(|(chance, _)| *chance).sum();
        let others = expansions.iter().filter(|(chance, _)| chance.is_none()).count();
        if given > 1.0 + ROUNDING {
            let hint = "expansions without `prob` share what the others leave of 1";
            return Err(Diagnostic::error(
                key.span,
                format!("the chances of this rule add up to {given}"),
                hint,
            ));
        }
        // Rounded, because `convert` shows it.
        let share = if others == expansions.len() {
            1.0
        } else {
            ((1.0 - given).max(0.0) / others.max(1) as f64 * 1e9).round() / 1e9
        };
        let alternatives =
            expansions.into_iter().map(|(chance, items)| Alternative::new(chance.unwrap_or(share), items));
        Ok(Rule::new(Name::new(name, key.span), alternatives.collect()))
    }

    /// Its chance, if it has one, and its items.
    fn expansion(&mut self, json: &Json) -> Read<(Option<f64>, Vec<Expr>)> {
        if let Some(text) = json.text() {
            return Ok((None, items(text, json.span, self.has_operators)?));
        }
        if let Some(tokens) = tokens(json) {
            return Ok((None, joined(tokens.into_iter().map(|(text, span)| self.token(text, span)))));
        }
        if let Value::List(pair) = &json.value
            && let [Json { value: Value::Text(text), span }, Json { value: Value::Object(options), .. }] =
                &pair[..]
        {
            return Ok((chance(options)?, items(text, *span, self.has_operators)?));
        }
        Err(Diagnostic::error(
            json.span,
            "expected a string, a string and its options, or a list of strings",
            FORM,
        ))
    }

    /// As in those tools, a token that is no key is text.
    fn token(&mut self, text: &str, span: Span) -> Expr {
        if self.keys.contains(text) {
            return Expr::call(name_of(text), span);
        }
        if is_nonterminal(text) && text[1..].starts_with(char::is_alphabetic) {
            let hint = "define it if it is meant as a rule; as text, `\"<\", \"name>\"` has no warning";
            self.warnings.push(Diagnostic::warning(
                span,
                format!("no rule is called `{text}`, so this is text"),
                hint,
            ));
        }
        Kind::Text(text.to_owned()).at(span)
    }
}

fn is_nonterminal(text: &str) -> bool {
    nonterminal(text).is_some_and(|name| name.len() + 2 == text.len())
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
fn items(mut text: &str, span: Span, has_operators: bool) -> Read<Vec<Expr>> {
    let expr = |kind| Expr { kind, span };
    // Each open parenthesis with its position among the items, and how deep groups nest behind it.
    let (mut items, mut open) = (Vec::new(), Vec::<(usize, usize)>::new());
    while let Some(next) = text.chars().next() {
        let name = nonterminal(text);
        text = &text[name.map_or(next.len_utf8(), |name| name.len() + 2)..];
        let bounds = bounds(text).filter(|_| has_operators);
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
        text = &text[usize::from(bounds.is_some())..];
        items.push(bounds.into_iter().fold(expr(body), Expr::repeated));
    }
    Ok(joined(items))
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
