//! Small random grammars with alternatives that differ only in their name sets, and a recogniser that knows the sets.
//! It tries every derivation, and shares nothing with the library.

use std::collections::{BTreeMap, BTreeSet};

use grammar_runtime::Node;
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

pub const NAMES: [&str; 4] = ["a", "b", "c", "ab"];
const SETS: [&str; 3] = ["x", "y", "z"];

/// For each set, a bit for each of [`NAMES`] that it holds.
type Sets = [u8; SETS.len()];

/// A position in the input, and the sets there.
type State = (usize, Sets);

#[derive(Clone)]
enum Expr {
    Text(&'static str),
    /// The masks of the `from`, `not` and `into` sets.
    Name([u8; 3]),
    Call(usize),
    Sequence(Vec<Expr>),
    Choice(Vec<Expr>),
    /// The body, and the fewest rounds.
    Repeat(Box<Expr>, u8),
    /// The set that is assigned, the mask of its sources, and the body.
    Scope(usize, u8, Box<Expr>),
}

pub struct Model(Vec<Expr>);

fn union(sets: Sets, mask: u8) -> u8 {
    (0..SETS.len()).filter(|set| mask >> set & 1 == 1).fold(0, |names, set| names | sets[set])
}

/// The sets after the name with this index, or `None` if the modifiers do not allow it.
fn after_name(sets: Sets, [from, not, into]: [u8; 3], name: usize) -> Option<Sets> {
    let is_in = |mask| union(sets, mask) >> name & 1 == 1;
    ((from == 0 || is_in(from)) && !is_in(not))
        .then(|| std::array::from_fn(|set| sets[set] | (into >> set & 1) << name))
}

fn assigned(mut sets: Sets, set: usize, names: u8) -> Sets {
    sets[set] = names;
    sets
}

fn set_names(mask: u8) -> impl Iterator<Item = &'static str> {
    (0..SETS.len()).filter(move |set| mask >> set & 1 == 1).map(|set| SETS[set])
}

impl Model {
    /// The start is a list. The other rules come in pairs that differ only in their sets and their calls.
    pub fn random(rng: &mut StdRng) -> Self {
        let rules = 1 + 2 * rng.random_range(1..=2);
        let declaration = Expr::Sequence(vec![Expr::Text("!"), Expr::Name([0, 0, 1])]).or_twin(rng);
        let item = Expr::Choice(vec![declaration, Expr::Call(1), Expr::Call(2), Expr::random(rng, rules, 2)]);
        let mut bodies = vec![Expr::Repeat(Box::new(item), 1)];
        while bodies.len() < rules {
            let body = Expr::Choice((0..2).map(|_| Expr::random(rng, rules, 3)).collect());
            bodies.extend([body.twin(rng), body]);
        }
        Self(bodies)
    }

    /// The grammar. With `has_labels`, each name and scope has a label that spells its sets, for [`tree_holds`].
    pub fn text(&self, has_labels: bool) -> String {
        let rule = |(index, body): (usize, &Expr)| {
            format!("@entry r{index}\nr{index} ::= {}", body.text(has_labels))
        };
        let rules: Vec<_> = self.0.iter().enumerate().map(rule).collect();
        format!("@names {}\n{}\nn ::= '{}'", SETS.join(" "), rules.join("\n"), NAMES.join("' | '"))
    }

    /// Whether `input` has a derivation in which all name sets hold.
    pub fn holds(&self, input: &[u8]) -> bool {
        // Where each call of a rule can end. It is a least fixed point, so left recursion needs no care.
        let start = (0, (0, Sets::default()));
        let mut calls = Calls::from([(start, BTreeSet::new())]);
        loop {
            let before = calls.clone();
            for &(rule, state) in before.keys().rev() {
                let ends = self.0[rule].ends(state, input, &mut calls);
                calls.insert((rule, state), ends);
            }
            if calls[&start].iter().any(|&(end, _)| end == input.len()) {
                return true;
            } else if calls == before {
                return false;
            }
        }
    }
}

type Calls = BTreeMap<(usize, State), BTreeSet<State>>;

/// Whether the name sets hold in this very tree, which must be of a grammar with labels.
pub fn tree_holds(root: Node) -> bool {
    fn after(node: Node, sets: Sets) -> Option<Sets> {
        let inside = |sets| node.children().try_fold(sets, |sets, child| after(child, sets));
        match node.label().map(str::as_bytes) {
            Some(&[b'n', from, not, into]) => {
                let name = NAMES.iter().position(|name| name.as_bytes() == node.text())?;
                after_name(sets, [from, not, into].map(|digit| digit - b'0'), name)
            }
            Some(&[b's', set, sources]) => {
                let set = usize::from(set - b'0');
                Some(assigned(inside(assigned(sets, set, union(sets, sources - b'0')))?, set, sets[set]))
            }
            _ => inside(sets),
        }
    }
    after(root, Sets::default()).is_some()
}

