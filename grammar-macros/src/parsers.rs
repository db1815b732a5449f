//! Emits a recursive-descent parsing function for each rule, from its *forms*, which are the parts of a rule as
//! parsers see them.
//!
//! A choice tries the alternatives that can start with the next byte, and never goes back into one that has matched.
//! So these functions can miss a sentence, and the runtime then falls back on its Earley parser.
//!
//! In the emitted code, `at` is the offset in `input`, `cx` holds the flags, and `TREE` says whether nodes are
//! recorded in `descent`. A function returns `Ok` with the end of its match, or `Err` with how far it came. In
//! outline, `pair ::= "(" item` becomes:
//!
//! ```text
//! fn parse_pair_0<const TREE: bool>(descent, input, mut at, cx) -> MatchEnd {
//!     if Descent::sees(input, at, b"(") { at += 1 } else { return Err(at); }
//!     match parse_item_1::<TREE>(descent, input, at, cx) { .. }
//!     Ok(at)
//! }
//! ```
//!
//! Most methods here take `fail`, the statements that the emitted code runs on a mismatch. They are a `return` as
//! above, or a `break` out of an alternative that can be retried.

use std::collections::{HashSet, VecDeque};
use std::ops::Range;

use grammar_dsl::plan::{Branch, ByteSet, Class, Form, FormId, Graph, ParsePlan, Plan, Repetition, TagId};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Lifetime;

use crate::constants::{Shared, number};
use crate::effects::enter_and_leave;
use crate::rules;

/// A function of at most this many forms, counting those of the rules that it calls, is inlined and needs no check of
/// the depth.
const SMALL: usize = 24;

/// A set of bytes with more ranges than this is tested by a look-up table.
const MAX_RANGES: usize = 2;

/// A run of bytes from a set with more ranges than this is read byte by byte, and not eight at once.
const MAX_RUN_RANGES: usize = 4;

/// The state of emitting all parsing functions of one grammar.
struct Emitter<'a> {
    plan: &'a Plan,
    parsing: &'a ParsePlan,
    shared: Shared,
    /// For each form, how many others have it as a child.
    users: Vec<u32>,
    /// The forms that have become functions of their own.
    parts: HashSet<FormId>,
    /// The rules that need a function.
    called: HashSet<usize>,
    /// The names and bodies of those functions that have not been emitted yet.
    pending: VecDeque<(Ident, FormId)>,
    /// How many labels the current function has.
    labels: usize,
}

/// Emits the functions for `rules`, for the forms of plain `values`, and for all that those call. Returns the names of the
/// first, and the definitions of all functions and constants.
pub fn emit(plan: &Plan, rules: Range<usize>, values: &[FormId]) -> (Vec<Ident>, TokenStream) {
    let parsing = &plan.parsing;
    let bodies = parsing.rules.iter().map(|rule| rule.descent);
    let users = parsing.use_counts(bodies, |form| parsing.descent_children(form));
    let (shared, parts, called, pending) = Default::default();
    let mut emitter = Emitter { plan, parsing, shared, users, parts, called, pending, labels: 0 };
    let names = rules.map(|rule| emitter.require(rule)).collect();
    let mut items: TokenStream =
        values.iter().map(|&form| emitter.function(&value_name(form), form)).collect();
    while let Some((name, body)) = emitter.pending.pop_front() {
        items.extend(emitter.function(&name, body));
    }
    items.extend(emitter.shared.items);
    (names, items)
}

/// The name of the function that parses a plain value of an AST with `form`.
pub fn value_name(form: FormId) -> Ident {
    format_ident!("parse_value_{}_", form.0)
}

