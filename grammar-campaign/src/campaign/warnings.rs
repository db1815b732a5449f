//! Warns of a search that cannot get far, because "0 findings" would then say little: the target refuses most
//! programs, or gives too little coverage to guide the search. Each warning is given once.

use crate::config::Config;
use crate::summary::Summary;
use crate::target::{Failure, Feedback};
use crate::text::{counted, last_lines, sample, with_commas};

/// The search is judged after this many runs, or else at its end.
pub const ENOUGH_RUNS: u64 = 200;

/// We warn if fewer lines than this are covered.
const FEW_LINES: usize = 10;

/// If the target imports native code, we warn below this many lines, since they are probably just its wrapper.
const WRAPPER_LINES: usize = 100;

/// What the runs of this campaign have shown, without those of earlier campaigns in the folder.
#[derive(Default)]
pub struct Warnings {
    pub runs: u64,
    refusals: u64,
    /// The shortest refused program, its refusal, and the target's advice.
    sample: Option<(Vec<u8>, Failure, &'static str)>,
    native_packages: Vec<String>,
    has_warned_of_refusals: bool,
    has_warned_of_coverage: bool,
}

impl Warnings {
    pub fn add_run(&mut self, program: &[u8], refusal: Option<&Failure>, feedback: &Feedback) {
        self.runs += 1;
        if !feedback.native_packages.is_empty() {
            self.native_packages.clone_from(&feedback.native_packages);
        }
        if let Some(refusal) = refusal {
            self.refusals += 1;
            if self.sample.as_ref().is_none_or(|(shortest, ..)| program.len() < shortest.len()) {
                self.sample = Some((program.to_vec(), refusal.clone(), feedback.help));
            }
        }
    }

    /// The warnings that are due, and have not been given yet.
    pub fn take_due(&mut self, config: &Config, summary: &Summary) -> impl Iterator<Item = String> + use<> {
        let refusals = (!self.has_warned_of_refusals).then(|| self.of_refusals()).flatten();
        let is_wanted = !self.has_warned_of_coverage && !config.unguided && self.runs > 0;
        let coverage = is_wanted.then(|| self.of_coverage(summary)).flatten();
        self.has_warned_of_refusals |= refusals.is_some();
        self.has_warned_of_coverage |= coverage.is_some();
        refusals.into_iter().chain(coverage)
    }

    fn of_refusals(&self) -> Option<String> {
        let (program, refusal, help) = self.sample.as_ref().filter(|_| 2 * self.refusals > self.runs)?;
        // The headline already has the last line of the details.
        let details = last_lines(&refusal.details, 600);
        let shown = if details.contains('\n') { format!("\n{details}") } else { String::new() };
        Some(format!(
            "the target has refused {} of {}. For {}:\n{}{shown}\n\
             help: refused programs test little; fit the grammar to the target, or give --seeds that it accepts{help}",
            with_commas(self.refusals),
            counted(self.runs, "program"),
            sample(program),
            refusal.headline(),
        ))
    }

    fn of_coverage(&self, summary: &Summary) -> Option<String> {
        const FEW: &str = "next to no coverage guides the search";
        let own = summary.coverage - summary.standard_library_lines;
        if !self.native_packages.is_empty() && own < WRAPPER_LINES {
            let (own, native) = (counted(own as u64, "line"), self.native_packages.join(", "));
            Some(format!(
                "{FEW}: {own} outside the standard library\n\
                 help: native code is not measured, and there is some in {native}; \
                 `pip install --force-reinstall --no-binary NAME NAME` may give a pure build"
            ))
        } else if summary.identity.python.is_some() && summary.coverage < FEW_LINES {
            Some(format!("{FEW}: {}; native code is not measured", counted(summary.coverage as u64, "line")))
        } else {
            (summary.coverage == 0).then(|| {
                "the target gives no coverage, so nothing guides the search\n\
                 help: give --seeds, or instrument the tool and use our mutator in libFuzzer or AFL++; \
                 --unguided hides this warning"
                    .to_owned()
            })
        }
    }
}
