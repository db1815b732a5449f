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

use std::collections::{HashMap, HashSet};

use fixedbitset::FixedBitSet;

use super::classify::{self, Classified};
use super::dfa::Dfa;
use super::filter::{Filter, Kept};
use super::neighbours::{self, Side};
use super::spacing::Spacer;
use super::table::{self, Table, Token};
use super::{Lexing, Part, Writes, modes, slots};
use crate::diagnostic::{Diagnostic, Report};
use crate::plan::{ByteSet, Lexeme, Role};
use crate::purpose::Purpose;
use crate::regular::{Builder, Checked, Rules};
use crate::remove::remove;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, Name, Rule, quoted};

/// How often a rule may be inside itself in a generated token. Deeper nesting would be rare, and costs much code.
const GENERATED_NESTING: usize = 3;

/// Rewrites `grammar`, and returns its lexer. Returns `None` after an error.
pub fn prepare(grammar: &mut Grammar, report: &mut Report) -> Option<Lexing> {
    let classified = classify::classify(grammar, report)?;
    let lexing = rewrite(grammar, &classified, report).map_err(|error| report.push(error)).ok()?;
    (report.errors() == 0).then_some(lexing)
}

/// Builds the lexer, and replaces the lexer rules of `grammar` by rules that refer to it.
fn rewrite(grammar: &mut Grammar, classified: &Classified, report: &mut Report) -> Checked<Lexing> {
    let mut table = table::build(grammar, &classified.rules, report)?;
    let is_parser_rule = |rule: &Rule| classified.parser_rules.contains(&rule.name.text);
    let lexical: Vec<_> = grammar.rules.extract_if(.., |rule| !is_parser_rule(rule)).collect();
    table.tokens.push(Token::new(classified.end.clone(), None));
    keep_used_tokens(grammar, &mut table.tokens, &lexical, report);
    find_modes(grammar, &mut table)?;

    let mut lexing = Lexing { lexer: table.dfa.lexer.clone(), parts: Vec::new() };
    add_slots(grammar, &table, &mut lexing);
    let lexical = lexical.iter().map(|rule| (&*rule.name.text, rule)).collect();
    let mut filter = Filter::new(&table.dfa);
    lexing.lexer.of_rule = vec![None; grammar.rules.len()];
    for token in &table.tokens {
        let writes = writes(token, &table, &lexical, &mut filter)?;
        let name = match &writes {
            Writes::Literal(_) if token.kind.is_none() => "the end of the input".to_owned(),
            Writes::Literal(Kind::Text(text) | Kind::Caseless(text)) => quoted(text),
            _ => token.name.text.clone(),
        };
        let role = token.kind.map_or(Role::End, Role::Token);
        let first = first_bytes(&token.first, &table.dfa);
        let body = lexing.add(Lexeme { role, modes: token.modes, first, name }, writes, token.name.span);
        lexing.lexer.of_rule.push(lexing.parts.last().map(|part| part.lexeme));
        grammar.rules.push(Rule::new(token.name.clone(), vec![Alternative::of(body)]));
    }
    let kept: HashSet<_> = grammar.rules.iter().map(|rule| rule.name.text.clone()).collect();
    let is_dropped = |name: &Name| !kept.contains(&name.text);
    grammar.declarations.retain(|each| !matches!(each, Declaration::Entry(name) if is_dropped(name)));
    Ok(lexing)
}

/// Drops the tokens that no parser rule uses, and the alternatives that need a token which the lexer never gives.
fn keep_used_tokens(grammar: &mut Grammar, tokens: &mut Vec<Token>, lexical: &[Rule], report: &mut Report) {
    let called = grammar.rules.iter().flat_map(Rule::calls).chain(&grammar.start);
    let used: HashMap<String, Name> = called.map(|name| (name.text.clone(), name.clone())).collect();
    tokens.retain(|token| used.contains_key(&token.name.text));
    for rule in lexical.iter().filter(|rule| tokens.iter().all(|token| token.name.text != rule.name.text)) {
        let Some(name) = used.get(&rule.name.text) else { continue };
        let message = format!("the lexer never gives `{}`, so what needs it is left out", name.text);
        report.warning(rule.name.span, message, "it is skipped, or earlier tokens match all of its texts");
        remove(grammar, name, report);
    }
}

