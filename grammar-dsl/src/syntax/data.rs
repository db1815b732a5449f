//! The syntax of typed grammars: values, tests, and the items that use them.
//!
//! ```text
//! item   $v    $int(0, $n - 1)    $fresh("g")    +var($v, Int)    &var($v, $t)    !var($v, _)    &($n > 0)
//! term   $v    _    3    "text"    Int    Ptr($t)    $n - 1    ($n + 1) * 8
//! ```
//!
//! In other grammars, `a(b)` is a call followed by a group, and `a +b(c)` starts with a repetition. So these forms are
//! only read in a file that [`is_typed`].

use super::cursor::Cursor;
use super::lex::{Lexeme, Token};
use super::{Declaration, Grammar, Kind, Modifier, Name};
use crate::diagnostic::{Parsed, fail};
use crate::plan::typed::{MAX_INTEGER, MAX_VARIABLES, Operator};
use crate::source::Span;

const TERMS: &str = "a value is a `$variable`, an integer, \"text\", a `Name` or a `Name(with, arguments)`";
const TESTS: &str = "write `&($a = $b)`, or compare with `!=`, `<`, `<=`, `>` or `>=`";

/// An item that reads or changes variables or tables.
#[derive(Debug, Clone)]
pub enum Data {
    /// `&test` if the flag is true, and otherwise `!test`.
    Test(Test, bool),
    /// `+table(values)`.
    Record(Row),
    /// `$variable`.
    Write(Name),
    /// `$int(low, high)`.
    Integer(Term, Term),
    /// `$fresh("prefix")`.
    Fresh(String),
}

/// What follows `&` or `!`, other than a flag.
#[derive(Debug, Clone)]
pub enum Test {
    Row(Row),
    Compare(Term, Relation, Term),
    /// `($variable = $int(low, high))`.
    Between(Name, Term, Term),
}

/// `table(values)`.
#[derive(Debug, Clone)]
pub struct Row {
    pub table: Name,
    pub terms: Vec<Term>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Relation {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::Unequal => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }
}

/// A value or a pattern, and its position.
#[derive(Debug, Clone)]
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum TermKind {
    /// `_`, which matches any value.
    Any,
    Variable(String),
    Integer(i64),
    Text(String),
    /// `Name` or `Name(arguments)`.
    Constructor(String, Vec<Term>),
    Arithmetic(Box<Term>, Operator, Box<Term>),
}

impl Grammar {
    /// Whether the grammar has variables, tests, tables with columns, or `{first}`.
    pub fn is_typed(&self) -> bool {
        let has_columns =
            |each: &Declaration| matches!(each, Declaration::NameSet(_, columns) if !columns.is_empty());
        let is_typed =
            |modifier| matches!(modifier, &Modifier::Arguments(_) | Modifier::Bind(_) | Modifier::First);
        let mut parts = self.rules.iter().flat_map(super::Rule::parts);
        self.declarations.iter().any(has_columns)
            || self.rules.iter().any(|rule| !rule.parameters.is_empty() || rule.result.is_some())
            || parts.any(|part| match &part.kind {
                Kind::Data(_) => true,
                Kind::Repeat(repeat) => repeat.is_each,
                Kind::Modify(_, modifiers) => modifiers.iter().any(is_typed),
                _ => false,
            })
    }
}

/// Whether the tokens have something that only a typed grammar can have.
pub fn is_typed(tokens: &[Token]) -> bool {
    use Lexeme::{Directive, Name, Punctuation, Variable};
    let mut is_in_names = false;
    tokens.array_windows().any(|[first, second]| {
        match &first.lexeme {
            Directive(word) => is_in_names = word == "names",
            Punctuation("::=" | "|=" | "->") => is_in_names = false,
            _ => {}
        }
        match (&first.lexeme, &second.lexeme) {
            (Variable(word), Punctuation("(")) => word == "int" || word == "fresh",
            (Name(_), Punctuation("(")) => is_in_names,
            (Variable(_), Punctuation("=" | ")" | "," | "::="))
            | (Punctuation("&" | "!"), Punctuation("(")) => true,
            _ => false,
        }
    })
}

