//! Lists the *spellings* of an operation: the texts that it can write, each with its chance and its tree nodes.
//!
//! `tabulate` asks for all spellings, to replace the operation by a table. `vocabulary` asks for the likeliest, as the
//! names that a name set can hold. The spellings of a choice are those of its alternatives, and those of a sequence are
//! the product of its items' spellings. An operation that depends on the context (a guard, a name, a line break or
//! brackets) has none.
//!
//! `("a" | 3: "b") "!"` has the spellings `a!` with chance 1/4, and `b!` with chance 3/4.

use std::rc::Rc;

use crate::charset::CharSet;
use crate::plan::{Odds, Op, OpId, Plan, Repeat, Table, TableNode, TagId, context_op};

/// The most spellings that a class or a product may multiply out to. More would crowd the first-level cache.
const MAX_PRODUCT: usize = 256;
/// The most spellings in a table. This is higher, because even a long list that the grammar itself writes out is better
/// as a table than as code.
const MAX_SPELLINGS: usize = 4096;
/// The most names in a name set, which is one `u64`.
pub const MAX_NAMES: usize = 64;

/// One possible output of an operation.
#[derive(Debug, Clone, Default)]
pub struct Spelling {
    pub bytes: Vec<u8>,
    pub chance: f64,
    /// The nodes of its derivation tree, in preorder.
    nodes: Vec<TableNode>,
    /// How deeply rule calls nest in it.
    depth: u32,
    /// The alternatives that it takes.
    alternatives: Vec<OpId>,
}

/// A list of spellings that is cheap to share.
pub type Spellings = Rc<[Spelling]>;

/// Which spellings of an operation are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// Every spelling, or none at all if they do not fit a table.
    All,
    /// The likeliest distinct spellings, as many as fit a name set.
    Likeliest,
}

impl Spelling {
    /// A spelling without tree nodes.
    pub fn of(bytes: Vec<u8>, chance: f64) -> Self {
        Self { bytes, chance, ..Self::default() }
    }

    /// This spelling, followed by `next`.
    fn then(&self, next: &Self) -> Self {
        let offset = self.bytes.len() as u8;
        let moved =
            |&node: &TableNode| TableNode { start: node.start + offset, end: node.end + offset, ..node };
        Self {
            bytes: [&self.bytes[..], &next.bytes].concat(),
            chance: self.chance * next.chance,
            nodes: self.nodes.iter().copied().chain(next.nodes.iter().map(moved)).collect(),
            depth: self.depth.max(next.depth),
            alternatives: [&self.alternatives[..], &next.alternatives].concat(),
        }
    }

    /// This spelling, wrapped in a tree node with `tag`.
    pub fn inside(&self, tag: TagId, plan: &Plan) -> Self {
        let (end, descendants) = (self.bytes.len() as u8, self.nodes.len() as u8);
        let mut outer = self.clone();
        outer.nodes.insert(0, TableNode { tag, start: 0, end, descendants });
        outer.depth += u32::from(plan[tag].rule.is_some());
        outer
    }

    /// This spelling, as that of a choice which takes `alternative`.
    pub fn taking(mut self, alternative: OpId) -> Self {
        self.alternatives.push(alternative);
        self
    }

    fn scaled(&self, factor: f64) -> Self {
        Self { chance: self.chance * factor, ..self.clone() }
    }

    /// Whether a table can hold this spelling.
    fn fits(&self) -> bool {
        self.bytes.len() < Table::MAX_STRIDE && self.nodes.len() <= Table::MAX_NODES
    }
}

