//! The part of the resolver that reads the match expression of a quantifier into a flat list of [`Element`]s.
//!
//! ```text
//! "{<name> n} = <value>[;]"
//!
//! Node(name, Some(n)), Text(" = "), Node(value, None), Optional(1), Text(";")
//! ```
//!
//! An optional part cannot contain another one, or a variable. A *sort* is the set of nodes that `<name>` stands for in
//! a constraint.

use super::lex::{Token, continues_name, next_character, rule_name};
use super::{Read, Resolver, error};
use crate::constraint::formula::{Element, Sort};

/// The most elements in one match expression. Matching recurses once for each.
const MAX_ELEMENTS: usize = 200;

const HELP: &str =
    r"`{<rule> name}` binds a node and `[...]` is optional; as text, write `\{`, `\[` and `\<`";

impl<'a> Resolver<'a> {
    /// Reads the string `token` as a match expression for nodes of sort `whole`, and brings its variables into scope.
    pub fn pattern(&mut self, token: Token<'a>, whole: Sort) -> Read<Vec<Element>> {
        let (mut rest, mut elements, mut optional) = (token.inner(), Vec::new(), None);
        let mut text = Vec::new();
        loop {
            // `rest` ends one byte before the token does, at the closing quote.
            let (at, next) = (token.end() - 1 - rest.len(), rest.chars().next());
            let rule = rule_name(rest, |name| self.is_sort(name));
            let is_text = rule.is_none()
                && !matches!((next, optional), (None | Some('{' | '['), _) | (Some(']'), Some(_)));
            if is_text {
                let plain =
                    rest.strip_prefix('\\').filter(|rest| rest.starts_with(['{', '}', '[', ']', '<']));
                rest = next_character(plain.unwrap_or(rest), self.constraints.encoding, &mut text);
                continue;
            }
            elements.extend((!text.is_empty()).then(|| Element::Text(std::mem::take(&mut text))));
            let (mut length, mut node) = (1, rule.map(|rule| (rule, None)));
            match (next, optional) {
                _ if elements.len() > MAX_ELEMENTS => {
                    let help = format!("the limit is {MAX_ELEMENTS} parts");
                    return error(at, "this match expression is too long", help);
                }
                (None, None) => return self.matchable(elements, whole, token),
                // The name, and its two angle brackets.
                (Some('<'), _) => length = rule.map_or(0, str::len) + 2,
                (Some('['), None) => optional = Some(elements.len()),
                (Some(']'), Some(first)) => {
                    elements.insert(first, Element::Optional(elements.len() - first));
                    optional = None;
                }
                (Some('{'), None) => {
                    let Some((rule, name, rest_after)) = self.binding(&rest[1..]) else {
                        return error(at, "expected a rule and a name in these braces", HELP);
                    };
                    (length, node) = (rest.len() - rest_after.len(), Some((rule, Some(name))));
                }
                _ => return error(at, "expected the `]` of an optional part", HELP),
            }
            if let Some((rule, name)) = node {
                let sort = self.sort(rule, at)?;
                let var = name.map(|_| self.constraints.variable(sort));
                self.bound.extend(name.zip(var));
                elements.push(Element::Node(sort, var));
            }
            rest = &rest[length..];
        }
    }

    /// Reads `<rule> name}`, the text after a `{`. Returns the rule, the name and the remaining text, or `None` if it
    /// is malformed.
    fn binding(&self, text: &'a str) -> Option<(&'a str, &'a str, &'a str)> {
        let (inside, rest) = text.trim_start().split_once('}')?;
        let rule = rule_name(inside, |name| self.is_sort(name))?;
        let name = inside[rule.len() + 2..].trim();
        (!name.is_empty() && name.chars().all(continues_name)).then_some((rule, name, rest))
    }

    /// Returns the elements if some node of sort `whole` can fit them. Otherwise a `forall` would always hold, so that
    /// is an error.
    fn matchable(&mut self, elements: Vec<Element>, whole: Sort, token: Token) -> Read<Vec<Element>> {
        if crate::constraint::solve::can_match(self.constraints, self.plan, &elements, whole) {
            return Ok(elements);
        }
        let rule = &self.constraints.sorts[whole.0];
        error(token.at, format!("no `<{rule}>` looks like this match expression"), HELP)
    }
}
