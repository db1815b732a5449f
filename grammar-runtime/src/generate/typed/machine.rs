//! The state of one attempt at an output of a typed grammar, and the steps that write text.
//!
//! Compiled code and the interpreter call the same steps in the same order, so they write the same bytes. A step that
//! fails returns `None`, and leaves it to the choice or the repetition around it to go back to a [`Mark`].

use grammar_dsl::plan::Typed;

use super::random::Random;
use super::tables::Tables;
use super::values::{Frame, RESERVED, Value, Values, write_integer, write_padded};
use crate::context::{Context, Indentation};
use crate::tree::{Decision, Record};

/// The compiled form of a rule. It takes the arguments, and returns the result.
pub type TypedFn = fn(&mut Machine, Context, &[Value]) -> Option<Value>;

/// How many steps may be open at once. They run on the native stack, and even in a debug build this many fit into the
/// 2 MiB that a thread has by default.
pub const MAX_NESTING: u32 = 600;

/// What [`Limits::growth`] is when repetitions keep their own odds.
pub const NO_GROWTH: u32 = 16;

/// The limits of one attempt, and how it leans towards a length.
#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// An attempt fails if it writes more bytes than this.
    pub max_len: usize,
    /// After this many bytes, every decision takes the shortest way to the end.
    pub ending_len: usize,
    pub max_depth: u32,
    /// How many alternatives, rounds, calls and rows an attempt may try. It starts to end after half of them.
    pub work: u64,
    /// The outermost unbounded repetitions have this many sixteenths of their usual number of rounds.
    pub growth: u32,
    /// Up to this depth of calls, choices prefer the alternatives that can recurse.
    pub recursing_depth: u32,
}

/// A point of an attempt, to which it can go back.
#[derive(Clone, Copy)]
pub struct Mark {
    pub(super) bytes: usize,
    rows: usize,
    names: usize,
    records: usize,
    decisions: usize,
}

/// The buffers are reused from one output to the next.
#[derive(Clone)]
pub struct Machine {
    pub(super) random: Random,
    pub(super) text: Vec<u8>,
    pub(super) limits: Limits,
    /// How much of [`Limits::work`] is left. It is zero once the attempt has passed any limit.
    pub(super) work_left: u64,
    /// Whether that limit was the length.
    pub(super) is_too_long: bool,
    /// How many calls, how many steps and how many unbounded repetitions are open.
    pub(super) depth: u32,
    pub(super) nesting: u32,
    pub(super) open_lists: u32,
    pub values: Values,
    pub tables: Tables,
    pub indentation: Indentation,
    /// The number of each fresh name so far, and where its prefix stands among the constants.
    pub(super) names: Vec<(u64, u32)>,
    /// The number of the first name that is not taken from a guide.
    pub(super) first_name: u64,
    /// The solutions that the open `{each}` repetitions go through.
    pub(super) solutions: Vec<Frame>,
    /// The nodes and the decisions. Only the interpreter fills these, if a tree is wanted.
    pub(super) records: Vec<Record>,
    pub(super) decisions: Vec<Decision>,
}

impl Machine {
    pub(crate) fn new(typed: &Typed) -> Self {
        Self {
            random: Random::default(),
            text: Vec::with_capacity(64 * RESERVED),
            limits: Limits::default(),
            work_left: 0,
            is_too_long: false,
            depth: 0,
            nesting: 0,
            open_lists: 0,
            values: Values::new(&typed.constants),
            tables: Tables::new(typed),
            indentation: Indentation::default(),
            names: Vec::with_capacity(RESERVED),
            first_name: 1,
            solutions: Vec::with_capacity(RESERVED),
            records: Vec::new(),
            decisions: Vec::new(),
        }
    }

    /// Starts an attempt. Every step restores the depth and the indentation, even if it fails.
    pub(super) fn restart(&mut self, limits: Limits) {
        self.go_back(Mark { bytes: 0, rows: 0, names: 0, records: 0, decisions: 0 });
        self.values.clear();
        (self.limits, self.work_left, self.is_too_long, self.first_name) = (limits, limits.work, false, 1);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn mark(&self) -> Mark {
        let (records, decisions) = (self.records.len(), self.decisions.len());
        Mark {
            bytes: self.text.len(),
            rows: self.tables.count(),
            names: self.names.len(),
            records,
            decisions,
        }
    }

    #[inline]
    pub(super) fn go_back(&mut self, mark: Mark) {
        self.text.truncate(mark.bytes);
        if self.tables.count() > mark.rows {
            self.tables.drop_since(mark.rows, u32::MAX);
        }
        self.names.truncate(mark.names);
        self.records.truncate(mark.records);
        self.decisions.truncate(mark.decisions);
    }

    /// Counts some work. Fails if the attempt has passed a limit, and from then on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn spend(&mut self, work: u64) -> Option<()> {
        if self.work_left > work && self.text.len() <= self.limits.max_len {
            self.work_left -= work;
            return Some(());
        }
        std::hint::cold_path();
        self.is_too_long |= self.text.len() > self.limits.max_len;
        self.work_left = 0;
        None
    }

