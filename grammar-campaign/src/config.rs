//! The settings of a campaign.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use grammar_runtime::Grammar;

use crate::input;
use crate::limits::Limits;
use crate::summary::Identity;

/// The settings of a campaign. Start from [`Config::new`], and assign the fields that you want to change.
///
/// Most fields match an option of `grammar-fuzz fuzz`, and error messages call them by that option's name.
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    /// The grammar of the programs, with its start rule and options set.
    pub grammar: Grammar,
    /// Constraints that every program must meet. Give them here and not in the grammar, so that a seed
    /// which breaks one can still be mutated.
    pub constraints: Vec<String>,
    /// The fewest bytes in a program.
    pub min_len: usize,
    /// The most bytes in a program. The default is that of [`grammar_runtime::Options`].
    pub max_len: Option<usize>,
    /// The mean length of new programs. By default the search varies their lengths.
    pub mean_len: Option<usize>,
    /// How deeply rules may nest.
    pub max_depth: Option<usize>,
    /// The share of the programs that get one small syntax error, from 0 to 1. The default is 0.
    pub invalid: f64,
    /// Files, or folders of files, with programs to run and to mutate.
    pub seeds: Vec<PathBuf>,
    /// The seed of the random choices. By default one is drawn.
    pub seed: Option<u64>,
    /// Whether to measure coverage without letting it decide which programs are made.
    pub unguided: bool,

    /// How many threads run programs, each with its own target. The default is 1, and 0 counts as 1.
    pub jobs: u16,
    /// The limits for each run, and the flag that stops the campaign.
    pub limits: Limits,
    /// Stop after this long. The first 3 seconds of the set-up do not count, and the runs and reductions that are
    /// under way get 10 seconds more.
    pub time: Option<Duration>,
    /// Stop after this many runs, not counting those of earlier campaigns in the folder.
    pub runs: Option<u64>,
    /// Stop at the first confirmed failure, once it is reduced.
    pub stop_on_finding: bool,

    /// Where the corpus, the findings and the report go. A campaign resumes from what is already there.
    pub folder: PathBuf,
    /// The ending of the programs' file names. The default is the grammar's `@suffix`, or else `.txt`.
    pub suffix: String,
    /// The names of the target and the grammar. The folder remembers them, and refuses other ones.
    pub identity: Identity,
    /// Whether to go on in a folder that was made for another identity.
    pub adopt: bool,
    /// Makes a shell command that runs the target on a file, for the reports. By default there is none.
    pub replay_command: Arc<ReplayCommand>,
}

type ReplayCommand = dyn Fn(&Path) -> String + Send + Sync;

impl Config {
    /// A guided campaign with one job, which runs until it is stopped.
    pub fn new(grammar: Grammar, folder: impl Into<PathBuf>) -> Self {
        Self {
            suffix: input::default_suffix(&grammar).to_owned(),
            grammar,
            constraints: Vec::new(),
            min_len: 0,
            max_len: None,
            mean_len: None,
            max_depth: None,
            invalid: 0.0,
            seeds: Vec::new(),
            seed: None,
            unguided: false,
            jobs: 1,
            limits: Limits::default(),
            time: None,
            runs: None,
            stop_on_finding: false,
            folder: folder.into(),
            identity: Identity {
                target: "(unnamed)".into(),
                grammar: "(unnamed)".into(),
                ..Identity::default()
            },
            adopt: false,
            replay_command: Arc::new(|_| String::new()),
        }
    }
}
