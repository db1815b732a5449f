//! Turns [`Terms`] into the text and the derivation tree that have them as their AST view.
//!
//! The matcher works from the top down, one constructor at a time. A constructor, with the part of the grammar that
//! must build it, is a *subgoal*. The matcher asks the [`Search`] for a derivation of the constructor, which is a
//! list of [`Step`]s. It passes each step to the [`Writer`], except that a step for a child constructor starts the
//! same process for that child, on an explicit stack.
//!
//! A search checks only the kinds of the children, so a child can turn out to have no derivation, or to have one
//! only if a guard is ignored. The matcher records that in `Search::known_failures`. When the parent's steps have
//! ended, it searches for the parent again, avoiding what failed, and writes the parent anew.
//!
//! ```text
//! Print           ::= "print " value:small | "print(" value:Number ")"
//! small -> Number ::= value:[0-9]
//! Number          ::= value:[0-9]+
//! ```
//!
//! For `Print(value=Number(value='42'))`, the first search picks the first alternative, because `small` builds a
//! `Number`. Then `small` fails on `42`. The second search avoids `small`, and the result is `print(42)`.

use grammar_dsl::plan::{AstValues, FormId, MAX_LEN};

use super::search::{Mark, MatchFn, Mode, Search, Step, Subgoal};
use super::writer::Writer;
use super::{Fault, Terms};
use crate::Tree;
use crate::context::{Context, bits};
use crate::parse::TextParser;

/// The number of steps that the searches for any input may take together.
const BASE_FUEL: u64 = 1 << 26;
/// The further steps that are allowed for each entry (a constructor or a plain value), and for each 16 bytes of plain
/// values.
const FUEL_EACH: u64 = 1 << 9;

/// A subgoal whose derivation is being written.
#[derive(Clone, Copy)]
struct Active {
    subgoal: Subgoal,
    /// The flags that the parent's effects have set or cleared around this subgoal.
    changed: u64,
    /// The mode in which the derivation was found.
    mode: Mode,
    /// Where the derivation starts in `Search::derivation`.
    mark: Mark,
    /// The position of the next step to write.
    next: u32,
    /// The lengths that the tree's text and records had before this subgoal.
    output: [u32; 2],
    problems: Problems,
}

/// What has gone wrong so far inside an active subgoal.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Problems {
    /// The inherited flags that may have kept a guard from passing, here or in a descendant.
    blocked: u64,
    /// Whether a child had no derivation.
    child_failed: bool,
    /// Whether a child ended with `blocked` flags, so that another derivation of this subgoal may suit it better.
    child_blocked: bool,
}

/// The working memory for matching terms, which is reused from one input to the next.
#[derive(Clone, Default)]
pub struct Matcher {
    pub(super) search: Search,
    /// The subgoals that are being written, from the root inwards.
    active: Vec<Active>,
    writer: Writer,
}

impl Matcher {
    pub fn new(functions: &'static [Option<MatchFn>]) -> Self {
        Self { search: Search::new(functions), ..Self::default() }
    }

    /// Fills `tree` with a derivation of `terms` from `form`. `parser` parses the plain values.
    ///
    /// An outermost constructor that is named in `wrappers` is skipped if `form` cannot build it.
    pub fn derive(
        &mut self,
        terms: &Terms,
        parser: &mut TextParser,
        (form, context): (FormId, Context),
        wrappers: &[&str],
        tree: &mut Tree,
    ) -> Result<(), Fault> {
        let root = root_subgoal(terms, form, context, wrappers);
        self.restart(terms, tree);
        let mut derived = self.start(terms, parser, root, 0, tree);
        while let Some(active) = self.active.last_mut().filter(|_| self.search.fuel > 0) {
            let (derivation, mut child) = (&self.search.derivation, None);
            for step in &derivation.steps[active.next as usize..] {
                active.next += 1;
                if let Step::Child(subgoal, changed) = step {
                    child = Some((*subgoal, *changed));
                    break;
                }
                self.writer.write(terms, derivation, step, tree);
                if tree.stored_bytes() as u64 > MAX_LEN {
                    break;
                }
            }
            if tree.stored_bytes() as u64 > MAX_LEN {
                return Err(Fault::new("this prints as too much text: the limit is 1 GiB".into(), 0));
            }
            match child {
                Some((child, changed)) => _ = self.start(terms, parser, child, changed, tree),
                // Nearly all subgoals end without a problem, and need none of the tests in `finish`.
                None if active.problems == Problems::default() => {
                    self.search.derivation.truncate(active.mark);
                    self.active.pop();
                    derived = true;
                }
                None => derived = self.finish(terms, parser, tree),
            }
        }
        if derived && self.active.is_empty() {
            Ok(())
        } else {
            Err(self.explain(terms, parser, root, fuel(terms)))
        }
    }

    fn restart(&mut self, terms: &Terms, tree: &mut Tree) {
        self.search.restart(fuel(terms));
        self.active.clear();
        self.writer.clear();
        tree.refill(&[], &[]);
    }

    /// Finds a derivation of `subgoal` and makes it the active one. If there is none, this records the failure
    /// for the parent and returns `false`.
    #[inline]
    fn start(
        &mut self,
        terms: &Terms,
        parser: &mut TextParser,
        subgoal: Subgoal,
        changed: u64,
        tree: &Tree,
    ) -> bool {
        let mark = self.search.derivation.mark();
        let found = match self.search.run_compiled(terms, parser, subgoal, Mode::default()) {
            Some(true) => Some((Mode::default(), 0)),
            // Only the interpreter finds out which guards are in the way, so it repeats a search that has failed.
            Some(false) | None => self.find(terms, parser, subgoal),
        };
        let Some((mode, blocked)) = found else {
            self.record_failure(terms, subgoal);
            return false;
        };
        let output = [tree.text.len() as u32, tree.records.len() as u32];
        let problems = Problems { blocked, ..Problems::default() };
        self.active.push(Active { subgoal, changed, mode, mark, next: mark[0], output, problems });
        true
    }

