//! Says whether a tree meets the constraints. It takes nothing from the solver but the tree.

mod atoms;
mod bindings;
mod context;
mod values;

use std::sync::Arc;

pub(super) use bindings::Bindings;
pub(super) use context::{EvalContext, Memory};
pub(super) use values::number;

use super::Constraints;
use super::formula::{FormulaId, Kind};
use crate::{ParseError, Tree};

/// Nested quantifiers take time in a power of the input's size. This is some seconds.
const MAX_STEPS: u64 = 1 << 29;

#[derive(Clone)]
pub struct Evaluator {
    constraints: Arc<Constraints>,
    memory: Memory,
}

impl Evaluator {
    pub fn new(constraints: &Arc<Constraints>) -> Self {
        Self { constraints: constraints.clone(), memory: Memory::new(constraints) }
    }

    fn context<'a>(&'a mut self, tree: &'a Tree, fuel: u64) -> EvalContext<'a> {
        self.memory.forget_if_full(&self.constraints);
        EvalContext::new(&self.constraints, tree, &mut self.memory, fuel)
    }

    /// Says no if the fuel runs out.
    pub fn accepts(&mut self, tree: &Tree, fuel: &mut u64) -> bool {
        let mut eval = self.context(tree, *fuel);
        let holds = eval.constraints.roots.iter().all(|&root| eval.holds(root));
        *fuel = eval.fuel;
        holds && *fuel > 0
    }

    /// Points at the node that breaks a constraint, and quotes the part that it breaks.
    pub fn check(&mut self, tree: &Tree) -> Result<(), ParseError> {
        let plain = tree.has_kept_spelling().then(|| tree.in_grammar_spelling());
        let mut eval = self.context(plain.as_ref().unwrap_or(tree), MAX_STEPS);
        let (constraints, tree) = (eval.constraints, eval.tree);
        let Some(&root) = constraints.roots.iter().find(|&&root| !eval.holds(root) || eval.fuel == 0) else {
            return Ok(());
        };
        if eval.fuel == 0 {
            let text = constraints.quote(root);
            let message = format!("checking `{text}` takes too long: the limit is {MAX_STEPS} steps");
            return Err(ParseError::new(&message, tree.text(), 0));
        }
        eval.fuel = MAX_STEPS;
        let (mut part, mut node) = (root, 0);
        eval.find_culprit(root, true, &mut part, &mut node);
        let message = format!("this breaks the constraint `{}`", constraints.quote(part));
        let error = ParseError::new(&message, tree.text(), tree.record(node).start as usize);
        let reprinted = "the place is one in the program as the grammar prints it, without comments";
        Err(error.with_help(if tree.plan.parsing.reader.is_some() { reprinted } else { "" }))
    }
}

impl EvalContext<'_> {
    /// The answer means nothing if the fuel has run out.
    pub fn holds(&mut self, formula: FormulaId) -> bool {
        match &self.constraints[formula].kind {
            Kind::Atom(atom, _) => self.atom(atom),
            Kind::Not(inner) => !self.holds(*inner),
            Kind::Junction { needs_all: true, parts } => parts.iter().all(|&part| self.holds(part)),
            Kind::Junction { needs_all: false, parts } => parts.iter().any(|&part| self.holds(part)),
            Kind::Iff(one, other) => self.holds(*one) == self.holds(*other),
            Kind::Quantified(quantifier) => {
                let mut bindings = Bindings::new(self, quantifier);
                while bindings.advance(self) {
                    if self.holds(quantifier.body) != quantifier.is_universal {
                        return !quantifier.is_universal;
                    }
                }
                quantifier.is_universal
            }
        }
    }

    /// Narrows `part` down to what alone keeps the formula from being `wanted`, and `node` to what it is about.
    fn find_culprit(&mut self, formula: FormulaId, wanted: bool, part: &mut FormulaId, node: &mut u32) {
        // Never quote a part that has to be false: the message would say the opposite of what is meant.
        *part = if wanted { formula } else { *part };
        match &self.constraints[formula].kind {
            Kind::Not(inner) => self.find_culprit(*inner, !wanted, part, node),
            Kind::Junction { needs_all, parts } if *needs_all == wanted => {
                if let Some(&inner) = parts.iter().find(|&&inner| self.holds(inner) != wanted) {
                    self.find_culprit(inner, wanted, part, node);
                }
            }
            Kind::Quantified(quantifier) if quantifier.is_universal == wanted => {
                let mut bindings = Bindings::new(self, quantifier);
                while bindings.advance(self) && self.holds(quantifier.body) == wanted {}
                *node = self.node(quantifier.var);
                self.find_culprit(quantifier.body, wanted, part, node);
            }
            _ => {}
        }
    }
}
