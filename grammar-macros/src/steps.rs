//! Emits the statements of one operation.

use grammar_dsl::plan::{Names, Op, OpId, Table};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::constants::{condition, number};
use crate::effects::enter_and_leave;
use crate::functions::{Emitter, function_name};

impl Emitter<'_> {
    pub fn steps(&mut self, op: OpId) -> TokenStream {
        let plan = self.plan;
        match &plan[op] {
            Op::Text(text) => self.text(text),
            Op::Chars(ranges) => {
                let (lows, highs): (Vec<_>, Vec<_>) =
                    ranges.iter().map(|&(low, high)| (number(low), number(high))).unzip();
                self.step(4, &quote!(character(&[#((#lows, #highs)),*])))
            }
            Op::Newline => self.step(48, &quote!(newline())),
            Op::Guard { .. } => {
                let holds = condition(plan, op);
                quote!(writer.require(#holds);)
            }
            Op::Name(names) => self.name(names),
            Op::Table(table) => self.table(&plan[*table]),
            Op::Run(run) => {
                let constant = self.shared.repeated_run(plan, run);
                let longest = plan[run.items].longest() * (run.min as usize + run.stops.len());
                self.step(longest, &quote!(run(#constant)))
            }
            Op::Sequence(items) => self.sequence(items),
            Op::Choice(choice) => self.choice(op, choice),
            Op::Repeat(repeat) => self.repeat(repeat),
            Op::Call(rule) if plan[*rule].entry_states.is_empty() && self.is_one_step(plan[*rule].body) => {
                self.steps(plan[*rule].body)
            }
            Op::Call(rule) => self.call(&function_name(plan, *rule)),
            Op::Node { body, .. } | Op::Tuned { fast: body, .. } => self.op(*body),
            Op::Effect { effect, body } => {
                let (enter, leave) = enter_and_leave(effect, &quote!(writer.state.environment));
                let body = if leave.is_empty() { self.op(*body) } else { self.non_tail(*body) };
                quote!({ #enter #body #leave })
            }
            Op::Bracket { bare, open, close, body } => {
                let (bare, open, body, close) =
                    (number(*bare), self.bracket(open), self.non_tail(*body), self.bracket(close));
                quote!({ let wrap = cx.needs_brackets(#bare); #open #body #close })
            }
        }
    }

    fn step(&mut self, bytes: usize, call: &TokenStream) -> TokenStream {
        let check = self.headroom.spend(bytes);
        quote!(#check writer.#call;)
    }

    fn text(&mut self, text: &[u8]) -> TokenStream {
        let literal = Literal::byte_string(text);
        if text.is_empty() { TokenStream::new() } else { self.step(text.len(), &quote!(text(#literal))) }
    }

    fn bracket(&mut self, text: &[u8]) -> TokenStream {
        let literal = Literal::byte_string(text);
        self.step(text.len(), &quote!(text_if(wrap, #literal)))
    }

    fn table(&mut self, table: &Table) -> TokenStream {
        if table.odds.count == 1 {
            return table.spellings().map(|only| self.text(only)).collect();
        }
        let cells = self.shared.cells(table);
        self.step(table.longest(), &quote!(table(#cells)))
    }

    fn name(&mut self, names: &Names) -> TokenStream {
        let table = &self.plan[names.table];
        let (cells, all) = (self.shared.cells(table), number(table.all_names()));
        let [from, not, into] = [names.from, names.not, names.into].map(number);
        self.step(table.longest(), &quote!(name(#cells, #all, #from, #not, #into)))
    }
}
