//! Checks that a lexer would split a tree's text into the tokens that the tree has.
//!
//! Generation and edits work on characters, so they can put two tokens side by side that merge. If the keyword `let`
//! is directly followed by the name `x`, a lexer reads the one name `letx`. Such a tree must be rejected.

use std::ops::Range;

use grammar_dsl::plan::{Plan, Role, RuleId};

use crate::Tree;
use crate::tree::Record;

impl Tree {
    /// Whether the tree passes [`tokens_lex_back`]. That is always so for a grammar without a lexer or a separator.
    #[inline]
    pub(crate) fn lexes_back(&self) -> bool {
        self.plan.parsing.lexer.lexemes.is_empty() || tokens_lex_back(&self.plan, &self.text, &self.records)
    }

    /// Whether the tree lexes back, and has no more [doubtful tokens](Self::doubtful_tokens) than the `parent` from
    /// which an edit has made it.
    #[inline]
    pub(crate) fn lexes_as_well_as(&self, parent: &Self) -> bool {
        let adds_doubt =
            || Some(self.doubtful_tokens()).is_some_and(|own| own > 0 && own > parent.doubtful_tokens());
        self.lexes_back() && !(self.plan.parsing.lexer.is_contextual && adds_doubt())
    }

    /// The ranges before, between and behind the tokens, for a grammar with a lexer.
    pub(crate) fn skipped_ranges(&self) -> Vec<Range<usize>> {
        let (mut ranges, mut previous_end) = (Vec::new(), 0);
        for (_, _, token) in tokens(&self.plan, &self.records) {
            ranges.push(std::mem::replace(&mut previous_end, token.end)..token.start);
        }
        ranges.push(previous_end..self.text.len());
        ranges
    }

    /// For a contextual lexer, the number of tokens that are the start of a longer operator or a comment. The two `>`
    /// that end `A<B<C>>` are right, and the two `+` in `a++b` are not, but only a parser can tell.
    fn doubtful_tokens(&self) -> usize {
        let lexer = &self.plan.parsing.lexer;
        lexer.scanners.with(|scanner| {
            scanner.restart(lexer, &self.text, |_| false);
            let tokens = tokens(&self.plan, &self.records);
            tokens
                .filter(|(_, _, range)| scanner.may_read_on(lexer, &self.text, range.start, range.end))
                .count()
        })
    }
}

/// Whether the lexer finds each token among `records` (a tree's nodes) at its place in `text`, with only skipped text
/// before it.
///
/// In a grammar with `@separator`, this checks that no empty separator stands in the middle of a word, unless the
/// separator's own rule can be empty.
pub fn tokens_lex_back(plan: &Plan, text: &[u8], records: &[Record]) -> bool {
    let (lexer, mut previous_end) = (&plan.parsing.lexer, 0);
    let root = records.first().and_then(|record| plan[record.tag].rule);
    lexer.scanners.with(|scanner| {
        scanner.restart(lexer, text, |rule| Some(rule) == root);
        tokens(plan, records).all(|(rule, lexeme, Range { start, end })| {
            if lexer.lexemes[lexeme as usize].role == Role::WordBreak {
                let is_excused = start < end || plan.size(plan[rule].body).shortest == 0;
                return is_excused || scanner.ends(lexer, lexeme, text, start).contains(&end);
            }
            let gap = std::mem::replace(&mut previous_end, end)..start;
            let must_touch = lexer.is_contextual && lexer.is_immediate(lexeme);
            !(must_touch && text[gap.clone()].last().is_some_and(u8::is_ascii_whitespace))
                && scanner.can_skip(lexer, text, gap)
                && scanner.ends(lexer, lexeme, text, start).contains(&end)
        })
    })
}

/// The nodes among `records` that are tokens or separators, each as its rule, its lexeme and its range in the text.
fn tokens(plan: &Plan, records: &[Record]) -> impl Iterator<Item = (RuleId, u32, Range<usize>)> {
    records.iter().filter_map(|record| {
        let rule = plan[record.tag].rule?;
        Some((
            rule,
            (*plan.parsing.lexer.of_rule.get(rule.index())?)?,
            record.start as usize..record.end as usize,
        ))
    })
}
