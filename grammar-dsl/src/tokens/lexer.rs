//! Rewrites a grammar with `@lexer` into one that works on characters.
//!
//! The parser rules stay, and get a *separator slot* between any two tokens. There parsing passes skipped tokens, and
//! generation writes what keeps the two tokens apart. The lexer rules are replaced by one rule for each token that is
//! used. Its body is a single [`Kind::Lexed`], for which parsing asks the lexer, and generation writes a text that the
//! lexer reads back as that token.
//!
//! ```text
//! @lexer NAME BLANK{skip}
//! stmt ::= "let" NAME
//! ```
//!
//! `stmt` becomes a slot, a call of the new rule `'let'`, a slot, a call of `NAME` and a slot. Generation writes a
//! blank in the middle slot, nothing in the other two, and never `let` as a `NAME`.
//!
//! Here each slot gets one spacing, and each token one set of spellings. For most grammars that is all it takes. If it
//! is not, [`Lexing::separation`] has what the `separate` step needs to do better.

use std::collections::{HashMap, HashSet};

use super::classify::{self, Classified};
use super::lookahead::Lookahead;
use super::neighbours::{self, Neighbours, Tokens};
use super::spacing::{NOTHING, Spacer};
use super::spelling::Speller;
use super::table::{self, Token};
use super::{Lexing, Part, Separation, Writes, contexts, slots, texts};
use crate::diagnostic::Report;
use crate::plan::{Lexeme, Role};
use crate::regular::{Checked, Rules};
use crate::remove::remove;
use crate::syntax::{Alternative, Declaration, Grammar, Kind, Name, Rule, quoted};

/// Rewrites `grammar`, and returns its lexer. Returns `None` after an error.
pub fn prepare(grammar: &mut Grammar, report: &mut Report) -> Option<Lexing> {
    let classified = classify::classify(grammar, report)?;
    let lexing = rewrite(grammar, &classified, report).map_err(|error| report.push(error)).ok()?;
    (report.errors() == 0).then_some(lexing)
}

