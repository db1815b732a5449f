//! The result of parsing a file in one dialect. A parser fills in an [`Attempt`], and `detect` compares the attempts of
//! several dialects to choose among them.
//!
//! Specifications often describe a rule in prose instead of defining it, as in `letter = ? any letter ? ;`. An attempt
//! records such a rule as undefined, together with its description, so that an error can ask the user to supply it.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Expr, Grammar, Name, Rule};

/// All that one dialect's parser could read of a file, and the evidence against that dialect.
#[derive(Default)]
pub struct Attempt {
    pub grammar: Grammar,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The number of constructs that parsed, but suggest that the file is in another dialect.
    pub penalty: usize,
    /// Each word that was read as an optional part, as in `[abc]`. Unless it names a rule, it was probably meant as a
    /// character class, and adds to the penalty.
    pub bracketed_words: Vec<String>,
}

impl Attempt {
    pub fn failed(error: Diagnostic) -> Self {
        Self { errors: vec![error], ..Self::default() }
    }

    /// Records prose that stands in the place of an item. Returns a call of an undefined rule that is named after the
    /// `words`, which an extension can supply.
    pub fn prose_call(&mut self, words: &str, span: Span) -> Expr {
        let words = words.split_whitespace().collect::<Vec<_>>().join(" ");
        let name = if words.is_empty() {
            "unnamed".to_owned()
        } else {
            words.replace('<', "‹").replace('>', "›")
        };
        self.grammar.prose.push((Name::new(&name, span), words));
        Expr::call(name, span)
    }

    /// Takes out each rule that passes `test` and whose whole body is one piece of prose. Its name stays undefined, and
    /// the prose becomes the description of that name.
    pub fn remove_prose_rules(&mut self, test: impl Fn(&Rule) -> bool) {
        let Grammar { rules, prose, .. } = &mut self.grammar;
        let mut names: BTreeMap<_, _> = prose.iter_mut().map(|(name, _)| (name.span, name)).collect();
        rules.retain(|rule| {
            let call = rule.sole_item().and_then(Expr::callee).filter(|_| test(rule));
            let Some(name) = call.and_then(|call| names.remove(&call.span)) else { return true };
            name.clone_from(&rule.name);
            false
        });
    }

    /// Merges each rule that is marked with `adds` into the first rule of the same name.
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

    /// Whether there are no errors, and at least one rule was defined or described.
    pub fn succeeded(&self) -> bool {
        self.errors.is_empty() && !(self.grammar.rules.is_empty() && self.grammar.prose.is_empty())
    }

    /// The penalty, plus one for each bracketed word that names no rule.
    pub fn total_penalty(&self) -> usize {
        let rules = self.grammar.by_name();
        self.penalty + self.bracketed_words.iter().filter(|name| !rules.contains_key(name.as_str())).count()
    }

    /// The number of different names that are called but have no rule.
    pub fn undefined(&self) -> usize {
        let rules = self.grammar.by_name();
        let calls = self.grammar.rules.iter().flat_map(Rule::calls).map(|name| name.text.as_str());
        calls.filter(|name| !rules.contains_key(name)).collect::<HashSet<_>>().len()
    }
}
