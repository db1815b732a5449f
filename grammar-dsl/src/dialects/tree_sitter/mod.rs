//! Reads the `grammar.json` that tree-sitter makes of a grammar, as a grammar with a contextual lexer.
//!
//! ```text
//! tree-sitter:  pair: seq(field("key", $.name), "=", /\d+/)      name: /[a-z]+/      extras: [/\s/]
//! native:       @contextual_lexer
//!               @lexer name pair_token1 extra_token1{skip}
//!               pair ::= key:name "=" pair_token1
//! ```
//!
//! This file reads the top level. `node` checks the shape of the JSON, `rules` converts parser rules, and `precedence`
//! finds their levels. `tokens` converts tokens, and `patterns` their regular expressions.

mod node;
mod patterns;
mod precedence;
mod rules;
mod tokens;

use std::collections::{HashMap, HashSet};

use super::Attempt;
use super::json::{self, Json};
use crate::diagnostic::{Diagnostic, Parsed};
use crate::source::Span;
use crate::syntax::{Declaration, LexerRule, Name, Rule};
use node::{Node, Shape};

/// Bounds the recursion of the JSON parser. Each level of a rule takes up to two.
const MAX_JSON_NESTING: usize = 256;

/// The state of the conversion.
#[derive(Default)]
struct Reader<'a> {
    attempt: Attempt,
    definitions: HashMap<&'a str, &'a Node>,
    /// The names of all rules, the new ones included.
    names: HashSet<String>,
    /// The tokens, in the order of preference.
    tokens: Vec<LexerRule>,
    /// The index in `tokens` for each distinct token, by its printed body and its commands.
    token_indices: HashMap<(String, bool, i32), usize>,
    /// The rule for each alias and the printed body that it renames.
    aliases: HashMap<(String, String), Name>,
    levels: precedence::Levels,
    word: Option<&'a str>,
    /// The sets of reserved words. The first holds wherever no other is chosen.
    reserved: Vec<(&'a str, Vec<&'a Node>)>,
    /// The name of the rule that is being converted.
    current: &'a str,
}

/// Whether `text` looks like such a file, and not like the JSON of a fuzzer. Two of its three usual keys are
/// enough, so that a damaged file still gets this reader's errors.
pub fn is_grammar(text: &str) -> bool {
    let has_key = |key| {
        text.match_indices(key)
            .any(|(at, key): (_, &str)| text[at + key.len()..].trim_start().starts_with(':'))
    };
    json::without_blanks(text).starts_with('{')
        && ["\"name\"", "\"rules\"", "\"type\""].into_iter().filter(|&key| has_key(key)).count() > 1
}

pub fn read(text: &str, source: usize) -> Attempt {
    json::parse(text, source, MAX_JSON_NESTING)
        .and_then(|json| convert(&json))
        .unwrap_or_else(Attempt::failed)
}

fn convert(json: &Json) -> Parsed<Attempt> {
    let rules = node::members(node::required(json, "rules")?, node::read)?;
    let list = |key| json.member(key).map_or(Ok(Vec::new()), node::list);
    let (extras, externals) = (list("extras")?, list("externals")?);
    let reserved = json.member("reserved").map_or(Ok(Vec::new()), |sets| node::members(sets, node::list))?;
    let lists = json.member("precedences").and_then(Json::list).unwrap_or_default();
    let mut reader = Reader {
        levels: precedence::Levels::find(&rules, &lists.iter().map(node::list).collect::<Parsed<Vec<_>>>()?),
        definitions: rules.iter().map(|(name, node)| (name.text.as_str(), node)).collect(),
        names: rules
            .iter()
            .map(|(name, _)| &name.text)
            .chain(externals.iter().filter_map(Node::symbol))
            .cloned()
            .collect(),
        word: json.member("word").and_then(Json::text),
        reserved: reserved.iter().map(|(name, words)| (name.text.as_str(), words.iter().collect())).collect(),
        ..Reader::default()
    };
    reader.attempt.grammar.start = rules.first().map(|(name, _)| name.clone());
    reader.attempt.grammar.declarations =
        reader.levels.declarations(Span { end: json.span.start + 1, ..json.span });
    let of_start = rules.first().map(|(_, start)| reader.reach(start)).unwrap_or_default();
    let in_extras = reader.rules_of_extras(&extras, &of_start);
    let is_reached = |name: &Name| of_start.contains(&*name.text) || in_extras.contains(&*name.text);
    reader.attempt.warnings.extend(warning_if_sorted(&rules, is_reached));
    // A token that has a name goes first, so that an equal token without one becomes a use of it.
    let is_token = |index: usize, node: &Node| index > 0 && node.is_token() && !node.is_plain_text();
    let is_extra = |name: &Name| extras.iter().any(|extra| extra.symbol() == Some(&name.text));
    for (_, (name, node)) in
        rules.iter().enumerate().filter(|(index, (name, node))| is_token(*index, node) && !is_extra(name))
    {
        reader.named_token(name, node);
    }
    for (index, (name, node)) in rules.iter().enumerate() {
        reader.current = &name.text;
        if in_extras.contains(name.text.as_str()) && (is_extra(name) || !is_token(index, node)) {
            let body = reader.text_of(node, true);
            reader.define(name.clone(), body);
        } else if !is_token(index, node) && (index == 0 || is_reached(name)) {
            // tree-sitter drops the parser rules that the start does not lead to.
            let body = reader.item(node, None);
            reader.define(name.clone(), body);
        }
    }
    reader.add_reserved_words();
    reader.add_externals(&externals, &in_extras);
    reader.add_extras(&extras, &in_extras);
    Ok(reader.finish())
}

