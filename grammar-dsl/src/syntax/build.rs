//! Constructors for the syntax tree. They fill in the defaults, for the parsers of other dialects and for the steps
//! that rewrite a grammar.

use super::{Alternative, Expr, Kind, Name, Repeat, Rule};
use crate::source::Span;

impl Rule {
    /// A rule as `::=` defines it, without a `-> Node` for the AST view.
    pub fn new(name: Name, alternatives: Vec<Alternative>) -> Self {
        Self { name, parameters: Vec::new(), result: None, view: None, adds: false, alternatives }
    }
}

impl Alternative {
    /// An ordinary alternative, which has no precedence level and is not marked `?:`.
    pub fn new(weight: f64, items: Vec<Expr>) -> Self {
        Self { weight, weight_id: None, is_spare: false, level: None, items, predicates: Vec::new() }
    }

    /// An alternative of weight 1 that consists of `item`.
    pub fn of(item: Expr) -> Self {
        Self::new(1.0, vec![item])
    }
}

impl Kind {
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }

    /// Text that matches in either case. Text that has no case becomes plain [`Kind::Text`].
    pub fn caseless(text: String) -> Self {
        if text.to_lowercase() == text.to_uppercase() { Self::Text(text) } else { Self::Caseless(text) }
    }
}

impl Expr {
    pub fn call(name: impl Into<String>, span: Span) -> Self {
        Kind::Call(Name::new(name, span)).at(span)
    }

    /// A group of `alternatives`. If they consist of a single item, returns that item instead, without its
    /// alternative's weight or level.
    pub fn group(mut alternatives: Vec<Alternative>, span: Span) -> Self {
        match &mut alternatives[..] {
            [only] if only.items.len() == 1 && only.predicates.is_empty() => only.items.remove(0),
            _ => Kind::Group(alternatives).at(span),
        }
    }

    pub fn sequence(items: Vec<Self>, span: Span) -> Self {
        Self::group(vec![Alternative::new(1.0, items)], span)
    }

    /// A plain repetition of this item, without a separator. Each further round has a chance of 1/2.
    pub fn repeated(self, (min, max): Bounds) -> Self {
        let span = self.span;
        Kind::Repeat(Box::new(Repeat {
            body: self,
            separator: None,
            min,
            max,
            chance: 0.5,
            weight_id: None,
            is_lazy: false,
            is_greedy: false,
            is_each: false,
        }))
        .at(span)
    }
}

/// The minimum and maximum count of a repetition. `None` means that there is no maximum.
pub type Bounds = (u32, Option<u32>);

/// The bounds of the operator `?`, `*` or `+`, if `text` starts with one.
pub fn bounds(text: &str) -> Option<Bounds> {
    match text.bytes().next()? {
        b'?' => Some((0, Some(1))),
        b'*' => Some((0, None)),
        b'+' => Some((1, None)),
        _ => None,
    }
}
