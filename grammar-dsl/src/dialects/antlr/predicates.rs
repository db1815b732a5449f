//! Decides what an ANTLR grammar's predicates mean, since their code cannot run here. This runs after the files have
//! been merged, so that `@predicate` lines in an extension are known.
//!
//! A predicate that is false removes its alternative. One whose value is unknown is *open*, and gets a default:
//!
//! - In a lexer rule, what depends on it becomes a conditional rule. With `LET : 'let' {strict}? ;`, the text `let` is
//!   a `LET` or a name, whichever the parser can use.
//! - In a parser rule it holds. But an alternative that is nothing else, as in `';' | {atLineEnd()}?`, is only parsed,
//!   and the signs in `'>' {areAdjacent()}? '>'` are written without a blank.

use std::collections::HashSet;

use crate::charset::CharSet;
use crate::diagnostic::{Report, closest};
use crate::remove::remove_empty_classes;
use crate::source::Span;
use crate::syntax::scanner::is_name_part;
use crate::syntax::{Alternative, Declaration, Expr, Grammar, Kind, LexerRule, Modifier, Name, Rule};

/// The most predicates that the warning quotes.
const MAX_LISTED: usize = 12;

/// Rewrites `grammar` so that no alternative has predicates any more.
pub fn resolve(grammar: &mut Grammar, report: &mut Report) {
    let values: Vec<_> = grammar
        .declarations
        .iter()
        .rev()
        .filter_map(|each| match each {
            Declaration::Predicate(code, value) => Some((code.clone(), *value)),
            _ => None,
        })
        .collect();
    let (mut all, mut open) = (Vec::new(), Vec::new());
    for rule in &mut grammar.rules {
        rule.change_choices(|alternatives| {
            for alternative in alternatives {
                all.extend(alternative.predicates.iter().cloned());
                if let Some(failed) =
                    alternative.predicates.iter().find(|code| value_of(&code.text, &values) == Some(false))
                {
                    *alternative = never(failed.span);
                }
                alternative.predicates.retain(|code| value_of(&code.text, &values).is_none());
                open.extend(alternative.predicates.iter().cloned());
            }
        });
    }
    report_unused(&values, &all, report);
    if all.is_empty() {
        return;
    }
    warn_about_open(open, report);
    let copies = split_lexer_rules(grammar);
    apply_parser_defaults(grammar);
    remove_empty_classes(grammar, report);
    let used: HashSet<_> = grammar.calls().reach(grammar.roots()).into_iter().map(str::to_owned).collect();
    grammar.rules.retain(|rule| !copies.contains(&rule.name.text) || used.contains(&rule.name.text));
}

/// An alternative that matches nothing, and that `remove_empty_classes` takes out.
fn never(span: Span) -> Alternative {
    Alternative::of(Kind::Class(CharSet::new(Vec::new())).at(span))
}

/// The value of `code`, or `None` if it is open. `values` has the settings, the one that counts first. `!`, `&&` and
/// `||` are understood outside brackets.
fn value_of(code: &str, values: &[(Name, bool)]) -> Option<bool> {
    let whole = values.iter().find(|(own, _)| without_blanks(&own.text) == without_blanks(code));
    whole.map(|&(_, value)| value).or_else(|| {
        let conjunction =
            |code| combine(operands(code, "&&").into_iter().map(|code| value_of_atom(code, values)), false);
        combine(operands(code, "||").into_iter().map(conjunction), true)
    })
}

/// Three-valued "or" if `decisive` is true, and "and" if it is false.
fn combine(values: impl Iterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let values: Vec<_> = values.collect();
    if values.contains(&Some(decisive)) {
        Some(decisive)
    } else {
        (!values.contains(&None)).then_some(!decisive)
    }
}

/// Splits `code` at each `operator` that is outside brackets.
fn operands<'a>(code: &'a str, operator: &str) -> Vec<&'a str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0i32);
    for (at, character) in code.char_indices() {
        depth += i32::from(character == '(') - i32::from(character == ')');
        if depth == 0 && at >= start && code[at..].starts_with(operator) {
            parts.push(&code[start..at]);
            start = at + operator.len();
        }
    }
    parts.push(&code[start..]);
    parts
}

fn value_of_atom(code: &str, values: &[(Name, bool)]) -> Option<bool> {
    let (positive, is_negated) = without_negations(code);
    let set = values.iter().find_map(|(own, value)| {
        let (own, is_own_negated) = without_negations(&own.text);
        mentions(positive, own).then_some(*value != is_own_negated)
    });
    set.or_else(|| positive.to_lowercase().parse().ok()).map(|value| value != is_negated)
}

/// `code` without the `!` signs in front, and whether their number is odd.
fn without_negations(code: &str) -> (&str, bool) {
    let positive = code.trim().trim_start_matches(['!', ' ']);
    (positive, code.trim()[..code.trim().len() - positive.len()].matches('!').count() % 2 == 1)
}

/// Whether `code` has the text `part`, and not just as a piece of a longer name. Blanks do not count.
fn mentions(code: &str, part: &str) -> bool {
    let (code, part) = (without_blanks(code), without_blanks(part));
    let joins = |outside: Option<char>, inside: Option<char>| {
        outside.into_iter().chain(inside).filter(|&each| is_name_part(each)).count() == 2
    };
    !part.is_empty()
        && code.match_indices(&part).any(|(at, _)| {
            !joins(code[..at].chars().next_back(), part.chars().next())
                && !joins(code[at + part.len()..].chars().next(), part.chars().next_back())
        })
}

fn without_blanks(code: &str) -> String {
    code.split_whitespace().collect()
}

