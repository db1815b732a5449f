//! Finds which of a grammar's alternatives some trees have used, for `generate --stats`.
//!
//! The alternatives that have been used are struck off a list. For `answer ::= 'yes' | 'no'`, the output `yes` leaves
//! only `'no'` on it. There are two ways to learn which they are:
//!
//! - A generator can keep a *trace* of the operations, table entries and expansions that it runs. This is exact.
//! - A finished tree does not store its alternatives. So `edit::decisions` matches each node's rule against its text
//!   and children again. This cannot tell apart alternatives that write the same.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use grammar_dsl::plan::{FormId, Graph, Op, OpId, Plan, TableKey};
use grammar_dsl::{Alternative, Marks};
use rustc_hash::FxHashMap;

use super::describe::{counted, percentage};
use super::reasons::Reasons;
use crate::edit::decisions::{Decision, Decisions};
use crate::generate::{Setup, Traced};
use crate::{Cover, Generator, Grammar, Tree};

/// Counts the alternatives that some outputs have used. It displays with the place of each alternative that none has
/// used. With `{:#}` it also gives the share and the reasons, as `generate --stats` does.
///
/// ```
/// let answers = grammar_runtime::Grammar::from_text("answer ::= 'yes' | 'no'")?;
/// let mut usage = answers.usage().expect("the grammar was loaded at run time");
/// usage.add(answers.parser()?.parse("yes")?);
/// assert!(usage.to_string().ends_with("never used:\n  <text>:1: answer: 'no'"));
/// assert!(format!("{usage:#}").contains("used 1 of 2 alternatives (50%)"));
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Usage {
    grammar: Grammar,
    /// How many alternatives the start leads to.
    reachable: u64,
    /// The reachable alternatives that no tree has used so far, grouped by the choice that they belong to. Each
    /// has its position among all alternatives.
    unused: FxHashMap<FormId, Vec<(u32, Alternative)>>,
    /// The position of the alternative that an operation generates, until it has been seen to run.
    by_op: HashMap<OpId, u32>,
    /// The start, the flags and the limits with which the first output was generated.
    setup: Option<Setup>,
    /// The plan of the last generator that was traced, the key of its tables, and their [`Plan::expansion_marks`].
    marks: Option<(Arc<Plan>, Option<TableKey>, Marks)>,
    /// How many trees have been added.
    trees: u64,
    choices: Decisions,
}

debug_as!(Usage, |this| trees: this.trees);

impl Grammar {
    /// A counter of the alternatives that outputs use. Returns `None` for a compiled grammar, which keeps no text.
    pub fn usage(&self) -> Option<Usage> {
        let plan = &self.plan;
        let uses = plan.use_counts([plan[self.start].entry], |op| plan.children(op).to_vec());
        let mut unused = FxHashMap::<_, Vec<_>>::default();
        for (&each, position) in self.alternatives.as_ref()?.iter().zip(0..) {
            if uses[plan[each.rule].body.index()] > 0 {
                unused.entry(each.choice).or_default().push((position, each));
            }
        }
        let by_op = plan.alternatives_by_op();
        let reachable = unused.values().map(Vec::len).sum::<usize>() as u64;
        let choices = Decisions::new(self.alternatives.as_ref()?);
        Some(Usage {
            grammar: self.clone(),
            reachable,
            unused,
            by_op,
            setup: None,
            marks: None,
            trees: 0,
            choices,
        })
    }
}

impl Usage {
    /// Makes the next output of `generator`, which should be of the same grammar, and counts the alternatives that were
    /// chosen for it. An output that had to be repaired to meet a constraint is counted as by [`add`](Self::add).
    pub fn add_next(&mut self, generator: &mut Generator) {
        let (plan, key) = (generator.plan().clone(), generator.table_key());
        self.setup.get_or_insert_with(|| generator.setup().clone());
        let (tree, trace) = generator.generate_traced();
        let Some(trace) = trace else { return self.add(tree) };
        self.trees += 1;
        let known = self.marks.take().filter(|known| Arc::ptr_eq(&known.0, &plan) && known.1 == key);
        let marks =
            known.map(|known| known.2).or_else(|| Some(plan.expansion_marks(key?))).unwrap_or_default();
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
        self.marks = Some((plan, key, marks));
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
        let Some((position, all)) = self.by_op.remove(&op).zip(self.grammar.alternatives.as_ref()) else {
            return;
        };
        if let Some(unused) = all.get(position as usize).and_then(|each| self.unused.get_mut(&each.choice)) {
            unused.retain(|each| each.0 != position);
        }
    }

    /// Counts the alternatives that were chosen for `cover`, which should be of the same grammar.
    pub fn add_cover(&mut self, cover: &Cover) {
        self.trees += cover.trees().len() as u64;
        self.setup.get_or_insert_with(|| cover.setup.clone());
        for unused in self.unused.values_mut() {
            unused.retain(|each| cover.covering.is_used.get(each.0 as usize) != Some(&true));
        }
    }

    /// Counts the alternatives in `tree`, which should be of the same grammar. Of two alternatives that write the same
    /// nodes and text, only one counts as used.
    pub fn add(&mut self, tree: &Tree) {
        self.trees += 1;
        self.choices.visit(tree, |decision| {
            if let Decision::Alternative { choice, index, .. } = decision
                && let Some(unused) = self.unused.get_mut(&choice)
            {
                unused.retain(|(_, each)| each.index != index);
            }
        });
    }
}

impl fmt::Display for Usage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut unused: Vec<_> = self.unused.values().flatten().collect();
        unused.sort_by_key(|(_, each)| (each.rule, each.choice, each.index));
        let used = self.reachable - unused.len() as u64;
        let (outputs, alternatives) = (counted(self.trees, "output"), counted(self.reachable, "alternative"));
        write!(out, "{outputs} used {used} of {alternatives}")?;
        if out.alternate() {
            write!(out, " ({})", percentage(used, self.reachable))?;
        }
        if unused.is_empty() {
            return Ok(());
        }
        write!(out, "; never used:")?;
        let (plan, report) = (&self.grammar.plan, &self.grammar.warnings.0);
        let reasons = out.alternate().then(|| Reasons::new(&self.grammar, self.setup.clone(), &unused));
        unused.iter().try_for_each(|(position, each)| {
            write!(out, "\n  {}: {}: {}", each.place(report), plan[each.rule].name, each.excerpt(report))?;
            reasons.iter().try_for_each(|reasons| write!(out, "  # {}", reasons.of(*position, each)))
        })
    }
}
