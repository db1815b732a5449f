//! Builds the lexer's automaton from the lexer rules, and lists the tokens that it can give.
//!
//! Each lexer rule becomes a finite automaton, and `dfa` combines those. The rules that win in some state and are not
//! skipped are then grouped into tokens, and each token's index is its *kind*. Several rules give one token if they
//! count as it through `{as ...}`.
//!
//! `@lexer NAME QUOTED{as NAME} BLANK{skip}` has one token, `NAME`, with two rules.

use std::collections::{HashMap, HashSet};

use fixedbitset::FixedBitSet;

use super::dfa::{self, Dfa};
use crate::diagnostic::{Diagnostic, Report};
use crate::plan::Lexer;
use crate::purpose::Purpose;
use crate::regular::{Automaton, Builder, Checked};
use crate::syntax::{Expr, FIRST_MODE, Grammar, LexerRule, ModeChange, Name};

/// How often a rule may be inside itself in a token. The number is halved, down to 2, while that takes too many states.
const MOST_NESTING: usize = 8;

/// A set of modes is one `u64`.
const MAX_MODES: usize = 64;

/// A kind of token that parser rules can refer to.
pub struct Token {
    pub name: Name,
    /// The number by which the lexer reports this token, or `None` for the end of the input.
    pub kind: Option<u32>,
    /// The lexer rules that give this token.
    pub rules: Vec<TokenRule>,
    /// A bit for each mode in which the token can be met. It is filled in after the table has been built.
    pub modes: u64,
    /// A bit for each of the lexer's classes of characters that the token can start with.
    pub first: FixedBitSet,
}

impl Token {
    /// A token that has no lexer rules yet.
    pub fn new(name: Name, kind: Option<u32>) -> Self {
        Self { name, kind, rules: Vec::new(), modes: 0, first: FixedBitSet::new() }
    }
}

/// A lexer rule that gives a token.
pub struct TokenRule {
    pub rule: Name,
    /// The index of the mode that lists the rule.
    pub mode: usize,
    /// The commands that change the mode after the rule has matched.
    pub changes: Vec<Change>,
}

/// The lexer's automaton and its tokens.
pub struct Table<'a> {
    pub dfa: Dfa,
    /// The name of each mode, starting with the default one.
    pub modes: Vec<&'a str>,
    pub tokens: Vec<Token>,
    /// The classes of characters that skipped tokens can start with.
    pub skipped_first: FixedBitSet,
    /// How often a rule can be inside itself in this automaton.
    pub nesting: usize,
}

/// Builds the table from the lexer's `rules`, which are in the order of preference.
pub fn build<'a>(grammar: &Grammar, rules: &'a [LexerRule], report: &mut Report) -> Checked<Table<'a>> {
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
        // No state looks up the kind of a rule that never wins, so any kind will do for it.
        if rule.is_skipped || !winners.contains(&index) {
            kinds.push(Lexer::SKIPPED);
            continue;
        }
        let kind = *positions.entry(&rule.kind().text).or_insert_with(|| {
            tokens.push(Token::new(rule.kind().clone(), Some(tokens.len() as u32)));
            tokens.len() - 1
        });
        let mode = modes.iter().position(|&mode| mode == mode_of(rule)).unwrap_or(0);
        tokens[kind].rules.push(TokenRule { rule: rule.name.clone(), mode, changes });
        tokens[kind].first |= first_classes(&automata[index], &dfa);
        kinds.push(kind as u32);
    }
    let kind = |winner: Option<usize>| winner.map_or(Lexer::NO_TOKEN, |rule| kinds[rule]);
    dfa.lexer.kinds = dfa.winners.iter().map(|winners| winners.map(kind)).collect();
    let skipped = rules.iter().zip(&automata).filter(|(rule, _)| rule.is_skipped);
    let skipped_first = skipped.fold(FixedBitSet::new(), |all, (_, each)| &all | &first_classes(each, &dfa));
    Ok(Table { dfa, modes, tokens, skipped_first, nesting })
}

/// Builds the combined automaton. Also returns the automaton of each rule, and the rules whose nesting has been cut
/// off.
fn automata(
    grammar: &Grammar,
    rules: &[LexerRule],
    modes: &[Vec<usize>],
    nesting: usize,
) -> Checked<(Dfa, Vec<Automaton>, Vec<Name>)> {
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

/// A command that changes the lexer's stack of modes, with the mode as an index.
#[derive(Clone, Copy)]
pub enum Change {
    Push(u8),
    Set(u8),
    Pop,
}

/// Resolves the commands of `rule`. A skipped token must not have any, because the parser rules could not tell the mode
/// then.
fn changes(rule: &LexerRule, modes: &[&str]) -> Checked<Vec<Change>> {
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

/// The lexer's classes of characters that a text of `automaton` can start with.
fn first_classes(automaton: &Automaton, dfa: &Dfa) -> FixedBitSet {
    let first = automaton.first();
    (0..dfa.members.len()).filter(|&class| !dfa.members[class].intersect(&first).is_empty()).collect()
}