/// Builds the lexer, and replaces the lexer rules of `grammar` by rules that refer to it.
fn rewrite(grammar: &mut Grammar, classified: &Classified, report: &mut Report) -> Checked<Lexing> {
    let is_parser_rule = |rule: &Rule| classified.parser_rules.contains(&rule.name.text);
    let lexical: Vec<_> = grammar.rules.extract_if(.., |rule| !is_parser_rule(rule)).collect();
    let rules: Rules = lexical.iter().map(|rule| (&*rule.name.text, rule)).collect();
    let is_contextual = grammar.declarations.iter().any(|each| matches!(each, Declaration::ContextualLexer));
    let table = table::build(&rules, &classified.rules, is_contextual, report)?;
    let tokens = used_tokens(grammar, &table.tokens, classified);
    let mut never_given = called(grammar);
    for token in &tokens {
        never_given.remove(&token.name.text);
    }
    for rule in lexical.iter().filter(|rule| never_given.contains(&rule.name.text)) {
        leave_out(
            grammar,
            &rule.name,
            "it is skipped or on another channel, or only begins other tokens",
            report,
        );
    }
    let texts = texts::of_rules(&table, &tokens, &rules, report)?;
    let competitors = contexts::competitors(grammar, &table.lexer, &tokens);
    let mut lexing = Lexing { lexer: table.lexer.clone(), ..Lexing::default() };
    let mut spacer = Spacer::new(Speller::new(table, texts), tokens, competitors);
    let usual: Vec<_> =
        (0..spacer.tokens.len()).map(|token| usual_spellings(&mut spacer, token, grammar, report)).collect();

    let neighbours = add_slots(grammar, &spacer.tokens);
    let changes_modes = lexing.lexer.rules.iter().any(|rule| !rule.changes.is_empty());
    let has_greedy = grammar
        .rules
        .iter()
        .flat_map(Rule::parts)
        .any(|part| matches!(&part.kind, Kind::Repeat(repeat) if repeat.is_greedy));
    let is_spaced = space_slots(&mut spacer, &neighbours, &usual, &mut lexing);
    lexing.lexer.tokens_can_merge = changes_modes || has_greedy || !is_spaced;
    lexing.lexer.of_rule = vec![None; grammar.rules.len()];
    let first_token_rule = grammar.rules.len();
    for (token, usual) in spacer.tokens.iter().zip(&usual) {
        let writes = usual
            .map_or(Writes::text(""), |(_, found)| spacer.speller.writes(&spacer.spellings[found], |_| true));
        let name = match (&writes, usual) {
            _ if token.kind.is_none() => "the end of the input".to_owned(),
            (Writes::Literal(Kind::Text(text) | Kind::Caseless(text)), Some(_)) => quoted(text),
            _ => token.name.text.clone(),
        };
        let (role, first) =
            (token.kind.map_or(Role::End, Role::Token), spacer.speller.table.first_bytes(&token.first));
        let lexeme =
            Lexeme { role, modes: token.modes.clone(), first, can_be_empty: token.can_be_empty, name };
        let body = lexing.add(lexeme, writes, token.name.span);
        lexing.lexer.of_rule.push(lexing.parts.last().map(|part| part.lexeme));
        grammar.rules.push(Rule::new(token.name.clone(), vec![Alternative::of(body)]));
    }
    let kept: HashSet<_> = grammar.rules.iter().map(|rule| rule.name.text.clone()).collect();
    let is_dropped = |name: &Name| !kept.contains(&name.text);
    grammar.declarations.retain_mut(|declaration| match declaration {
        Declaration::Entry(name) | Declaration::Token(name) => !is_dropped(name),
        Declaration::Alias(name, others) => {
            others.retain(|other| !is_dropped(other));
            !is_dropped(name)
        }
        _ => true,
    });
    let usual_spellings = usual.iter().map(|usual| usual.map(|(_, found)| found)).collect();
    let separation = Separation { spacer, neighbours, usual_spellings, first_token_rule };
    lexing.separation = lexing.lexer.tokens_can_merge.then_some(separation);
    Ok(lexing)
}

/// The start, and the names that the rules call.
fn called(grammar: &Grammar) -> HashSet<String> {
    grammar.rules.iter().flat_map(Rule::calls).chain(&grammar.start).map(|name| name.text.clone()).collect()
}

/// The tokens that the parser rules use. The last is the end of the input, if they use that.
fn used_tokens(grammar: &Grammar, all: &[Token], classified: &Classified) -> Vec<Token> {
    let touching = classified.touching.iter().filter_map(|(name, original)| {
        let token = all.iter().find(|token| token.name.text == *original)?;
        Some(Token { name: name.clone(), is_immediate: true, ..token.clone() })
    });
    let used = called(grammar);
    let tokens = all.iter().cloned().chain(touching).chain([Token::end(classified.end.clone())]);
    tokens.filter(|token| used.contains(token.name.text.as_str())).collect()
}

/// Takes out all that needs a token which the lexer never gives, if the parser rules use it.
fn leave_out(grammar: &mut Grammar, token: &Name, reason: &str, report: &mut Report) {
    let is_token = |name: &&Name| name.text == token.text;
    let call = grammar.rules.iter().flat_map(Rule::calls).chain(&grammar.start).find(is_token).cloned();
    let Some(call) = call else { return };
    report.warning(
        token.span,
        format!("the lexer never gives `{}`, so what needs it is left out", token.text),
        reason,
    );
    remove(grammar, &call, report);
}

