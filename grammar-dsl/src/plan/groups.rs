//! Patterns for groups of operations and forms (the parts of rules for generation and for parsing) that a `match` often
//! treats alike.
//!
//! No `match` on an operation, a form or an effect has a wildcard arm, and CI checks that. A new kind then fails to
//! compile wherever it needs a decision, until it has been given an arm or added to one of these groups.

/// The operations that write text, and neither read nor change the context.
#[macro_export]
macro_rules! text_op {
    () => {
        Op::Text(_) | Op::Chars(_) | Op::Table(_) | Op::Run(_)
    };
}

/// The operations without children that depend on the context.
#[macro_export]
macro_rules! context_op {
    () => {
        Op::Newline | Op::Guard { .. } | Op::Name(_) | Op::Gap { .. }
    };
}

/// The operations that only say which of their children run, and how often.
#[macro_export]
macro_rules! control_op {
    () => {
        Op::Sequence(_) | Op::Choice(_) | Op::Repeat(_)
    };
}

/// The operations that run one child once.
#[macro_export]
macro_rules! wrapper_op {
    () => {
        Op::Call(_) | Op::Node { .. } | Op::Effect { .. } | Op::Bracket { .. } | Op::Tuned { .. }
    };
}

/// The forms without children.
#[macro_export]
macro_rules! leaf_form {
    () => {
        Form::Text(_) | Form::Class(_) | Form::Newline | Form::Lexeme(_) | Form::Guard { .. }
    };
}

/// The forms that match what any one of their children matches. `LeftRecursion` is here because `ParsePlan::children`
/// gives only its `seed`, but it can match more than that.
#[macro_export]
macro_rules! one_of_form {
    () => {
        Form::Choice { .. } | Form::Call { .. } | Form::Bracket { .. } | Form::LeftRecursion { .. }
    };
}

pub use {context_op, control_op, leaf_form, one_of_form, text_op, wrapper_op};
