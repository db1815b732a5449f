//! Computes the lookahead of descent, the recursive-descent parser.
//!
//! A fixed point finds the bytes that each form (part of a rule) can start with, and bounds on its length. Descent
//! never goes back into a choice that has matched, so each choice is sorted to try first what can match most. An
//! alternative is also marked if a later one may match where it fails.
//!
//! `"<" | "<=" | "x"` is tried as `"<="`, `"<"`, `"x"`. Only `"<="` needs backtracking.
//!
//! A second pass finds the bytes that a repetition can pass in a tight loop. In `([a-z] | "%" hex)*` those are the
//! letters, because each is a whole round by itself.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::plan::{ByteSet, Class, FirstSet, Form, FormId, Graph, ParsePlan, Role, one_of_form};

/// How many forms deep the search for single-byte rounds goes.
const RUN_DEPTH: usize = 8;

/// The first bytes of a form, and estimates of its length. A class and a whole token each count as 1, and `u64::MAX`
/// means unbounded.
#[derive(Clone, Copy, PartialEq)]
struct Extent {
    first: ByteSet,
    shortest: u64,
    longest: u64,
}

/// Fills in `ParsePlan::first_sets`, sorts the alternatives that descent tries, and sets their `may_backtrack`.
pub fn order_alternatives(parsing: &mut ParsePlan) {
    let unknown = Extent { first: ByteSet::default(), shortest: u64::MAX, longest: u64::MAX };
    let extents = parsing.fixed_point(unknown, |form, known| extent(parsing, form, known));
    let mut positions = HashMap::new();
    for extent in &extents {
        let set = intern(extent.first, &mut parsing.sets, &mut positions);
        parsing.first_sets.push(FirstSet { set, empty: extent.shortest == 0 });
    }
    // Alternatives that can be empty come last, and otherwise the longer come first.
    let priority = |form: FormId| {
        let extent = extents[form.index()];
        (extent.shortest == 0, Reverse((extent.longest, extent.shortest)))
    };
    for form in &mut parsing.forms {
        if let Form::Choice { tried, .. } = form {
            tried.sort_by_key(|branch| priority(branch.form));
            let mut later = ByteSet::default();
            let mut later_is_empty = false;
            for branch in tried.iter_mut().rev() {
                let extent = extents[branch.form.index()];
                branch.may_backtrack = later_is_empty || !(later & extent.first).is_empty();
                later = later | extent.first;
                later_is_empty |= extent.shortest == 0;
            }
        } else if let Form::LeftRecursion { tails, .. } = form {
            tails.sort_by_key(|&(_, tail)| priority(tail));
        }
    }
}

/// The extent of `form`, given those that are `known` for its children.
fn extent(parsing: &ParsePlan, form: FormId, known: &[Extent]) -> Extent {
    let nothing = Extent { first: ByteSet::default(), shortest: 0, longest: 0 };
    let children = parsing.children(form).iter().map(|child| known[child.index()]);
    match &parsing[form] {
        Form::Text(text) => {
            let length = text.len() as u64;
            Extent { first: text.first().copied().into_iter().collect(), shortest: length, longest: length }
        }
        Form::Class(class) => Extent { first: first_bytes(class), shortest: 1, longest: 1 },
        Form::Newline => Extent { first: ByteSet::from_iter(*b"\n"), shortest: 1, longest: u64::MAX },
        Form::Lexeme(lexeme) => {
            let lexeme = &parsing.lexer.lexemes[*lexeme as usize];
            let longest = matches!(lexeme.role, Role::Token(_)).into();
            Extent { first: lexeme.first, shortest: (!lexeme.can_be_empty).into(), longest }
        }
        Form::Guard { .. } => nothing,
        Form::Sequence(_) => children.fold(nothing, |before, item| Extent {
            first: if before.shortest == 0 { before.first | item.first } else { before.first },
            shortest: before.shortest.saturating_add(item.shortest),
            longest: before.longest.saturating_add(item.longest),
        }),
        Form::Repeat(rounds) => {
            let body = known[rounds.body.index()];
            let most = if rounds.max == u32::MAX { u64::MAX } else { rounds.max.into() };
            let shortest = body.shortest.saturating_mul(rounds.min.into());
            Extent { shortest, longest: body.longest.saturating_mul(most), ..body }
        }
        one_of_form!() | Form::Node { .. } | Form::Effect { .. } => {
            children.fold(Extent { shortest: u64::MAX, ..nothing }, |any, child| Extent {
                first: any.first | child.first,
                shortest: any.shortest.min(child.shortest),
                longest: any.longest.max(child.longest),
            })
        }
    }
}

fn first_bytes(class: &Class) -> ByteSet {
    class.bytes | class.wide.iter().copied().flat_map(ByteSet::leading).collect()
}

/// The index of `set` in `sets`, where it is added if it is new.
fn intern(set: ByteSet, sets: &mut Vec<ByteSet>, positions: &mut HashMap<ByteSet, u32>) -> u32 {
    *positions.entry(set).or_insert_with(|| {
        sets.push(set);
        sets.len() as u32 - 1
    })
}

/// Fills in `Repetition::runs`, the bytes that descent can pass in a tight loop. A repetition with a maximum gets none.
pub fn find_runs(parsing: &mut ParsePlan) {
    let mut positions = parsing.sets.iter().copied().zip(0..).collect();
    for form in parsing.ids() {
        let Form::Repeat(mut rounds) = parsing[form] else { continue };
        let depth = if rounds.max == u32::MAX { RUN_DEPTH } else { 0 };
        let sets = [false, true].map(|with_tree| one_byte_rounds(parsing, rounds.body, with_tree, depth));
        rounds.runs = sets.map(|set| intern(set, &mut parsing.sets, &mut positions));
        parsing.forms[form.index()] = Form::Repeat(rounds);
    }
}

/// The bytes at which descent into `form` reads that one byte, and does nothing else. With a tree, making a node counts
/// as something else. The search goes at most `depth` forms deep.
fn one_byte_rounds(parsing: &ParsePlan, form: FormId, with_tree: bool, depth: usize) -> ByteSet {
    let inside = |form| one_byte_rounds(parsing, form, with_tree, depth - 1);
    match &parsing[form] {
        _ if depth == 0 => ByteSet::default(),
        Form::Text(text) if text.len() == 1 => *parsing.first(form),
        Form::Class(class) => class.bytes,
        Form::Node { body, .. } if !with_tree => inside(*body),
        Form::Call { rule, closes_cycle: false } => inside(parsing.rules[rule.index()].descent),
        Form::Choice { tried, .. } => {
            // A byte belongs to the first alternative that can start with it.
            let (mut whole, mut taken) = (ByteSet::default(), ByteSet::default());
            for branch in tried.iter().take_while(|branch| !parsing.can_be_empty(branch.form)) {
                let open = *parsing.first(branch.form) & !taken;
                if !open.is_empty() {
                    whole = whole | inside(branch.form) & open;
                }
                taken = taken | open;
            }
            whole
        }
        Form::Text(_)
        | Form::Newline
        | Form::Lexeme(_)
        | Form::Guard { .. }
        | Form::Sequence(_)
        | Form::Repeat(_)
        | Form::Call { .. }
        | Form::Node { .. }
        | Form::Effect { .. }
        | Form::Bracket { .. }
        | Form::LeftRecursion { .. } => ByteSet::default(),
    }
}
