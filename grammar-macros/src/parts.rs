//! Decides which parts a compiled grammar gets, and emits the static `GRAMMAR` that lists them.
//!
//! No part changes an output or a tree. Without its functions, a grammar is interpreted. Without its tables, it builds
//! them when it first generates.

use grammar_dsl::plan::{ExpansionTables, Plan};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use crate::constants::Shared;
use crate::functions::{self, Kind};
use crate::input::{Input, Part};
use crate::matchers::{self, Matchers};
use crate::{parsers, typed};

/// The fields of the runtime's `Compiled`. A list of functions has a name for each rule, or is empty.
#[derive(Default)]
pub struct Parts {
    plan: Vec<u8>,
    tables: Option<Vec<u8>>,
    text: Vec<Ident>,
    general: Vec<Ident>,
    typed: Vec<Ident>,
    parsers: Vec<Ident>,
    matchers: Vec<Option<Ident>>,
    /// The definitions of all functions and constants.
    items: TokenStream,
}

impl Parts {
    pub fn new(plan: &Plan, Input { runtime, omitted, .. }: &Input) -> Self {
        let mut parts = Self { plan: plan.to_bytes(), ..Self::default() };
        let (has, mut shared) = (|part| !omitted.contains(&part), Shared::default());
        let mut items = TokenStream::new();
        let mut names = |(names, functions)| {
            items.extend::<TokenStream>(functions);
            names
        };
        let key = plan.default_table_key();
        let tables = has(Part::Tables).then(|| plan.expansion_tables(key));
        let is_tabled = tables.as_ref().map_or_else(
            || plan.rules_with_entries()[key.root.index()],
            |tables| tables.as_ref().is_some_and(|tables| tables.entry_state(key.root, key.flags).is_some()),
        );
        parts.tables =
            tables.map(|tables| tables.as_ref().map(ExpansionTables::to_bytes).unwrap_or_default());
        if let (Some(steps), true) = (&plan.typed, has(Part::Expanders)) {
            let (typed, functions) = typed::emit(plan, steps);
            parts.typed = names((
                typed,
                quote!(use #runtime::__private::{Frame, Machine, Operator, Order, Value}; #functions),
            ));
        } else if has(Part::Expanders) {
            parts.general = names(functions::emit(plan, Kind::General, &mut shared));
            if !is_tabled {
                parts.text = names(functions::emit(plan, Kind::Text, &mut shared));
            }
        }
        // A typed grammar and a contextual lexer need parsers that are not compiled.
        if has(Part::Parsers) && !plan.parsing.lexer.is_contextual && plan.typed.is_none() {
            let matchers =
                if plan.nodes.is_empty() { Matchers::default() } else { matchers::emit(plan, runtime) };
            // A reader parses the text, so the rules only have to parse the plain values of its ASTs.
            let rules = if plan.parsing.reader.is_some() { 0 } else { plan.parsing.rules.len() };
            parts.parsers = names(parsers::emit(plan, 0..rules, &matchers.values));
            parts.matchers = matchers.names;
            items.extend(matchers.items);
        }
        items.extend(shared.items);
        Self { items, ..parts }
    }

    pub fn emit(self) -> TokenStream {
        let Self { plan, tables, text, general, typed, parsers, matchers, items } = self;
        let matchers =
            matchers.iter().map(|name| name.as_ref().map_or(quote!(None), |name| quote!(Some(#name))));
        let plan = Literal::byte_string(&plan);
        let tables = tables.map(|tables| Literal::byte_string(&tables));
        let tables = tables.map_or_else(|| quote!(None), |tables| quote!(Some(#tables)));
        quote! {
            static GRAMMAR: Compiled = Compiled {
                plan: #plan,
                tables: #tables,
                functions: Functions { text: &[#(#text),*], general: &[#(#general),*] },
                typed: &[#(#typed),*],
                parsers: &[#([#parsers::<false>, #parsers::<true>]),*],
                matchers: &[#(#matchers),*],
                decoded: ::std::sync::OnceLock::new(),
            };
            #items
        }
    }
}
