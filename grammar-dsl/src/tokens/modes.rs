//! Finds the modes in which the lexer meets each token, by following its stack through the rules.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::table::{Change, Token};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Alternative, Expr, Grammar, Kind, Name, Rule};

/// Deeper stacks are not followed. They repeat what the lower ones show.
const MAX_DEPTH: usize = 5;
const MAX_STEPS: usize = 5_000_000;

type Stack = Vec<u8>;
type Stacks = BTreeSet<Stack>;

struct Walk<'a> {
    rules: HashMap<&'a str, &'a Rule>,
    tokens: HashMap<&'a str, usize>,
    all: &'a [Token],
    names: &'a [&'a str],
    /// How each rule can leave the stack that it starts with.
    exits: BTreeMap<(&'a str, Stack), Stacks>,
    modes: Vec<u64>,
    steps: usize,
}

/// For each token, a bit for each mode in which the start leads to it.
pub fn find(
    grammar: &Grammar,
    start: &Name,
    tokens: &[Token],
    names: &[&str],
) -> Result<Vec<u64>, Diagnostic> {
    let mut walk = Walk {
        rules: grammar.by_name(),
        tokens: tokens.iter().enumerate().map(|(index, token)| (token.name.text.as_str(), index)).collect(),
        all: tokens,
        names,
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
    fn alternatives(
        &mut self,
        alternatives: &'a [Alternative],
        before: &Stacks,
    ) -> Result<Stacks, Diagnostic> {
        let mut after = Stacks::new();
        for alternative in alternatives {
            after.extend(
                alternative.items.iter().try_fold(before.clone(), |stacks, item| self.item(item, stacks))?,
            );
        }
        Ok(after)
    }

    fn item(&mut self, expr: &'a Expr, mut stacks: Stacks) -> Result<Stacks, Diagnostic> {
        self.steps += 1 + stacks.len();
        if self.steps > MAX_STEPS {
            let message = format!(
                "the lexer modes {} are not supported: they nest in too many ways",
                self.names.join(", ")
            );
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
                    stacks = repeat
                        .separator
                        .iter()
                        .try_fold(stacks, |stacks, separator| self.item(separator, stacks))?;
                }
                Ok(all)
            }
            _ => expr.children().into_iter().try_fold(stacks, |stacks, inner| self.item(inner, stacks)),
        }
    }

    fn token(&mut self, token: usize, name: &Name, stack: &Stack) -> Result<Vec<Stack>, Diagnostic> {
        let mode = stack.last().copied().map_or(0, usize::from);
        self.modes[token] |= 1 << mode;
        let token = &self.all[token];
        if token.kind.is_none() {
            return Ok(vec![stack.clone()]);
        }
        let mut spellings = token.spellings.iter().filter(|spelling| spelling.mode == mode).peekable();
        if spellings.peek().is_none() {
            let mode = self.names[mode];
            let message = format!(
                "the lexer mode `{mode}` is not supported: it can be on here, and never gives `{}`",
                name.text
            );
            let hint = "modes are supported where the parser rules alone decide which one is on";
            return Err(Diagnostic::error(name.span, message, hint));
        }
        Ok(spellings
            .filter_map(|spelling| spelling.changes.iter().copied().try_fold(stack.clone(), changed))
            .collect())
    }
}

fn changed(mut stack: Stack, change: Change) -> Option<Stack> {
    match change {
        Change::Push(mode) => stack.push(mode),
        Change::Set(mode) => *stack.last_mut()? = mode,
        Change::Pop => _ = stack.pop(),
    }
    (1..=MAX_DEPTH).contains(&stack.len()).then_some(stack)
}
