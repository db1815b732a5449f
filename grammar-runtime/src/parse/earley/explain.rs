//! Finds where Earley's parser failed, and what it could have read there. That place is the first byte at which the
//! input stops being the start of a sentence.
//!
//! A normal run drops items that the next byte rules out, and notes only literals that matched in part. After a
//! mismatch, the last position is processed again with no items dropped, and every failed read is noted. With
//! `s ::= "a" ("b" | [0-9])`, the input `ax` gives offset 1, with `"b"` and `[0-9]`.

use std::collections::VecDeque;

use grammar_dsl::plan::{Class, Plan, RuleId};

use super::expected::{Expected, describe};
use super::states::Action;
use super::{Chart, Edge};

/// The most distinct misses that are kept.
const MAX_MISSES: usize = 1 << 12;

/// Where and why an input is not a sentence.
pub struct Explanation {
    pub at: usize,
    /// A description of each thing that could have stood there.
    pub expected: Vec<String>,
    /// A rule that an extension has replaced, and that is being matched at that place.
    pub replaced: Option<RuleId>,
}

/// What failed to match at the furthest position so far.
#[derive(Clone, Default)]
pub struct Misses {
    /// Whether to follow even the items that the next byte rules out, and to note every miss.
    pub is_explaining: bool,
    at: usize,
    expected: Vec<Expected>,
}

impl Misses {
    /// Notes a miss at `at`, unless there has been one further on.
    fn note(&mut self, at: usize, expected: impl FnOnce() -> Expected) {
        if at > self.at {
            self.expected.clear();
            self.at = at;
        }
        if at == self.at && self.expected.len() < MAX_MISSES {
            // An ambiguous grammar can miss the same text very often, which must not crowd out the others.
            let expected = expected();
            if !self.expected.contains(&expected) {
                self.expected.push(expected);
            }
        }
    }

    /// The end of `text`, if it stands at `at`. Otherwise the miss is that of the rest of `text`, from the first
    /// character that differs.
    #[inline]
    pub fn text(&mut self, text: &[u8], input: &[u8], at: usize) -> Option<usize> {
        let mut same = text.iter().zip(&input[at..]).take_while(|(a, b)| a == b).count();
        if same == text.len() {
            return Some(at + same);
        }
        while same > 0 && str::from_utf8(text).is_ok_and(|text| !text.is_char_boundary(same)) {
            same -= 1;
        }
        if same > 0 || self.is_explaining {
            self.note(at + same, || Expected::Text(text[same..].to_vec()));
        }
        None
    }

    /// Notes that the token called `name` is not at `at`.
    pub fn named(&mut self, name: &str, at: usize) {
        if self.is_explaining {
            self.note(at, || Expected::Named(name.to_owned()));
        }
    }

    /// Notes that no member of `class` is at `at`. Always returns `None`, as the result of the failed read.
    pub fn class(&mut self, class: &Class, at: usize) -> Option<usize> {
        if self.is_explaining {
            self.note(at, || Expected::Class(class.clone()));
        }
        None
    }
}

impl Chart {
    /// Explains the mismatch that the last run has found.
    pub fn explain(&mut self, plan: &Plan, input: &[u8]) -> Explanation {
        self.misses.is_explaining = true;
        let first_new_frame = self.frames.len() as u32;
        // If this reaches a limit, the misses that it has noted until then are still true.
        let _ = self.close_set(&plan.parsing, input);
        if self.returned.is_some() {
            self.misses.note(self.at, || Expected::End);
        }
        let Misses { at, expected, .. } = std::mem::take(&mut self.misses);
        let (at, expected) = if at < self.at { (self.at, Vec::new()) } else { (at, describe(&expected)) };
        Explanation { at, expected, replaced: self.replaced_rule(plan, first_new_frame) }
    }

    /// A replaced rule that ends, goes on or could start at the last position. The search begins at the frames of the
    /// items there, and goes outwards through their callers.
    fn replaced_rule(&self, plan: &Plan, first_new_frame: u32) -> Option<RuleId> {
        plan.parsing.rules.iter().any(|rule| rule.is_replaced).then_some(())?;
        let arrived = self.arrived.iter().map(|item| item.frame);
        let mut pending: VecDeque<u32> = arrived.chain(first_new_frame..self.frames.len() as u32).collect();
        let mut is_visited = vec![false; self.frames.len()];
        while let Some(frame) = pending.pop_front() {
            if std::mem::replace(&mut is_visited[frame as usize], true) {
                continue;
            }
            let mut edge = self.frames[frame as usize].callers;
            while let Some(&Edge { caller, older }) = self.edges.get(edge as usize) {
                if let Action::Call { tag: Some(tag), .. } = self.states.all[caller.state as usize].action
                    && let Some(rule) = plan[tag].rule
                    && plan.parsing.rules[rule.index()].is_replaced
                {
                    return Some(rule);
                }
                pending.push_back(caller.frame);
                edge = older;
            }
        }
        None
    }
}
