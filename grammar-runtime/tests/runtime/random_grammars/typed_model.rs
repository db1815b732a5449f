//! Random typed grammars with finite languages, and the simplest way to list those: follow every way through the rules,
//! with a copy of everything for each.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

const TABLES: usize = 2;
const RULES: usize = 3;

/// A grammar is given up if it has more ways than this through any part.
const MAX_WAYS: usize = 3000;

#[derive(Clone, PartialEq)]
enum Value {
    Integer(i64),
    Text(String),
    Pair(Box<(Value, Value)>),
}

enum Term {
    Any,
    Variable(usize),
    Constant(Value),
    Pair(Box<(Term, Term)>),
    Plus(usize, i64),
}

enum Item {
    Text(&'static str),
    Fresh,
    Integer(Term),
    Write(usize),
    Capture(usize, Box<Item>),
    Record(usize, [Term; 2]),
    Row(usize, [Term; 2], bool),
    Equal(Term, Term, bool),
    Less(Term, Term),
    Between(usize),
    /// The rule, its argument, and the variable that gets its result.
    Call(usize, Term, Option<usize>),
    Group(Vec<Vec<Item>>),
    /// One to two rounds.
    Repeat(Vec<Item>),
    /// The first item is a test.
    Each(Vec<Item>),
    Scope(Vec<Item>),
    Assign(usize, Option<usize>, Vec<Item>),
    /// The part in front, and the part that is generated first.
    First(Vec<Item>, Vec<Item>),
}

/// Rule number `n` is `rn($v0) -> $v1`. The start calls the first.
pub struct Model(Vec<Vec<Vec<Item>>>);

/// Draws the items of one rule, and knows which variables have values.
struct Builder<'a> {
    rng: &'a mut StdRng,
    rule: usize,
    known: Vec<usize>,
    variables: usize,
}

impl Builder<'_> {
    fn new_variable(&mut self) -> usize {
        self.variables += 1;
        self.known.push(self.variables);
        self.variables
    }

    fn variable(&mut self) -> usize {
        *self.known.choose(self.rng).unwrap()
    }

    fn term(&mut self) -> Term {
        match self.rng.random_range(0..9) {
            0..4 => Term::Variable(self.variable()),
            4..6 => Term::Constant(Value::Integer(self.rng.random_range(0..3))),
            6 => Term::Constant(Value::Text("a".into())),
            7 => Term::Pair(Box::new((self.term(), self.term()))),
            _ => Term::Plus(self.variable(), 1),
        }
    }

    fn number(&mut self) -> Term {
        if self.rng.random() { Term::Variable(self.variable()) } else { Term::Constant(Value::Integer(1)) }
    }

    fn pattern(&mut self) -> Term {
        match self.rng.random_range(0..8) {
            0..2 => Term::Any,
            2..5 => Term::Variable(self.new_variable()),
            5 => Term::Pair(Box::new((self.pattern(), self.pattern()))),
            _ => Term::Variable(self.variable()),
        }
    }

    /// What `draw` gives, without the variables to which it gives values.
    fn local<T>(&mut self, draw: impl FnOnce(&mut Self) -> T) -> T {
        let (count, drawn) = (self.known.len(), draw(self));
        self.known.truncate(count);
        drawn
    }

    fn row(&mut self, holds: bool) -> Item {
        Item::Row(self.rng.random_range(0..TABLES), [self.pattern(), self.pattern()], holds)
    }

    fn items(&mut self, depth: u32) -> Vec<Item> {
        (0..self.rng.random_range(1..4)).map(|_| self.item(depth)).collect()
    }

    fn item(&mut self, depth: u32) -> Item {
        let table = self.rng.random_range(0..TABLES);
        match self.rng.random_range(0..if depth == 0 { 17 } else { 27 }) {
            0..3 => Item::Text(["a", "b", "", "1"].choose(self.rng).unwrap()),
            3..6 => Item::Write(self.variable()),
            6..9 => Item::Record(table, [self.term(), self.term()]),
            9..11 => self.row(true),
            11 => self.local(|this| this.row(false)),
            12 if self.rng.random() => Item::Equal(self.term(), self.pattern(), true),
            12 => self.local(|this| Item::Equal(this.term(), this.pattern(), false)),
            13 => Item::Less(self.number(), self.number()),
            14 => Item::Between(self.new_variable()),
            15 => Item::Fresh,
            16 => Item::Integer(self.number()),
            17..20 if self.rule + 1 < RULES => {
                let (rule, argument) = (self.rng.random_range(self.rule + 1..RULES), self.term());
                Item::Call(rule, argument, self.rng.random::<bool>().then(|| self.new_variable()))
            }
            17..21 => Item::Group((0..2).map(|_| self.local(|this| this.items(depth - 1))).collect()),
            21 => {
                let body = self.local(|this| Item::Group(vec![this.items(depth - 1)]));
                Item::Capture(self.new_variable(), Box::new(body))
            }
            22 => Item::Repeat(self.local(|this| this.items(depth - 1))),
            // The text ends the query, which would otherwise take in the tests that follow.
            23 => Item::Each(self.local(|this| {
                [this.row(true), Item::Text("e")].into_iter().chain(this.items(depth - 1)).collect()
            })),
            24 => Item::Scope(self.items(depth - 1)),
            25 => Item::Assign(
                table,
                self.rng.random::<bool>().then(|| self.rng.random_range(0..TABLES)),
                self.items(depth - 1),
            ),
            _ => {
                let first = self.items(depth - 1);
                Item::First(self.items(depth - 1), first)
            }
        }
    }

    /// An alternative of the whole rule. Some count their parameter down, in front or at the end.
    fn alternative(&mut self, may_recurse: bool) -> Vec<Item> {
        (self.known, self.variables) = (vec![0], 1);
        let mut items = self.items(2);
        if may_recurse && self.rng.random_bool(0.3) {
            let at = if self.rng.random() { 0 } else { items.len() };
            items.insert(at, Item::Call(self.rule, Term::Plus(0, -1), None));
            items.insert(0, Item::Less(Term::Constant(Value::Integer(0)), Term::Variable(0)));
        }
        items.push(Item::Equal(Term::Variable(self.variable()), Term::Variable(1), true));
        items
    }
}