/// Reports each `@predicate` that none of the `predicates` has.
fn report_unused(values: &[(Name, bool)], predicates: &[Name], report: &mut Report) {
    for (code, _) in
        values.iter().filter(|(code, _)| !predicates.iter().any(|each| mentions(&each.text, &code.text)))
    {
        let names = predicates
            .iter()
            .flat_map(|each| each.text.split(|c| !is_name_part(c)))
            .filter(|name| !name.is_empty());
        let hint = closest(&code.text, names)
            .map_or("name a part of the code between `{` and `}?`".to_owned(), |name| {
                format!("did you mean `{name}`?")
            });
        report.error(code.span, format!("no predicate has the code `{}`", code.text), hint);
    }
}

fn warn_about_open(mut open: Vec<Name>, report: &mut Report) {
    open.sort_by_key(|code| code.span);
    let Some(first) = open.first() else { return };
    let message = match open.len() - 1 {
        0 => "this predicate cannot be evaluated".to_owned(),
        more => format!("this predicate and {more} more cannot be evaluated"),
    };
    let mut seen = HashSet::new();
    let codes = open.iter().map(|code| without_blanks(&code.text)).filter(|code| seen.insert(code.clone()));
    let listed: Vec<_> = codes.take(MAX_LISTED).map(|code| format!("{code:.80}")).collect();
    let hint = format!(
        "each may hold or not; an extension can decide with `@predicate NAME false` or `true`, for these:\n    {}",
        listed.join("\n    ")
    );
    report.warning(Span { end: first.span.start + 1, ..first.span }, message, hint);
}

/// Makes each lexer rule with an open predicate conditional. Before it comes an ordinary copy, for the texts that need
/// no predicate. Returns the names of all copies, those of fragments included.
fn split_lexer_rules(grammar: &mut Grammar) -> HashSet<String> {
    let calls = grammar.calls();
    let lexical = calls.reach(grammar.lexer_rules().map(|rule| rule.name.text.as_str()));
    let own: HashSet<_> =
        grammar.rules.iter().filter(|rule| has_predicate(rule)).map(|rule| rule.name.text.as_str()).collect();
    let depends = |rule: &&str| !calls.reach([*rule]).is_disjoint(&own);
    let dependent: HashSet<_> = lexical.iter().copied().filter(depends).map(str::to_owned).collect();
    let copy_name = |name: &Name| Name::new(format!("{} without predicates", name.text), name.span);

    let mut copies = Vec::new();
    for rule in grammar.rules.iter_mut().filter(|rule| dependent.contains(&rule.name.text)) {
        let mut copy = Rule { name: copy_name(&rule.name), ..rule.clone() };
        copy.change_choices(|alternatives| {
            for alternative in alternatives.iter_mut().filter(|each| !each.predicates.is_empty()) {
                *alternative = never(rule.name.span);
            }
        });
        copy.change_parts(|expr| match &mut expr.kind {
            Kind::Call(name) if dependent.contains(&name.text) => *name = copy_name(name),
            _ => {}
        });
        copies.push(copy);
        rule.change_choices(|alternatives| alternatives.iter_mut().for_each(|each| each.predicates.clear()));
    }
    for declaration in std::mem::take(&mut grammar.declarations) {
        match declaration {
            Declaration::Lexer(rule) if dependent.contains(&rule.name.text) => {
                let copy = LexerRule {
                    name: copy_name(&rule.name),
                    kind: Some(rule.kind().clone()),
                    ..rule.clone()
                };
                grammar
                    .declarations
                    .extend([copy, LexerRule { is_conditional: true, ..rule }].map(Declaration::Lexer));
            }
            other => grammar.declarations.push(other),
        }
    }
    let names = copies.iter().map(|copy| copy.name.text.clone()).collect();
    grammar.rules.extend(copies);
    names
}

fn has_predicate(rule: &Rule) -> bool {
    let groups =
        rule.parts().flat_map(|part| if let Kind::Group(inner) = &part.kind { &inner[..] } else { &[] });
    rule.alternatives.iter().chain(groups).any(|each| !each.predicates.is_empty())
}

fn apply_parser_defaults(grammar: &mut Grammar) {
    let is_sign = |text: &str| {
        text.len() == 1 && text.starts_with(|c: char| c.is_ascii_punctuation() && !"()[]{},;".contains(c))
    };
    let signs =
        grammar.rules.iter().filter(|rule| rule.sole_item().and_then(Expr::literal).is_some_and(is_sign));
    let signs: HashSet<_> = signs.map(|rule| rule.name.text.clone()).collect();
    let is_sign = |item: &Expr| {
        item.literal().is_some_and(is_sign) || item.callee().is_some_and(|name| signs.contains(&name.text))
    };
    let is_bare = |each: &Alternative| each.items.is_empty() && !each.predicates.is_empty();
    for rule in &mut grammar.rules {
        rule.change_choices(|alternatives| {
            let is_generated = |each: &&Alternative| {
                each.weight > 0.0 && !matches!(each.items[..], [Expr { kind: Kind::End, .. }])
            };
            let has_other = alternatives.iter().filter(is_generated).any(|each| !is_bare(each));
            for alternative in alternatives.iter_mut().filter(|each| !each.predicates.is_empty()) {
                if is_bare(alternative) && has_other {
                    alternative.weight = 0.0;
                } else if alternative.items.len() > 1 && alternative.items.iter().all(is_sign) {
                    let span = alternative.items[0].span;
                    let signs = Expr::sequence(std::mem::take(&mut alternative.items), span);
                    alternative.items.push(Kind::Modify(Box::new(signs), vec![Modifier::Token]).at(span));
                }
                alternative.predicates.clear();
            }
        });
    }
}
