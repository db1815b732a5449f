//! The steps of the expansion tables that concern flags, name sets and indentation.
//!
//! A frame holds only the length of a line break with its indentation. What is written is the indentation of the
//! environment, padded with blanks to that length. So indenting by blanks changes nothing but frames.

use std::hint::{cold_path, select_unpredictable};

use grammar_dsl::Plan;
use grammar_dsl::plan::{
    Action, Cell, ContextTables, Effect, ExpansionTables, Frame, Insert, Op, OpId, Outcome, TableId,
};

use crate::context::{Environment, Indentation, Symbols};
use crate::generate::engine::{MULTIPLIER, Writer, select_bit};

/// A long indentation is written in pieces of these.
const BLANKS: [u8; 64] = [b' '; _];

/// What a run keeps of the context, besides its frames and the environment.
#[derive(Clone)]
pub struct Surroundings {
    /// The start of a line break with the environment's indentation, and then blanks.
    pub line: [u8; Cell::WIDTH],
    /// For each action that has not ended, what its end restores: the names of a set, or a width of indentation.
    saved: Vec<u64>,
}

/// An insert that does not fit a cell.
pub struct LongInsert {
    /// The table of a name or a word, and the index of its spelling.
    pub table: Option<TableId>,
    pub index: usize,
    /// The length of a line break.
    pub newline: u32,
}

impl Surroundings {
    pub fn new() -> Self {
        Self { line: [0; _], saved: Vec::with_capacity(1024) }
    }

    /// Starts a run at this indentation.
    #[inline(always)]
    pub fn reset(&mut self, indentation: &Indentation) {
        self.line = indentation.with_blanks();
        self.saved.clear();
    }

    /// Finds the outcome that runs in place of an unusual one, and does its actions. At a dead end, returns the
    /// operation that cannot finish.
    #[inline(never)]
    pub fn settle(
        &mut self,
        plan: &Plan,
        tables: &ExpansionTables,
        environment: &mut Environment,
        mut outcome: Outcome,
        frame: Frame,
    ) -> Result<Outcome, OpId> {
        let Some(context) = &tables.context else { return Ok(outcome) };
        'outcomes: loop {
            let requirement =
                &context.requirements[usize::from(tables.expansions[outcome.expansion()].requirement)];
            let fallback = || context.fallbacks[outcome.expansion()].expect("it has an assumption");
            if !requirement.holds(frame) {
                outcome = fallback();
                continue;
            }
            let Environment { symbols, indentation } = environment;
            for action in &context.actions[requirement.actions.0 as usize..requirement.actions.1 as usize] {
                match *action {
                    Action::Assume { all, from, not, has_name } => {
                        if (symbols.candidates(all, from, not) != 0) != has_name {
                            outcome = fallback();
                            continue 'outcomes;
                        }
                    }
                    Action::Enter(scope) => {
                        self.saved.push(symbols.replace(scope.set, symbols.union(scope.sources)));
                    }
                    Action::Leave(set) => _ = symbols.replace(set, self.saved.pop().unwrap_or(0)),
                    Action::Indent { op, blanks } => {
                        self.indent(indentation, frame.line_length().wrapping_add(blanks), &plan[op]);
                    }
                    Action::Dedent => {
                        indentation.pop(indentation.width() - self.saved.pop().unwrap_or(0) as usize);
                        self.line = indentation.with_blanks();
                    }
                    Action::DeadEnd(op) => return Err(op),
                }
            }
            return Ok(outcome);
        }
    }

    /// Adds the text of the effect `op` to a line break of this `length`.
    #[cold]
    fn indent(&mut self, indentation: &mut Indentation, length: u32, op: &Op) {
        self.saved.push(indentation.width() as u64);
        (indentation.width() + 1..length as usize).for_each(|_| indentation.push(b" "));
        if let Op::Effect { effect: Effect::Indent(text), .. } = op {
            indentation.push(text);
        }
        self.line = indentation.with_blanks();
    }
}

/// Picks the cell of `insert` by `draw`. If it is a name, the sets must allow it, and it is added to them. Returns `None`
/// if they allow none. `random` is the state of the random generator.
#[inline(always)]
pub fn pick_name(
    context: &ContextTables,
    insert: &Insert,
    symbols: &mut Symbols,
    draw: u32,
    random: &mut u64,
) -> Option<usize> {
    let scaled = u64::from(draw) * u64::from(insert.count);
    let column = context.picks[insert.first as usize + (scaled >> 32) as usize];
    let index =
        select_unpredictable(scaled as u32 > (column >> 32) as u32, column as u32, (scaled >> 32) as u32);
    let name = 1u64.wrapping_shl(index) & insert.name_mask;
    if (symbols.set(insert.not) & insert.not_mask | insert.general_mask) & name != 0 {
        cold_path();
        let draw = (*random >> 32) as u32;
        *random = random.wrapping_mul(MULTIPLIER);
        return pick_by_sets(insert, symbols, index as usize, draw);
    }
    insert.into.iter().for_each(|&set| symbols.add(set, name));
    Some(index as usize)
}

/// As [`pick_name`], by the rules of [`Writer::name`]. `drawn` is the index that the name's own odds have given.
#[inline(never)]
fn pick_by_sets(insert: &Insert, symbols: &mut Symbols, drawn: usize, draw: u32) -> Option<usize> {
    let (_, names) = insert.names?;
    let candidates = symbols.candidates(u64::MAX >> (64 - insert.count), names.from, names.not);
    let keeps_drawn = names.from == 0 && candidates >> drawn & 1 == 1;
    let index = select_unpredictable(keeps_drawn, drawn, select_bit(candidates, draw));
    symbols.record(names.into, 1 << index & candidates);
    (candidates != 0).then_some(index)
}

impl Writer<'_> {
    #[cold]
    pub(super) fn write_long_insert(&mut self, LongInsert { table, index, newline }: LongInsert) {
        if let Some(table) = table {
            let plan = self.state.plan.clone();
            self.text(plan[table].spellings().nth(index).unwrap_or_default());
            return;
        }
        self.newline();
        let mut blanks = (newline as usize).saturating_sub(self.state.environment.indentation.width() + 1);
        while blanks > 0 && self.can_continue() {
            self.put(&BLANKS, blanks.min(BLANKS.len()));
            blanks = blanks.saturating_sub(BLANKS.len());
        }
    }
}
