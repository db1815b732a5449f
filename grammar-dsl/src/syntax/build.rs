//! Short ways to make parts of a grammar, for those that do not come from the native syntax.

use super::{Alternative, Expr, Kind, Name, Repeat, Rule};
use crate::source::Span;

impl Rule {
    pub fn new(name: Name, alternatives: Vec<Alternative>) -> Self {
        Self { name, view: None, adds: false, alternatives }
    }
}

impl Alternative {
    pub fn new(weight: f64, items: Vec<Expr>) -> Self {
        Self { weight, is_spare: false, level: None, items }
    }

    pub fn of(item: Expr) -> Self {
        Self::new(1.0, vec![item])
    }
}

impl Kind {
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }

    pub fn caseless(text: String) -> Self {
        if text.to_lowercase() == text.to_uppercase() { Self::Text(text) } else { Self::Caseless(text) }
    }
}

impl Expr {
    pub fn call(name: impl Into<String>, span: Span) -> Self {
        Kind::Call(Name::new(name, span)).at(span)
    }

    /// One item needs no group.
    pub fn group(mut alternatives: Vec<Alternative>, span: Span) -> Self {
        match &mut alternatives[..] {
            [only] if only.items.len() == 1 => only.items.remove(0),
            _ => Kind::Group(alternatives).at(span),
        }
    }

    pub fn sequence(items: Vec<Self>, span: Span) -> Self {
        Self::group(vec![Alternative::new(1.0, items)], span)
    }

    pub fn repeated(self, (min, max): Bounds) -> Self {
        let span = self.span;
        Kind::Repeat(Box::new(Repeat { body: self, separator: None, min, max, chance: 0.5, is_lazy: false }))
            .at(span)
    }
}

/// The fewest and the most rounds.
pub type Bounds = (u32, Option<u32>);

/// Those of the operator `?`, `*` or `+` that `text` starts with.
pub fn bounds(text: &str) -> Option<Bounds> {
    match text.bytes().next()? {
        b'?' => Some((0, Some(1))),
        b'*' => Some((0, None)),
        b'+' => Some((1, None)),
        _ => None,
    }
}