/// Parses a test or a record, if one comes next.
pub fn test_or_record(cursor: &mut Cursor) -> Parsed<Option<Data>> {
    if cursor.sees_record() {
        cursor.advance();
        return row(cursor).map(Data::Record).map(Some);
    }
    let holds = cursor.sees(0, "&");
    if !((holds || cursor.sees(0, "!")) && (cursor.sees(1, "(") || cursor.sees_arguments(1))) {
        return Ok(None);
    }
    cursor.advance();
    let test = if cursor.eat("(") { comparison(cursor)? } else { Test::Row(row(cursor)?) };
    Ok(Some(Data::Test(test, holds)))
}

/// Parses an item that starts with a variable, and writes.
pub fn written(cursor: &mut Cursor) -> Parsed<Data> {
    if let Some((low, high)) = bounds(cursor)? {
        return Ok(Data::Integer(low, high));
    }
    if !matches!(cursor.peek(), Lexeme::Variable(word) if word == "fresh") {
        return variable(cursor).map(Data::Write);
    }
    let hint = "write `$fresh(\"v\")` for the names v1, v2 and so on";
    cursor.advance();
    cursor.expect("(", hint)?;
    let prefix = cursor.text(hint)?;
    if prefix.ends_with(|last: char| last.is_ascii_digit()) {
        return fail(
            cursor.previous_span(),
            "this prefix ends with a digit, so two names could be equal",
            hint,
        );
    }
    cursor.expect(")", hint)?;
    Ok(Data::Fresh(prefix))
}

/// Parses `$name`. The result has no `$`.
pub fn variable(cursor: &mut Cursor) -> Parsed<Name> {
    refuse_item_as_variable(cursor)?;
    match cursor.peek().clone() {
        Lexeme::Variable(word) if word == "int" || word == "fresh" => {
            let hint = "`$int(0, 9)` and `$fresh(\"v\")` are items; give a variable another name";
            fail(cursor.span(), format!("`${word}` is not a variable"), hint)
        }
        Lexeme::Variable(text) => Ok(Name { text, span: cursor.advance() }),
        _ => Err(cursor.expected("a variable", "a variable starts with `$`, as in `expr($type) ::= ...`")),
    }
}

/// Fails if `$end` or `$newline` comes next. The caller knows that a variable is meant there.
pub fn refuse_item_as_variable(cursor: &Cursor) -> Parsed<()> {
    match ["end", "newline"].into_iter().find(|word| cursor.sees(0, "$") && cursor.sees_word(1, word)) {
        Some(word) => {
            let hint = "`$end` and `$newline` are items; give a variable another name";
            fail(cursor.span(), format!("`${word}` is not a variable"), hint)
        }
        None => Ok(()),
    }
}

/// Parses one or more items in parentheses, with commas between them.
pub fn in_parentheses<T>(cursor: &mut Cursor, item: impl Fn(&mut Cursor) -> Parsed<T>) -> Parsed<Vec<T>> {
    let hint = "arguments have commas between them; before a group, put a blank: `rule (a | b)`";
    cursor.expect("(", hint)?;
    let items = cursor.separated(",", item)?;
    cursor.expect(")", hint)?;
    if items.len() > MAX_VARIABLES {
        let message = format!("this list has more than {MAX_VARIABLES} items");
        return fail(cursor.previous_span(), message, "join some of them in a constructor: `Pair($a, $b)`");
    }
    Ok(items)
}

fn row(cursor: &mut Cursor) -> Parsed<Row> {
    Ok(Row { table: cursor.name("a table", "")?, terms: in_parentheses(cursor, term)? })
}

/// Parses `$int(low, high)`, if it comes next.
fn bounds(cursor: &mut Cursor) -> Parsed<Option<(Term, Term)>> {
    if !matches!(cursor.peek(), Lexeme::Variable(word) if word == "int") {
        return Ok(None);
    }
    let hint = "write `$int(0, 9)`, with the least and the greatest integer";
    cursor.advance();
    cursor.expect("(", hint)?;
    let low = term(cursor)?;
    cursor.expect(",", hint)?;
    let high = term(cursor)?;
    cursor.expect(")", hint)?;
    if let (TermKind::Integer(least), TermKind::Integer(greatest)) = (&low.kind, &high.kind)
        && least > greatest
    {
        return fail(low.span.to(high.span), "this range is empty", hint);
    }
    Ok(Some((low, high)))
}

