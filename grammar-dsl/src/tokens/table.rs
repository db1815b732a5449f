//! Builds the lexer's automaton from its rules, and lists the tokens that it can give.

use std::collections::{HashMap, HashSet};

use fixedbitset::FixedBitSet;

use super::dfa::{self, Dfa};

use crate::diagnostic::{Diagnostic, Report};
use crate::plan::Lexer;
use crate::purpose::Purpose;
use crate::regular::{Automaton, Builder};
use crate::syntax::{Expr, FIRST_MODE, Grammar, LexerRule, ModeChange, Name};

/// How deeply a token may nest, unless that takes too many states.
const MOST_NESTING: usize = 8;

const MAX_MODES: usize = 64;

pub struct Token {
    pub name: Name,
    /// The end of the input has none.
    pub kind: Option<u32>,
    pub spellings: Vec<Spelling>,
    /// A bit for each mode in which it is met, and for each class that it can start with.
    pub modes: u64,
    pub first: FixedBitSet,
}

/// A lexer rule that gives a token.
pub struct Spelling {
    pub rule: Name,
    pub mode: usize,
    pub changes: Vec<Change>,
}

pub struct Table<'a> {
    pub dfa: Dfa,
    pub modes: Vec<&'a str>,
    pub tokens: Vec<Token>,
    /// The classes that skipped tokens start with.
    pub skipped_first: FixedBitSet,
    pub nesting: usize,
}

pub fn build<'a>(
    grammar: &Grammar,
    rules: &'a [LexerRule],
    report: &mut Report,
) -> Result<Table<'a>, Diagnostic> {
    let mut modes = vec![FIRST_MODE];
    let mode_of = |rule: &'a LexerRule| rule.mode.as_deref().unwrap_or(FIRST_MODE);
    for rule in rules {
        if !modes.contains(&mode_of(rule)) {
            modes.push(mode_of(rule));
        }
        if modes.len() > MAX_MODES {
            return Err(Diagnostic::error(rule.name.span, "the lexer has too many modes", "the limit is 64"));
        }
    }
    let members = |mode: &&str| (0..rules.len()).filter(|&rule| mode_of(&rules[rule]) == *mode).collect();
    let members: Vec<Vec<usize>> = modes.iter().map(members).collect();
    let mut nesting = MOST_NESTING;
    let (mut dfa, automata, cut_off) = loop {
        match automata(grammar, rules, &members, nesting) {
            Err(_) if nesting > 2 => nesting /= 2,
            built => break built?,
        }
    };
    for name in cut_off {
        let message = format!("`{}` is only read and written up to {nesting} deep inside itself", name.text);
        report.warning(name.span, message, "the lexer is a finite automaton; use `*` where that will do");
    }

    let winners: HashSet<usize> = dfa.winners.iter().flatten().flatten().copied().collect();
    let (mut tokens, mut positions, mut kinds) = (Vec::<Token>::new(), HashMap::new(), Vec::new());
    for (index, rule) in rules.iter().enumerate() {
        let changes = changes(rule, &modes)?;
        if rule.is_skipped || !winners.contains(&index) {
            kinds.push(Lexer::SKIPPED);
            continue;
        }
        let kind = *positions.entry(&rule.kind().text).or_insert_with(|| {
            let (name, kind) = (rule.kind().clone(), Some(tokens.len() as u32));
            tokens.push(Token { name, kind, spellings: Vec::new(), modes: 0, first: FixedBitSet::new() });
            tokens.len() - 1
        });
        let mode = modes.iter().position(|&mode| mode == mode_of(rule)).unwrap_or(0);
        tokens[kind].spellings.push(Spelling { rule: rule.name.clone(), mode, changes });
        tokens[kind].first |= first_classes(&automata[index], &dfa);
        kinds.push(kind as u32);
    }
    let kind = |winner: Option<usize>| winner.map_or(Lexer::NO_TOKEN, |rule| kinds[rule]);
    dfa.lexer.kinds = dfa.winners.iter().map(|winners| winners.map(kind)).collect();
    let skipped = rules.iter().zip(&automata).filter(|(rule, _)| rule.is_skipped);
    let skipped_first = skipped.fold(FixedBitSet::new(), |all, (_, each)| &all | &first_classes(each, &dfa));
    Ok(Table { dfa, modes, tokens, skipped_first, nesting })
}

/// Also gives the rules whose nesting has been cut off.
fn automata(
    grammar: &Grammar,
    rules: &[LexerRule],
    modes: &[Vec<usize>],
    nesting: usize,
) -> Result<(Dfa, Vec<Automaton>, Vec<Name>), Diagnostic> {
    let (by_name, mut automata, mut cut_off) = (grammar.by_name(), Vec::new(), Vec::<Name>::new());
    for LexerRule { name, .. } in rules {
        let mut builder = Builder::new(&by_name, Purpose::Parsing, name.span, Some(nesting));
        automata.push(builder.build(&Expr::call(&name.text, name.span))?);
        let new = builder.cut_off.filter(|rule| cut_off.iter().all(|other| other.text != rule.name.text));
        cut_off.extend(new.map(|rule| rule.name.clone()));
    }
    let message = format!("the lexer needs more than {} states", dfa::MAX_STATES);
    let too_large = || Diagnostic::error(rules[0].name.span, message, "simplify the tokens that overlap");
    Ok((dfa::build(&automata, modes).ok_or_else(too_large)?, automata, cut_off))
}

#[derive(Clone, Copy)]
pub enum Change {
    Push(u8),
    Set(u8),
    Pop,
}

fn changes(rule: &LexerRule, modes: &[&str]) -> Result<Vec<Change>, Diagnostic> {
    if rule.is_skipped && !rule.changes.is_empty() {
        let message = format!(
            "lexer modes that a skipped token changes are not supported, as `{}` does",
            rule.name.text
        );
        return Err(Diagnostic::error(rule.name.span, message, "write what is skipped as one rule"));
    }
    let number = |name: &Name| {
        let undefined = || {
            Diagnostic::error(name.span, format!("undefined lexer mode `{}`", name.text), "give it a rule")
        };
        modes.iter().position(|&mode| mode == name.text).map(|mode| mode as u8).ok_or_else(undefined)
    };
    let change = |change: &ModeChange| match change {
        ModeChange::Push(mode) => number(mode).map(Change::Push),
        ModeChange::Set(mode) => number(mode).map(Change::Set),
        ModeChange::Pop => Ok(Change::Pop),
    };
    rule.changes.iter().map(change).collect()
}

fn first_classes(automaton: &Automaton, dfa: &Dfa) -> FixedBitSet {
    let first = automaton.first();
    (0..dfa.members.len()).filter(|&class| !dfa.members[class].intersect(&first).is_empty()).collect()
}
