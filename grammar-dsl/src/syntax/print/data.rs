//! Prints the values, the tests and the other items of typed grammars.

use super::{name, quoted};
use crate::plan::typed::Operator;
use crate::syntax::{Data, Row, Term, TermKind, Test};

pub fn data(data: &Data) -> String {
    match data {
        Data::Test(inner, holds) => format!("{}{}", if *holds { '&' } else { '!' }, test(inner)),
        Data::Record(inner) => format!("+{}", row(inner)),
        Data::Write(variable) => format!("${}", variable.text),
        Data::Integer(low, high) => integer(low, high),
        Data::Fresh(prefix) => format!("$fresh({})", quoted(prefix)),
    }
}

/// Prints `items` in parentheses, or nothing if there are none.
pub fn in_parentheses<T>(items: &[T], print: impl Fn(&T) -> String) -> String {
    let inside = items.iter().map(print).collect::<Vec<_>>().join(", ");
    if items.is_empty() { inside } else { format!("({inside})") }
}

pub fn term(whole: &Term) -> String {
    match &whole.kind {
        TermKind::Any => "_".to_owned(),
        TermKind::Variable(variable) => format!("${variable}"),
        TermKind::Integer(number) => number.to_string(),
        TermKind::Text(text) => quoted(text),
        TermKind::Constructor(constructor, arguments) => {
            super::print_name(constructor) + &in_parentheses(arguments, term)
        }
        TermKind::Arithmetic(left, operator, right) => {
            let operand = |inner: &Term, is_bare: bool| match inner.kind {
                TermKind::Arithmetic(..) if !is_bare => format!("({})", term(inner)),
                _ => term(inner),
            };
            let left = operand(left, *operator != Operator::Multiply);
            format!("{left} {} {}", operator.sign(), operand(right, false))
        }
    }
}

fn integer(low: &Term, high: &Term) -> String {
    format!("$int({}, {})", term(low), term(high))
}

fn row(row: &Row) -> String {
    name(&row.table) + &in_parentheses(&row.terms, term)
}

fn test(test: &Test) -> String {
    match test {
        Test::Row(inner) => row(inner),
        Test::Compare(left, relation, right) => {
            format!("({} {} {})", term(left), relation.sign(), term(right))
        }
        Test::Between(variable, low, high) => format!("(${} = {})", variable.text, integer(low, high)),
    }
}
