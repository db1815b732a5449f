//! Finds what kind of character each item can start and end with, as FIRST and LAST sets do for a parser.
//!
//! `gaps` needs this to tell where two tokens surely meet, and which blanks can go. In `"return " value`, the blank
//! must stay if `value` can start with a letter. In `value " + " value`, both can go because of the `+`.

use std::collections::{HashMap, HashSet};

use super::is_token;
use crate::syntax::{Alternative, Expr, Grammar, Kind};

/// The kinds of character that can stand at one end of an item, with a bit for each.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Edge(u8);

impl Edge {
    /// The item can be empty.
    pub const EMPTY: Self = Self(1);
    /// A line break, or the unknown text outside the rule.
    pub const BOUNDARY: Self = Self(2);
    pub const BLANK: Self = Self(4);
    /// A letter, a digit, a quote or any part of a declared token. Two of these may need a blank between them.
    pub const WORD: Self = Self(8);
    pub const PUNCTUATION: Self = Self(16);

    pub fn of(character: char) -> Self {
        match character {
            ' ' => Self::BLANK,
            _ if character.is_whitespace() => Self::BOUNDARY,
            '_' | '"' | '\'' => Self::WORD,
            _ if character.is_ascii_punctuation() => Self::PUNCTUATION,
            _ => Self::WORD,
        }
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn can_be(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// This edge, or where the item is empty, the edge of what lies beyond it.
    pub fn or_if_empty(self, beyond: Self) -> Self {
        if self.can_be(Self::EMPTY) { Self(self.0 & !Self::EMPTY.0).or(beyond) } else { self }
    }

    pub fn can_be_token(self) -> bool {
        self.can_be(Self::WORD.or(Self::PUNCTUATION))
    }

    /// Whether a token can stand here, and it is always on the same line and in the same rule.
    pub fn allows_gap(self) -> bool {
        self.can_be_token() && !self.can_be(Self::BOUNDARY)
    }

    /// The edge of a declared token, whose punctuation could merge with its neighbour's.
    fn inside_token(self) -> Self {
        if self.can_be(Self::PUNCTUATION) { Self(self.0 & !Self::PUNCTUATION.0).or(Self::WORD) } else { self }
    }
}

/// Both ends of an item.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Edges {
    pub first: Edge,
    pub last: Edge,
}

impl Edges {
    fn both(edge: Edge) -> Self {
        Self { first: edge, last: edge }
    }

    fn or(self, other: Self) -> Self {
        Self { first: self.first.or(other.first), last: self.last.or(other.last) }
    }

    fn then(self, next: Self) -> Self {
        Self { first: self.first.or_if_empty(next.first), last: next.last.or_if_empty(self.last) }
    }

    fn inside_token(self) -> Self {
        Self { first: self.first.inside_token(), last: self.last.inside_token() }
    }
}

/// The edges of each rule.
pub struct RuleEdges(HashMap<String, Edges>);

impl RuleEdges {
    /// Starts with no edges, and visits a rule again whenever one that it calls has gained some.
    pub fn find(grammar: &Grammar, lexical: &HashSet<String>) -> Self {
        let mut callers: HashMap<&str, Vec<usize>> = HashMap::new();
        for (index, rule) in grammar.rules.iter().enumerate() {
            rule.calls().for_each(|callee| callers.entry(&callee.text).or_default().push(index));
        }
        let (mut known, mut pending) = (Self(HashMap::new()), (0..grammar.rules.len()).collect::<Vec<_>>());
        while let Some(rule) = pending.pop().map(|index| &grammar.rules[index]) {
            let edges = known.of_choice(&rule.alternatives);
            let edges = if lexical.contains(&rule.name.text) { edges.inside_token() } else { edges };
            if known.0.insert(rule.name.text.clone(), edges).unwrap_or_default() != edges {
                pending.extend(callers.get(rule.name.text.as_str()).into_iter().flatten());
            }
        }
        known
    }

    fn of_choice(&self, alternatives: &[Alternative]) -> Edges {
        let of_sequence = |each: &Alternative| {
            each.items.iter().map(|item| self.of(item)).fold(Edges::both(Edge::EMPTY), Edges::then)
        };
        alternatives.iter().map(of_sequence).fold(Edges::default(), Edges::or)
    }

    pub fn of(&self, expr: &Expr) -> Edges {
        match &expr.kind {
            Kind::Text(text) | Kind::Caseless(text) => {
                let [first, last] = [text.chars().next(), text.chars().next_back()];
                Edges { first: first.map_or(Edge::EMPTY, Edge::of), last: last.map_or(Edge::EMPTY, Edge::of) }
            }
            Kind::Bytes(..) | Kind::Class(_) | Kind::Lexed(_) | Kind::Data(_) => Edges::both(Edge::WORD),
            Kind::Newline | Kind::End => Edges::both(Edge::BOUNDARY),
            Kind::Guard { .. } | Kind::Constant(..) => Edges::both(Edge::EMPTY),
            Kind::Call(name) => self.0.get(&name.text).copied().unwrap_or_default(),
            Kind::Group(alternatives) => self.of_choice(alternatives),
            Kind::Repeat(repeat) => {
                let item = self.of(&repeat.body);
                let separated = repeat.separator.as_ref().map(|each| item.then(self.of(each)).then(item));
                let nothing = (repeat.min == 0).then_some(Edges::both(Edge::EMPTY));
                separated.into_iter().chain(nothing).fold(item, Edges::or)
            }
            Kind::Except(inner, _) => self.of(inner).inside_token(),
            Kind::Modify(inner, _) if is_token(expr) => self.of(inner).inside_token(),
            Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => self.of(inner),
            Kind::Gap(gap) => self.of(&gap.item),
        }
    }
}
