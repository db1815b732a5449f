//! The command line.

#[cfg(unix)]
mod campaign;
mod examples;
mod shared;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use clap_complete::Shell;

#[cfg(unix)]
pub use campaign::{Diff, Fuzz, Replay, TargetChoice};
pub use shared::{GrammarChoice, Notation, Sizes};
use shared::{Invalid, MeanLen, SuffixChoice, seconds};

/// Generates, parses, mutates and reduces programs with a grammar, to test compilers, parsers and formatters.
#[derive(Parser)]
#[command(version, after_help = examples::COMMAND)]
pub struct Command {
    #[command(subcommand)]
    pub verb: Verb,
}

#[derive(Subcommand)]
pub enum Verb {
    /// Write new outputs
    #[command(after_help = examples::GENERATE)]
    Generate(Generate),
    /// Read inputs, and print their trees
    #[command(after_help = examples::PARSE)]
    Parse(Parse),
    /// Write mutants of the inputs
    #[command(after_help = examples::MUTATE)]
    Mutate(Mutate),
    /// Print the smallest input for which a command still exits 0
    #[command(after_help = examples::REDUCE)]
    Reduce(Reduce),
    /// Search for small, distinct programs on which a Python function or a command fails
    #[cfg(unix)]
    #[command(after_help = examples::FUZZ)]
    Fuzz(Box<Fuzz>),
    /// Run programs under several commands, and keep small programs on which they disagree
    #[cfg(unix)]
    #[command(after_help = examples::DIFF)]
    Diff(Diff),
    /// Run a target once on each input, as `fuzz` or `diff` does
    #[cfg(unix)]
    #[command(after_help = examples::REPLAY)]
    Replay(Replay),
    /// Print a grammar with the weights that some inputs have
    #[command(after_help = examples::LEARN)]
    Learn(Learn),
    /// Validate a grammar, and report its size, its recursion and its shortest output
    #[command(after_help = examples::CHECK)]
    Check(GrammarFile),
    /// Print a grammar in the native syntax, with any weights that have been chosen for it
    #[command(after_help = examples::CONVERT)]
    Convert(Convert),
    /// Print a script that makes a shell complete this command's verbs and options
    #[command(after_help = examples::COMPLETIONS)]
    Completions {
        /// The shell
        shell: Shell,
    },
}

#[derive(Args)]
pub struct GrammarFile {
    /// A bundled grammar, a file, or `-` for standard input
    pub grammar: PathBuf,

    #[command(flatten)]
    pub notation: Notation,
}

#[derive(Args)]
pub struct Convert {
    #[command(flatten)]
    pub file: GrammarFile,

    #[command(flatten)]
    pub mean_len: MeanLen,
}

#[derive(Args)]
pub struct Outputs {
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

    #[command(flatten)]
    pub sizes: Sizes,

    /// Write no output twice, and stop with a warning if the grammar runs out
    #[arg(long)]
    pub unique: bool,

    #[command(flatten)]
    pub invalid: Invalid,

    /// Write the AST view of the same outputs
    #[arg(long, conflicts_with = "invalid")]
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

    #[command(flatten)]
    pub suffix: SuffixChoice,

    /// How many threads; the outputs do not depend on it
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=1024))]
    pub jobs: u16,
}

#[derive(Args)]
pub struct Generate {
    #[command(flatten)]
    pub outputs: Outputs,

    #[command(flatten)]
    pub mean_len: MeanLen,

    /// Write a small set of outputs that has every path of K nested choices; 1 is every alternative
    #[arg(long, value_name = "K", value_parser = value_parser!(u8).range(1..=16))]
    #[arg(conflicts_with_all = ["count", "skip", "min_len", "mean_len", "constraints"])]
    pub cover: Option<u8>,

    /// Show on standard error the share of the alternatives that were used, and why each other one was not
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
pub struct Mutate {
    /// The inputs, which take turns as the parent and lend each other parts; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// The fewest mutations in a mutant [default: 2, or the most if that is less]
    #[arg(long, value_name = "N")]
    pub min_mutations: Option<u16>,

    /// The most mutations in a mutant [default: 5, or the fewest if that is more]
    #[arg(long, value_name = "N")]
    pub max_mutations: Option<u16>,

    #[command(flatten)]
    pub outputs: Outputs,
}

#[derive(Args)]
pub struct Learn {
    /// The inputs, or folders of them; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// Favour what the inputs seldom have
    #[arg(long)]
    pub invert: bool,

    #[command(flatten)]
    pub grammar: GrammarChoice,
}

#[derive(Args)]
pub struct Reduce {
    /// The input, which is never changed; `-` is standard input
    #[arg(value_name = "FILE")]
    pub file: PathBuf,

    #[command(flatten)]
    pub grammar: GrammarChoice,

    #[command(flatten)]
    pub suffix: SuffixChoice,

    /// The time for one check, after which it counts as not interesting
    /// [default: 300 for the input itself, then ten times what that took, and at least 5]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,

    /// The check, which exits 0 for an interesting input; `@@` is the input's path, and without it
    /// the input goes to standard input
    #[arg(value_name = "CMD", last = true, required = true)]
    pub command: Vec<OsString>,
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
