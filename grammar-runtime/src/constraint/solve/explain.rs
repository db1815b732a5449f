//! The error for a search that has given up. It quotes the part of a constraint that stayed unmet, and names the limits
//! that were in the way.

use std::cmp::Reverse;

use super::state::Obstacles;
use super::{SEARCH_FUEL, Solver};
use crate::Error;
use crate::constraint::formula::FormulaId;

impl Solver {
    /// Quotes the formula that failed most often, and the runner-up if that failed at least a quarter as often.
    pub(super) fn explain(&self) -> Error {
        let (unmet, expander) = (&self.state.obstacles.unmet, &self.state.editor.expander);
        let mut failed: Vec<_> = (0..unmet.len()).filter(|&formula| unmet[formula] > 0).collect();
        failed.sort_by_key(|&formula| Reverse(unmet[formula]));
        let part = failed.first().map_or(self.constraints.roots[0], |&formula| FormulaId(formula));
        let cause = match failed.get(1).filter(|&&other| unmet[other] >= unmet[part.0] / 4) {
            Some(&other) => format!("it may be at odds with `{}`", self.constraints.quote(FormulaId(other))),
            None if self.state.obstacles.merges_tokens => {
                "the lexer reads the tokens that meet it as other tokens".into()
            }
            None => "the grammar or another part may rule it out".into(),
        };
        let limits = self.limits_in_the_way().join("; ");
        let help = if limits.is_empty() {
            cause
        } else {
            format!("{cause}, or these limits are in the way: {limits}")
        };

        let (start, origin) = (&expander.plan[expander.setup.rule].name, self.constraints[part].origin);
        let text = self.constraints.quote(part);
        let message = format!("found no output of `{start}` that meets this part of a constraint: `{text}`");
        let error = self.constraints.error(&message, origin.constraint, origin.start);
        Error::Impossible(error.with_help(help).to_string())
    }

    /// The limits that the user has set, and the others that the search has reached.
    fn limits_in_the_way(&self) -> Vec<String> {
        let Obstacles { is_too_long, lacks_fuel, lack_of_names, .. } = &self.state.obstacles;
        let (min_len, max_len) = (self.limits.min_len, self.widened(self.limits, usize::MAX).max_len);
        let is_default = self.growth > 0;
        let limits = [
            (min_len > 0).then(|| format!("the minimum length of {min_len} bytes")),
            (!is_default).then(|| format!("the maximum length of {max_len} bytes")),
            (is_default && *is_too_long).then(|| format!("the default maximum length of {max_len} bytes")),
            self.state.editor.expander.setup.max_depth.map(|depth| format!("the maximum depth of {depth}")),
            lack_of_names.clone(),
            lacks_fuel.then(|| format!("a search ends after about {SEARCH_FUEL} steps")),
        ];
        limits.into_iter().flatten().collect()
    }
}
