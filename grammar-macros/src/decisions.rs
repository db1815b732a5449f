//! Emits choices and repetitions.

use grammar_dsl::plan::{Choice, Method, Odds, OpId, Repeat};
use proc_macro2::TokenStream;
use quote::quote;

use crate::constants::{condition, number};
use crate::functions::Emitter;

impl Emitter<'_> {
    fn guard(&self, op: OpId) -> Option<TokenStream> {
        (!self.plan.condition(op).is_always()).then(|| condition(self.plan, op))
    }

    /// Each starts with the present credit, and the least that one leaves is what remains.
    fn branches(&mut self, ops: &[OpId]) -> Vec<TokenStream> {
        let (before, mut least) = (self.headroom, self.headroom);
        let branch = |&op| {
            self.headroom = before;
            let steps = self.op(op);
            least = least.min(self.headroom);
            steps
        };
        let branches = ops.iter().map(branch).collect();
        self.headroom = least;
        branches
    }

    pub fn choice(&mut self, op: OpId, choice: &Choice) -> TokenStream {
        let alternatives = &choice.alternatives;
        if choice.exclusive {
            let bodies = self.branches(alternatives);
            let conditions = alternatives.iter().map(|&each| condition(self.plan, each));
            return quote!(#(if #conditions { #bodies } else)* { writer.dead_end(); });
        }
        if alternatives.iter().all(|&each| self.guard(each).is_none()) {
            let bodies = self.branches(alternatives);
            return self.unguarded(choice, &bodies);
        }
        let guarded = self.shared.guarded(self.plan, op, choice);
        if choice.odds.method == Method::Thresholds {
            let bodies = self.branches(alternatives);
            let guards = alternatives.iter().map(|&each| condition(self.plan, each));
            let (thresholds, is_wide) = (thresholds(&choice.odds).chain([quote!(_)]), choice.odds.is_wide);
            return quote!({
                let mut draw = writer.draw(#is_wide);
                loop {
                    match draw { #(#thresholds => if #guards { #bodies break; })* }
                    let Some(allowed) = writer.redraw(#guarded, cx, draw) else { break };
                    draw = allowed;
                }
            });
        }
        let functions: Vec<_> = alternatives.iter().map(|&each| self.function_of(each)).collect();
        let table = self.shared.jump_table(self.plan, choice, &guarded, &functions);
        self.continue_from(&quote!(writer.jump(#guarded, &#table, cx)))
    }

    fn unguarded(&mut self, choice: &Choice, bodies: &[TokenStream]) -> TokenStream {
        // Matching the draw itself settles the branch sooner than matching its index.
        let Odds { method, count, is_wide, .. } = &choice.odds;
        let (subject, patterns): (_, Vec<_>) = if *method == Method::Thresholds {
            (quote!(writer.draw(#is_wide)), thresholds(&choice.odds).collect())
        } else {
            let odds = self.shared.odds(&choice.odds);
            (quote!(writer.pick(#odds)), (0..count - 1).map(number).map(|index| quote!(#index)).collect())
        };
        let patterns = patterns.into_iter().chain([quote!(_)]);
        quote!(match #subject { #(#patterns => { #bodies })* })
    }

    pub fn repeat(&mut self, repeat: &Repeat) -> TokenStream {
        let [min, max, stop] = [repeat.min, repeat.max, repeat.stop].map(number);
        let guard = self.guard(repeat.body).map(|guard| match repeat.min {
            0 | 1 => quote!((#guard) &&),
            _ => quote!((count < #min || #guard) &&),
        });
        if (repeat.min, repeat.max) == (0, 1) {
            let body = self.branches(&[repeat.body]);
            return quote!(if #guard writer.again(0, 0, 1, #stop) { #(#body)* });
        }
        // The body is emitted once, so its first round may count on no more than the later ones.
        let entry = self.headroom;
        let checks = self.headroom.renew();
        let after = self.headroom;
        self.headroom = if repeat.min == 1 { entry } else { after };
        let body = self.non_tail(repeat.body);
        self.headroom = after;
        let again = quote!({ #checks #guard writer.again(count, #min, #max, #stop) });
        let round = quote!(#body count = count.saturating_add(1););
        let rounds = if repeat.min == 1 {
            quote!(loop { #round if !#again { break } })
        } else {
            quote!(while #again { #round })
        };
        quote!({ let mut count = 0u32; #rounds })
    }
}

/// The patterns of a draw for all alternatives but the last.
fn thresholds(odds: &Odds) -> impl Iterator<Item = TokenStream> {
    odds.columns.iter().copied().map(number).map(|threshold| quote!(draw if draw <= #threshold))
}
