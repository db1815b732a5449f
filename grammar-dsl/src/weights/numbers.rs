//! Numbers the weights of a syntax tree, and reads and writes them by number. The chance of a repetition counts as a
//! weight here.

use std::collections::HashMap;

use crate::plan::WeightId;
use crate::syntax::{Alternative, Grammar, Kind, Rule};

/// Gives each alternative and each repetition its own number. Those that later steps add have none.
pub fn number(grammar: &mut Grammar) {
    let mut ids = (0..).map(WeightId);
    for rule in &mut grammar.rules {
        rule.change_choices(|choice| choice.iter_mut().for_each(|each| each.weight_id = ids.next()));
        rule.change_parts(|expr| {
            if let Kind::Repeat(repeat) = &mut expr.kind {
                repeat.weight_id = ids.next();
            }
        });
    }
}

/// Whether any odds of the grammar are not even. A weight of 0 does not count, because it only marks what is parsed
/// and never generated.
pub fn has_weights(grammar: &Grammar) -> bool {
    grammar.rules.iter().any(rule_has_weights)
}

pub fn rule_has_weights(rule: &Rule) -> bool {
    let differ = |choice: &[Alternative]| {
        let mut weights = choice.iter().map(|each| each.weight).filter(|&weight| weight > 0.0);
        weights.next().is_some_and(|first| weights.any(|weight| weight.total_cmp(&first).is_ne()))
    };
    differ(&rule.alternatives)
        || rule.parts().any(|part| match &part.kind {
            Kind::Group(choice) => differ(choice),
            Kind::Repeat(repeat) => repeat.chance.total_cmp(&0.5).is_ne(),
            _ => false,
        })
}

/// Sets the weights that are listed.
pub fn write(grammar: &mut Grammar, weights: &HashMap<WeightId, f64>) {
    let set = |weight: &mut f64, id: Option<WeightId>| {
        *weight = id.and_then(|id| weights.get(&id)).copied().unwrap_or(*weight);
    };
    for rule in &mut grammar.rules {
        rule.change_choices(|choice| {
            for each in choice {
                set(&mut each.weight, each.weight_id);
            }
        });
        rule.change_parts(|expr| {
            if let Kind::Repeat(repeat) = &mut expr.kind {
                set(&mut repeat.chance, repeat.weight_id);
            }
        });
    }
}

/// `number` with this many significant digits.
pub fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

/// The weights of one choice as rounded percentages, or all 1 if those are equal. None becomes 0.
pub fn percentages(weights: &[f64], digits: usize) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    let shares: Vec<_> =
        weights.iter().map(|each| rounded((100.0 * each / total).max(1e-6), digits)).collect();
    let are_equal = shares.iter().all(|share| share.total_cmp(&shares[0]).is_eq());
    if are_equal { vec![1.0; shares.len()] } else { shares }
}

/// A chance in which the rarer of its two outcomes has been rounded. Both stay possible.
pub fn rounded_chance(chance: f64, digits: usize) -> f64 {
    let rarer = rounded(chance.min(1.0 - chance).max(1e-6), digits);
    // The second rounding drops the error of the subtraction.
    if chance <= 0.5 { rarer } else { rounded(1.0 - rarer, 12) }
}
