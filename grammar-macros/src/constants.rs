//! Emits a plan's data as constants, and conditions as expressions.

use std::collections::HashMap;

use grammar_dsl::plan::{Condition, Method, Odds, Plan, Table, Term};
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
            (Literal::byte_string(&table.cells), number(table.stride), odds(&table.odds));
        let value = quote!(Cells { bytes: #bytes, stride: #stride, odds: #odds });
        self.name("CELLS_", &value, |name| quote!(const #name: Cells<'static> = #value;))
    }
}

pub fn number(value: impl Into<u64>) -> Literal {
    Literal::u64_unsuffixed(value.into())
}

pub fn odds(odds: &Odds) -> TokenStream {
    let (count, columns) = (number(odds.count), odds.columns.iter().copied().map(number));
    match odds.method {
        Method::Even => quote!(Odds::Even(#count)),
        Method::Steps => quote!(Odds::Steps(&[#(#columns),*])),
        Method::Alias => quote!(Odds::Alias(&[#(#columns),*])),
    }
}

pub fn condition(plan: &Plan, condition: &Condition) -> TokenStream {
    let terms = condition.terms.iter().map(|each| term(plan, each));
    if condition.terms.is_empty() { quote!(false) } else { quote!(#(#terms)||*) }
}

fn term(plan: &Plan, term: &Term) -> TokenStream {
    let (on, off) = (number(term.on), number(term.off));
    let needs =
        plan.needs.iter().enumerate().filter(|(bit, _)| term.needs >> bit & 1 == 1).map(|(_, need)| {
            let (all, from, not) =
                (number(plan[need.table].all_names()), number(need.from), number(need.not));
            quote!(x.knows(#all, #from, #not))
        });
    quote!(cx.has(#on, #off) #(&& #needs)*)
}
