//! Parses the body of a rule in the native syntax, by recursive descent.
//!
//! There is one function for each level, from the loosest to the tightest:
//!
//! ```text
//! alternatives   a | b
//! alternative    3: ^level a b
//! item           label:a    label=0    &Flag    !Flag
//! difference     a - b
//! postfix        a*    a{2,5}    a+ % ","    a^level    a{+Flag}
//! primary        name    "text"    [a-z]    $newline    (a | b)
//! ```
//!
//! So `x:a - b*` means `x:(a - (b*))`. Each group, operator and modifier counts towards [`MAX_NESTING`].

use super::cursor::Cursor;
use super::lex::Lexeme;
use super::{Alternative, Bounds, Expr, Kind, MAX_NESTING, Modifier, Name, NameUse, Repeat};
use crate::diagnostic::{Parsed, fail};

/// The hint for errors in the braces after an item.
const MODIFIERS: &str =
    "braces after an item hold a count such as `{2,5}`, or modifiers such as `{+Flag, into set}`";

/// Parses alternatives up to the end of the rule or a closing `)`.
pub fn alternatives(cursor: &mut Cursor) -> Parsed<Vec<Alternative>> {
    // A leading `|` at the start of a line is only layout. Elsewhere it follows an empty alternative.
    if cursor.ahead(0).starts_line {
        cursor.eat("|");
    }
    cursor.separated("|", alternative)
}

/// Parses an optional weight or `?:`, an optional level of precedence, and any number of items. `?:` marks a *spare*
/// alternative, which normal generation leaves out.
fn alternative(cursor: &mut Cursor) -> Parsed<Alternative> {
    let mut weight = 1.0;
    let is_spare = cursor.sees(0, "?") && cursor.sees(1, ":");
    if is_spare {
        let span = cursor.advance().to(cursor.advance());
        if cursor.nesting > 0 {
            let hint = "only an alternative of a whole rule can be spare; give this group a rule of its own";
            return fail(span, "`?:` stands in a group", hint);
        }
        weight = 0.0;
    } else if matches!(cursor.peek(), Lexeme::Number(_)) {
        let hint = "a weight is written `3: item`, from 0 to 1000000000; digits to be written go in quotes";
        weight = cursor.number(|&weight: &f64| weight <= super::MAX_WEIGHT, hint)?;
        cursor.expect(":", hint)?;
    }
    let level = cursor.eat("^").then(|| level(cursor)).transpose()?;
    let mut items = Vec::new();
    while !cursor.at_boundary() && !["|", ")", ";"].iter().any(|end| cursor.sees(0, end)) {
        let outer = cursor.nesting;
        items.push(item(cursor)?);
        cursor.nesting = outer;
    }
    Ok(Alternative { is_spare, level, ..Alternative::new(weight, items) })
}

fn level(cursor: &mut Cursor) -> Parsed<Name> {
    cursor.name("a level", "`^` is followed by one of the levels of `@precedence`")
}

fn item(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.span();
    let is_name = matches!(cursor.peek(), Lexeme::Name(_));
    let kind = if is_name && cursor.sees(1, ":") {
        let label = cursor.name("a label", "")?;
        cursor.advance();
        Kind::Label(label, Box::new(difference(cursor)?))
    } else if is_name && cursor.sees(1, "=") {
        let label = cursor.name("a label", "")?;
        cursor.advance();
        Kind::Constant(label, cursor.constant()?)
    } else if cursor.sees(0, "&") || cursor.sees(0, "!") {
        let on = cursor.sees(0, "&");
        cursor.advance();
        Kind::Guard { flag: cursor.name("a flag", "`&Flag` needs a flag to be on, and `!Flag` off")?, on }
    } else {
        return difference(cursor);
    };
    Ok(Expr { kind, span: start.to(cursor.previous_span()) })
}

fn difference(cursor: &mut Cursor) -> Parsed<Expr> {
    let mut expr = postfix(cursor)?;
    while cursor.eat("-") {
        nest(cursor)?;
        let right = postfix(cursor)?;
        expr = Expr { span: expr.span.to(right.span), kind: Kind::Except(Box::new(expr), Box::new(right)) };
    }
    Ok(expr)
}

fn postfix(cursor: &mut Cursor) -> Parsed<Expr> {
    let mut expr = primary(cursor)?;
    loop {
        let start = expr.span;
        let kind = if let Some((min, max)) = bounds(cursor)? {
            let hint = "the chance to go on is at least 0 and below 1, as in `item*@0.8`";
            let chance = if cursor.eat("@") { cursor.number(|&chance| chance < 1.0, hint)? } else { 0.5 };
            let [is_lazy, is_greedy] = ["lazy", "greedy"].map(|word| eat_braced(cursor, word));
            let separator = cursor.eat("%").then(|| primary(cursor)).transpose()?;
            Kind::Repeat(Box::new(Repeat {
                body: expr,
                separator,
                min,
                max,
                chance,
                weight_id: None,
                is_lazy,
                is_greedy,
            }))
        } else if cursor.eat("^") {
            Kind::Demand(Box::new(expr), level(cursor)?)
        } else if cursor.eat("{") {
            Kind::Modify(Box::new(expr), modifiers(cursor)?)
        } else {
            return Ok(expr);
        };
        nest(cursor)?;
        expr = Expr { kind, span: start.to(cursor.previous_span()) };
    }
}