/// Many JSON tools sort keys, and that silently makes another rule the start.
fn warning_if_sorted(rules: &[(Name, Node)], is_reached: impl Fn(&Name) -> bool) -> Option<Diagnostic> {
    let ((start, _), rest) = rules.split_first()?;
    let is_suspect =
        rules.is_sorted_by_key(|(name, _)| &name.text) && !rest.iter().all(|(name, _)| is_reached(name));
    let message = format!("the rules are in alphabetical order, so the start is `{}`", start.text);
    let hint = "the first rule is the start; use the file as `tree-sitter generate` wrote it";
    is_suspect.then(|| Diagnostic::warning(start.span, message, hint))
}

impl<'a> Reader<'a> {
    /// The names of the extras, and of the rules and tokens inside them. An extra is read as one token, so one that
    /// shares a parser rule with the rest of the grammar is left out.
    fn rules_of_extras(&mut self, extras: &'a [Node], of_start: &HashSet<&str>) -> HashSet<&'a str> {
        let mut all = HashSet::new();
        for extra in extras {
            let own = self.reach(extra);
            let is_shared = |name: &&str| {
                of_start.contains(name) && self.definitions.get(name).is_some_and(|node| !node.is_token())
            };
            if let (Some(name), true) = (extra.symbol(), own.iter().any(is_shared)) {
                let message =
                    format!("`{name}` is not skipped, because it has parser rules that others use too");
                let hint =
                    format!("an extension can define it as plain text, and add `@lexer {name}{{skip}}`");
                self.attempt.warnings.push(Diagnostic::warning(extra.span, message, hint));
            } else {
                all.extend(own);
            }
        }
        all
    }

    /// The names that `node` leads to.
    fn reach(&self, node: &'a Node) -> HashSet<&'a str> {
        let (mut reached, mut pending) = (HashSet::new(), vec![node]);
        while let Some(node) = pending.pop() {
            pending.extend(node.children());
            let new = node.symbol().filter(|name| reached.insert(name.as_str()));
            pending.extend(new.and_then(|name| self.definitions.get(name.as_str())));
        }
        reached
    }

    /// Lists the tokens of the external scanner that the rules use and do not define. They stay undefined, for an
    /// extension to supply.
    fn add_externals(&mut self, externals: &[Node], in_extras: &HashSet<&str>) {
        let (rules, mut used) = (&self.attempt.grammar.rules, HashSet::new());
        let is_used_by_parser = |rule: &&Rule| !in_extras.contains(rule.name.text.as_str());
        used.extend(rules.iter().filter(is_used_by_parser).flat_map(Rule::calls).map(|name| &name.text));
        for external in externals {
            let Shape::Symbol(name) = &external.shape else { continue };
            if !self.definitions.contains_key(name.as_str()) && used.contains(name) {
                let name = Name::new(name, external.span);
                self.tokens.push(LexerRule { is_conditional: true, ..LexerRule::new(name, None) });
            }
        }
    }

    fn add_extras(&mut self, extras: &[Node], in_extras: &HashSet<&str>) {
        self.current = "extra";
        for extra in extras {
            let (name, definition) = match extra.symbol() {
                Some(name) if !in_extras.contains(name.as_str()) => continue,
                // One that only the external scanner reads is not needed for any output.
                Some(name) => match self.definitions.get(name.as_str()) {
                    Some(&definition) => (Name::new(name, extra.span), definition),
                    None => continue,
                },
                None => {
                    let (name, body) = (self.token_name(extra.span), self.text_of(extra, false));
                    self.define(name.clone(), body);
                    (name, extra)
                }
            };
            self.tokens.push(LexerRule {
                is_skipped: true,
                priority: definition.priority(),
                ..LexerRule::new(name, None)
            });
        }
    }

    fn finish(self) -> Attempt {
        let (mut attempt, mut tokens) = (self.attempt, self.tokens);
        let rules = attempt.grammar.by_name();
        // Among equally long matches, an external token wins. Then a fixed text wins over a pattern, and then the
        // earlier token.
        tokens.sort_by_cached_key(|token| {
            let body = rules.get(token.name.text.as_str()).and_then(|rule| rule.sole_item());
            (!token.is_conditional, body.is_none_or(|body| body.literal().is_none()), token.name.span)
        });
        attempt.grammar.declarations.push(Declaration::ContextualLexer);
        attempt.grammar.declarations.extend(tokens.into_iter().map(Declaration::Lexer));
        attempt.grammar.rules.sort_by_key(|rule| rule.name.span);
        attempt
    }
}
