//! Inserts the gaps of `@layout` into one rule.
//!
//! Literals are first split into tokens and blanks. Each blank becomes a gap. Each other item gets a gap in front if a
//! token of the same rule surely comes before it on the same line. So no rule starts or ends with a new gap, and none
//! stands where it would change a line's indentation. An item that is optional, or whose alternatives start in
//! different ways, takes its gaps inside. With `·` for a gap:
//!
//! ```text
//! low? ":" (high | " *")      becomes      (low ·)? ":" (· high | ␣ "*")
//! ```

use super::edges::{Edge, RuleEdges};
use super::is_token;
use crate::source::Span;
use crate::syntax::{Alternative, Expr, Gap, Kind, Modifier, Name, Repeat, Rule};

const OPENING: [&str; 3] = ["(", "[", "{"];
const CLOSING: [&str; 3] = [")", "]", "}"];

/// The rule for each kind of gap, and the flag for the inside of brackets. A kind without a rule gets no gaps.
pub struct Inserter {
    pub edges: RuleEdges,
    pub touching: Option<Name>,
    pub blank: Option<Name>,
    pub spare_blank: Option<Name>,
    pub line_end: Option<Name>,
    pub brackets: Option<Name>,
}

/// What stands on both sides of an item.
#[derive(Clone, Copy)]
struct Sides {
    left: Edge,
    right: Edge,
}

impl Sides {
    const UNKNOWN: Self = Self { left: Edge::BOUNDARY, right: Edge::BOUNDARY };
}

impl Inserter {
    pub fn insert_in_rule(&self, rule: &mut Rule) {
        rule.alternatives.iter_mut().for_each(|each| self.sequence(&mut each.items, Sides::UNKNOWN));
    }

    fn sequence(&self, items: &mut Vec<Expr>, sides: Sides) {
        let mut split: Vec<Expr> = std::mem::take(items).into_iter().flat_map(split_literal).collect();
        let edges: Vec<_> = split.iter().map(|item| self.edges.of(item)).collect();
        let mut rights = vec![sides.right; split.len()];
        for index in (1..split.len()).rev() {
            rights[index - 1] = edges[index].first.or_if_empty(rights[index]);
        }
        let mut left = sides.left;
        for ((item, edges), right) in split.iter_mut().zip(edges).zip(rights) {
            self.item(item, Sides { left, right });
            left = edges.last.or_if_empty(left);
        }
        *items = self.mark_brackets(split);
    }

    fn item(&self, expr: &mut Expr, sides: Sides) {
        let first = self.edges.of(expr).first;
        let takes_gap =
            sides.left.allows_gap() && first.can_be_token() && first.or_if_empty(sides.right).allows_gap();
        match &expr.kind {
            Kind::Newline => add_gap(expr, self.line_end.as_ref(), "", false),
            Kind::Text(text) if text == " " => {
                let is_spare = [sides.left, sides.right].contains(&Edge::PUNCTUATION);
                let rule = if is_spare { &self.spare_blank } else { &self.blank };
                if rule.is_some() && !sides.left.can_be(Edge::BLANK) {
                    *expr = nothing(expr.span);
                    add_gap(expr, rule.as_ref(), " ", false);
                }
            }
            _ if is_atom(expr) => self.gap_before(expr, takes_gap),
            _ if takes_gap && (!first.can_be(Edge::EMPTY.or(Edge::BLANK)) || has_separator(expr)) => {
                self.inside(expr, Sides { left: Edge::BOUNDARY, ..sides });
                self.gap_before(expr, true);
            }
            _ => self.inside(expr, sides),
        }
    }

    fn gap_before(&self, expr: &mut Expr, is_wanted: bool) {
        add_gap(expr, self.touching.as_ref().filter(|_| is_wanted), "", false);
    }

    /// Inserts the gaps between the parts of `expr`.
    fn inside(&self, expr: &mut Expr, sides: Sides) {
        match &mut expr.kind {
            Kind::Group(alternatives) => {
                for each in alternatives {
                    self.sequence(&mut each.items, sides);
                }
            }
            Kind::Repeat(repeat) => self.repetition(repeat, sides),
            _ => expr.children_mut().into_iter().for_each(|inner| self.part(inner, sides)),
        }
    }

    /// Handles an expression that is not an item of a sequence. A literal there is split into a sequence of its own.
    fn part(&self, expr: &mut Expr, sides: Sides) {
        if expr.literal().is_some() {
            let mut items = vec![expr.clone()];
            self.sequence(&mut items, sides);
            *expr = Expr::sequence(items, expr.span);
        } else {
            self.item(expr, sides);
        }
    }

