//! Emits a function for each rule. In them `pen` takes the steps and `cx` is the context.

use std::collections::HashMap;

use grammar_dsl::plan::{CREDIT, Op, OpId, Plan, RuleId};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::constants::{Shared, number};
use crate::rules;

/// A rule whose calls nest no deeper than this need not watch the depth of the stack.
const SHALLOW: usize = 2;

pub struct Emitter<'a> {
    pub plan: &'a Plan,
    pub shared: Shared,
    /// What the code emitted next may still spend before the pen must check its buffers.
    pub credit: usize,
    /// How many operations have each one as a child.
    users: Vec<u32>,
    parts: HashMap<OpId, Ident>,
}

/// The functions' names in the order of the rules, and all items.
pub fn emit(plan: &Plan) -> (Vec<Ident>, TokenStream) {
    let mut emitter =
        Emitter { plan, shared: Shared::default(), credit: 0, users: users(plan), parts: HashMap::new() };
    let rules = (0..plan.rules.len() as u32).map(RuleId);
    let mut items: TokenStream = rules
        .clone()
        .map(|rule| function(&function_name(plan, rule), &emitter.body(plan[rule].body)))
        .collect();
    items.extend(emitter.shared.items);
    (rules.map(|rule| function_name(plan, rule)).collect(), items)
}

pub fn function_name(plan: &Plan, rule: RuleId) -> Ident {
    format_ident!("expand_{}_{}", rules::ascii(&plan[rule].name), rule.0)
}

fn function(name: &Ident, body: &TokenStream) -> TokenStream {
    quote! {
        fn #name(state: &mut Expansion, cursor: Cursor, cx: Context) -> Cursor {
            let mut pen = Pen::new(state, cursor);
            if !pen.is_ready() {
                return pen.call_ready(#name, cx);
            }
            #body
            pen.cursor
        }
    }
}

fn users(plan: &Plan) -> Vec<u32> {
    let mut users = vec![0; plan.ops.len()];
    let mut pending: Vec<OpId> = plan.rules.iter().map(|rule| rule.body).collect();
    while let Some(op) = pending.pop() {
        users[op.index()] += 1;
        if users[op.index()] == 1 && !matches!(plan[op], Op::Call(_)) {
            pending.extend(plan.free_children(op));
        }
    }
    users
}

impl Emitter<'_> {
    fn body(&mut self, op: OpId) -> TokenStream {
        self.credit = CREDIT;
        let steps = self.steps(op);
        if self.is_shallow(op, SHALLOW, &mut 200) {
            return steps;
        }
        let op = number(op.0);
        quote! {
            if pen.is_too_deep(cx) {
                return pen.hand_over(#op, cx);
            }
            let cx = cx.deeper();
            #steps
        }
    }

    /// Gives up when `visits` run out, so that the search stays short.
    fn is_shallow(&self, op: OpId, calls: usize, visits: &mut usize) -> bool {
        let calls = calls.checked_sub(matches!(self.plan[op], Op::Call(_)).into());
        let (Some(calls), Some(rest)) = (calls, visits.checked_sub(1)) else { return false };
        *visits = rest;
        self.plan.free_children(op).iter().all(|&child| self.is_shallow(child, calls, visits))
    }

    /// An operation with several users becomes a function, so that nested lists stay small.
    pub fn op(&mut self, op: OpId) -> TokenStream {
        if self.users[op.index()] < 2 || self.is_one_step(op) || self.is_one_call(op) {
            return self.steps(op);
        }
        if !self.parts.contains_key(&op) {
            let body = self.body(op);
            let name = self.shared.name("part_", &body, |name| function(name, &body));
            self.parts.insert(op, name);
        }
        self.call(&self.parts[&op].clone())
    }

    /// Whether `op` is at most one step, and so not worth a call.
    pub fn is_one_step(&self, op: OpId) -> bool {
        self.count_steps(op, SHALLOW).is_some_and(|steps| steps <= 1)
    }

    /// Gives nothing if `op` branches, loops or calls more than `calls` deep.
    fn count_steps(&self, op: OpId, calls: usize) -> Option<usize> {
        match &self.plan[op] {
            Op::Text(text) => Some((!text.is_empty()).into()),
            Op::Table(table) => Some(self.plan[*table].spellings().any(|each| !each.is_empty()).into()),
            Op::Call(rule) => self.count_steps(self.plan[*rule].body, calls.checked_sub(1)?),
            Op::Sequence(items) if items.len() > 3 => None,
            Op::Sequence(_) | Op::Node { .. } | Op::Flags { .. } | Op::Tuned { .. } => {
                self.plan.free_children(op).iter().map(|&child| self.count_steps(child, calls)).sum()
            }
            _ => self.plan.children(op).is_empty().then_some(1),
        }
    }

    fn is_one_call(&self, op: OpId) -> bool {
        match self.plan[op] {
            Op::Node { body, .. } | Op::Flags { body, .. } => self.is_one_call(body),
            ref other => matches!(other, Op::Call(_)),
        }
    }

    pub fn call(&mut self, function: &Ident) -> TokenStream {
        self.credit = 0;
        quote!(pen.call(#function, cx);)
    }

    /// What must come before a step that takes `cost`.
    pub fn spend(&mut self, cost: usize) -> Option<TokenStream> {
        let check = (self.credit < cost).then(|| quote!(pen.ready();));
        self.credit = if check.is_some() { CREDIT } else { self.credit } - cost;
        check
    }
}
