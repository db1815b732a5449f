//! What one reader has made of a file.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Expr, Grammar, Name, Rule};

#[derive(Default)]
pub struct Attempt {
    pub grammar: Grammar,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// How many things read, but look like another dialect.
    pub doubts: usize,
    /// Each of these is a doubt unless it names a rule.
    pub doubtful_names: Vec<String>,
}

impl Attempt {
    pub fn failed(error: Diagnostic) -> Self {
        Self { errors: vec![error], ..Self::default() }
    }

    /// Words in the place of an item call a rule of that name, which an extension can supply.
    pub fn describe(&mut self, words: &str, span: Span) -> Expr {
        let words = words.split_whitespace().collect::<Vec<_>>().join(" ");
        let name = if words.is_empty() {
            "unnamed".to_owned()
        } else {
            words.replace('<', "‹").replace('>', "›")
        };
        self.grammar.prose.push((Name::new(&name, span), words));
        Expr::call(name, span)
    }

    /// Adds `rule`, unless it is only words. Those from number `described` on are its own.
    pub fn define(&mut self, rule: Rule, described: usize) {
        let prose = &mut self.grammar.prose;
        match (rule.sole_item().and_then(Expr::callee), &mut prose[described..]) {
            (Some(call), [(name, _)]) if call.text == name.text => *name = rule.name,
            _ => self.grammar.rules.push(rule),
        }
    }

    /// Makes one rule of a definition and those that add to it.
    pub fn join_definitions(&mut self) {
        let (mut rules, mut positions) = (Vec::<Rule>::new(), HashMap::new());
        for rule in std::mem::take(&mut self.grammar.rules) {
            let first = *positions.entry(rule.name.text.clone()).or_insert(rules.len());
            match rules.get_mut(first).filter(|_| rule.adds) {
                Some(first) => first.alternatives.extend(rule.alternatives),
                None => rules.push(Rule { adds: false, ..rule }),
            }
        }
        self.grammar.rules = rules;
    }

    pub fn is_flawless(&self) -> bool {
        self.errors.is_empty() && !(self.grammar.rules.is_empty() && self.grammar.prose.is_empty())
    }

    pub fn all_doubts(&self) -> usize {
        let rules = self.grammar.by_name();
        self.doubts + self.doubtful_names.iter().filter(|name| !rules.contains_key(name.as_str())).count()
    }

    /// How many names have no rule.
    pub fn undefined(&self) -> usize {
        let rules = self.grammar.by_name();
        let calls = self.grammar.rules.iter().flat_map(Rule::calls).map(|name| name.text.as_str());
        calls.filter(|name| !rules.contains_key(name)).collect::<HashSet<_>>().len()
    }
}
