//! Finds the solutions of a query: the values with which all of its goals hold.
//!
//! Each goal is a loop inside that of the goal before it. `&var($v, $t) &size($t, 8)` goes through the rows of `var`,
//! and for each of them through those of `size`. Compiled code has the same loops, written out.

use grammar_dsl::plan::typed::{Goal, Need, Operator, Pattern, Slot, Term};

use super::machine::Machine;
use super::random::Permutation;
use super::values::{Frame, Value};
use crate::generate::engine::{mix, select_bit};

/// A search through a table costs one unit of work for each so many rows.
const ROWS_FOR_A_UNIT: u64 = 16;

/// An odd multiplier, which makes the draw for the next row from that for the last.
const NEXT_DRAW: u32 = 0x9E37_79B1;

/// The order in which rows and numbers are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Random,
    /// The oldest row or the least number first. This makes no draw.
    Ascending,
}

/// The indices of the rows that a goal tries.
pub enum Rows {
    /// The mask of the rows that are left, and the random number that picks the next.
    Few {
        left: u64,
        draw: u32,
    },
    Many {
        first: usize,
        offsets: Permutation,
    },
}

impl Iterator for Rows {
    type Item = usize;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<usize> {
        match self {
            Self::Few { left: 0, .. } => None,
            Self::Few { left, draw } => {
                let row = if *draw == 0 { left.trailing_zeros() as usize } else { select_bit(*left, *draw) };
                (*left, *draw) = (*left & !(1 << row), draw.wrapping_mul(NEXT_DRAW));
                Some(row)
            }
            Self::Many { first, offsets } => Some(*first + offsets.next()? as usize),
        }
    }
}

impl Machine {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn permutation(&mut self, count: u64, order: Order) -> Permutation {
        if order == Order::Random { self.random.shuffled(count) } else { Permutation::ascending(count) }
    }

