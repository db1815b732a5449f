//! Builds the lexer from its rules, and lists the tokens that parser rules can refer to.
//!
//! The rules that are not skipped are grouped into tokens, and each token's index is its *kind*. Several rules give one
//! token if they count as it through `{as ...}`. `@lexer NAME QUOTED{as NAME} BLANK{skip}` has one token, `NAME`, with
//! two rules.

use std::cmp::Reverse;
use std::collections::HashMap;

use fixedbitset::FixedBitSet;

use super::automaton::{self, Built};
use crate::charset::CharSet;
use crate::diagnostic::{Diagnostic, Report};
use crate::plan::{self, ByteSet, Change, DEAD, Dfa, Gives, Lexer, StateId};
use crate::regular::{Checked, Rules};
use crate::syntax::{FIRST_MODE, Kind, LexerRule, ModeChange, Name, Rule};

/// A mode's number is one byte, and some numbers have another meaning.
const MAX_MODES: usize = 250;

/// A bit for each of the lexer's classes of characters.
pub type Classes = FixedBitSet;

/// A token that parser rules can refer to.
#[derive(Clone)]
pub struct Token {
    pub name: Name,
    /// The number by which the lexer reports this token, or `None` for the end of the input.
    pub kind: Option<u32>,
    /// Whether the token is written directly behind the one before it.
    pub is_immediate: bool,
    /// The classes of characters that the token can start with.
    pub first: Classes,
    /// The modes in which the token can begin.
    pub modes: Vec<u8>,
    /// Whether the token can be the empty text, which only a contextual lexer allows.
    pub can_be_empty: bool,
}

impl Token {
    /// The token for the end of the input.
    pub fn end(name: Name) -> Self {
        Self {
            name,
            kind: None,
            is_immediate: false,
            first: Classes::new(),
            modes: vec![0],
            can_be_empty: true,
        }
    }
}

/// The lexer, with the facts about it that are only needed while the grammar is compiled.
pub struct Table {
    pub lexer: Lexer,
    pub dfa: Dfa,
    /// The characters of each class.
    pub members: Vec<CharSet>,
    /// The name of each of the lexer's rules.
    pub names: Vec<Name>,
    pub tokens: Vec<Token>,
    /// The classes of characters that skipped text can start with.
    pub skipped_first: Classes,
}

/// Builds the table from the `listed` lexer rules. `rules` has their definitions.
pub fn build(
    rules: &Rules,
    listed: &[LexerRule],
    is_contextual: bool,
    report: &mut Report,
) -> Checked<Table> {
    let mut listed: Vec<_> = listed.iter().collect();
    // Among equally long matches, tree-sitter prefers an immediate token, and any token to white space.
    listed.sort_by_key(|rule| {
        (Reverse(rule.priority), is_contextual && !rule.is_immediate, is_contextual && rule.is_skipped)
    });
    let modes = mode_names(&listed)?;
    let definitions: Vec<_> = listed.iter().map(|rule| rules[rule.name.text.as_str()]).collect();
    let Built { mut lexer, starts, members } = automaton::build(rules, &definitions, report)?;
    (lexer.modes, lexer.is_contextual) = (vec![Vec::new(); modes.len()], is_contextual);

    let (mut kinds, mut kind_names) = (HashMap::new(), Vec::new());
    for ((rule, start), index) in listed.iter().zip(starts).zip(0..) {
        let gives = match (rule.is_more, rule.is_skipped) {
            (true, _) => Gives::More,
            (false, true) => Gives::Skipped,
            (false, false) => {
                let kind = *kinds.entry(&rule.kind().text).or_insert_with(|| {
                    kind_names.push(rule.kind().clone());
                    lexer.kinds.push(Vec::new());
                    kind_names.len() - 1
                });
                lexer.kinds[kind].push(index);
                Gives::Token(kind as u32)
            }
        };
        lexer.modes[modes.iter().position(|&mode| mode == mode_of(rule)).unwrap_or(0)].push(index);
        let LexerRule { priority, is_immediate, is_lookahead, .. } = **rule;
        let is_conditional = rule.is_conditional || is_lookahead;
        if !is_contextual && (is_lookahead || rule.is_word || rule.is_reserved) {
            let message = "`lookahead`, `word` and `reserved` need a contextual lexer";
            return Err(Diagnostic::error(rule.name.span, message, "add `@contextual_lexer`"));
        }
        if is_contextual && (rule.is_more || rule.mode.is_some() || !rule.changes.is_empty()) {
            let message = "a contextual lexer has no modes, and no `more`";
            return Err(Diagnostic::error(
                rule.name.span,
                message,
                "the parser rules decide which tokens are read",
            ));
        }
        let is_literal = definitions[index as usize].sole_item().is_some_and(|item| item.literal().is_some());
        let (changes, rivals) = (changes(rule, &modes)?, Vec::new());
        lexer.rules.push(plan::LexerRule {
            start,
            gives,
            changes,
            priority,
            is_conditional,
            is_immediate,
            is_lookahead,
            is_literal,
            rivals,
        });
    }
    let names = listed.iter().map(|rule| rule.name.clone()).collect();
    let (tokens, skipped_first) = Default::default();
    let mut table = Table { lexer, dfa: Dfa::default(), members, names, tokens, skipped_first };
    table.add_keywords(&listed, &definitions);
    table.tokens = kind_names.into_iter().zip(0..).map(|(name, kind)| table.token(name, kind)).collect();
    let before_tokens = |&rule: &u32| !matches!(table.lexer.rule(rule).gives, Gives::Token(_));
    let before_tokens: Vec<_> = (0..listed.len() as u32).filter(before_tokens).collect();
    table.skipped_first = table.first_classes(&before_tokens);
    Ok(table)
}

