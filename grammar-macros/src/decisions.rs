//! Emits the choices and the repetitions of generating functions. The code must make the same draws as the runtime's
//! interpreter.
//!
//! A choice takes one of four shapes:
//!
//! - If the guards alone decide, it is a chain of `if`s, with no draw.
//! - Without guards, it is a `match` on a draw. `3: a | b` becomes
//!   `match writer.draw(..) { draw if draw <= T => a, _ => b }`, where `T` is three quarters of the range.
//! - With guards, a choice whose odds are thresholds has that `match` in a loop, which draws again if a guard fails.
//! - Any other choice with guards gets a function for each alternative, and a jump table.
//!
//! The *headroom* is how many bytes the emitted code may still write before it must check the output buffer.

use grammar_dsl::plan::{Choice, Method, Odds, OpId, Repeat, Term};
use proc_macro2::TokenStream;
use quote::quote;

use crate::constants::{condition, number};
use crate::functions::Emitter;

impl Emitter<'_> {
    /// The test of whether `op` can finish, or `None` if it always can.
    fn guard(&self, op: OpId) -> Option<TokenStream> {
        (!self.plan.condition(op).is_always()).then(|| condition(self.plan, op))
    }

    /// Whether `op` needs an option or a style to differ from its default, and is more than one step.
    fn is_rare(&self, op: OpId) -> bool {
        let settings = self.plan.option_bits() | self.plan.style_bits;
        let differs = |term: &Term| term.unmet(self.plan.flags) & settings != 0;
        self.plan.condition(op).terms.iter().all(differs) && !self.is_one_step(op)
    }

    /// Emits each of `ops` as a branch. All start with the current headroom, and the code after them has the least
    /// that any leaves.
    fn branches(&mut self, ops: &[OpId]) -> Vec<TokenStream> {
        let (before, mut least) = (self.headroom, self.headroom);
        let branch = |&op| {
            self.headroom = before;
            let steps = if self.is_rare(op) { self.cold_call(op) } else { self.op(op) };
            least = least.min(self.headroom);
            steps
        };
        let branches = ops.iter().map(branch).collect();
        self.headroom = least;
        branches
    }

    /// Emits the choice `op`.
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

    /// A `match` that runs one of the `bodies`, for a choice without guards.
    fn unguarded(&mut self, choice: &Choice, bodies: &[TokenStream]) -> TokenStream {
        // Comparing the draw itself lets the processor resolve the branch sooner than computing an index first.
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

    /// Emits an `if` for an optional part, and else a loop that checks the output buffer before each decision to go
    /// on.
    pub fn repeat(&mut self, repeat: &Repeat) -> TokenStream {
        let [min, max, stop] = [repeat.min, repeat.max, repeat.stop].map(number);
        // Rounds below the minimum run whatever the guard says. With a minimum of 1, the first round comes before the
        // test.
        let guard = self.guard(repeat.body).map(|guard| match repeat.min {
            0 | 1 => quote!((#guard) &&),
            _ => quote!((count < #min || #guard) &&),
        });
        if (repeat.min, repeat.max) == (0, 1) {
            let body = self.branches(&[repeat.body]);
            return quote!(if #guard writer.again(0, 0, 1, #stop) { #(#body)* });
        }
        // One copy of the body serves all rounds. With a minimum of 1, the first round runs before any check, so the
        // body may only count on the headroom from before the loop.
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

/// The `match` patterns that compare a draw with the thresholds, for all alternatives but the last.
fn thresholds(odds: &Odds) -> impl Iterator<Item = TokenStream> {
    odds.columns.iter().copied().map(number).map(|threshold| quote!(draw if draw <= #threshold))
}
