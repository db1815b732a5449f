//! Visits the parts of a rule, and the rules of a grammar.

use std::collections::{HashMap, HashSet};

use super::{Declaration, Expr, Grammar, Kind, LexerRule, Name, Rule};

impl Expr {
    pub fn children(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Group(alternatives) => alternatives.iter().flat_map(|each| &each.items).collect(),
            Kind::Repeat(repeat) => [&repeat.body].into_iter().chain(&repeat.separator).collect(),
            Kind::Except(left, right) => vec![left, right],
            Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => vec![inner],
            _ => Vec::new(),
        }
    }

    pub fn children_mut(&mut self) -> Vec<&mut Self> {
        match &mut self.kind {
            Kind::Group(alternatives) => alternatives.iter_mut().flat_map(|each| &mut each.items).collect(),
            Kind::Repeat(repeat) => [&mut repeat.body].into_iter().chain(&mut repeat.separator).collect(),
            Kind::Except(left, right) => vec![left, right],
            Kind::Label(_, inner) | Kind::Demand(inner, _) | Kind::Modify(inner, _) => vec![inner],
            _ => Vec::new(),
        }
    }

    /// Itself and all that is in it, in the order of the text.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|expr| pending.extend(expr.children().iter().rev())))
    }

    pub fn callee(&self) -> Option<&Name> {
        if let Kind::Call(name) = &self.kind { Some(name) } else { None }
    }

    /// What it says, if it is quoted text.
    pub fn literal(&self) -> Option<&str> {
        if let Kind::Text(text) | Kind::Caseless(text) = &self.kind { Some(text) } else { None }
    }
}

impl Rule {
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.alternatives.iter().flat_map(|each| &each.items).flat_map(Expr::parts)
    }

    /// The rules that this one names, whatever their weight.
    pub fn calls(&self) -> impl Iterator<Item = &Name> {
        self.parts().filter_map(Expr::callee)
    }

    /// Its body, if that is a single item.
    pub fn sole_item(&self) -> Option<&Expr> {
        let [alternative] = &self.alternatives[..] else { return None };
        alternative.items.first().filter(|_| alternative.items.len() == 1)
    }

    /// Lets `change` see each part before the parts inside it.
    pub fn change_parts(&mut self, mut change: impl FnMut(&mut Expr)) {
        let mut pending: Vec<_> =
            self.alternatives.iter_mut().flat_map(|each| &mut each.items).rev().collect();
        while let Some(expr) = pending.pop() {
            change(expr);
            pending.extend(expr.children_mut().into_iter().rev());
        }
    }
}

/// Which rule names which.
pub struct Calls<'a>(HashMap<&'a str, Vec<&'a str>>);

impl Grammar {
    pub fn calls(&self) -> Calls<'_> {
        let callees = |rule| Rule::calls(rule).map(|name| name.text.as_str()).collect();
        Calls(self.rules.iter().map(|rule| (rule.name.text.as_str(), callees(rule))).collect())
    }

    pub fn lexer_rules(&self) -> impl Iterator<Item = &LexerRule> {
        self.declarations
            .iter()
            .filter_map(|each| if let Declaration::Lexer(rule) = each { Some(rule) } else { None })
    }

    /// The rules that are in use even if no other names them.
    pub fn roots(&self) -> impl Iterator<Item = &str> {
        let named = self.declarations.iter().flat_map(|declaration| match declaration {
            Declaration::Entry(name) => vec![name],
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

impl<'a> Calls<'a> {
    pub fn of(&self, rule: &str) -> &[&'a str] {
        self.0.get(rule).map_or(&[], Vec::as_slice)
    }

    /// The names that some other rule uses.
    pub fn used(&self) -> HashSet<&'a str> {
        let others = |(caller, callees): (&&'a str, &Vec<&'a str>)| {
            callees.iter().copied().filter(|callee| callee != caller).collect::<Vec<_>>()
        };
        self.0.iter().flat_map(others).collect()
    }

    /// The `roots`, and all that they lead to.
    pub fn reach(&self, roots: impl IntoIterator<Item = &'a str>) -> HashSet<&'a str> {
        self.reach_through(roots, |_| true)
    }

    /// The same, but only along the calls of the rules that pass `test`.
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