/// Consumes `{word}` if it comes next.
fn eat_braced(cursor: &mut Cursor, word: &str) -> bool {
    cursor.sees_word(1, word)
        && cursor.sees(2, "}")
        && cursor.eat("{")
        && cursor.eat_word(word)
        && cursor.eat("}")
}

fn primary(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.span();
    let kind = match cursor.peek().clone() {
        Lexeme::Name(text) if !cursor.at_boundary() => Kind::Call(Name { text, span: start }),
        Lexeme::Text(text) => Kind::Text(text),
        Lexeme::Caseless(text) => Kind::Caseless(text),
        Lexeme::Bytes(low, high) => Kind::Bytes(low, high),
        Lexeme::Class(class) => Kind::Class(class),
        Lexeme::Punctuation("$") if cursor.sees_word(1, "newline") => {
            cursor.advance();
            Kind::Newline
        }
        Lexeme::Punctuation("$") if cursor.sees_word(1, "end") => {
            cursor.advance();
            Kind::End
        }
        Lexeme::Punctuation("(") => {
            cursor.advance();
            nest(cursor)?;
            let alternatives = alternatives(cursor)?;
            if !cursor.sees(0, ")") {
                return fail(start, "this `(` is never closed", "add `)`, or quote it to write it");
            }
            Kind::Group(alternatives)
        }
        Lexeme::Punctuation("{") => {
            return Err(cursor.expected("an item", "a repeated part is written `(...)*`"));
        }
        _ => return Err(cursor.expected("an item", "write a rule's name, \"text\", a [class] or a (group)")),
    };
    Ok(Expr { kind, span: start.to(cursor.advance()) })
}

/// Counts one more level of nesting, and fails at the limit. [`alternative`] restores the count after each item.
fn nest(cursor: &mut Cursor) -> Parsed<()> {
    cursor.nesting = super::nest(cursor.nesting, MAX_NESTING, cursor.previous_span())?;
    Ok(())
}

/// Parses `?`, `*`, `+` or a count in braces. Returns `None`, and consumes nothing, if none of these follows.
fn bounds(cursor: &mut Cursor) -> Parsed<Option<Bounds>> {
    if let Some(operator) = ["?", "*", "+"].into_iter().find(|operator| cursor.eat(operator)) {
        return Ok(super::bounds(operator));
    }
    let is_count = matches!(cursor.ahead(1).lexeme, Lexeme::Number(_) | Lexeme::Punctuation(","));
    if !(is_count && cursor.eat("{")) {
        return Ok(None);
    }
    let hint = "write `{3}`, `{2,5}` or `{2,}`, with whole numbers up to 1000000000 and the lower one first";
    let count =
        |cursor: &mut Cursor, least| cursor.number(|count| (least..=1_000_000_000).contains(count), hint);
    let min = if cursor.sees(0, ",") { 0 } else { count(cursor, 0)? };
    let max = if cursor.eat(",") {
        (!cursor.sees(0, "}")).then(|| count(cursor, min)).transpose()?
    } else {
        Some(min)
    };
    cursor.expect("}", hint)?;
    Ok(Some((min, max)))
}

/// Parses one or more modifiers and the closing `}`. The opening `{` has been consumed.
fn modifiers(cursor: &mut Cursor) -> Parsed<Vec<Modifier>> {
    let mut modifiers = Vec::new();
    while modifiers.is_empty() || !cursor.eat("}") {
        nest(cursor)?;
        modifiers.push(modifier(cursor)?);
        cursor.eat(",");
    }
    Ok(modifiers)
}

fn modifier(cursor: &mut Cursor) -> Parsed<Modifier> {
    if cursor.eat("+") {
        let flag = cursor.name("a flag", MODIFIERS)?;
        let hint = "write `+Counter*3`, with a step from 1 to 65535";
        let step =
            if cursor.eat("*") { cursor.number(|step| (1..=0xFFFF).contains(step), hint)? } else { 1 };
        return Ok(Modifier::Raise(flag, step));
    }
    if cursor.eat("-") {
        return cursor.name("a flag", MODIFIERS).map(Modifier::Clear);
    }
    if cursor.sees(1, "=") {
        let set = cursor.name("a name set", MODIFIERS)?;
        cursor.advance();
        let source =
            |cursor: &mut Cursor| cursor.name("a name set", "write `set = none` or `set = one | other`");
        let sources = if cursor.eat_word("none") { Vec::new() } else { cursor.separated("|", source)? };
        return Ok(Modifier::Assign(set, sources));
    }
    if cursor.eat_word("token") {
        return Ok(Modifier::Token);
    }
    if cursor.eat_word("indent") {
        return cursor.text("write `indent \"    \"`").map(Modifier::Indent);
    }
    let uses =
        [("fresh", NameUse::Fresh), ("from", NameUse::From), ("not", NameUse::Not), ("into", NameUse::Into)];
    match uses.into_iter().find(|(word, _)| cursor.eat_word(word)) {
        Some((_, name_use)) => Ok(Modifier::Names(name_use, cursor.name("a name set", MODIFIERS)?)),
        None => Err(cursor.expected("a modifier or `}`", MODIFIERS)),
    }
}
