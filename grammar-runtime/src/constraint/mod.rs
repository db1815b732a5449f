//! Constraints on derivation trees, written in ISLa's language. `docs/constraints.md` describes that language.
//!
//! A `Grammar` stores its constraints in one [`Constraints`]. Parsers check trees against them with an [`Evaluator`],
//! and generators and mutators repair trees with a [`Solver`].
//!
//! - `read` turns the text of a constraint into the typed formulas that `formula` defines.
//! - `evaluate` decides whether a tree meets the formulas.
//! - `solve` edits a tree until it does.
//! - `regex` holds the regular expressions that all three use, and `encoding` says what counts as one character.
//!
//! These terms are used throughout:
//!
//! - A tree is stored as an array of *records* in preorder, one for each node. A *node* is passed around as the
//!   position of its record, so the root is 0 and the nodes of a subtree are consecutive.
//! - Each record has a *tag*, which stands for the place in the grammar that made the node.
//! - A *sort* is what `<name>` means in a constraint: all nodes whose rule, constructor or alias has that name.
//! - *Fuel* is a count of steps that bounds the work. Unlike a timeout, it gives the same result on every run.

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

/// A user's closure that every node of some rule must pass.
type Check = Arc<dyn Fn(Node<'_>) -> bool + Send + Sync>;

/// All constraints of one grammar. The ids in formulas are indices into these tables.
#[derive(Clone)]
pub struct Constraints {
    /// The source text of each constraint, for messages.
    texts: Vec<String>,
    /// The top formula of each constraint.
    roots: Vec<FormulaId>,
    /// Every formula and subformula, indexed by [`FormulaId`].
    formulas: Vec<Formula>,
    /// The name of each sort that a constraint mentions.
    sorts: Vec<String>,
    /// For each tag, the sorts that its nodes belong to.
    sorts_by_tag: Vec<Vec<Sort>>,
    /// The sort of each variable. Only [`Var::ROOT`] has none.
    variables: Vec<Option<Sort>>,
    /// The regular expressions in the formulas. Evaluators and solvers add to their own copies.
    regexes: Regexes,
    encoding: Encoding,
    /// The largest number, or length of a string, in any constraint. It hints at how long an output must be.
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

    /// Parses `text` and adds it as a constraint.
    pub fn add_text(&mut self, plan: &Plan, text: &str) -> Result<(), ParseError> {
        self.texts.push(text.trim_start_matches('\u{FEFF}').to_owned());
        let root = read::read(self, plan)?;
        self.roots.push(root);
        Ok(())
    }

    /// Adds the constraint that every node of the rule named `rule` passes `check`. Messages refer to the closure by
    /// `caller`, the place in the user's code that added it.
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

    /// The origin for a range of bytes in the constraint that is being added.
    fn origin(&self, range: std::ops::Range<usize>) -> Origin {
        Origin { constraint: self.texts.len() - 1, start: range.start, end: range.end }
    }

    fn add(&mut self, kind: Kind, origin: Origin) -> FormulaId {
        self.formulas.push(Formula { kind, origin });
        FormulaId(self.formulas.len() - 1)
    }

    /// Creates a variable of the sort.
    fn variable(&mut self, sort: Sort) -> Var {
        self.variables.push(Some(sort));
        Var(self.variables.len() - 1)
    }

    /// Returns the sort with this name, and registers it on first use.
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

    /// Whether nodes with this tag belong to the sort.
    #[inline]
    fn is(&self, tag: TagId, sort: Sort) -> bool {
        self.sorts_by_tag[tag.index()].contains(&sort)
    }

    /// The source text of a formula, joined into one line.
    fn quote(&self, formula: FormulaId) -> String {
        let Origin { constraint, start, end } = self[formula].origin;
        self.texts[constraint][start..end].lines().map(str::trim).collect::<Vec<_>>().join(" ")
    }

    /// An error that points at byte `at` of constraint number `constraint`.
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
