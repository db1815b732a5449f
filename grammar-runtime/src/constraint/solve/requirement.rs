//! Computes what one node must be like for some atoms to hold, if all other nodes stay as they are.
//!
//! A round of repair passes the atoms on a node to a [`RequirementBuilder`]. For each atom, the builder evaluates the
//! side that does not use the node. It then inverts the other side from the outside in, until it reaches the node's
//! text, length or value, or a count of nodes inside it.
//!
//! ```text
//! str.len(x) + 1 = str.len(y)     with y = "abcd":  the length of x is in 3..=3
//! str.++("a", x) = y              with y = "abcd":  x matches the regular expression bcd
//! ```
//!
//! A term that cannot be inverted, such as `str.replace`, adds no condition. The node then changes at random, and the
//! next round shows whether that helped. Where a method returns `Option<()>`, that only lets it stop early with `?`.
//! `None` is not an error.

use std::ops::RangeInclusive;

use dashu_int::IBig;
use dashu_int::ops::{Abs, RemEuclid};

use super::chart::Measure;
use super::numbers::{Numbers, spellings};
use super::texts::related;
use crate::constraint::Check;
use crate::constraint::evaluate::{EvalContext, number};
use crate::constraint::formula::{Atom, Int, Operator, Relation, Text, TextRelation, Var};
use crate::constraint::regex::{Regex, UNBOUNDED};
use crate::generate::Rng;

/// A length or a count, and the range that it must be in.
pub type AmountRange = (Measure, RangeInclusive<u32>);

/// The conditions that one node must meet.
pub struct Requirement<'a> {
    /// The expression that the node's whole text must match.
    pub text: Regex,
    /// The ranges for its length and for counts of nodes in it, with at most one for each `Measure`, which says what is
    /// counted.
    pub amounts: Vec<AmountRange>,
    /// A node whose text it must equal, and which can perhaps simply be copied.
    pub copy_of: Option<u32>,
    /// The user's closures that it must pass. They cannot guide generation, so candidates are only tested against them.
    pub checks: Vec<&'a Check>,
    /// Texts that it must not have. Candidates are only tested against these too.
    pub avoided: Vec<&'a [u8]>,
}

impl Requirement<'_> {
    /// The requirement that every node meets.
    const ANY: Self = Self {
        text: Regex::ANYTHING,
        amounts: Vec::new(),
        copy_of: None,
        checks: Vec::new(),
        avoided: Vec::new(),
    };

    pub fn for_amount(measure: Measure, range: RangeInclusive<u32>) -> Self {
        Self { amounts: vec![(measure, range)], ..Self::ANY }
    }
}

/// Gathers the conditions on one node.
pub struct RequirementBuilder<'w, 'a> {
    pub eval: &'w mut EvalContext<'a>,
    /// Whether the next atom need only move the node's numeric value towards the required one.
    pub approaches: bool,
    rng: &'w mut Rng,
    node: u32,
    requirement: Requirement<'a>,
    /// The values allowed so far for each length or count. `finish` turns them into ranges.
    amounts: Vec<(Measure, Numbers)>,
    /// The values allowed so far for `str.to.int` of the node. `finish` turns them into a regular expression.
    value: Option<Numbers>,
}

impl<'w, 'a> RequirementBuilder<'w, 'a> {
    pub fn new(eval: &'w mut EvalContext<'a>, rng: &'w mut Rng, node: u32) -> Self {
        let (requirement, amounts) = (Requirement::ANY, Vec::new());
        Self { eval, approaches: false, rng, node, requirement, amounts, value: None }
    }

