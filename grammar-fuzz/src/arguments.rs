//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

/// Generates and parses programs with a grammar, to test compilers, parsers and formatters.
#[derive(Parser)]
#[command(version)]
pub struct Command {
    #[command(subcommand)]
    pub verb: Verb,
}

#[derive(Subcommand)]
pub enum Verb {
    /// Write new outputs
    Generate(Generate),
    /// Read inputs, and print their trees
    Parse(Parse),
    /// Validate a grammar
    Check {
        /// A bundled grammar, a file, or `-` for standard input
        grammar: PathBuf,
    },
}

#[derive(Args)]
pub struct GrammarChoice {
    /// A file, `-` for standard input, or python, python3.10 to python3.14, expr or json
    #[arg(short, long, value_name = "NAME|FILE", default_value = "python")]
    pub grammar: PathBuf,

    /// The rule to start from [default: the grammar's own]
    #[arg(long, value_name = "RULE")]
    pub start: Option<String>,

    /// Turn on one of the grammar's options, such as Python's TypeComments
    #[expect(clippy::doc_markdown, reason = "this is help text")]
    #[arg(long, value_name = "OPTION")]
    pub enable: Vec<String>,

    /// Turn off one of the grammar's options
    #[arg(long, value_name = "OPTION")]
    pub disable: Vec<String>,
}

#[derive(Args)]
pub struct Generate {
    #[command(flatten)]
    pub grammar: GrammarChoice,

    /// How many outputs
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1)]
    pub count: u64,

    /// The seed [default: drawn, and shown on standard error]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,

    /// The index of the first output
    #[arg(long, value_name = "K", default_value_t = 0)]
    pub skip: u64,

    /// The fewest bytes in an output
    #[arg(long, value_name = "BYTES", default_value_t = 0)]
    pub min_len: usize,

    /// The most bytes in an output [default: 8192, or twice the least that is possible]
    #[arg(long, value_name = "BYTES")]
    pub max_len: Option<usize>,

    /// How deeply rules may nest
    #[arg(long, value_name = "RULES")]
    pub max_depth: Option<usize>,

    /// Write the AST view of the same outputs
    #[arg(long)]
    pub ast: bool,

    /// Spread the AST view over lines, with N spaces for each level
    #[arg(long, value_name = "N", requires = "ast")]
    pub indent: Option<u8>,

    /// End each output with NUL instead of a new line
    #[arg(short = '0', long)]
    pub null: bool,

    /// Write one file for each output into this folder, named by seed and index
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,

    /// How many threads; the outputs do not depend on it
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=1024))]
    pub jobs: u16,
}

#[derive(Args)]
pub struct Parse {
    /// The inputs; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    #[command(flatten)]
    pub grammar: GrammarChoice,

    /// What to print for each input
    #[arg(long, value_enum, default_value_t = Format::Tree)]
    pub format: Format,

    /// Which tree the formats tree, json, dot and svg show
    #[arg(long, value_enum, default_value_t = View::Derivation)]
    pub view: View,

    /// Read AST text instead of source
    #[arg(long)]
    pub ast: bool,

    /// With --format ast: spread it over lines, with N spaces for each level
    #[arg(long, value_name = "N")]
    pub indent: Option<u8>,

    /// Ignore one line break at the end of each input
    #[arg(long)]
    pub strip_newline: bool,

    /// End each output with NUL instead of a new line
    #[arg(short = '0', long)]
    pub null: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// The text of the tree
    Source,
    /// The AST view, as `ast.dump` prints it
    Ast,
    /// An indented list
    Tree,
    /// Nested objects, on one line
    Json,
    /// A graph for Graphviz
    Dot,
    /// A picture
    Svg,
    /// Nothing: the exit status is the answer
    None,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum View {
    /// The grammar's rules, and the text of each
    Derivation,
    /// The constructors and fields of the AST view
    Ast,
}
