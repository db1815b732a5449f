//! Emits a plan's data as constants, and conditions as expressions.

use std::collections::HashMap;

use grammar_dsl::plan::{Choice, Names, Odds, OpId, Plan, Run, Table, Term};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

/// Items that stand once, however many operations use them.
#[derive(Default)]
pub struct Shared {
    names: HashMap<String, Ident>,
    pub items: TokenStream,
}

impl Shared {
    /// The name of the item that `define` makes of `value`.
    pub fn name(
        &mut self,
        prefix: &str,
        value: &TokenStream,
        define: impl FnOnce(&Ident) -> TokenStream,
    ) -> Ident {
        let number = self.names.len();
        let name = self.names.entry(value.to_string()).or_insert_with(|| {
            let name = format_ident!("{prefix}{number}");
            self.items.extend(define(&name));
            name
        });
        name.clone()
    }

    pub fn cells(&mut self, table: &Table) -> Ident {
        let (bytes, stride, odds) =
            (Literal::byte_string(&table.cells), number(table.stride), self.odds(&table.odds));
        let same_length = table.same_length.map_or_else(|| quote!(None), |length| quote!(Some(#length)));
        let value = quote!(Cells { bytes: #bytes, stride: #stride, same_length: #same_length, odds: #odds });
        self.name("CELLS_", &value, |name| quote!(const #name: Cells<'static> = #value;))
    }

    pub fn repeated_run(&mut self, plan: &Plan, run: &Run) -> Ident {
        let (cells, stops, endless) =
            (self.cells(&plan[run.cells]), run.stops.iter().copied().map(number), run.endless);
        let [per_cell, min] = [run.per_cell, run.min].map(number);
        let value = quote!(RepeatedRun {
            cells: #cells, per_cell: #per_cell, min: #min, stops: &[#(#stops),*], endless: #endless
        });
        self.name("RUN_", &value, |name| quote!(const #name: RepeatedRun<'static> = #value;))
    }

    pub fn guarded(&mut self, plan: &Plan, op: OpId, choice: &Choice) -> Ident {
        let (mut guards, mut arms) = (Vec::new(), Vec::new());
        for (index, &alternative) in choice.alternatives.iter().enumerate() {
            let terms = &plan.condition(alternative).terms;
            let in_all = |flags: fn(&Term) -> u64| terms.iter().map(flags).reduce(|a, b| a & b).unwrap_or(0);
            let [on, off] = [in_all(|term| term.on), in_all(|term| term.off)].map(number);
            let suffices = matches!(terms[..], [Term { needs: 0, .. }]);
            guards.push(quote!((#on, #off, #suffices)));
            if !suffices {
                let holds = condition_in(&quote!(state), plan, alternative);
                arms.push(quote!(#index => #holds,));
            }
        }
        let (op, odds) = (number(op.0), self.odds(&choice.odds));
        let fields = quote!(op: #op, odds: #odds, guards: &[#(#guards),*]);
        self.name("GUARDED_", &fields, |name| {
            let function = format_ident!("choose_again_{}", op.to_string());
            quote! {
                const #name: &GuardedChoice = &GuardedChoice { #fields, choose_again: #function };
                #[inline(never)]
                fn #function(state: &mut GenerationState, cursor: Cursor, cx: Context, first: usize) -> (usize, u64) {
                    #[inline(never)]
                    fn allows(state: &GenerationState, cx: Context, index: usize) -> bool {
                        match index { #(#arms)* _ => false }
                    }
                    Writer::new(state, cursor).choose_again(#name, cx, first, allows)
                }
            }
        })
    }

    pub fn jump_table(&mut self, plan: &Plan, choice: &Choice, guarded: &Ident, targets: &[Ident]) -> Ident {
        let (mut masks, mut wanted, mut fixed) = (Vec::new(), 0, 0);
        for &alternative in &choice.alternatives {
            let agrees = |term: &&Term| term.needs == 0 && term.unmet(wanted) & fixed == 0;
            let changes = |term: &&Term| term.unmet(plan.flags).count_ones();
            let likeliest = plan.condition(alternative).terms.iter().filter(agrees).min_by_key(changes);
            let (on, off) = likeliest.map_or((0, 1), |term| (term.on, term.off));
            (wanted, fixed) = (wanted | on, fixed | on | off);
            masks.push(number(on | off));
        }
        let wanted = number(wanted);
        let fields = quote!(wanted: #wanted, each: &[#((#masks, #targets)),*]);
        self.name("JUMP_TABLE_", &quote!(#guarded #fields), |name| {
            let function = format_ident!("retry_{}", guarded.to_string().to_lowercase());
            quote! {
                static #name: JumpTable = JumpTable { #fields, retry: #function };
                #[inline(never)]
                fn #function(state: &mut GenerationState, cursor: Cursor, cx: Context, first: usize) -> Cursor {
                    Writer::new(state, cursor).jump_again(#guarded, &#name, cx, first)
                }
            }
        })
    }

    pub fn odds(&mut self, odds: &Odds) -> Ident {
        let (count, columns, is_wide) =
            (number(odds.count), odds.columns.iter().copied().map(number), odds.is_wide);
        let slots = Literal::byte_string(&odds.slots);
        let method = format_ident!("{}", format!("{:?}", odds.method));
        let value = quote!(Odds {
            method: Method::#method, count: #count, columns: &[#(#columns),*], slots: #slots, is_wide: #is_wide
        });
        self.name("ODDS_", &value, |name| quote!(const #name: Odds<'static> = #value;))
    }
}

pub fn number(value: impl Into<u64>) -> Literal {
    Literal::u64_unsuffixed(value.into())
}

/// Whether `op` can finish, as an expression for a rule's function.
pub fn condition(plan: &Plan, op: OpId) -> TokenStream {
    condition_in(&quote!(writer.state), plan, op)
}

fn condition_in(state: &TokenStream, plan: &Plan, op: OpId) -> TokenStream {
    let terms = &plan.condition(op).terms;
    let has_candidate = |need: &Names| {
        let [all, from, not] = [plan[need.table].all_names(), need.from.into(), need.not.into()].map(number);
        quote!(#state.environment.symbols.candidates(#all, #from, #not) != 0)
    };
    let tests = terms.iter().map(|term| {
        let (on, off) = (number(term.on), number(term.off));
        let needs = plan.needs.iter().enumerate().filter(|(bit, _)| term.needs >> bit & 1 == 1);
        let needs = needs.map(|(_, need)| has_candidate(need));
        quote!(cx.has(#on, #off) #(&& #needs)*)
    });
    if terms.is_empty() { quote!(false) } else { quote!(#(#tests)||*) }
}
