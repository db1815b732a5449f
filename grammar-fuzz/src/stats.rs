//! `generate --stats`: which alternatives a run has never used.

use anyhow::{Context, Result};
use grammar_dsl::plan::{self, Plan};
use grammar_runtime::__private::Usage;
use grammar_runtime::Generator;

use crate::arguments::Outputs;
use crate::check::counted;
use crate::console::tell;
use crate::load;

/// Makes the same outputs again, with their trees.
pub fn report(arguments: &Outputs, mut generator: Generator) -> Result<()> {
    let choice = &arguments.grammar;
    let compilation = load::compilation(choice.name(), &choice.notation)?;
    let plan = compilation.plan.context("the grammar has changed during the run")?;
    let mut usage = Usage::new(&compilation.alternatives);
    generator.seek(arguments.skip);
    for _ in 0..arguments.count {
        usage.add(generator.generate_tree());
    }

    let is_reached = reached_rules(&plan, generator.generate_tree().root().rule());
    let possible: Vec<_> =
        compilation.alternatives.iter().filter(|each| is_reached[each.rule.index()]).collect();
    let mut unused: Vec<_> = possible.iter().filter(|each| usage.is_unused(each)).collect();
    unused.sort_by_key(|each| each.rule);
    let (used, outputs) = (possible.len() - unused.len(), counted(arguments.count, "output"));
    let end = if unused.is_empty() { "" } else { "; never used:" };
    tell(format_args!("{outputs} used {used} of {}{end}", counted(possible.len() as u64, "alternative")));
    for each in unused {
        let (place, excerpt) = (each.place(&compilation.report), each.excerpt(&compilation.report));
        tell(format_args!("  {place}: {}: {excerpt}", plan[each.rule].name));
    }
    Ok(())
}

/// For each rule, whether generation can get there from `start`.
fn reached_rules(plan: &Plan, start: Option<&str>) -> Vec<bool> {
    let roots =
        plan.rules.iter().filter(|rule| Some(rule.name.as_str()) == start).map(|rule| rule.entry).collect();
    let users = plan::users(plan.ops.len(), roots, |op| plan.children(op).to_vec());
    plan.rules.iter().map(|rule| users[rule.body.index()] > 0).collect()
}
