//! Emits the statements that generate one operation of the plan. `functions` calls this for the body of each
//! function, and choices and repetitions go on to `decisions`.
//!
//! Most operations become one *step*, which is a call of a method of the runtime's `Writer`. For example,
//! `"if" $newline` becomes `writer.text(b"if"); writer.newline();`. Steps do not check for space in the output
//! buffer. So each is charged against the emitter's *headroom*, and a check is emitted where that runs out.
//!
//! Compiled code does not steer towards size limits. A *tuned* operation has a fast form and a plain one for steering,
//! and only the fast form is emitted. A function for text alone emits only the body of a node.

use grammar_dsl::plan::{Names, Op, OpId, Run, TableId, TagId, control_op};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::constants::{condition, number};
use crate::effects::enter_and_leave;
use crate::functions::{Emitter, Kind};

impl Emitter<'_> {
    /// The statements for `op` itself, inline. Its children may become calls.
    pub fn steps(&mut self, op: OpId) -> TokenStream {
        let plan = self.plan;
        match &plan[op] {
            Op::Text(text) => self.text(text),
            Op::Chars(ranges) => {
                let (lows, highs): (Vec<_>, Vec<_>) =
                    ranges.iter().map(|&(low, high)| (number(low), number(high))).unzip();
                // A character takes at most 4 bytes of UTF-8.
                self.step(4, &quote!(character(&[#((#lows, #highs)),*])))
            }
            // The runtime copies 48 bytes for a line break, and checks for itself if the indentation is longer.
            Op::Newline => self.step(48, &quote!(newline())),
            Op::Guard { .. } => {
                let holds = condition(plan, op);
                quote!(writer.require(#holds);)
            }
            Op::Gap { plain, rule, body } => self.gap(plain, *rule, *body),
            Op::Name(names) => self.name(names),
            Op::Table(table) => self.table(*table),
            Op::Run(run) => {
                let constant = self.shared.repeated_run(plan, run);
                let longest = plan[run.items].longest() * (run.min as usize + run.stops.len());
                let op = number(op.0);
                let call = if self.has_nodes(run.items) {
                    quote!(run_with_nodes(#op, #constant))
                } else {
                    quote!(run(#constant))
                };
                self.step(longest, &call)
            }
            Op::Sequence(items) => self.sequence(items),
            Op::Choice(choice) => self.choice(op, choice),
            Op::Repeat(repeat) => self.repeat(repeat),
            Op::Call(rule) if self.is_one_step(op) => self.steps(plan[*rule].body),
            Op::Call(rule) => self.call(&self.function_name(*rule)),
            Op::Node { tag, body } if self.kind == Kind::General => self.node(*tag, *body),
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

    /// Whether the spellings of `table` have tree nodes, and this function can be asked for those.
    pub fn has_nodes(&self, table: TableId) -> bool {
        self.kind == Kind::General && self.plan[table].nodes.iter().any(|nodes| !nodes.is_empty())
    }

    /// Whether `op` is sure to make no tree node. `calls` is how many more levels of calls may be looked into.
    fn is_leaf(&self, op: OpId, calls: usize) -> bool {
        match self.plan[op] {
            Op::Node { .. } => false,
            // A run with exceptions can contain itself. Its plain form has the same nodes, and recurses only by calls.
            Op::Tuned { fast, plain } if matches!(self.plan[fast], Op::Sequence(_)) => {
                self.is_leaf(plain, calls)
            }
            Op::Call(rule) => calls > 0 && self.is_leaf(self.plan[rule].body, calls - 1),
            Op::Table(table) | Op::Run(Run { items: table, .. }) | Op::Name(Names { table, .. }) => {
                !self.has_nodes(table)
            }
            Op::Text(_) | Op::Chars(_) | Op::Newline | Op::Guard { .. } => true,
            Op::Gap { .. } | Op::Effect { .. } | Op::Bracket { .. } | Op::Tuned { .. } | control_op!() => {
                self.plan.tuned_children(op).iter().all(|&child| self.is_leaf(child, calls))
            }
        }
    }

    /// A step whose `call` writes a spelling of `table` and returns its index, with the nodes inside that spelling.
    fn spelling(&mut self, table: TableId, call: &TokenStream) -> TokenStream {
        if !self.has_nodes(table) {
            return self.step(self.plan[table].longest(), call);
        }
        let (check, table) = (self.headroom.spend(self.plan[table].longest()), number(table.0));
        quote!(#check { let (start, index) = (writer.position(), writer.#call); writer.spelling(#table, index, start); })
    }

    /// Makes `body` a node of the tree. If it can nest, it also gets its own region of a fuzzer's bytes.
    fn node(&mut self, tag: TagId, body: OpId) -> TokenStream {
        let (is_leaf, mut body) = (self.is_leaf(body, 1), self.non_tail(body));
        if self.plan.parsing.sites.of(tag).has_region {
            body = quote!(let rest = writer.open_region(); #body writer.close_region(rest););
        }
        let tag = number(tag.0);
        if is_leaf {
            return quote!({ let start = writer.position(); #body writer.leaf(#tag, start); });
        }
        quote!({ let node = writer.open(#tag); #body writer.close(node); })
    }

    /// A `call` of a writer's method that writes up to `bytes`, after a check of the buffer if one is needed.
    fn step(&mut self, bytes: usize, call: &TokenStream) -> TokenStream {
        let check = self.headroom.spend(bytes);
        quote!(#check writer.#call;)
    }

    fn text(&mut self, text: &[u8]) -> TokenStream {
        let literal = Literal::byte_string(text);
        if text.is_empty() { TokenStream::new() } else { self.step(text.len(), &quote!(text(#literal))) }
    }

    /// Runs `body` if the guards of the layout rule hold, and else writes `plain`.
    fn gap(&mut self, plain: &[u8], rule: OpId, body: OpId) -> TokenStream {
        let (holds, check) = (condition(self.plan, rule), self.headroom.spend(plain.len()));
        let (call, literal) = (self.cold_call(body), Literal::byte_string(plain));
        let otherwise = (!plain.is_empty()).then(|| quote!(else { writer.text(#literal); }));
        quote!(#check if #holds { #call } #otherwise)
    }

    /// Writes `text` if the emitted variable `wrap` says that brackets are needed.
    fn bracket(&mut self, text: &[u8]) -> TokenStream {
        let literal = Literal::byte_string(text);
        self.step(text.len(), &quote!(text_if(wrap, #literal)))
    }

    /// Writes a random spelling of `table`. A table with only one becomes plain text.
    fn table(&mut self, id: TableId) -> TokenStream {
        let table = &self.plan[id];
        if table.odds.count == 1 && !self.has_nodes(id) {
            return table.spellings().map(|only| self.text(only)).collect();
        }
        let cells = self.shared.cells(table);
        self.spelling(id, &quote!(table(#cells)))
    }

    /// Writes a name that the name sets allow.
    fn name(&mut self, names: &Names) -> TokenStream {
        let table = &self.plan[names.table];
        let (cells, all) = (self.shared.cells(table), number(table.all_names()));
        let [from, not, into] = [names.from, names.not, names.into].map(number);
        self.spelling(names.table, &quote!(name(#cells, #all, #from, #not, #into)))
    }
}
