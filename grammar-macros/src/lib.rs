//! The compiler behind `grammar_runtime::grammar!`: a checked grammar in, Rust tokens out.

mod constants;
mod decisions;
mod effects;
mod expand;
mod functions;
mod headroom;
mod input;
mod parsers;
mod rules;
mod steps;

/// Use `grammar_runtime::grammar!`, which puts the path of its crate before the input.
#[proc_macro]
pub fn compile_grammar(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let folder = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    expand::expand(&syn::parse_macro_input!(input), folder.as_ref()).into()
}
