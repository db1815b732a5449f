//! Adjusts the rules of an ABNF file to what the notation implies: core rules such as `DIGIT` are predefined, `=/` adds
//! to a definition wherever that is, codes may stand for bytes, and names ignore case.
//!
//! In `id = 1*digit` with `DIGIT =/ "_"`, the call is respelled, and the core rule `DIGIT` is put before the addition.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::dialects::Attempt;
use crate::syntax::{Expr, Grammar, Kind, Name, Rule};

/// Completes the rules of `attempt` with those of `core` that it needs. `highest` is the file's largest character code.
pub fn apply(attempt: &mut Attempt, core: Vec<Rule>, highest: u32) {
    let key = |rule: &Rule| rule.name.text.to_lowercase();
    let core_names: HashSet<_> = core.iter().map(key).collect();
    let extended: HashSet<_> = attempt.grammar.rules.iter().filter(|rule| rule.adds).map(key).collect();
    // Prose that is one alternative among others is a gap of its own. Prose for a core rule only refers to RFC 5234.
    attempt.remove_prose_rules(|rule| {
        !extended.contains(&key(rule)) || !rule.adds && core_names.contains(&key(rule))
    });
    let grammar = &mut attempt.grammar;
    let own = grammar.rules.len();
    add_core_rules(grammar, core);
    // If no code is above 255, the codes stand for bytes. In the core rules they always do.
    grammar.rules.iter_mut().skip(if highest > 0xFF { own } else { 0 }).for_each(convert_to_bytes);
    move_additions_behind_definitions(attempt);
    unify_name_case(&mut attempt.grammar);
}

/// Adds each core rule that the grammar uses or adds to, but does not define. Its spans all point to its first mention.
fn add_core_rules(grammar: &mut Grammar, core: Vec<Rule>) {
    for mut core in core {
        let is_core = |name: &&Name| name.text.eq_ignore_ascii_case(&core.name.text);
        let is_defined = grammar.rules.iter().any(|rule| !rule.adds && is_core(&&rule.name));
        let mut mentions = grammar.rules.iter().flat_map(|rule| rule.calls().chain([&rule.name]));
        let Some(span) = mentions.find(is_core).map(|name| name.span).filter(|_| !is_defined) else {
            continue;
        };
        drop(mentions);
        core.name.span = span;
        core.change_parts(|expr| {
            expr.span = span;
            if let Kind::Call(name) = &mut expr.kind {
                name.span = span;
            }
        });
        grammar.prose.retain(|(name, _)| !name.text.eq_ignore_ascii_case(&core.name.text));
        grammar.rules.push(core);
    }
}

/// Moves each `=/` that has a definition to the end, so that it is joined to that definition. Warns about the others,
/// which mostly extend a rule of another RFC.
fn move_additions_behind_definitions(attempt: &mut Attempt) {
    let rules = &mut attempt.grammar.rules;
    let definitions = rules.iter().filter(|rule| !rule.adds);
    let mut known: HashSet<_> = definitions.map(|rule| rule.name.text.to_lowercase()).collect();
    let additions: Vec<_> =
        rules.extract_if(.., |rule| rule.adds && !known.insert(rule.name.text.to_lowercase())).collect();
    for Rule { name, .. } in rules.iter().filter(|rule| rule.adds) {
        let message = format!("this adds to `{}`, which the file does not define", name.text);
        let hint = "the rule has only the added alternatives; copy its definition here, or write `=`";
        attempt.warnings.push(Diagnostic::warning(name.span, message, hint));
    }
    rules.extend(additions);
}

/// Makes the codes from 0x80 to 0xFF in `rule` stand for raw bytes, and not for characters in UTF-8.
fn convert_to_bytes(rule: &mut Rule) {
    rule.change_parts(|expr| match &expr.kind {
        Kind::Class(class) if let [(low, high @ 0x80..)] = *class.ranges() => {
            expr.kind = Kind::Bytes(low as u8, high as u8);
        }
        Kind::Text(text) if !text.is_ascii() && text.chars().all(|each| each <= '\u{FF}') => {
            let byte = |each: char| Kind::Bytes(each as u8, each as u8).at(expr.span);
            *expr = Expr::sequence(text.chars().map(byte).collect(), expr.span);
        }
        _ => {}
    });
}

/// Case does not matter in ABNF's names, so this gives each the spelling of its definition, or else of its first use.
fn unify_name_case(grammar: &mut Grammar) {
    let mut spellings = HashMap::new();
    let mut respell = |name: &mut Name| {
        name.text.clone_from(spellings.entry(name.text.to_lowercase()).or_insert_with(|| name.text.clone()));
    };
    grammar.rules.iter_mut().for_each(|rule| respell(&mut rule.name));
    grammar.prose.iter_mut().for_each(|(name, _)| respell(name));
    for rule in &mut grammar.rules {
        rule.change_parts(|expr| {
            if let Kind::Call(name) = &mut expr.kind {
                respell(name);
            }
        });
    }
}
