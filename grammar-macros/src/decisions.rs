//! Emits choices and repetitions.

use grammar_dsl::plan::{Choice, Method, Odds, OpId, Repeat};
use proc_macro2::TokenStream;
use quote::quote;

use crate::constants::{condition, number};
use crate::credit::Credit;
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
            least = least.least(self.credit);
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
        let check = self.credit.spend(DRAW, 0);
        let (indices, bodies) = ((0..alternatives.len() as u64).map(number), self.branches(alternatives));
        if alternatives.iter().all(|&each| self.guard(each).is_none()) {
            return self.unguarded(choice, &check, &bodies);
        }
        let guarded = self.shared.guarded(self.plan, op, choice);
        quote!(#check match pen.pick_guarded(#guarded, cx) { #(#indices => { #bodies })* _ => pen.dead_end(), })
    }

    fn unguarded(&mut self, choice: &Choice, check: &TokenStream, bodies: &[TokenStream]) -> TokenStream {
        // Matching the draw itself settles the branch sooner than matching its index.
        let Odds { method, count, columns, fine, .. } = &choice.odds;
        let (subject, patterns): (_, Vec<_>) = if *method == Method::Steps {
            let steps = columns.iter().copied().map(number);
            (quote!(pen.draw(#fine)), steps.map(|step| quote!(draw if draw <= #step)).collect())
        } else {
            let odds = self.shared.odds(&choice.odds);
            (quote!(pen.pick(#odds)), (0..count - 1).map(number).map(|index| quote!(#index)).collect())
        };
        let patterns = patterns.into_iter().chain([quote!(_)]);
        quote!(#check match #subject { #(#patterns => { #bodies })* })
    }

    pub fn repeat(&mut self, repeat: &Repeat) -> TokenStream {
        let [min, max, stop] = [repeat.min, repeat.max, repeat.stop].map(number);
        let guard = self.guard(repeat.body).map(|guard| match repeat.min {
            0 | 1 => quote!((#guard) &&),
            _ => quote!((count < #min || #guard) &&),
        });
        if (repeat.min, repeat.max) == (0, 1) {
            let (check, body) = (self.credit.spend(DRAW, 0), self.branches(&[repeat.body]));
            return quote!(#check if #guard pen.again(0, 0, 1, #stop) { #(#body)* });
        }
        // The body is emitted once, so its first round may count on no more than the later ones.
        let entry = self.credit;
        self.credit = Credit::NONE;
        let checks = self.credit.spend(DRAW, 1);
        let after = self.credit;
        self.credit = if repeat.min == 1 { after.least(entry) } else { after };
        let body = self.followed(repeat.body);
        self.credit = after;
        let again = quote!({ #checks #guard pen.again(count, #min, #max, #stop) });
        let round = quote!(#body count = count.saturating_add(1););
        let rounds = if repeat.min == 1 {
            quote!(loop { #round if !#again { break } })
        } else {
            quote!(while #again { #round })
        };
        quote!({ let mut count = 0u32; #rounds })
    }
}
