//! Parses the directives of the native syntax, which are the lines that start with `@`.
//!
//! `@extend`, `@start` and `@remove` set fields of the [`Grammar`]. All others add [`Declaration`]s: for example,
//! `@flags Loop Async` adds two `Declaration::Flag`s. A list of names ends with its line. Names are not resolved here.

use super::cursor::Cursor;
use super::lex::Lexeme;
use super::{
    Base, Declaration, Field, Grammar, Kind, LayoutRole, LexerRule, ModeChange, Name, Node, data, expression,
};
use crate::diagnostic::{Diagnostic, Parsed, fail};
use crate::plan::{MAX_LEN, Shape};

/// The hint for an unknown directive.
const DIRECTIVES: &str = "the directives are @extend, @remove, @start, @entry, @flags, @counter, @option, @style, \
                          @names, @precedence, @default_level, @brackets, @node, @alias, @reader, @suffix, @layout, \
                          @odds, @mean_len, @separator, @tokens, @lexer, @contextual_lexer and @predicate";

/// Parses the directive at the cursor, and records it in `grammar`.
pub fn parse(cursor: &mut Cursor, grammar: &mut Grammar) -> Parsed<()> {
    let Lexeme::Directive(directive) = cursor.peek().clone() else { return Ok(()) };
    let span = cursor.advance();
    let declarations = &mut grammar.declarations;
    let repeated = || Diagnostic::error(span, format!("a second `@{directive}`"), "a file has at most one");
    match directive.as_str() {
        "extend" if grammar.base.is_some() => return Err(repeated()),
        "extend" => grammar.base = Some(base(cursor)?),
        "start" if grammar.start.is_some() => return Err(repeated()),
        "start" => grammar.start = Some(cursor.name("a rule", "write `@start rule`")?),
        "remove" => grammar.removals.extend(names(cursor)?),
        "entry" => declarations.extend(names(cursor)?.into_iter().map(Declaration::Entry)),
        "alias" => declarations.push(alias(cursor)?),
        "flags" => declarations.extend(names(cursor)?.into_iter().map(Declaration::Flag)),
        "names" => declarations.extend(line_of(cursor, name_set)?),
        "counter" => {
            let hint = "write `@counter Deep 20`, with a limit from 1 to 65535";
            let name = cursor.name("a name", hint)?;
            let limit = cursor.number(|limit| (1..=0xFFFF).contains(limit), hint)?;
            declarations.push(Declaration::Counter(name, limit));
        }
        "option" => declarations.push(setting(cursor, &directive, Declaration::Option)?),
        "style" => declarations.push(setting(cursor, &directive, Declaration::Style)?),
        "layout" => declarations.extend(layout(cursor)?),
        "precedence" => declarations.push(precedence(cursor)?),
        "default_level" => declarations
            .push(Declaration::DefaultLevel(cursor.name("a level", "write `@default_level sum`")?)),
        "brackets" if cursor.eat_word("none") => declarations.push(Declaration::Brackets(None)),
        "brackets" => {
            let hint = "write `@brackets \"(\" \")\"` or `@brackets none`";
            declarations.push(Declaration::Brackets(Some((cursor.text(hint)?, cursor.text(hint)?))));
        }
        "reader" => declarations.push(Declaration::Reader(cursor.name("a reader", "write `@reader name`")?)),
        "suffix" => declarations.push(suffix(cursor)?),
        "odds" => {
            let name = cursor.name("a word", "write `@odds auto` or `@odds written`")?;
            let odds =
                name.text.parse().map_err(|hint| Diagnostic::error(name.span, "unknown odds", hint))?;
            declarations.push(Declaration::Odds(odds));
        }
        "mean_len" => {
            let hint = "write `@mean_len 500`, with at least 1 byte and at most 1 GiB";
            let bytes = cursor.number(|&bytes: &u32| (1..=MAX_LEN).contains(&bytes.into()), hint)?;
            declarations.push(Declaration::MeanLen(bytes));
        }
        "separator" if cursor.at_boundary() => {
            return Err(cursor.expected("an item", "write `@separator \" \"`"));
        }
        "separator" => {
            let group = Kind::Group(expression::alternatives(cursor)?);
            declarations.push(Declaration::Separator(group.at(span.to(cursor.previous_span()))));
        }
        "tokens" => declarations.extend(names(cursor)?.into_iter().map(Declaration::Token)),
        "lexer" if cursor.at_boundary() => declarations.push(Declaration::TextLexer),
        "lexer" => declarations.extend(lexer_rules(cursor)?.into_iter().map(Declaration::Lexer)),
        "contextual_lexer" => declarations.push(Declaration::ContextualLexer),
        "predicate" => declarations.push(predicate(cursor)?),
        "node" => loop {
            declarations.push(Declaration::Node(node(cursor)?));
            if !continues_line(cursor) {
                break;
            }
        },
        _ => return fail(span, format!("unknown directive `@{directive}`"), DIRECTIVES),
    }
    cursor.eat(";");
    Ok(())
}

