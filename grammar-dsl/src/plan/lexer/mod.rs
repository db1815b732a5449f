//! The lexer as parsers run it, for a grammar with `@lexer` or `@separator`. The crate's `tokens` module builds it.
//!
//! Parsers work on bytes, and ask a [`Scanner`] whether a *lexeme* stands at some position: a token of a certain kind,
//! the skipped text between tokens, a word boundary or the end of the input. With the tokens `"if"` and
//! `NAME ::= [a-z]+`, the lexeme `NAME` matches all of `iffy`. The lexeme `"if"` does not match there, because the
//! longest match is a `NAME`.
//!
//! The plan holds a nondeterministic automaton, whose size is that of the lexer rules. It reads *classes*, which are
//! sets of characters that no rule tells apart. `dfa` makes it deterministic on demand, and `scanner` runs it.

mod dfa;
mod scanner;

use nanoserde::{DeBin, SerBin};

use super::{ByteSet, RuleId};
pub(crate) use dfa::{DEAD, Dfa, StateId};
pub use scanner::{Scanner, ScannerPool};

/// The lexer rules and the lexemes. Without `@lexer`, there are no rules.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Lexer {
    /// The class of each ASCII character.
    pub(crate) ascii_classes: Vec<u32>,
    /// The first code point and the class of each interval of characters that share a class, in ascending order.
    pub(crate) intervals: Vec<(u32, u32)>,
    /// The number of classes.
    pub(crate) classes: u32,
    /// The sets of classes that transitions read.
    pub(crate) class_sets: Vec<Vec<u32>>,
    /// For each state of the automaton, its transitions in the order of preference.
    pub(crate) transitions: Vec<Vec<Transition>>,
    /// The rules, in the order of preference.
    pub(crate) rules: Vec<LexerRule>,
    /// The indices in `rules` for each mode. The lexer starts in mode 0.
    pub(crate) modes: Vec<Vec<u32>>,
    /// For each kind of token, the indices of the rules that give it.
    pub(crate) kinds: Vec<Vec<u32>>,
    /// Whether only the tokens that the parser expects compete at each place, as in tree-sitter.
    pub is_contextual: bool,
    /// The lexemes that [`Form::Lexeme`](super::Form::Lexeme) refers to by index.
    pub lexemes: Vec<Lexeme>,
    /// For each rule that is a token or the separator, the lexeme that its text must match. Edits are checked with it.
    pub of_rule: Vec<Option<u32>>,
    /// The rules whose text can be split into tokens in advance, because it begins in mode 0 and only the text decides
    /// the modes. The list is empty if there is only one mode.
    pub(crate) exact_starts: Vec<RuleId>,
    /// Whether the rules, as they are written, can generate tokens that run into each other.
    pub tokens_can_merge: bool,
    /// Scanners for those who have none of their own.
    pub scanners: ScannerPool,
}

/// A step of the nondeterministic automaton. Each `to` is a state.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub enum Transition {
    /// Reads a character of an entry of `Lexer::class_sets`.
    Read { set: u32, to: u32 },
    /// Reads nothing. With `is_lazy`, it is part of the decision whether a lazy repetition goes on.
    Free { to: u32, is_lazy: bool },
    /// Reads nothing, and can only be taken at the end of the input.
    AtEnd { to: u32 },
    /// Matches the rule that begins at the state `start`.
    Call { start: u32, to: u32 },
    /// Ends a rule.
    Return,
}

/// One entry of a `@lexer` list.
#[derive(Debug, Clone, SerBin, DeBin)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent")]
pub struct LexerRule {
    /// The state in which the rule begins.
    pub start: u32,
    pub gives: Gives,
    /// The commands that change the mode after the rule has matched.
    pub changes: Vec<Change>,
    /// Once a rule has matched, those of a lower priority stop, even if they could match more.
    pub priority: i32,
    /// Whether the rule competes only where its own token is asked for.
    pub is_conditional: bool,
    /// Whether nothing may be skipped directly before the rule.
    pub is_immediate: bool,
    /// Whether the token is empty, and stands where the rule matches.
    pub is_lookahead: bool,
    /// Whether the rule is one quoted text.
    pub is_literal: bool,
    /// In a contextual lexer, the rules that compete wherever this one does.
    pub rivals: Vec<u32>,
}

/// What becomes of the text that a lexer rule has matched.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
pub enum Gives {
    /// It is a token of this kind.
    Token(u32),
    Skipped,
    /// It is the beginning of the next token.
    More,
}

/// A command that changes the lexer's stack of modes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
pub enum Change {
    Push(u8),
    /// Replaces the top of the stack.
    Set(u8),
    Pop,
}

