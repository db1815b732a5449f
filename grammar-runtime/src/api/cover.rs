//! A small set of outputs that has all that a grammar can do, for `generate --cover`. `generate::cover` builds it.

use std::fmt;
use std::sync::Arc;

use super::describe::{counted, percentage};
use crate::generate::{Covering, Engines, Expander, Setup, cover};
use crate::{Error, Grammar, Options, Tree};

/// The most nested choices in a path.
const MAX_CHOICES: usize = 16;

/// Outputs that together have every path of some number of nested choices, and every optional part. It displays as the
/// share of the paths that they have.
///
/// ```
/// use grammar_runtime::{Grammar, Options};
///
/// let signed = Grammar::from_text("number ::= '+' digit | '-' digit  digit ::= '0' | '1'")?;
/// assert_eq!(signed.cover(1, &Options::new())?.trees().len(), 2);
/// assert_eq!(signed.cover(2, &Options::new())?.trees().len(), 4);
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Cover {
    pub(super) covering: Covering,
    pub(super) setup: Setup,
    choices: usize,
    seed: u64,
}

debug_as!(Cover, |this| choices: this.choices, seed: this.seed);

impl Grammar {
    /// Constructs outputs that have every path of this many nested `choices`, as far as flags, name sets and the maximum
    /// length and depth allow. With 1, they have every alternative. The seed decides names, numbers and the like.
    ///
    /// # Errors
    /// As for [`generator`](Self::generator). Also if there are too many such paths, if the grammar has constraints, or
    /// if the options have a minimum or a mean length.
    pub fn cover(&self, choices: usize, options: &Options) -> Result<Cover, Error> {
        let refuse = |problem: &str| Err(Error::Impossible(problem.to_owned()));
        if !(1..=MAX_CHOICES).contains(&choices) {
            return refuse(&format!("a path has from 1 to {MAX_CHOICES} choices, and not {choices}"));
        } else if self.constraints.is_some() {
            return refuse("a cover cannot meet constraints, because repairs would change its paths");
        } else if self.plan.typed.is_some() {
            return refuse(
                "a cover cannot be built for a grammar with variables or tables, because values decide its paths",
            );
        } else if options.min_len > 0 || options.mean_len.is_some() {
            return refuse("a cover has no minimum or mean length, because its paths decide the lengths");
        }
        let (plan, seed) = (Arc::new(self.plan.with_all_choices()), options.seed_or_random());
        let setup = Setup::new(&plan, self.with_start_from(options)?.start, self.flags, options)?;
        let covering = cover(
            &mut Expander::new(&plan, &self.original, &Engines::default(), setup.clone())?,
            choices,
            seed,
        )?;
        Ok(Cover { covering, setup, choices, seed })
    }
}

impl Cover {
    /// The outputs. There is at least one.
    pub fn trees(&self) -> &[Tree] {
        &self.covering.trees
    }

    /// Whether the outputs have every path that was found. They can lack some that need a rare combination of names.
    pub fn is_complete(&self) -> bool {
        self.covering.paths.0 == self.covering.paths.1
    }

    /// The seed, as given or as drawn.
    pub fn seed(&self) -> u64 {
        self.seed
    }
}

impl fmt::Display for Cover {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (all, met) = (self.covering.paths.0 as u64, self.covering.paths.1 as u64);
        let (outputs, choices) =
            (counted(self.trees().len() as u64, "output"), counted(self.choices as u64, "choice"));
        write!(
            out,
            "{met} of {} of {choices} ({}) are in {outputs}",
            counted(all, "path"),
            percentage(met, all)
        )
    }
}
