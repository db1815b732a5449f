//! The command line of the verbs that run a target.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{ArgGroup, Args, value_parser};
use regex::{Regex, RegexBuilder};

use super::shared::{GrammarChoice, Invalid, MeanLen, Sizes, SuffixChoice, seconds};

#[derive(Args)]
#[command(group(ArgGroup::new("target").required(true).args(["python", "command"])))]
pub struct Fuzz {
    /// Measure coverage, but do not let it decide which programs are made
    #[arg(long)]
    pub unguided: bool,

    #[command(flatten)]
    pub invalid: Invalid,

    #[command(flatten)]
    pub plan: CampaignPlan,

    #[command(flatten)]
    pub target: TargetChoice,
}

#[derive(Args)]
#[command(mut_arg("grammar", |grammar| grammar.help("A file, `-` for standard input, or a bundled grammar [default: python-run]")))]
pub struct Diff {
    /// A line for the shell, which runs in an empty folder; `@@` is the program's path, and without it the
    /// program goes to standard input; give two or more
    #[arg(long, value_name = "CMD", required = true, allow_hyphen_values = true)]
    pub cmd: Vec<String>,

    #[command(flatten)]
    pub limits: RunLimits,

    #[command(flatten)]
    pub plan: CampaignPlan,
}

#[derive(Args)]
pub struct CampaignPlan {
    /// The campaign's folder; the same command resumes from it
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,

    /// Stop after this long [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time: Option<Duration>,

    /// Stop after this many runs, not counting those of earlier campaigns in the folder
    #[arg(long, value_name = "N")]
    pub runs: Option<u64>,

    /// Stop at the first finding, once it is reduced
    #[arg(long)]
    pub stop_on_finding: bool,

    /// A program to run and to mutate, or a folder of them; may be repeated
    #[arg(long, value_name = "PATH", num_args = 1..)]
    pub seeds: Vec<PathBuf>,

    /// The seed of the random choices [default: drawn, and shown on standard error]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,

    /// How many workers
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=1024))]
    pub jobs: u16,

    /// Go on in a folder that was made for another target or grammar
    #[arg(long)]
    pub adopt: bool,

    #[command(flatten)]
    pub suffix: SuffixChoice,

    #[command(flatten, next_help_heading = "Programs")]
    pub grammar: GrammarChoice,

    #[command(flatten)]
    pub sizes: Sizes,

    #[command(flatten)]
    pub mean_len: MeanLen,
}

#[derive(Args)]
#[command(group(ArgGroup::new("target").required(true).args(["python", "command", "cmd"])))]
pub struct Replay {
    /// The inputs, which are never changed; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// One of the commands to compare, as for `diff`
    #[arg(long, value_name = "CMD", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["interpreter", "fail_code", "fail_pattern", "pass_code"])]
    pub cmd: Vec<String>,

    #[command(flatten)]
    pub suffix: SuffixChoice,

    #[command(flatten)]
    pub target: TargetChoice,
}

#[derive(Args, Clone, Default)]
pub struct RunLimits {
    /// The time for one run; a longer one is a finding
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "5")]
    pub timeout: Duration,

    /// The resident memory of the target and its children, on Linux; more is a finding, and 0 is no limit
    #[arg(long, value_name = "MIB", default_value_t = 2048)]
    pub memory_limit: u64,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Target")]
pub struct TargetChoice {
    /// A function that gets each program's source, in a file or as `package.module:FUNC`; an uncaught
    /// exception is a finding
    #[arg(long, value_name = "FILE.py:FUNC", value_parser = function)]
    pub python: Option<Function>,

    /// The Python that runs the function, 3.10 or later [default: python3]
    #[arg(long, value_name = "PYTHON", conflicts_with = "command")]
    pub interpreter: Option<PathBuf>,

    #[command(flatten)]
    pub limits: RunLimits,

    /// An exit status of the command that is a finding; may be repeated
    #[arg(long, value_name = "N", value_delimiter = ',', conflicts_with = "python")]
    #[arg(value_parser = value_parser!(i32).range(0..=255))]
    pub fail_code: Vec<i32>,

    /// Output of the command that is a finding; findings are told apart by the text that the
    /// regex's groups capture; may be repeated
    #[arg(long, value_name = "REGEX", value_parser = pattern, conflicts_with = "python")]
    #[arg(allow_hyphen_values = true)]
    pub fail_pattern: Vec<Regex>,

    /// An exit status that counts as a pass, as 0 does, and not as a refusal of the program; may be repeated
    #[arg(long, value_name = "N", value_delimiter = ',', conflicts_with = "python")]
    pub pass_code: Vec<i32>,

    /// A command, for which a signal or a crash report, such as a panic, is a finding; `@@` is the
    /// input's path, and without it the input goes to standard input
    #[arg(value_name = "CMD", last = true)]
    pub command: Vec<OsString>,

    /// The values of `--cmd`. `fuzz` lacks that option, so `diff` and `replay` fill this in with `comparing`.
    #[arg(skip)]
    pub compared: Vec<String>,
}

impl TargetChoice {
    pub fn comparing(self, compared: Vec<String>) -> Result<Self> {
        ensure!(compared.len() != 1, "there is nothing to compare with: give --cmd twice or more");
        ensure!(compared.iter().all(|line| !line.trim().is_empty()), "a --cmd is empty");
        Ok(Self { compared, ..self })
    }
}

impl Diff {
    /// `diff` is `fuzz` with a comparison as its target, and with another default grammar.
    pub fn campaign(mut self) -> Result<Fuzz> {
        self.plan.grammar.grammar.get_or_insert_with(|| "python-run".into());
        let target = TargetChoice { limits: self.limits, ..TargetChoice::default() }.comparing(self.cmd)?;
        // A comparison gives no coverage that could guide it.
        Ok(Fuzz { unguided: true, invalid: Invalid { share: 0.0 }, plan: self.plan, target })
    }
}

#[derive(Clone)]
pub struct Function {
    /// A file, or a module such as `package.module`.
    pub source: String,
    pub name: String,
}

impl Function {
    /// A file that exists wins over a module of the same name.
    pub fn is_in_module(&self) -> bool {
        let (path, is_in_name) =
            (Path::new(&self.source), |each: char| each.is_alphanumeric() || "._".contains(each));
        self.source.chars().all(is_in_name) && path.extension() != Some("py".as_ref()) && !path.is_file()
    }
}

fn function(text: &str) -> Result<Function, &'static str> {
    match text.rsplit_once(':') {
        Some((source, name)) if !source.is_empty() && !name.is_empty() => {
            Ok(Function { source: source.to_owned(), name: name.to_owned() })
        }
        _ => Err(
            "give a file or a module, and a function in it, such as target.py:check or package.module:check",
        ),
    }
}

fn pattern(text: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(text).multi_line(true).crlf(true).build()
}
