//! Random constraints, and a simple evaluator for them that shares no code with the real one.

use std::fmt::{self, Display, Formatter};

use grammar_runtime::Node;
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

/// The grammar that the constraints are about. It is unambiguous, and in a format that ISLa reads too.
pub const GRAMMAR: &str = r#"{
    "<start>": ["<code>"],
    "<code>": ["<stmt>", "<stmt>;<code>"],
    "<stmt>": ["<name>=<name>", "<name>=<number>", "(<code>)"],
    "<name>": ["<letter>", "<letter><name>"],
    "<letter>": ["a", "b", "c"],
    "<number>": ["<digit>", "<digit><number>"],
    "<digit>": ["0", "1", "7"]
}"#;

pub const RULES: [&str; 6] = ["code", "stmt", "name", "letter", "number", "digit"];
const TEXTS: [&str; 7] = ["a", "ab", "cab", "1", "70", "=1", "a=b"];
const PLACES: [&str; 5] = ["inside", "direct_child", "before", "same_position", "different_position"];

/// A variable is an index into the list of variables in scope. Index 0 is the root of the tree.
pub enum Formula {
    Quantified(&'static str, &'static str, usize, usize, Box<Self>),
    Not(Box<Self>),
    Binary(Box<Self>, &'static str, Box<Self>),
    Compare(Number, &'static str, Number),
    Text(&'static str, usize, &'static str),
    Equal(usize, usize),
    Placed(&'static str, usize, usize),
    Nth(usize, usize, usize),
    Count(usize, &'static str, usize),
}

pub enum Number {
    Constant(u128),
    Length(usize),
    Value(usize),
    Binary(Box<Self>, &'static str, u128),
}

/// A node, and the path of child indices from the root to it.
type Located<'a> = (Vec<usize>, Node<'a>);

fn pick(rng: &mut StdRng, names: &[&'static str]) -> &'static str {
    names.choose(rng).unwrap()
}

/// A random variable in scope, most often the innermost.
fn variable(rng: &mut StdRng, scope: &[&str]) -> usize {
    if rng.random_bool(0.7) { scope.len() - 1 } else { rng.random_range(0..scope.len()) }
}

fn within<'a>((path, node): &Located<'a>, rule: &str) -> Vec<Located<'a>> {
    let inner = node
        .children()
        .enumerate()
        .flat_map(|(index, child)| within(&([&path[..], &[index]].concat(), child), rule));
    (node.rule() == Some(rule)).then(|| (path.clone(), *node)).into_iter().chain(inner).collect()
}

fn text<'a>(located: &Located<'a>) -> &'a str {
    str::from_utf8(located.1.text()).unwrap()
}

impl Formula {
    pub fn random(rng: &mut StdRng, scope: &[&'static str], depth: u32) -> Self {
        let (one, other) = (variable(rng, scope), rng.random_range(0..scope.len()));
        let inner = |rng: &mut StdRng| Box::new(Self::random(rng, scope, depth - 1));
        match if depth == 0 {
            rng.random_range(6..15)
        } else {
            rng.random_range(0..if scope.len() == 1 { 5 } else { 10 })
        } {
            0..3 => {
                let rule = pick(rng, &RULES);
                let body = Self::random(rng, &[scope, &[rule]].concat(), depth - 1);
                Self::Quantified(pick(rng, &["forall", "exists"]), rule, scope.len(), other, body.into())
            }
            3 | 4 => Self::Binary(
                inner(rng),
                pick(rng, &["and", "and", "or", "implies", "iff", "xor"]),
                inner(rng),
            ),
            5 => Self::Not(inner(rng)),
            6..9 => Self::Compare(
                Number::random(rng, scope, false),
                pick(rng, &["=", "<", ">", "<=", ">="]),
                Number::random(rng, scope, true),
            ),
            9 | 10 => Self::Text(
                pick(rng, &["=", "str.contains", "str.prefixof", "str.suffixof"]),
                one,
                pick(rng, &TEXTS),
            ),
            11 => Self::Equal(one, other),
            12 => Self::Placed(pick(rng, &PLACES), one, other),
            13 => Self::Nth(rng.random_range(1..3), one, other),
            _ => Self::Count(one, pick(rng, &RULES), rng.random_range(0..4)),
        }
    }

    pub fn holds(&self, scope: &[Located]) -> bool {
        match self {
            Self::Quantified(kind, rule, _, outer, body) => {
                let mut truths = within(&scope[*outer], rule)
                    .into_iter()
                    .map(|node| body.holds(&[scope, &[node]].concat()));
                if *kind == "forall" { truths.all(|truth| truth) } else { truths.any(|truth| truth) }
            }
            Self::Not(inner) => !inner.holds(scope),
            Self::Binary(left, operator, right) => match (left.holds(scope), *operator, right.holds(scope)) {
                (left, "and", right) => left && right,
                (left, "or", right) => left || right,
                (left, "implies", right) => !left || right,
                (left, operator, right) => (left == right) == (operator == "iff"),
            },
            Self::Compare(left, operator, right) => operator.contains(
                ['<', '=', '>']
                    [usize::try_from(left.value(scope).cmp(&right.value(scope)) as i8 + 1).unwrap()],
            ),
            Self::Text("=", var, part) => text(&scope[*var]) == *part,
            Self::Text("str.contains", var, part) => text(&scope[*var]).contains(part),
            Self::Text("str.prefixof", var, part) => text(&scope[*var]).starts_with(part),
            Self::Text(_, var, part) => text(&scope[*var]).ends_with(part),
            Self::Equal(one, other) => text(&scope[*one]) == text(&scope[*other]),
            Self::Placed(predicate, one, other) => match (&scope[*one].0, *predicate, &scope[*other].0) {
                (one, "inside", other) => one.starts_with(other),
                (one, "direct_child", other) => one.starts_with(other) && one.len() == other.len() + 1,
                (one, "before", other) => one < other && !other.starts_with(one),
                (one, predicate, other) => (one == other) == (predicate == "same_position"),
            },
            Self::Nth(number, one, other) => {
                let alike = within(&scope[*other], scope[*one].1.rule().unwrap());
                alike.get(number - 1).is_some_and(|(path, _)| *path == scope[*one].0)
            }
            Self::Count(var, rule, count) => within(&scope[*var], rule).len() == *count,
        }
    }
}

impl Number {
    fn random(rng: &mut StdRng, scope: &[&'static str], is_right: bool) -> Self {
        let var = variable(rng, scope);
        match rng.random_range(0..4) {
            0..3 if is_right => Self::Constant(*[0, 1, 2, 3, 7, 12, 100].choose(rng).unwrap()),
            0 => Self::Binary(
                Self::random(rng, scope, false).into(),
                pick(rng, &["+", "*", "mod"]),
                rng.random_range(2..4),
            ),
            1 | 2 if ["number", "digit"].contains(&scope[var]) => Self::Value(var),
            _ => Self::Length(var),
        }
    }

    fn value(&self, scope: &[Located]) -> dashu_int::UBig {
        match self {
            Self::Constant(number) => (*number).into(),
            Self::Length(var) => text(&scope[*var]).len().into(),
            Self::Value(var) => text(&scope[*var]).parse().unwrap(),
            Self::Binary(left, "+", right) => left.value(scope) + right,
            Self::Binary(left, "*", right) => left.value(scope) * right,
            Self::Binary(left, _, right) => (left.value(scope) % right).into(),
        }
    }
}

fn name(var: usize) -> String {
    if var == 0 { "start".into() } else { format!("v{var}") }
}

impl Display for Formula {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Quantified(kind, rule, var, outer, body) => {
                write!(out, "{kind} <{rule}> v{var} in {}: ({body})", name(*outer))
            }
            Self::Not(inner) => write!(out, "not ({inner})"),
            Self::Binary(left, operator, right) => write!(out, "({left}) {operator} ({right})"),
            Self::Compare(left, operator, right) => write!(out, "{left} {operator} {right}"),
            Self::Text(function @ ("=" | "str.contains"), var, part) => {
                write!(out, "({function} {} \"{part}\")", name(*var))
            }
            Self::Text(function, var, part) => write!(out, "{function}(\"{part}\", {})", name(*var)),
            Self::Equal(one, other) => write!(out, "{} = {}", name(*one), name(*other)),
            Self::Placed(predicate, one, other) => {
                write!(out, "{predicate}({}, {})", name(*one), name(*other))
            }
            Self::Nth(number, one, other) => {
                write!(out, "nth(\"{number}\", {}, {})", name(*one), name(*other))
            }
            Self::Count(var, rule, count) => write!(out, "count({}, \"<{rule}>\", \"{count}\")", name(*var)),
        }
    }
}

impl Display for Number {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(number) => write!(out, "{number}"),
            Self::Length(var) => write!(out, "str.len({})", name(*var)),
            Self::Value(var) => write!(out, "str.to.int({})", name(*var)),
            Self::Binary(left, operator, right) => write!(out, "({operator} {left} {right})"),
        }
    }
}
