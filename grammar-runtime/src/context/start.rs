//! Chooses the context that an output or an input starts in.
//!
//! Any rule can be the start, so the start can need surroundings that it does not have: `break` needs a loop, and the
//! use of a variable needs a known name. Generators and parsers assume what is missing. For example, the start
//! `exit ::= &Loop "break"` runs with `Loop` on.
//!
//! The plan gives each rule the condition under which it can finish, as a list of alternative *terms*. Each term asks
//! for some flags, and for a name to be available for some *name picks*, such as `var{from known}`. The term that
//! needs the fewest assumptions is chosen.

use grammar_dsl::plan::{Names, Plan, RuleId, Term};

use crate::Error;

/// Returns `flags` with the fewest changes that let `rule` finish, and the name picks for which a known name must be
/// assumed. Fails if an option would have to change, because only the user may set those, or if the rule has parameters.
pub fn assumed_context(plan: &Plan, rule: RuleId, flags: u64) -> Result<(u64, Vec<Names>), Error> {
    if plan.typed.as_ref().is_some_and(|typed| typed.rules[rule.index()].parameters > 0) {
        let name = &plan[rule].name;
        return Err(Error::Impossible(format!(
            "`{name}` has parameters, so it cannot be the start; add a rule that calls it"
        )));
    }
    let options = plan.option_bits();
    let changes = |term: &Term| term.unmet(flags);
    let needs = |term: Term| {
        // `term.needs` has a bit for each entry of `plan.needs`. Only a pick with `from` needs a known name.
        let picks = plan.needs.iter().enumerate();
        picks.filter(move |(bit, need)| term.needs >> bit & 1 == 1 && need.from != 0).map(|(_, need)| *need)
    };
    let cost = |term: &Term| {
        ((changes(term) & options).count_ones(), changes(term).count_ones(), needs(*term).count())
    };
    let term = plan.condition(plan[rule].entry).terms.iter().copied().min_by_key(cost).unwrap_or_default();
    if let Some((option, bit)) = plan.options.iter().find(|(_, bit)| changes(&term) & options & bit != 0) {
        let state = if term.on & bit == 0 { "off" } else { "on" };
        return Err(Error::Impossible(format!(
            "`{}` needs the option `{option}` to be {state}",
            plan[rule].name
        )));
    }
    Ok((flags ^ changes(&term), needs(term).collect()))
}
