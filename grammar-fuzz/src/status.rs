//! Shows a campaign's events on standard error.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use grammar_campaign::text::{clock, counted, with_commas};
use grammar_campaign::{Event, Finding, Summary};
use indicatif::{ProgressBar, ProgressStyle};

use crate::arguments::Fuzz;
use crate::console::tell;

const REDRAW_INTERVAL: Duration = Duration::from_millis(200);

/// Without a terminal, the status is written as a plain line. The time between two lines starts at the first of these
/// values, and doubles up to the second.
const FIRST_LOG_INTERVAL: Duration = Duration::from_secs(1);
const MAX_LOG_INTERVAL: Duration = Duration::from_mins(1);

pub struct Status<'a> {
    /// All findings, once a search has ended.
    pub findings: Option<Vec<Finding>>,
    arguments: &'a Fuzz,
    line: ProgressBar,
    /// When the set-up began, and later when the search did.
    started: Instant,
    last_shown: Instant,
    log_interval: Duration,
    /// The totals of earlier campaigns in the folder, once the search has started.
    earlier: Option<Summary>,
}

impl<'a> Status<'a> {
    pub fn new(arguments: &'a Fuzz) -> Self {
        let style = ProgressStyle::with_template("{wide_msg}").expect("the template is valid");
        let (line, now) = (ProgressBar::new_spinner().with_style(style), Instant::now());
        let log_interval = FIRST_LOG_INTERVAL;
        Self { findings: None, arguments, line, started: now, last_shown: now, log_interval, earlier: None }
    }

    pub fn show(&mut self, event: Event) {
        match event {
            Event::Warning(warning) => self.print(&format!("warning: {warning}")),
            Event::Preparing(stage) => self.update(|_| stage.to_owned()),
            Event::Started(summary) => self.start(summary),
            Event::Progress(summary) => {
                self.update(|status| {
                    status.totals(summary) + if summary.is_reducing { ", reducing" } else { "" }
                });
            }
            Event::Found(new) => self.print(&format!("finding {}: {}", new.number(), new.failure.headline())),
            Event::Finished(summary, findings) | Event::Overdue(summary, findings) => {
                self.finish(summary, findings);
            }
            _ => {}
        }
    }

    /// Writes a line above the status line.
    fn print(&self, text: &str) {
        self.line.suspend(|| tell(format_args!("{text}")));
    }

    fn start(&mut self, summary: &Summary) {
        if self.arguments.plan.seed.is_none() {
            self.print(&format!("seed: {}", summary.seed));
        }
        if summary.runs > 0 {
            let (runs, findings) =
                (counted(summary.runs, "run"), counted(summary.findings as u64, "finding"));
            self.print(&format!("resuming after {runs} and {findings}"));
        }
        (self.started, self.earlier) = (Instant::now(), Some(summary.clone()));
    }

    /// Shows the time and the text, if that is due.
    fn update(&mut self, text: impl FnOnce(&Self) -> String) {
        let interval = if self.line.is_hidden() { self.log_interval } else { REDRAW_INTERVAL };
        if self.last_shown.elapsed() < interval {
            return;
        }
        let line = format!("{} {}", clock(self.started.elapsed().as_secs()), text(self));
        (self.last_shown, self.log_interval) = (Instant::now(), MAX_LOG_INTERVAL.min(2 * self.log_interval));
        if self.line.is_hidden() { self.print(&line) } else { self.line.set_message(line) }
    }

    fn finish(&mut self, summary: &Summary, findings: &[Finding]) {
        self.line.finish_and_clear();
        let Some(earlier) = &self.earlier else { return };
        self.findings = Some(findings.to_vec());
        if summary.unconfirmed > 0 {
            let (failures, kept) = (counted(summary.unconfirmed, "failure"), self.path("unconfirmed"));
            tell(format_args!(
                "note: {failures} did not come again in a new process; see {}",
                kept.display()
            ));
        }
        let cut_short = summary.runs_cut_short - earlier.runs_cut_short;
        let skipped = summary.skipped_programs - earlier.skipped_programs;
        if cut_short + skipped > 0 {
            let (cut_short, skipped) = (counted(cut_short, "run"), counted(skipped, "program"));
            tell(format_args!(
                "note: known hangs and crashes were limited: {cut_short} cut short, {skipped} skipped"
            ));
        }
        let (time, report) = (clock(self.started.elapsed().as_secs()), self.path("report.html"));
        tell(format_args!("{time} {}\nreport: {}", self.totals(summary), report.display()));
    }

    fn path(&self, name: &str) -> PathBuf {
        self.arguments.plan.output.join(name)
    }

    fn totals(&self, summary: &Summary) -> String {
        let new_runs = summary.runs - self.earlier.as_ref().map_or(0, |earlier| earlier.runs);
        let rate = new_runs as f64 / self.started.elapsed().as_secs_f64().max(1e-3);
        let runs = format!("{}, {rate:.*} runs/s", counted(summary.runs, "run"), usize::from(rate < 10.0));
        let guidance = if self.arguments.target.python.is_some() {
            format!("coverage {}, corpus {}", counted(summary.coverage as u64, "line"), summary.corpus)
        } else {
            format!("{} refused", with_commas(summary.refused_runs))
        };
        format!("{runs}, {guidance}, {}", counted(summary.findings as u64, "finding"))
    }
}