/// Whether the current directive has more arguments in the same line.
fn continues_line(cursor: &Cursor) -> bool {
    !cursor.ahead(0).starts_line && !cursor.at_boundary() && !cursor.sees(0, ";")
}

/// Parses one or more names, up to the end of the line.
fn names(cursor: &mut Cursor) -> Parsed<Vec<Name>> {
    line_of(cursor, listed_name)
}

fn listed_name(cursor: &mut Cursor) -> Parsed<Name> {
    cursor.name("a name", "separate the names by spaces")
}

/// Parses one argument of `@names`: the name of a set, or that of a table with its columns.
fn name_set(cursor: &mut Cursor) -> Parsed<Declaration> {
    let name = listed_name(cursor)?;
    let column = |cursor: &mut Cursor| cursor.name("a column", "write `@names var(name, type)`");
    let columns = if cursor.sees(0, "(") { data::in_parentheses(cursor, column)? } else { Vec::new() };
    Ok(Declaration::NameSet(name, columns))
}

/// Parses one or more items that each start with a name, up to the end of the line.
fn line_of<T>(cursor: &mut Cursor, item: fn(&mut Cursor) -> Parsed<T>) -> Parsed<Vec<T>> {
    let mut names = Vec::new();
    while names.is_empty() || continues_line(cursor) {
        if cursor.at_boundary() {
            return Err(cursor.expected("a name", "list one or more on the directive's line"));
        }
        names.push(item(cursor)?);
    }
    Ok(names)
}

/// Parses the argument of `@extend`: a bundled grammar's name, or a quoted path with an optional `as dialect`.
fn base(cursor: &mut Cursor) -> Parsed<Base> {
    if let Lexeme::Text(path) = cursor.peek().clone() {
        let path = Name { text: path, span: cursor.advance() };
        if !(continues_line(cursor) && cursor.eat_word("as")) {
            return Ok(Base::File(path, None));
        }
        let name = cursor.name("a dialect", "write `@extend \"other.ebnf\" as iso`")?;
        let dialect =
            name.text.parse().map_err(|hint| Diagnostic::error(name.span, "unknown dialect", hint))?;
        return Ok(Base::File(path, Some(dialect)));
    }
    cursor.name("a grammar", "write `@extend python` or `@extend \"other.ebnf\"`").map(Base::Bundled)
}

/// Parses the arguments of `@lexer`, such as `Tag: TEXT CLOSE{pop}`.
fn lexer_rules(cursor: &mut Cursor) -> Parsed<Vec<LexerRule>> {
    const FORM: &str = "write `@lexer NAME BLANK{skip}`, and `@lexer Mode: NAME` for another mode";
    const MODIFIERS: &str = "the modifiers are `skip`, `more`, `as TOKEN`, `push Mode`, `mode Mode`, `pop`, \
                            `conditional`, `immediate`, `lookahead`, `priority 1`, `word` and `reserved`";
    let mode = cursor.sees(1, ":").then(|| cursor.name("a mode", FORM)).transpose()?.map(|name| name.text);
    cursor.eat(":");
    let mut rules = Vec::new();
    while rules.is_empty() || continues_line(cursor) {
        if cursor.at_boundary() {
            return Err(cursor.expected("a rule", FORM));
        }
        let mut rule = LexerRule::new(cursor.name("a rule", FORM)?, mode.clone());
        let has_commands = cursor.eat("{");
        while has_commands && !cursor.eat("}") {
            let command = cursor.name("a modifier or `}`", MODIFIERS)?;
            match command.text.as_str() {
                "skip" => rule.is_skipped = true,
                "more" => rule.is_more = true,
                "conditional" => rule.is_conditional = true,
                "immediate" => rule.is_immediate = true,
                "lookahead" => rule.is_lookahead = true,
                "word" => rule.is_word = true,
                "reserved" => rule.is_reserved = true,
                "priority" => {
                    let sign = if cursor.eat("-") { -1 } else { 1 };
                    rule.priority =
                        sign * cursor.number(|_: &i32| true, "write `priority 1` or `priority -1`")?;
                }
                "as" => rule.kind = Some(cursor.name("a token", MODIFIERS)?),
                "push" => rule.changes.push(ModeChange::Push(cursor.name("a mode", MODIFIERS)?)),
                "mode" => rule.changes.push(ModeChange::Set(cursor.name("a mode", MODIFIERS)?)),
                "pop" => rule.changes.push(ModeChange::Pop),
                _ => return fail(command.span, "unknown modifier", MODIFIERS),
            }
            cursor.eat(",");
        }
        rules.push(rule);
    }
    Ok(rules)
}

/// Parses the arguments of `@predicate`: a name or quoted code, and its value.
fn predicate(cursor: &mut Cursor) -> Parsed<Declaration> {
    let hint = "write `@predicate isStrict false` or `@predicate \"version > 2\" true`";
    let code = match cursor.peek().clone() {
        Lexeme::Text(text) => Name { text, span: cursor.advance() },
        _ => cursor.name("a predicate", hint)?,
    };
    let value = cursor.eat_word("true");
    if !value && !cursor.eat_word("false") {
        return Err(cursor.expected("`true` or `false`", hint));
    }
    Ok(Declaration::Predicate(code, value))
}

