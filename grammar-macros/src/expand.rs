//! The macro's whole pipeline: it reads and compiles the grammar, and puts the generated module together.
//!
//! `grammar!(mod bits, text = "bit ::= '0' | '1'")` becomes, in outline:
//!
//! ```text
//! mod bits {
//!     pub enum Rule { bit }
//!     pub fn grammar(), check(..), parse(..)
//!     static GRAMMAR: Compiled = ..;    the encoded plan and tables, and the lists of functions
//!     fn expand_bit_0(..)               generates the rule
//!     fn parse_bit_0(..)                parses it
//! }
//! ```
//!
//! The grammar's errors and warnings become those of the Rust compiler.

use std::path::{Path, PathBuf};

use grammar_dsl::{Compilation, Report, Source};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

use crate::input::Input;
use crate::parts::Parts;
use crate::rules;

/// The generated module. A grammar's path is relative to `folder`. After an error the module still has its public
/// items, so that their uses do not cause further errors.
pub fn expand(input: &Input, folder: &Path) -> TokenStream {
    let Input { runtime, attributes, visibility, name, literal, reader, .. } = input;
    let compilation = source(input, folder).map(|source| grammar_dsl::compile(source, grammars::BUNDLED));
    let (messages, plan, rule_names, files) = match compilation {
        Ok(Compilation { plan, rules, files, report, .. }) => {
            (messages(&report, literal.span()), plan, rules, files)
        }
        Err(message) => (error(&message, literal.span()), None, Vec::new(), Vec::new()),
    };
    let rule_enum = rules::rule_enum(&rule_names);
    let watches = files.iter().map(watch);
    let engine = plan.as_ref().map_or_else(Parts::default, |plan| Parts::new(plan, input)).emit();
    // The user wrote the reader's path in the enclosing module, so that module's names are imported.
    let with_reader = |reader| quote!(use super::*; self::GRAMMAR.grammar().with_reader(#reader));
    let grammar = reader.as_ref().map_or_else(|| quote!(GRAMMAR.grammar()), with_reader);
    let documentation = (!attributes.iter().any(|each| each.path().is_ident("doc")))
        .then(|| quote!(#[doc = "A compiled grammar."]));
    quote! {
        #(#attributes)*
        #documentation
        #[allow(unused, unreachable_code, non_camel_case_types, non_snake_case)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
        #visibility mod #name {
            use #runtime::__private::{JumpTable, RepeatedRun, Cells, Compiled, Context, Cursor, Functions, GenerationState, GuardedChoice, Method, Odds, Writer, MatchEnd, Descent};

            #messages
            #(#watches)*
            #rule_enum

            /// The grammar, from which come generators and parsers.
            pub fn grammar() -> #runtime::Grammar {
                #grammar
            }

            /// Says whether `input` is a sentence of `rule`, or else why not.
            pub fn check(rule: Rule, input: impl ::core::convert::AsRef<[u8]>) -> ::core::result::Result<(), #runtime::Error> {
                Ok(grammar().with_start(rule)?.parser()?.check(input)?)
            }

            /// The derivation tree of `input` from `rule`, or else why there is none.
            pub fn parse(rule: Rule, input: impl ::core::convert::AsRef<[u8]>) -> ::core::result::Result<#runtime::Tree, #runtime::Error> {
                Ok(grammar().with_start(rule)?.parser()?.parse(input)?.clone())
            }

            #engine
        }
    }
}

/// The grammar's text with all that the arguments say about it, or an error message.
fn source(input: &Input, folder: &Path) -> Result<Source, String> {
    let separator = input.separator.as_ref().map(syn::LitStr::value);
    let source = text(input, folder)?.with_dialect(input.dialect()?).with_separator(separator);
    source.with_odds(input.odds()?).with_mean_len(input.mean_len()?)
}

/// The grammar's text, from the literal itself or from the file that it names.
fn text(input: &Input, folder: &Path) -> Result<Source, String> {
    let value = input.literal.value();
    if !input.is_path {
        return Ok(Source::from_text("<inline grammar>", &value, folder));
    }
    let path = folder.join(&value);
    let help = "help: the path is relative to the crate's Cargo.toml";
    let explain = |error| format!("cannot read {}: {error}\n{help}", path.display());
    Ok(Source::from_file(&path).map_err(explain)?.named(&value))
}

/// An item that includes `file`, so that Cargo rebuilds the crate when the file changes.
fn watch(file: &PathBuf) -> TokenStream {
    let path = std::path::absolute(file).unwrap_or_else(|_| file.clone()).display().to_string();
    quote! { const _: &[u8] = ::core::include_bytes!(#path); }
}

/// Items that make the compiler show the report's errors and warnings at `span`.
fn messages(report: &Report, span: Span) -> TokenStream {
    let message = |text: String| match text.strip_prefix("warning: ") {
        Some(text) => warning(text, span),
        None => error(text.strip_prefix("error: ").unwrap_or(&text), span),
    };
    report.render(false).into_iter().map(message).collect()
}

fn error(text: &str, span: Span) -> TokenStream {
    quote_spanned!(span=> ::core::compile_error!(#text);)
}

/// An item that makes the compiler warn. On stable Rust, a macro can only do that by using something deprecated.
fn warning(text: &str, span: Span) -> TokenStream {
    quote_spanned! {span=>
        const _: () = {
            #[deprecated(note = #text)]
            const GRAMMAR_WARNING: () = ();
            GRAMMAR_WARNING
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn formatted(text: &str) -> String {
        formatted_with(text, &quote!())
    }

    fn formatted_with(text: &str, arguments: &TokenStream) -> String {
        let input = syn::parse2(quote!(runtime; mod tiny, text = #text, #arguments)).unwrap();
        let code = prettyplease::unparse(&syn::parse2(expand(&input, Path::new(""))).unwrap());
        let shorten = |line| if str::len(line) > 160 { "        /* a long byte string */" } else { line };
        code.lines().map(shorten).collect::<Vec<_>>().join("\n")
    }

    #[test]
    fn tables_and_runs() {
        insta::assert_snapshot!(formatted(
            r#"list ::= "[" item* % "," "]"  item ::= [a-z]+ | "yes" | "no" | list"#
        ));
    }

    #[test]
    fn flags_names_and_layout() {
        insta::assert_snapshot!(formatted(
            r#"@flags Loop
               @names known
               stmt ::= "let " var{fresh known} | &Loop "break" | "loop" ($newline stmt){+Loop, indent "  "}
               var  ::= [xy]"#
        ));
    }

    #[test]
    fn matching_an_ast() {
        let grammar = r#"@node Call(name, args*) Nil
                         @reader other
                         Call ::= name:[a-z] ("(" (args:Call | args:Nil)+ ")")?  Nil ::= "nil""#;
        insta::assert_snapshot!(formatted_with(grammar, &quote!(omit = [tables, expanders])));
    }

    #[test]
    fn items_outlive_an_error() {
        insta::assert_snapshot!(formatted("type ::= missing  a-b ::= type"));
    }
}