/// One way through the rules so far.
#[derive(Clone, Default)]
struct Way {
    text: String,
    variables: BTreeMap<usize, Value>,
    tables: [Vec<[Value; 2]>; TABLES],
    names: usize,
}

impl Way {
    fn value(&self, term: &Term) -> Option<Value> {
        Some(match term {
            Term::Any => unreachable!(),
            Term::Variable(variable) => self.variables[variable].clone(),
            Term::Constant(value) => value.clone(),
            Term::Pair(pair) => Value::Pair(Box::new((self.value(&pair.0)?, self.value(&pair.1)?))),
            Term::Plus(variable, step) => Value::Integer(self.integer(&Term::Variable(*variable))? + step),
        })
    }

    fn integer(&self, term: &Term) -> Option<i64> {
        if let Value::Integer(number) = self.value(term)? { Some(number) } else { None }
    }

    fn with(mut self, variable: usize, value: Value) -> Self {
        self.variables.insert(variable, value);
        self
    }

    fn writing(mut self, text: impl Display) -> Self {
        self.text += &text.to_string();
        self
    }

    fn matching(self, pattern: &Term, value: &Value) -> Option<Self> {
        match (pattern, value) {
            (Term::Any, _) => Some(self),
            (Term::Variable(variable), _) if !self.variables.contains_key(variable) => {
                Some(self.with(*variable, value.clone()))
            }
            (Term::Pair(patterns), Value::Pair(values)) => {
                self.matching(&patterns.0, &values.0)?.matching(&patterns.1, &values.1)
            }
            (Term::Pair(_), _) => None,
            _ => (self.value(pattern)? == *value).then_some(self),
        }
    }

    fn restoring_variables(self, before: &Self) -> Self {
        Self { variables: before.variables.clone(), ..self }
    }
}

impl Model {
    pub fn random(rng: &mut StdRng) -> Self {
        let rule = |rule| {
            let mut builder = Builder { rng, rule, known: Vec::new(), variables: 0 };
            [false, true].map(|may_recurse| builder.alternative(may_recurse)).into()
        };
        Self((0..RULES).map(rule).collect())
    }

    /// All sentences, with [`renumbered`] names. Returns `None` if there are too many ways.
    pub fn language(&self) -> Option<BTreeSet<String>> {
        let row = [Value::Integer(1), Value::Text("a".into())];
        let start = Way { tables: [vec![row.clone()], vec![row]], ..Way::default() };
        let ways = self.run(&Item::Call(0, Term::Constant(Value::Integer(2)), None), start, 0)?;
        Some(ways.iter().map(|way| renumbered(&way.text)).collect())
    }

