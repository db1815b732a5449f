//! Implements `@layout`, which lets blanks, line breaks and comments stand between any two tokens. This runs on the
//! syntax tree, before lowering.
//!
//! Rules are written in one plain spelling. This step puts a [*gap*](Gap) wherever two tokens meet, in place of each
//! blank, and before each `$newline`. A gap calls the rule that `@layout` names for its kind if that rule's guards
//! hold, and otherwise writes the plain spelling. With `·` for a gap between touching tokens, and `␣` for a blank:
//!
//! ```text
//! call ::= name "(" value* % ", " ")"      becomes      name · "(" (· value* % (· "," ␣) ·){+Inside} ")"
//! ```
//!
//! - `edges` finds what each item can start and end with.
//! - `gaps` inserts the gaps, and turns a flag on between brackets.

mod edges;
mod gaps;

use std::collections::HashSet;

use crate::diagnostic::Report;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, LayoutRole, Modifier, Name, Rule};

impl Grammar {
    /// What the last `@layout` line with `role` names. A rule that has been removed does not count.
    fn layout(&self, role: LayoutRole) -> Option<&Name> {
        let name = self.layouts().filter(|&(own, _)| own == role).last()?.1;
        let exists = || self.rules.iter().any(|rule| rule.name.text == name.text);
        (role == LayoutRole::Brackets || exists()).then_some(name)
    }

    /// The arguments of all `@layout` lines.
    pub fn layouts(&self) -> impl Iterator<Item = (LayoutRole, &Name)> {
        self.declarations.iter().filter_map(|each| match each {
            Declaration::Layout(role, name) => Some((*role, name)),
            _ => None,
        })
    }
}

/// Marks the alternatives that an extension has written as `{token}`, unless it has a `@layout` line itself. Its author
/// has not said where its tokens end, and `"0x" digit+` must stay whole.
pub fn protect_extensions(grammar: &mut Grammar) {
    // An extension has a lower number than its base.
    let Some(outermost) = grammar.layouts().map(|(_, name)| name.span.source).min() else { return };
    let lexical = lexical_rules(grammar);
    let rules = grammar.rules.iter_mut().filter(|rule| !lexical.contains(&rule.name.text));
    for alternative in rules.flat_map(|rule| &mut rule.alternatives) {
        let span = alternative.items.first().map(|item| item.span);
        if let Some(span) = span.filter(|span| span.source < outermost) {
            let items = Kind::Group(vec![Alternative::new(1.0, std::mem::take(&mut alternative.items))]);
            alternative.items.push(Kind::Modify(Box::new(items.at(span)), vec![Modifier::Token]).at(span));
        }
    }
}

/// Inserts the gaps into every rule outside the tokens.
pub fn prepare(grammar: &mut Grammar, report: &mut Report) {
    let Some((_, first)) = grammar.layouts().next() else { return };
    let has_separator = grammar.declarations.iter().any(|each| matches!(each, Declaration::Separator(_)));
    if has_separator || grammar.has_lexer() {
        let message = "a grammar with a lexer or a separator takes no `@layout`";
        return report.error(first.span, message, "those already say what stands between tokens");
    }
    let rule = |role| grammar.layout(role).cloned();
    let lexical = lexical_rules(grammar);
    let inserter = gaps::Inserter {
        edges: edges::RuleEdges::find(grammar, &lexical),
        touching: rule(LayoutRole::Touching),
        blank: rule(LayoutRole::Blank),
        spare_blank: rule(LayoutRole::SpareBlank).or_else(|| rule(LayoutRole::Blank)),
        line_end: rule(LayoutRole::LineEnd),
        brackets: rule(LayoutRole::Brackets),
    };
    for rule in grammar.rules.iter_mut().filter(|rule| !lexical.contains(&rule.name.text)) {
        inserter.insert_in_rule(rule);
    }
}

/// Whether `expr` has the modifier `{token}`.
fn is_token(expr: &Expr) -> bool {
    matches!(&expr.kind, Kind::Modify(_, modifiers) if modifiers.iter().any(|each| matches!(each, Modifier::Token)))
}

/// The rules that are called to spell a name of a name set, or in a side of `a - b`.
pub fn spelling_rules(grammar: &Grammar) -> impl Iterator<Item = &str> {
    let is_whole = |part: &&Expr| match &part.kind {
        Kind::Modify(_, modifiers) => modifiers.iter().any(|each| matches!(each, Modifier::Names(..))),
        kind => matches!(kind, Kind::Except(..)),
    };
    let wholes = grammar.rules.iter().flat_map(Rule::parts).filter(is_whole);
    wholes.flat_map(Expr::parts).filter_map(Expr::callee).map(|name| name.text.as_str())
}

/// The rules that get no gaps: those of `@tokens` and `@layout`, those that spell names or a side of `a - b`, and the
/// rules that are used only inside all these. So a token can hold an expression that has gaps, as an interpolated
/// string does.
pub fn lexical_rules(grammar: &Grammar) -> HashSet<String> {
    let declared = grammar.declarations.iter().filter_map(|each| match each {
        Declaration::Token(name) => Some(name),
        Declaration::Layout(role, name) => (*role != LayoutRole::Brackets).then_some(name),
        _ => None,
    });
    let tokens: HashSet<&str> =
        declared.map(|name| name.text.as_str()).chain(spelling_rules(grammar)).collect();

    let (mut lexical, rules) = (grammar.calls().reach(tokens.iter().copied()), grammar.by_name());
    let start = grammar.start.iter().map(|start| start.text.as_str()).filter(|start| !tokens.contains(start));
    let mut outside: Vec<&str> = rules.keys().copied().filter(|name| !lexical.contains(name)).collect();
    outside.extend(start.filter(|start| lexical.remove(start)));
    while let Some(rule) = outside.pop() {
        let alternatives = rules.get(rule).into_iter().flat_map(|rule| &rule.alternatives);
        let mut parts: Vec<&Expr> = alternatives.flat_map(|each| &each.items).collect();
        while let Some(part) = parts.pop() {
            parts.extend(part.children().into_iter().filter(|_| !is_token(part)));
            let callee = part.callee().map(|name| name.text.as_str());
            outside.extend(callee.filter(|name| !tokens.contains(name) && lexical.remove(name)));
        }
    }
    lexical.into_iter().map(str::to_owned).collect()
}
