//! Writes the text and the derivation tree of terms, one constructor's script at a time.
//!
//! A script takes its constructors on trust. Where one of them then has no script, or has one only
//! with a guard waived, the parent learns that and searches again.

use grammar_dsl::plan::{AstValues, Form, FormId, MAX_LEN};

use super::search::{Given, Manner, ScriptLength, Search, Step, Unit};
use super::writer::Writer;
use super::{Fault, Terms};
use crate::Tree;
use crate::context::Context;
use crate::parse::TextParser;

/// The steps that all searches may take: so many in any case, and so many for each byte or value.
const SPARE_FUEL: u64 = 1 << 26;
const FUEL_EACH: u64 = 1 << 9;

/// A unit that is being written.
#[derive(Clone, Copy)]
struct Active {
    unit: Unit,
    /// The flags that its parent's script has set on the way to it.
    changed: u64,
    manner: Manner,
    /// Where its script starts, and the next step.
    script: ScriptLength,
    next: u32,
    /// The lengths of the tree's text and records before it.
    output: [u32; 2],
    /// The flags that may have kept a guard in it from passing.
    doubts: u64,
    has_refusal: bool,
    has_taint: bool,
}

#[derive(Clone, Default)]
pub struct Matcher {
    pub(super) search: Search,
    active: Vec<Active>,
    writer: Writer,
}

impl Matcher {
    /// Fills `tree` with a derivation from `form`, after stripping the `wrappers` that it cannot give.
    pub fn derive(
        &mut self,
        terms: &Terms,
        text: &mut TextParser,
        (form, context): (FormId, Context),
        wrappers: &[&str],
        tree: &mut Tree,
    ) -> Result<(), Fault> {
        let given = Given { plan: &terms.plan, terms };
        let root = unwrapped(given, form, context, wrappers);
        self.restart(terms, tree);
        let mut derived = self.start(given, text, root, 0, tree);
        while let Some(active) = self.active.last_mut().filter(|_| self.search.fuel > 0) {
            let Some(step) = self.search.script.steps.get(active.next as usize).cloned() else {
                derived = self.finish(given, text, tree);
                continue;
            };
            active.next += 1;
            if let Step::Child(unit, changed) = step {
                self.start(given, text, unit, changed, tree);
            } else {
                self.writer.write(given, &self.search.script, &step, tree);
            }
            if tree.stored_bytes() as u64 > MAX_LEN {
                return Err(Fault::new("this prints as too much text: the limit is 1 GiB".into(), 0));
            }
        }
        if derived && self.active.is_empty() {
            Ok(())
        } else {
            Err(self.explain(given, text, root, fuel(terms)))
        }
    }

    fn restart(&mut self, terms: &Terms, tree: &mut Tree) {
        self.search.script.truncate([0; 3]);
        self.search.lessons.clear();
        self.search.fuel = fuel(terms);
        self.active.clear();
        self.writer.clear();
        tree.refill(&[], &[]);
    }

    /// Finds the unit's script and makes it the active one, or tells the parent that there is none.
    fn start(&mut self, given: Given, text: &mut TextParser, unit: Unit, changed: u64, tree: &Tree) -> bool {
        let script = self.search.script.length();
        let Some((manner, doubts)) = self.find_script(given, text, unit) else {
            return self.refuse(given, unit);
        };
        let output = [tree.text.len() as u32, tree.records.len() as u32];
        let (next, has_refusal, has_taint) = (script[0], false, false);
        self.active.push(Active {
            unit,
            changed,
            manner,
            script,
            next,
            output,
            doubts,
            has_refusal,
            has_taint,
        });
        true
    }

