//! Builds the [steps](Typed) of a typed grammar from its operations and their [notes](Note), and reports its mistakes.
//!
//! Variables get their values from left to right, so it is known at each place which of them have one. In
//! `&var($v, $t)`, a variable that has a value is compared with the row, and one that has none gets the row's.
//!
//! - `steps` translates the operations, and `choices` orders the alternatives of each choice.
//! - `terms` translates values, patterns and tests, and `variables` tracks which variables have values.
//! - `tables` resolves tables, and translates the modifiers of name sets into queries and records.
//! - `erase` makes a context-free grammar of the finished steps, with the help of `sources`.

mod choices;
mod erase;
mod sources;
mod steps;
mod tables;
mod terms;
mod variables;

use std::collections::{BTreeMap, HashMap};

use crate::diagnostic::{Diagnostic, Report};
use crate::lower::{Lines, Lowered, Note};
use crate::plan::typed::{Call, Rule, Step, Typed};
use crate::plan::{Op, OpId, Plan, RuleId, StepId};
use crate::source::Span;
use crate::syntax::{self, Declaration, Grammar, Name};

/// The state of one run of [`build`].
struct Builder<'a> {
    grammar: &'a Grammar,
    plan: &'a Plan,
    notes: &'a HashMap<OpId, Note>,
    report: &'a mut Report,
    typed: Typed,
    /// The step of each operation that has been translated. The operations of an automaton share their parts.
    translated: HashMap<OpId, StepId>,
    variables: variables::Variables,
    tables: Vec<tables::Declared<'a>>,
    /// For the name of each constructor, its first mention, its number of arguments there, and how often it occurs.
    constructors: BTreeMap<String, (Span, usize, u32)>,
    /// How many steps enclose the one that is being built.
    nesting: u32,
    lines: Lines,
}

/// Reports the declarations that a typed grammar cannot have. Each of them rewrites the rules as if they had no data.
/// Returns `None` if there is one.
pub fn check_declarations(grammar: &Grammar, report: &mut Report) -> Option<()> {
    let top = Span { source: 0, start: 0, end: 0 };
    let found = grammar.declarations.iter().find_map(|declaration| match declaration {
        Declaration::Separator(separator) => Some(("a separator", separator.span)),
        Declaration::Layout(_, name) => Some(("`@layout`", name.span)),
        Declaration::Lexer(rule) => Some(("a lexer", rule.name.span)),
        Declaration::TextLexer | Declaration::ContextualLexer => Some(("a lexer", top)),
        Declaration::Reader(name) => Some(("a reader", name.span)),
        _ => None,
    });
    let Some((what, span)) = found else { return Some(()) };
    let message = format!("a grammar with variables or tables cannot have {what}");
    report.error(span, message, "write the blanks in the rules");
    None
}

/// `lowered` must have been lowered from `grammar` for generation, and have passed the checks.
pub fn build(grammar: &Grammar, lowered: &Lowered, report: &mut Report) -> Option<Typed> {
    let mut builder = Builder {
        grammar,
        plan: &lowered.plan,
        notes: lowered.notes.as_ref()?,
        report,
        typed: Typed::default(),
        translated: HashMap::new(),
        variables: variables::Variables::default(),
        tables: Vec::new(),
        constructors: BTreeMap::new(),
        nesting: 0,
        lines: Lines::default(),
    };
    builder.declare_tables();
    for (written, id) in grammar.rules.iter().zip(lowered.plan.rule_ids()) {
        let rule = builder.rule(written, id);
        builder.typed.rules.push(rule);
    }
    builder.check_start();
    builder.check_tables();
    builder.check_constructors();
    Some(builder.typed)
}

impl Builder<'_> {
    fn rule(&mut self, written: &syntax::Rule, id: RuleId) -> Rule {
        let plan = self.plan;
        let result = self.variables.start_rule(written, self.report);
        let body = self.step(plan[id].body);
        let mut entry =
            self.add(Step::Call(Call { rule: id, arguments: Vec::new(), result: None, nesting: 1 }));
        if let Op::Node { tag, .. } = plan[plan[id].entry] {
            entry = self.add(Step::Node { tag, body: entry });
        }
        let depth = u32::try_from(plan.size(plan[id].entry).depth).unwrap_or(u32::MAX);
        Rule { body, entry, parameters: written.parameters.len() as u8, result, depth }
    }

    fn add(&mut self, step: Step) -> StepId {
        self.typed.add(step)
    }

    /// Adds a step that can fail for lack of a value, and notes its place for the message.
    fn add_at(&mut self, step: Step, span: Span) -> StepId {
        let (step, rule) = (self.add(step), RuleId(self.typed.rules.len() as u32));
        self.typed.places.push((step, rule, self.lines.place(span, self.report)));
        step
    }

    /// Reports that `name` has been given another number of values than its definition has.
    fn wrong_count(&mut self, name: &Name, given: usize, (definition, wanted): (&Name, &[Name]), what: &str) {
        let plural = if wanted.len() == 1 { "" } else { "s" };
        let message = format!("`{}` has {} {what}{plural}, but is given {given}", name.text, wanted.len());
        let hint = if wanted.is_empty() {
            "before a group, put a blank: `rule (a | b)`".to_owned()
        } else {
            let names: Vec<_> = wanted.iter().map(|each| each.text.as_str()).collect();
            format!(
                "give a value for each, with no blank before the `(`: {}({})",
                name.text,
                names.join(", ")
            )
        };
        self.report
            .push(Diagnostic::error(name.span, message, hint).related(definition.span, "defined here"));
    }

    fn check_start(&mut self) {
        let start = &self.grammar.rules[self.plan.start.index()];
        if !start.parameters.is_empty() {
            let message = format!("the start rule `{}` has parameters", start.name.text);
            self.report.error(start.name.span, message, "name a rule that calls it with `@start rule`");
        }
    }
}
