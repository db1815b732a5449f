//! Lists what a context-free part of a grammar can write, with the chance of each.

use std::rc::Rc;

use crate::charset::CharSet;
use crate::plan::{Odds, Op, OpId, Plan, Repeat, Table, TableNode, TagId};

/// Multiplying out any further would crowd the first-level cache.
const MAX_PRODUCT: usize = 256;
/// A list that the grammar spells out itself is better as a table than as code, even if long.
const MAX_SPELLINGS: usize = 4096;
/// A name set is one `u64`.
pub const MAX_NAMES: usize = 64;

#[derive(Debug, Clone, Default)]
pub struct Spelling {
    pub bytes: Vec<u8>,
    pub chance: f64,
    nodes: Vec<TableNode>,
    depth: u32,
}

pub type Spellings = Rc<[Spelling]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// Every spelling, or nothing if they do not fit a table.
    All,
    /// The likeliest distinct ones that fit a name set.
    Likeliest,
}

impl Spelling {
    pub fn of(bytes: Vec<u8>, chance: f64) -> Self {
        Self { bytes, chance, ..Self::default() }
    }

    fn then(&self, next: &Self) -> Self {
        let offset = self.bytes.len() as u8;
        let moved = next.nodes.iter().map(|mark| TableNode {
            start: mark.start + offset,
            end: mark.end + offset,
            ..*mark
        });
        Self {
            bytes: [&self.bytes[..], &next.bytes].concat(),
            chance: self.chance * next.chance,
            nodes: self.nodes.iter().copied().chain(moved).collect(),
            depth: self.depth.max(next.depth),
        }
    }

    pub fn inside(&self, tag: TagId, is_rule: bool) -> Self {
        let mut outer = self.clone();
        outer.nodes.insert(
            0,
            TableNode { tag, start: 0, end: self.bytes.len() as u8, descendants: self.nodes.len() as u8 },
        );
        outer.depth += u32::from(is_rule);
        outer
    }

    fn scaled(&self, factor: f64) -> Self {
        Self { chance: self.chance * factor, ..self.clone() }
    }

    fn fits(&self) -> bool {
        self.bytes.len() < Table::MAX_STRIDE && self.nodes.len() <= Table::MAX_NODES
    }
}

impl Keep {
    /// The spellings of `op`, given a way to get those of its children.
    pub fn spell(
        self,
        plan: &Plan,
        op: OpId,
        child: &mut dyn FnMut(OpId) -> Option<Spellings>,
    ) -> Option<Spellings> {
        match &plan[op] {
            Op::Text(text) => self.of(vec![Spelling::of(text.clone(), 1.0)]),
            Op::Chars(ranges) => {
                let class = CharSet::new(ranges.clone());
                let spelling = |c: char| Spelling::of(c.to_string().into(), 1.0 / f64::from(class.len()));
                let fits = self == Self::Likeliest || class.len() as usize <= MAX_PRODUCT;
                self.of(fits.then(|| class.chars().take(MAX_PRODUCT).map(spelling).collect())?)
            }
            Op::Sequence(items) => {
                let first = child(items[0])?;
                items[1..].iter().try_fold(first, |start, &item| self.product(&start, &child(item)?))
            }
            Op::Choice(choice) => {
                let total: f64 = choice.weights.iter().sum();
                let mut all = Vec::new();
                for (&alternative, weight) in choice.alternatives.iter().zip(&choice.weights) {
                    let spellings =
                        child(alternative).or_else(|| (self == Self::Likeliest).then(Spellings::default))?;
                    all.extend(spellings.iter().map(|spelling| spelling.scaled(weight / total)));
                }
                self.of(all)
            }
            Op::Repeat(repeat) => {
                let body =
                    child(repeat.body).or_else(|| (self == Self::Likeliest).then(Spellings::default))?;
                self.repeated(repeat, &body)
            }
            Op::Node { tag, body } => self
                .of(child(*body)?.iter().map(|each| each.inside(*tag, plan[*tag].rule.is_some())).collect()),
            Op::Call(_) | Op::Effect { .. } => child(plan.children(op)[0]),
            Op::Newline
            | Op::Guard { .. }
            | Op::Name(_)
            | Op::Bracket { .. }
            | Op::Tuned { .. }
            | Op::Table(_)
            | Op::Run(_) => None,
        }
    }

    pub fn product(self, first: &[Spelling], second: &[Spelling]) -> Option<Spellings> {
        if self == Self::All && first.len() * second.len() > MAX_PRODUCT.max(first.len()).max(second.len()) {
            return None;
        }
        self.of(first.iter().flat_map(|a| second.iter().map(|b| a.then(b))).collect())
    }

    fn repeated(self, repeat: &Repeat, body: &[Spelling]) -> Option<Spellings> {
        const MAX_TIMES: u32 = Table::MAX_STRIDE as u32;
        if self == Self::All && repeat.max > MAX_TIMES {
            return None;
        }
        let last = repeat.max.min(repeat.min + 8).min(MAX_TIMES);
        let last = if self == Self::All { repeat.max } else { last };
        let (mut all, mut reached) = (Vec::new(), 1.0);
        let mut so_far = Spellings::from([Spelling::of(Vec::new(), 1.0)]);
        for count in 0..=last {
            if count >= repeat.min {
                let stops = if count == repeat.max { 1.0 } else { 1.0 - repeat.chance() };
                all.extend(so_far.iter().map(|spelling| spelling.scaled(reached * stops)));
                reached *= repeat.chance();
            }
            if count < last {
                so_far = self.product(&so_far, body)?;
            }
        }
        self.of(all)
    }

    fn of(self, mut all: Vec<Spelling>) -> Option<Spellings> {
        if self == Self::All {
            return (all.len() <= MAX_SPELLINGS && all.iter().all(Spelling::fits)).then(|| all.into());
        }
        all.retain(Spelling::fits);
        all.sort_by(|a, b| a.bytes.cmp(&b.bytes));
        all.dedup_by(|again, first| {
            let same = again.bytes == first.bytes;
            first.chance += if same { again.chance } else { 0.0 };
            same
        });
        all.sort_by(|a, b| b.chance.total_cmp(&a.chance));
        all.truncate(MAX_NAMES);
        Some(all.into())
    }
}

pub fn table(spellings: &[Spelling]) -> Table {
    let mut sorted: Vec<&Spelling> = spellings.iter().collect();
    sorted.sort_by_key(|spelling| spelling.bytes.len());
    let longest = sorted.last().map_or(0, |longest| longest.bytes.len());
    let stride = (longest + 1).next_power_of_two();
    let mut cells = vec![0; stride * sorted.len()];
    for (cell, spelling) in cells.chunks_mut(stride).zip(&sorted) {
        cell[..spelling.bytes.len()].copy_from_slice(&spelling.bytes);
        cell[stride - 1] = spelling.bytes.len() as u8;
    }
    Table {
        cells,
        stride: stride as u32,
        same_length: sorted.iter().all(|each| each.bytes.len() == longest).then_some(longest as u8),
        odds: Odds::new(&sorted.iter().map(|spelling| spelling.chance).collect::<Vec<_>>()),
        nodes: sorted.iter().map(|spelling| spelling.nodes.clone()).collect(),
        depth: sorted.iter().map(|spelling| spelling.depth).max().unwrap_or(0),
    }
}
