//! Emits a plan's data as constants, and its conditions as expressions, for the generated functions to use.
//!
//! Each table, set of odds, repeated run and guarded choice becomes a constant of the matching runtime type.
//! [`Shared`] interns the constants by their tokens. If two rules both use `[a-z]`, one `const CELLS_1: Cells = ..`
//! is emitted, and both call `writer.table(CELLS_1)`.
//!
//! In the emitted code, `cx` holds the flags, and `writer` is the runtime's handle for generating.

use std::collections::HashMap;

use grammar_dsl::plan::{Choice, Names, Odds, OpId, Plan, Run, Table, Term};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

/// The module-level items that the functions refer to. Each is emitted once, however many operations use it.
#[derive(Default)]
pub struct Shared {
    /// The name of each item, by the text of its value.
    names: HashMap<String, Ident>,
    /// The definitions so far.
    pub items: TokenStream,
}

impl Shared {
    /// The name of the item for `value`. If the value is new, it gets a name that starts with `prefix`, and `define`
    /// emits the item with that name.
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

    /// The constant for a table of spellings.
    pub fn cells(&mut self, table: &Table) -> Ident {
        let (bytes, stride, odds) =
            (Literal::byte_string(&table.cells), number(table.stride), self.odds(&table.odds));
        let same_length = table.same_length.map_or_else(|| quote!(None), |length| quote!(Some(#length)));
        let value = quote!(Cells { bytes: #bytes, stride: #stride, same_length: #same_length, odds: #odds });
        self.name("CELLS_", &value, |name| quote!(const #name: Cells<'static> = #value;))
    }

    /// The constant for a repetition of a table.
    pub fn repeated_run(&mut self, plan: &Plan, run: &Run) -> Ident {
        let (cells, stops, endless) =
            (self.cells(&plan[run.cells]), run.stops.iter().copied().map(number), run.endless);
        let [per_cell, min] = [run.per_cell, run.min].map(number);
        let value = quote!(RepeatedRun {
            cells: #cells, per_cell: #per_cell, min: #min, stops: &[#(#stops),*], endless: #endless
        });
        self.name("RUN_", &value, |name| quote!(const #name: RepeatedRun<'static> = #value;))
    }

    /// The `GuardedChoice` constant for the choice `op`, with the function that draws again when an alternative is
    /// ruled out. An alternative's condition is a list of *terms*, of which one must hold. Each alternative gets
    /// masks of the flags that all its terms need. A condition that is more than those masks also gets an arm in the
    /// emitted `allows`.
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
                    Writer::general(state, cursor).choose_again(#name, cx, first, allows)
                }
            }
        })
    }

    /// The `JumpTable` for a choice whose alternatives are the functions `targets`. `guarded` names its
    /// `GuardedChoice`.
    ///
    /// The table tests a guard by comparing the flags with one word, `wanted`, under a mask. So each alternative uses
    /// a term of its condition that needs no names and agrees with the flags that earlier alternatives have fixed.
    /// Among those it takes the closest to the start flags. Without such a term it gets the mask 1, which never
    /// matches, and so always takes the slow path.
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
            let function = format_ident!("retry_{}", name.to_string().to_lowercase());
            quote! {
                static #name: JumpTable = JumpTable { #fields, retry: #function };
                #[inline(never)]
                fn #function(state: &mut GenerationState, cursor: Cursor, cx: Context, first: usize) -> Cursor {
                    Writer::new(state, cursor).jump_again(#guarded, &#name, cx, first)
                }
            }
        })
    }

    /// The constant for a set of weights.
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

/// An integer literal without a suffix, so that it takes the type that the emitted code needs.
pub fn number(value: impl Into<u64>) -> Literal {
    Literal::u64_unsuffixed(value.into())
}

/// An expression, for a generating function, that says whether `op` can finish with the current flags and name sets.
pub fn condition(plan: &Plan, op: OpId) -> TokenStream {
    condition_in(&quote!(writer.state), plan, op)
}

/// As [`condition`], where `state` is the expression for the runtime's `GenerationState`.
fn condition_in(state: &TokenStream, plan: &Plan, op: OpId) -> TokenStream {
    let terms = &plan.condition(op).terms;
    let has_candidate = |need: &Names| {
        let [all, from, not] = [plan[need.table].all_names(), need.from.into(), need.not.into()].map(number);
        quote!(#state.environment.symbols.candidates(#all, #from, #not) != 0)
    };
    let tests = terms.iter().map(|term| {
        let (on, off) = (number(term.on), number(term.off));
        // `term.needs` has a bit for each entry of `plan.needs`, which is a name that must be available.
        let needs = plan.needs.iter().enumerate().filter(|(bit, _)| term.needs >> bit & 1 == 1);
        let needs = needs.map(|(_, need)| has_candidate(need));
        quote!(cx.has(#on, #off) #(&& #needs)*)
    });
    if terms.is_empty() { quote!(false) } else { quote!(#(#tests)||*) }
}
