//! Emits the function that generates each rule of a typed grammar.
//!
//! A function calls the same steps of the runtime's `Machine` as the interpreter does, in the same order. `frame` holds
//! the rule's variables. `use($t) ::= &var($v, $t) $v` becomes, in outline:
//!
//! ```text
//! fn typed_use_0(machine, cx, arguments) -> Option<Value> {
//!     frame[0] = arguments[0];
//!     'query: {
//!         for row in machine.rows(0, candidates, Order::Random) { frame[1] = ..; if .. == frame[0] { break 'query; } }
//!         return None;
//!     }
//!     machine.write(frame[1])?;
//! }
//! ```
//!
//! `queries` emits the loops of tests, and the values.

mod queries;

use grammar_dsl::plan::typed::{Alternative, Call, Choice, Step};
use grammar_dsl::plan::{Effect, Plan, RuleId, StepId, Typed};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::constants::number;
use crate::effects::enter_and_leave;
use crate::rules;
use queries::{is_met, loops, slot, term};

/// The longest text that is written with a copy of fixed width.
const MAX_PADDED: usize = 32;

struct Emitter<'a> {
    plan: &'a Plan,
    typed: &'a Typed,
    /// For each step, whether it has several users and is large enough for a function of its own. Only the steps of
    /// `a - b` are shared, and those have no variables.
    is_shared: Vec<bool>,
}

