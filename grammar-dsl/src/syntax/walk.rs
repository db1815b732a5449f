//! Traversals of the syntax tree, and the graph of which rule calls which.
//!
//! The *parts* of an expression are the expression itself and all that is nested in it. For example, the parts of
//! `(a "x")*` are the repetition, the group, `a` and `"x"`.

use std::collections::{HashMap, HashSet};

use super::{Alternative, Data, Declaration, Expr, Grammar, Kind, LayoutRole, LexerRule, Name, Rule};
use crate::OddsSource;

impl Expr {
    /// The expressions directly inside this one.
    pub fn children(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Group(alternatives) => alternatives.iter().flat_map(|each| &each.items).collect(),
            Kind::Repeat(repeat) => [&repeat.body].into_iter().chain(&repeat.separator).collect(),
            Kind::Except(left, right) => vec![left, right],
            Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => vec![inner],
            Kind::Gap(gap) => vec![&gap.item],
            _ => Vec::new(),
        }
    }

    pub fn children_mut(&mut self) -> Vec<&mut Self> {
        match &mut self.kind {
            Kind::Group(alternatives) => alternatives.iter_mut().flat_map(|each| &mut each.items).collect(),
            Kind::Repeat(repeat) => [&mut repeat.body].into_iter().chain(&mut repeat.separator).collect(),
            Kind::Except(left, right) => vec![left, right],
            Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => vec![inner],
            Kind::Gap(gap) => vec![&mut gap.item],
            _ => Vec::new(),
        }
    }

    /// This expression and all that is nested in it, in the order of the text.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|expr| pending.extend(expr.children().iter().rev())))
    }

    /// The rule that this expression calls, if it is a call.
    pub fn callee(&self) -> Option<&Name> {
        if let Kind::Call(name) = &self.kind { Some(name) } else { None }
    }

    /// Whether this is a guard, a constant, a test or a record.
    pub fn writes_nothing(&self) -> bool {
        match &self.kind {
            Kind::Data(data) => matches!(**data, Data::Test(..) | Data::Record(_)),
            kind => matches!(kind, Kind::Guard { .. } | Kind::Constant(..)),
        }
    }

    /// The text of this expression, if it is quoted text.
    pub fn literal(&self) -> Option<&str> {
        if let Kind::Text(text) | Kind::Caseless(text) = &self.kind { Some(text) } else { None }
    }
}

impl Rule {
    /// Every expression in the rule's body, in the order of the text.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.alternatives.iter().flat_map(|each| &each.items).flat_map(Expr::parts)
    }

    /// The name in each call in this rule, even in alternatives of weight 0.
    pub fn calls(&self) -> impl Iterator<Item = &Name> {
        self.parts().filter_map(Expr::callee)
    }

    /// The name of each parameter, and last that of the result, if there is one.
    pub fn head_variables(&self) -> impl Iterator<Item = Option<&str>> {
        self.parameters.iter().map(Some).chain([self.result.as_ref()]).map(|name| Some(name?.text.as_str()))
    }

    /// The rule's body, if that is a single item.
    pub fn sole_item(&self) -> Option<&Expr> {
        let [alternative] = &self.alternatives[..] else { return None };
        alternative.items.first().filter(|_| alternative.items.len() == 1)
    }

    /// Calls `change` on the alternatives of the rule, and on those of each group in it.
    pub fn change_choices(&mut self, mut change: impl FnMut(&mut Vec<Alternative>)) {
        change(&mut self.alternatives);
        self.change_parts(|expr| {
            if let Kind::Group(alternatives) = &mut expr.kind {
                change(alternatives);
            }
        });
    }

    /// Calls `change` on every expression, parents first. If `change` replaces an expression, the children of the
    /// replacement are visited.
    pub fn change_parts(&mut self, mut change: impl FnMut(&mut Expr)) {
        let mut pending: Vec<_> =
            self.alternatives.iter_mut().flat_map(|each| &mut each.items).rev().collect();
        while let Some(expr) = pending.pop() {
            change(expr);
            pending.extend(expr.children_mut().into_iter().rev());
        }
    }
}

/// Maps the name of each rule to the names that it calls.
pub struct CallGraph<'a>(HashMap<&'a str, Vec<&'a str>>);

impl Grammar {
    pub fn calls(&self) -> CallGraph<'_> {
        let callees = |rule| Rule::calls(rule).map(|name| name.text.as_str()).collect();
        CallGraph(self.rules.iter().map(|rule| (rule.name.text.as_str(), callees(rule))).collect())
    }

    pub fn lexer_rules(&self) -> impl Iterator<Item = &LexerRule> {
        self.declarations
            .iter()
            .filter_map(|each| if let Declaration::Lexer(rule) = each { Some(rule) } else { None })
    }

    /// What the last `@odds` line says.
    pub fn odds(&self) -> Option<OddsSource> {
        let odds = |each: &Declaration| if let Declaration::Odds(odds) = each { Some(*odds) } else { None };
        self.declarations.iter().rev().find_map(odds)
    }

    /// Whether the grammar has a `@lexer` line, with or without a list.
    pub fn has_lexer(&self) -> bool {
        let declares = |each| {
            matches!(each, &Declaration::Lexer(_) | Declaration::TextLexer | Declaration::ContextualLexer)
        };
        self.declarations.iter().any(declares)
    }

    /// The rules that are in use even if nothing calls them: entries, the rules of the lexer and the layout, and those
    /// that the separator calls. The start is not included.
    pub fn roots(&self) -> impl Iterator<Item = &str> {
        let named = self.declarations.iter().flat_map(|declaration| match declaration {
            Declaration::Entry(name) => vec![name],
            Declaration::Layout(role, name) if *role != LayoutRole::Brackets => vec![name],
            Declaration::Lexer(rule) => vec![&rule.name, rule.kind()],
            Declaration::Separator(separator) => separator.parts().filter_map(Expr::callee).collect(),
            _ => Vec::new(),
        });
        named.map(|name| name.text.as_str())
    }

    pub fn by_name(&self) -> HashMap<&str, &Rule> {
        self.rules.iter().map(|rule| (rule.name.text.as_str(), rule)).collect()
    }
}

impl<'a> CallGraph<'a> {
    /// The names that `rule` calls. There are none if the rule is not defined.
    pub fn of(&self, rule: &str) -> &[&'a str] {
        self.0.get(rule).map_or(&[], Vec::as_slice)
    }

    /// The names that are called by some rule other than themselves.
    pub fn used(&self) -> HashSet<&'a str> {
        let calls = self
            .0
            .iter()
            .flat_map(|(caller, callees)| callees.iter().filter(move |&callee| callee != caller));
        calls.copied().collect()
    }

    /// The `roots`, and every name that they call directly or indirectly.
    pub fn reach(&self, roots: impl IntoIterator<Item = &'a str>) -> HashSet<&'a str> {
        self.reach_through(roots, |_| true)
    }

    /// Like [`Self::reach`], but follows only the calls of rules that pass `test`. A rule that fails the test is still
    /// part of the result.
    pub fn reach_through(
        &self,
        roots: impl IntoIterator<Item = &'a str>,
        test: impl Fn(&str) -> bool,
    ) -> HashSet<&'a str> {
        let (mut reached, mut pending) = (HashSet::new(), Vec::from_iter(roots));
        while let Some(rule) = pending.pop() {
            if reached.insert(rule) && test(rule) {
                pending.extend(self.of(rule));
            }
        }
        reached
    }
}