/// Parses what follows `&(`, with the closing parenthesis.
fn comparison(cursor: &mut Cursor) -> Parsed<Test> {
    let left = term(cursor)?;
    let signs = [("!", Relation::Unequal), ("<", Relation::AtMost), (">", Relation::AtLeast)];
    let with_equals = signs.into_iter().find(|(sign, _)| cursor.sees(1, "=") && cursor.eat(sign));
    let alone = [("=", Relation::Equal), ("<", Relation::Less), (">", Relation::Greater)];
    let last = alone.into_iter().find(|(sign, _)| cursor.eat(sign));
    let (_, relation) = with_equals.or(last).ok_or_else(|| cursor.expected("a comparison", TESTS))?;
    let test = if let (TermKind::Variable(name), Relation::Equal) = (&left.kind, relation)
        && let Some((low, high)) = bounds(cursor)?
    {
        Test::Between(Name::new(name, left.span), low, high)
    } else {
        Test::Compare(left, relation, term(cursor)?)
    };
    cursor.expect(")", "a test has one comparison; write `&(...) &(...)` for two")?;
    Ok(test)
}

/// Parses a sum of products.
pub fn term(cursor: &mut Cursor) -> Parsed<Term> {
    let outer = cursor.nesting;
    let product = |cursor: &mut Cursor| chain(cursor, &[Operator::Multiply], factor);
    let sum = chain(cursor, &[Operator::Add, Operator::Subtract], product)?;
    cursor.nesting = outer;
    Ok(sum)
}

fn chain(
    cursor: &mut Cursor,
    operators: &[Operator],
    operand: fn(&mut Cursor) -> Parsed<Term>,
) -> Parsed<Term> {
    let mut left = operand(cursor)?;
    while let Some(&operator) = operators.iter().find(|each| cursor.eat(each.sign())) {
        cursor.nest()?;
        let right = operand(cursor)?;
        let span = left.span.to(right.span);
        left = Term { kind: TermKind::Arithmetic(Box::new(left), operator, Box::new(right)), span };
    }
    Ok(left)
}

fn factor(cursor: &mut Cursor) -> Parsed<Term> {
    refuse_item_as_variable(cursor)?;
    let start = cursor.span();
    let kind = match cursor.peek().clone() {
        Lexeme::Variable(_) => TermKind::Variable(variable(cursor)?.text),
        Lexeme::Text(_) => TermKind::Text(cursor.text(TERMS)?),
        Lexeme::Number(_) | Lexeme::Punctuation("-") => {
            let sign = if cursor.eat("-") { -1 } else { 1 };
            let hint = "an integer has at most 18 digits; write `0 - $n` to negate a variable";
            TermKind::Integer(sign * cursor.number(|&number: &i64| number <= MAX_INTEGER, hint)?)
        }
        Lexeme::Punctuation("(") => {
            cursor.advance();
            cursor.nest()?;
            let inner = term(cursor)?;
            cursor.expect(")", TERMS)?;
            inner.kind
        }
        Lexeme::Name(_) if cursor.eat_word("_") => TermKind::Any,
        Lexeme::Name(name) if name.starts_with(char::is_uppercase) && !cursor.at_boundary() => {
            cursor.advance();
            cursor.nest()?;
            let arguments = if cursor.sees(0, "(") { in_parentheses(cursor, term)? } else { Vec::new() };
            TermKind::Constructor(name, arguments)
        }
        Lexeme::Name(name) if !cursor.at_boundary() => {
            let hint = format!(
                "write `${name}` for a variable, or start a constant with a capital letter; before a group, put a blank"
            );
            return fail(start, format!("`{name}` is not a value"), hint);
        }
        _ => return Err(cursor.expected("a value", TERMS)),
    };
    Ok(Term { kind, span: start.to(cursor.previous_span()) })
}