    /// The indices of the visible rows of `table`. While the table has an index, only the `candidates` are listed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn rows(&mut self, table: u32, candidates: u64, order: Order) -> Rows {
        let Some(visible) = self.tables.indexed(table) else { return self.all_rows(table, order) };
        let left = self.spend(1).map_or(0, |()| candidates & visible);
        let has_choice = order == Order::Random && left & left.wrapping_sub(1) != 0;
        Rows::Few { left, draw: if has_choice { self.random.draw() } else { 0 } }
    }

    #[inline(never)]
    fn all_rows(&mut self, table: u32, order: Order) -> Rows {
        let (first, end) = self.tables.visible(table);
        let count = (end - first) as u64;
        let count = self.spend(1 + count / ROWS_FOR_A_UNIT).map_or(0, |()| count);
        Rows::Many { first, offsets: self.permutation(count, order) }
    }

    /// The integers of an inclusive range. The caller must count work for each.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn integers(&mut self, low: Value, high: Value, order: Order) -> impl Iterator<Item = Value> + use<> {
        let (low, high) = low.as_integer().zip(high.as_integer()).unwrap_or((1, 0));
        let count = (high - low + 1).max(0).cast_unsigned();
        self.permutation(count, order).map(move |offset| Value::integer(low + offset.cast_signed()))
    }

    #[inline]
    fn candidates(&mut self, table: u32, keys: &[(u32, Term)], frame: &Frame) -> u64 {
        keys.iter().fold(u64::MAX, |candidates, (column, key)| {
            let key = self.value(key, frame);
            candidates & self.tables.candidates(table, *column, key)
        })
    }

    #[inline]
    pub(super) fn is_met(&mut self, need: &Need, frame: &Frame) -> bool {
        match need {
            Need::Row { table, keys } => {
                let candidates = self.candidates(*table, keys, frame);
                self.tables.may_have(*table, candidates)
            }
            Need::Ordered { low, high, gap } => {
                self.value(low, frame).is_below(self.value(high, frame), *gap)
            }
            Need::Equal { left, right, holds } => {
                (self.value(left, frame) == self.value(right, frame)) == *holds
            }
            Need::Constructor { value, name } => {
                let value = self.value(value, frame);
                self.values.arguments(value, Value::interned(*name)).is_some()
            }
        }
    }

    /// Puts each solution of `goals` into `frame`, until `accepts` returns `true` for one. Returns whether it has.
    pub(crate) fn solve(
        &mut self,
        goals: &[Goal],
        frame: &mut Frame,
        order: Order,
        accepts: &mut dyn FnMut(&mut Self, &Frame) -> bool,
    ) -> bool {
        let Some((goal, rest)) = goals.split_first() else { return accepts(self, frame) };
        let holds = match goal {
            Goal::Row { table, patterns, keys } => {
                let candidates = self.candidates(*table, keys, frame);
                return self.rows(*table, candidates, order).any(|row| {
                    let mut cells = patterns.iter().zip(row * patterns.len()..);
                    cells.all(|(pattern, position)| {
                        self.matches(pattern, self.tables.cell(*table, position), frame)
                    }) && self.solve(rest, frame, order, accepts)
                });
            }
            Goal::Between { slot, low, high } => {
                let (low, high) = (self.value(low, frame), self.value(high, frame));
                for number in self.integers(low, high, order) {
                    frame[usize::from(*slot)] = number;
                    if self.spend(1).is_none() {
                        break;
                    } else if self.solve(rest, frame, order, accepts) {
                        return true;
                    }
                }
                false
            }
            Goal::Match { value, pattern } => {
                let value = self.value(value, frame);
                value.is_valid() && self.matches(pattern, value, frame)
            }
            Goal::Ordered { low, high, gap } => {
                self.value(low, frame).is_below(self.value(high, frame), *gap)
            }
            Goal::Not(inner) => !self.solve(inner, frame, Order::Ascending, &mut |_, _| true),
        };
        holds && self.solve(rest, frame, order, accepts)
    }

    #[inline]
    fn matches(&mut self, pattern: &Pattern, value: Value, frame: &mut Frame) -> bool {
        match pattern {
            Pattern::Any => true,
            Pattern::Bind(slot) => {
                frame[usize::from(*slot)] = value;
                true
            }
            Pattern::Equal(term) => self.value(term, frame) == value,
            Pattern::Construct(name, patterns) => self.matches_arguments(*name, patterns, value, frame),
        }
    }

    fn matches_arguments(
        &mut self,
        name: u32,
        patterns: &[Pattern],
        value: Value,
        frame: &mut Frame,
    ) -> bool {
        let Some(first) = self.values.arguments(value, Value::interned(name)) else { return false };
        patterns
            .iter()
            .zip(first..)
            .all(|(pattern, position)| self.matches(pattern, self.values.argument(position), frame))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn value(&mut self, term: &Term, frame: &Frame) -> Value {
        match term {
            Term::Integer(number) => Value::integer(*number),
            Term::Constant(index) => Value::interned(*index),
            Term::Variable(slot) => frame[usize::from(*slot)],
            Term::Construct(name, arguments) => self.constructed(*name, arguments, frame),
            Term::Arithmetic(left, operator, right) => self.computed(left, *operator, right, frame),
        }
    }

    fn computed(&mut self, left: &Term, operator: Operator, right: &Term, frame: &Frame) -> Value {
        self.value(left, frame).arithmetic(operator, self.value(right, frame))
    }

    fn constructed(&mut self, name: u32, arguments: &[Term], frame: &Frame) -> Value {
        let mut parts = self.values_of(arguments, frame);
        parts.copy_within(..arguments.len(), 1);
        parts[0] = Value::interned(name);
        self.values.construct(&parts[..=arguments.len()])
    }

    /// The values of `terms`, and zeros after them.
    #[inline]
    pub(crate) fn values_of(&mut self, terms: &[Term], frame: &Frame) -> Frame {
        let mut values = Frame::default();
        for (value, term) in values.iter_mut().zip(terms) {
            *value = self.value(term, frame);
        }
        values
    }
}

/// Identifies the solution in `frame`, in any output. The high half is a hash of the first new variable, which is
/// mostly a name, and the low half is one of them all. The result is 0 if `goals` give no variable a value.
pub fn fingerprint(machine: &Machine, goals: &[Goal], frame: &Frame) -> u64 {
    let (mut first, mut all) = (None, 0);
    let mut add = |slot: Slot| {
        all = mix(all ^ machine.values.hash(frame[usize::from(slot)]));
        first = first.or(Some(all));
    };
    Goal::visit_new_variables(goals, &mut add);
    first.unwrap_or(0) << 32 | all >> 32
}
