//! Emits the code around the body of an *effect*, which is a modifier such as `{+Loop}` or `{indent "  "}`.
//! Generating and parsing functions share this, and the code calls the same methods as the runtime's interpreters.

use grammar_dsl::plan::Effect;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::constants::number;

/// The statements that enter `effect`, and those that leave it. The latter are empty if the effect only shadows `cx`,
/// the variable that holds the flags.
///
/// The caller must put both, and the body between them, into a block of their own. `environment` is an expression for
/// the runtime's `Environment`.
pub fn enter_and_leave(effect: &Effect, environment: &TokenStream) -> (TokenStream, TokenStream) {
    match effect {
        Effect::Flags { clear, set } => {
            let [clear, set] = [*clear, *set].map(number);
            (quote!(let cx = cx.with(#clear, #set);), quote!())
        }
        Effect::Count { full, step } => {
            let [full, step] = [*full, *step].map(number);
            (quote!(let cx = cx.counting(#full, #step);), quote!())
        }
        Effect::Scope(scope) => {
            let [set, sources] = [scope.set, scope.sources].map(number);
            let enter = quote!(let shadowed = #environment.symbols.enter_scope(#set, #sources););
            (enter, quote!(#environment.symbols.leave_scope(shadowed);))
        }
        Effect::Indent(text) => {
            let (width, text) = (number(text.len() as u64), Literal::byte_string(text));
            (quote!(#environment.indentation.push(#text);), quote!(#environment.indentation.pop(#width);))
        }
    }
}
