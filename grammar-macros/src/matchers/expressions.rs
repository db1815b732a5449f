//! Turns a pattern into an expression that says whether it has matched. A part that can match in several ways gets what
//! follows it as a *continuation*, which it calls for each.
//!
//! In the emitted code, `matching` is the runtime's handle, `cx` holds the flags, and `changed` has those that an effect
//! has set or cleared. `field` is the field that a function inherits, and `later` has a bit for each field that its
//! continuation can take from. In outline, `Return ::= "return" (" " value:expr)?` becomes:
//!
//! ```text
//! matching.is(RETURN) && matching.emit(&[Step::Text(b"return")]) && {
//!     let mark = matching.mark();
//!     matching.sees(0, EXPR) && matching.emit(&[Step::Text(b" ")]) && matching.child(0, ..) && matching.is_complete()
//!         || matching.back(&mark) || matching.is_complete()
//! }
//! ```

use grammar_dsl::plan::FormId;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::pattern::{FieldIndex, INHERITED, Pattern, Shape, Step, Take};
use crate::constants::number;
use crate::{effects, parsers};

/// The flags in force, as the emitted code has them.
#[derive(Clone)]
struct Flags {
    variable: Ident,
    /// Those that effects of the current function have set or cleared.
    changed: u64,
}

/// What must match after a pattern.
#[derive(Clone)]
struct Continuation {
    /// An expression, or `None` if nothing follows in this function.
    code: Option<TokenStream>,
    /// The fields that it can take from in this function.
    fields: u64,
    /// Whether it ends with the continuation of the function's caller.
    returns: bool,
}

impl Continuation {
    const NONE: Self = Self { code: None, fields: 0, returns: false };

