//! Completes an ANTLR grammar that has no lexer rules, such as `grammar L; s : 'a' 'b' EOF ;`.
//!
//! ANTLR still gives it a lexer, whose tokens are the texts in the parser rules. So `'a' 'b'` cannot be read from `ab`
//! if there is also an `'ab'`. But a user may have added a separator or classes to such a grammar, which a lexer rules
//! out. So `load` calls this only after it has merged the extensions.

use super::has_header;
use crate::Dialect;
use crate::diagnostic::Report;
use crate::source::Source;
use crate::syntax::{Declaration, Grammar, Kind, Rule};

/// Declares the lexer if the grammar comes from ANTLR and has none. Does nothing to any other grammar.
pub fn add_implicit_lexer(grammar: &mut Grammar, report: &Report) {
    let is_antlr = |source: &&Source| source.dialect == Some(Dialect::Antlr);
    let Some(source) = report.sources.iter().find(is_antlr).filter(|_| !grammar.has_lexer()) else { return };
    let has =
        |test: fn(&Kind) -> bool| grammar.rules.iter().flat_map(Rule::parts).any(|part| test(&part.kind));
    if grammar.declarations.iter().any(|each| matches!(each, Declaration::Separator(_)))
        || has(|kind| matches!(kind, Kind::Class(_) | Kind::Bytes(..) | Kind::Except(..) | Kind::Newline))
    {
        drop_final_end(grammar);
    } else if has_header(&source.text) || has(|kind| matches!(kind, Kind::End)) {
        // Without a header or `EOF`, the file may be plain BNF with `:` and `;`, which has no tokens.
        grammar.declarations.push(Declaration::TextLexer);
    }
}

/// Removes the `EOF` that ends the start rule. It needs a lexer, and the input ends there anyway.
fn drop_final_end(grammar: &mut Grammar) {
    let is_called = |name: &str| grammar.rules.iter().flat_map(Rule::calls).any(|call| call.text == name);
    let Some(start) = grammar.start.as_ref().filter(|start| !is_called(&start.text)) else { return };
    for rule in grammar.rules.iter_mut().filter(|rule| rule.name.text == start.text) {
        for alternative in &mut rule.alternatives {
            alternative.items.pop_if(|item| matches!(item.kind, Kind::End));
        }
    }
}
