//! The procedural macro behind `grammar_runtime::grammar!`. `grammar-dsl` compiles the grammar into a *plan*, and
//! this crate turns the plan into Rust code that calls the runtime.
//!
//! - `input` reads the macro's arguments, and `expand` puts the generated module together. `parts` decides
//!   what goes into it.
//! - `rules` emits the `Rule` enum.
//! - `functions` emits the functions that generate text, with the help of `steps`, `decisions` and `headroom`.
//! - `parsers` emits the functions that parse text, and `matchers` those that match an AST.
//! - `constants` and `effects` serve all kinds of function.

mod constants;
mod decisions;
mod effects;
mod expand;
mod functions;
mod headroom;
mod input;
mod matchers;
mod parsers;
mod parts;
mod rules;
mod steps;
mod typed;

/// Use `grammar_runtime::grammar!`, which puts the path of its crate before the input.
#[proc_macro]
pub fn compile_grammar(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let folder = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    expand::expand(&syn::parse_macro_input!(input), folder.as_ref()).into()
}
