//! The context that an output or an input starts in.
//!
//! A start rule can need surroundings that it does not have: `break` needs a loop, and the use of a variable
//! needs a known name. Those are assumed.

use grammar_dsl::plan::{Names, Plan, RuleId, Term};

use crate::Error;

/// The flags after the fewest changes, and the fewest picks of known names, with which `rule` can finish.
pub fn assumed_context(plan: &Plan, rule: RuleId, flags: u64) -> Result<(u64, Vec<Names>), Error> {
    let options = plan.option_bits();
    let changes = |term: &Term| term.unmet(flags);
    let needs = |term: Term| {
        let picks = plan.needs.iter().enumerate();
        picks.filter(move |(bit, need)| term.needs >> bit & 1 == 1 && need.from != 0).map(|(_, need)| *need)
    };
    let cost = |term: &Term| {
        ((changes(term) & options).count_ones(), changes(term).count_ones(), needs(*term).count())
    };
    let term = plan.condition(plan[rule].entry).terms.iter().copied().min_by_key(cost).unwrap_or_default();
    if let Some((option, bit)) = plan.options.iter().find(|(_, bit)| changes(&term) & bit != 0) {
        let state = if term.on & bit == 0 { "off" } else { "on" };
        return Err(Error::Impossible(format!(
            "`{}` needs the option `{option}` to be {state}",
            plan[rule].name
        )));
    }
    Ok((flags ^ changes(&term), needs(term).collect()))
}
