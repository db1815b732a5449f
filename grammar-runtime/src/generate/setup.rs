//! Checks a user's [`Options`] against the grammar, and turns them into the limits and the start context that an
//! expander (which generates the outputs) works with.
//!
//! The plan (the compiled grammar) has bounds on each rule's length and depth, so most impossible limits are reported
//! before anything is generated. For `pair ::= [0-9] [0-9]`, a maximum length of 1 is an error. The default options
//! give `min_len` 2, `max_len` 8,192 and `longest` 2.

use std::sync::Arc;

use grammar_dsl::plan::{MAX_LEN, Op, Plan, RuleId, Size};

use super::aim::{self, Aim};
use crate::context::{Symbols, assumed_context};
use crate::{Error, Options};

/// The maximum length if the user gives none, unless twice the minimum or the mean is more.
const DEFAULT_MAX_LEN: u64 = 8192;

/// Roughly the most numbers in [`Setup::longest_by_depth`], which bounds its memory.
const MAX_LENGTHS: usize = 1 << 20;

/// Where generation starts, and its limits.
#[derive(Debug, Clone)]
pub struct Setup {
    pub rule: RuleId,
    /// The flags at the start, including any that the rule has to assume.
    pub flags: u64,
    /// What the name sets hold at the start, if the grammar uses any.
    pub symbols: Option<Symbols>,
    /// The requested minimum, which outputs are checked against.
    pub requested_min_len: u32,
    /// The minimum that generation aims for: the requested one, or the length of the shortest output with tidy layout if
    /// that is more. Other layout can make an output shorter than this.
    pub min_len: u32,
    pub max_len: u32,
    /// `max_len`, or the length of the rule's longest output if that is less.
    pub longest: u32,
    /// The lengths that outputs aim at, if they are to have a certain mean.
    pub aim: Option<Aim>,
    pub max_depth: Option<u32>,
    /// `longest_by_depth[depth][op]` is the most bytes that `op` can write within that depth of rules. The table is
    /// empty without a maximum depth. A depth beyond its end counts as unlimited.
    pub longest_by_depth: Arc<[Vec<u64>]>,
}

impl Setup {
    pub fn new(plan: &Plan, rule: RuleId, flags: u64, options: &Options) -> Result<Self, Error> {
        let levels = options.max_depth.map(|depth| depth.min(MAX_LENGTHS / plan.ops.len()) + 1);
        let longest_by_depth: Arc<[_]> =
            levels.iter().flat_map(|&levels| plan.longest_by_depth().take(levels)).collect();
        let entry = plan[plan.generator_of(rule)].entry;
        let mut size = *plan.size(entry);
        if let Some(level) = options.max_depth.and_then(|depth| longest_by_depth.get(depth)) {
            size.longest = level[entry.index()];
        }
        let own_mean = aim::grammar_mean(plan, rule);
        let (min_len, max_len) = lengths(plan, rule, &size, own_mean, options)?;
        let requested_min_len = options.min_len as u32;
        let longest = size.longest.min(max_len.into()) as u32;
        // The grammar's own mean gives way to the user's limits.
        let mean = options
            .mean_len
            .map(|mean| mean as u32)
            .or(own_mean.map(|mean| aim::within(mean, options).clamp(min_len, longest)));
        let aim = mean.map(|mean| Aim::new(mean, min_len, longest, plan.expected(entry).mean));
        let max_depth = options.max_depth.map(|depth| u32::try_from(depth).unwrap_or(u32::MAX));
        let (flags, needs) = assumed_context(plan, rule, flags)?;
        let mut symbols = plan.ops.iter().any(|op| matches!(op, Op::Name(_))).then_some(Symbols::EMPTY);
        for need in needs {
            // The rule needs a known name. Filling one of the sets that the name may come from is enough.
            let first_set = 1 << need.from.trailing_zeros();
            symbols.get_or_insert_default().record(first_set, plan[need.table].all_names());
        }
        Ok(Self {
            rule,
            flags,
            symbols,
            requested_min_len,
            min_len,
            max_len,
            longest,
            aim,
            max_depth,
            longest_by_depth,
        })
    }
}

/// What to say after a length from the plan's sizes, which count each gap as its plain text.
pub fn layout_remark(plan: &Plan) -> &'static str {
    if plan.tags.iter().any(|tag| tag.plain.is_some()) { " with tidy layout" } else { "" }
}

/// The minimum and the maximum length for a rule of this `size`, or an error that says why no output meets the
/// options.
fn lengths(
    plan: &Plan,
    rule: RuleId,
    size: &Size,
    own_mean: Option<u32>,
    options: &Options,
) -> Result<(u32, u32), Error> {
    let (rule, asked) = (&plan[rule].name, options.min_len as u64);
    let min = asked.max(size.shortest);
    let mean = options.mean_len.map(|mean| mean as u64);
    let usual = mean.or(own_mean.map(u64::from)).unwrap_or(0).max(min);
    let max = options.max_len.map_or(usual.saturating_mul(2).max(DEFAULT_MAX_LEN), |max| max as u64);
    let most = max.min(size.longest).min(MAX_LEN);
    let problem = if asked > max {
        format!("the minimum length, {asked}, is above the maximum, {max}")
    } else if size.shortest > max {
        let tidy = layout_remark(plan);
        format!("no output of `{rule}` fits in {max} bytes{tidy}: it needs at least {}", size.shortest)
    } else if let Some(depth) = options.max_depth.filter(|&depth| size.depth > depth as u64) {
        format!("no output of `{rule}` fits in a depth of {depth}: it needs at least {}", size.depth)
    } else if size.longest < min {
        let within = if options.max_depth.is_some() { " in that depth" } else { "" };
        let tidy = layout_remark(plan);
        format!("no output of `{rule}` reaches {min} bytes{within}{tidy}: it has at most {}", size.longest)
    } else if min > MAX_LEN {
        format!("no output reaches {min} bytes: the limit is {MAX_LEN}")
    } else if let Some(mean) = mean.filter(|mean| !(min..=most).contains(mean)) {
        format!(
            "outputs of `{rule}` cannot have a mean of {mean} bytes: within the limits they have {min} to {most}"
        )
    } else {
        return Ok((min as u32, max.min(MAX_LEN) as u32));
    };
    Err(Error::Impossible(problem))
}
