//! Emits a function for each rule. In them `x` is the expansion and `cx` the context.

use std::collections::HashMap;

use grammar_dsl::plan::{Choice, Names, Op, OpId, Plan, Repeat, RuleId, Run, Table};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::constants::{Shared, condition, number, odds};
use crate::rules;

struct Emitter<'a> {
    plan: &'a Plan,
    shared: Shared,
    /// How many operations have each one as a child.
    users: Vec<u32>,
    parts: HashMap<OpId, Ident>,
}

/// The functions' names in the order of the rules, and all items.
pub fn emit(plan: &Plan) -> (Vec<Ident>, TokenStream) {
    let mut emitter = Emitter { plan, shared: Shared::default(), users: users(plan), parts: HashMap::new() };
    let rules = (0..plan.rules.len() as u32).map(RuleId);
    let mut items: TokenStream = rules.clone().map(|rule| emitter.rule(rule)).collect();
    items.extend(emitter.shared.items);
    (rules.map(|rule| function_name(plan, rule)).collect(), items)
}

fn function_name(plan: &Plan, rule: RuleId) -> Ident {
    format_ident!("expand_{}_{}", rules::ascii(&plan[rule].name), rule.0)
}

fn users(plan: &Plan) -> Vec<u32> {
    let mut users = vec![0; plan.ops.len()];
    let mut pending: Vec<OpId> = plan.rules.iter().map(|rule| rule.body).collect();
    while let Some(op) = pending.pop() {
        users[op.index()] += 1;
        if users[op.index()] == 1 && !matches!(plan[op], Op::Call(_) | Op::Table { .. } | Op::Run(_)) {
            pending.extend(plan.children(op));
        }
    }
    users
}

