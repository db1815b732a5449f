//! Parses the grammars of The Fuzzing Book, saved as JSON. `detect` calls this for a file that starts with `{`.
//!
//! The file maps each rule to a list of *expansions*, which is the book's word for alternatives. An expansion is a
//! string in which `<name>` calls a rule, or a pair of such a string and its options:
//!
//! ```text
//! {"<sum>": ["<digit>+", ["(<sum>)", {"prob": 0.1}]]}
//! sum ::= 0.9: digit+ | 0.1: "(" sum ")"
//! ```
//!
//! In the files of fzero, F1 and Grammar-Mutator, an expansion is instead a list of tokens, each of which is either a
//! key or text: `["(", "<sum>", ")"]`.

use std::collections::HashSet;

use super::Attempt;
use super::json::{self, Json, Value};
use crate::diagnostic::{Diagnostic, Parsed, fail};
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Kind, MAX_NESTING, Name, Rule, bounds};

/// The hint for errors in the shape of a rule.
const FORM: &str = r#"a rule looks like `"<name>": ["text <other>", ["likely", {"prob": 0.9}]]`"#;

/// Chances that should add up to 1 may be off by this much.
const ROUNDING: f64 = 1e-5;

/// Bounds the recursion of the JSON parser. Such a grammar only nests four deep.
const MAX_JSON_NESTING: usize = 32;

/// Converts the members of the JSON object to rules.
struct Reader<'a> {
    /// The names of all rules as they are written, with any angle brackets.
    keys: HashSet<&'a str>,
    /// Whether `?`, `*` and `+` can be operators. If not, they are always text.
    has_operators: bool,
    /// Whether some expansion is a list of tokens. Keys then need no angle brackets.
    has_token_lists: bool,
    warnings: Vec<Diagnostic>,
}

pub fn is_json(text: &str) -> bool {
    json::without_blanks(text).starts_with('{')
}

/// Whether `text` has signs that could be operators, and a rule follows every one of them, as in `<a>+<b>`. Such a sign
/// may well be meant as text.
pub fn has_ambiguous_operators(text: &str) -> bool {
    let operators = [">?", ">*", ">+", ")?", ")*", ")+"].iter().flat_map(|sign| text.match_indices(sign));
    let mut rests = operators.map(|(at, _)| &text[at + 2..]).peekable();
    rests.peek().is_some() && rests.all(|rest| rest.starts_with('<'))
}

pub fn read(text: &str, source: usize, has_operators: bool) -> Attempt {
    let members = match json::parse(text, source, MAX_JSON_NESTING) {
        Ok(Json { value: Value::Object(members), .. }) => members,
        Ok(other) => return Attempt::failed(Diagnostic::error(other.span, "expected `{`", FORM)),
        Err(error) => return Attempt::failed(error),
    };
    let has_list =
        |[_, json]: &[Json; 2]| json.list().is_some_and(|all| all.iter().any(|each| tokens(each).is_some()));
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

/// The strings of `expansion` with their spans. Returns `None` unless it is a list of strings.
fn tokens(expansion: &Json) -> Option<Vec<(&str, Span)>> {
    expansion.list()?.iter().map(|token| Some((token.text()?, token.span))).collect()
}

/// Makes a valid rule name of a key, which in a file of token lists can be any text.
fn name_of(key: &str) -> String {
    let inside = key.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(key);
    let name = inside.replace(|c: char| "<>".contains(c) || c.is_whitespace(), "_");
    if name.is_empty() { "_".to_owned() } else { name }
}

impl Reader<'_> {
    fn rule(&mut self, [key, expansions]: &[Json; 2]) -> Parsed<Rule> {
        let is_name = |text: &&str| self.has_token_lists || is_nonterminal(text);
        let name = key.text().filter(is_name).map(name_of);
        let name =
            name.ok_or_else(|| Diagnostic::error(key.span, "expected a name in angle brackets", FORM))?;
        let Some(list @ [_, ..]) = expansions.list() else {
            return fail(expansions.span, "expected a list of one or more expansions", FORM);
        };
        let expansions = list.iter().map(|each| self.expansion(each)).collect::<Parsed<Vec<_>>>()?;
        let given: f64 = expansions.iter().filter_map(|(chance, _)| *chance).sum();
        let others = expansions.iter().filter(|(chance, _)| chance.is_none()).count();
        if given > 1.0 + ROUNDING {
            let hint = "expansions without `prob` share what the others leave of 1";
            return fail(key.span, format!("the chances of this rule add up to {given}"), hint);
        }
        // Expansions without a chance share what the others leave. The share is rounded, because `convert` prints it.
        let share = if others == expansions.len() {
            1.0
        } else {
            ((1.0 - given).max(0.0) / others.max(1) as f64 * 1e9).round() / 1e9
        };
        let alternatives =
            expansions.into_iter().map(|(chance, items)| Alternative::new(chance.unwrap_or(share), items));
        Ok(Rule::new(Name::new(name, key.span), alternatives.collect()))
    }

    /// Converts one expansion to its chance, if it has one, and its items.
    fn expansion(&mut self, json: &Json) -> Parsed<(Option<f64>, Vec<Expr>)> {
        if let Some(text) = json.text() {
            return Ok((None, items(text, json.span, self.has_operators)?));
        }
        if let Some(tokens) = tokens(json) {
            return Ok((None, joined(tokens.into_iter().map(|(text, span)| self.token(text, span)))));
        }
        if let Some([first, Json { value: Value::Object(options), .. }]) = json.list()
            && let Some(text) = first.text()
        {
            return Ok((chance(options)?, items(text, first.span, self.has_operators)?));
        }
        fail(json.span, "expected a string, a string and its options, or a list of strings", FORM)
    }

    /// Converts one token of a list. As in the tools that use such lists, a token that is not a key is text.
    fn token(&mut self, text: &str, span: Span) -> Expr {
        if self.keys.contains(text) {
            return Expr::call(name_of(text), span);
        }
        if is_nonterminal(text) && text[1..].starts_with(char::is_alphabetic) {
            let hint = "define it if it is meant as a rule; as text, `\"<\", \"name>\"` has no warning";
            let message = format!("no rule is called `{text}`, so this is text");
            self.warnings.push(Diagnostic::warning(span, message, hint));
        }
        Kind::Text(text.to_owned()).at(span)
    }
}