    fn repetition(&self, repeat: &mut Repeat, sides: Sides) {
        let (item, has_rounds) = (self.edges.of(&repeat.body), repeat.max.is_none_or(|max| max > 1));
        let (first, last) = (item.first.or_if_empty(Edge::BOUNDARY), item.last.or_if_empty(Edge::BOUNDARY));
        if let Some(separator) = &mut repeat.separator {
            let ends_with_token = self.edges.of(separator).last.allows_gap();
            self.part(separator, Sides { left: last, right: first });
            add_gap(
                separator,
                self.touching.as_ref().filter(|_| ends_with_token && first.allows_gap()),
                "",
                true,
            );
            return self.part(&mut repeat.body, Sides::UNKNOWN);
        }
        let inner = if has_rounds {
            Sides { left: sides.left.or(last), right: sides.right.or(first) }
        } else {
            sides
        };
        self.part(&mut repeat.body, inner);
        // What follows gets no gap in front if it can be the first token, so the gap goes behind each round instead.
        let is_leading = sides.left.can_be(Edge::BOUNDARY) && (repeat.min == 0 || has_rounds);
        if is_leading && last.allows_gap() && inner.right.allows_gap() {
            add_gap(&mut repeat.body, self.touching.as_ref(), "", true);
        }
    }

    /// Turns the flag for brackets on for the items between each outermost pair.
    fn mark_brackets(&self, items: Vec<Expr>) -> Vec<Expr> {
        let Some(flag) = &self.brackets else { return items };
        let (mut marked, mut open) = (Vec::new(), Vec::new());
        for mut item in items {
            let literal = if let Kind::Gap(gap) = &item.kind { gap.item.literal() } else { item.literal() };
            let is_among = |brackets: [&str; 3]| literal.is_some_and(|text| brackets.contains(&text));
            if is_among(OPENING) {
                open.push(marked.len() + 1);
            } else if is_among(CLOSING)
                && let Some(start) = open.pop()
                && open.is_empty()
            {
                let (mut inner, span) = (marked.split_off(start), item.span);
                // The gap in front of the closing bracket is still inside.
                if let Kind::Gap(gap) = &mut item.kind {
                    let bracket = std::mem::replace(&mut gap.item, nothing(span));
                    inner.push(std::mem::replace(&mut item, bracket));
                }
                let group = Kind::Group(vec![Alternative::new(1.0, inner)]).at(span);
                marked.push(Kind::Modify(Box::new(group), vec![Modifier::Raise(flag.clone(), 1)]).at(span));
            }
            marked.push(item);
        }
        marked
    }
}

fn nothing(span: Span) -> Expr {
    Kind::Text(String::new()).at(span)
}

/// Puts a gap before `expr`, or after it. Without a rule, it does nothing.
fn add_gap(expr: &mut Expr, rule: Option<&Name>, plain: &'static str, is_after: bool) {
    if let Some(rule) = rule {
        let item = std::mem::replace(expr, nothing(expr.span));
        expr.kind = Kind::Gap(Box::new(Gap { rule: rule.clone(), plain, item, is_after }));
    }
}

/// Whether `expr` has no place for a gap inside it. A repeated class is one token.
fn is_atom(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Group(_) => false,
        Kind::Repeat(repeat) => repeat.separator.is_none() && matches!(repeat.body.kind, Kind::Class(_)),
        Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => {
            is_token(expr) || is_atom(inner)
        }
        _ => true,
    }
}

/// Whether `expr` is a repetition with a separator. Its first item cannot take a gap that the others lack.
fn has_separator(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Repeat(repeat) => repeat.separator.is_some(),
        Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => has_separator(inner),
        _ => false,
    }
}

/// Splits a literal into words, blanks, brackets and runs of other punctuation. Any other item stays whole.
fn split_literal(item: Expr) -> Vec<Expr> {
    let Some(text) = item.literal() else { return vec![item] };
    let stands_alone = |character: char| " ()[]{}".contains(character);
    let mut pieces: Vec<String> = Vec::new();
    let mut previous = None;
    for character in text.chars() {
        let joins = |before: char| {
            Edge::of(before) == Edge::of(character) && !stands_alone(before) && !stands_alone(character)
        };
        match pieces.last_mut().filter(|_| previous.is_some_and(joins)) {
            Some(piece) => piece.push(character),
            None => pieces.push(character.into()),
        }
        previous = Some(character);
    }
    let literal = |piece: String| {
        let has_case = matches!(item.kind, Kind::Caseless(_)) && piece.contains(char::is_alphabetic);
        if has_case { Kind::Caseless(piece) } else { Kind::Text(piece) }.at(item.span)
    };
    if pieces.is_empty() { vec![item] } else { pieces.into_iter().map(literal).collect() }
}
