//! Sums up a grammar in a few lines, which `grammar-fuzz check` prints.

use std::collections::BTreeSet;

use grammar_dsl::plan::{Graph, Op, Plan, Rule, RuleId, Size};

use crate::generate::{grammar_mean, layout_remark};
use crate::{Error, Grammar, Options};

/// The most recursive rules that are listed by name.
const MAX_NAMES: usize = 10;

/// The most bytes of the shortest output that are shown.
const MAX_SHOWN: usize = 200;

/// What stands for the mean length of a grammar that has none.
const EXPLODES: &str =
    "none, because outputs tend to grow without end; `--odds auto` chooses weights that end them";

impl Grammar {
    /// A summary for a person, as `grammar-fuzz check` prints it: the grammar's dialect, its size, the rules that
    /// contain themselves, its shortest and longest outputs, and any mean length. The wording can change in any release.
    ///
    /// # Errors
    /// As for [`generator`](Self::generator).
    pub fn describe(&self) -> Result<String, Error> {
        let (plan, start) = (&self.plan, &self.plan[self.start]);
        let mut generator = self.generator(&Options::new())?;
        let shortest = generator.generate_from_bytes(&[]);
        let rules = counted(plan.written_rules().len() as u64, "rule");
        let count = self.alternatives.as_ref().map(|all| counted(all.len() as u64, "alternative"));
        let alternatives = count.map(|count| format!(", {count} to choose among"));
        let longest = match plan.size(start.entry).longest {
            Size::UNBOUNDED => "no limit".to_owned(),
            bytes => counted(bytes, "byte") + layout_remark(plan),
        };
        let dialect = self.warnings.0.dialect().map(|dialect| format!("{} ({dialect})", dialect.name()));
        let facts = [
            ("dialect", dialect.unwrap_or_else(|| "compiled".to_owned())),
            ("start", start.name.clone()),
            ("size", rules.clone() + &alternatives.unwrap_or_default()),
            ("recursion", recursion(plan)),
            ("shortest", format!("{}: {}", counted(shortest.len() as u64, "byte"), shown(shortest))),
            ("longest", longest),
        ];
        let mean = grammar_mean(plan, self.start)
            .map(|mean| counted(plan.size(start.entry).longest.min(mean.into()), "byte"));
        let mean = mean
            .or_else(|| {
                (plan.typed.is_none() && !plan.ends_by_itself(self.start)).then(|| EXPLODES.to_owned())
            })
            .map(|mean| ("mean", mean));
        let facts: Vec<_> =
            facts.into_iter().chain(mean).map(|(subject, fact)| format!("  {subject:9}  {fact}")).collect();
        Ok(format!("{rules}, no errors\n{}", facts.join("\n")))
    }
}

/// A count with its noun, as in `1 rule` or `2 rules`.
pub(super) fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// The share that `part` is of `whole`, as in `97.5%`. It is rounded down, so that only all is `100%`.
pub(super) fn percentage(part: u64, whole: u64) -> String {
    format!("{}%", (1000 * part).checked_div(whole).unwrap_or(1000) as f64 / 10.0)
}

/// The start of `output`, quoted and escaped.
fn shown(output: &[u8]) -> String {
    let start = &output[..output.len().min(MAX_SHOWN)];
    let chunks = start
        .utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid().escape_debug(), chunk.invalid().escape_ascii()));
    format!("\"{}\"{}", chunks.collect::<String>(), if output.len() > MAX_SHOWN { "…" } else { "" })
}

/// For each rule, the rules that it calls on the way to a cycle.
///
/// There is one search for each rule, so it runs on this graph, which is far smaller than that of the operations.
struct CallGraph(Vec<Vec<RuleId>>);

impl CallGraph {
    fn new(plan: &Plan) -> Self {
        let callees = |rule: &Rule| {
            let (mut pending, mut callees) = (vec![rule.body], Vec::new());
            while let Some(op) = pending.pop() {
                if !plan.size(op).recursive {
                    continue;
                }
                if let Op::Call(callee) = plan[op] {
                    callees.push(callee);
                } else {
                    pending.extend(BTreeSet::from_iter(plan.children(op)));
                }
            }
            callees
        };
        Self(plan.written_rules().iter().map(callees).collect())
    }
}

impl Graph for CallGraph {
    type Id = RuleId;

    fn ids(&self) -> impl DoubleEndedIterator<Item = RuleId> + ExactSizeIterator + use<> {
        (0..self.0.len() as u32).map(RuleId)
    }

    fn position(rule: RuleId) -> usize {
        rule.index()
    }

    fn children(&self, rule: RuleId) -> &[RuleId] {
        &self.0[rule.index()]
    }
}

/// Lists the rules that can contain themselves.
fn recursion(plan: &Plan) -> String {
    let calls = CallGraph::new(plan);
    let callees = |rule| calls.children(rule).to_vec();
    let contains_itself = |&rule: &RuleId| calls.use_counts(callees(rule), callees)[rule.index()] > 0;
    let names: Vec<_> = calls.ids().filter(contains_itself).map(|rule| plan[rule].name.as_str()).collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=MAX_NAMES => names.join(", "),
        count => format!("{}, and {} more rules", names[..MAX_NAMES].join(", "), count - MAX_NAMES),
    }
}
