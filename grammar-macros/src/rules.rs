//! Emits the public `Rule` enum, and finds Rust identifiers for rules. For example, the rules `a-b` and `type` become
//! `Rule::a_b` and `Rule::type_`.

use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

/// The enum, with an `AsRef<str>` that gives each rule's original name.
pub fn rule_enum(names: &[String]) -> TokenStream {
    let variants = variants(names);
    let documentation = names.iter().map(|name| format!("The rule `{name}`."));
    quote! {
        /// The grammar's rules, any of which can be the start.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            #(#[doc = #documentation] #variants,)*
        }

        impl ::core::convert::AsRef<str> for Rule {
            fn as_ref(&self) -> &str {
                match *self {
                    #(Self::#variants => #names,)*
                }
            }
        }
    }
}

/// The name with `_` for each character that an ASCII identifier cannot hold, and with `_` before a leading digit.
pub fn ascii(name: &str) -> String {
    let lead = if name.starts_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
    lead.chars().chain(name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })).collect()
}

/// A variant for each rule. A rule keeps its name if that is an ASCII identifier and no keyword. The other names are
/// made ASCII, and gain underscores until they are allowed and unique.
fn variants(names: &[String]) -> Vec<Ident> {
    // `gen` is reserved since Rust 2024, but `syn` accepts it as an identifier.
    let is_free = |name: &str| syn::parse_str::<Ident>(name).is_ok() && name != "gen";
    let mut taken: HashSet<String> = names.iter().cloned().collect();
    let variant = |name: &String| {
        let mut spelling = ascii(name);
        if spelling != *name || !is_free(name) {
            while !is_free(&spelling) || !taken.insert(spelling.clone()) {
                spelling.push('_');
            }
        }
        Ident::new(&spelling, Span::call_site())
    };
    names.iter().map(variant).collect()
}