/// Parses the arguments of `@option` or `@style`.
fn setting(
    cursor: &mut Cursor,
    directive: &str,
    declare: fn(Name, bool) -> Declaration,
) -> Parsed<Declaration> {
    let hint = &format!("write `@{directive} Name on` or `@{directive} Name off`");
    let name = cursor.name("a name", hint)?;
    let on = cursor.eat_word("on");
    if !on && !cursor.eat_word("off") {
        return Err(cursor.expected("`on` or `off`", hint));
    }
    Ok(declare(name, on))
}

/// Parses the arguments of `@layout`, such as `blank = spaces, brackets = Inside`.
fn layout(cursor: &mut Cursor) -> Parsed<Vec<Declaration>> {
    let hint = "write `@layout blank = rule, brackets = Flag`; rules are also for `touching`, `spare_blank` and `line_end`";
    let mut arguments: Vec<(LayoutRole, Name)> = Vec::new();
    while arguments.is_empty() || cursor.eat(",") {
        let role = LayoutRole::ALL.into_iter().find(|role| cursor.eat_word(role.word()));
        let role = role.ok_or_else(|| cursor.expected("a kind of gap", hint))?;
        if arguments.iter().any(|&(earlier, _)| earlier == role) {
            return fail(
                cursor.previous_span(),
                format!("a second `{}`", role.word()),
                "give each argument once",
            );
        }
        cursor.expect("=", hint)?;
        if cursor.at_boundary() {
            return Err(cursor.expected("a name", hint));
        }
        arguments.push((role, cursor.name("a name", hint)?));
    }
    if continues_line(cursor) {
        return Err(cursor.expected("`,`", hint));
    }
    Ok(arguments.into_iter().map(|(role, name)| Declaration::Layout(role, name)).collect())
}

fn suffix(cursor: &mut Cursor) -> Parsed<Declaration> {
    let text = cursor.text("write `@suffix \".c\"`")?;
    let invalid = |hint| Diagnostic::error(cursor.previous_span(), "this cannot end a file's name", hint);
    file_suffix(&text).map(Declaration::Suffix).map_err(invalid)
}

/// Checks that `text` can end the name of a file, and returns it with a leading dot.
///
/// # Errors
/// Returns a hint for the user if the suffix could lead to another folder, or is not safe on every system.
pub fn file_suffix(text: &str) -> Result<String, &'static str> {
    let ending = text.strip_prefix('.').unwrap_or(text);
    let is_part =
        |part: &str| !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || "_+-".contains(c));
    let hint = "a suffix such as `.c` or `.d.ts` has at most 32 bytes: letters, digits, `_`, `+`, `-` and single dots";
    (ending.len() <= 32 && ending.split('.').all(is_part)).then(|| format!(".{ending}")).ok_or(hint)
}

fn alias(cursor: &mut Cursor) -> Parsed<Declaration> {
    let hint = "write `@alias rule = other | another`";
    let name = cursor.name("a rule", hint)?;
    cursor.expect("=", hint)?;
    Ok(Declaration::Alias(name, cursor.separated("|", |cursor| cursor.name("a rule", hint))?))
}

fn precedence(cursor: &mut Cursor) -> Parsed<Declaration> {
    let hint = "write `@precedence sum < product < atom`";
    cursor.separated("<", |cursor| cursor.name("a level", hint)).map(Declaration::Precedence)
}

/// Parses one constructor of `@node`, such as `If(test, body*)`.
fn node(cursor: &mut Cursor) -> Parsed<Node> {
    let hint = "write `@node If(test, body*, note?, level=0)`";
    let name = cursor.name("a node", hint)?;
    let mut fields = Vec::new();
    if cursor.eat("(") {
        while !cursor.eat(")") {
            if !fields.is_empty() {
                cursor.expect(",", hint)?;
            }
            fields.push(field(cursor, hint)?);
        }
    }
    Ok(Node { name, fields })
}

/// Parses one field of a constructor: its name, then any of `*` or `?`, `=default` or `=Node()`, `as Node` and `&Option`.
fn field(cursor: &mut Cursor, hint: &str) -> Parsed<Field> {
    let name = cursor.name("a field", hint)?;
    let marks = [("*", Shape::List), ("?", Shape::Optional)];
    let shape = marks.into_iter().find(|(mark, _)| cursor.eat(mark)).map_or(Shape::One, |(_, shape)| shape);
    let default_node =
        (cursor.sees(2, "(") && cursor.eat("=")).then(|| cursor.name("a node", hint)).transpose()?;
    if default_node.is_some() {
        ["(", ")"].into_iter().try_for_each(|bracket| cursor.expect(bracket, "write `field=Node()`"))?;
    }
    Ok(Field {
        name,
        shape,
        default: (default_node.is_none() && cursor.eat("=")).then(|| cursor.constant()).transpose()?,
        default_node,
        wrapper: cursor.eat_word("as").then(|| cursor.name("a node", hint)).transpose()?,
        option: cursor.eat("&").then(|| cursor.name("an option", hint)).transpose()?,
    })
}
