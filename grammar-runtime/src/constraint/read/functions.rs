//! The signatures of the constraint language's built-in functions and operators.
//!
//! The parser uses them to recognise calls and S-expressions, and the resolver to check types and numbers of arguments.
//! The types of the arguments are not listed here: the resolver checks each one as it reads it.

use std::ops::RangeInclusive;

use super::lex::Token;
use super::{Read, error};

/// The type of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Truth,
    Int,
    Text,
    Regex,
}

impl Type {
    /// How messages name the type.
    pub fn noun(self) -> &'static str {
        ["a condition", "a number", "a string", "a regular expression"][self as usize]
    }
}

/// The largest number of arguments for a function that takes any number.
const MANY: usize = usize::MAX;

/// ISLa's predicates on the positions of two nodes, which are never written as S-expressions.
const PREDICATES: &str = "inside direct_child before after same_position different_position consecutive";

/// Each row has names separated by spaces, their result type, and how many arguments they take. `count` is in two rows:
/// it is a condition with three arguments, and a number with two. Operators take at most 50, because each further
/// argument nests the result one level deeper, or is compared with all others.
const FUNCTIONS: [(&str, Type, RangeInclusive<usize>); 23] = [
    ("true false", Type::Truth, 0..=0),
    ("not str.is_digit", Type::Truth, 1..=1),
    ("and or", Type::Truth, 1..=MANY),
    ("iff !=", Type::Truth, 2..=2),
    ("implies => xor = == distinct < <= > >= str.< str.<=", Type::Truth, 2..=50),
    ("str.contains str.prefixof str.suffixof str.in_re str.in.re str.matches", Type::Truth, 2..=2),
    (PREDICATES, Type::Truth, 2..=2),
    ("nth count", Type::Truth, 3..=3),
    ("level", Type::Truth, 4..=4),
    ("str.len str.to.int str.to_int str.to_code abs", Type::Int, 1..=1),
    ("count mod", Type::Int, 2..=2),
    ("div", Type::Int, 2..=50),
    ("str.indexof", Type::Int, 2..=3),
    ("+ - *", Type::Int, 1..=50),
    ("str.from_int int.to.str str.from_code", Type::Text, 1..=1),
    ("str.at", Type::Text, 2..=2),
    ("str.substr str.replace str.replace_all", Type::Text, 3..=3),
    ("str.++", Type::Text, 1..=MANY),
    ("re.none re.all re.allchar", Type::Regex, 0..=0),
    ("str.to_re str.to.re re.* re.+ re.opt re.comp", Type::Regex, 1..=1),
    ("re.range re.diff re.^", Type::Regex, 2..=2),
    ("re.loop", Type::Regex, 2..=3),
    ("re.++ re.union re.inter", Type::Regex, 1..=MANY),
];

fn signatures(name: &str) -> impl Iterator<Item = (Type, RangeInclusive<usize>)> {
    let matching = FUNCTIONS.into_iter().filter(move |(names, ..)| names.split(' ').any(|each| each == name));
    matching.map(|(_, result, takes)| (result, takes))
}

pub fn exists(name: &str) -> bool {
    signatures(name).next().is_some()
}

/// Whether the function takes no arguments, like `true`.
pub fn is_constant(name: &str) -> bool {
    signatures(name).any(|(_, takes)| *takes.end() == 0)
}

/// Whether the name can start an S-expression. Constants and ISLa's predicates cannot. Nor can `not`, because `(not a)`
/// already parses as an ordinary `not` in brackets.
pub fn is_smt(name: &str) -> bool {
    let is_predicate = PREDICATES.split(' ').chain(["nth", "count", "level", "not"]).any(|each| each == name);
    exists(name) && !is_predicate && !is_constant(name)
}

/// The result type of a call. It is an error if the function is unknown, or does not take this number of arguments.
pub fn type_of(name: Token, arguments: usize) -> Read<Type> {
    if let Some((result, _)) = signatures(name.text).find(|(_, takes)| takes.contains(&arguments)) {
        return Ok(result);
    }
    let Some((_, takes)) = signatures(name.text).next() else {
        let names = FUNCTIONS.iter().flat_map(|(names, ..)| names.split(' '));
        let prefixed = format!("str.{}", name.text);
        let closest =
            [name.text, &prefixed].into_iter().find_map(|name| grammar_dsl::closest(name, names.clone()));
        let help = closest.map(|closest| format!("did you mean `{closest}`?")).unwrap_or_default();
        return error(name.at, format!("there is no function `{}`", name.text), help);
    };
    let takes = match takes.into_inner() {
        (1, 1) => "1 argument".to_owned(),
        (fewest, MANY) => format!("{fewest} or more arguments"),
        (fewest, most) if fewest == most => format!("{most} arguments"),
        (fewest, most) => format!("{fewest} to {most} arguments"),
    };
    error(name.at, format!("`{}` takes {takes}, and has {arguments}", name.text), "")
}
