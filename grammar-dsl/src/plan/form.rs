//! The grammar as parsers see it.
//!
//! A *form* is to parsing what an [operation](super::Op) is to generation: one part of a rule, which refers to its
//! children by index. Forms have no weights and no name sets, and they include the alternatives that are never
//! generated. The crate's `parsing` module builds them.
//!
//! Two parsers run the forms. Earley's parser reads them as they were written, and defines the language. *Descent* is a
//! faster, recursive-descent parser that may miss a sentence. It runs rewritten forms, which are stored beside the
//! written ones: in `a ::= "x" | "x" "y"`, the choice has both alternatives as `written`, and only `"x" ("y" | "")` as
//! `tried`.

use nanoserde::{DeBin, SerBin};

use super::{ByteSet, Effect, FormId, Lexer, RuleId, Sites, TagId, leaf_form};

/// The forms of all rules, and what is known about each.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct ParsePlan {
    /// The rules, in the order of `Plan::rules`.
    pub rules: Vec<ParseRule>,
    /// The forms of all rules.
    pub forms: Vec<Form>,
    /// For each form, the bytes that it can start with.
    pub first_sets: Vec<FirstSet>,
    /// For each form, the values that it adds to the AST view. The list is empty if the grammar has no such view.
    pub ast_values: Vec<AstValues>,
    /// The sets of bytes that [`FirstSet::set`] and [`Repetition::runs`] refer to by index.
    pub sets: Vec<ByteSet>,
    /// Where nodes and lists stand in the rules.
    pub sites: Sites,
    /// The name after `@reader`, if an outside parser reads this grammar's inputs.
    pub reader: Option<String>,
    /// A rule that an extension has replaced, and that no form calls because it has become part of an automaton, as a
    /// lexer's fragment or a side of `a - b` does.
    pub replaced_fragment: Option<String>,
    /// The lexer, which matches each [`Form::Lexeme`].
    pub lexer: Lexer,
}

/// A rule, as parsers see it.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct ParseRule {
    /// The body as it was written.
    pub body: FormId,
    /// The body that descent runs, in which direct left recursion has become a loop.
    pub descent: FormId,
    /// The node and call with which parsing begins when this rule is the start.
    pub entry: FormId,
    /// Whether an extension has replaced the rule with `::=`, which is a likely cause when input is refused.
    pub is_replaced: bool,
}

/// A part of a rule. A variant that [`Op`](super::Op) has too means the same in both.
#[derive(Debug, Clone, SerBin, DeBin)]
#[expect(missing_docs, reason = "each variant's line explains its fields")]
#[repr(u8)]
pub enum Form {
    /// These bytes.
    Text(Vec<u8>),
    /// One character or byte.
    Class(Class),
    /// A line break and the current indentation.
    Newline,
    /// The text that the lexer matches for the entry of [`Lexer::lexemes`] with this index.
    Lexeme(u32),
    /// The empty text, if the flags of `on` are on and those of `off` are off.
    Guard { on: u64, off: u64 },
    /// Each item in turn.
    Sequence(Vec<FormId>),
    /// One of the alternatives in `written`. Descent takes the first of `tried` that matches, and never comes back to
    /// try another.
    Choice { written: Vec<FormId>, tried: Vec<Branch> },
    /// A body, some number of times.
    Repeat(Repetition),
    /// A rule's body. A call that `closes_cycle` is left-recursive, and descent fails there at once.
    Call { rule: RuleId, closes_cycle: bool },
    /// A node of the derivation tree. Its `tag` identifies this place in the grammar.
    Node { tag: TagId, body: FormId },
    /// A body in a changed context. No form assigns a name set: [`Sites::scopes_around`] has those.
    Effect { effect: Effect, body: FormId },
    /// The first of `variants` if `bare` has the bit of the precedence level that is demanded, and else the bracketed
    /// second.
    Bracket { bare: u32, variants: [FormId; 2] },
    /// A directly left-recursive rule as a loop: `seed`, and then any number of `tails`. Before each tail, all that has
    /// matched so far is wrapped in a node with that tail's tag.
    LeftRecursion { seed: FormId, tails: Vec<(TagId, FormId)> },
}

/// An alternative that descent tries if it can start with the next byte.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct Branch {
    /// The alternative.
    pub form: FormId,
    /// Whether a later alternative can start with the same byte or be empty, and so must be tried if this one fails.
    pub may_backtrack: bool,
}

