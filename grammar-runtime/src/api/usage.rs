//! Finds which of a grammar's alternatives some trees have used, for `generate --stats`.
//!
//! A tree does not store which alternatives were taken. So each node is *replayed*: its rule is matched against its
//! text and children again, which gives an event for each choice. The alternatives in those events are struck off a
//! list. For `answer ::= 'yes' | 'no'`, the tree of `yes` leaves only `'no'` on the list.

use std::fmt;

use grammar_dsl::Alternative;
use grammar_dsl::plan::{Form, FormId, Graph};
use rustc_hash::FxHashMap;

use super::describe::counted;
use crate::context::Context;
use crate::edit::replay::{Event, Replay, ReplayInput};
use crate::parse::member;
use crate::{Grammar, Tree};

/// Counts the alternatives that some outputs have used. It displays as `generate --stats` prints it, with the
/// place of each alternative that none has used.
///
/// Of two alternatives that write the same nodes and text, the first counts as used.
///
/// ```
/// let answers = grammar_runtime::Grammar::from_text("answer ::= 'yes' | 'no'")?;
/// let mut usage = answers.usage().expect("the grammar was loaded at run time");
/// usage.add(answers.parser()?.parse("yes")?);
/// assert!(usage.to_string().ends_with("never used:\n  <text>:1: answer: 'no'"));
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Usage {
    grammar: Grammar,
    /// How many alternatives the start leads to.
    reachable: u64,
    /// The reachable alternatives that no tree has used so far, grouped by the choice that they belong to.
    unused: FxHashMap<FormId, Vec<Alternative>>,
    /// How many trees have been added.
    trees: u64,
    replay: Replay,
}

debug_as!(Usage, |this| trees: this.trees);

impl Grammar {
    /// A counter of the alternatives that outputs use. Returns `None` for a compiled grammar, which keeps no text.
    pub fn usage(&self) -> Option<Usage> {
        let plan = &self.plan;
        let uses = plan.use_counts([plan[self.start].entry], |op| plan.children(op).to_vec());
        let (mut unused, mut reachable) = (FxHashMap::<_, Vec<_>>::default(), 0);
        let is_reachable = |each: &&Alternative| uses[plan[each.rule].body.index()] > 0;
        for &each in self.alternatives.as_ref()?.iter().filter(is_reachable) {
            unused.entry(each.choice).or_default().push(each);
            reachable += 1;
        }
        let mut replay = Replay::default();
        replay.emits_choices = true;
        Some(Usage { grammar: self.clone(), reachable, unused, trees: 0, replay })
    }
}

impl Usage {
    /// Counts the alternatives in `tree`, which should be of the same grammar.
    pub fn add(&mut self, tree: &Tree) {
        self.trees += 1;
        // Where each node around the current one ends, with its context (flags, counters and precedence) and the width
        // of its indentation.
        let mut around = vec![(u32::MAX, Context::new(tree.flags), 0)];
        for (record, position) in tree.records.iter().zip(0..) {
            while around.pop_if(|(after, ..)| *after <= position).is_some() {}
            let (path, (_, context, width)) =
                (tree.plan.parsing.sites.path_to(record.tag), around[around.len() - 1]);
            let (context, width) = (context.along(path), width + path.indent.len() as u32);
            around.push((record.after, context, width));
            self.replay.events.clear();
            let input = ReplayInput::strict(tree, position, context, width);
            if self.replay.run(input) || self.replay.run(input.lenient()) {
                self.note_events(tree);
            }
        }
    }

    /// Removes the alternatives that the last replay has taken from `unused`.
    fn note_events(&mut self, tree: &Tree) {
        for &(event, at) in &self.replay.events {
            let (Event::Alternative(choice, _) | Event::Class(choice)) = event else { continue };
            let Some(unused) = self.unused.get_mut(&choice) else { continue };
            // A choice of single characters has been merged into a class, so the text shows which one was taken.
            let text = &tree.text[at.byte as usize..];
            unused.retain(|each| match (event, &self.grammar.plan.parsing[each.body]) {
                (Event::Alternative(_, index), _) => each.index != index,
                (_, Form::Class(class)) => member(class, text, 0).is_none(),
                (_, form) => !matches!(form, Form::Text(own) if text.starts_with(own)),
            });
        }
    }
}

impl fmt::Display for Usage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut unused: Vec<_> = self.unused.values().flatten().collect();
        unused.sort_by_key(|each| (each.rule, each.choice, each.index));
        let (used, end) =
            (self.reachable - unused.len() as u64, if unused.is_empty() { "" } else { "; never used:" });
        let (outputs, alternatives) = (counted(self.trees, "output"), counted(self.reachable, "alternative"));
        write!(out, "{outputs} used {used} of {alternatives}{end}")?;
        let (plan, report) = (&self.grammar.plan, &self.grammar.warnings.0);
        unused.iter().try_for_each(|each| {
            write!(out, "\n  {}: {}: {}", each.place(report), plan[each.rule].name, each.excerpt(report))
        })
    }
}
