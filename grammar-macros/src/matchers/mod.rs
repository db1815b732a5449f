//! Emits the functions that match a constructor of an AST against a rule. They run the depth-first search of the runtime's
//! `parse::terms`, and find the same derivation.
//!
//! - `pattern` is what a rule must match, without all that cannot matter.
//! - `lower` turns the rules into patterns, and picks those that become functions.
//! - `expressions` emits the code of a pattern.

mod expressions;
mod lower;
mod pattern;

use grammar_dsl::plan::{FormId, Plan, RuleId};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use self::expressions::{Emitter, part_name};
use self::lower::Lowering;
use crate::rules;

/// The functions of one grammar.
#[derive(Default)]
pub struct Matchers {
    /// The function of each rule that builds one constructor.
    pub names: Vec<Option<Ident>>,
    /// The forms that parse plain values. The functions call one of [`value_name`](crate::parsers::value_name) for each.
    pub values: Vec<FormId>,
    pub items: TokenStream,
}

pub fn emit(plan: &Plan, runtime: &impl ToTokens) -> Matchers {
    let (mut lowering, mut emitter) = (Lowering::new(plan), Emitter::default());
    let mut items =
        quote!(use #runtime::__private::{Continuation, Converter, FormId, Matching, Step, TagId};);
    let mut rule_function = |index: usize| {
        let pattern = lowering.rule(RuleId(index as u32))?;
        let name = format_ident!("match_{}_{index}", rules::ascii(&plan.rules[index].name));
        let body = emitter.body(&pattern);
        items.extend(
            quote!(fn #name(matching: &mut Matching, cx: Context) -> bool { let changed = 0; #body }),
        );
        Some(name)
    };
    let names = (0..plan.parsing.rules.len()).map(&mut rule_function).collect();
    let mut functions = Vec::from_iter(lowering.functions);
    functions.sort_unstable_by_key(|&(_, index)| index);
    for (pattern, index) in functions {
        let (name, body) = (part_name(index), emitter.body(&pattern));
        let (next, body) = if pattern.is_deterministic() {
            (quote!(), body)
        } else {
            (quote!(later: u64, next: Continuation), quote!(matching.enter() && #body))
        };
        items.extend(quote! {
            #[inline(never)]
            fn #name(matching: &mut Matching, cx: Context, changed: u64, field: u32, #next) -> bool { #body }
        });
    }
    emitter.values.sort_unstable_by_key(|form| form.0);
    emitter.values.dedup();
    Matchers { names, values: emitter.values, items }
}
