//! Lists the names that name sets can hold.
//!
//! A name set is one 64-bit word, with a bit for each entry of a table. So a rule that is used with `into`, `from`,
//! `not` or `fresh` gets a table of its 64 likeliest outputs, which is its *vocabulary*. For `var ::= [a-z]+`, that is
//! the 26 letters and 38 names of two letters.

use std::collections::{HashMap, HashSet};

use super::spell::{self, Keep, Spellings};
use crate::diagnostic::Report;
use crate::plan::{Graph, Op, OpId, Plan, Table};
use crate::syntax::Grammar;

/// How many operations deep the search goes. This limit is what ends the search in a recursive rule.
const MAX_DEPTH: u32 = 48;

/// The memoised results of [`likeliest`], by operation and depth.
type Known = HashMap<(OpId, u32), Option<Spellings>>;

/// Fills in the table that each [`Op::Name`] points to.
pub fn collect(plan: &mut Plan, grammar: &Grammar, report: &mut Report) {
    let mut filled = HashSet::new();
    for op in plan.ids() {
        let Op::Name(names) = plan[op] else { continue };
        if !filled.insert(names.table) {
            continue;
        }
        let spellings = likeliest(plan, plan[names.rule].body, 0, &mut Known::new()).unwrap_or_default();
        if spellings.is_empty() {
            let name = &grammar.rules[names.rule.index()].name;
            let hint = "it needs spellings of at most 63 bytes, without guards, name sets or line breaks";
            let message = format!("rule `{}` cannot spell the names of a name set", name.text);
            report.error(name.span, message, hint);
        }
        let table = &mut plan.tables[names.table.index()];
        *table = Table { picks: std::mem::take(&mut table.picks), ..spell::table(&spellings) };
    }
}

/// The likeliest outputs of `op`, or `None` if it depends on the context or lies too deep.
fn likeliest(plan: &Plan, op: OpId, depth: u32, known: &mut Known) -> Option<Spellings> {
    if depth == MAX_DEPTH {
        return None;
    }
    if let Some(spellings) = known.get(&(op, depth)) {
        return spellings.clone();
    }
    let spellings = Keep::Likeliest.spell(plan, op, &mut |child| likeliest(plan, child, depth + 1, known));
    known.insert((op, depth), spellings.clone());
    spellings
}
