//! The calling thread's part in a campaign: it reports events, saves checkpoints, and stops the other threads when
//! the time is up or the caller asks for it.

use std::collections::HashSet;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::event::{Event, Notice};
use super::state::{Campaign, GRACE_PERIOD};
use crate::findings::Finding;
use crate::summary::Summary;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(20);
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(5);

/// A thread that has not obeyed a stop within this time is overdue.
const STOP_TIME: Duration = Duration::from_millis(1500);

pub struct Supervisor<'a> {
    campaign: &'a Campaign<'a>,
    on_event: &'a mut dyn FnMut(Event),
    /// What the set-up is doing. It is `None` once the search has started.
    stage: Option<&'static str>,
    /// The names of the findings that were in the folder at the start, or have been reported since.
    announced: HashSet<String>,
    saved: Instant,
}

impl<'a> Supervisor<'a> {
    pub fn new(campaign: &'a Campaign<'a>, on_event: &'a mut dyn FnMut(Event)) -> Self {
        Self { campaign, on_event, stage: Some("starting"), announced: HashSet::new(), saved: Instant::now() }
    }

    /// Returns when all other threads have ended.
    pub fn watch(&mut self, inbox: &Receiver<Notice>) -> Result<()> {
        let (mut stopped, mut is_overdue) = (None, false);
        loop {
            match inbox.recv_timeout(PROGRESS_INTERVAL) {
                // All notices are taken first, so that no finding is announced before the start is.
                Ok(notice) => self.take(notice),
                Err(RecvTimeoutError::Disconnected) => return self.report_progress(),
                Err(RecvTimeoutError::Timeout) => self.report_progress()?,
            }
            if self.must_stop() {
                self.campaign.limits.stop.request();
                if !is_overdue && stopped.get_or_insert_with(Instant::now).elapsed() > STOP_TIME {
                    is_overdue = true;
                    self.report_overdue()?;
                }
            }
        }
    }

    /// Saves the campaign for the last time. `outcome` is that of the other threads.
    pub fn finish(mut self, outcome: Result<()>) -> Result<Vec<Finding>> {
        let outcome = if self.stage.is_some() {
            // A set-up that has ended without an error or a stop has run out of time.
            outcome?;
            self.campaign.config.limits.stop.check()?;
            self.start_without_search()?;
            Ok(())
        } else {
            outcome
        };
        let (saved, findings) = (self.campaign.checkpoint(), self.campaign.state().findings.all.clone());
        (self.on_event)(Event::Finished(&self.campaign.summary(), &findings));
        outcome.and(saved).map(|()| findings)
    }

    fn must_stop(&self) -> bool {
        let campaign = self.campaign;
        let is_busy = campaign.runs_under_way.load(Ordering::SeqCst) > 0
            || campaign.state().findings.has_triage_to_finish();
        let grace = if is_busy { GRACE_PERIOD } else { Duration::ZERO };
        campaign.config.limits.stop.check().is_err() || campaign.is_time_up(grace)
    }

    fn take(&mut self, notice: Notice) {
        match notice {
            Notice::Stage(stage) => self.stage = self.stage.and(Some(stage)),
            Notice::Warning(warning) => (self.on_event)(Event::Warning(&warning)),
            Notice::Started(summary, names) => {
                if self.stage.take().is_some() {
                    self.announced = names;
                    (self.on_event)(Event::Started(&summary));
                }
            }
        }
    }

    fn report_progress(&mut self) -> Result<()> {
        if let Some(stage) = self.stage {
            (self.on_event)(Event::Preparing(stage));
            return Ok(());
        }
        let changed = std::mem::take(&mut self.campaign.state().findings.changed);
        // A finding is announced only once it is reduced, because until then its message may be very long.
        for finding in &changed {
            if finding.shape.is_some() && self.announced.insert(finding.name.clone()) {
                (self.on_event)(Event::Found(finding));
            }
        }
        (self.on_event)(Event::Progress(&self.campaign.summary()));
        if self.saved.elapsed() > CHECKPOINT_INTERVAL || !changed.is_empty() {
            self.campaign.checkpoint()?;
            self.saved = Instant::now();
        }
        Ok(())
    }

    fn report_overdue(&mut self) -> Result<()> {
        if self.stage.is_some() && self.campaign.config.limits.stop.check().is_err() {
            (self.on_event)(Event::Overdue(&Summary::default(), &[]));
            return Ok(());
        }
        self.start_without_search()?;
        self.campaign.checkpoint()?;
        let findings = self.campaign.state().findings.all.clone();
        (self.on_event)(Event::Overdue(&self.campaign.summary(), &findings));
        Ok(())
    }

    /// If the time has run out during the set-up, this says so. The folder's earlier findings are still reported.
    fn start_without_search(&mut self) -> Result<()> {
        if let Some(stage) = self.stage {
            let warning =
                format!("the time ran out while {stage}, so no program was run\nhelp: give a longer --time");
            self.take(Notice::Warning(warning));
            self.campaign.load()?;
            self.take(self.campaign.start());
        }
        Ok(())
    }
}