impl Keep {
    /// The spellings of `op`, given a function that returns those of a child. `None` means that they cannot be listed.
    pub fn spell(
        self,
        plan: &Plan,
        op: OpId,
        child: &mut dyn FnMut(OpId) -> Option<Spellings>,
    ) -> Option<Spellings> {
        // If only the likeliest are wanted, an alternative or a repeated body without spellings is left out.
        let left_out = || (self == Self::Likeliest).then(Spellings::default);
        match &plan[op] {
            Op::Text(text) => self.select(vec![Spelling::of(text.clone(), 1.0)]),
            Op::Chars(ranges) => {
                let class = CharSet::new(ranges.clone());
                let spelling = |c: char| Spelling::of(c.to_string().into(), 1.0 / f64::from(class.len()));
                let fits = self == Self::Likeliest || class.len() as usize <= MAX_PRODUCT;
                self.select(fits.then(|| class.chars().take(MAX_PRODUCT).map(spelling).collect())?)
            }
            Op::Sequence(items) => {
                // Products are costly, so none is made until all items are known to have spellings that can fit.
                let parts: Vec<_> = items.iter().map(|&item| child(item)).collect::<Option<_>>()?;
                parts.iter().try_fold(1, |count, part| self.product_size(count, part.len()))?;
                parts[1..].iter().try_fold(parts[0].clone(), |start, part| self.product(&start, part))
            }
            Op::Choice(choice) => {
                let total: f64 = choice.weights.iter().sum();
                let parts = choice.alternatives.iter().map(|&each| child(each).or_else(left_out));
                let (parts, mut all) = (parts.collect::<Option<Vec<_>>>()?, Vec::new());
                for ((&alternative, weight), spellings) in
                    choice.alternatives.iter().zip(&choice.weights).zip(parts)
                {
                    all.extend(
                        spellings.iter().map(|spelling| spelling.scaled(weight / total).taking(alternative)),
                    );
                }
                self.select(all)
            }
            Op::Repeat(repeat) => self.repeated(repeat, &child(repeat.body).or_else(left_out)?),
            Op::Node { tag, body } => {
                self.select(child(*body)?.iter().map(|each| each.inside(*tag, plan)).collect())
            }
            Op::Call(_) | Op::Effect { .. } => child(plan.children(op)[0]),
            context_op!() | Op::Bracket { .. } | Op::Tuned { .. } | Op::Table(_) | Op::Run(_) => None,
        }
    }

    /// Each spelling of `first`, followed by each of `second`. Returns `None` if all are wanted and they do not fit a
    /// table.
    pub fn product(self, first: &[Spelling], second: &[Spelling]) -> Option<Spellings> {
        self.product_size(first.len(), second.len())?;
        self.select(first.iter().flat_map(|a| second.iter().map(|b| a.then(b))).collect())
    }

    /// How many spellings a product has. Returns `None` if all are wanted and those are too many.
    fn product_size(self, first: usize, second: usize) -> Option<usize> {
        Some(first.saturating_mul(second))
            .filter(|&size| self == Self::Likeliest || size <= MAX_PRODUCT.max(first).max(second))
    }

    /// The spellings of a repetition of `body`. For the likeliest, it tries at most eight optional rounds.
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
        self.select(all)
    }

    /// Keeps the wanted spellings of `all`. For the likeliest, it merges equal texts and adds up their chances.
    fn select(self, mut all: Vec<Spelling>) -> Option<Spellings> {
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
        // Nested repetitions of empty alternatives would otherwise list the same ones exponentially often.
        for spelling in &mut all {
            spelling.alternatives.sort_unstable();
            spelling.alternatives.dedup();
        }
        Some(all.into())
    }
}

/// Packs `spellings` into a table, the shortest first.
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
    let alternatives = (sorted.iter().zip(0..))
        .flat_map(|(spelling, index)| spelling.alternatives.iter().map(move |&op| (index, op)));
    Table {
        cells,
        stride: stride as u32,
        same_length: sorted.iter().all(|each| each.bytes.len() == longest).then_some(longest as u8),
        odds: Odds::new(&sorted.iter().map(|spelling| spelling.chance).collect::<Vec<_>>()),
        nodes: sorted.iter().map(|spelling| spelling.nodes.clone()).collect(),
        depth: sorted.iter().map(|spelling| spelling.depth).max().unwrap_or(0),
        alternatives: alternatives.collect(),
        picks: Vec::new(),
    }
}
