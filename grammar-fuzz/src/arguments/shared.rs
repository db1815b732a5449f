//! The options that several verbs have in common.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, value_parser};
use grammar_dsl::{Dialect, OddsSource, file_suffix};

#[derive(Args, Clone)]
pub struct Notation {
    /// The grammar's notation: native, w3c, gbnf, bnf, bnf-braces, iso, wirth, abnf, antlr, tree-sitter, json or json-bnf
    /// [default: found from its content]
    #[arg(long, value_name = "NAME")]
    pub dialect: Option<Dialect>,

    /// Write this between tokens, for a grammar that assumes blanks there
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub separator: Option<String>,

    /// Generate with weights that are chosen for the grammar, or with its own
    /// [default: auto for a grammar without weights, unless it is native and ends by itself]
    #[arg(long, value_name = "auto|written")]
    pub odds: Option<OddsSource>,
}

impl Notation {
    /// Whether a grammar is taken just as it is.
    pub fn is_default(&self) -> bool {
        self.dialect.is_none() && self.separator.is_none() && self.odds != Some(OddsSource::Auto)
    }
}

#[derive(Args)]
pub struct MeanLen {
    /// The mean length of new outputs. The default is the grammar's `@mean_len`, or one that is chosen with the weights
    #[arg(long = "mean-len", id = "mean_len", value_name = "BYTES", value_parser = value_parser!(u32).range(1..))]
    pub bytes: Option<u32>,
}

impl MeanLen {
    pub fn get(&self) -> Option<usize> {
        self.bytes.map(|bytes| bytes as usize)
    }
}

#[derive(Args)]
pub struct Invalid {
    /// Put one small syntax error into this share of the outputs, from 0 to 1
    #[arg(long = "invalid", id = "invalid", value_name = "SHARE", value_parser = share, default_value_t = 0.0)]
    pub share: f64,
}

#[derive(Args, Clone)]
pub struct GrammarChoice {
    /// A file, `-` for standard input, or python, python3.10 to python3.15, python-run, c-run, expr or json
    /// [default: python, or with --python the interpreter's version]
    #[arg(short, long, value_name = "NAME|FILE")]
    pub grammar: Option<PathBuf>,

    #[command(flatten)]
    pub notation: Notation,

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

    /// A constraint that every output or input must meet, such as 'str.len(<identifier>) = 10'; may be repeated
    #[allow(rustdoc::invalid_html_tags, reason = "this is help text")]
    #[arg(short, long = "constraint", value_name = "TEXT", allow_hyphen_values = true)]
    pub constraints: Vec<String>,
}

impl GrammarChoice {
    pub fn name(&self) -> &Path {
        self.grammar.as_deref().unwrap_or(Path::new("python"))
    }

    /// Fails if more than one of the grammar and `files` is `-`.
    pub fn check_stdin_is_read_once(&self, files: &[PathBuf]) -> Result<()> {
        let from_stdin = files.iter().chain(&self.grammar).filter(|path| *path == "-");
        ensure!(from_stdin.count() < 2, "standard input can only be read once");
        Ok(())
    }
}

#[derive(Args)]
pub struct Sizes {
    /// The fewest bytes in an output
    #[arg(long, value_name = "BYTES", default_value_t = 0)]
    pub min_len: usize,

    /// The most bytes in an output [default: 8192, or twice the mean, the least that is possible or a mutant's parent]
    #[arg(long, value_name = "BYTES")]
    pub max_len: Option<usize>,

    /// How deeply rules may nest
    #[arg(long, value_name = "RULES")]
    pub max_depth: Option<usize>,
}

impl Sizes {
    pub fn check(&self) -> Result<()> {
        ensure!(self.max_len.is_none_or(|max| self.min_len <= max), "--min-len is above --max-len");
        Ok(())
    }
}

#[derive(Args)]
pub struct SuffixChoice {
    /// The ending of the names of the files that are written or passed to a command, such as .c
    /// [default: the one that the grammar gives, or .txt; reduce and replay keep that of their input]
    #[arg(long = "suffix", value_name = "SUFFIX", value_parser = file_suffix)]
    pub chosen: Option<String>,
}

impl SuffixChoice {
    pub fn or(&self, default: &str) -> String {
        self.chosen.as_deref().unwrap_or(default).to_owned()
    }
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("give a share from 0 to 1, such as 0.1")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|time| !time.is_zero()).ok_or("give a number of seconds above 0, such as 2.5")
}
