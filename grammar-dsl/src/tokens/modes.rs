//! Finds the lexer modes in which each token can be met.
//!
//! The parsers have no stack of modes at run time, so the modes must follow from the parser rules. This module
//! interprets those rules abstractly: it maps the set of mode stacks before an item to the set after it. A token
//! applies its `push`, `pop` and `mode` commands. The results for each rule and stack are kept, and recomputed until
//! none changes.
//!
//! ```text
//! @lexer OPEN{push Tag}
//! @lexer Tag: TEXT CLOSE{pop}
//! tag ::= OPEN TEXT CLOSE
//! ```
//!
//! `OPEN` is met in the default mode, and `TEXT` and `CLOSE` in `Tag`. It is an error if a token can be met in a mode
//! that has no rule for it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::table::{Change, Token, TokenRule};
use crate::diagnostic::Diagnostic;
use crate::regular::{Checked, Rules};
use crate::syntax::{Alternative, Expr, Grammar, Kind, Name};

/// Deeper stacks of modes are not followed. They are taken to repeat what the shallower ones show.
const MAX_DEPTH: usize = 5;
/// After this much work, the grammar is rejected as having too many combinations of modes.
const MAX_STEPS: usize = 5_000_000;

/// The lexer's stack of mode numbers. The last is the current mode.
type Stack = Vec<u8>;
/// All stacks that are possible at one place.
type Stacks = BTreeSet<Stack>;

/// The state of the analysis.
struct Walk<'a> {
    rules: Rules<'a>,
    /// The index in `all` of each token, by name.
    tokens: HashMap<&'a str, usize>,
    all: &'a [Token],
    /// The name of each mode.
    mode_names: &'a [&'a str],
    /// For a rule and a stack with which it is called, the stacks with which it can end.
    exits: BTreeMap<(&'a str, Stack), Stacks>,
    /// The result so far: for each token, a bit for each mode in which it has been met.
    modes: Vec<u64>,
    steps: usize,
}

/// For each token, a bit for each mode in which `start` leads to it. `mode_names` has the name of each mode.
pub fn find(grammar: &Grammar, start: &Name, tokens: &[Token], mode_names: &[&str]) -> Checked<Vec<u64>> {
    let mut walk = Walk {
        rules: grammar.by_name(),
        tokens: tokens.iter().enumerate().map(|(index, token)| (token.name.text.as_str(), index)).collect(),
        all: tokens,
        mode_names,
        exits: BTreeMap::from([((start.text.as_str(), vec![0]), Stacks::new())]),
        modes: vec![0; tokens.len()],
        steps: 0,
    };
    loop {
        let before = walk.exits.clone();
        for (name, stack) in before.keys() {
            let Some(rule) = walk.rules.get(name) else { continue };
            let exits = walk.alternatives(&rule.alternatives, &Stacks::from([stack.clone()]))?;
            walk.exits.insert((name, stack.clone()), exits);
        }
        if walk.exits == before {
            return Ok(walk.modes);
        }
    }
}

impl<'a> Walk<'a> {
    /// The stacks that are possible after one of `alternatives`.
    fn alternatives(&mut self, alternatives: &'a [Alternative], before: &Stacks) -> Checked<Stacks> {
        let mut after = Stacks::new();
        for Alternative { items, .. } in alternatives {
            after.extend(items.iter().try_fold(before.clone(), |stacks, item| self.item(item, stacks))?);
        }
        Ok(after)
    }

    /// The stacks that are possible after `expr`, given the `stacks` before it.
    fn item(&mut self, expr: &'a Expr, mut stacks: Stacks) -> Checked<Stacks> {
        self.steps += 1 + stacks.len();
        if self.steps > MAX_STEPS {
            let names = self.mode_names.join(", ");
            let message = format!("the lexer modes {names} are not supported: they nest in too many ways");
            return Err(Diagnostic::error(expr.span, message, "choose a start that needs fewer of them"));
        }
        match &expr.kind {
            Kind::Call(name) => stacks.into_iter().try_fold(Stacks::new(), |mut all, stack| {
                match self.tokens.get(name.text.as_str()) {
                    Some(&token) => all.extend(self.token(token, name, &stack)?),
                    None => all.extend(self.exits.entry((&name.text, stack)).or_default().iter().cloned()),
                }
                Ok(all)
            }),
            Kind::Group(alternatives) => self.alternatives(alternatives, &stacks),
            Kind::Repeat(repeat) => {
                let mut all = if repeat.min == 0 { stacks.clone() } else { Stacks::new() };
                let mut seen = Stacks::new();
                while !stacks.is_empty() {
                    stacks = self.item(&repeat.body, stacks)?;
                    all.extend(stacks.iter().cloned());
                    stacks.retain(|stack| repeat.max != Some(1) && seen.insert(stack.clone()));
                    if let Some(separator) = &repeat.separator {
                        stacks = self.item(separator, stacks)?;
                    }
                }
                Ok(all)
            }
            _ => expr.children().into_iter().try_fold(stacks, |stacks, inner| self.item(inner, stacks)),
        }
    }

    /// Notes that the token with index `token` is met with `stack`, and returns the stacks that its commands can leave.
    fn token(&mut self, token: usize, name: &Name, stack: &Stack) -> Checked<Vec<Stack>> {
        let mode = stack.last().copied().map_or(0, usize::from);
        self.modes[token] |= 1 << mode;
        let token = &self.all[token];
        if token.kind.is_none() {
            return Ok(vec![stack.clone()]);
        }
        let mut rules = token.rules.iter().filter(|rule| rule.mode == mode).peekable();
        if rules.peek().is_none() {
            let mode = self.mode_names[mode];
            let message = format!(
                "the lexer mode `{mode}` is not supported: it can be on here, and never gives `{}`",
                name.text
            );
            let hint = "modes are supported where the parser rules alone decide which one is on";
            return Err(Diagnostic::error(name.span, message, hint));
        }
        let apply = |rule: &TokenRule| rule.changes.iter().copied().try_fold(stack.clone(), changed);
        Ok(rules.filter_map(apply).collect())
    }
}

/// Applies one command. Returns `None` if the stack becomes empty or too deep to follow.
fn changed(mut stack: Stack, change: Change) -> Option<Stack> {
    match change {
        Change::Push(mode) => stack.push(mode),
        Change::Set(mode) => *stack.last_mut()? = mode,
        Change::Pop => _ = stack.pop(),
    }
    (1..=MAX_DEPTH).contains(&stack.len()).then_some(stack)
}
