//! Turns the counts of a corpus into weights.
//!
//! An alternative's weight is its share of its choice's count. Each choice also gets a few imaginary uses, which are
//! shared out by the weights that it had before. So nothing becomes impossible, and a choice that the corpus never
//! makes keeps its odds.
//!
//! Inverted weights are the reciprocals of those shares, as in "Inputs from Hell" by Soremekun and others.

use std::collections::{HashMap, HashSet};

use super::numbers::{percentages, rounded_chance};
use crate::OddsSource;
use crate::plan::WeightId;
use crate::syntax::{Alternative, Declaration, Grammar, Kind, Modifier};

/// Learnt weights have this many significant digits.
const DIGITS: usize = 3;

/// A choice gets one imaginary use for this many real ones, and at least one.
const USES_PER_IMAGINARY: f64 = 500.0;

/// How often a corpus has taken each alternative, and how often each repetition has gone on and has stopped where it
/// could have done either.
#[derive(Debug, Clone, Default)]
pub struct Counts {
    /// The uses of alternatives, and the further rounds of repetitions.
    pub taken: HashMap<WeightId, f64>,
    /// The stops of repetitions.
    pub stopped: HashMap<WeightId, f64>,
}

/// The rules of the lexer of `grammar` and their parts, as a grammar without a lexer. Returns `None` if there are none.
pub fn lexer_grammar(mut grammar: Grammar) -> Option<Grammar> {
    let tokens = grammar.lexer_rules().map(|rule| rule.name.text.as_str());
    let lexical: HashSet<_> = grammar.calls().reach(tokens).into_iter().map(str::to_owned).collect();
    grammar.rules.retain(|rule| lexical.contains(&rule.name.text));
    for rule in &mut grammar.rules {
        rule.change_parts(|expr| {
            if let Kind::End = expr.kind {
                expr.kind = Kind::Text(String::new());
            }
        });
    }
    let (start, declarations) =
        (grammar.rules.first()?.name.clone(), vec![Declaration::Odds(OddsSource::Written)]);
    Some(Grammar { start: Some(start), rules: grammar.rules, declarations, ..Grammar::default() })
}

/// Gives `grammar` the odds of the corpus.
pub fn apply(grammar: &mut Grammar, counts: &Counts) {
    reweigh(grammar, counts, |share, _| share);
}

/// Gives `grammar` odds that are high where those of the corpus are low. What it lacks counts as half a use.
pub fn invert(grammar: &mut Grammar, counts: &Counts) {
    reweigh(grammar, counts, |_, count| 1.0 / count.max(0.5));
}

/// Whether the alternative itself turns one of the `styles` on or off.
fn sets_style(alternative: &Alternative, styles: &HashSet<String>) -> bool {
    let sets = |modifier: &Modifier| matches!(modifier, Modifier::Raise(name, _) | Modifier::Clear(name) if styles.contains(&name.text));
    alternative
        .items
        .iter()
        .any(|item| matches!(&item.kind, Kind::Modify(_, modifiers) if modifiers.iter().any(sets)))
}

/// Gives the outcomes that are marked the counts at which they keep their old share. Parsing ignores styles, so a corpus
/// does not tell how often an alternative that sets one was taken.
fn keep_shares(outcomes: &mut [(f64, f64)], is_marked: &[bool]) {
    let others = outcomes.iter().zip(is_marked).filter(|(_, is_marked)| !**is_marked);
    let (weight, count) = others.fold((0.0, 0.0), |sum, (each, _)| (sum.0 + each.0, sum.1 + each.1));
    for (outcome, _) in outcomes.iter_mut().zip(is_marked).filter(|(_, is_marked)| **is_marked && count > 0.0)
    {
        outcome.1 = outcome.0 * count / weight;
    }
}

/// `weight` gets the smoothed share of an outcome, and its count.
fn reweigh(grammar: &mut Grammar, counts: &Counts, weight: impl Fn(f64, f64) -> f64) {
    let count = |counts: &HashMap<_, f64>, id: Option<WeightId>| {
        id.and_then(|id| counts.get(&id)).copied().unwrap_or(0.0)
    };
    // Each outcome is its old weight and its count.
    let weights = |outcomes: &[(f64, f64)]| {
        let (old_total, total) =
            outcomes.iter().fold((0.0, 0.0), |sum, each| (sum.0 + each.0, sum.1 + each.1));
        let imaginary = (total / USES_PER_IMAGINARY).max(1.0);
        let new = |&(old, count): &(f64, f64)| weight(count + imaginary * old / old_total, count);
        (total > 0.0).then(|| outcomes.iter().map(new).collect::<Vec<_>>())
    };
    let styles = grammar.declarations.iter().filter_map(|each| match each {
        Declaration::Style(name, _) => Some(name.text.clone()),
        _ => None,
    });
    let styles: HashSet<_> = styles.collect();
    for rule in &mut grammar.rules {
        rule.change_choices(|choice| {
            let generated: Vec<_> = choice.iter_mut().filter(|each| each.weight > 0.0).collect();
            let mut outcomes: Vec<_> =
                generated.iter().map(|each| (each.weight, count(&counts.taken, each.weight_id))).collect();
            let is_styled: Vec<_> = generated.iter().map(|each| sets_style(each, &styles)).collect();
            keep_shares(&mut outcomes, &is_styled);
            let Some(new) = weights(&outcomes) else { return };
            for (each, weight) in generated.into_iter().zip(percentages(&new, DIGITS)) {
                each.weight = weight;
            }
        });
        rule.change_parts(|expr| {
            let Kind::Repeat(repeat) = &mut expr.kind else { return };
            let (chance, id) = (repeat.chance, repeat.weight_id);
            let outcomes = [(1.0 - chance, count(&counts.stopped, id)), (chance, count(&counts.taken, id))];
            if let Some(new) = weights(&outcomes).filter(|_| chance > 0.0) {
                repeat.chance = rounded_chance(new[1] / (new[0] + new[1]), DIGITS);
            }
        });
    }
}
