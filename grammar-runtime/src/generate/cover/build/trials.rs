//! Exploring: a *trial* writes an alternative or a round, and is undone unless that has met some goal.

use grammar_dsl::plan::OpId;

use super::{Attempt, ENOUGH_BYTES, Step, Task};
use crate::generate::Mark;
use crate::generate::cover::goals::Window;

/// An alternative or a round that is being explored.
pub struct Trial {
    key: (OpId, Window),
    /// The decision, which is made again if the trial is undone.
    decision: Step,
    mark: Mark,
    steps: usize,
    progress: usize,
}

impl Attempt<'_, '_> {
    /// Whether it is worth a trial to write `part`, which `key` stands for.
    pub(super) fn may_explore(&self, key: OpId, part: OpId, task: Task) -> bool {
        let length =
            u64::from(self.writer.length()) + u64::from(task.reserved) + self.survey.plan.size(part).shortest;
        self.explores && length <= self.most_bytes().into() && !self.tried.contains(&(key, task.window))
    }

    fn most_bytes(&self) -> u32 {
        self.survey.setup.max_len.min(ENOUGH_BYTES.saturating_add(self.route.bytes))
    }

    pub(super) fn start_trial(&mut self, key: OpId, task: Task, decision: Step) {
        // The step that goes on with a repetition belongs to the trial of its round.
        let steps = self.steps.len() - usize::from(matches!(decision, Step::Round(..)));
        let (key, mark, progress) = ((key, task.window), self.writer.mark(), self.goals.progress());
        self.tried.insert(key);
        self.trials.push(Trial { key, decision, mark, steps, progress });
        self.steps.push(Step::Judge);
    }

    /// Keeps the innermost trial if it has met a goal.
    pub(super) fn judge(&mut self) {
        let Some(trial) = self.trials.pop() else { return };
        if self.goals.progress() > trial.progress {
            self.tried.remove(&trial.key);
        } else {
            self.undo(&trial);
        }
        // Near the end of the room, trials would be in vain only for lack of it.
        self.explores &= self.writer.length() < self.most_bytes() / 4 * 3;
    }

    pub(super) fn undo(&mut self, trial: &Trial) {
        self.writer.rewind(&trial.mark);
        self.goals.rewind(trial.progress);
        self.steps.truncate(trial.steps);
        self.steps.push(trial.decision);
    }
}