    /// Waives as few flags as it can, and never an option. Also returns those that were in the way.
    fn find_script(&mut self, given: Given, text: &mut TextParser, unit: Unit) -> Option<(Manner, u64)> {
        let (mut manner, script) = (Manner::default(), self.search.script.length());
        if self.search.recall(given, text, unit) {
            return Some((manner, 0));
        }
        if self.search.run(given, text, unit, manner) {
            self.search.remember(given.plan, unit, script[0] as usize);
            return Some((manner, 0));
        }
        let waivable = !given.plan.option_bits();
        loop {
            let findings = self.search.findings;
            if findings.is_inconclusive {
                manner.thorough = true;
            } else if findings.blocked & waivable != 0 {
                manner.ignored_flags |= findings.blocked & waivable;
            } else {
                return None;
            }
            if self.search.run(given, text, unit, manner) {
                break;
            }
        }
        let doubts = manner.ignored_flags;
        if doubts.count_ones() > 1 {
            for flag in (0..64).map(|bit| 1 << bit).filter(|flag| doubts & flag != 0) {
                self.search.script.truncate(script);
                if self.search.run(
                    given,
                    text,
                    unit,
                    Manner { ignored_flags: manner.ignored_flags & !flag, ..manner },
                ) {
                    manner.ignored_flags &= !flag;
                }
            }
            self.search.script.truncate(script);
            self.search.run(given, text, unit, manner);
        }
        // No parent can lower a counter without changing what it writes.
        Some((manner, doubts & !given.plan.counters))
    }

    fn refuse(&mut self, given: Given, unit: Unit) -> bool {
        if let (Some(parent), Form::Node { tag, .. }) =
            (self.active.last_mut(), &given.plan.parsing[unit.form])
        {
            parent.has_refusal = true;
            self.search.lessons.entry(unit.first).or_default().refused.extend(given.plan[*tag].rule);
        }
        false
    }

    /// Ends the active unit, or starts it again with what it has learnt. Says whether it has a script.
    fn finish(&mut self, given: Given, text: &mut TextParser, tree: &mut Tree) -> bool {
        let Some(active) = self.active.pop() else { return false };
        let Active { unit, changed, script, output, doubts, .. } = active;
        self.search.script.truncate(script);
        let careful = Manner { avoids_taints: true, ..active.manner };
        let has_better = active.has_taint && self.search.run(given, text, unit, careful);
        if has_better || active.has_refusal {
            tree.text.truncate(output[0] as usize);
            tree.records.truncate(output[1] as usize);
            if !has_better {
                let found = self.start(given, text, unit, changed, tree);
                if let Some(lessons) =
                    self.search.lessons.get_mut(&unit.first).filter(|_| !found && !unit.is_root)
                {
                    lessons.nearest = lessons.nearest.or(lessons.refused.last().copied());
                }
                return found;
            }
            let doubts = careful.ignored_flags & !given.plan.counters;
            self.active.push(Active {
                next: script[0],
                doubts,
                has_refusal: false,
                has_taint: false,
                ..active
            });
        } else if let Some(parent) = self.active.last_mut().filter(|_| doubts != 0) {
            parent.doubts |= doubts & !changed;
            let (taint, known) =
                ((doubts, unit.context.flags() & doubts), self.search.lessons.entry(unit.first).or_default());
            if !known.tainted.contains(&taint) {
                known.tainted.push(taint);
            }
            parent.has_taint = true;
        }
        true
    }
}

fn unwrapped(Given { plan, terms }: Given, form: FormId, context: Context, wrappers: &[&str]) -> Unit {
    let mut root = Unit { form, context, first: 0, after: terms.entries.len() as u32, is_root: true };
    while let Some(only) = terms.entries.get(root.first as usize).filter(|entry| entry.after == root.after)
        && plan.nodes.get(only.kind as usize).is_some_and(|kind| wrappers.contains(&kind.name.as_str()))
        && plan.parsing.ast_values[form.index()].kinds & AstValues::bit(only.kind) == 0
    {
        root.first += 1;
    }
    root
}

fn fuel(terms: &Terms) -> u64 {
    SPARE_FUEL + FUEL_EACH * (terms.entries.len() + terms.spellings.len() / 16) as u64
}