/// The first mode in which `token` has spellings, and their index. If there is none, that is reported.
fn usual_spellings(
    spacer: &mut Spacer,
    token: usize,
    grammar: &mut Grammar,
    report: &mut Report,
) -> Option<(u8, usize)> {
    let Token { name, kind, modes, can_be_empty, .. } = spacer.tokens[token].clone();
    let mut is_shadowed = !can_be_empty || spacer.speller.table.lexer.is_contextual;
    for mode in modes {
        let found = spacer.spell(mode, Lookahead::NONE, token, kind?);
        if !spacer.spellings[found].exits.is_empty() {
            return Some((mode, found));
        }
        is_shadowed &= spacer.spellings[found].is_exhaustive;
    }
    let is_lookahead = |&rule: &u32| spacer.speller.table.lexer.rule(rule).is_lookahead;
    if is_shadowed {
        leave_out(grammar, &name, "earlier tokens match all of its texts", report);
    } else if !spacer.speller.table.lexer.kinds[kind? as usize].iter().all(is_lookahead) {
        let message = format!("no text of `{}` can be generated, so it is only parsed", name.text);
        let hint = "other tokens match what it writes, it is empty or needs the end of the input, or its rule is too intricate";
        report.warning(name.span, message, hint);
    }
    None
}

/// Inserts the separator slots into the parser rules, numbered from 0.
fn add_slots(grammar: &mut Grammar, tokens: &[Token]) -> Neighbours {
    let mut count = 0;
    let mut slot = |span| {
        count += 1;
        Kind::Lexed(count - 1).at(span)
    };
    grammar.rules.iter_mut().for_each(|rule| slots::insert(&mut rule.alternatives, &mut slot));
    slots::insert_at_ends(grammar, &mut slot);
    neighbours::find(&grammar.rules, tokens, count)
}

/// Gives each slot the spacing that keeps most pairs of its neighbours apart, as the first entries of `Lexing::parts`.
/// Returns whether all pairs are kept apart.
fn space_slots(
    spacer: &mut Spacer,
    neighbours: &Neighbours,
    usual: &[Option<(u8, usize)>],
    lexing: &mut Lexing,
) -> bool {
    let table = &spacer.speller.table;
    let first = table.first_bytes(&table.skipped_first);
    let skipped =
        Lexeme { role: Role::Skipped, modes: Vec::new(), first, can_be_empty: true, name: String::new() };
    let lexeme = lexing.lexer.intern(skipped);
    let end = spacer.tokens.iter().position(|token| token.kind.is_none());
    let is_unwritten = |token: &usize| usual[*token].is_none() && Some(*token) != end;
    let mut is_spaced = !neighbours
        .after
        .iter()
        .chain(&neighbours.before)
        .flat_map(Tokens::ones)
        .any(|each| is_unwritten(&each));

    let (mut free_after, mut chosen) = (HashMap::new(), HashMap::new());
    for sides @ (before, after) in neighbours.before.iter().zip(&neighbours.after) {
        let spacing = *chosen.entry(sides).or_insert_with(|| {
            let exits = before
                .ones()
                .filter_map(|token| usual[token])
                .flat_map(|(_, found)| &spacer.spellings[found].exits);
            let lookaheads: HashSet<_> = exits.map(|exit| exit.lookahead).collect();
            // A slot with no token on one side is at an end of the output, where nothing is the best spacing.
            let is_inside = !before.is_clear() && after.ones().any(|token| Some(token) != end);
            is_spaced &= !(is_inside && end.is_some_and(|end| before.contains(end)));
            let mut best = (usize::MAX, NOTHING);
            for spacing in spacer.usual_order(!is_inside) {
                let clashes = |&lookahead: &Lookahead| {
                    let free = free_after.entry((lookahead, spacing)).or_insert_with(|| {
                        let mode = |token: usize| vec![usual[token].map_or(0, |(mode, _)| mode)];
                        (0..usual.len())
                            .filter(|&token| spacer.is_free(&mode(token), lookahead, spacing, token))
                            .collect()
                    });
                    after.difference_count(free)
                };
                if best.0 > 0 {
                    let count = lookaheads.iter().map(clashes).sum();
                    best = if count < best.0 { (count, spacing) } else { best };
                }
            }
            is_spaced &= best.0 == 0;
            best.1
        });
        lexing.parts.push(Part { lexeme, writes: Writes::text(&spacer.spacings[spacing]) });
    }
    is_spaced
}
