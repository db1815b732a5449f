//! The steps from a loaded grammar to its plan, with the choice of weights between the checks and the optimisations.

use crate::diagnostic::Report;
use crate::lower::{self, Lowered};
use crate::plan::Typed;
use crate::purpose::Purpose;
use crate::syntax::{self, Declaration, Grammar};
use crate::tokens::{self, Lexing};
use crate::{Alternative, Dialect, OddsSource, Plan, layout, parsing, passes, separate, typed, weights};

/// A grammar that has been lowered for generation, and has passed the checks.
pub struct Checked {
    lexing: Lexing,
    lowered: Lowered,
}

impl Checked {
    fn ends_by_itself(&self) -> bool {
        self.lowered.plan.ends_by_itself(self.lowered.plan.start)
    }
}

/// A grammar as it was written, and as the steps before lowering have rewritten it.
pub struct Pipeline {
    /// The chosen weights are put here, for printing.
    pub written: Grammar,
    pub prepared: Grammar,
}

impl Pipeline {
    pub fn new(mut written: Grammar, report: &mut Report) -> Self {
        passes::reach::check(&written, report);
        weights::number(&mut written);
        Self { written, prepared: Grammar::default() }
    }

    /// Checks the grammar, and gives it the weights that it asks for. This and the other steps return `None` if
    /// `report` holds an error, even an earlier one.
    pub fn weigh(&mut self, report: &mut Report) -> Option<Checked> {
        let is_native = report.sources.iter().all(|source| source.dialect == Some(Dialect::Native));
        match self.written.odds() {
            Some(OddsSource::Written) => return self.check(report),
            None if weights::has_weights(&self.written) => return self.check(report),
            None if is_native => {
                let before = report.clone();
                let checked = self.check(report)?;
                if checked.ends_by_itself() {
                    return Some(checked);
                }
                *report = before;
            }
            Some(OddsSource::Auto) | None => {}
        }
        weights::reset(&mut self.written);
        self.optimise(report)
    }

    /// Checks the grammar, and chooses weights that start from its present ones.
    pub fn optimise(&mut self, report: &mut Report) -> Option<Checked> {
        let mut checked = self.check(report)?;
        weights::choose(&mut self.written, &self.prepared, &mut checked.lowered);
        Some(checked)
    }

    /// Checks the grammar with its present weights.
    pub fn check(&mut self, report: &mut Report) -> Option<Checked> {
        self.prepared = self.written.clone();
        if self.prepared.is_typed() {
            typed::check_declarations(&self.prepared, report)?;
        }
        layout::prepare(&mut self.prepared, report);
        let lexing = tokens::prepare(&mut self.prepared, report)?;
        let mut lowered = lower::lower(&self.prepared, &lexing, Purpose::Generating, report)?;
        lowered.plan = passes::check(lowered.plan, &self.prepared, report)?;
        Some(Checked { lexing, lowered })
    }

    /// Runs the steps after the checks.
    pub fn finish(&self, checked: Checked, report: &mut Report) -> Option<(Plan, Vec<Alternative>)> {
        let Checked { mut lexing, lowered: Lowered { mut plan, lexemes, greedy, .. } } = checked;
        if let Some(separation) = lexing.separation.take() {
            let items = separate::Items::new(&plan, &separation, &lexemes, greedy);
            separate::separate(&mut plan, separation, items, &mut lexing.lexer, &self.prepared, report);
        }
        plan.typed = self.typed_steps(report);
        passes::finish(&mut plan);
        let unweighted = lower::lower(&self.prepared, &lexing, Purpose::Parsing, report)?;
        let (parsing, alternatives) = parsing::prepare(&unweighted, &plan, &self.prepared, lexing.lexer);
        (report.errors() == 0).then_some((Plan { parsing, ..plan }, alternatives))
    }

    /// The steps of a typed grammar. The rules are lowered once more, because the notes must have the chosen weights.
    fn typed_steps(&self, report: &mut Report) -> Option<Typed> {
        let mut again = self
            .written
            .is_typed()
            .then(|| Self { written: self.written.clone(), prepared: Grammar::default() })?;
        let checked = again.check(&mut report.clone())?;
        typed::build(&again.prepared, &checked.lowered, report)
    }

    /// The grammar in the native syntax, with the weights that it has in `checked`.
    pub fn print(&mut self, checked: &Checked) -> String {
        self.written.declarations.retain(|each| !matches!(each, Declaration::Odds(_)));
        // Without this line, reading such a text would choose other weights.
        if !weights::has_weights(&self.written) && !checked.ends_by_itself() {
            self.written.declarations.push(Declaration::Odds(OddsSource::Written));
        }
        syntax::print(&self.written)
    }
}
