//! Finds which of a grammar's alternatives some trees have used.

use grammar_dsl::Alternative;
use grammar_dsl::plan::{Form, OpId};
use rustc_hash::FxHashMap;

use super::replay::{Event, Replay, Subject};
use crate::Tree;
use crate::engine::Context;
use crate::text::member;

/// Of two alternatives that write the same nodes and text, the first counts as used.
pub struct Usage {
    /// Those that no tree has used so far, by their choice.
    unused: FxHashMap<OpId, Vec<Alternative>>,
    replay: Replay,
}

#[expect(missing_docs, reason = "only the command sees these")]
impl Usage {
    pub fn new(alternatives: &[Alternative]) -> Self {
        let (mut unused, mut replay) = (FxHashMap::<_, Vec<_>>::default(), Replay::default());
        for &each in alternatives {
            unused.entry(each.choice).or_default().push(each);
        }
        replay.notes_choices = true;
        Self { unused, replay }
    }

    pub fn add(&mut self, tree: &Tree) {
        // Where each node around the current one ends, with its context and the width of its indentation.
        let mut around = vec![(u32::MAX, Context::new(tree.flags), 0)];
        for (record, position) in tree.records.iter().zip(0..) {
            while around.pop_if(|(after, ..)| *after <= position).is_some() {}
            let (way, (_, context, width)) =
                (tree.plan.reading.sites.way_to(record.tag), around[around.len() - 1]);
            let (context, width) = (context.along(way), width + way.indent.len() as u32);
            around.push((record.after, context, width));
            self.replay.events.clear();
            let subject = Subject::strict(tree, position, context, width);
            if self.replay.run(subject) || self.replay.run(subject.lenient()) {
                self.note_events(tree);
            }
        }
    }

    fn note_events(&mut self, tree: &Tree) {
        for &(event, at) in &self.replay.events {
            let (Event::Alternative(choice, _) | Event::Class(choice)) = event else { continue };
            let Some(unused) = self.unused.get_mut(&choice) else { continue };
            // A choice of single characters has become a class.
            let text = &tree.text[at.byte as usize..];
            unused.retain(|each| match (event, &tree.plan.reading[each.form]) {
                (Event::Alternative(_, index), _) => each.index != index,
                (_, Form::Class(class)) => member(class, text, 0).is_none(),
                (_, form) => !matches!(form, Form::Text(own) if text.starts_with(own)),
            });
        }
    }

    pub fn is_unused(&self, alternative: &Alternative) -> bool {
        self.unused
            .get(&alternative.choice)
            .is_some_and(|all| all.iter().any(|each| each.index == alternative.index))
    }
}
