//! Parses the body of a rule in the native syntax, by recursive descent.
//!
//! There is one function for each level, from the loosest to the tightest:
//!
//! ```text
//! alternatives   a | b
//! alternative    3: ^level a b
//! item           label:a    label=0    &Flag    !Flag    $v=a
//! difference     a - b
//! postfix        a*    a{2,5}    a+ % ","    a^level    a{+Flag}
//! primary        name    "text"    [a-z]    $newline    (a | b)
//! ```
//!
//! `data` parses the other items of typed grammars.
//!
//! So `x:a - b*` means `x:(a - (b*))`. Each group, operator and modifier counts towards [`MAX_NESTING`](super::MAX_NESTING).

use super::cursor::Cursor;
use super::lex::Lexeme;
use super::{Alternative, Bounds, Expr, Kind, Modifier, Name, NameUse, Repeat, data};
use crate::diagnostic::{Parsed, fail};
use crate::source::Span;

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
    let kind = if let Some(data) = data::test_or_record(cursor)? {
        Kind::Data(Box::new(data))
    } else if matches!(cursor.peek(), Lexeme::Variable(_)) && cursor.sees(1, "=") {
        let variable = data::variable(cursor)?;
        cursor.advance();
        cursor.nest()?;
        bound(item(cursor)?, variable)
    } else if is_name && cursor.sees(1, ":") {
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

/// `$variable=item`. A `{first}` on the item applies to the whole, which is what stands in the sequence.
fn bound(item: Expr, variable: Name) -> Kind {
    match item.kind {
        Kind::Modify(inner, modifiers) if matches!(modifiers[..], [Modifier::First]) => {
            Kind::Modify(Box::new(bound(*inner, variable).at(item.span)), modifiers)
        }
        _ => Kind::Modify(Box::new(item), vec![Modifier::Bind(variable)]),
    }
}

fn difference(cursor: &mut Cursor) -> Parsed<Expr> {
    let mut expr = postfix(cursor)?;
    while cursor.eat("-") {
        cursor.nest()?;
        let right = postfix(cursor)?;
        expr = Expr { span: expr.span.to(right.span), kind: Kind::Except(Box::new(expr), Box::new(right)) };
    }
    Ok(expr)
}

fn postfix(cursor: &mut Cursor) -> Parsed<Expr> {
    let mut expr = primary(cursor)?;
    loop {
        let start = expr.span;
        let is_each = eat_braced(cursor, "each");
        let kind = if let Some((min, max)) = if is_each { Some((0, None)) } else { bounds(cursor)? } {
            let hint = "the chance to go on is at least 0 and below 1, as in `item*@0.8`";
            let chance =
                if !is_each && cursor.eat("@") { cursor.number(|&chance| chance < 1.0, hint)? } else { 0.5 };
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
                is_each,
            }))
        } else if cursor.eat("^") {
            Kind::Demand(Box::new(expr), level(cursor)?)
        } else if cursor.eat("{") {
            modified(expr, modifiers(cursor)?, cursor.previous_span())
        } else {
            return Ok(expr);
        };
        cursor.nest()?;
        expr = Expr { kind, span: start.to(cursor.previous_span()) };
    }
}

/// `item{modifiers}`, which ends at `end`. A `first` among other modifiers becomes an outer modifier of its own.
fn modified(item: Expr, mut modifiers: Vec<Modifier>, end: Span) -> Kind {
    let has_first = modifiers.extract_if(.., |each| matches!(each, Modifier::First)).count() > 0;
    let span = item.span.to(end);
    let rest = if modifiers.is_empty() { item } else { Kind::Modify(Box::new(item), modifiers).at(span) };
    if has_first { Kind::Modify(Box::new(rest), vec![Modifier::First]) } else { rest.kind }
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
    if cursor.sees(2, "=") {
        data::refuse_item_as_variable(cursor)?;
    }
    let start = cursor.span();
    let kind = match cursor.peek().clone() {
        Lexeme::Name(_) if cursor.sees_arguments(0) && !cursor.at_boundary() => {
            let call = Box::new(Kind::Call(cursor.name("a rule", "")?).at(start));
            let arguments = Modifier::Arguments(data::in_parentheses(cursor, data::term)?);
            return Ok(Kind::Modify(call, vec![arguments]).at(start.to(cursor.previous_span())));
        }
        Lexeme::Variable(_) if cursor.is_typed => {
            return Ok(Kind::Data(Box::new(data::written(cursor)?)).at(start.to(cursor.previous_span())));
        }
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
            cursor.nest()?;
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

/// Parses `?`, `*`, `+` or a count in braces. Returns `None`, and consumes nothing, if none of these follows.
fn bounds(cursor: &mut Cursor) -> Parsed<Option<Bounds>> {
    if cursor.sees_record() {
        return Ok(None);
    }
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
        cursor.nest()?;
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
    let words = [("token", Modifier::Token), ("scope", Modifier::Scope), ("first", Modifier::First)];
    if let Some((_, modifier)) = words.into_iter().find(|(word, _)| cursor.eat_word(word)) {
        return Ok(modifier);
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
