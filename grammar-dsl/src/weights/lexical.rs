//! Finds the *lexical* rules, which spell tokens, and gives a grammar the weights from which `--odds auto` starts.
//!
//! Those weights are even, with two exceptions. An alternative that needs a character which is not printable ASCII is
//! rare. And inside a token, an alternative that is one character gets more weight the more printable characters it
//! offers. So `[a-zA-Z] | "_" | "\\u" hex{4} | [^\x00-\x7F]` gives names that are mostly letters.

use std::collections::{HashMap, HashSet};

use super::numbers::{rounded, rule_has_weights};
use crate::charset::{CharSet, sole};
use crate::layout;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, Rule};

/// The weight of an alternative that needs a character which is not printable ASCII.
const UNPRINTABLE: f64 = 0.2;

/// How many calls deep the characters of an alternative are looked for.
const MAX_CALLS: usize = 8;

/// The rules of the lexer, of the separator, of `@tokens` and of `@layout`, those that spell names or a side of
/// `a - b`, and the rules inside all these.
pub fn lexical_rules(grammar: &Grammar) -> HashSet<String> {
    let roots = grammar.declarations.iter().flat_map(|declaration| match declaration {
        Declaration::Lexer(rule) => vec![&rule.name],
        Declaration::Separator(separator) => separator.parts().filter_map(Expr::callee).collect(),
        _ => Vec::new(),
    });
    let of_lexer = grammar.calls().reach(roots.map(|name| name.text.as_str()));
    of_lexer.into_iter().map(str::to_owned).chain(layout::lexical_rules(grammar)).collect()
}

/// Replaces the grammar's weights. Those of 0 stay, and so do the weights that are written inside tokens.
pub fn reset(grammar: &mut Grammar) {
    let (lexical, characters) = (lexical_rules(grammar), Characters::new(grammar));
    for rule in &mut grammar.rules {
        let is_lexical = lexical.contains(&rule.name.text);
        if is_lexical && rule_has_weights(rule) {
            continue;
        }
        rule.change_choices(|choice| {
            let has_several = choice.len() > 1;
            for each in choice.iter_mut().filter(|each| each.weight > 0.0 && has_several) {
                each.weight = characters.weight(each, is_lexical);
            }
        });
        rule.change_parts(|expr| {
            if let Kind::Repeat(repeat) = &mut expr.kind
                && repeat.chance > 0.0
            {
                repeat.chance = 0.5;
            }
        });
    }
}

/// For each rule that writes exactly one character, how many printable ones it offers.
struct Characters(HashMap<String, u32>);

impl Characters {
    fn new(grammar: &Grammar) -> Self {
        let mut known = Self(HashMap::new());
        for _ in 0..MAX_CALLS {
            let count = |rule: &Rule| Some((rule.name.text.clone(), known.of_choice(&rule.alternatives)?));
            known = Self(grammar.rules.iter().filter_map(count).collect());
        }
        known
    }

    fn of_choice(&self, choice: &[Alternative]) -> Option<u32> {
        choice.iter().try_fold(0u32, |sum, each| Some(sum.saturating_add(self.of_alternative(each)?)))
    }

    /// An alternative that needs an unprintable character counts as one character, which offers nothing.
    fn of_alternative(&self, alternative: &Alternative) -> Option<u32> {
        match &alternative.items[..] {
            [only] => self.of_item(only),
            items => items.iter().any(|item| self.of_item(item) == Some(0)).then_some(0),
        }
    }

    fn of_item(&self, item: &Expr) -> Option<u32> {
        // A tab and a line break count as printable.
        let printable =
            |class: &CharSet| class.intersect(&CharSet::new(vec![(0x9, 0xA), (0x20, 0x7E)])).len();
        match &item.kind {
            Kind::Text(text) | Kind::Caseless(text) => Some(printable(&CharSet::of(sole(text.chars())?))),
            Kind::Class(class) => Some(printable(class)),
            Kind::Bytes(low, high) => Some(printable(&CharSet::new(vec![((*low).into(), (*high).into())]))),
            Kind::Group(choice) => self.of_choice(choice),
            Kind::Call(name) => self.0.get(&name.text).copied(),
            Kind::Except(left, _) => self.of_item(left),
            _ => None,
        }
    }

    fn weight(&self, alternative: &Alternative, is_lexical: bool) -> f64 {
        match self.of_alternative(alternative).map(|count| f64::from(count.min(100))) {
            Some(0.0) => UNPRINTABLE,
            // The power of 3/4 leaves escapes and other single forms a fair chance.
            Some(count) if is_lexical => rounded((count * count.sqrt()).sqrt(), 2),
            _ => 1.0,
        }
    }
}
