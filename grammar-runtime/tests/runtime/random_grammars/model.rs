//! Small random grammars, and a recogniser for them that shares nothing with the library.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

pub const ALPHABET: [char; 4] = ['a', 'b', 'c', 'é'];

pub enum Expr {
    Text(Vec<char>),
    Class(Vec<char>),
    Call(usize),
    Sequence(Vec<Expr>),
    /// The alternatives, and whether the first of them has weight 0.
    Choice(Vec<Expr>, bool),
    Repeat {
        body: Box<Expr>,
        min: usize,
        max: Option<usize>,
        separator: Option<char>,
    },
    Label(Box<Expr>),
}

pub struct Model(pub Vec<Expr>);

impl Model {
    pub fn random(rng: &mut StdRng) -> Self {
        let rules = rng.random_range(1..=4);
        Self((0..rules).map(|_| Expr::choice(rng, rules, 2)).collect())
    }

    /// `spans[rule][start]` has each position where a match of `rule` from `start` can end. It is a least fixed point.
    /// If `open` is set, `input` is only a prefix: a match may go on past its end, and then counts as ending there.
    pub fn spans(&self, input: &[char], open: bool) -> Vec<Vec<BTreeSet<usize>>> {
        let mut spans = vec![vec![BTreeSet::new(); input.len() + 1]; self.0.len()];
        loop {
            let ends = |body: &Expr| {
                (0..=input.len()).map(|at| body.ends(&[at].into(), input, open, &spans)).collect()
            };
            let wider: Vec<Vec<_>> = self.0.iter().map(ends).collect();
            if wider == spans {
                return spans;
            }
            spans = wider;
        }
    }
}

impl Expr {
    fn choice(rng: &mut StdRng, rules: usize, depth: u32) -> Self {
        let count = rng.random_range(1..=3);
        let mut sequence = |_| {
            Self::Sequence((0..rng.random_range(1..=3)).map(|_| Self::random(rng, rules, depth)).collect())
        };
        Self::Choice((0..count).map(&mut sequence).collect(), count > 1 && rng.random_bool(0.15))
    }

    fn random(rng: &mut StdRng, rules: usize, depth: u32) -> Self {
        let mut letters = |count| {
            let count = rng.random_range(count);
            (0..count).map(|_| *ALPHABET.choose(rng).unwrap()).collect()
        };
        let (text, class) = (letters(0..3), letters(1..4));
        match rng.random_range(0..if depth == 0 { 7 } else { 11 }) {
            0..3 => Self::Text(text),
            3 => Self::Class(class),
            4..7 => Self::Call(rng.random_range(0..rules)),
            7 => Self::choice(rng, rules, depth - 1),
            8 => Self::Label(Box::new(Self::random(rng, rules, depth - 1))),
            _ => {
                let bounds = [
                    (0, None),
                    (1, None),
                    (0, Some(1)),
                    (2, None),
                    (2, Some(3)),
                    (0, Some(9)),
                    (9, Some(11)),
                ];
                let (min, max) = *bounds.choose(rng).unwrap();
                let separator = rng.random_bool(0.2).then_some('c');
                Self::Repeat { body: Box::new(Self::random(rng, rules, depth - 1)), min, max, separator }
            }
        }
    }

    fn ends(
        &self,
        starts: &BTreeSet<usize>,
        input: &[char],
        open: bool,
        spans: &[Vec<BTreeSet<usize>>],
    ) -> BTreeSet<usize> {
        let after = |starts: BTreeSet<usize>, class: &[char]| -> BTreeSet<usize> {
            let step =
                |at| input.get(at).map_or(open.then_some(at), |next| class.contains(next).then_some(at + 1));
            starts.into_iter().filter_map(step).collect()
        };
        match self {
            Self::Text(text) => text.iter().fold(starts.clone(), |starts, &letter| after(starts, &[letter])),
            Self::Class(class) => after(starts.clone(), class),
            Self::Call(rule) => starts.iter().flat_map(|&at| spans[*rule][at].clone()).collect(),
            Self::Sequence(items) => {
                items.iter().fold(starts.clone(), |starts, item| item.ends(&starts, input, open, spans))
            }
            Self::Choice(alternatives, _) => {
                alternatives.iter().flat_map(|each| each.ends(starts, input, open, spans)).collect()
            }
            Self::Label(inner) => inner.ends(starts, input, open, spans),
            Self::Repeat { body, min, max, separator } => {
                let (mut now, mut all) = (starts.clone(), BTreeSet::new());
                for done in 0..=max.unwrap_or(min + input.len() + 1) {
                    all.extend(now.iter().filter(|_| done >= *min));
                    now =
                        separator.filter(|_| done > 0).into_iter().fold(now, |now, mark| after(now, &[mark]));
                    now = body.ends(&now, input, open, spans);
                }
                all
            }
        }
    }
}

impl Display for Model {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .enumerate()
            .try_for_each(|(rule, body)| writeln!(out, "@entry r{rule}\nr{rule} ::= {body}"))
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let joined = |items: &[Expr], gap| {
            let item = |item: &Expr| {
                if let Self::Choice(..) = item { format!("({item})") } else { item.to_string() }
            };
            items.iter().map(item).collect::<Vec<_>>().join(gap)
        };
        match self {
            Self::Text(text) => write!(out, "'{}'", String::from_iter(text)),
            Self::Class(class) => write!(out, "[{}]", String::from_iter(class)),
            Self::Call(rule) => write!(out, "r{rule}"),
            Self::Sequence(items) => out.write_str(&joined(items, " ")),
            Self::Choice(alternatives, only_read) => {
                write!(out, "{}{}", if *only_read { "0: " } else { "" }, joined(alternatives, " | "))
            }
            Self::Label(inner) => write!(out, "part:({inner})"),
            Self::Repeat { body, min, max, separator } => {
                write!(out, "({body}){{{min},{}}}", max.map(|max| max.to_string()).unwrap_or_default())?;
                separator.map_or(Ok(()), |mark| write!(out, " % '{mark}'"))
            }
        }
    }
}
