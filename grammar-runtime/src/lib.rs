//! Generates, parses, mutates and reduces text with an EBNF grammar: compiled at build time by
//! [`grammar!`], or read at run time by [`Grammar::from_file`]. Both give the same bytes for a seed,
//! and the same trees. [`grammar_mutator!`] and [`grammar_input!`] put a grammar into a fuzz target.
//!
//! ```
//! use grammar_runtime::{Options, grammar};
//!
//! grammar!(mod lists, text = r#"
//!     list ::= "[" item* % ", " "]"
//!     item ::= 3: [0-9]+ | list
//! "#);
//!
//! let mut generator = lists::grammar().generator(&Options::new().seed(1).max_len(40))?;
//! let output = generator.generate();
//! assert!(output.starts_with(b"[") && output.len() <= 40);
//!
//! let mut parser = lists::grammar().parser()?;
//! assert_eq!(parser.parse("[1, [2]]")?.root().find_all(lists::Rule::list).count(), 2);
//! # Ok::<(), grammar_runtime::Error>(())
//! ```

// The modules are layers, listed from the lowest. Each uses only those before it, which `.ci/layers.py` checks.
mod error;

mod tree;

mod context;

mod generate;

mod parse;

mod edit;

mod constraint;

#[macro_use]
mod api;

mod fuzzers;

pub use api::{
    Cover, ErrorInjector, Evolution, Generator, Grammar, Learner, Mutator, Parser, Reducer, Source, Unique,
    Usage,
};
pub use error::{Diagnostics, Error, ParseError};
pub use fuzzers::CorpusMutator;
pub use generate::Options;
#[doc(inline)]
pub use grammar_dsl::Message as Diagnostic;
pub use parse::Reader;
pub use tree::{Ast, Node, Outline, Tree};

/// Checks at compile time that the public types can be shared between threads, because users may rely on that.
const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Grammar, Options, Generator, Parser, Mutator, CorpusMutator, Reducer, Evolution)>();
    is_shareable::<(Tree, Node, Ast, Outline, Error, ParseError, Source, Usage)>();
    is_shareable::<(Cover, ErrorInjector, Learner, Unique)>();
};

/// Compiles a grammar into a module with functions that expand, check and parse each rule.
///
/// The grammar is `path = "file.ebnf"`, relative to the crate's manifest, or `text = "..."`.
/// After an edit of any file that the grammar was read from, `cargo build` compiles it again. The module holds:
///
/// - `fn grammar() -> Grammar`, from which come generators and parsers;
/// - `enum Rule`, with a variant for each rule, to give to [`Options::start`];
/// - `fn check(Rule, input)` and `fn parse(Rule, input)`, for one input. A [`Parser`] reuses its memory.
///
/// A file in another notation, such as ANTLR or tree-sitter, is recognised by its content. These arguments can follow:
///
/// - `dialect = "iso"` says which notation it is;
/// - `separator = " "` is written between tokens;
/// - `odds = "auto"` has weights chosen at build time, and `odds = "written"` keeps the grammar's own. The default is
///   `auto` for a grammar without weights, unless it is in the native syntax and ends by itself;
/// - `mean_len = 1000` is the mean length that outputs aim for;
/// - `reader = path` gives a grammar that says `@reader` its [`Reader`], an outside parser of its inputs;
/// - `omit = [tables, expanders, parsers]` leaves any of those out, for a shorter build. No result changes. Tables are
///   then built when the grammar first generates, and an interpreter stands in for the functions.
///
/// ```
/// use grammar_runtime::{Options, grammar};
///
/// grammar!(pub mod greeting, text = r#"
///     start ::= "hello " name
///     name  ::= "world"
/// "#);
///
/// let options = Options::new().start(greeting::Rule::name);
/// assert_eq!(greeting::grammar().generator(&options)?.generate(), b"world");
/// assert!(greeting::check(greeting::Rule::start, "hello world").is_ok());
/// assert_eq!(greeting::parse(greeting::Rule::name, "world")?.root().rule(), Some("name"));
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[macro_export]
macro_rules! grammar {
    ($($input:tt)*) => {
        $crate::__private::compile_grammar! { $crate; $($input)* }
    };
}

/// The items that generated code and the reader of Python call. They are not a stable interface.
#[doc(hidden)]
pub mod __private {
    pub use arbitrary;
    pub use grammar_dsl::plan::typed::Operator;
    pub use grammar_dsl::plan::{Converter, FormId, Method, TagId};
    pub use grammar_macros::compile_grammar;

    pub use crate::api::Compiled;
    pub use crate::context::Context;
    pub use crate::fuzzers::{LibFuzzer, Loaded, SharedGenerator, show};
    pub use crate::generate::{
        Cells, Cursor, Frame, Functions, GenerationState, GuardedChoice, JumpTable, Machine, Odds, Order,
        RepeatedRun, Value, Writer,
    };
    pub use crate::parse::terms::{Continuation, MAX_NESTING, Matching, Step, Terms};
    pub use crate::parse::{Descent, Edited, Gap, MatchEnd};
}
