//! Shows a campaign's events on standard error.

use std::time::{Duration, Instant};

use grammar_campaign::targets::PythonInfo;
use grammar_campaign::text::{clock, counted, with_commas};
use grammar_campaign::{Config, Event, Finding, Summary};
use indicatif::{ProgressBar, ProgressStyle};

use crate::console::tell;

const REDRAW_INTERVAL: Duration = Duration::from_millis(200);

/// Without a terminal, the status is written as a plain line this often.
const LOG_INTERVAL: Duration = Duration::from_mins(1);

/// Whether there is enough coverage to guide the search is checked after this many runs, or at the end.
const WARM_UP_RUNS: u64 = 200;

/// We warn if fewer lines than this are covered.
const FEW_LINES: usize = 10;

/// If the target imports native code, we warn below this many lines, since they are probably just its
/// wrapper.
const WRAPPER_LINES: usize = 100;

pub struct Status<'a> {
    /// All findings, once the campaign has finished.
    pub findings: Vec<Finding>,
    config: &'a Config,
    line: ProgressBar,
    started: Instant,
    last_shown: Instant,
    earlier_runs: u64,
    /// For a Python target, this is set until its coverage has been checked.
    unchecked: Option<PythonInfo>,
}

impl<'a> Status<'a> {
    pub fn new(config: &'a Config, unchecked: Option<PythonInfo>) -> Self {
        let (findings, line, now) = (Vec::new(), ProgressBar::hidden(), Instant::now());
        Self { findings, config, line, started: now, last_shown: now, earlier_runs: 0, unchecked }
    }

    pub fn show(&mut self, event: Event) {
        match event {
            Event::Warning(warning) => self.print(&format!("warning: {warning}")),
            Event::Started(summary) => self.start(summary),
            Event::Progress(summary) => self.update(summary),
            Event::Found(new) => self.print(&format!("finding {}: {}", new.number(), new.failure.headline())),
            Event::Finished(summary, findings) => self.finish(summary, findings),
            _ => {}
        }
    }

    /// Writes a line above the status line.
    fn print(&self, text: &str) {
        self.line.suspend(|| tell(format_args!("{text}")));
    }

    fn start(&mut self, summary: &Summary) {
        if self.config.seed.is_none() {
            self.print(&format!("seed: {}", summary.seed));
        }
        if summary.runs > 0 {
            let (runs, findings) =
                (counted(summary.runs, "run"), counted(summary.findings as u64, "finding"));
            self.print(&format!("resuming after {runs} and {findings}"));
        }
        let style = ProgressStyle::with_template("{wide_msg}").expect("the template is valid");
        self.line = ProgressBar::new_spinner().with_style(style);
        (self.started, self.last_shown, self.earlier_runs) = (Instant::now(), Instant::now(), summary.runs);
    }

    fn update(&mut self, summary: &Summary) {
        self.check_coverage(summary, WARM_UP_RUNS);
        if self.last_shown.elapsed() >= if self.line.is_hidden() { LOG_INTERVAL } else { REDRAW_INTERVAL } {
            self.last_shown = Instant::now();
            if self.line.is_hidden() {
                self.print(&self.text(summary));
            } else {
                self.line
                    .set_message(self.text(summary) + if summary.is_reducing { ", reducing" } else { "" });
            }
        }
    }

    fn finish(&mut self, summary: &Summary, findings: &[Finding]) {
        self.findings = findings.to_vec();
        self.check_coverage(summary, 1);
        self.line.finish_and_clear();
        let path = |name| self.config.folder.join(name).display().to_string();
        if summary.unconfirmed > 0 {
            let (failures, kept) = (counted(summary.unconfirmed, "failure"), path("unconfirmed"));
            tell(format_args!("note: {failures} did not come again in a new process; see {kept}"));
        }
        tell(format_args!("{}\nreport: {}", self.text(summary), path("report.html")));
    }

    /// Warns, at most once, if a Python target has almost no coverage after `min_runs`.
    fn check_coverage(&mut self, summary: &Summary, min_runs: u64) {
        const WARNING: &str = "warning: next to no coverage guides the search";
        let Some(python) = self.unchecked.take_if(|_| summary.runs >= min_runs) else { return };
        let own = summary.coverage - summary.standard_library_lines;
        if !python.native_packages.is_empty() && own < WRAPPER_LINES {
            let (own, native) = (counted(own as u64, "line"), python.native_packages.join(", "));
            self.print(&format!(
                "{WARNING}: {own} outside the standard library\n\
                 help: native code is not measured, and there is some in {native}; \
                 `pip install --force-reinstall --no-binary NAME NAME` may give a pure build"
            ));
        } else if summary.coverage < FEW_LINES {
            let all = counted(summary.coverage as u64, "line");
            self.print(&format!("{WARNING}: {all}; native code is not measured"));
        }
    }

    fn text(&self, summary: &Summary) -> String {
        let elapsed = self.started.elapsed();
        let rate = (summary.runs - self.earlier_runs) as f64 / elapsed.as_secs_f64().max(1e-3);
        let runs = format!("{}, {rate:.*} runs/s", counted(summary.runs, "run"), usize::from(rate < 10.0));
        let guidance = if self.config.identity.python.is_some() {
            format!("coverage {}, corpus {}", counted(summary.coverage as u64, "line"), summary.corpus)
        } else {
            format!("{} refused", with_commas(summary.refused_runs))
        };
        format!(
            "{} {runs}, {guidance}, {}",
            clock(elapsed.as_secs()),
            counted(summary.findings as u64, "finding")
        )
    }
}
