//! Constructs a small set of outputs that has every *path* of `k` nested choices, as Tribble does for its k-paths.
//!
//! A path is a list of alternatives, each directly inside the one before it. For `e ::= "x" | "(" e ")" | "-" e` and
//! `k` = 2, `(-x)` has three paths: `(` at the top, `-` inside `(`, and `x` inside `-`. Each optional part is also
//! there at least once. Paths and optional parts are the *goals*. Layout and the names of name sets can stand
//! nearly anywhere, so their paths start anew.
//!
//! - `survey` gathers the facts about the plan that the others need.
//! - `goals` numbers the goals, and notes which have been met.
//! - `search` finds all goals, each with some *routes* to it from the start, within flags, name sets and limits.
//!   `novelty` keeps that search small.
//! - `build` writes an output along one route, and meets other goals on the way.

mod build;
mod goals;
mod novelty;
mod search;
mod survey;

use grammar_dsl::plan::Plan;

pub use search::Obstacle;

use self::build::Builder;
use self::goals::Goals;
use self::search::{Passable, Routes, Search};
use self::survey::Survey;
use super::{Expander, Setup};
use crate::{Error, Tree};

/// How many outputs are tried for one goal. Only names and lexers can make the first fail.
const ATTEMPTS: u32 = 24;

/// How often, at most, the search is repeated for the goals that are left over.
const MORE_SEARCHES: u32 = 3;

/// The outputs, and what they have.
#[derive(Clone)]
pub struct Covering {
    pub trees: Vec<Tree>,
    /// How many paths there are, and how many of them the trees have.
    pub paths: (usize, usize),
    /// For each of [`Plan::written_alternatives`], whether some tree takes it.
    pub is_used: Vec<bool>,
}

/// Covers the paths of `k` choices. The expander's plan must come from [`Plan::with_all_choices`].
pub fn cover(expander: &mut Expander, k: usize, seed: u64) -> Result<Covering, Error> {
    let (plan, setup) = (expander.plan.clone(), expander.setup.clone());
    let survey = Survey::new(&plan, &setup);
    let mut goals = Goals::new(k);
    let Some(Search { routes, .. }) = Search::run(&survey, &mut goals, Passable::All) else {
        let problem = format!("there are too many paths of {k} nested choices; try fewer choices");
        return Err(Error::Impossible(problem));
    };
    let mut builder = Builder::new(&survey, seed);
    let mut build = |goals: &mut Goals, routes: &Routes| {
        let mut trees = Vec::new();
        for goal in 0..goals.count() {
            for attempt in 0..ATTEMPTS {
                let Some(route) = routes.to(goal, attempt).filter(|_| !goals.is_met(goal)) else { break };
                trees.extend(builder.build(expander, goals, &route, goal, attempt));
            }
        }
        trees
    };
    let mut trees = build(&mut goals, &routes);
    let lacks_some = |goals: &Goals| (0..goals.count()).any(|goal| !goals.is_met(goal) && routes.has(goal));
    // The routes to a goal may all lead through a part that cannot be finished. So search again, around such parts.
    for _ in 0..MORE_SEARCHES {
        if !lacks_some(&goals) {
            break;
        }
        let Some(Search { routes, .. }) = Search::run(&survey, &mut goals, Passable::Met) else { break };
        let more = build(&mut goals, &routes);
        if more.is_empty() {
            break;
        }
        trees.extend(more);
    }
    // The search only estimates which parts can fill a name set, so chance may find a way that it has not.
    if lacks_some(&goals) {
        trees.extend(builder.walk(expander, &mut goals));
    }
    // A grammar without any choice still has its one sentence.
    if trees.is_empty() {
        let mut tree = expander.empty_tree();
        expander.state.draws.use_seed(seed, 0);
        expander.fill_tree(&mut tree)?;
        trees.push(tree);
    }
    let paths = goals.paths(|goal| routes.has(goal));
    Ok(Covering { trees, paths, is_used: goals.used_alternatives(survey.alternative_count) })
}

/// For each of [`Plan::written_alternatives`], what keeps every output from taking it. `None` means that nothing is
/// known to.
pub fn obstacles(plan: &Plan, setup: &Setup) -> Vec<Option<Obstacle>> {
    let plan = plan.with_all_choices();
    let (survey, mut goals) = (Survey::new(&plan, setup), Goals::new(1));
    Search::run(&survey, &mut goals, Passable::All).map(|search| search.obstacles).unwrap_or_default()
}