    /// Adds an interpreted derivation of `subgoal` that ignores the guards of as few flags as it can, and never of an `@option`.
    ///
    /// Returns the mode that found it and the flags that blocked stricter searches, or `None` if no mode finds one.
    #[inline(never)]
    fn find(&mut self, terms: &Terms, parser: &mut TextParser, subgoal: Subgoal) -> Option<(Mode, u64)> {
        let (mut mode, mark) = (Mode::default(), self.search.derivation.mark());
        if self.search.use_cached(terms, parser, subgoal) {
            return Some((mode, 0));
        }
        if self.search.run(terms, parser, subgoal, mode) {
            self.search.add_to_cache(&terms.plan, subgoal, mark[0] as usize);
            return Some((mode, 0));
        }
        // Relax the mode until a search succeeds.
        let ignorable = !terms.plan.option_bits();
        loop {
            let report = self.search.report;
            if report.needs_earley {
                mode.uses_earley = true;
            } else if report.blocked & ignorable != 0 {
                mode.ignored_flags |= report.blocked & ignorable;
            } else {
                return None;
            }
            if self.search.run(terms, parser, subgoal, mode) {
                break;
            }
        }
        // Not every flag that blocked a search needs to be ignored, so try to do without each in turn.
        let blocked = mode.ignored_flags;
        if blocked.count_ones() > 1 {
            for bit in bits(blocked) {
                self.search.derivation.truncate(mark);
                let stricter = Mode { ignored_flags: mode.ignored_flags & !(1 << bit), ..mode };
                if self.search.run(terms, parser, subgoal, stricter) {
                    mode = stricter;
                }
            }
            self.search.derivation.truncate(mark);
            self.search.run(terms, parser, subgoal, mode);
        }
        // Counters are left out, because no parent can lower a counter without changing what it writes.
        Some((mode, blocked & !terms.plan.counter_bits))
    }

    /// Tells the parent, if there is one, that the rule which `subgoal` calls cannot build its constructor.
    fn record_failure(&mut self, terms: &Terms, subgoal: Subgoal) {
        if let Some(parent) = self.active.last_mut() {
            parent.problems.child_failed = true;
            let known = self.search.failures_of(subgoal.first);
            known.failed_rules.extend(terms.plan.called_rule(subgoal.form));
        }
    }

    /// Ends the innermost active subgoal, whose steps have all been written, or starts it again if its children
    /// call for another derivation. Returns `false` if it needs another derivation and has none.
    fn finish(&mut self, terms: &Terms, parser: &mut TextParser, tree: &mut Tree) -> bool {
        let Some(active) = self.active.pop() else { return false };
        let Active { subgoal, changed, mark, output, problems, .. } = active;
        self.search.derivation.truncate(mark);
        let careful = Mode { avoids_bad_flags: true, ..active.mode };
        let has_better = problems.child_blocked
            && self
                .search
                .run_compiled(terms, parser, subgoal, careful)
                .unwrap_or_else(|| self.search.run(terms, parser, subgoal, careful));
        if has_better || problems.child_failed {
            tree.text.truncate(output[0] as usize);
            tree.records.truncate(output[1] as usize);
            if !has_better {
                let found = self.start(terms, parser, subgoal, changed, tree);
                let known = self.search.known_failures.get_mut(&subgoal.first);
                if let Some(known) = known.filter(|_| !found && !subgoal.is_root) {
                    known.nearest_rule = known.nearest_rule.or(known.failed_rules.last().copied());
                }
                return found;
            }
            let blocked = careful.ignored_flags & !terms.plan.counter_bits;
            let problems = Problems { blocked, ..Problems::default() };
            self.active.push(Active { next: mark[0], problems, ..active });
        } else if let Some(parent) = self.active.last_mut().filter(|_| problems.blocked != 0) {
            // The flags that the parent has not changed come from further out, so the parent passes them on.
            parent.problems.blocked |= problems.blocked & !changed;
            parent.problems.child_blocked = true;
            let bad_flags = (problems.blocked, subgoal.context.flags & problems.blocked);
            let known = self.search.failures_of(subgoal.first);
            if !known.bad_flags.contains(&bad_flags) {
                known.bad_flags.push(bad_flags);
            }
        }
        true
    }
}

/// The subgoal for the whole input, without the enclosing `wrappers` that `form` cannot build.
fn root_subgoal(terms: &Terms, form: FormId, context: Context, wrappers: &[&str]) -> Subgoal {
    let mut root = Subgoal { form, context, first: 0, after: terms.entries.len() as u32, is_root: true };
    while let Some(only) = terms.entries.get(root.first as usize).filter(|entry| entry.after == root.after)
        && terms.constructor(root.first).is_some_and(|kind| wrappers.contains(&kind.name.as_str()))
        && terms.plan.parsing.ast_values[form.index()].kinds & AstValues::bit(only.kind) == 0
    {
        root.first += 1;
    }
    root
}

/// The number of steps that all searches for `terms` may take together.
fn fuel(terms: &Terms) -> u64 {
    BASE_FUEL + FUEL_EACH * (terms.entries.len() + terms.spellings.len() / 16) as u64
}
