//! Says why a search for an output has given up.
//!
//! Compiled code does not note where it fails. So the interpreter repeats the search's last attempt, and the message
//! names what stopped that one. For `name{fresh known}{65}`, that is the set `known` and the line of this item.

use std::collections::VecDeque;

use grammar_dsl::plan::{Op, OpId};
use rustc_hash::FxHashSet;

use super::Expander;
use crate::generate::Setup;
use crate::generate::engine::{Failure, Miss};

impl Expander {
    /// The message for the search that has just given up.
    pub(super) fn explain(&mut self) -> String {
        self.state.stuck_at = None;
        let miss = self.attempt(self.last_attempt, true).err();
        let Setup { rule, min_len, max_len, max_depth, .. } = self.setup;
        let lack_of_names = self.state.stuck_at.and_then(|op| self.lack_of_names(op));
        let cause = match miss {
            Some(miss) if let Some(typed) = &mut self.typed => typed.cause(miss),
            Some(Miss::Failed(Failure::DeadEnd)) if !self.state.has_failed() => {
                Some("the lexer reads the generated tokens as other tokens".to_owned())
            }
            Some(Miss::Failed(Failure::DeadEnd)) => {
                lack_of_names.or(max_depth.is_none().then(|| "a guard does not hold".to_owned()))
            }
            Some(Miss::Failed(Failure::Exhausted)) => {
                Some("it takes too many choices for its length, or nests about a million rules".to_owned())
            }
            Some(Miss::TooShort) => lack_of_names,
            Some(Miss::Failed(Failure::TooLong)) | None => None,
        };
        let cause = cause.map_or_else(|| "; try wider limits".to_owned(), |cause| format!(": {cause}"));
        let depth = max_depth.map(|depth| format!(" within a depth of {depth}")).unwrap_or_default();
        format!(
            "found no output of `{}` with {min_len} to {max_len} bytes{depth}{cause}",
            self.plan[rule].name
        )
    }

    /// Names the sets and the place, if the last attempt could not finish `op` for lack of a name.
    pub fn lack_of_names(&self, op: OpId) -> Option<String> {
        let op = self.pick_without_name(op)?;
        let Op::Name(names) = self.plan[op] else { return None };
        let table = &self.plan[names.table];
        let pick = table.picks.iter().find(|pick| pick.op == op)?;
        let sets = match &pick.sets[..] {
            [only] => format!("the name set `{only}` leaves"),
            several => format!("the name sets `{}` leave", several.join("`, `")),
        };
        let supply = match table.odds.count {
            _ if names.from != 0 => String::new(),
            u64::BITS => format!(", because a set holds at most {} names", u64::BITS),
            count => format!(", because `{}` has only {count} in all", self.plan[names.rule].name),
        };
        Some(format!("{sets} no name to pick at {}{supply}", pick.place))
    }

    /// `op` itself if it picks a name. Otherwise the nearest pick inside it for which the sets now have no name.
    fn pick_without_name(&self, op: OpId) -> Option<OpId> {
        let (plan, symbols) = (&self.plan, &self.state.environment.symbols);
        let (mut pending, mut seen) = (VecDeque::from([op]), FxHashSet::default());
        while let Some(inner) = pending.pop_front() {
            if let Op::Name(names) = plan[inner]
                && (inner == op
                    || symbols.candidates(plan[names.table].all_names(), names.from, names.not) == 0)
            {
                return Some(inner);
            }
            let can_fail = plan.children(inner).iter().filter(|&&child| !plan.condition(child).is_always());
            pending.extend(can_fail.filter(|&&child| seen.insert(child)));
        }
        None
    }
}
