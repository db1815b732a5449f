//! Reads the seeds, which are the user's own programs that a campaign starts from.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use grammar_runtime::{ParseError, Parser, Tree};

use super::event::Notices;
use super::state::Campaign;
use crate::input;
use crate::search::SearchSpace;

const MAX_WARNINGS: usize = 3;

pub struct Seed {
    /// The text to run. A seed that breaks a constraint has none, and is only mutated.
    pub program: Option<Vec<u8>>,
    pub tree: Arc<Tree>,
}

/// A target may expect plain UTF-8, so a byte order mark or another encoding that a reader has accepted must not reach
/// it. A seed in another encoding loses its comments that way.
fn parse_as_utf_8(parser: &mut Parser, file: &Path, content: &[u8]) -> Result<Tree, ParseError> {
    let tree = input::parse(parser, file, content)?;
    let plain = str::from_utf8(tree.source())
        .map_or(tree.text(), |text| text.trim_start_matches('\u{feff}').as_bytes());
    if tree.source() == tree.text() || tree.source() == plain {
        Ok(tree)
    } else {
        input::parse(parser, file, plain)
    }
}

/// Returns the seeds, shortest first. Of a file that does not parse, only the good parts are taken, with a warning,
/// because a target may rely on getting valid input.
pub fn read(campaign: &Campaign, space: &SearchSpace, notices: &Notices) -> Result<Vec<Seed>> {
    let (config, files, mut seeds) = (space.config, input::files_in(&space.config.seeds)?, Vec::new());
    let (mut parser, mut constrained, mut faulty) =
        (space.unconstrained.parser()?, space.grammar.parser()?, 0);
    for (count, file) in files.iter().enumerate() {
        campaign.limits.stop.check()?;
        if !seeds.is_empty() && campaign.is_late_for_reading() {
            notices
                .warn(format!("half of --time is gone, so only {count} of {} seeds are read", files.len()));
            break;
        }
        let content = input::read(file)?;
        let tree = parse_as_utf_8(&mut parser, file, &content).map_or_else(
            |error| {
                let parts = parser.parse_partly(&content).map(|tree| tree.source().to_vec());
                let tree = parts.and_then(|parts| parse_as_utf_8(&mut parser, file, &parts).ok());
                faulty += 1;
                if faulty <= MAX_WARNINGS {
                    let fate = if tree.is_some() { "lends only its good parts" } else { "is left out" };
                    notices.warn(format!("a seed {fate}: {error}"));
                }
                tree
            },
            Some,
        );
        if let Some(tree) = tree {
            let program = tree.source().to_vec();
            let is_allowed = config.constraints.is_empty() || constrained.check(&program).is_ok();
            seeds.push(Seed { program: is_allowed.then_some(program), tree: Arc::new(tree) });
        }
    }
    if faulty > MAX_WARNINGS {
        notices
            .warn(format!("{faulty} of {} seeds do not parse, and lend only their good parts", files.len()));
    }
    ensure!(config.seeds.is_empty() || !seeds.is_empty(), "--seeds names no file that parses");
    seeds.sort_by_key(|seed| seed.tree.text().len());
    Ok(seeds)
}
