//! Converts the parser rules of a tree-sitter grammar.
//!
//! A field becomes a label. An alias becomes a rule of that name around what it renames. If the name is taken, the rule
//! gets a number, and `@alias` lets it answer to the name.

use super::Reader;
use super::node::{Associativity, Node, Shape};
use crate::charset::CharSet;
use crate::source::Span;
use crate::syntax::{Alternative, Declaration, Expr, Kind, Name, Rule, print_body};

impl Reader<'_> {
    pub fn define(&mut self, name: Name, body: Expr) {
        self.attempt.grammar.rules.push(Rule::new(name, alternatives(body)));
    }

    /// Converts a part of a parser rule. `reserved` names the set of reserved words, if that is not the usual one.
    pub fn item(&mut self, node: &Node, reserved: Option<&str>) -> Expr {
        let span = node.span;
        match &node.shape {
            Shape::Blank => Kind::Text(String::new()).at(span),
            Shape::Text(_) | Shape::Pattern { .. } | Shape::Token { .. } => self.token(node),
            Shape::Symbol(name) if self.word == Some(name) => {
                let freed = self
                    .freed_words(reserved)
                    .into_iter()
                    .map(|word| Alternative::new(0.0, vec![self.item(word, None)]));
                Expr::group(
                    [Alternative::of(Expr::call(name, span))].into_iter().chain(freed).collect(),
                    span,
                )
            }
            Shape::Symbol(name) => match self.levels.demanded_of(node) {
                Some(level) => Kind::Demand(Box::new(Expr::call(name, span)), level).at(span),
                None => Expr::call(name, span),
            },
            Shape::Sequence(members) => {
                let whole = sequence(members.iter().map(|member| self.item(member, reserved)), span);
                let Some(level) = self.levels.of(node) else { return whole };
                let levelled = |alternative| Alternative { level: Some(level.clone()), ..alternative };
                Kind::Group(alternatives(whole).into_iter().map(levelled).collect()).at(span)
            }
            Shape::Choice(members) => choice(members.iter().map(|member| self.item(member, reserved)), span),
            Shape::Repeat(least, content) => self.item(content, reserved).repeated((*least, None)),
            Shape::Alias(Some(alias), content) if content.symbol() != Some(alias) => {
                let body = self.item(content, reserved);
                Kind::Call(self.alias(alias, body, span)).at(span)
            }
            Shape::Field(name, content) => labelled(Name::new(name, span), self.item(content, reserved)),
            Shape::Precedence(_, Associativity::Right, content) => {
                let mut item = self.item(content, reserved);
                mark_greedy(&mut item);
                item
            }
            Shape::Alias(_, content) | Shape::Precedence(_, _, content) | Shape::Transparent(content) => {
                self.item(content, reserved)
            }
            Shape::Reserved(set, content) => self.item(content, Some(set)),
        }
    }

    /// The rule that gives `body` the name `alias`.
    fn alias(&mut self, alias: &str, body: Expr, span: Span) -> Name {
        let mut rule = Rule::new(Name::new(alias, span), alternatives(body));
        let key = (alias.to_owned(), print_body(&rule));
        if let Some(known) = self.aliases.get(&key) {
            return Name::new(&known.text, span);
        }
        if !self.names.insert(alias.to_owned()) {
            let name = self.unused_name(&format!("{alias}_alias"), span);
            let original = std::mem::replace(&mut rule.name, name.clone());
            self.attempt.grammar.declarations.push(Declaration::Alias(original, vec![name]));
        }
        let name = rule.name.clone();
        self.attempt.grammar.rules.push(rule);
        self.aliases.insert(key, name.clone());
        name
    }

    /// `stem` with the lowest number that makes it a new name.
    pub fn unused_name(&mut self, stem: &str, span: Span) -> Name {
        let mut number = 1;
        while !self.names.insert(format!("{stem}{number}")) {
            number += 1;
        }
        Name::new(format!("{stem}{number}"), span)
    }
}

/// The alternatives that `body` stands for.
pub fn alternatives(body: Expr) -> Vec<Alternative> {
    match body.kind {
        Kind::Group(alternatives) => alternatives,
        _ => vec![Alternative::of(body)],
    }
}

/// A sequence, into which nested sequences have been merged.
pub fn sequence(items: impl Iterator<Item = Expr>, span: Span) -> Expr {
    let flat = items.flat_map(|item| match item.kind {
        Kind::Group(mut inner) if inner.len() == 1 && inner[0].level.is_none() => inner.remove(0).items,
        _ => vec![item],
    });
    Expr::sequence(flat.collect(), span)
}

/// A choice. One that has the empty text becomes an optional item, and one that has nothing matches nothing.
pub fn choice(members: impl Iterator<Item = Expr>, span: Span) -> Expr {
    let (empty, members): (Vec<_>, Vec<_>) = members.partition(|member| member.literal() == Some(""));
    let alternative = |member: Expr| match member.kind {
        // A NUL stands for the end of the input.
        Kind::Text(ref text) if text == "\0" => Alternative::new(0.0, vec![Kind::End.at(member.span)]),
        Kind::Group(mut inner) if inner.len() == 1 => inner.remove(0),
        _ => Alternative::of(member),
    };
    let mut alternatives: Vec<_> = members.into_iter().map(alternative).collect();
    if alternatives.iter().all(|each| each.weight == 0.0) {
        for each in &mut alternatives {
            each.weight = 1.0;
        }
    }
    match (alternatives.is_empty(), empty.into_iter().next()) {
        (true, empty) => empty.unwrap_or(Kind::Class(CharSet::new(Vec::new())).at(span)),
        (false, None) => Expr::group(alternatives, span),
        (false, Some(_)) => Expr::group(alternatives, span).repeated((0, Some(1))),
    }
}

/// Marks the repetitions with which `item` can end, and returns whether it can be absent. A rule that associates to
/// the right takes as much as it can, as an `if` takes an `else`.
fn mark_greedy(item: &mut Expr) -> bool {
    match &mut item.kind {
        Kind::Repeat(repeat) => {
            repeat.is_greedy = true;
            mark_greedy(&mut repeat.body);
            repeat.min == 0
        }
        Kind::Group(alternatives) => {
            let mut can_be_absent = false;
            for alternative in alternatives {
                can_be_absent |= alternative.items.iter_mut().rev().all(mark_greedy);
            }
            can_be_absent
        }
        Kind::Label(_, inner) => mark_greedy(inner),
        _ => false,
    }
}

/// `item` with a label. That goes inside a repetition, because an absent item has no field.
fn labelled(label: Name, mut item: Expr) -> Expr {
    let span = item.span;
    match item.kind {
        Kind::Repeat(mut repeat) => {
            repeat.body = labelled(label, repeat.body);
            item.kind = Kind::Repeat(repeat);
            item
        }
        // The inner field wins.
        Kind::Label(..) => item,
        _ => Kind::Label(label, Box::new(item)).at(span),
    }
}
