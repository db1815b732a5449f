//! Emits the values and the queries of a typed grammar. A query becomes nested loops and conditions, which try the
//! same rows in the same order as the runtime's `solve`.

use grammar_dsl::plan::typed::{Goal, Need, Pattern, Slot, Term};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use crate::constants::number;

pub fn slot(slot: Slot) -> TokenStream {
    let slot = number(slot);
    quote!(frame[#slot])
}

/// An expression for the value of a term. It may borrow `machine` mutably while it runs.
pub fn term(whole: &Term) -> TokenStream {
    match whole {
        Term::Integer(value) => {
            let value = Literal::i64_unsuffixed(*value);
            quote!(Value::integer(#value))
        }
        Term::Constant(index) => constant(*index),
        Term::Variable(variable) => slot(*variable),
        Term::Construct(name, arguments) => {
            let (name, arguments) = (constant(*name), arguments.iter().map(term));
            quote!(({ let parts = [#name, #(#arguments),*]; machine.values.construct(&parts) }))
        }
        Term::Arithmetic(left, operator, right) => {
            let (left, operator, right) = (term(left), format_ident!("{operator:?}"), term(right));
            quote!(#left.arithmetic(Operator::#operator, #right))
        }
    }
}

fn constant(index: u32) -> TokenStream {
    let index = number(index);
    quote!(Value::interned(#index))
}

/// An expression for the mask of the rows that the index has for `keys`.
fn candidates(table: u32, keys: &[(u32, Term)]) -> TokenStream {
    let masks = keys.iter().map(|(column, key)| {
        let (table, column, key) = (number(table), number(*column), term(key));
        quote!(machine.tables.candidates(#table, #column, #key))
    });
    quote!(u64::MAX #(& #masks)*)
}

/// An expression that says whether a need is met.
pub fn is_met(need: &Need) -> TokenStream {
    match need {
        Need::Row { table, keys } => {
            let (candidates, table) = (candidates(*table, keys), number(*table));
            quote!(machine.tables.may_have(#table, #candidates))
        }
        Need::Ordered { low, high, gap } => {
            let (low, high, gap) = (term(low), term(high), Literal::i64_unsuffixed(*gap));
            quote!(#low.is_below(#high, #gap))
        }
        Need::Equal { left, right, holds } => {
            let (left, right) = (term(left), term(right));
            if *holds { quote!((#left == #right)) } else { quote!((#left != #right)) }
        }
        Need::Constructor { value, name } => {
            let (value, name) = (term(value), constant(*name));
            quote!(machine.values.arguments(#value, #name).is_some())
        }
    }
}

/// Statements that run `found` for each solution of `goals`, in this `order`.
pub fn loops(goals: &[Goal], order: &TokenStream, found: &TokenStream) -> TokenStream {
    goals.iter().rev().fold(found.clone(), |rest, goal| match goal {
        Goal::Row { table, patterns, keys } => {
            let candidates = candidates(*table, keys);
            let (table, columns) = (number(*table), number(patterns.len() as u64));
            let tests = patterns.iter().zip(0u32..).map(|(pattern, column)| {
                let column = number(column);
                matches(pattern, &quote!(machine.tables.cell(#table, row * #columns + #column)))
            });
            quote!(for row in machine.rows(#table, #candidates, #order) { if #(#tests)&&* { #rest } })
        }
        Goal::Between { slot: variable, low, high } => {
            let (variable, low, high) = (slot(*variable), term(low), term(high));
            quote!({
                let (low, high) = (#low, #high);
                for number in machine.integers(low, high, #order) {
                    #variable = number;
                    if machine.spend(1).is_none() { break; }
                    #rest
                }
            })
        }
        Goal::Match { value, pattern } => {
            let (value, test) = (term(value), matches(pattern, &quote!(matched)));
            quote!({ let matched = #value; if matched.is_valid() && #test { #rest } })
        }
        Goal::Ordered { low, high, gap } => {
            let (low, high, gap) = (term(low), term(high), Literal::i64_unsuffixed(*gap));
            quote!(if #low.is_below(#high, #gap) { #rest })
        }
        Goal::Not(inner) => {
            let inner = loops(inner, &quote!(Order::Ascending), &quote!(break 'negated false;));
            quote!({ let holds = 'negated: { #inner true }; if holds { #rest } })
        }
    })
}

/// A condition that holds if the expression `value` matches the pattern, and that gives its variables their values.
fn matches(pattern: &Pattern, value: &TokenStream) -> TokenStream {
    match pattern {
        Pattern::Any => quote!(true),
        Pattern::Bind(variable) => {
            let variable = slot(*variable);
            quote!(({ #variable = #value; true }))
        }
        Pattern::Equal(wanted) => {
            let wanted = term(wanted);
            quote!(#wanted == #value)
        }
        Pattern::Construct(name, patterns) => {
            let name = constant(*name);
            let tests = patterns.iter().zip(0u32..).map(|(pattern, index)| {
                let index = number(index);
                matches(pattern, &quote!(machine.values.argument(first + #index)))
            });
            quote!(machine.values.arguments(#value, #name).is_some_and(|first| #(#tests)&&*))
        }
    }
}
