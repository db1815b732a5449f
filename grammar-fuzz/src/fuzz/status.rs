//! Tells on standard error how a campaign is going.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::campaign::Campaign;
use super::folder;
use crate::targets::Greeting;
use crate::tell;

const REDRAW: Duration = Duration::from_millis(200);

/// Without a terminal, the status is a plain line this often.
const LOG: Duration = Duration::from_mins(1);

/// Coverage is judged after so many runs, or at the end.
const WARM_RUNS: u64 = 200;

/// Fewer lines guide nothing. Beside native code, some more are still only its wrapper.
const FEW_LINES: usize = 10;
const WRAPPER_LINES: usize = 100;

pub struct Status<'a> {
    campaign: &'a Campaign<'a>,
    line: ProgressBar,
    shown: Instant,
    /// The names of findings.
    announced: HashSet<String>,
    /// It is there until the coverage has been judged.
    greeting: Option<Greeting>,
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}

impl<'a> Status<'a> {
    pub fn new(campaign: &'a Campaign<'a>, greeting: Option<Greeting>) -> Self {
        let style =
            ProgressStyle::with_template("{wide_msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
        let line = ProgressBar::new_spinner().with_style(style);
        let announced: HashSet<_> =
            campaign.state().findings.all().iter().map(|finding| finding.name.clone()).collect();
        if campaign.earlier_runs > 0 {
            let (runs, findings) =
                (counted(campaign.earlier_runs, "run"), counted(announced.len() as u64, "finding"));
            tell(format_args!("resuming after {runs} and {findings}"));
        }
        Self { campaign, line, shown: Instant::now(), announced, greeting }
    }

    pub fn update(&mut self) {
        self.announce(WARM_RUNS);
        if self.shown.elapsed() >= if self.line.is_hidden() { LOG } else { REDRAW } {
            self.shown = Instant::now();
            if self.line.is_hidden() {
                tell(format_args!("{}", self.text()));
            } else {
                let is_reducing = self.campaign.state().findings.is_being_examined();
                self.line.set_message(self.text() + if is_reducing { ", reducing" } else { "" });
            }
        }
    }

    pub fn finish(mut self) {
        self.announce(1);
        self.line.finish_and_clear();
        let unconfirmed = self.campaign.state().summary.unconfirmed;
        if unconfirmed > 0 {
            let (failures, kept) =
                (counted(unconfirmed, "failure"), self.campaign.folder.path.join(folder::UNCONFIRMED));
            tell(format_args!(
                "note: {failures} did not come again in a new process; see {}",
                kept.display()
            ));
        }
        tell(format_args!(
            "{}\nreport: {}",
            self.text(),
            self.campaign.folder.path.join(folder::REPORT).display()
        ));
    }

    /// New findings, and after `warm_runs` a lack of coverage.
    fn announce(&mut self, warm_runs: u64) {
        let state = self.campaign.state();
        // The message of a program that is still being reduced would be long.
        let reduced = state.findings.all().iter().filter(|finding| finding.shape.is_some());
        let mut lines: Vec<_> = reduced
            .filter(|finding| {
                !self.announced.contains(&finding.name) && self.announced.insert(finding.name.clone())
            })
            .map(|finding| format!("finding {}: {}", finding.number(), finding.failure.headline()))
            .collect();
        if let Some(Greeting { native_packages, .. }) =
            self.greeting.take_if(|_| state.summary.runs >= warm_runs)
        {
            let (all, own) = (state.coverage.lines(), state.coverage.lines_outside_the_standard_library());
            if !native_packages.is_empty() && own < WRAPPER_LINES {
                let (own, native) = (counted(own as u64, "line"), native_packages.join(", "));
                lines.push(format!(
                    "warning: next to no coverage guides the search: {own} outside the standard library\n\
                     help: native code is not measured, and there is some in {native}; \
                     `pip install --force-reinstall --no-binary NAME NAME` may give a pure build"
                ));
            } else if all < FEW_LINES {
                let all = counted(all as u64, "line");
                lines.push(format!(
                    "warning: next to no coverage guides the search: {all}; native code is not measured"
                ));
            }
        }
        drop(state);
        for line in lines {
            self.line.suspend(|| tell(format_args!("{line}")));
        }
    }

    fn text(&self) -> String {
        let (state, elapsed) = (self.campaign.state(), self.campaign.started.elapsed());
        let summary = &state.summary;
        let rate = (summary.runs - self.campaign.earlier_runs) as f64 / elapsed.as_secs_f64().max(1e-3);
        let runs = format!("{}, {rate:.*} runs/s", counted(summary.runs, "run"), usize::from(rate < 10.0));
        let guidance = if self.campaign.arguments.target.python.is_some() {
            format!("coverage {}, corpus {}", counted(summary.covered_lines as u64, "line"), summary.corpus)
        } else {
            format!("{} refused", indicatif::HumanCount(summary.refused_runs))
        };
        let findings = counted(state.findings.all().len() as u64, "finding");
        format!("{} {runs}, {guidance}, {findings}", indicatif::FormattedDuration(elapsed))
    }
}
