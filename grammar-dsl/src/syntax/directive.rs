//! Reads the lines that start with `@`.

use super::cursor::{Cursor, Parsed};
use super::lex::Lexeme;
use super::{Base, Declaration, Expr, Field, Grammar, Kind, LexerRule, ModeChange, Name, Node, expression};
use crate::diagnostic::Diagnostic;
use crate::plan::Shape;

const DIRECTIVES: &str = "the directives are @extend, @remove, @start, @entry, @flags, @counter, @option, @names, \
                          @precedence, @default_level, @brackets, @node, @alias, @reader, @suffix, @separator, @tokens and @lexer";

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
        "names" => declarations.extend(names(cursor)?.into_iter().map(Declaration::NameSet)),
        "counter" => {
            let hint = "write `@counter Deep 20`, with a limit from 1 to 65535";
            let name = cursor.name("a name", hint)?;
            declarations
                .push(Declaration::Counter(name, cursor.number(|limit| (1..=0xFFFF).contains(limit), hint)?));
        }
        "option" => declarations.push(option(cursor)?),
        "precedence" => declarations.push(precedence(cursor)?),
        "default_level" => declarations
            .push(Declaration::DefaultLevel(cursor.name("a level", "write `@default_level sum`")?)),
        "brackets" => {
            let hint = "write `@brackets \"(\" \")\"`";
            declarations.push(Declaration::Brackets(cursor.text(hint)?, cursor.text(hint)?));
        }
        "reader" => declarations.push(Declaration::Reader(cursor.name("a reader", "write `@reader name`")?)),
        "suffix" => declarations.push(suffix(cursor)?),
        "separator" if cursor.at_boundary() => {
            return Err(cursor.expected("an item", "write `@separator \" \"`"));
        }
        "separator" => {
            let kind = Kind::Group(expression::alternatives(cursor)?);
            declarations.push(Declaration::Separator(Expr { kind, span: span.to(cursor.previous_span()) }));
        }
        "tokens" => declarations.extend(names(cursor)?.into_iter().map(Declaration::Token)),
        "lexer" => declarations.extend(lexer_rules(cursor)?.into_iter().map(Declaration::Lexer)),
        "node" => loop {
            declarations.push(Declaration::Node(node(cursor)?));
            if !continues_line(cursor) {
                break;
            }
        },
        _ => return Err(Diagnostic::error(span, format!("unknown directive `@{directive}`"), DIRECTIVES)),
    }
    cursor.eat(";");
    Ok(())
}

fn continues_line(cursor: &Cursor) -> bool {
    !cursor.ahead(0).starts_line && !cursor.at_boundary() && !cursor.sees(0, ";")
}

fn names(cursor: &mut Cursor) -> Parsed<Vec<Name>> {
    let mut names = Vec::new();
    while names.is_empty() || continues_line(cursor) {
        if cursor.at_boundary() {
            return Err(cursor.expected("a name", "list one or more on the directive's line"));
        }
        names.push(cursor.name("a name", "separate the names by spaces")?);
    }
    Ok(names)
}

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

fn lexer_rules(cursor: &mut Cursor) -> Parsed<Vec<LexerRule>> {
    const FORM: &str = "write `@lexer NAME BLANK{skip}`, and `@lexer Mode: NAME` for another mode";
    const COMMANDS: &str = "the commands are `skip`, `as TOKEN`, `push Mode`, `mode Mode` and `pop`";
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
            let command = cursor.name("a command or `}`", COMMANDS)?;
            match command.text.as_str() {
                "skip" => rule.is_skipped = true,
                "as" => rule.kind = Some(cursor.name("a token", COMMANDS)?),
                "push" => rule.changes.push(ModeChange::Push(cursor.name("a mode", COMMANDS)?)),
                "mode" => rule.changes.push(ModeChange::Set(cursor.name("a mode", COMMANDS)?)),
                "pop" => rule.changes.push(ModeChange::Pop),
                _ => return Err(Diagnostic::error(command.span, "unknown command", COMMANDS)),
            }
            cursor.eat(",");
        }
        rules.push(rule);
    }
    Ok(rules)
}

fn option(cursor: &mut Cursor) -> Parsed<Declaration> {
    let hint = "write `@option Name on` or `@option Name off`";
    let name = cursor.name("a name", hint)?;
    let on = cursor.eat_word("on");
    if !on && !cursor.eat_word("off") {
        return Err(cursor.expected("`on` or `off`", hint));
    }
    Ok(Declaration::Option(name, on))
}

fn suffix(cursor: &mut Cursor) -> Parsed<Declaration> {
    let text = cursor.text("write `@suffix \".c\"`")?;
    let invalid = |hint| Diagnostic::error(cursor.previous_span(), "this cannot end a file's name", hint);
    file_suffix(&text).map(Declaration::Suffix).map_err(invalid)
}

/// `text` as the ending of a file's name, with a dot in front if it lacks one.
///
/// # Errors
/// If it could lead to another folder, or is not safe in a file's name on every system.
pub fn file_suffix(text: &str) -> Result<String, &'static str> {
    let ending = text.strip_prefix('.').unwrap_or(text);
    let is_part =
        |part: &str| !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || "_+-".contains(c));
    let hint = "a suffix such as `.c` or `.d.ts` has at most 32 bytes: letters, digits, `_`, `+`, `-` and single dots";
    (ending.len() <= 32 && ending.split('.').all(is_part)).then(|| format!(".{ending}")).ok_or(hint)
}

fn alias(cursor: &mut Cursor) -> Parsed<Declaration> {
    let hint = "write `@alias rule = other | another`";
    let (name, mut others) = (cursor.name("a rule", hint)?, Vec::new());
    cursor.expect("=", hint)?;
    while others.is_empty() || cursor.eat("|") {
        others.push(cursor.name("a rule", hint)?);
    }
    Ok(Declaration::Alias(name, others))
}

fn precedence(cursor: &mut Cursor) -> Parsed<Declaration> {
    let mut levels = Vec::new();
    while levels.is_empty() || cursor.eat("<") {
        levels.push(cursor.name("a level", "write `@precedence sum < product < atom`")?);
    }
    Ok(Declaration::Precedence(levels))
}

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

fn field(cursor: &mut Cursor, hint: &str) -> Parsed<Field> {
    let name = cursor.name("a field", hint)?;
    let shape = if cursor.eat("*") {
        Shape::List
    } else if cursor.eat("?") {
        Shape::Optional
    } else {
        Shape::One
    };
    Ok(Field {
        name,
        shape,
        default: cursor.eat("=").then(|| cursor.constant()).transpose()?,
        wrapper: cursor.eat_word("as").then(|| cursor.name("a node", hint)).transpose()?,
        option: cursor.eat("&").then(|| cursor.name("an option", hint)).transpose()?,
    })
}