    /// The expression for `test`, and then this.
    fn after(&self, test: &TokenStream) -> TokenStream {
        let code = self.code.iter();
        quote!(#test #(&& #code)*)
    }

    fn expression(&self) -> TokenStream {
        self.code.clone().unwrap_or_else(|| quote!(true))
    }

    /// An expression for the mask of the fields that this can take from, together with `more`.
    fn mask(&self, more: u64) -> TokenStream {
        let fields = self.fields | more;
        let named = number(fields & !(1 << INHERITED));
        let inherited = (fields >> INHERITED != 0).then(|| quote!(| 1 << field));
        let later = self.returns.then(|| quote!(| later));
        quote!(#named #inherited #later)
    }
}

#[derive(Default)]
pub struct Emitter {
    /// The forms that the expressions parse plain values with.
    pub values: Vec<FormId>,
    /// How many variables the current function has.
    variables: usize,
}

pub fn part_name(index: usize) -> Ident {
    format_ident!("match_part_{index}_")
}

fn field_index(field: FieldIndex) -> TokenStream {
    let index = number(field);
    if field == INHERITED { quote!(field) } else { quote!(#index) }
}

impl Emitter {
    /// The body of the function that matches `pattern`.
    pub fn body(&mut self, pattern: &Pattern) -> TokenStream {
        self.variables = 0;
        let caller = Continuation { code: Some(quote!(next(matching))), fields: 0, returns: true };
        let next = if pattern.is_deterministic() { Continuation::NONE } else { caller };
        self.pattern(pattern, &Flags { variable: format_ident!("cx"), changed: 0 }, &next)
    }

    /// A new variable. None is shadowed, because a continuation's code stands inside the code of what precedes it.
    fn variable(&mut self, name: &str) -> Ident {
        self.variables += 1;
        format_ident!("{name}_{}", self.variables)
    }

    /// An expression that matches `pattern` and then `next`.
    fn pattern(&mut self, pattern: &Pattern, flags: &Flags, next: &Continuation) -> TokenStream {
        if pattern.is_deterministic() && next.code.is_some() {
            return next.after(&self.pattern(pattern, flags, &Continuation::NONE));
        }
        let (cx, changed) = (&flags.variable, number(flags.changed));
        match &pattern.shape {
            Shape::Steps(steps) => {
                let steps = steps.iter().map(step);
                quote!(matching.emit(&[#(#steps),*]))
            }
            &Shape::Guard { on, off } => {
                let [on, off] = [on, off].map(number);
                quote!(#cx.has(#on, #off))
            }
            &Shape::Take(field, take) => next.after(&self.take(field, take, flags)),
            Shape::Sequence(items) => {
                let prepend = |next: Continuation, item: &Pattern| Continuation {
                    code: Some(self.pattern(item, flags, &next)),
                    fields: next.fields | item.summary.fields,
                    ..next
                };
                items.iter().rev().fold(next.clone(), prepend).expression()
            }
            Shape::Choice(alternatives) => self.choice(alternatives, flags, next),
            Shape::Repeat { body, min, max } => self.repeat(body, [*min, *max], flags, next),
            Shape::Advancing(body) => {
                let before = self.variable("before");
                let code = Some(next.after(&quote!(matching.progress() > #before)));
                let body = self.pattern(body, flags, &Continuation { code, ..*next });
                quote!(({ let #before = matching.progress(); #body }))
            }
            Shape::Flags(effect, body) => {
                let inside =
                    Flags { variable: self.variable("cx"), changed: flags.changed | effect.changed_flags() };
                let (body, variable) = (self.pattern(body, &inside, next), &inside.variable);
                let value = effects::flags_inside(effect, cx);
                quote!(({ let #variable = #value; #body }))
            }
            Shape::Bracket { bare, variants } => {
                let (definition, next) = self.shared(next);
                let [plain, bracketed] =
                    variants.each_ref().map(|variant| self.pattern(variant, flags, &next));
                let bare = number(*bare);
                quote!(({ #definition if #cx.needs_brackets(#bare) { #bracketed } else { #plain } }))
            }
            Shape::Constructor(kind, body) => {
                let end = Continuation { code: Some(quote!(matching.is_complete())), ..Continuation::NONE };
                let (kind, body) = (number(*kind), self.pattern(body, flags, &end));
                quote!(matching.is(#kind) && #body)
            }
            &Shape::Call(index, field) => {
                let (name, field, later) = (part_name(index), field_index(field), next.mask(0));
                let next = next.code.as_ref().map(|code| quote!(#later, &|matching| #code));
                quote!(#name(matching, #cx, changed | #changed, #field, #next))
            }
            Shape::Interpreted => {
                let tests = lookahead(pattern);
                quote!(#(#tests &&)* matching.give_up())
            }
        }
    }

    fn take(&mut self, field: FieldIndex, take: Take, flags: &Flags) -> TokenStream {
        let (field, cx, changed) = (field_index(field), &flags.variable, number(flags.changed));
        match take {
            Take::Child { kinds, form } => {
                let (kinds, form) = (Literal::u128_unsuffixed(kinds), number(form.0));
                quote!(matching.child(#field, #kinds, #form, #cx, changed | #changed))
            }
            Take::Bare(kind) => {
                let kind = number(kind);
                quote!(matching.bare_child(#field, #kind))
            }
            Take::Parsed { converter, form } => {
                self.values.push(form);
                let (converter, parse) = (format_ident!("{converter:?}"), parsers::value_name(form));
                let form = number(form.0);
                quote!(matching.parsed(#field, Converter::#converter, #form, #parse::<true>, #cx))
            }
            Take::Constant(tag) => {
                let tag = number(tag.0);
                quote!(matching.constant(#field, #tag))
            }
        }
    }

    /// Makes `next` a closure, so that its code is emitted once for several uses. Returns the closure's definition, and
    /// the continuation that calls it.
    fn shared(&mut self, next: &Continuation) -> (TokenStream, Continuation) {
        let Some(code) = &next.code else { return (quote!(), next.clone()) };
        let name = self.variable("next");
        let call = Continuation { code: Some(quote!(#name(matching))), ..*next };
        (quote!(let #name = |matching: &mut Matching| #code;), call)
    }

    /// Tries each alternative in turn. One is skipped if it needs a value that is not there, or if it would leave a value
    /// that nothing can take.
    fn choice(&mut self, alternatives: &[Pattern], flags: &Flags, next: &Continuation) -> TokenStream {
        if alternatives.is_empty() {
            return quote!(false);
        }
        let ((definition, next), mark) = (self.shared(next), self.variable("mark"));
        let all_fields = alternatives.iter().fold(0, |all, each| all | each.summary.fields);
        let mut attempt = |alternative: &Pattern| {
            let mut tests = lookahead(alternative);
            if next.code.is_some() && all_fields & !(alternative.summary.fields | next.fields) != 0 {
                let later = next.mask(alternative.summary.fields);
                tests.push(quote!(matching.can_finish(#later)));
            }
            let body = self.pattern(alternative, flags, &next);
            quote!(#(#tests &&)* (#body || matching.back(&#mark)))
        };
        let attempts = alternatives.iter().map(&mut attempt);
        quote!(({ #definition let #mark = matching.mark(); #(#attempts)||* }))
    }

    fn repeat(
        &mut self,
        body: &Pattern,
        counts: [u32; 2],
        flags: &Flags,
        next: &Continuation,
    ) -> TokenStream {
        let ([min, max], after) = (counts.map(number), next.expression());
        let later = if next.code.is_some() { next.mask(0) } else { quote!(!0) };
        if body.is_deterministic() {
            let body = self.pattern(body, flags, &Continuation::NONE);
            return quote!(matching.repeat(#min..=#max, &|matching| #body, #later, &|matching| #after));
        }
        let again = self.variable("again");
        let round = Continuation {
            code: Some(quote!(#again(matching))),
            fields: next.fields | body.summary.fields,
            ..*next
        };
        let body = self.pattern(body, flags, &round);
        quote!(matching.recurse(#min..=#max, &|matching, #again| #body, #later, &|matching| #after))
    }
}

/// Tests without effects that must hold if `pattern` is to match.
fn lookahead(Pattern { summary, .. }: &Pattern) -> Vec<TokenStream> {
    let own = (summary.kinds != u128::MAX).then(|| Literal::u128_unsuffixed(summary.kinds));
    let values = summary.lookahead.iter().map(|&(field, kinds)| {
        let (field, kinds) = (field_index(field), Literal::u128_unsuffixed(kinds));
        quote!(matching.sees(#field, #kinds))
    });
    own.map(|kinds| quote!(matching.is_among(#kinds))).into_iter().chain(values).collect()
}

fn step(step: &Step) -> TokenStream {
    match step {
        Step::Text(text) => {
            let text = Literal::byte_string(text);
            quote!(Step::Text(#text))
        }
        Step::Write(FormId(form)) => quote!(Step::Write(FormId(#form))),
        Step::Leave => quote!(Step::Leave),
        Step::Open(tag) => {
            let tag = number(tag.0);
            quote!(Step::Open(TagId(#tag)))
        }
        Step::Close => quote!(Step::Close),
    }
}
