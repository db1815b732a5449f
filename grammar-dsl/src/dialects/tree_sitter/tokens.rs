//! Converts the tokens of a tree-sitter grammar to lexer rules.
//!
//! A plain text stays a text in its parser rule. Every other token gets a rule, and equal tokens share one, as they do
//! in tree-sitter. A token that has no name is called after the rule that has it first, as in `pair_token1`.

use super::node::{Node, Shape};
use super::rules::{alternatives, choice, sequence};
use super::{Reader, patterns};
use crate::charset::CharSet;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Expr, Kind, LexerRule, Name, Rule, print_body};

impl<'a> Reader<'a> {
    /// The item for a token in a parser rule.
    pub fn token(&mut self, node: &Node) -> Expr {
        let body = self.text_of(node, false);
        if node.is_plain_text() {
            return body;
        }
        let index = self.token_index(node, None, body);
        Expr::call(&self.tokens[index].name.text, node.span)
    }

    /// Defines a rule that is one token.
    pub fn named_token(&mut self, name: &'a Name, node: &Node) {
        self.current = &name.text;
        let body = self.text_of(node, false);
        let index = self.token_index(node, Some(name), body);
        self.tokens[index].is_word |= self.word == Some(&name.text);
        if self.tokens[index].name.text != name.text {
            self.define(name.clone(), Expr::call(&self.tokens[index].name.text, name.span));
        }
    }

    /// The index in `tokens` of the token with this `body`, which is added if it is new.
    fn token_index(&mut self, node: &Node, name: Option<&Name>, body: Expr) -> usize {
        let mut rule = Rule::new(Name::new("", node.span), alternatives(body));
        let (is_immediate, priority) = (node.is_immediate(), node.priority());
        let index = *self
            .token_indices
            .entry((print_body(&rule), is_immediate, priority))
            .or_insert(self.tokens.len());
        if index == self.tokens.len() {
            rule.name = name.cloned().unwrap_or_else(|| self.token_name(node.span));
            self.tokens.push(LexerRule { is_immediate, priority, ..LexerRule::new(rule.name.clone(), None) });
            self.attempt.grammar.rules.push(rule);
        }
        index
    }

    pub fn token_name(&mut self, span: Span) -> Name {
        self.unused_name(&format!("{}_token", self.current), span)
    }

    /// Converts `node` as a part of one token. If it `has_gaps`, it is a rule of several tokens, and blanks may stand
    /// before each that is not immediate.
    pub fn text_of(&mut self, node: &Node, has_gaps: bool) -> Expr {
        let span = node.span;
        match &node.shape {
            Shape::Blank => Kind::Text(String::new()).at(span),
            Shape::Text(text) => Kind::Text(text.clone()).at(span),
            Shape::Pattern { source, is_caseless } => patterns::read(source, *is_caseless, span)
                .unwrap_or_else(|problem| {
                    let message =
                        format!("this pattern is not supported, so what needs it is left out: {problem}");
                    let hint = format!("an extension can replace `{}`", self.current);
                    self.attempt.warnings.push(Diagnostic::warning(span, message, hint));
                    Kind::Class(CharSet::new(Vec::new())).at(span)
                }),
            Shape::Symbol(name) => Expr::call(name, span),
            Shape::Sequence(members) => {
                let mut items = Vec::new();
                for member in members {
                    if has_gaps && !items.is_empty() && !member.is_immediate() {
                        items.push(
                            Kind::Class(CharSet::of(' ').union(&CharSet::of('\t')))
                                .at(span)
                                .repeated((0, None)),
                        );
                    }
                    items.push(self.text_of(member, has_gaps));
                }
                sequence(items.into_iter(), span)
            }
            Shape::Choice(members) => {
                choice(members.iter().map(|member| self.text_of(member, has_gaps)), span)
            }
            Shape::Repeat(least, content) => self.text_of(content, has_gaps).repeated((*least, None)),
            Shape::Token { content, .. } => self.text_of(content, false),
            Shape::Alias(_, content)
            | Shape::Field(_, content)
            | Shape::Precedence(_, _, content)
            | Shape::Transparent(content)
            | Shape::Reserved(_, content) => self.text_of(content, has_gaps),
        }
    }

    /// The words that are usually reserved, but not in the set with this name.
    pub fn freed_words(&self, set: Option<&str>) -> Vec<&'a Node> {
        let Some((_, own)) = self.reserved.iter().find(|(name, _)| Some(*name) == set) else {
            return Vec::new();
        };
        let is_same = |one: &Node, other: &Node| match (&one.shape, &other.shape) {
            (Shape::Text(one), Shape::Text(other)) | (Shape::Symbol(one), Shape::Symbol(other)) => {
                one == other
            }
            _ => false,
        };
        self.reserved[0]
            .1
            .iter()
            .copied()
            .filter(|word| !own.iter().any(|other| is_same(word, other)))
            .collect()
    }

    /// Marks the tokens of the usual set of reserved words.
    pub fn add_reserved_words(&mut self) {
        self.current = "reserved";
        for word in self.reserved.first().map(|(_, words)| words.clone()).unwrap_or_default() {
            let definition =
                word.symbol().map_or(Some(word), |name| self.definitions.get(name.as_str()).copied());
            let Some(definition) = definition.filter(|node| node.is_token()) else { continue };
            let body = self.text_of(definition, false);
            // This is the name that a text in a parser rule gets.
            let name = body.literal().map(|text| Name::new(format!("'{}'", text.escape_debug()), word.span));
            let index = self.token_index(definition, name.as_ref(), body);
            self.tokens[index].is_reserved = true;
        }
    }
}
