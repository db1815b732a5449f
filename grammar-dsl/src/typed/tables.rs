//! Resolves the names of tables, and translates the modifiers of name sets.
//!
//! A name set is a table with one column, and its modifiers are short for queries and records:
//!
//! ```text
//! id{from known}     &known($x) $x
//! id{not known}      $x=id !known($x)        tried again while it fails
//! id{into known}     $x=id +known($x)        unless the row is there already
//! ```

use super::Builder;
use super::variables::SCRATCH;
use crate::diagnostic::Diagnostic;
use crate::plan::typed::{Goal, Pattern, Step, Table, Term};
use crate::plan::{Op, OpId, StepId};
use crate::source::Span;
use crate::syntax::{Declaration, Name, NameUse, Row};

/// A table as it was declared, and what the rules do with it.
pub struct Declared<'a> {
    name: &'a Name,
    /// The names of the columns. A name set has its own name here.
    columns: &'a [Name],
    first_test: Option<Span>,
    is_filled: bool,
}

impl Builder<'_> {
    pub(super) fn declare_tables(&mut self) {
        for declaration in &self.grammar.declarations {
            let Declaration::NameSet(name, columns) = declaration else { continue };
            let columns = if columns.is_empty() { std::slice::from_ref(name) } else { columns };
            self.tables.push(Declared { name, columns, first_test: None, is_filled: false });
            self.typed.tables.push(Table { name: name.text.clone(), columns: columns.len() as u32 });
        }
    }

    /// Looks up a table that is filled, or else tested. An undefined one is reported.
    fn table(&mut self, name: &Name, fills: bool) -> Option<u32> {
        let Some(index) = self.tables.iter().position(|table| table.name.text == name.text) else {
            let remedy = format!("declare it with `@names {}(name, type)`", name.text);
            self.report.undefined("table", name, self.tables.iter().map(|table| &*table.name.text), &remedy);
            return None;
        };
        let table = &mut self.tables[index];
        table.is_filled |= fills;
        table.first_test = table.first_test.or((!fills).then_some(name.span));
        Some(index as u32)
    }

    /// The table of a row that is recorded, or else tested. The row must have a value for each column.
    pub(super) fn table_of(&mut self, row: &Row, fills: bool) -> u32 {
        let Some(table) = self.table(&row.table, fills) else { return 0 };
        let Declared { name, columns, .. } = self.tables[table as usize];
        if columns.len() != row.terms.len() {
            self.wrong_count(&row.table, row.terms.len(), (name, columns), "column");
        }
        table
    }

    /// The step for `body{table = sources}`.
    pub(super) fn assignment(&mut self, name: &Name, sources: &[Name], body: StepId) -> StepId {
        let fills = sources.iter().any(|source| source.text != name.text);
        let Some(table) = self.table(name, fills) else { return body };
        let mut mask = 0;
        for source in sources {
            let Some(other) = self.table(source, false) else { continue };
            if self.tables[other as usize].columns.len() != self.tables[table as usize].columns.len() {
                let message =
                    format!("`{}` and `{}` have different numbers of columns", name.text, source.text);
                self.report.error(source.span, message, "a table can only take the rows of one like itself");
            }
            mask |= 1 << other;
        }
        let step = match self.typed[body] {
            _ if mask != 1 << table => Step::Assign { table, sources: mask, body },
            Step::Scope { tables, body } => Step::Scope { tables: tables | mask, body },
            _ => Step::Scope { tables: mask, body },
        };
        self.add(step)
    }

    /// The step for a call with modifiers such as `{from known}`. Those that only test look at the first column.
    pub(super) fn name(&mut self, call: OpId, uses: &[(NameUse, Name)], span: Span) -> StepId {
        let (mut sources, mut absences, mut records) = (Vec::new(), Vec::new(), Vec::new());
        for (name_use, name) in uses {
            let fills = matches!(name_use, NameUse::Into | NameUse::Fresh);
            let Some(table) = self.table(name, fills) else { continue };
            let columns = self.tables[table as usize].columns.len();
            if fills && columns > 1 {
                let message = format!("a name alone does not fill the {columns} columns of `{}`", name.text);
                self.report.error(
                    name.span,
                    message,
                    format!("write `$v=rule{{not {0}}} +{0}($v, ...)`", name.text),
                );
            }
            let row = |first| Goal::row(table, [vec![first], vec![Pattern::Any; columns - 1]].concat());
            let present = row(Pattern::Equal(Term::Variable(SCRATCH)));
            match name_use {
                NameUse::From => sources.push(row(Pattern::Bind(SCRATCH))),
                NameUse::Not | NameUse::Fresh => absences.push(Goal::Not(vec![present.clone()])),
                NameUse::Into => {}
            }
            records.extend(fills.then(|| self.record_once(table, present)));
        }
        let name = if let (Op::Node { tag, .. }, false) = (&self.plan[call], sources.is_empty()) {
            let query = |source| self.add_at(Step::Query([vec![source], absences.clone()].concat()), span);
            let queries = sources.into_iter().map(query).collect();
            let (query, write) = (self.even_choice(queries), self.add(Step::Write(SCRATCH)));
            let body = self.add(Step::Sequence(vec![query, write]));
            self.add(Step::Node { tag: *tag, body })
        } else {
            let body = self.step(call);
            let capture = self.add(Step::Capture { slot: SCRATCH, body });
            if absences.is_empty() {
                capture
            } else {
                let query = self.add_at(Step::Query(absences), span);
                let body = self.add(Step::Sequence(vec![capture, query]));
                self.add(Step::Retry(body))
            }
        };
        self.add(Step::Sequence([vec![name], records].concat()))
    }

    /// A step that adds the name to a set, unless the goal shows that it is `present`.
    fn record_once(&mut self, table: u32, present: Goal) -> StepId {
        let absent = self.add(Step::Query(vec![Goal::Not(vec![present.clone()])]));
        let record = self.add(Step::Record { table, terms: vec![Term::Variable(SCRATCH)] });
        let alternatives =
            vec![self.add(Step::Sequence(vec![absent, record])), self.add(Step::Query(vec![present]))];
        self.even_choice(alternatives)
    }

    pub(super) fn check_tables(&mut self) {
        for table in self.tables.iter().filter(|table| !table.is_filled) {
            // An extension may have removed the rules that fill a table of its base.
            let Some(span) = table.first_test.filter(|span| span.source == 0) else { continue };
            let message = format!("nothing adds a row to `{}`", table.name.text);
            self.report.push(Diagnostic::warning(
                span,
                message,
                format!("add one with `+{}(...)`", table.name.text),
            ));
        }
    }
}
