//! Decides whether a tree meets the constraints.
//!
//! Parsers use the [`Evaluator`] to refuse input, and the solver uses it as the final check of every output. The
//! evaluator has its own memory and sees only the finished tree, so a mistake in the solver's reasoning cannot let a
//! wrong output through.
//!
//! Evaluation is a direct recursion over the formula, in which a quantifier is a loop over nodes. For example,
//! `forall <word> w: str.len(w) < 3` on the words `ab cde` binds `w` to `ab`, then to `cde`, and fails there. Each step
//! uses up *fuel*, which bounds the time.
//!
//! - `context` indexes the tree, and holds the variables and the fuel.
//! - `bindings` enumerates the nodes that a quantifier ranges over.
//! - `atoms` evaluates atoms, and `values` the numbers and strings in them.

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

/// The fuel for checking one input, which lasts some seconds. A limit is needed because `n` nested quantifiers take
/// time in the `n`th power of the input's size.
const MAX_STEPS: u64 = 1 << 29;

/// Checks trees against the constraints, and reuses its buffers from one tree to the next.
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

    /// Whether the tree meets all constraints. Subtracts the steps taken from `fuel`, and returns `false` if it runs
    /// out.
    pub fn accepts(&mut self, tree: &Tree, fuel: &mut u64) -> bool {
        let mut eval = self.context(tree, *fuel);
        let holds = eval.constraints.roots.iter().all(|&root| eval.holds(root));
        *fuel = eval.fuel;
        holds && *fuel > 0
    }

    /// Checks a parsed input. The error points at the node that breaks a constraint and quotes the broken part, or says
    /// that checking takes too long.
    pub fn check(&mut self, tree: &Tree) -> Result<(), ParseError> {
        // Constraints are about the grammar's spelling, and not one that an outside parser has kept from the input.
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
    /// Whether the formula is true under the current bindings. The answer is meaningless if the fuel has run out.
    pub fn holds(&mut self, formula: FormulaId) -> bool {
        self.truth(formula) == Some(true)
    }

    /// The formula's value in Kleene's logic, where `None` is neither true nor false. It arises from a term without a
    /// value. So, as in ISLa, `not str.to.int(x) > 5` means the same as `str.to.int(x) <= 5`.
    pub fn truth(&mut self, formula: FormulaId) -> Option<bool> {
        let mut is_known = true;
        let needs_all = match &self.constraints[formula].kind {
            Kind::Atom(atom, _) => return self.atom(atom),
            Kind::Not(inner) => return self.truth(*inner).map(|truth| !truth),
            Kind::Iff(one, other) => return Some(self.truth(*one)? == self.truth(*other)?),
            Kind::Junction { needs_all, parts } => {
                for &part in parts {
                    match self.truth(part) {
                        Some(truth) if truth != *needs_all => return Some(truth),
                        truth => is_known &= truth.is_some(),
                    }
                }
                *needs_all
            }
            Kind::Quantified(quantifier) => {
                let mut bindings = Bindings::new(self, quantifier);
                while bindings.advance(self) {
                    match self.truth(quantifier.body) {
                        Some(truth) if truth != quantifier.is_universal => return Some(truth),
                        truth => is_known &= truth.is_some(),
                    }
                }
                quantifier.is_universal
            }
        };
        is_known.then_some(needs_all)
    }

    /// Explains why `formula` does not have the truth value `wanted`. Sets `part` to the smallest subformula that is
    /// enough to cause this, and `node` to the counterexample of the innermost quantifier on the way there.
    fn find_culprit(&mut self, formula: FormulaId, wanted: bool, part: &mut FormulaId, node: &mut u32) {
        // Never quote a part that has to be false: the message would say the opposite of what is meant.
        *part = if wanted { formula } else { *part };
        match &self.constraints[formula].kind {
            Kind::Not(inner) => self.find_culprit(*inner, !wanted, part, node),
            Kind::Junction { needs_all, parts } if *needs_all == wanted => {
                if let Some(&inner) = parts.iter().find(|&&inner| self.truth(inner) != Some(wanted)) {
                    self.find_culprit(inner, wanted, part, node);
                }
            }
            Kind::Quantified(quantifier) if quantifier.is_universal == wanted => {
                let mut bindings = Bindings::new(self, quantifier);
                while bindings.advance(self) && self.truth(quantifier.body) == Some(wanted) {}
                *node = self.node(quantifier.var);
                self.find_culprit(quantifier.body, wanted, part, node);
            }
            _ => {}
        }
    }
}
