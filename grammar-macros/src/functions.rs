//! Emits the function that generates each rule. This file decides what becomes a function, and how functions call
//! each other. `steps` and `decisions` emit the statements inside them.
//!
//! In the emitted code, `writer` is the runtime's handle for writing and drawing, and `cx` holds the flags and the
//! call depth. In outline, `line ::= $newline stmt` becomes:
//!
//! ```text
//! fn expand_line_0(state, cursor, cx) -> Cursor {
//!     let mut writer = Writer::new(state, cursor);
//!     if !writer.is_ready() { .. }                 empties the buffer and tests the limits
//!     let Some(cx) = cx.deeper(5) else { .. };     too deep, so the interpreter takes over
//!     writer.newline();
//!     return writer.tail_call(expand_stmt_1, cx);
//! }
//! ```
//!
//! An operation becomes a function of its own, called a *part*, if it is used in several places and is not trivial, or
//! if a jump table leads to it. The functions come in two [`Kind`]s.

use std::collections::HashMap;

use grammar_dsl::plan::{Effect, Graph, Op, OpId, Plan, RuleId, context_op, control_op, text_op};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::constants::{Shared, number};
use crate::headroom::Headroom;
use crate::rules;

/// How many levels of calls the analyses follow. A function whose calls nest no deeper need not check the depth of
/// the stack.
const SHALLOW: usize = 2;

/// What a generating function can do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It writes only text, from a seed.
    Text,
    /// It can also build a tree, and draw from a fuzzer's bytes.
    General,
}

/// The state of emitting the generating functions of one kind.
pub struct Emitter<'a> {
    pub plan: &'a Plan,
    pub kind: Kind,
    /// The constants and the parts that have been emitted.
    pub shared: &'a mut Shared,
    /// How many bytes the code at this point may write before it must check the output buffer.
    pub headroom: Headroom,
    /// Whether the function ends with the operation that is being emitted, so that a call can be a tail call.
    is_tail: bool,
    /// For each rule, whether the expansion tables may be able to generate it.
    pub has_entries: Vec<bool>,
    /// For each operation, how many others have it as a child.
    users: Vec<u32>,
    /// The name of each operation that has become a function.
    parts: HashMap<OpId, Ident>,
    /// For each part that is being emitted, whether it has been found to contain itself.
    open_parts: HashMap<OpId, bool>,
}

/// Returns the functions' names in the order of the rules, and their definitions. Their parts and constants go into
/// `shared`.
pub fn emit(plan: &Plan, kind: Kind, shared: &mut Shared) -> (Vec<Ident>, TokenStream) {
    let mut emitter = Emitter {
        plan,
        kind,
        shared,
        headroom: Headroom::FULL,
        is_tail: true,
        has_entries: plan.rules_with_entries(),
        users: users(plan),
        parts: HashMap::new(),
        open_parts: HashMap::new(),
    };
    let names: Vec<_> = plan.rule_ids().map(|rule| emitter.function_name(rule)).collect();
    let define = |(name, rule): (_, RuleId)| kind.function(name, &emitter.rule(rule));
    let items = names.iter().zip(plan.rule_ids()).map(define).collect();
    (names, items)
}

impl Kind {
    /// The word that tells the names of the two kinds apart.
    fn verb(self) -> &'static str {
        if self == Self::Text { "write" } else { "expand" }
    }

    /// The statement that gives a function its writer.
    fn writer(self) -> TokenStream {
        match self {
            Self::Text => quote!(let mut writer = Writer::new(state, cursor);),
            Self::General => quote!(let mut writer = Writer::general(state, cursor);),
        }
    }

    /// A generating function with this body.
    fn function(self, name: &Ident, body: &TokenStream) -> TokenStream {
        let writer = self.writer();
        quote! {
            fn #name(state: &mut GenerationState, cursor: Cursor, cx: Context) -> Cursor {
                #writer
                if !writer.is_ready() {
                    return writer.call_ready(#name, cx);
                }
                #body
                writer.cursor
            }
        }
    }
}