/// Applies `changes` to a stack whose last entry is the current mode. Returns `None` if no mode is left.
pub(crate) fn change_modes(stack: &mut Vec<u8>, changes: &[Change]) -> Option<()> {
    for &change in changes {
        match change {
            Change::Push(mode) => stack.push(mode),
            Change::Set(mode) => *stack.last_mut()? = mode,
            Change::Pop => _ = stack.pop(),
        }
        stack.last()?;
    }
    Some(())
}

/// Something that a parser asks the lexer to match.
#[derive(Debug, Clone, PartialEq, SerBin, DeBin)]
pub struct Lexeme {
    /// What the lexeme matches.
    pub role: Role,
    /// For a token, the modes in which it can begin.
    pub(crate) modes: Vec<u8>,
    /// The bytes that the lexeme can start with.
    pub first: ByteSet,
    /// Whether the lexeme can match the empty text.
    pub can_be_empty: bool,
    /// The lexeme's name in error messages.
    pub name: String,
}

/// What a lexeme matches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub enum Role {
    /// The longest match, if that is a token of this kind.
    Token(u32),
    /// All skipped tokens that follow, which may be none.
    Skipped,
    /// The empty text, anywhere but in the middle of a word.
    WordBreak,
    /// The empty text, at the end of the input.
    End,
}

impl Lexer {
    /// Whether the grammar has a lexer at all.
    pub fn has_rules(&self) -> bool {
        !self.rules.is_empty()
    }

    /// The class and the length in bytes of the first character. A byte that is not UTF-8 counts as U+FFFD, as it does
    /// for ANTLR and tree-sitter, so an old comment in Latin-1 does no harm.
    fn class_at(&self, text: &[u8]) -> Option<(u32, usize)> {
        if let Some(&class) = self.ascii_classes.get(usize::from(*text.first()?)) {
            return Some((class, 1));
        }
        let chunk = text[..text.len().min(4)].utf8_chunks().next()?;
        let first = chunk.valid().chars().next().map(|first| (first, first.len_utf8()));
        let (first, length) = first.unwrap_or((char::REPLACEMENT_CHARACTER, chunk.invalid().len()));
        Some((self.class_of(first.into()), length))
    }

    pub(crate) fn class_of(&self, code: u32) -> u32 {
        self.intervals[self.intervals.partition_point(|&(start, _)| start <= code) - 1].1
    }

    pub(crate) fn rule(&self, rule: u32) -> &LexerRule {
        &self.rules[rule as usize]
    }

    /// The rules that compete in `mode`. A conditional rule is among them only if it gives what is `wanted`, or could
    /// begin that.
    pub(crate) fn rules_in(&self, mode: u8, wanted: Option<Gives>) -> Vec<u32> {
        let competes = |rule: &LexerRule| {
            !rule.is_conditional || wanted.is_some_and(|wanted| [wanted, Gives::More].contains(&rule.gives))
        };
        self.modes[usize::from(mode)].iter().copied().filter(|&rule| competes(self.rule(rule))).collect()
    }

    pub(crate) fn skipped_rules(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.rules).filter(|(_, rule)| rule.gives == Gives::Skipped).map(|(index, _)| index)
    }

    /// Whether the lexeme is a token that a conditional rule gives. A contextual lexer does not pick those.
    pub fn is_conditional(&self, lexeme: u32) -> bool {
        self.has_rule(lexeme, |rule| rule.is_conditional)
    }

    /// Whether the lexeme is a token before which nothing may be skipped.
    pub fn is_immediate(&self, lexeme: u32) -> bool {
        self.has_rule(lexeme, |rule| rule.is_immediate)
    }

    /// Whether the lexeme is the word of a contextual lexer, or a keyword.
    pub fn is_wordlike(&self, lexeme: u32) -> bool {
        self.has_rule(lexeme, |rule| !rule.rivals.is_empty())
    }

    fn has_rule(&self, lexeme: u32, test: impl Fn(&LexerRule) -> bool) -> bool {
        let Role::Token(kind) = self.lexemes[lexeme as usize].role else { return false };
        self.kinds[kind as usize].iter().any(|&rule| test(self.rule(rule)))
    }

    /// The `rules` and their rivals, in the order of preference.
    pub(crate) fn with_rivals(&self, rules: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut all = Vec::from_iter(rules);
        let rivals: Vec<_> = all.iter().flat_map(|&rule| &self.rule(rule).rivals).copied().collect();
        all.extend(rivals);
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The index of `lexeme`, which is added if it is new.
    pub(crate) fn intern(&mut self, lexeme: Lexeme) -> u32 {
        let known = self.lexemes.iter().position(|other| *other == lexeme);
        known.unwrap_or_else(|| {
            self.lexemes.push(lexeme);
            self.lexemes.len() - 1
        }) as u32
    }
}