/// Whether all of `text` is one `<name>`.
fn is_nonterminal(text: &str) -> bool {
    nonterminal(text).is_some_and(|name| name.len() + 2 == text.len())
}

/// Reads the `prob` among an expansion's options. Returns `None` if it is absent or a word such as `null`, and fails on
/// any other option.
fn chance(options: &[[Json; 2]]) -> Parsed<Option<f64>> {
    options.iter().try_fold(None, |_, [key, value]| match (&key.value, &value.value) {
        (Value::Text(name), &Value::Number(chance)) if name == "prob" && (0.0..=1.0).contains(&chance) => {
            Ok(Some(chance))
        }
        (Value::Text(name), Value::Null | Value::Boolean(_)) if name == "prob" => Ok(None),
        _ => fail(key.span.to(value.span), "this option is not supported", "only `prob` is, from 0 to 1"),
    })
}

/// The name in the `<name>` that `text` starts with. Returns `None` if there is none, and a `<` is then text.
fn nonterminal(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('<')?;
    let end = rest.find(['<', '>', ' ']).filter(|&end| end > 0 && rest[end..].starts_with('>'))?;
    Some(&rest[..end])
}

/// Splits the string of an expansion into text, calls and repetitions.
///
/// `?`, `*` and `+` are operators only directly after a call or a group. Parentheses form a group only if an operator
/// follows them, and if they enclose no parentheses that are text.
fn items(mut text: &str, span: Span, has_operators: bool) -> Parsed<Vec<Expr>> {
    // `open` has an entry for each unclosed `(`: its index in `items`, and how deeply groups nest after it.
    let (mut items, mut open) = (Vec::new(), Vec::<(usize, usize)>::new());
    while let Some(next) = text.chars().next() {
        let name = nonterminal(text);
        text = &text[name.map_or(next.len_utf8(), |name| name.len() + 2)..];
        let bounds = bounds(text).filter(|_| has_operators);
        let body = if let Some(name) = name {
            Kind::Call(Name { text: name.to_owned(), span })
        } else if let Some((first, depth)) = open.pop_if(|_| next == ')' && bounds.is_some()) {
            if depth == MAX_NESTING {
                return fail(span, "groups nest too deeply", "the limit is 100");
            }
            open.last_mut().into_iter().for_each(|(_, outer)| *outer = (depth + 1).max(*outer));
            Kind::Group(vec![Alternative::new(1.0, joined(items.drain(first..).skip(1)))])
        } else {
            match next {
                '(' => open.push((items.len(), 0)),
                ')' => open.clear(),
                _ => {}
            }
            items.push(Kind::Text(next.into()).at(span));
            continue;
        };
        text = &text[usize::from(bounds.is_some())..];
        items.push(bounds.into_iter().fold(body.at(span), Expr::repeated));
    }
    Ok(joined(items))
}

/// Merges neighbouring texts among `items`.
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