fn mode_of(rule: &LexerRule) -> &str {
    rule.mode.as_deref().unwrap_or(FIRST_MODE)
}

/// The name of each mode, starting with the default one.
fn mode_names<'a>(rules: &[&'a LexerRule]) -> Checked<Vec<&'a str>> {
    let mut modes = vec![FIRST_MODE];
    for rule in rules {
        if !modes.contains(&mode_of(rule)) {
            modes.push(mode_of(rule));
        }
        if modes.len() > MAX_MODES {
            let hint = format!("the limit is {MAX_MODES}");
            return Err(Diagnostic::error(rule.name.span, "the lexer has too many modes", hint));
        }
    }
    Ok(modes)
}

/// Resolves the commands of `rule` that change the mode.
fn changes(rule: &LexerRule, modes: &[&str]) -> Checked<Vec<Change>> {
    let number = |name: &Name| {
        let undefined = || {
            let hint = format!("give it a token, as in `@lexer {}: TOKEN`", name.text);
            Diagnostic::error(name.span, format!("undefined lexer mode `{}`", name.text), hint)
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

impl Table {
    pub fn start(&mut self, rules: &[u32]) -> StateId {
        self.dfa.start(&self.lexer, rules)
    }

    pub fn step(&mut self, state: StateId, class: u32) -> StateId {
        self.dfa.step(&self.lexer, state, class)
    }

    pub fn step_char(&mut self, state: StateId, character: char) -> StateId {
        self.step(state, self.lexer.class_of(character.into()))
    }

    /// The rule that has matched in `state`, within the input.
    pub fn winner(&self, state: StateId) -> Option<&plan::LexerRule> {
        self.dfa.winner(state, false).map(|rule| self.lexer.rule(rule))
    }

    /// The classes with which the lexer can read on from `state`.
    pub fn live_classes(&mut self, state: StateId) -> Classes {
        (0..self.lexer.classes)
            .filter(|&class| self.step(state, class) != DEAD)
            .map(|class| class as usize)
            .collect()
    }

    /// The bytes that the characters of these classes start with.
    pub fn first_bytes(&self, classes: &Classes) -> ByteSet {
        let ranges = classes.ones().flat_map(|class| self.members[class].ranges());
        let leading: ByteSet = ranges.copied().flat_map(ByteSet::leading).collect();
        // The lexer reads a byte that is not UTF-8 as the replacement character.
        let takes_any = classes.contains(self.lexer.class_of(char::REPLACEMENT_CHARACTER.into()) as usize);
        leading | (0x80..=0xFF).filter(|_| takes_any).collect()
    }

    fn first_classes(&mut self, rules: &[u32]) -> Classes {
        let mut first = Classes::new();
        for &rule in rules {
            let start = self.start(&[rule]);
            first |= self.live_classes(start);
        }
        first
    }

    /// The token of this `kind`. In each mode it begins with one of its own rules, or with a `more` rule that can lead
    /// to one.
    fn token(&mut self, name: Name, kind: u32) -> Token {
        let (lexer, own) = (&self.lexer, self.lexer.kinds[kind as usize].clone());
        let (mut rules, mut modes) = (own.clone(), Vec::new());
        loop {
            let known = (rules.len(), modes.len());
            let has_rule =
                |&mode: &u8| lexer.modes[usize::from(mode)].iter().any(|rule| rules.contains(rule));
            modes = (0..lexer.modes.len() as u8).filter(has_rule).collect();
            for (mode, members) in (0..).zip(&lexer.modes) {
                let leads_there = |rule: &plan::LexerRule| match rule.changes.last() {
                    Some(Change::Push(next) | Change::Set(next)) => modes.contains(next),
                    Some(Change::Pop) => true,
                    None => modes.contains(&mode),
                };
                for &index in members.iter().filter(|&&index| lexer.rule(index).gives == Gives::More) {
                    if leads_there(lexer.rule(index)) && !rules.contains(&index) {
                        rules.push(index);
                    }
                }
            }
            if known == (rules.len(), modes.len()) {
                break;
            }
        }
        let is_immediate = own.iter().all(|&rule| lexer.rule(rule).is_immediate);
        let is_lookahead = own.iter().any(|&rule| lexer.rule(rule).is_lookahead);
        // An ordinary lexer only takes an empty match that changes its mode, because any other would repeat forever.
        let may_be_empty = |&rule: &u32| lexer.is_contextual || !lexer.rule(rule).changes.is_empty();
        let start = self.start(&own.iter().copied().filter(may_be_empty).collect::<Vec<_>>());
        let can_be_empty = is_lookahead || self.winner(start).is_some();
        Token { name, kind: Some(kind), is_immediate, first: self.first_classes(&rules), modes, can_be_empty }
    }

    /// Makes the `word` rule a rival of each *keyword*, which is a rule of plain texts that the word matches too. So
    /// `iffy` is never `if` and `fy`. The `reserved` rules become rivals of the word.
    fn add_keywords(&mut self, listed: &[&LexerRule], definitions: &[&Rule]) {
        let Some(word) = listed.iter().position(|rule| rule.is_word) else { return };
        let start = self.start(&[word as u32]);
        for (index, definition) in definitions.iter().enumerate().filter(|&(index, _)| index != word) {
            let is_keyword = definition.parts().all(|part| match &part.kind {
                Kind::Text(text) => {
                    let end = text.chars().fold(start, |state, each| self.step_char(state, each));
                    self.winner(end).is_some()
                }
                kind => matches!(kind, Kind::Group(_)),
            });
            if is_keyword && listed[index].priority == listed[word].priority && !listed[index].is_immediate {
                self.lexer.rules[index].rivals.push(word as u32);
            }
            if listed[index].is_reserved {
                self.lexer.rules[word].rivals.push(index as u32);
            }
        }
    }
}
