//! Decides what generates a rule that is called: the expansion tables if they have a state for it, or else compiled code,
//! or else the interpreter. Only the interpreter can be steered.
//!
//! Compiled code and the interpreter make the same draws, but the tables make others. So whether the tables run must not
//! depend on whether a grammar is compiled.

use grammar_dsl::plan::{Op, OpId, Plan, RuleId, State};

use super::budget::Task;
use super::{Budget, Functions, RuleFn, Writer};
use crate::context::Context;

impl Writer<'_> {
    /// Calls `rule`. Returns its body, or `None` if the expansion tables or compiled code have already generated all of
    /// it.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        plan: &Plan,
        rule: RuleId,
        Task { context, budget, .. }: Task,
    ) -> Option<OpId> {
        let body = plan[rule].body;
        if (budget.is_free() || self.leaves_depth_to_tables(plan, body, budget))
            && let Some(entry_state) = self.entry_state(rule, context)
        {
            self.run_tables(entry_state, context, budget.depth);
        } else if budget.is_free()
            && let Some(function) = self.compiled(rule)
        {
            self.call(function, context);
        } else {
            return Some(body);
        }
        None
    }

    /// Whether `budget` limits only the depth, and the expansion tables can keep `op` within that.
    #[inline]
    fn leaves_depth_to_tables(&self, plan: &Plan, op: OpId, budget: Budget) -> bool {
        self.state.tables_limit_depth
            && budget.is_only_a_depth()
            && !self.state.backtracking.is_on
            && plan.size(op).guaranteed_depth <= budget.depth.into()
    }

    /// The compiled function of `rule` that suits this attempt, if there is one.
    #[inline]
    fn compiled(&self, rule: RuleId) -> Option<RuleFn> {
        let Functions { text, general } = self.state.functions;
        let is_usable =
            self.state.trace.is_none() && (self.takes_bytes() || self.state.tables_suit_functions);
        let text = text.get(rule.index()).filter(|_| !self.state.with_tree && !self.may_replace_draws());
        text.or(general.get(rule.index())).filter(|_| is_usable).copied()
    }

    /// As [`interpret`](Self::interpret) without a limit on length, with a shortcut if `op` is the node of a call: the
    /// rule goes straight to compiled code, or to the tables if its `entry_state` is given.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn call_rule(
        &mut self,
        plan: &Plan,
        op: OpId,
        entry_state: Option<State>,
        context: Context,
        budget: Budget,
    ) {
        let (Op::Node { tag, body }, false) = (&plan[op], self.takes_bytes()) else {
            return self.interpret(plan, op, context, budget);
        };
        let function = if let (&Op::Call(rule), None, true) = (&plan[*body], entry_state, budget.is_free()) {
            self.compiled(rule)
        } else {
            None
        };
        if entry_state.is_none() && function.is_none() {
            return self.interpret(plan, op, context, budget);
        }
        let node = self.state.with_tree.then(|| self.start_node(*tag));
        if let Some(entry_state) = entry_state {
            self.run_tables(entry_state, context, budget.depth - 1);
        } else if let Some(function) = function {
            self.call(function, context);
        }
        if let Some(node) = node {
            self.close_node(node);
        }
    }
}