    fn then(ways: Vec<Way>, mut next: impl FnMut(Way) -> Option<Vec<Way>>) -> Option<Vec<Way>> {
        let mut all = Vec::new();
        for way in ways {
            all.extend(next(way)?);
            (all.len() <= MAX_WAYS).then_some(())?;
        }
        Some(all)
    }

    fn run_all(&self, items: &[Item], way: Way, depth: u32) -> Option<Vec<Way>> {
        items.iter().try_fold(vec![way], |ways, item| Self::then(ways, |way| self.run(item, way, depth)))
    }

    /// Runs `items`, and then applies `finish` to each way.
    fn around(&self, items: &[Item], way: Way, depth: u32, finish: impl Fn(Way) -> Way) -> Option<Vec<Way>> {
        Some(self.run_all(items, way, depth)?.into_iter().map(finish).collect())
    }

    fn run(&self, item: &Item, way: Way, depth: u32) -> Option<Vec<Way>> {
        let before = way.clone();
        let tested = |ways: Vec<Way>, holds: bool| {
            if holds { ways } else { Vec::from_iter(ways.is_empty().then(|| before.clone())) }
        };
        let round = |items, way| self.around(items, way, depth, |way| way.restoring_variables(&before));
        Some(match item {
            Item::Text(text) => vec![way.writing(text)],
            Item::Fresh => vec![Way { names: way.names + 1, ..way }.writing(format!("n{};", before.names))],
            Item::Integer(high) => (0..=way.integer(high).filter(|&high| high < 99).unwrap_or(-1))
                .map(|n| way.clone().writing(n))
                .collect(),
            Item::Write(variable) => vec![way.writing(&before.variables[variable])],
            Item::Capture(variable, body) => {
                let capture = |end: Way| {
                    let text = end.text[before.text.len()..].to_owned();
                    let number = text.parse().ok().filter(|number: &i64| number.to_string() == text);
                    end.restoring_variables(&before)
                        .with(*variable, number.map_or(Value::Text(text), Value::Integer))
                };
                self.run(body, way, depth)?.into_iter().map(capture).collect()
            }
            Item::Record(table, [first, second]) => {
                let (row, mut way) = (way.value(first).zip(way.value(second)), way);
                Vec::from_iter(row.map(|row| way.tables[*table].push(row.into())).map(|()| way))
            }
            Item::Row(table, [first, second], holds) => {
                let matching =
                    |row: &[Value; 2]| way.clone().matching(first, &row[0])?.matching(second, &row[1]);
                tested(way.tables[*table].iter().filter_map(matching).collect(), *holds)
            }
            Item::Equal(term, pattern, holds) => tested(
                Vec::from_iter(before.value(term).and_then(|value| way.matching(pattern, &value))),
                *holds,
            ),
            Item::Less(low, high) => Vec::from_iter(
                way.integer(low).zip(way.integer(high)).filter(|(low, high)| low < high).map(|_| way),
            ),
            Item::Between(variable) => {
                (0..2).map(|number| way.clone().with(*variable, Value::Integer(number))).collect()
            }
            Item::Call(rule, argument, result) => {
                (depth < 8).then_some(())?;
                let Some(argument) = way.value(argument) else { return Some(Vec::new()) };
                let (start, mut ends) = (Way { variables: [(0, argument)].into(), ..way }, Vec::new());
                for items in &self.0[*rule] {
                    ends.extend(self.around(items, start.clone(), depth + 1, |end| {
                        let value = end.variables[&1].clone();
                        result.iter().fold(end.restoring_variables(&before), |end, &variable| {
                            end.with(variable, value.clone())
                        })
                    })?);
                }
                ends
            }
            Item::Group(alternatives) => alternatives
                .iter()
                .map(|items| round(items, way.clone()))
                .collect::<Option<Vec<_>>>()?
                .concat(),
            Item::Repeat(items) => {
                let once = round(items, way)?;
                [once.clone(), Self::then(once, |way| round(items, way.writing(",")))?].concat()
            }
            Item::Each(items) => {
                let solutions = self.run(&items[0], way.clone(), depth)?;
                solutions.iter().enumerate().try_fold(vec![way], |ways, (index, solution)| {
                    Self::then(ways, |way| {
                        round(
                            &items[1..],
                            way.restoring_variables(solution).writing(if index > 0 { "," } else { "" }),
                        )
                    })
                })?
            }
            Item::Scope(items) => {
                self.around(items, way, depth, |end| Way { tables: before.tables.clone(), ..end })?
            }
            Item::Assign(table, source, items) => {
                let mut inside = way;
                inside.tables[*table] =
                    source.map(|source| before.tables[source].clone()).unwrap_or_default();
                self.around(items, inside, depth, |mut end| {
                    end.tables[*table].clone_from(&before.tables[*table]);
                    end
                })?
            }
            Item::First(front, first) => Self::then(self.run_all(first, way, depth)?, |middle| {
                let later = middle.text[before.text.len()..].to_owned();
                self.around(front, Way { text: before.text.clone(), ..middle }, depth, |end| {
                    end.writing(&later)
                })
            })?,
        })
    }
}