/// Sets the lexer modes in which each token can be met. A token that the grammar's start does not lead to gets the mode
/// of its first lexer rule.
fn find_modes(grammar: &Grammar, table: &mut Table) -> Checked<()> {
    let found = match &grammar.start {
        Some(start) if table.modes.len() > 1 => modes::find(grammar, start, &table.tokens, &table.modes)?,
        _ => vec![0; table.tokens.len()],
    };
    for (token, found) in table.tokens.iter_mut().zip(found) {
        token.modes = if found == 0 { 1 << token.rules.first().map_or(0, |each| each.mode) } else { found };
    }
    Ok(())
}

/// Inserts the separator slots into the parser rules, and decides what each one writes. Slot number `n` is entry `n` of
/// `Lexing::parts`, which must still be empty.
fn add_slots(grammar: &mut Grammar, table: &Table, lexing: &mut Lexing) {
    let mut count = 0;
    let mut slot = |span| {
        count += 1;
        Kind::Lexed(count - 1).at(span)
    };
    grammar.rules.iter_mut().for_each(|rule| slots::insert(&mut rule.alternatives, &mut slot));
    slots::insert_at_ends(grammar, &mut slot);

    let [before, after] =
        [Side::Before, Side::After].map(|side| neighbours::find(&grammar.rules, &table.tokens, count, side));
    let mut spacer = Spacer::new(&table.dfa.lexer, &table.tokens);
    let first = first_bytes(&table.skipped_first, &table.dfa);
    for (before, after) in before.into_iter().zip(after) {
        let modes = after.ones().map(|token| table.tokens[token].modes).reduce(|all, more| all | more);
        let lexeme =
            Lexeme { role: Role::Skipped, modes: modes.unwrap_or(u64::MAX), first, name: String::new() };
        let (spacing, is_safe) = spacer.choose([before, after]);
        lexing.lexer.needs_token_check |= !is_safe;
        lexing.parts.push(Part { lexeme: lexing.lexer.intern(lexeme), writes: Writes::text(spacing) });
    }
}

/// What generation writes for `token`: those texts that the lexer reads back as this token in every mode in which it
/// can be met. They are taken from its lexer rules in the first of those modes.
fn writes(token: &Token, table: &Table, rules: &Rules, filter: &mut Filter) -> Checked<Writes> {
    let (Some(kind), Name { text: name, span }) = (token.kind, &token.name) else {
        return Ok(Writes::text(""));
    };
    let in_mode = token.rules.iter().filter(|each| each.mode as u32 == token.modes.trailing_zeros());
    let calls = in_mode.map(|each| Alternative::of(Expr::call(&each.rule.text, each.rule.span)));
    let expr = Expr::group(calls.collect(), *span);
    let nesting = Some(table.nesting.min(GENERATED_NESTING));
    let automaton = Builder::new(rules, Purpose::Generating, *span, nesting).build(&expr)?;

    let modes: Vec<_> = (0..table.modes.len()).filter(|mode| token.modes >> mode & 1 == 1).collect();
    let starts: Vec<_> = modes.iter().map(|&mode| table.dfa.lexer.starts[mode]).collect();
    let literal =
        expr.callee().and_then(|rule| rules[&*rule.text].sole_item()).filter(|item| item.literal().is_some());
    match (filter.keep(&automaton, &starts, kind), literal) {
        (Kept::All, Some(literal)) => Ok(Writes::Literal(literal.kind.clone())),
        (Kept::All, None) => Ok(Writes::Pattern(automaton)),
        (Kept::Some(rest), _) => Ok(Writes::Pattern(rest)),
        (Kept::Nothing, _) if modes.len() == 1 => {
            let hint = "other tokens match all that it can write, or it needs the end of the input";
            Err(Diagnostic::error(*span, format!("no text of `{name}` can be generated"), hint))
        }
        (Kept::Nothing, _) => {
            let names: Vec<_> = modes.iter().map(|&mode| format!("`{}`", table.modes[mode])).collect();
            let message =
                format!("the lexer modes {} are not supported: no text is `{name}` in all", names.join(", "));
            Err(Diagnostic::error(*span, message, "give each mode's token a name of its own"))
        }
    }
}

/// The bytes that the characters of these lexer classes start with.
fn first_bytes(classes: &FixedBitSet, dfa: &Dfa) -> ByteSet {
    let ranges = classes.ones().flat_map(|class| dfa.members[class].ranges());
    ranges.copied().flat_map(ByteSet::leading).collect()
}
