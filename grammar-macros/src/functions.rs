//! Emits a function for each rule. In them `writer` takes the steps and `cx` is the context.

use std::collections::HashMap;

use grammar_dsl::plan::{Effect, EntryState, Graph, Op, OpId, Plan, RuleId, context_op, control_op, text_op};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::constants::{Shared, number};
use crate::headroom::Headroom;
use crate::rules;

/// A rule whose calls nest no deeper than this need not watch the depth of the stack.
const SHALLOW: usize = 2;

pub struct Emitter<'a> {
    pub plan: &'a Plan,
    pub shared: Shared,
    pub headroom: Headroom,
    /// Whether the function ends with the operation that is being emitted.
    is_tail: bool,
    /// How many operations have each one as a child.
    users: Vec<u32>,
    parts: HashMap<OpId, Ident>,
}

/// The functions' names in the order of the rules, and all items.
pub fn emit(plan: &Plan) -> (Vec<Ident>, TokenStream) {
    let (shared, parts, users) = (Shared::default(), HashMap::new(), users(plan));
    let mut emitter = Emitter { plan, shared, headroom: Headroom::FULL, is_tail: true, users, parts };
    let names: Vec<_> = plan.rule_ids().map(|rule| function_name(plan, rule)).collect();
    let mut items: TokenStream =
        names.iter().zip(plan.rule_ids()).map(|(name, rule)| function(name, &emitter.rule(rule))).collect();
    items.extend(emitter.shared.items);
    (names, items)
}

pub fn function_name(plan: &Plan, rule: RuleId) -> Ident {
    format_ident!("expand_{}_{}", rules::ascii(&plan[rule].name), rule.0)
}

fn function(name: &Ident, body: &TokenStream) -> TokenStream {
    quote! {
        fn #name(state: &mut GenerationState, cursor: Cursor, cx: Context) -> Cursor {
            let mut writer = Writer::new(state, cursor);
            if !writer.is_ready() {
                return writer.call_ready(#name, cx);
            }
            #body
            writer.cursor
        }
    }
}

fn users(plan: &Plan) -> Vec<u32> {
    let parts = |op| if let Op::Call(_) = plan[op] { Vec::new() } else { plan.tuned_children(op).to_vec() };
    plan.use_counts(plan.rules.iter().map(|rule| rule.body), parts)
}

impl Emitter<'_> {
    fn rule(&mut self, rule: RuleId) -> TokenStream {
        let mut steps = TokenStream::new();
        for &EntryState { reads, flags, state } in &self.plan[rule].entry_states {
            let [on, off, state] = [flags, reads & !flags, state.0.into()].map(number);
            if reads == 0 {
                return quote!(return writer.call_tables(#state););
            }
            steps.extend(quote!(if cx.has(#on, #off) { return writer.call_tables(#state); }));
        }
        steps.extend(self.body(self.plan[rule].body));
        steps
    }

    fn body(&mut self, op: OpId) -> TokenStream {
        self.headroom = Headroom::FULL;
        let was_tail = std::mem::replace(&mut self.is_tail, true);
        let steps = self.steps(op);
        self.is_tail = was_tail;
        if self.is_shallow(op, SHALLOW, &mut 200) {
            return steps;
        }
        let op = number(op.0);
        quote! {
            let Some(cx) = cx.deeper() else { return writer.interpret_instead(#op, cx) };
            #steps
        }
    }

    /// Gives up when `visits` run out, so that the search stays short.
    fn is_shallow(&self, op: OpId, calls: usize, visits: &mut usize) -> bool {
        let calls = calls.checked_sub(matches!(self.plan[op], Op::Call(_)).into());
        let (Some(calls), Some(rest)) = (calls, visits.checked_sub(1)) else { return false };
        *visits = rest;
        self.plan.tuned_children(op).iter().all(|&child| self.is_shallow(child, calls, visits))
    }

    /// An operation with several users becomes a function, so that nested lists stay small.
    pub fn op(&mut self, op: OpId) -> TokenStream {
        if self.users[op.index()] < 2 || self.is_one_step(op) || self.is_one_call(op) {
            return self.steps(op);
        }
        let function = self.part(op);
        self.call(&function)
    }

    /// A function that does `op` and nothing else.
    pub fn function_of(&mut self, op: OpId) -> Ident {
        match self.plan[op] {
            Op::Node { body, .. } | Op::Tuned { fast: body, .. } => self.function_of(body),
            Op::Call(rule) => function_name(self.plan, rule),
            text_op!() | context_op!() | control_op!() | Op::Effect { .. } | Op::Bracket { .. } => {
                self.part(op)
            }
        }
    }

    fn part(&mut self, op: OpId) -> Ident {
        if !self.parts.contains_key(&op) {
            let (headroom, body) = (self.headroom, self.body(op));
            self.headroom = headroom;
            let name = self.shared.name("part_", &body, |name| function(name, &body));
            self.parts.insert(op, name);
        }
        self.parts[&op].clone()
    }

    /// Emits an operation after which the function has more to do.
    pub fn non_tail(&mut self, op: OpId) -> TokenStream {
        let was_tail = std::mem::replace(&mut self.is_tail, false);
        let steps = self.op(op);
        self.is_tail = was_tail;
        steps
    }

    pub fn sequence(&mut self, items: &[OpId]) -> TokenStream {
        let last = items.iter().rposition(|&item| self.count_steps(item, SHALLOW) != Some(0)).unwrap_or(0);
        let mut steps: TokenStream = items[..last].iter().map(|&item| self.non_tail(item)).collect();
        steps.extend(self.op(items[last]));
        steps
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
            Op::Call(rule) if !self.plan[*rule].entry_states.is_empty() => None,
            Op::Call(rule) => self.count_steps(self.plan[*rule].body, calls.checked_sub(1)?),
            Op::Sequence(items) if items.len() > 3 => None,
            Op::Sequence(_)
            | Op::Node { .. }
            | Op::Effect { effect: Effect::Flags { .. }, .. }
            | Op::Tuned { .. } => {
                self.plan.tuned_children(op).iter().map(|&child| self.count_steps(child, calls)).sum()
            }
            Op::Chars(_) | Op::Run(_) | context_op!() => Some(1),
            Op::Choice(_) | Op::Repeat(_) | Op::Effect { .. } | Op::Bracket { .. } => None,
        }
    }

    fn is_one_call(&self, op: OpId) -> bool {
        if let Op::Node { body, .. } | Op::Effect { effect: Effect::Flags { .. }, body } = self.plan[op] {
            return self.is_one_call(body);
        }
        matches!(self.plan[op], Op::Call(_))
    }

    pub fn continue_from(&self, cursor: &TokenStream) -> TokenStream {
        if self.is_tail { quote!(return #cursor;) } else { quote!(writer.cursor = #cursor;) }
    }

    pub fn call(&self, function: &Ident) -> TokenStream {
        if self.is_tail {
            quote!(return writer.tail_call(#function, cx);)
        } else {
            quote!(writer.call(#function, cx);)
        }
    }
}
