//! Constraints on derivation trees, in ISLa's language.
//!
//! `read` turns text into formulas, `evaluator` says whether a tree meets them, and `solve` makes it so.

mod encoding;
mod evaluate;
mod formula;
mod read;
mod regex;
mod solve;

use std::ops::Index;
use std::panic::Location;
use std::sync::Arc;

use grammar_dsl::plan::{Plan, TagId};

pub use evaluate::Evaluator;
pub use solve::Solver;

use crate::{Node, ParseError};
use encoding::Encoding;
use formula::{Atom, Formula, FormulaId, Kind, Origin, Quantifier, Reach, Sort, Var};
use regex::Regexes;

type Check = Arc<dyn Fn(Node<'_>) -> bool + Send + Sync>;

/// All constraints of one grammar.
#[derive(Clone)]
pub struct Constraints {
    /// The text of each, and its formula.
    texts: Vec<String>,
    roots: Vec<FormulaId>,
    formulas: Vec<Formula>,
    /// The name of each sort, and the sorts that each tag has.
    sorts: Vec<String>,
    sorts_by_tag: Vec<Vec<Sort>>,
    /// The sort of each variable. The root has none.
    variables: Vec<Option<Sort>>,
    regexes: Regexes,
    encoding: Encoding,
    /// The largest number or length that they state, which hints at how long an output must be.
    scale: usize,
}

impl Constraints {
    pub fn new(plan: &Plan) -> Self {
        Self {
            texts: Vec::new(),
            roots: Vec::new(),
            formulas: Vec::new(),
            sorts: Vec::new(),
            sorts_by_tag: vec![Vec::new(); plan.tags.len()],
            variables: vec![None],
            regexes: Regexes::new(),
            encoding: Encoding::of(plan),
            scale: 0,
        }
    }

    pub fn add_text(&mut self, plan: &Plan, text: &str) -> Result<(), ParseError> {
        self.texts.push(text.trim_start_matches('\u{FEFF}').to_owned());
        let root = read::read(self, plan)?;
        self.roots.push(root);
        Ok(())
    }

    /// `rule` is the name of one.
    pub fn add_predicate(&mut self, plan: &Plan, rule: &str, check: Check, caller: &Location) {
        self.texts.push(format!("the check of <{rule}> at {caller}"));
        let origin = self.origin(0..self.texts[self.texts.len() - 1].len());
        let sort = self.sort(plan, rule);
        let var = self.variable(sort);
        let body = self.add(Kind::Atom(Atom::Passes(var, check), vec![var]), origin);
        let (scope, reach) = (Var::ROOT, Reach::Within);
        let all = Quantifier { is_universal: true, var, sort, scope, reach, pattern: None, body };
        let root = self.add(Kind::Quantified(all), origin);
        self.roots.push(root);
    }

    /// A stretch of the constraint that is being added.
    fn origin(&self, range: std::ops::Range<usize>) -> Origin {
        Origin { constraint: self.texts.len() - 1, start: range.start, end: range.end }
    }

    fn add(&mut self, kind: Kind, origin: Origin) -> FormulaId {
        self.formulas.push(Formula { kind, origin });
        FormulaId(self.formulas.len() - 1)
    }

    fn variable(&mut self, sort: Sort) -> Var {
        self.variables.push(Some(sort));
        Var(self.variables.len() - 1)
    }

    fn sort(&mut self, plan: &Plan, name: &str) -> Sort {
        let sort = Sort(self.sorts.iter().position(|known| known == name).unwrap_or(self.sorts.len()));
        if sort.0 == self.sorts.len() {
            self.sorts.push(name.to_owned());
            for (sorts, tag) in self.sorts_by_tag.iter_mut().zip((0..).map(TagId)) {
                sorts.extend(plan.names_of(tag).any(|each| each == name).then_some(sort));
            }
        }
        sort
    }

    #[inline]
    fn is(&self, tag: TagId, sort: Sort) -> bool {
        self.sorts_by_tag[tag.index()].contains(&sort)
    }

    /// The text of a formula, on one line.
    fn quote(&self, formula: FormulaId) -> String {
        let Origin { constraint, start, end } = self[formula].origin;
        self.texts[constraint][start..end].lines().map(str::trim).collect::<Vec<_>>().join(" ")
    }

    /// A message that points at byte `at` of constraint number `constraint`.
    fn error(&self, message: &str, constraint: usize, at: usize) -> ParseError {
        let name =
            if constraint == 0 { "<constraint>".into() } else { format!("<constraint {}>", constraint + 1) };
        ParseError::new(message, self.texts[constraint].as_bytes(), at).named(&name)
    }
}

impl Index<FormulaId> for Constraints {
    type Output = Formula;

    #[inline]
    fn index(&self, formula: FormulaId) -> &Formula {
        &self.formulas[formula.0]
    }
}
