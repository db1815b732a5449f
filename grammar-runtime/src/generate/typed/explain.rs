//! Says what a step of a typed grammar wanted, when it has found no value. Generation and parsing share these words:
//!
//! ```text
//! the rule `use` at tiny.ebnf:7 wants `&var(_, Ptr(Int))`, and the table `var` has no such row
//! ```

use grammar_dsl::plan::typed::{Goal, Pattern, Step, Term};
use grammar_dsl::plan::{Plan, StepId, Typed};

use super::machine::Machine;
use super::values::{Frame, Value};
use crate::error::quoting::{escaped, shortened};

/// The most bytes that are shown of a value.
const MAX_SHOWN: usize = 60;

/// Describes the query or the range `step`, which has had no solution with the variables in `frame`.
pub fn describe_dead_end(plan: &Plan, machine: &mut Machine, step: StepId, frame: &Frame) -> Option<String> {
    let typed = plan.typed.as_ref()?;
    let (rule, place) = typed.place(step)?;
    let mut printer = Printer { typed, machine, frame, unknown: 0, tables: Vec::new() };
    let wanted = match &typed[step] {
        Step::Query(goals) => goals.iter().map(|goal| printer.goal(goal, '&')).collect::<Vec<_>>().join(" "),
        Step::Integer { low, high } => printer.range(low, high),
        _ => return None,
    };
    let is_one_row = matches!(&typed[step], Step::Query(goals) if matches!(goals[..], [Goal::Row { .. }]));
    let lack = match &printer.tables[..] {
        [] => "which cannot hold".to_owned(),
        [only] if is_one_row => format!("and the table `{only}` has no such row"),
        [only] => format!("which the rows of the table `{only}` do not allow"),
        several => format!("which the rows of the tables `{}` do not allow", several.join("`, `")),
    };
    Some(format!("the rule `{}` at {place} wants `{wanted}`, {lack}", plan[rule].name))
}

/// Prints goals with the values of their variables.
struct Printer<'a> {
    typed: &'a Typed,
    machine: &'a mut Machine,
    frame: &'a Frame,
    /// The mask of the variables that the query itself binds. They are printed as `_`.
    unknown: u32,
    /// The names of the tables so far.
    tables: Vec<&'a str>,
}

impl Printer<'_> {
    fn goal(&mut self, goal: &Goal, sign: char) -> String {
        match goal {
            Goal::Row { table, patterns, .. } => {
                let name = self.typed.tables[*table as usize].name.as_str();
                if !self.tables.contains(&name) {
                    self.tables.push(name);
                }
                format!("{sign}{name}({})", self.patterns(patterns))
            }
            Goal::Match { value, pattern } => {
                format!("{sign}({} = {})", self.term(value), self.pattern(pattern))
            }
            Goal::Ordered { low, high, gap } => {
                format!(
                    "{sign}({} {} {})",
                    self.term(low),
                    if *gap == 0 { "<=" } else { "<" },
                    self.term(high)
                )
            }
            Goal::Between { slot, low, high } => {
                let range = self.range(low, high);
                format!("{sign}({} = {range})", self.pattern(&Pattern::Bind(*slot)))
            }
            Goal::Not(inner) => inner.iter().map(|goal| self.goal(goal, '!')).collect(),
        }
    }

    fn range(&mut self, low: &Term, high: &Term) -> String {
        format!("$int({}, {})", self.term(low), self.term(high))
    }

    fn patterns(&mut self, patterns: &[Pattern]) -> String {
        patterns.iter().map(|pattern| self.pattern(pattern)).collect::<Vec<_>>().join(", ")
    }

    fn pattern(&mut self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Any => "_".to_owned(),
            Pattern::Bind(slot) => {
                self.unknown |= 1 << slot;
                "_".to_owned()
            }
            Pattern::Equal(term) => self.term(term),
            Pattern::Construct(name, patterns) => {
                format!("{}({})", self.value(Value::interned(*name)), self.patterns(patterns))
            }
        }
    }

    fn term(&mut self, term: &Term) -> String {
        match term {
            Term::Variable(slot) if self.unknown >> slot & 1 == 1 => "_".to_owned(),
            Term::Construct(name, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|argument| self.term(argument)).collect();
                format!("{}({})", self.value(Value::interned(*name)), arguments.join(", "))
            }
            Term::Arithmetic(left, operator, right) => {
                let (left, right) = (self.term(left), self.term(right));
                let value = self.machine.value(term, self.frame);
                if left.contains('_') || right.contains('_') || !value.is_valid() {
                    return format!("{left} {} {right}", operator.sign());
                }
                self.value(value)
            }
            Term::Integer(_) | Term::Constant(_) | Term::Variable(_) => {
                let value = self.machine.value(term, self.frame);
                self.value(value)
            }
        }
    }

    fn value(&self, value: Value) -> String {
        let mut text = Vec::new();
        self.machine.values.write(value, &mut text, 2 * MAX_SHOWN);
        shortened(&escaped(&text, &[]), MAX_SHOWN)
    }
}