/// Returns the functions' names in the order of the rules, and their definitions.
pub fn emit(plan: &Plan, typed: &Typed) -> (Vec<Ident>, TokenStream) {
    // Steps that have been replaced while the plan was built are still in its list, and must not count as users.
    let mut users = vec![0; typed.steps.len()];
    let mut pending: Vec<_> = typed.rules.iter().map(|rule| rule.body).collect();
    while let Some(step) = pending.pop() {
        users[step.index()] += 1;
        if users[step.index()] == 1 {
            pending.extend(typed[step].children());
        }
    }
    let is_shared = typed.steps.iter().zip(users).map(|(step, users)| users > 1 && step.children().len() > 1);
    let emitter = Emitter { plan, typed, is_shared: is_shared.collect() };
    let names: Vec<_> = plan.rule_ids().map(|rule| emitter.name(rule)).collect();
    let rules = names.iter().zip(&typed.rules).map(|(name, rule)| {
        let (body, parameters) = (emitter.step(rule.body), number(rule.parameters));
        let result = rule.result.map_or_else(|| quote!(Value::default()), slot);
        function(
            name,
            &quote!(frame[..#parameters].copy_from_slice(&arguments[..#parameters]); #body),
            &result,
        )
    });
    let shared = (0..typed.steps.len() as u32).map(StepId).filter(|step| emitter.is_shared[step.index()]);
    let shared =
        shared.map(|step| function(&part_name(step), &emitter.inline(step), &quote!(Value::default())));
    let functions = rules.chain(shared).collect();
    (names, functions)
}

fn function(name: &Ident, body: &TokenStream, result: &TokenStream) -> TokenStream {
    quote! {
        fn #name(machine: &mut Machine, cx: Context, arguments: &[Value]) -> Option<Value> {
            let frame = &mut Frame::default();
            #body
            Some(#result)
        }
    }
}

fn part_name(step: StepId) -> Ident {
    format_ident!("typed_part_{}", step.0)
}

impl Emitter<'_> {
    fn name(&self, rule: RuleId) -> Ident {
        format_ident!("typed_{}_{}", rules::ascii(&self.plan[rule].name), rule.0)
    }

    /// The statements for `step`. If it fails, they return `None` from the enclosing function or closure.
    fn step(&self, step: StepId) -> TokenStream {
        let part = part_name(step);
        if self.is_shared[step.index()] { quote!(#part(machine, cx, &[])?;) } else { self.inline(step) }
    }

    fn closure(&self, step: StepId) -> TokenStream {
        let body = self.step(step);
        quote!(|machine| { #body Some(()) })
    }

    fn inline(&self, step: StepId) -> TokenStream {
        match &self.typed[step] {
            Step::Text(text) => write(text),
            Step::Chars(ranges) => {
                let (lows, highs): (Vec<_>, Vec<_>) =
                    ranges.iter().map(|&(low, high)| (number(low), number(high))).unzip();
                quote!(machine.character(&[#((#lows, #highs)),*]);)
            }
            Step::Newline => quote!(machine.newline();),
            Step::Guard { on, off } => {
                let [on, off] = [*on, *off].map(number);
                quote!(if !cx.has(#on, #off) { return None; })
            }
            Step::Query(goals) => {
                let loops = loops(goals, &quote!(Order::Random), &quote!(break 'query;));
                quote!('query: { #loops return None; })
            }
            Step::Record { table, terms } => {
                let (table, terms) = (number(*table), terms.iter().map(term));
                quote!({ let row = [#(#terms),*]; machine.tables.record(#table, &row)?; })
            }
            Step::Write(variable) => {
                let value = slot(*variable);
                quote!(machine.write(#value)?;)
            }
            Step::Integer { low, high } => {
                let (low, high) = (term(low), term(high));
                quote!({ let (low, high) = (#low, #high); machine.integer(low, high)?; })
            }
            Step::Fresh(prefix) => {
                let prefix = number(*prefix);
                quote!(machine.fresh(#prefix)?;)
            }
            Step::Sequence(items) => items.iter().map(|&item| self.step(item)).collect(),
            Step::Choice(choice) => self.choice(choice),
            Step::Repeat(repeat) => {
                let [min, max, threshold] = [repeat.min, repeat.max, repeat.stop].map(number);
                let round = self.round(repeat.body, repeat.separator);
                quote!(machine.repeat((0, #min, #max), #threshold, |machine, done| #round)?;)
            }
            Step::Each { goals, body, separator } => {
                let loops = loops(goals, &quote!(Order::Ascending), &quote!(machine.solution(frame);));
                let round = self.round(*body, *separator);
                quote!(machine.each(|machine| { #loops }, |machine, frame, done| #round)?;)
            }
            Step::Call(call) => self.call(call),
            Step::Node { body, .. } => self.step(*body),
            Step::Effect { effect: Effect::Indent(text), body } => {
                let (text, body) = (Literal::byte_string(text), self.closure(*body));
                quote!(machine.indent(#text, #body)?;)
            }
            Step::Effect { effect, body } => {
                let ((enter, _), body) = (enter_and_leave(effect, &quote!()), self.step(*body));
                quote!({ #enter #body })
            }
            Step::Bracket { bare, open, close, body } => {
                let (bare, open, body, close) = (number(*bare), write(open), self.step(*body), write(close));
                quote!({ let wrap = cx.needs_brackets(#bare); if wrap { #open } #body if wrap { #close } })
            }
            Step::Capture { slot: variable, body } => {
                let (variable, body) = (slot(*variable), self.step(*body));
                quote!({ let start = machine.mark(); #body #variable = machine.captured(start); })
            }
            Step::Retry(body) => {
                let body = self.closure(*body);
                quote!(machine.retry(#body)?;)
            }
            Step::Scope { tables, body } => {
                let (tables, body) = (number(*tables), self.closure(*body));
                quote!(machine.scope(#tables, #body)?;)
            }
            Step::Assign { table, sources, body } => {
                let ([table, sources], body) = ([*table, *sources].map(number), self.closure(*body));
                quote!(machine.assign(#table, #sources, #body)?;)
            }
            Step::First { first, front } => {
                let (first, front) = (self.step(*first), self.step(*front));
                quote!({ let start = machine.mark(); #first let middle = machine.mark(); #front machine.move_to_front(start, middle); })
            }
        }
    }

    fn choice(&self, choice: &Choice) -> TokenStream {
        let (weights, recursive) = (choice.weights.iter().copied().map(number), number(choice.recursive));
        let generated = || {
            choice.alternatives.iter().zip(0u32..).filter(|&(_, index)| choice.weights[index as usize] > 0)
        };
        let allowed = generated().map(|(each, index)| {
            let [on, off, index] = [each.on, each.off, index.into()].map(number);
            let flags = (each.on | each.off != 0).then(|| quote!(cx.has(#on, #off)));
            let tests = flags.into_iter().chain(each.needs.iter().map(is_met));
            quote!(((true #(& #tests)*) as u64) << #index)
        });
        let arms = generated().map(|(each, index)| {
            let (index, steps) = (number(index), self.step(each.step));
            quote!(#index => { #steps })
        });
        let dispatch =
            self.look_up(choice).unwrap_or_else(|| quote!(match index { #(#arms)* _ => return None }));
        quote! {
            let allowed = 0 #(| #allowed)*;
            machine.choice(&[#(#weights),*], #recursive, allowed, |machine, index| {
                #dispatch
                Some(())
            })?;
        }
    }

    /// If all alternatives are short texts, the statement that writes the one at `index` without a branch.
    fn look_up(&self, choice: &Choice) -> Option<TokenStream> {
        let text = |each: &Alternative| match &self.typed[each.step] {
            Step::Text(text) if text.len() <= MAX_PADDED => Some(text),
            _ => None,
        };
        let texts: Vec<_> = choice.alternatives.iter().map(text).collect::<Option<_>>()?;
        let width = texts.iter().map(|text| text.len()).max()?.next_power_of_two();
        let entries = texts.iter().map(|text| {
            let padded = Literal::byte_string(&[&text[..], &vec![0; width - text.len()]].concat());
            let length = number(text.len() as u64);
            quote!((*#padded, #length))
        });
        Some(quote!(machine.padded_text(&(const { &[#(#entries),*] })[index]);))
    }

    /// The body of a closure that runs one round, after `done` others.
    fn round(&self, body: StepId, separator: Option<StepId>) -> TokenStream {
        let separator = separator.map(|step| self.step(step));
        let (separator, body) = (
            separator.map(|steps| quote!(if done > 0 { let frame = &mut { *frame }; #steps })),
            self.step(body),
        );
        quote!({ #separator #body Some(()) })
    }

    fn call(&self, call: &Call) -> TokenStream {
        let (name, arguments) = (self.name(call.rule), call.arguments.iter().map(term));
        let [nesting, depth] = [call.nesting, self.typed.rules[call.rule.index()].depth].map(number);
        let result = call.result.map(slot).map(|variable| quote!(#variable =));
        quote!({
            let arguments = [#(#arguments),*];
            #result machine.call((#nesting, #depth), &arguments, |machine| #name(machine, cx, &arguments))?;
        })
    }
}

fn write(text: &[u8]) -> TokenStream {
    let literal = Literal::byte_string(text);
    if text.is_empty() { TokenStream::new() } else { quote!(machine.text(#literal);) }
}
