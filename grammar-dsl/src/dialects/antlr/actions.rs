//! Guesses what the actions in lexer rules do, where leaving them out would make a grammar useless.
//!
//! - An action that only calls the lexer's own methods, such as `{popMode();}`, is read as those commands.
//! - White space or a comment that has an action, and that no parser rule uses, must be hidden by that action.
//! - A hidden comment that is only an opening mark with an action, as in `COMMENT : '--' {read();}`, goes on to the end
//!   of its line.

use std::collections::HashSet;

use super::names::is_token;
use crate::charset::CharSet;
use crate::syntax::{Declaration, Expr, Grammar, Kind, Name, Rule};

/// The lexer's methods that do what a command does, each with that command.
const METHODS: [(&str, &str); 7] = [
    ("skip", "skip"),
    ("more", "more"),
    ("popmode", "popMode"),
    ("pushmode", "pushMode"),
    ("mode", "mode"),
    ("setchannel", "channel"),
    ("settype", "type"),
];

/// The commands, each with its argument, that do what `code` does. Returns `None` if it does anything else.
pub fn as_commands(code: &Name) -> Option<Vec<(&'static str, Name)>> {
    let command = |statement: &str| {
        let (method, argument) = statement.strip_suffix(')')?.split_once('(')?;
        let method = method.trim_start_matches("this.").trim_start_matches("self.").trim().to_lowercase();
        let argument = argument.trim().rsplit('.').next()?;
        argument.chars().all(|each| each.is_alphanumeric() || each == '_').then_some(())?;
        let &(_, command) = METHODS.iter().find(|(own, _)| *own == method)?;
        // A name in lower case is a variable, whose value is unknown.
        (!argument.starts_with(char::is_lowercase)).then(|| (command, Name::new(argument, code.span)))
    };
    code.text.split(';').map(str::trim).filter(|statement| !statement.is_empty()).map(command).collect()
}

/// Applies the guesses about white space and comments to a linked grammar.
pub fn guess_hidden_tokens(grammar: &mut Grammar) {
    let parts = grammar.rules.iter().filter(|rule| !is_token(&rule.name.text)).flat_map(Rule::parts);
    let used: HashSet<_> =
        parts.filter_map(|part| part.callee().map(|name| &*name.text).or(part.literal())).collect();
    let (calls, rules) = (grammar.calls(), grammar.by_name());
    let is_blank = |part: &Expr| match &part.kind {
        Kind::Class(class) => class.chars().all(char::is_whitespace),
        _ => part.literal().is_none_or(|text| text.trim().is_empty()),
    };
    let is_comment = |name: &str| name.to_lowercase().contains("comment");
    let is_hidden = |name: &&String| {
        let Some(rule) = rules.get(name.as_str()) else { return false };
        let is_used = used.contains(name.as_str())
            || rule.sole_item().and_then(Expr::literal).is_some_and(|text| used.contains(text));
        let mut parts = calls
            .reach([name.as_str()])
            .into_iter()
            .filter_map(|name| rules.get(name))
            .flat_map(|rule| rule.parts());
        !is_used && (is_comment(name) || parts.all(is_blank))
    };
    let hidden: HashSet<_> = grammar.links.rules_with_actions.iter().filter(is_hidden).cloned().collect();

    let mut comments = HashSet::new();
    for declaration in &mut grammar.declarations {
        if let Declaration::Lexer(rule) = declaration
            && hidden.contains(&rule.name.text)
            && rule.kind.is_none()
        {
            rule.is_skipped = true;
            comments.extend(
                (is_comment(&rule.name.text) && rule.changes.is_empty()).then(|| rule.name.text.clone()),
            );
        }
    }
    for rule in grammar.rules.iter_mut().filter(|rule| comments.contains(&rule.name.text)) {
        if rule.sole_item().is_some_and(|item| item.literal().is_some()) {
            let in_line = CharSet::of('\n').union(&CharSet::of('\r')).complement();
            rule.alternatives[0].items.push(Kind::Class(in_line).at(rule.name.span).repeated((0, None)));
        }
    }
}