/// Counts the uses of each operation, without following calls.
fn users(plan: &Plan) -> Vec<u32> {
    let parts = |op| if let Op::Call(_) = plan[op] { Vec::new() } else { plan.tuned_children(op).to_vec() };
    plan.use_counts(plan.rules.iter().map(|rule| rule.body), parts)
}

impl Emitter<'_> {
    /// The name of a rule's function. The rule's number keeps it unique.
    pub fn function_name(&self, rule: RuleId) -> Ident {
        format_ident!("{}_{}_{}", self.kind.verb(), rules::ascii(&self.plan[rule].name), rule.0)
    }

    /// The body of a rule's function. It leaves the rule to the expansion tables if they have a state for the flags.
    fn rule(&mut self, rule: RuleId) -> TokenStream {
        let (number, body) = (number(rule.0), self.body(self.plan[rule].body));
        let tables = quote!(if let Some(end) = writer.try_tables(#number, cx) { return end; });
        self.has_entries[rule.index()].then_some(tables).into_iter().chain([body]).collect()
    }

    /// The body of a function that generates `op`, with a check of the depth unless `op` is shallow.
    fn body(&mut self, op: OpId) -> TokenStream {
        self.headroom = Headroom::FULL;
        let was_tail = std::mem::replace(&mut self.is_tail, true);
        let steps = self.steps(op);
        self.is_tail = was_tail;
        if self.is_shallow(op, SHALLOW, &mut 200) {
            return steps;
        }
        let (op, flag_bits) = (number(op.0), number(self.plan.flag_bits));
        quote! {
            let Some(cx) = cx.deeper(#flag_bits) else { return writer.interpret_instead(#op, cx) };
            #steps
        }
    }

    /// Whether the calls in `op` nest at most `calls` deep. `visits` is how many more operations may be looked at.
    /// When it runs out the answer is `false`, so that the search stays short.
    fn is_shallow(&self, op: OpId, calls: usize, visits: &mut usize) -> bool {
        let calls = calls.checked_sub(matches!(self.plan[op], Op::Call(_)).into());
        let (Some(calls), Some(rest)) = (calls, visits.checked_sub(1)) else { return false };
        *visits = rest;
        self.plan.tuned_children(op).iter().all(|&child| self.is_shallow(child, calls, visits))
    }

    /// Emits `op` inline, or as a call of a part if it has several users and is not trivial. That keeps the code for
    /// nested lists small.
    pub fn op(&mut self, op: OpId) -> TokenStream {
        if self.users[op.index()] < 2 || self.is_one_step(op) || self.is_one_call(op) {
            return self.steps(op);
        }
        let function = self.part(op);
        self.call(&function)
    }

    /// The name of a function that generates `op` and nothing else.
    pub fn function_of(&mut self, op: OpId) -> Ident {
        match self.plan[op] {
            Op::Node { .. } if self.kind == Kind::General => self.part(op),
            Op::Node { body, .. } | Op::Tuned { fast: body, .. } => self.function_of(body),
            Op::Call(rule) => self.function_name(rule),
            text_op!() | context_op!() | control_op!() | Op::Effect { .. } | Op::Bracket { .. } => {
                self.part(op)
            }
        }
    }

    /// The name of the part for `op`, which is emitted on first use. Parts with the same body share one function.
    fn part(&mut self, op: OpId) -> Ident {
        if let Some(name) = self.parts.get(&op) {
            return name.clone();
        }
        // A run with exceptions holds the alternatives of the rule that it repeats. So a part can contain itself without
        // a call, and then it needs a name before its body is known.
        let own_name = format_ident!("part_{}_{}", self.kind.verb(), op.0);
        if let Some(is_recursive) = self.open_parts.get_mut(&op) {
            *is_recursive = true;
            return own_name;
        }
        self.open_parts.insert(op, false);
        let (headroom, body) = (self.headroom, self.body(op));
        self.headroom = headroom;
        let (kind, writer) = (self.kind, self.kind.writer());
        let name = if self.open_parts.remove(&op) == Some(true) {
            self.shared.items.extend(kind.function(&own_name, &body));
            own_name
        } else {
            self.shared.name("part_", &quote!(#writer #body), |name| kind.function(name, &body))
        };
        self.parts.insert(op, name.clone());
        name
    }

    /// Emits an operation after which the function has more to do.
    pub fn non_tail(&mut self, op: OpId) -> TokenStream {
        let was_tail = std::mem::replace(&mut self.is_tail, false);
        let steps = self.op(op);
        self.is_tail = was_tail;
        steps
    }

    /// Emits the items in order. Items at the end that do nothing are left out, so that the one before them can be a
    /// tail call.
    pub fn sequence(&mut self, items: &[OpId]) -> TokenStream {
        let last = items.iter().rposition(|&item| self.count_steps(item, SHALLOW) != Some(0)).unwrap_or(0);
        let mut steps: TokenStream = items[..last].iter().map(|&item| self.non_tail(item)).collect();
        steps.extend(self.op(items[last]));
        steps
    }

    /// Whether `op` is at most one step, and so not worth a call.
    pub fn is_one_step(&self, op: OpId) -> bool {
        self.count_steps(op, SHALLOW).is_some_and(|steps| steps <= 1)
    }

    /// How many calls of the writer `op` takes. Returns `None` unless it is short, straight-line code whose calls
    /// nest at most `calls` deep.
    fn count_steps(&self, op: OpId, calls: usize) -> Option<usize> {
        match &self.plan[op] {
            Op::Node { .. } if self.kind == Kind::General => None,
            Op::Table(table) if self.has_nodes(*table) => Some(1),
            Op::Text(text) => Some((!text.is_empty()).into()),
            Op::Table(table) => Some(self.plan[*table].spellings().any(|each| !each.is_empty()).into()),
            Op::Call(rule) if self.has_entries[rule.index()] => None,
            Op::Call(rule) => self.count_steps(self.plan[*rule].body, calls.checked_sub(1)?),
            Op::Sequence(items) if items.len() > 3 => None,
            Op::Sequence(_)
            | Op::Node { .. }
            | Op::Effect { effect: Effect::Flags { .. }, .. }
            | Op::Tuned { .. } => {
                self.plan.tuned_children(op).iter().map(|&child| self.count_steps(child, calls)).sum()
            }
            Op::Chars(_) | Op::Run(_) | context_op!() => Some(1),
            Op::Choice(_) | Op::Repeat(_) | Op::Effect { .. } | Op::Bracket { .. } => None,
        }
    }

    /// Whether `op` is just a call, perhaps with changed flags.
    fn is_one_call(&self, op: OpId) -> bool {
        if let Op::Node { body, .. } | Op::Effect { effect: Effect::Flags { .. }, body } = self.plan[op] {
            return self.is_one_call(body);
        }
        matches!(self.plan[op], Op::Call(_))
    }

    /// The statement that goes on from the expression `cursor`. In tail position it returns that cursor.
    pub fn continue_from(&self, cursor: &TokenStream) -> TokenStream {
        if self.is_tail { quote!(return #cursor;) } else { quote!(writer.cursor = #cursor;) }
    }

    /// Emits `op` as a call that is seldom made, so that the usual path need not save registers for its code.
    pub fn cold_call(&mut self, op: OpId) -> TokenStream {
        let function = self.function_of(op);
        let call = self.call(&function);
        quote!(::core::hint::cold_path(); #call)
    }

    /// The statement that calls `function`, as a tail call where possible.
    pub fn call(&self, function: &Ident) -> TokenStream {
        if self.is_tail {
            quote!(return writer.tail_call(#function, cx);)
        } else {
            quote!(writer.call(#function, cx);)
        }
    }
}
