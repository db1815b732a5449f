//! Emits the code around the body of an *effect*, which is a modifier such as `{+Loop}` or `{indent "  "}`.
//! All generated functions share this, and the code calls the same methods as the runtime's interpreters.

use grammar_dsl::plan::Effect;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::constants::number;

/// The statements that enter `effect`, and those that leave it. The latter are empty if the effect only shadows `cx`,
/// the variable that holds the flags.
///
/// The caller must put both, and the body between them, into a block of their own. `environment` is an expression for
/// the runtime's `Environment`.
pub fn enter_and_leave(effect: &Effect, environment: &TokenStream) -> (TokenStream, TokenStream) {
    match effect {
        Effect::Flags { .. } | Effect::Count { .. } => {
            let inside = flags_inside(effect, &format_ident!("cx"));
            (quote!(let cx = #inside;), quote!())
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

/// An expression for the flags in the body of `effect`, where the variable `cx` has those outside.
pub fn flags_inside(effect: &Effect, cx: &Ident) -> TokenStream {
    match *effect {
        Effect::Flags { clear, set } => {
            let [clear, set] = [clear, set].map(number);
            quote!(#cx.with(#clear, #set))
        }
        Effect::Count { full, step } => {
            let [full, step] = [full, step].map(number);
            quote!(#cx.counting(#full, #step))
        }
        Effect::Scope(_) | Effect::Indent(_) => quote!(#cx),
    }
}
