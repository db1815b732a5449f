//! Emits choices and repetitions.

use grammar_dsl::plan::{CREDIT, Choice, OpId, Repeat};
use proc_macro2::TokenStream;
use quote::quote;

use crate::constants::{condition, number};
use crate::functions::Emitter;

/// The most credit that one draw takes.
const DRAW: usize = 2;

impl Emitter<'_> {
    fn guard(&self, op: OpId) -> Option<TokenStream> {
        (!self.plan.condition(op).is_always()).then(|| condition(self.plan, op))
    }

    /// Each starts with the present credit, and the least that one leaves is what remains.
    fn branches(&mut self, ops: &[OpId]) -> Vec<TokenStream> {
        let (before, mut least) = (self.credit, self.credit);
        let branch = |&op| {
            self.credit = before;
            let steps = self.op(op);
            least = least.min(self.credit);
            steps
        };
        let branches = ops.iter().map(branch).collect();
        self.credit = least;
        branches
    }

    pub fn choice(&mut self, op: OpId, choice: &Choice) -> TokenStream {
        let alternatives = &choice.alternatives;
        if choice.exclusive {
            let bodies = self.branches(alternatives);
            let conditions = alternatives.iter().map(|&each| condition(self.plan, each));
            return quote!(#(if #conditions { #bodies } else)* { pen.dead_end(); });
        }
        let (odds, check) = (self.shared.odds(&choice.odds), self.spend(DRAW));
        let (indices, bodies) = ((0..alternatives.len() as u64).map(number), self.branches(alternatives));
        if alternatives.iter().all(|&each| self.guard(each).is_none()) {
            let patterns = indices.take(bodies.len() - 1).map(|index| quote!(#index)).chain([quote!(_)]);
            return quote!(#check match pen.pick(#odds) { #(#patterns => { #bodies })* });
        }
        let (op, guards) = (number(op.0), self.shared.guards(self.plan, alternatives));
        quote!(#check match pen.pick_guarded(#odds, #guards, #op, cx) { #(#indices => { #bodies })* _ => pen.dead_end(), })
    }

    pub fn repeat(&mut self, repeat: &Repeat) -> TokenStream {
        let [min, max, stop] = [repeat.min, repeat.max, repeat.stop].map(number);
        let guard = self.guard(repeat.body);
        if (repeat.min, repeat.max) == (0, 1) {
            let (check, body) = (self.spend(DRAW), self.branches(&[repeat.body]));
            let guard = guard.map(|guard| quote!((#guard) &&));
            return quote!(#check if #guard pen.again(0, 0, 1, #stop) { #(#body)* });
        }
        let guard = guard.map(|guard| {
            if repeat.min == 0 { quote!((#guard) &&) } else { quote!((count < #min || #guard) &&) }
        });
        self.credit = CREDIT - DRAW;
        let body = self.op(repeat.body);
        self.credit = CREDIT - DRAW;
        quote!({
            let mut count = 0u32;
            while { pen.ready(); #guard pen.again(count, #min, #max, #stop) } {
                #body
                count = count.saturating_add(1);
            }
        })
    }
}
