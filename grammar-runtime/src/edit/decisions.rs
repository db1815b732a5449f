//! Finds the decisions that give a finished tree: the alternative of each choice, and the rounds of each list.
//!
//! A tree does not store them, so each node is [replayed](super::replay). Of two alternatives that write the same nodes
//! and text, the first is found.

use grammar_dsl::Alternative;
use grammar_dsl::plan::{Form, FormId};
use rustc_hash::FxHashMap;

use super::replay::{Event, Replay, ReplayInput};
use crate::Tree;
use crate::context::Context;
use crate::parse::member;

/// One decision, with the context in which it was made.
#[derive(Clone, Copy)]
pub enum Decision {
    /// The choice has taken the alternative with this index.
    Alternative { choice: FormId, index: u32, context: Context },
    /// This one of `Sites::lists` has this many items.
    Rounds { list: u32, count: u32, context: Context },
}

#[derive(Clone)]
pub struct Decisions {
    /// The index and the form of each alternative of a choice.
    alternatives: FxHashMap<FormId, Vec<(u32, FormId)>>,
    replay: Replay,
}

impl Decisions {
    pub fn new(all: &[Alternative]) -> Self {
        let (mut alternatives, mut replay) = (FxHashMap::<_, Vec<_>>::default(), Replay::default());
        for each in all {
            alternatives.entry(each.choice).or_default().push((each.index, each.body));
        }
        replay.emits_choices = true;
        Self { alternatives, replay }
    }

    /// Calls `visit` for each decision in `tree`.
    pub fn visit(&mut self, tree: &Tree, mut visit: impl FnMut(Decision)) {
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
                self.visit_events(tree, context, &mut visit);
            }
        }
    }

    /// Visits the decisions of the last replay, whose node has the context `outer`.
    fn visit_events(&self, tree: &Tree, outer: Context, visit: &mut impl FnMut(Decision)) {
        let (parsing, mut lists) = (&tree.plan.parsing, Vec::new());
        let context = |form| outer.along(parsing.sites.path(form));
        for &(event, at) in &self.replay.events {
            match event {
                Event::Alternative(choice, index) => {
                    visit(Decision::Alternative { choice, index, context: context(choice) });
                }
                // A choice of single characters has been merged into a class, so the text shows which one was taken.
                Event::Class(choice) => {
                    let text = &tree.text[at.byte as usize..];
                    let matches = |(_, body): &&(u32, FormId)| match &parsing[*body] {
                        Form::Class(class) => member(class, text, 0).is_some(),
                        form => matches!(form, Form::Text(own) if text.starts_with(own)),
                    };
                    if let Some(&(index, _)) =
                        self.alternatives.get(&choice).and_then(|all| all.iter().find(matches))
                    {
                        visit(Decision::Alternative { choice, index, context: context(choice) });
                    }
                }
                Event::List(list) => lists.push((list, 0)),
                Event::Item(list) => {
                    if let Some((_, count)) = lists.iter_mut().rfind(|each| each.0 == list) {
                        *count += 1;
                    }
                }
                Event::Child(_) | Event::Newline(_) | Event::Bracket(..) | Event::ItemEnd(_) => {}
            }
        }
        for (list, count) in lists {
            visit(Decision::Rounds {
                list,
                count,
                context: context(parsing.sites.lists[list as usize].whole),
            });
        }
    }
}
