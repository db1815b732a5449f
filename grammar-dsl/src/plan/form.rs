//! The grammar as parsers see it: without odds and name sets, and with what is never generated.

use nanoserde::{DeBin, SerBin};

use super::{ByteSet, Effect, FormId, Lexer, RuleId, Sites, TagId, leaf_form};

/// The forms of all rules, and what is known about each.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct ParsePlan {
    /// The rules, in the order of `Plan::rules`.
    pub rules: Vec<ParseRule>,
    /// The forms.
    pub forms: Vec<Form>,
    /// For each form, how it can start.
    pub first_sets: Vec<FirstSet>,
    /// For each form, what it adds to the AST view. Empty without one.
    pub ast_values: Vec<AstValues>,
    /// The sets that openings and runs refer to.
    pub sets: Vec<ByteSet>,
    /// Where nodes and lists stand in the rules.
    pub sites: Sites,
    /// The name after `@reader`.
    pub reader: Option<String>,
    /// What reads the lexemes.
    pub lexer: Lexer,
}

/// A nonterminal.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct ParseRule {
    /// What it was written as.
    pub body: FormId,
    /// What descent runs: the same, with direct left recursion as a loop.
    pub descent: FormId,
    /// The call that starts an input from it.
    pub entry: FormId,
}

/// A part of a rule. Those that [`Op`](super::Op) has too mean the same.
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
    /// What the lexer finds for the lexeme with this number.
    Lexeme(u32),
    /// Nothing, with the flags of `on` on and those of `off` off.
    Guard { on: u64, off: u64 },
    /// Each item in turn.
    Sequence(Vec<FormId>),
    /// One of `written`. Descent takes the first of `tried` that matches, and never comes back.
    Choice { written: Vec<FormId>, tried: Vec<Branch> },
    /// A body, some number of times.
    Repeat(Repetition),
    /// A rule's body. Descent fails at one that `closes_cycle` without having read anything.
    Call { rule: RuleId, closes_cycle: bool },
    /// A node of the derivation tree.
    Node { tag: TagId, body: FormId },
    /// A body in a changed context. No form assigns a name set, because parsing ignores those.
    Effect { effect: Effect, body: FormId },
    /// The first of `variants` if the demanded level's bit is in `bare`, and else the bracketed second.
    Bracket { bare: u32, variants: [FormId; 2] },
    /// `seed`, and then any number of tails. Before each, all so far becomes a node with its tag.
    LeftRecursion { seed: FormId, tails: Vec<(TagId, FormId)> },
}

/// An alternative that descent tries if the next byte can open it.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct Branch {
    /// The alternative.
    pub form: FormId,
    /// Whether a later one can start the same way, and so is tried if this one fails.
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
    /// The set of bytes that are a whole round each: without a tree, and with one.
    pub runs: [u32; 2],
}

/// A set of characters and raw bytes.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct Class {
    /// Those of one byte.
    pub bytes: ByteSet,
    /// Sorted, inclusive ranges of the characters beyond ASCII.
    pub wide: Vec<(u32, u32)>,
}

/// How a form can start. It may allow too much, but never too little.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct FirstSet {
    /// The set of its first bytes.
    pub set: u32,
    /// Whether it can match no bytes at all.
    pub empty: bool,
}

/// The values that a form gives to the field around it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, SerBin, DeBin)]
pub struct AstValues {
    /// A [bit](Self::bit) for each constructor that can be among them, and [`Self::TEXT`].
    pub kinds: u128,
    /// Whether it always gives one.
    pub always: bool,
    /// Whether it can give several.
    pub several: bool,
    /// Whether it has labels, which give values to other fields.
    pub labels: bool,
}

impl AstValues {
    /// Stands for any value but a constructor.
    pub const TEXT: u128 = 1 << 127;

    /// In a large grammar, constructors share bits.
    #[inline]
    pub fn bit(kind: u32) -> u128 {
        1 << (kind % 127)
    }

    /// Whether it builds exactly one constructor, and touches nothing else.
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

    /// Whether `form` can match no bytes.
    #[inline]
    pub fn can_be_empty(&self, form: FormId) -> bool {
        self.first_sets[form.index()].empty
    }

    /// Whether `form` can match where `next` is the next byte.
    #[inline]
    pub fn can_start_with(&self, form: FormId, next: Option<u8>) -> bool {
        self.can_be_empty(form) || next.is_some_and(|byte| self.first(form).contains(byte))
    }

    /// The forms directly in `form` as it was written, the body of a called rule included.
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

    /// The forms directly in `form` that descent runs, short of other rules.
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