impl Emitter<'_> {
    fn rule(&mut self, rule: RuleId) -> TokenStream {
        let (name, op) = (function_name(self.plan, rule), self.plan[rule].body);
        let body = self.inline(op);
        let op_number = number(op.0);
        let depth_check = self.calls_rule(op).then(|| {
            quote! {
                if x.is_too_deep(cx) {
                    return x.hand_over(&GRAMMAR, #op_number, cx);
                }
                let cx = cx.deeper();
            }
        });
        quote!(fn #name(x: &mut Expansion, cx: Context) { #depth_check #body })
    }

    fn calls_rule(&self, op: OpId) -> bool {
        match self.plan[op] {
            Op::Call(_) => true,
            Op::Table { .. } | Op::Run(_) => false,
            _ => {
                self.users[op.index()] > 1
                    || self.plan.children(op).iter().any(|&child| self.calls_rule(child))
            }
        }
    }

    /// An operation with several users becomes a function, so that nested lists stay small.
    fn op(&mut self, op: OpId) -> TokenStream {
        if self.users[op.index()] < 2 {
            return self.inline(op);
        }
        if !self.parts.contains_key(&op) {
            let body = self.inline(op);
            let name = self.shared.name(
                "part_",
                &body,
                |name| quote!(fn #name(x: &mut Expansion, cx: Context) { #body }),
            );
            self.parts.insert(op, name);
        }
        let name = &self.parts[&op];
        quote!(#name(x, cx);)
    }

    fn inline(&mut self, op: OpId) -> TokenStream {
        let plan = self.plan;
        match &plan[op] {
            Op::Text(text) => write(text),
            Op::Chars(ranges) => {
                let (lows, highs): (Vec<_>, Vec<_>) =
                    ranges.iter().map(|&(low, high)| (number(low), number(high))).unzip();
                quote!(x.character(&[#((#lows, #highs)),*]);)
            }
            Op::Newline => quote!(x.newline();),
            Op::Guard { .. } => {
                let holds = condition(plan, plan.condition(op));
                quote!(x.require(#holds);)
            }
            Op::Name(names) => self.name(names),
            Op::Table { table, .. } => self.table(&plan[*table]),
            Op::Run(run) => self.run(run),
            Op::Sequence(items) => items.iter().map(|&item| self.op(item)).collect(),
            Op::Choice(choice) => self.choice(op, choice),
            Op::Repeat(repeat) => self.repeat(repeat),
            Op::Call(rule) => {
                let name = function_name(plan, *rule);
                quote!(#name(x, cx);)
            }
            Op::Node { body, .. } => self.op(*body),
            Op::Flags { clear, set, body } => {
                let (clear, set, body) = (number(*clear), number(*set), self.op(*body));
                quote!({ let cx = cx.with(#clear, #set); #body })
            }
            Op::Count { full, step, body } => {
                let (full, step, body) = (number(*full), number(*step), self.op(*body));
                quote!({ let cx = cx.counting(#full, #step); #body })
            }
            Op::Scope { set, sources, body } => {
                let (set, sources, body) = (number(*set), number(*sources), self.op(*body));
                quote!({ let outer = x.assign(#set, #sources); #body x.restore(#set, outer); })
            }
            Op::Indent { text, body } => {
                let (width, text, body) =
                    (number(text.len() as u64), Literal::byte_string(text), self.op(*body));
                quote!(x.indent(#text); #body x.dedent(#width);)
            }
            Op::Bracket { bare, open, close, body } => {
                let (bare, body) = (number(*bare), self.op(*body));
                let (open, close) = (Literal::byte_string(open), Literal::byte_string(close));
                quote!({ let wrap = cx.needs_brackets(#bare); x.text_if(wrap, #open); #body x.text_if(wrap, #close); })
            }
        }
    }

    /// The compiler decides whether a step is worth a copy at each of its uses.
    fn step(&mut self, step: &TokenStream) -> TokenStream {
        let name = self.shared.name("step_", step, |name| quote!(fn #name(x: &mut Expansion) { #step }));
        quote!(#name(x);)
    }

    fn table(&mut self, table: &Table) -> TokenStream {
        if table.odds.count == 1 {
            return table.spellings().map(write).collect();
        }
        let cells = self.shared.cells(table);
        self.step(&quote!(x.table(#cells);))
    }

    fn run(&mut self, run: &Run) -> TokenStream {
        let (cells, min, endless) = (self.shared.cells(&self.plan[run.table]), number(run.min), run.endless);
        let stops = run.stops.iter().copied().map(number);
        self.step(&quote!(x.run(#cells, #min, &[#(#stops),*], #endless);))
    }

    fn name(&mut self, names: &Names) -> TokenStream {
        let table = &self.plan[names.table];
        let (cells, all) = (self.shared.cells(table), number(table.all_names()));
        let [from, not, into] = [names.from, names.not, names.into].map(number);
        self.step(&quote!(x.name(#cells, #all, #from, #not, #into);))
    }

    fn guard(&self, op: OpId) -> Option<TokenStream> {
        Some(self.plan.condition(op)).filter(|each| !each.is_always()).map(|each| condition(self.plan, each))
    }

    fn choice(&mut self, op: OpId, choice: &Choice) -> TokenStream {
        let bodies: Vec<_> = choice.alternatives.iter().map(|&each| self.op(each)).collect();
        if choice.exclusive {
            let conditions =
                choice.alternatives.iter().map(|&each| condition(self.plan, self.plan.condition(each)));
            return quote!(#(if #conditions { #bodies } else)* { x.dead_end(); });
        }
        let guards: Vec<_> =
            choice.alternatives.iter().map(|&each| self.guard(each).map(|guard| quote!(if #guard))).collect();
        let (odds, indices) = (odds(&choice.odds), (0..bodies.len() as u64).map(number));
        if guards.iter().all(Option::is_none) {
            let patterns = indices.skip(1).map(|index| quote!(#index)).chain([quote!(_)]);
            let bodies = bodies[1..].iter().chain(&bodies[..1]);
            return quote!(match x.pick(#odds) { #(#patterns => { #bodies })* });
        }
        let op = number(op.0);
        quote! {
            for refused in 0.. {
                match x.propose(#odds, refused, &GRAMMAR, #op, cx) {
                    #(#indices #guards => { #bodies })*
                    DEAD_END => x.dead_end(),
                    _ => continue,
                }
                break;
            }
        }
    }

    fn repeat(&mut self, repeat: &Repeat) -> TokenStream {
        let [min, max, stop] = [repeat.min, repeat.max, repeat.stop].map(number);
        let body = self.op(repeat.body);
        let guard = self.guard(repeat.body);
        if (repeat.min, repeat.max) == (0, 1) {
            let guard = guard.map(|guard| quote!((#guard) &&));
            return quote!(if #guard x.again(0, 0, 1, #stop) { #body });
        }
        let guard = guard.map(|guard| {
            if repeat.min == 0 { quote!((#guard) &&) } else { quote!((count < #min || #guard) &&) }
        });
        quote!({
            let mut count = 0u32;
            while #guard x.again(count, #min, #max, #stop) {
                #body
                count = count.saturating_add(1);
            }
        })
    }
}

fn write(text: &[u8]) -> TokenStream {
    let literal = Literal::byte_string(text);
    if text.is_empty() { TokenStream::new() } else { quote!(x.text(#literal);) }
}
