//! Finds the decisions that give a finished tree: the alternative of each choice, and the rounds of each list.
//!
//! A tree does not store them, so each node is [replayed](super::replay). Of two alternatives that write the same nodes
//! and text, the first is found.

use grammar_dsl::Alternative;
use grammar_dsl::plan::typed::Step;
use grammar_dsl::plan::{Form, FormId, Typed, WeightId, one_of_form};
use rustc_hash::FxHashMap;

use super::replay::{Event, Replay, ReplayInput};
use crate::Tree;
use crate::context::{Context, filled_sets};
use crate::parse::member;

/// What decides which alternatives are allowed at a place.
#[derive(Clone, Copy)]
pub struct Surroundings {
    pub context: Context,
    /// The mask of the name sets that have a name.
    pub filled: u32,
}

/// One decision, and where it was made. For a list, that is where it ends.
#[derive(Clone, Copy)]
pub enum Decision {
    /// The choice has taken the alternative with this index.
    Alternative { choice: FormId, index: u32, at: Surroundings },
    /// This one of `Sites::lists` has this many items.
    Rounds { list: u32, count: u32, at: Surroundings },
}

#[derive(Clone)]
pub struct Decisions {
    /// The index and the form of each alternative of a choice.
    alternatives: FxHashMap<FormId, Vec<(u32, FormId)>>,
    /// The choice and the index of each alternative, by the number of its weight.
    by_weight: FxHashMap<WeightId, (FormId, u32)>,
    replay: Replay,
}

impl Decisions {
    pub fn new(all: &[Alternative]) -> Self {
        let (mut alternatives, mut replay) = (FxHashMap::<_, Vec<_>>::default(), Replay::default());
        for each in all {
            alternatives.entry(each.choice).or_default().push((each.index, each.body));
        }
        replay.emits_choices = true;
        let by_weight =
            all.iter().filter_map(|each| Some((each.weight_id?, (each.choice, each.index)))).collect();
        Self { alternatives, by_weight, replay }
    }

    /// Calls `visit` for each decision in `tree`.
    pub fn visit(&mut self, tree: &Tree, mut visit: impl FnMut(Decision)) {
        if let Some(typed) = &tree.plan.typed {
            return (0..tree.decisions.len())
                .filter_map(|position| self.kept_decision(typed, tree, position))
                .for_each(visit);
        }
        // Where each node around the current one ends, with its context (flags, counters and precedence) and the width
        // of its indentation.
        let mut around = vec![(u32::MAX, Context::new(tree.flags), 0)];
        let filled = if tree.plan.parsing.sites.looks_up_names { filled_sets(tree) } else { Vec::new() };
        for (record, position) in tree.records.iter().zip(0..) {
            while around.pop_if(|(after, ..)| *after <= position).is_some() {}
            let (path, (_, context, width)) =
                (tree.plan.parsing.sites.path_to(record.tag), around[around.len() - 1]);
            let (context, width) = (context.along(path), width + path.indent.len() as u32);
            around.push((record.after, context, width));
            self.replay.events.clear();
            let input = ReplayInput::strict(tree, position, context, width);
            if self.replay.run(input) || self.replay.run(input.lenient()) {
                self.visit_events(tree, position, context, &filled, &mut visit);
            }
        }
    }

    /// A tree of a typed grammar keeps its decisions. This is the one at `position`, if the grammar has weights for it.
    fn kept_decision(&self, typed: &Typed, tree: &Tree, position: usize) -> Option<Decision> {
        let kept = tree.decisions[position];
        let at = Surroundings { context: Context::new(kept.flags), filled: 0 };
        match kept.step(typed)? {
            Step::Choice(choice) => {
                let &(choice, index) =
                    self.by_weight.get(&choice.alternatives[kept.value as usize].weight_id?)?;
                Some(Decision::Alternative { choice, index, at })
            }
            Step::Repeat(repeat) => {
                let list = repeat
                    .weight_id
                    .and_then(|id| tree.plan.lists.iter().position(|list| list.weight_id == Some(id)))?;
                let count = crate::tree::Decision::children(&tree.decisions, position).count() as u32;
                Some(Decision::Rounds { list: list as u32, count, at })
            }
            _ => None,
        }
    }

    /// Visits the decisions of the last replay, whose node is at `position` and has the context `outer`.
    fn visit_events(
        &self,
        tree: &Tree,
        position: u32,
        outer: Context,
        filled: &[u32],
        visit: &mut impl FnMut(Decision),
    ) {
        let (parsing, mut lists) = (&tree.plan.parsing, Vec::new());
        let surroundings = |form, next: u32| {
            // Before its first child the node's own sets hold. After that, the next node is taken to have the same sets.
            let known = if next == position + 1 { position } else { next.min(tree.end().record - 1) };
            let filled = filled.get(known as usize).copied().unwrap_or(0);
            Surroundings { context: outer.along(parsing.sites.path(form)), filled }
        };
        for &(event, point) in &self.replay.events {
            let taken = |choice, index| Decision::Alternative {
                choice,
                index,
                at: surroundings(choice, point.record),
            };
            match event {
                Event::Alternative(choice, index) => visit(taken(choice, index)),
                // A choice of single characters has been merged into a class, so the text shows which one was taken.
                Event::Class(choice) => {
                    let text = &tree.text[point.byte as usize..];
                    let matches = |(_, body): &&(u32, FormId)| match &parsing[*body] {
                        Form::Class(class) => member(class, text, 0).is_some(),
                        Form::Text(own) => text.starts_with(own),
                        one_of_form!()
                        | Form::Newline
                        | Form::Lexeme(_)
                        | Form::Guard { .. }
                        | Form::Sequence(_)
                        | Form::Repeat(_)
                        | Form::Node { .. }
                        | Form::Effect { .. } => false,
                    };
                    if let Some(&(index, _)) =
                        self.alternatives.get(&choice).and_then(|all| all.iter().find(matches))
                    {
                        visit(taken(choice, index));
                    }
                }
                Event::List(list) => lists.push((list, 0, point.record)),
                Event::ItemEnd(list) => {
                    if let Some((_, count, end)) = lists.iter_mut().rfind(|each| each.0 == list) {
                        (*count, *end) = (*count + 1, point.record);
                    }
                }
                Event::Child(_) | Event::Newline(_) | Event::Bracket(..) | Event::Item(_) => {}
            }
        }
        for (list, count, end) in lists {
            visit(Decision::Rounds {
                list,
                count,
                at: surroundings(parsing.sites.lists[list as usize].whole, end),
            });
        }
    }
}
