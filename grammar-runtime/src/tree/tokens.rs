//! Checks that a lexer would find the tokens that a tree has. An edit can bring two of them too close.

use grammar_dsl::plan::{Plan, Role};

use crate::Tree;
use crate::tree::Record;

impl Tree {
    #[inline]
    pub(crate) fn keeps_tokens_apart(&self) -> bool {
        self.plan.parsing.lexer.lexemes.is_empty() || are_apart(&self.plan, &self.text, &self.records)
    }
}

pub fn are_apart(plan: &Plan, text: &[u8], records: &[Record]) -> bool {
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