impl Emitter<'_> {
    /// The name of the function for `rule`, which is then sure to be emitted.
    fn require(&mut self, rule: usize) -> Ident {
        let name = format_ident!("parse_{}_{rule}", rules::ascii(&self.plan.rules[rule].name));
        if self.called.insert(rule) {
            self.pending.push_back((name.clone(), self.parsing.rules[rule].descent));
        }
        name
    }

    /// A function that parses `body`. Unless it is small, it hands over to the interpreter when calls nest too
    /// deeply.
    fn function(&mut self, name: &Ident, body: FormId) -> TokenStream {
        let outer_labels = std::mem::take(&mut self.labels);
        let steps = self.steps(body, &quote!(return Err(at);));
        self.labels = outer_labels;
        let (is_small, body) = (self.fits(body, &mut { SMALL }), number(body.0));
        let inline = is_small.then(|| quote!(#[cfg_attr(not(debug_assertions), inline(always))]));
        let hand_over = quote!(descent.interpret_instead(#body, TREE, input, at, cx));
        let flag_bits = number(self.plan.flag_bits);
        let depth =
            (!is_small).then(|| quote!(let Some(cx) = cx.deeper(#flag_bits) else { return #hand_over };));
        quote! {
            #inline
            fn #name<const TREE: bool>(descent: &mut Descent, input: &[u8], mut at: usize, cx: Context) -> MatchEnd {
                #depth
                #steps
                Ok(at)
            }
        }
    }

    /// Whether `form` and the rules that it calls have at most `forms_left` forms. It counts that number down.
    fn fits(&self, form: FormId, forms_left: &mut usize) -> bool {
        let Some(rest) = forms_left.checked_sub(1) else { return false };
        *forms_left = rest;
        if let Form::Call { rule, .. } = self.parsing[form] {
            return self.fits(self.parsing.rules[rule.index()].descent, forms_left);
        }
        self.parsing.descent_children(form).into_iter().all(|child| self.fits(child, forms_left))
    }

    /// A new label that is unique in the current function.
    fn label(&mut self, name: &str) -> Lifetime {
        self.labels += 1;
        Lifetime::new(&format!("'{name}_{}", self.labels), Span::call_site())
    }

    /// Emits `form` inline, or as a call if it has children and several users. That keeps the code for nested lists
    /// small.
    fn form(&mut self, form: FormId, fail: &TokenStream) -> TokenStream {
        let is_simple = |form: FormId| self.parsing.descent_children(form).is_empty();
        let is_one_step =
            is_simple(if let Form::Node { body, .. } = self.parsing[form] { body } else { form });
        if self.users[form.index()] < 2 || is_one_step {
            return self.steps(form, fail);
        }
        let name = format_ident!("parse_part_{}_", form.0);
        if self.parts.insert(form) {
            let function = self.function(&name, form);
            self.shared.items.extend(function);
        }
        call(&name, fail)
    }

    /// The statements that match `form` and advance `at`.
    fn steps(&mut self, form: FormId, fail: &TokenStream) -> TokenStream {
        match &self.parsing[form] {
            Form::Text(text) if text.is_empty() => quote!(),
            Form::Text(text) => {
                let (length, text) = (number(text.len() as u64), Literal::byte_string(text));
                quote!(if Descent::sees(input, at, #text) { at += #length } else { #fail })
            }
            Form::Class(class) => self.class(class, fail),
            Form::Newline => {
                quote!(if let Some(end) = descent.newline(input, at) { at = end } else { #fail })
            }
            &Form::Lexeme(lexeme) => {
                let lexeme = number(lexeme);
                quote!(if let Some(end) = descent.lexeme(#lexeme, input, at) { at = end } else { #fail })
            }
            &Form::Guard { on, off } => {
                let (on, off) = (number(on), number(off));
                quote!(if !cx.has(#on, #off) { #fail })
            }
            Form::Sequence(items) => items.iter().map(|&item| self.form(item, fail)).collect(),
            Form::Choice { tried, .. } => self.choice(tried, fail),
            Form::Repeat(rounds) => self.repeat(rounds, fail),
            Form::Call { closes_cycle: true, .. } => fail.clone(),
            Form::Call { rule, .. } => call(&self.require(rule.index()), fail),
            Form::Node { tag, body } => {
                let (tag, body) = (number(tag.0), self.form(*body, fail));
                quote!({ let node = descent.open::<TREE>(#tag, at); #body descent.close::<TREE>(node, at); })
            }
            Form::Effect { effect, body } => {
                let (enter, leave) = enter_and_leave(effect, &quote!(descent.environment));
                let body = self.form(*body, &quote!(#leave #fail));
                quote!({ #enter #body #leave })
            }
            Form::Bracket { bare, variants } => {
                let (bare, [plain, bracketed]) =
                    (number(*bare), variants.map(|variant| self.form(variant, fail)));
                quote!(if cx.needs_brackets(#bare) { #bracketed } else { #plain })
            }
            Form::LeftRecursion { seed, tails } => self.left_recursion(*seed, tails, fail),
        }
    }

    /// An expression that says whether the next byte is in `set`. At the end of the input, `peek` gives 256, which is
    /// in no set.
    fn next_in(&mut self, set: ByteSet) -> TokenStream {
        let ranges = set.ranges();
        if ranges.is_empty() {
            return quote!(false);
        }
        if ranges.len() <= MAX_RANGES {
            let (lows, highs): (Vec<_>, Vec<_>) =
                ranges.iter().map(|&(low, high)| (number(low), number(high))).unzip();
            return quote!(matches!(Descent::peek(input, at), #(#lows..=#highs)|*));
        }
        let members: Vec<u8> = (0..=u8::MAX).map(|byte| set.contains(byte).into()).chain([0]).collect();
        let members = Literal::byte_string(&members);
        let table =
            self.shared.name("BYTES_", &quote!(#members), |name| quote!(const #name: &[u8; 257] = #members;));
        quote!(#table[Descent::peek(input, at)] != 0)
    }

    /// An expression that says whether `form` might match at the next byte.
    fn can_start_with(&mut self, form: FormId) -> TokenStream {
        if self.parsing.can_be_empty(form) { quote!(true) } else { self.next_in(*self.parsing.first(form)) }
    }

    /// Matches one character of `class`: a single byte, or else a longer UTF-8 sequence.
    fn class(&mut self, class: &Class, fail: &TokenStream) -> TokenStream {
        let narrow = self.next_in(class.bytes);
        let ranges = class.wide.iter().map(|(low, high)| quote!((#low, #high)));
        let wide = (!class.wide.is_empty())
            .then(|| quote!(else if let Some(end) = Descent::wide(input, at, &[#(#ranges),*]) { at = end }));
        quote!(if #narrow { at += 1 } #wide else { #fail })
    }

    /// Emits a try of `form` that can be undone. The code runs `before`, matches the form, and then runs `matched`,
    /// which normally jumps away. Otherwise it restores `at` and the tree, and falls through. It runs `fail` only if
    /// descent has backtracked too much, and gives up.
    fn attempt(
        &mut self,
        before: &TokenStream,
        form: FormId,
        matched: &TokenStream,
        fail: &TokenStream,
    ) -> TokenStream {
        let label = self.label("attempt");
        let body = self.form(form, &quote!(break #label;));
        quote! {
            let mark = descent.mark::<TREE>(at);
            #label: { #before #body #matched }
            if !descent.back::<TREE>(mark, at) { #fail }
            at = mark.at;
        }
    }

    /// Emits code that takes the first alternative that matches. A failed alternative is only undone if a later one
    /// can start with the same byte, or can be empty.
    fn choice(&mut self, tried: &[Branch], fail: &TokenStream) -> TokenStream {
        let label = self.label("choice");
        let (mut branches, matched) = (TokenStream::new(), quote!(break #label;));
        for branch in tried {
            let can_start_with = self.can_start_with(branch.form);
            let body = if branch.may_backtrack {
                self.attempt(&quote!(), branch.form, &matched, fail)
            } else {
                let body = self.form(branch.form, fail);
                quote!(#body #matched)
            };
            branches.extend(quote!(if #can_start_with { #body }));
        }
        quote!(#label: { #branches #fail })
    }

    /// Emits a fast path for a repetition, which skips all following bytes of `set`. Each of those is a whole round.
    fn run(&mut self, set: ByteSet) -> TokenStream {
        let (ranges, is_next) = (set.ranges(), self.next_in(set));
        let one_by_one = quote!(while #is_next { at += 1; done += 1; });
        let pass = |length| quote!(let length = #length; at += length; done += length as u32;);
        if ranges.is_empty() {
            quote!()
        } else if set.bytes().all(|byte| byte.is_ascii_whitespace()) {
            // There is mostly one blank or none, which is hard to predict. So the first is skipped without a branch.
            [pass(quote!(usize::from(#is_next))), one_by_one].into_iter().collect()
        } else if ranges.len() <= MAX_RUN_RANGES && set.bytes().all(|byte| byte.is_ascii()) {
            let ranges = ranges.iter().map(|(low, high)| quote!((#low, #high)));
            pass(quote!(Descent::run(input, at, &[#(#ranges),*])))
        } else {
            one_by_one
        }
    }

    /// Emits a greedy loop. It ends at the maximum, at a round that fails, or at a round that matches nothing.
    fn repeat(&mut self, rounds: &Repetition, fail: &TokenStream) -> TokenStream {
        let (outer, label) = (self.label("repeat"), self.label("round"));
        let (min, max, can_start_with) =
            (number(rounds.min), number(rounds.max), self.can_start_with(rounds.body));
        let [bare_run, tree_run] = rounds.runs.map(|set| self.run(self.parsing.sets[set as usize]));
        let run = (rounds.max == u32::MAX).then(|| quote!(if TREE { #tree_run } else { #bare_run }));
        let is_full = (rounds.max != u32::MAX).then(|| quote!(done == #max ||));
        let idle = (self.parsing.can_be_empty(rounds.body))
            .then(|| quote!(if descent.is_idle::<TREE>(mark, at, #min > done) { break #outer; }));
        let round = self.attempt(&quote!(), rounds.body, &quote!(#idle done += 1; continue #label;), fail);
        let enough = (rounds.min > 0).then(|| quote!(if done < #min { #fail }));
        quote! {
            #outer: {
                let mut done = 0_u32;
                #label: loop {
                    #run
                    if #is_full !(#can_start_with) { break #label; }
                    #round
                    break #label;
                }
                #enough
            }
        }
    }

    /// Emits direct left recursion as a loop. For `sum ::= sum "+" n | n`, the `seed` is `n`, and `"+" n` is one of
    /// the `tails`. Before each tail, all that has matched so far becomes a node with the tail's tag, which numbers
    /// that recursive call in the grammar.
    fn left_recursion(&mut self, seed: FormId, tails: &[(TagId, FormId)], fail: &TokenStream) -> TokenStream {
        let (seed, label) = (self.form(seed, fail), self.label("grow"));
        let mut attempts = TokenStream::new();
        for &(tag, tail) in tails {
            let (tag, can_start_with) = (number(tag.0), self.can_start_with(tail));
            let wrap = quote!(descent.wrap::<TREE>(#tag, start, at););
            let attempt = self.attempt(&wrap, tail, &quote!(if at > mark.at { continue #label; }), fail);
            attempts.extend(quote!(if #can_start_with { #attempt }));
        }
        quote! {
            let start = descent.mark::<TREE>(at);
            #seed
            #label: loop { #attempts break #label; }
        }
    }
}

/// The statement that calls a parsing function, and runs `fail` if that fails.
fn call(function: &Ident, fail: &TokenStream) -> TokenStream {
    quote! {
        match #function::<TREE>(descent, input, at, cx) {
            Ok(end) => at = end,
            Err(end) => { at = end; #fail }
        }
    }
}
