//! Runs fuzzing campaigns: it makes programs from a grammar, runs them through a target, and keeps a short
//! list of small, distinct failures in a folder. This is the library behind `grammar-fuzz fuzz` and `diff`.
//!
//! Describe the campaign in a [`Config`], implement [`Target`] or take one of [`targets`], and call [`run`].
//! The library prints nothing and installs no signal handler. It reports [`Event`]s, and a [`Stop`] ends it
//! early. Campaigns need Unix.
//!
//! ```
//! use grammar_campaign::{Config, Failure, Feedback, Input, Result, Target, Verdict};
//! use grammar_runtime::Grammar;
//!
//! struct ListParser;
//!
//! impl Target for ListParser {
//!     fn run(&mut self, input: &Input, feedback: &mut Feedback) -> Result<Verdict> {
//!         let depth = input.program.iter().take_while(|&&byte| byte == b'[').count();
//!         // Any number can be a coverage point. A program that reports a new one is kept and mutated.
//!         feedback.cover(depth as u64);
//!         Ok(if depth < 3 { Verdict::Passed } else { Verdict::Failed(Failure::new("too deep", "", "")) })
//!     }
//! }
//!
//! # #[cfg(unix)] {
//! # let folder = tempfile::tempdir()?;
//! let grammar = Grammar::from_text("list ::= '[' ([0-9] | list)* % ',' ']'")?;
//! let mut config = Config::new(grammar, folder.path());
//! config.stop_on_finding = true;
//! let findings = grammar_campaign::run(&config, &|| Ok(Box::new(ListParser)), |_event| {})?;
//! assert_eq!(findings[0].reduced, b"[[[]]]");
//! # }
//! # Ok::<(), grammar_campaign::Error>(())
//! ```

#![cfg_attr(not(unix), allow(dead_code, unused_imports, reason = "the built-in targets need Unix"))]

mod campaign;
mod config;
mod coverage;
mod findings;
mod limits;
mod process;
mod report;
mod search;
mod storage;
mod summary;
mod target;
#[cfg(unix)]
pub mod targets;

// The `grammar-fuzz` command shares these helpers. They are not part of the stable interface.
#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod text;

pub use anyhow::{Error, Result};

#[doc(hidden)]
pub use campaign::SETUP_ALLOWANCE;
pub use campaign::{Event, run};
pub use config::Config;
pub use findings::Finding;
pub use limits::{Limits, Stop, Stopped};
pub use process::{ExitKind, Runner};
pub use summary::{Identity, Summary};
pub use target::{Failure, Feedback, Input, NewTarget, Target, Verdict};