/// The text with its fresh names numbered in the order in which they first occur.
pub fn renumbered(text: &str) -> String {
    let (mut parts, mut names) = (text.split('n'), Vec::new());
    let start = parts.next().unwrap().to_owned();
    parts.fold(start, |text, part| {
        let Some((name, rest)) = part
            .split_once(';')
            .filter(|(name, _)| name.parse::<u8>().is_ok_and(|number| number.to_string() == *name))
        else {
            return format!("{text}n{part}");
        };
        names.extend((!names.contains(&name)).then_some(name));
        format!("{text}n{};{rest}", names.iter().position(|&known| known == name).unwrap())
    })
}

impl Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => write!(out, "{number}"),
            Self::Text(text) => write!(out, "{text}"),
            Self::Pair(pair) => write!(out, "P({}, {})", pair.0, pair.1),
        }
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => write!(out, "_"),
            Self::Variable(variable) => write!(out, "$v{variable}"),
            Self::Constant(Value::Text(text)) => write!(out, "'{text}'"),
            Self::Constant(value) => write!(out, "{value}"),
            Self::Pair(pair) => write!(out, "P({}, {})", pair.0, pair.1),
            Self::Plus(variable, step) => write!(out, "$v{variable} + {step}"),
        }
    }
}

fn joined(items: &[Item]) -> String {
    items.iter().map(Item::to_string).collect::<Vec<_>>().join(" ")
}

fn choice(alternatives: &[Vec<Item>]) -> String {
    alternatives.iter().map(|items| joined(items)).collect::<Vec<_>>().join(" | ")
}

impl Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = |holds: &bool| if *holds { '&' } else { '!' };
        match self {
            Self::Text(text) => write!(out, "'{text}'"),
            Self::Fresh => write!(out, "($fresh('n') ';')"),
            Self::Integer(high) => write!(out, "&({high} < 99) $int(0, {high})"),
            Self::Write(variable) => write!(out, "$v{variable}"),
            Self::Capture(variable, body) => write!(out, "$v{variable}={body}"),
            Self::Record(table, [first, second]) => write!(out, "+t{table}({first}, {second})"),
            Self::Row(table, [first, second], holds) => {
                write!(out, "{}t{table}({first}, {second})", sign(holds))
            }
            Self::Equal(term, pattern, holds) => write!(out, "{}({term} = {pattern})", sign(holds)),
            Self::Less(low, high) => write!(out, "&({low} < {high})"),
            Self::Between(variable) => write!(out, "&($v{variable} = $int(0, 1))"),
            Self::Call(rule, argument, None) => write!(out, "r{rule}({argument})"),
            Self::Call(rule, argument, Some(result)) => write!(out, "$v{result}=r{rule}({argument})"),
            Self::Group(alternatives) => write!(out, "({})", choice(alternatives)),
            Self::Repeat(items) => write!(out, "({}){{1,2}} % ','", joined(items)),
            Self::Each(items) => write!(out, "({}){{each}} % ','", joined(items)),
            Self::Scope(items) => write!(out, "({}){{scope}}", joined(items)),
            Self::Assign(table, None, items) => write!(out, "({}){{t{table} = none}}", joined(items)),
            Self::Assign(table, Some(source), items) => {
                write!(out, "({}){{t{table} = t{source}}}", joined(items))
            }
            Self::First(front, first) => write!(out, "({} ({}){{first}})", joined(front), joined(first)),
        }
    }
}

impl Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "@names t0(a, b) t1(a, b)\nstart ::= +t0(1, 'a') +t1(1, 'a') r0(2)")?;
        self.0.iter().enumerate().try_for_each(|(rule, alternatives)| {
            writeln!(out, "r{rule}($v0) -> $v1 ::= {}", choice(alternatives))
        })
    }
}