    /// Prepares the machine for a parser, which only evaluates terms and queries, and may do this much work.
    pub(crate) fn allow_work(&mut self, work: u64) {
        self.restart(Limits { max_len: usize::MAX, work, ..Limits::default() });
    }

    /// The text of `value`, for a parser. A constructor's text is cut off somewhere beyond `max_len` bytes.
    pub(crate) fn spelling(&mut self, value: Value, max_len: usize) -> Option<&[u8]> {
        self.text.clear();
        self.values.write(value, &mut self.text, max_len).map(|()| &self.text[..])
    }

    /// Whether the output is so near a limit that decisions must take the shortest way.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn is_ending(&self) -> bool {
        self.text.len() >= self.limits.ending_len
            || self.nesting > MAX_NESTING * 2 / 3
            || self.work_left < self.limits.work / 2
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn text(&mut self, text: &[u8]) {
        self.text.extend_from_slice(text);
    }

    /// Writes as many bytes of a padded text as its length says.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn padded_text<const WIDTH: usize>(&mut self, (padded, length): &([u8; WIDTH], u8)) {
        write_padded(padded, usize::from(*length), &mut self.text);
    }

    pub fn newline(&mut self) {
        match self.indentation.padded() {
            Some((padded, length)) => write_padded(padded, length, &mut self.text),
            None => self.indentation.parts().into_iter().for_each(|part| self.text.extend_from_slice(part)),
        }
    }

    /// Writes a random character of the inclusive `ranges`, and returns its code.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn character(&mut self, ranges: &[(u32, u32)]) -> u32 {
        let count: u32 = ranges.iter().map(|(low, high)| high - low + 1).sum();
        let code = crate::generate::engine::nth_character(ranges, self.random.below(count.into()) as u32);
        self.given_character(code);
        code
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn given_character(&mut self, code: u32) {
        match char::from_u32(code).unwrap_or_default() {
            ascii if ascii.is_ascii() => self.text.push(ascii as u8),
            wide => self.text(wide.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn write(&mut self, value: Value) -> Option<()> {
        self.values.write(value, &mut self.text, self.limits.max_len)
    }

    /// Writes a random integer of an inclusive range, and returns it. A draw of zero gives the one nearest to 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn integer(&mut self, low: Value, high: Value) -> Option<i64> {
        let (low, high) = low.as_integer().zip(high.as_integer()).filter(|(low, high)| low <= high)?;
        let count = high - low + 1;
        let number = 0.clamp(low, high) + self.random.below(count.cast_unsigned()).cast_signed();
        let number = if number > high { number - count } else { number };
        write_integer(number, &mut self.text);
        Some(number)
    }

    /// Writes a prefix, which is one of the constants, and a number that no name has yet. Returns the number.
    #[inline]
    pub fn fresh(&mut self, prefix: u32) -> Option<u64> {
        let number = self.first_name + self.names.len() as u64;
        self.given_name(prefix, number).map(|()| number)
    }

    #[inline]
    pub(super) fn given_name(&mut self, prefix: u32, number: u64) -> Option<()> {
        self.names.push((number, prefix));
        self.write(Value::interned(prefix))?;
        self.write(Value::integer(number.cast_signed()))
    }

    /// The value of what has been written since `start`.
    #[inline]
    pub fn captured(&mut self, start: Mark) -> Value {
        self.values.text(&self.text[start.bytes..])
    }

    /// Moves what has been written since `middle` in front of what was written between `start` and `middle`.
    pub fn move_to_front(&mut self, start: Mark, middle: Mark) {
        let (end, moved) = (self.mark(), |from: usize, to: usize| (to as u32).wrapping_sub(from as u32));
        self.text[start.bytes..].rotate_left(middle.bytes - start.bytes);
        let (first, front) = self.records[start.records..].split_at_mut(middle.records - start.records);
        for (part, to) in [(first, end), (front, start)] {
            for record in part {
                *record = record.moved(moved(middle.bytes, to.bytes), moved(middle.records, to.records));
            }
        }
        self.records[start.records..].rotate_left(middle.records - start.records);
    }
}
