//! Finds which of a grammar's alternatives some trees have used, for `generate --stats`.
//!
//! The alternatives that have been used are struck off a list. For `answer ::= 'yes' | 'no'`, the output `yes` leaves
//! only `'no'` on it. There are two ways to learn which they are:
//!
//! - A generator can keep a *trace* of the operations, table entries and expansions that it runs. This is exact.
//! - A finished tree does not store its alternatives. So each node is *replayed*: its rule is matched against its text
//!   and children again, which gives an event for each choice. This cannot tell apart alternatives that write the same.

use std::fmt;
use std::sync::Arc;

use grammar_dsl::Alternative;
use grammar_dsl::plan::{Form, FormId, Graph, Op, OpId, Plan};
use rustc_hash::FxHashMap;

use super::describe::counted;
use crate::context::Context;
use crate::edit::replay::{Event, Replay, ReplayInput};
use crate::generate::Traced;
use crate::parse::member;
use crate::{Generator, Grammar, Tree};

/// Counts the alternatives that some outputs have used. It displays as `generate --stats` prints it, with the
/// place of each alternative that none has used.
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
    /// The choice and the index of each of those alternatives, by the operation that generates it.
    by_op: FxHashMap<OpId, (FormId, u32)>,
    /// The plan of the last generator that was traced, and its [`Plan::expansion_marks`].
    marks: Option<(Arc<Plan>, Marks)>,
    /// How many trees have been added.
    trees: u64,
    replay: Replay,
}

type Marks = Vec<Vec<(u8, OpId)>>;

debug_as!(Usage, |this| trees: this.trees);

impl Grammar {
    /// A counter of the alternatives that outputs use. Returns `None` for a compiled grammar, which keeps no text.
    pub fn usage(&self) -> Option<Usage> {
        let plan = &self.plan;
        let uses = plan.use_counts([plan[self.start].entry], |op| plan.children(op).to_vec());
        let (mut unused, mut by_op) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
        for (&each, op) in self.alternatives.as_ref()?.iter().zip(plan.written_alternatives()) {
            if uses[plan[each.rule].body.index()] > 0 {
                unused.entry(each.choice).or_default().push(each);
                by_op.insert(op, (each.choice, each.index));
            }
        }
        for (copy, original) in &plan.copied_alternatives {
            by_op.extend(by_op.get(original).map(|&alternative| (*copy, alternative)));
        }
        let reachable = unused.values().map(Vec::len).sum::<usize>() as u64;
        let mut replay = Replay::default();
        replay.emits_choices = true;
        Some(Usage { grammar: self.clone(), reachable, unused, by_op, marks: None, trees: 0, replay })
    }
}

impl Usage {
    /// Makes the next output of `generator`, which should be of the same grammar, and counts the alternatives that were
    /// chosen for it. An output that had to be repaired to meet a constraint is counted as by [`add`](Self::add).
    pub fn add_next(&mut self, generator: &mut Generator) {
        let plan = generator.plan().clone();
        let (tree, trace) = generator.generate_traced();
        let Some(trace) = trace else { return self.add(tree) };
        self.trees += 1;
        let known = self.marks.take().filter(|(known, _)| Arc::ptr_eq(known, &plan));
        let marks = known.map_or_else(|| plan.expansion_marks(), |(_, marks)| marks);
        for traced in trace {
            match traced {
                Traced::Op(op) => self.note(op),
                Traced::Expansion(index, start) => {
                    for &(offset, op) in &marks[index] {
                        self.note_mark(&plan, op, &tree.text[start as usize + usize::from(offset)..]);
                    }
                }
            }
        }
        self.marks = Some((plan, marks));
    }

    /// Notes a mark of an expansion. If it is a table, the start of `text` shows which of its entries was picked.
    fn note_mark(&mut self, plan: &Plan, op: OpId, text: &[u8]) {
        let Op::Table(table) = plan[op] else { return self.note(op) };
        if let Some(index) = plan[table].spellings().position(|spelling| text.starts_with(spelling)) {
            plan[table].alternatives_of(index).for_each(|op| self.note(op));
        }
    }

    /// Removes the alternative that `op` generates from `unused`, if there is one.
    fn note(&mut self, op: OpId) {
        if let Some((choice, index)) = self.by_op.remove(&op) {
            self.unused.entry(choice).or_default().retain(|each| each.index != index);
        }
    }

    /// Counts the alternatives in `tree`, which should be of the same grammar. Of two alternatives that write the same
    /// nodes and text, only one counts as used.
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
