//! Checks that a lexer would split a tree's text into the tokens that the tree has.
//!
//! Generation and edits work on characters, so they can put two tokens side by side that merge. If the keyword `let`
//! is directly followed by the name `x`, a lexer reads the one name `letx`. Such a tree must be rejected.

use grammar_dsl::plan::{Plan, Role};

use crate::Tree;
use crate::tree::Record;

impl Tree {
    /// Whether the tree passes [`tokens_lex_back`]. That is always so for a grammar without a lexer or a separator.
    #[inline]
    pub(crate) fn lexes_back(&self) -> bool {
        self.plan.parsing.lexer.lexemes.is_empty() || tokens_lex_back(&self.plan, &self.text, &self.records)
    }
}

/// Whether the lexer finds each token among `records` (a tree's nodes) at its place in `text`, with only skipped text
/// before it.
///
/// In a grammar with `@separator`, this checks that no empty separator stands in the middle of a word, unless the
/// separator's own rule can be empty.
pub fn tokens_lex_back(plan: &Plan, text: &[u8], records: &[Record]) -> bool {
    let (lexer, mut previous_end) = (&plan.parsing.lexer, 0);
    records.iter().all(|record| {
        let Some(rule) = plan[record.tag].rule else { return true };
        let Some(&Some(index)) = lexer.of_rule.get(rule.index()) else { return true };
        let (lexeme, start, end) =
            (&lexer.lexemes[index as usize], record.start as usize, record.end as usize);
        let is_found = || lexer.scan(index, text, start) == Some(end);
        if lexeme.role == Role::WordBreak {
            return start < end || plan.size(plan[rule].body).shortest == 0 || is_found();
        }
        lexer.skip(lexeme.modes, text, std::mem::replace(&mut previous_end, end)) == start && is_found()
    })
}
