//! `@lexer`: a token is a rule without parts, which the lexer reads and a pattern writes.

use std::collections::{HashMap, HashSet};

use fixedbitset::FixedBitSet;

use super::dfa::Dfa;
use super::neighbours::{self, Side};
use super::spacing::Spacer;
use super::spellings::{Filter, Kept};
use super::table::{self, Table, Token};
use super::vocabulary::{self, Vocabulary};
use super::{Lexing, Part, Writes, modes, slots};
use crate::diagnostic::{Diagnostic, Report};
use crate::plan::{ByteSet, Lexeme, Role};
use crate::purpose::Purpose;
use crate::regular::Builder;
use crate::remove::remove;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, Name, Rule, quoted};

/// Deeper nesting in a token would be rare, and costs much code.
const GENERATED_NESTING: usize = 3;

pub fn prepare(grammar: &mut Grammar, report: &mut Report) -> Option<Lexing> {
    let vocabulary = vocabulary::collect(grammar, report)?;
    let lexing = connect(grammar, &vocabulary, report).map_err(|error| report.push(error)).ok()?;
    (report.errors() == 0).then_some(lexing)
}

fn connect(
    grammar: &mut Grammar,
    vocabulary: &Vocabulary,
    report: &mut Report,
) -> Result<Lexing, Diagnostic> {
    let mut table = table::build(grammar, &vocabulary.rules, report)?;
    let (phrases, lexical): (Vec<_>, Vec<_>) = std::mem::take(&mut grammar.rules)
        .into_iter()
        .partition(|rule| vocabulary.phrases.contains(&rule.name.text));
    grammar.rules = phrases;
    let end = Token {
        name: vocabulary.end.clone(),
        kind: None,
        spellings: Vec::new(),
        modes: 0,
        first: FixedBitSet::new(),
    };
    table.tokens.push(end);
    keep_used_tokens(grammar, &mut table.tokens, &lexical, report);
    find_modes(grammar, &mut table)?;

    let mut lexing = Lexing { lexer: table.dfa.lexer.clone(), parts: Vec::new() };
    add_joints(grammar, &table, &mut lexing);
    let (lexical, mut filter) =
        (lexical.iter().map(|rule| (&*rule.name.text, rule)).collect(), Filter::new(&table.dfa));
    lexing.lexer.of_rule = vec![None; grammar.rules.len()];
    for token in &table.tokens {
        let writes = writes(token, &table, &lexical, &mut filter)?;
        let name = match &writes {
            Writes::Literal(_) if token.kind.is_none() => "the end of the input".to_owned(),
            Writes::Literal(Kind::Text(text) | Kind::Caseless(text)) => quoted(text),
            _ => token.name.text.clone(),
        };
        let (role, first) =
            (token.kind.map_or(Role::End, Role::Token), first_bytes(&token.first, &table.dfa));
        let body = lexing.add(Lexeme { role, modes: token.modes, first, name }, writes, token.name.span);
        lexing.lexer.of_rule.push(lexing.parts.last().map(|part| part.lexeme));
        grammar.rules.push(Rule::new(token.name.clone(), vec![Alternative::of(body)]));
    }
    let kept: HashSet<_> = grammar.rules.iter().map(|rule| rule.name.text.clone()).collect();
    grammar
        .declarations
        .retain(|each| !matches!(each, Declaration::Entry(name) if !kept.contains(&name.text)));
    Ok(lexing)
}

/// Leaves out the tokens that no phrase uses, and the alternatives that need one which the lexer never gives.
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

/// A token that only another start leads to is taken in the first mode that has it.
fn find_modes(grammar: &Grammar, table: &mut Table) -> Result<(), Diagnostic> {
    let found = match &grammar.start {
        Some(start) if table.modes.len() > 1 => modes::find(grammar, start, &table.tokens, &table.modes)?,
        _ => vec![0; table.tokens.len()],
    };
    for (token, found) in table.tokens.iter_mut().zip(found) {
        token.modes =
            if found == 0 { 1 << token.spellings.first().map_or(0, |each| each.mode) } else { found };
    }
    Ok(())
}

fn add_joints(grammar: &mut Grammar, table: &Table, lexing: &mut Lexing) {
    let mut count = 0;
    let mut joint = |span| {
        count += 1;
        Kind::Lexed(count - 1).at(span)
    };
    grammar.rules.iter_mut().for_each(|rule| slots::join(&mut rule.alternatives, &mut joint));
    slots::add_margins(grammar, &mut joint);

    let [before, after] =
        [Side::Before, Side::After].map(|side| neighbours::find(&grammar.rules, &table.tokens, count, side));
    let (mut spacer, first) =
        (Spacer::new(&table.dfa.lexer, &table.tokens), first_bytes(&table.skipped_first, &table.dfa));
    for (before, after) in before.into_iter().zip(after) {
        let modes = after.ones().map(|token| table.tokens[token].modes).reduce(|all, more| all | more);
        let lexeme =
            Lexeme { role: Role::Skipped, modes: modes.unwrap_or(u64::MAX), first, name: String::new() };
        let (spacing, is_safe) = spacer.choose([before, after]);
        lexing.lexer.needs_token_check |= !is_safe;
        lexing.parts.push(Part { lexeme: lexing.lexer.intern(lexeme), writes: Writes::text(spacing) });
    }
}

fn writes(
    token: &Token,
    table: &Table,
    rules: &HashMap<&str, &Rule>,
    filter: &mut Filter,
) -> Result<Writes, Diagnostic> {
    let (Some(kind), Name { text: name, span }) = (token.kind, &token.name) else {
        return Ok(Writes::text(""));
    };
    let spellings = token.spellings.iter().filter(|each| each.mode as u32 == token.modes.trailing_zeros());
    let calls = spellings.map(|each| Alternative::of(Expr::call(&each.rule.text, each.rule.span)));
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

fn first_bytes(classes: &FixedBitSet, dfa: &Dfa) -> ByteSet {
    classes
        .ones()
        .flat_map(|class| dfa.members[class].ranges())
        .flat_map(|&range| ByteSet::leading(range))
        .collect()
}