    /// Returns the requirement, or `None` if the conditions plainly contradict each other.
    pub fn finish(mut self) -> Option<Requirement<'a>> {
        if let Some(numbers) = self.value.take() {
            let near = number(self.eval.text_of(self.node)).unwrap_or_default();
            let text = spellings(numbers.bounds(near, self.rng)?, &mut self.eval.memory.regexes);
            self.require(text);
        }
        let span = self.eval.tree.span(self.node);
        for (measure, numbers) in self.amounts {
            let near = if numbers.congruences.is_empty() { 0 } else { self.eval.amount(measure, span) };
            let range = range(numbers.bounds(near.into(), self.rng)?)?;
            self.requirement.amounts.push((measure, range));
        }
        (self.requirement.text != Regex::NOTHING).then_some(self.requirement)
    }

    /// Adds the condition that the node's text matches `text`.
    fn require(&mut self, text: Regex) {
        self.requirement.text = self.eval.memory.regexes.intersection(vec![self.requirement.text, text]);
    }

    /// A test for the variables that are bound to this builder's node.
    fn is_own(&self) -> impl Fn(Var) -> bool {
        |var| self.eval.node(var) == self.node
    }

    /// Adds the condition that the atom has the truth value `wanted`. The caller must have bound the atom's variables.
    pub fn add(&mut self, atom: &'a Atom, wanted: bool) -> Option<()> {
        let (term, regex) = match atom {
            Atom::Compare(left, relation, right) => {
                let relation = if wanted { *relation } else { relation.negated() };
                let is_left =
                    left.uses(&self.is_own()) && !(right.uses(&self.is_own()) && self.rng.one_in(2));
                let (term, other) = if is_left { (left, right) } else { (right, left) };
                return self.compare(term, if is_left { relation } else { relation.mirrored() }, other);
            }
            Atom::CompareText(left, relation, right) => {
                let is_left = left.uses(&self.is_own());
                let (term, other) = if is_left { (left, right) } else { (right, left) };
                if let (Text::Node(_), TextRelation::Equals, Text::Node(source)) = (term, relation, other) {
                    if !wanted {
                        self.requirement.avoided.push(self.eval.text_of(self.eval.node(*source)));
                        return Some(());
                    }
                    self.requirement.copy_of = Some(self.eval.node(*source));
                }
                let (other, encoding) = (self.eval.text(other)?, self.eval.constraints.encoding);
                self.eval.spend(16 * other.len());
                let build = |regexes: &mut _| {
                    related(regexes, *relation, is_left, &encoding.codes(&other).collect::<Vec<_>>())
                };
                (term, self.eval.memory.regexes.memoise((relation, is_left, &other), build))
            }
            Atom::Matches(term, regex) => (term, *regex),
            Atom::Passes(_, check) => {
                self.requirement.checks.push(check);
                return None;
            }
            Atom::Constant(_) | Atom::Placed(..) => return None,
        };
        let regex = if wanted { regex } else { self.eval.memory.regexes.not(regex) };
        self.text(term, regex)
    }

    /// Requires `term` to have the relation to the current value of `other`. The solutions of `!=` are not one range,
    /// so it becomes `<` or `>`, preferably the one that already holds.
    fn compare(&mut self, term: &Int, mut relation: Relation, other: &Int) -> Option<()> {
        let bound = self.eval.int(other)?;
        if relation.less && relation.greater {
            let side = self.eval.int(term).filter(|value| *value != bound).map(|value| value < bound);
            relation.less = side.unwrap_or_else(|| bound != IBig::ZERO && self.rng.one_in(2));
            relation.greater = !relation.less;
        }
        // A strict comparison excludes the bound itself.
        let gap = u8::from(!relation.equal);
        let (low, high) = ((!relation.less).then(|| &bound + gap), (!relation.greater).then(|| &bound - gap));
        self.int(term, Numbers::between(low, high))
    }

    /// Requires the value of `term` to be one of `numbers`.
    fn int(&mut self, term: &Int, mut numbers: Numbers) -> Option<()> {
        match term {
            Int::Length(Text::Node(_)) => self.amount(Measure::Length, numbers),
            Int::Count(_, sort) => self.amount(Measure::Count(*sort), numbers),
            Int::Value(Text::Node(_)) => {
                if let Some(old) = self.eval.int(term).filter(|_| self.approaches) {
                    numbers = numbers.approached_from(&old, self.rng);
                }
                self.value.get_or_insert_default().narrow(numbers);
            }
            Int::Abs(inner) => {
                numbers.narrow(Numbers::between(Some(IBig::ZERO), None));
                // Three times in four, the operand keeps its sign.
                let is_negative =
                    self.eval.int(inner).is_some_and(|value| value < IBig::ZERO) != self.rng.one_in(4);
                self.int(inner, if is_negative { numbers.negated() } else { numbers })?;
            }
            Int::Arithmetic(terms) => self.arithmetic(terms, numbers)?,
            Int::Constant(_) => {}
            Int::Length(_) | Int::Value(_) | Int::Code(_) | Int::IndexOf(_) => {
                let near = self.eval.int(term).unwrap_or_default();
                let bounds = numbers.bounds(near, self.rng)?;
                let (text, regex) = self.spelling(term, bounds)?;
                self.text(text, regex)?;
            }
        }
        Some(())
    }

    /// For an integer term about a text, such as its length, returns that text and an expression that it must match for
    /// the term to be within the bounds.
    fn spelling<'t>(&mut self, term: &'t Int, bounds: [Option<IBig>; 2]) -> Option<(&'t Text, Regex)> {
        if let Int::Value(text) = term {
            return Some((text, spellings(bounds, &mut self.eval.memory.regexes)));
        }
        let range = range(bounds).map(RangeInclusive::into_inner);
        let part =
            if let Int::IndexOf(terms) = term { self.eval.text(&terms.1)?.to_vec() } else { Vec::new() };
        let regexes = &mut self.eval.memory.regexes;
        let before = range.map_or(Regex::ANYTHING, |(low, high)| regexes.repeat(Regex::CHARACTER, low, high));
        Some(match term {
            Int::Length(text) => (text, range.map(|_| before)?),
            Int::Code(text) => (text, regexes.range(range?.0, range?.1.min(char::MAX.into()))),
            Int::IndexOf(terms) => {
                let rest = regexes.literal(self.eval.constraints.encoding.codes(&part), Regex::ANYTHING);
                let found = regexes.concat(before, rest);
                (&terms.0, if range.is_some() { found } else { regexes.not(found) })
            }
            _ => return None,
        })
    }

    /// Requires a length or a count of the node to be one of `numbers`.
    fn amount(&mut self, measure: Measure, mut numbers: Numbers) {
        numbers.low = numbers.low.max(Some(IBig::ZERO));
        match self.amounts.iter_mut().find(|(known, _)| *known == measure) {
            Some((_, known)) => known.narrow(numbers),
            None => self.amounts.push((measure, numbers)),
        }
    }

    /// Requires the result of an operation to be one of `numbers`, by solving for the operand that uses the node.
    fn arithmetic(&mut self, (left, operator, right): &(Int, Operator, Int), numbers: Numbers) -> Option<()> {
        let is_left = left.uses(&self.is_own());
        // If both operands use the node, it is wrong to treat one as a constant. Do so only half of the time.
        (!(is_left && right.uses(&self.is_own())) || self.rng.one_in(2)).then_some(())?;
        let (term, other) = if is_left { (left, right) } else { (right, left) };
        let other = self.eval.int(other)?;
        let size = Some(other.clone().abs()).filter(|size| !size.is_zero());
        let signed = |numbers: Numbers| if other < IBig::ZERO { numbers.negated() } else { numbers };
        let numbers = match (operator, is_left) {
            (Operator::Add, _) => numbers.plus(&-other),
            (Operator::Subtract, true) => numbers.plus(&other),
            (Operator::Subtract, false) => numbers.negated().plus(&other),
            (Operator::Multiply, _) => signed(numbers).before_multiplying(&size?),
            (Operator::Divide, true) => signed(numbers).before_dividing(&size?),
            (Operator::Modulo, true) => {
                let (size, value) = (size?, self.eval.int(term).unwrap_or_default());
                let mut remainder = IBig::from(value.rem_euclid(&size));
                if !numbers.has(&remainder) {
                    let low = numbers.low.into_iter().fold(IBig::ZERO, IBig::max);
                    let end = numbers.high.into_iter().fold(size.clone(), |end, high| end.min(high + 1));
                    (low < end).then_some(())?;
                    remainder = &low + IBig::from(self.rng.word()) % (end - &low);
                }
                Numbers { congruences: vec![(size, remainder)], ..Numbers::default() }
            }
            (Operator::Divide | Operator::Modulo, false) => return None,
        };
        self.int(term, numbers)
    }

    /// Requires the value of `term` to match `regex`.
    fn text(&mut self, term: &Text, regex: Regex) -> Option<()> {
        let encoding = self.eval.constraints.encoding;
        match term {
            Text::Node(_) => self.require(regex),
            Text::Joined(parts) => {
                let index = parts.iter().position(|part| part.uses(&self.is_own()))?;
                let mut sides = [Vec::new(), Vec::new()];
                for (other, part) in parts.iter().enumerate().filter(|&(other, _)| other != index) {
                    sides[usize::from(other > index)].extend(encoding.codes(&self.eval.text(part)?));
                }
                let ([before, after], regexes) = (sides, &mut self.eval.memory.regexes);
                let rest = regexes.after(regex, before.into_iter());
                let rest = regexes.right_quotient(rest, after);
                self.text(&parts[index], rest)?;
            }
            Text::Slice(terms) => {
                let from = u32::try_from(self.eval.int(&terms.1)?).ok()?;
                let length = u32::try_from(self.eval.int(&terms.2)?).ok().filter(|&length| length > 0)?;
                let regexes = &mut self.eval.memory.regexes;
                let [before, full, short] = [(from, from), (length, length), (0, length - 1)]
                    .map(|(min, max)| regexes.repeat(Regex::CHARACTER, min, max));
                let [full, short] = [full, short].map(|size| regexes.intersection(vec![regex, size]));
                let cases =
                    vec![regexes.sequence(&[before, full, Regex::ANYTHING]), regexes.concat(before, short)];
                let whole = regexes.union(cases);
                self.text(&terms.0, whole)?;
            }
            _ => {}
        }
        Some(())
    }
}

/// Converts bounds into a range of lengths or counts. Returns `None` if they allow only numbers that are negative or
/// too large.
fn range([low, high]: [Option<IBig>; 2]) -> Option<RangeInclusive<u32>> {
    let low = u32::try_from(low.into_iter().fold(IBig::ZERO, IBig::max)).ok()?;
    Some(low..=u32::try_from(high.into_iter().fold(UNBOUNDED.into(), IBig::min)).ok()?)
}
