//! The names of the functions, what each gives, and how many arguments it takes.

use std::ops::RangeInclusive;

use super::lex::Token;
use super::{Read, error};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Truth,
    Int,
    Text,
    Regex,
}

impl Type {
    pub fn noun(self) -> &'static str {
        ["a condition", "a number", "a string", "a regular expression"][self as usize]
    }
}

const MANY: usize = usize::MAX;

/// ISLa's own predicates, which are never S-expressions.
const PREDICATES: &str = "inside direct_child before after same_position different_position consecutive";

const FUNCTIONS: [(&str, Type, RangeInclusive<usize>); 21] = [
    ("true false", Type::Truth, 0..=0),
    ("not str.is_digit", Type::Truth, 1..=1),
    ("and or", Type::Truth, 1..=MANY),
    ("implies => iff xor = == != distinct < <= > >= str.< str.<=", Type::Truth, 2..=2),
    ("str.contains str.prefixof str.suffixof str.in_re str.in.re str.matches", Type::Truth, 2..=2),
    (PREDICATES, Type::Truth, 2..=2),
    ("nth count", Type::Truth, 3..=3),
    ("level", Type::Truth, 4..=4),
    ("str.len str.to.int str.to_int str.to_code abs", Type::Int, 1..=1),
    ("count div mod", Type::Int, 2..=2),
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

pub fn is_constant(name: &str) -> bool {
    signatures(name).any(|(_, takes)| *takes.end() == 0)
}

/// Whether it can head an S-expression. `(not a)` reads the same as any other `not`.
pub fn is_smt(name: &str) -> bool {
    let is_predicate = PREDICATES.split(' ').chain(["nth", "count", "level", "not"]).any(|each| each == name);
    exists(name) && !is_predicate && !is_constant(name)
}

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