impl Expr {
    fn random(rng: &mut StdRng, rules: usize, depth: u32) -> Self {
        let inner = |rng: &mut StdRng| Self::random(rng, rules, depth - 1);
        let random = match rng.random_range(0..if depth == 0 { 5 } else { 14 }) {
            0 => Self::Text([";", ",", "="].choose(rng).unwrap()),
            1..4 => {
                let uses =
                    [[1, 0, 0], [1, 0, 0], [0, 1, 1], [0, 0, 1], [0, 1, 0], [1, 0, 2], [3, 0, 0], [1, 2, 0]];
                Self::Name(*uses.choose(rng).unwrap())
            }
            4 => Self::Call(rng.random_range(0..rules)),
            5..9 => Self::Sequence((0..rng.random_range(2..=3)).map(|_| inner(rng)).collect()),
            9 => Self::Choice(vec![inner(rng), inner(rng)]),
            10 => Self::Repeat(Box::new(inner(rng)), rng.random_range(0..2)),
            11 => inner(rng).or_twin(rng),
            _ => Self::Scope(0, *[0, 0, 1, 1, 2, 3].choose(rng).unwrap(), Box::new(inner(rng))),
        };
        random.twin(rng)
    }

    fn or_twin(self, rng: &mut StdRng) -> Self {
        Self::Choice(vec![self.twin(rng), self])
    }

    /// An expression that matches the same text. Its sets may be others, and its calls may be of the twin rules.
    fn twin(&self, rng: &mut StdRng) -> Self {
        let turn = rng.random_range(0..SETS.len());
        let turned = |mask: u8| (mask << turn | mask >> (SETS.len() - turn)) & 0b111;
        match self {
            Self::Text(_) | Self::Call(0) => self.clone(),
            Self::Name(masks) => Self::Name(masks.map(turned)),
            Self::Call(rule) => Self::Call((rule - 1) / 2 * 2 + rng.random_range(1..=2)),
            Self::Sequence(items) => Self::Sequence(items.iter().map(|item| item.twin(rng)).collect()),
            Self::Choice(items) => Self::Choice(items.iter().map(|item| item.twin(rng)).collect()),
            Self::Repeat(body, min) => Self::Repeat(Box::new(body.twin(rng)), *min),
            Self::Scope(set, sources, body) => {
                Self::Scope((set + turn) % SETS.len(), turned(*sources), Box::new(body.twin(rng)))
            }
        }
    }

    fn ends(&self, (at, sets): State, input: &[u8], calls: &mut Calls) -> BTreeSet<State> {
        let after = |text: &str| input[at..].starts_with(text.as_bytes()).then_some(at + text.len());
        let mut step = |states: &BTreeSet<State>, item: &Self| -> BTreeSet<State> {
            states.iter().flat_map(|&state| item.ends(state, input, calls)).collect()
        };
        let start = BTreeSet::from([(at, sets)]);
        match self {
            Self::Text(text) => after(text).map(|end| (end, sets)).into_iter().collect(),
            Self::Name(masks) => (0..NAMES.len())
                .filter_map(|name| after(NAMES[name]).zip(after_name(sets, *masks, name)))
                .collect(),
            Self::Call(rule) => calls.entry((*rule, (at, sets))).or_default().clone(),
            Self::Sequence(items) => items.iter().fold(start, |states, item| step(&states, item)),
            Self::Choice(items) => items.iter().flat_map(|item| step(&start, item)).collect(),
            Self::Repeat(body, min) => {
                let mut all = if *min == 0 { start } else { step(&start, body) };
                let mut new = all.clone();
                while !new.is_empty() {
                    new = &step(&new, body) - &all;
                    all.extend(&new);
                }
                all
            }
            Self::Scope(set, sources, body) => {
                let inside = step(&[(at, assigned(sets, *set, union(sets, *sources)))].into(), body);
                inside.into_iter().map(|(end, inner)| (end, assigned(inner, *set, sets[*set]))).collect()
            }
        }
    }

    fn text(&self, has_labels: bool) -> String {
        let joined = |items: &[Self], gap| {
            items.iter().map(|item| item.text(has_labels)).collect::<Vec<_>>().join(gap)
        };
        let label = |label: String| if has_labels { label + ":" } else { String::new() };
        match self {
            Self::Text(text) => format!("'{text}'"),
            Self::Name(masks @ [from, not, into]) => {
                let uses = ["from", "not", "into"].into_iter().zip(masks);
                let modifiers =
                    uses.flat_map(|(word, &mask)| set_names(mask).map(move |set| format!("{word} {set}")));
                format!(
                    "{}n{{{}}}",
                    label(format!("n{from}{not}{into}")),
                    modifiers.collect::<Vec<_>>().join(", ")
                )
            }
            Self::Call(rule) => format!("r{rule}"),
            Self::Sequence(items) => joined(items, " "),
            Self::Choice(items) => format!("({})", joined(items, " | ")),
            Self::Repeat(body, min) => format!("({}){{{min},}}@0.7", body.text(has_labels)),
            Self::Scope(set, sources, body) => {
                let names = if *sources == 0 { vec!["none"] } else { set_names(*sources).collect() };
                let (label, inner) = (label(format!("s{set}{sources}")), body.text(has_labels));
                let inner = if matches!(**body, Self::Call(_)) { inner } else { format!("({inner})") };
                format!("{label}{inner}{{{} = {}}}", SETS[*set], names.join(" | "))
            }
        }
    }
}