/// A repetition.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct Repetition {
    /// What is repeated.
    pub body: FormId,
    /// The fewest times.
    pub min: u32,
    /// The most times, where `u32::MAX` means no limit.
    pub max: u32,
    /// The bytes that are a whole round by themselves, which descent can pass in a tight loop. Each number is an index
    /// in [`ParsePlan::sets`]: the first for parsing without a tree, and the second for parsing with one.
    pub runs: [u32; 2],
}

/// A set of characters and raw bytes.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct Class {
    /// The ASCII characters and raw bytes.
    pub bytes: ByteSet,
    /// Sorted, inclusive ranges of the characters beyond ASCII.
    pub wide: Vec<(u32, u32)>,
}

/// The FIRST set of a form. It may allow too much, but never too little.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct FirstSet {
    /// The index in [`ParsePlan::sets`] of the bytes that the form can start with.
    pub set: u32,
    /// Whether the form can match the empty text.
    pub empty: bool,
}

/// A summary of the values that a form gives to the enclosing field of the AST view.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, SerBin, DeBin)]
pub struct AstValues {
    /// A [bit](Self::bit) for each constructor that can be among the values, and [`Self::TEXT`] for any other value.
    pub kinds: u128,
    /// Whether the form always gives at least one value.
    pub always: bool,
    /// Whether the form can give more than one value.
    pub several: bool,
    /// Whether the form has labels, which give values to other fields.
    pub labels: bool,
}

impl AstValues {
    /// The number of bits for constructors.
    pub const KINDS: u32 = 127;
    /// Stands for any value but a constructor.
    pub const TEXT: u128 = 1 << Self::KINDS;

    /// The bit for the constructor with number `kind`. In a large grammar, several constructors share a bit.
    #[inline]
    pub fn bit(kind: u32) -> u128 {
        1 << (kind % Self::KINDS)
    }

    /// Whether the form always builds exactly one constructor, and gives nothing to any other field.
    #[inline]
    pub fn is_one_constructor(&self) -> bool {
        self.always && !self.several && !self.labels && self.kinds & Self::TEXT == 0
    }
}

impl ParsePlan {
    /// The bytes that `form` can start with.
    #[inline]
    pub fn first(&self, form: FormId) -> &ByteSet {
        &self.sets[self.first_sets[form.index()].set as usize]
    }

    /// Whether `form` can match the empty text.
    #[inline]
    pub fn can_be_empty(&self, form: FormId) -> bool {
        self.first_sets[form.index()].empty
    }

    /// Whether `form` may match where `next` is the next byte. `None` is the end of the input.
    #[inline]
    pub fn can_start_with(&self, form: FormId, next: Option<u8>) -> bool {
        self.can_be_empty(form) || next.is_some_and(|byte| self.first(form).contains(byte))
    }

    /// The direct children of `form` as it was written. The child of a call is the body of the called rule.
    pub fn children(&self, form: FormId) -> &[FormId] {
        match &self[form] {
            leaf_form!() => &[],
            Form::Sequence(items) | Form::Choice { written: items, .. } => items,
            Form::Bracket { variants, .. } => variants,
            Form::Call { rule, .. } => std::slice::from_ref(&self.rules[rule.index()].body),
            Form::Repeat(Repetition { body, .. })
            | Form::Node { body, .. }
            | Form::Effect { body, .. }
            | Form::LeftRecursion { seed: body, .. } => std::slice::from_ref(body),
        }
    }

    /// The direct children of `form` that descent runs. Here a call has none.
    pub fn descent_children(&self, form: FormId) -> Vec<FormId> {
        match &self[form] {
            Form::Choice { tried, .. } => tried.iter().map(|branch| branch.form).collect(),
            Form::LeftRecursion { seed, tails } => {
                [*seed].into_iter().chain(tails.iter().map(|tail| tail.1)).collect()
            }
            leaf_form!() | Form::Call { .. } => Vec::new(),
            Form::Sequence(_)
            | Form::Repeat(_)
            | Form::Node { .. }
            | Form::Effect { .. }
            | Form::Bracket { .. } => self.children(form).to_vec(),
        }
    }

    pub(crate) fn add(&mut self, form: Form) -> FormId {
        self.forms.push(form);
        FormId(self.forms.len() as u32 - 1)
    }
}
