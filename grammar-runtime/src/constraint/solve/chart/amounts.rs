//! Sets of *amounts*, which are the lengths or counts that a part of the grammar can derive.
//!
//! A set is exact below 63, with one bit for each amount. From 63 up, it only knows its bounds, and assumes that it has
//! everything between them.
//!
//! For example, `"a" | "bbb"` has the lengths {1} [`or`](Amounts::or) {3}. Two of those in a row have {1, 3}
//! [`plus`](Amounts::plus) {1, 3}, which is {2, 4, 6}. To generate a total of 4, [`share`](Amounts::share) then gives
//! the first one either 1 or 3.

use std::ops::RangeInclusive;

use crate::context::bits;
use crate::generate::Rng;

/// The smallest *large* amount. Its bit stands for all large amounts.
const MANY: u32 = 63;
/// The bits of the *small* amounts, those below [`MANY`].
const FEW: u64 = (1 << MANY) - 1;

/// A set of amounts, which may overstate the large ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Amounts {
    /// Bit `n` is set if the set has the small amount `n`, and the top bit if it has any large one.
    bits: u64,
    /// The smallest member.
    least: u32,
    /// The largest member, or `u32::MAX` if there is no known bound.
    most: u32,
}

impl Amounts {
    pub const NONE: Self = Self { bits: 0, least: u32::MAX, most: 0 };

    pub fn only(amount: u32) -> Self {
        Self { bits: 1 << amount.min(MANY), least: amount, most: amount }
    }

    /// Whether the set has exactly one member.
    pub fn is_single(self) -> bool {
        self.least == self.most
    }

    #[inline]
    pub fn has(self, amount: u32) -> bool {
        self.bits >> amount.min(MANY) & 1 == 1 && (self.least..=self.most).contains(&amount)
    }

    /// The union of two sets.
    pub fn or(self, other: Self) -> Self {
        let (least, most) = (self.least.min(other.least), self.most.max(other.most));
        Self { bits: self.bits | other.bits, least, most }
    }

    /// All sums of a member of each set.
    pub fn plus(self, other: Self) -> Self {
        if self.bits == 0 || other.bits == 0 {
            return Self::NONE;
        }
        let [sparse, dense] =
            if self.bits.count_ones() < other.bits.count_ones() { [self, other] } else { [other, self] };
        // Shifting a set by `n` adds `n` to each member. All sums from `MANY` up are then folded into the top bit.
        let sums = bits(sparse.bits).fold(0, |sums, shift| sums | u128::from(dense.bits) << shift);
        let bits = sums as u64 | u64::from(sums >> MANY != 0) << MANY;
        let (least, most) = (self.least.saturating_add(other.least), self.most.saturating_add(other.most));
        Self { bits, least, most }
    }

    /// The members up to `limit`.
    pub fn up_to(self, limit: u32) -> Self {
        let bits = self.bits & u64::MAX >> (MANY - limit.min(MANY));
        if limit < self.least { Self::NONE } else { Self { bits, most: self.most.min(limit), ..self } }
    }

    /// Drops the upper bound if it is large. Without this, the set of a recursive rule would keep growing, and the
    /// iteration that computes it would not end.
    pub fn widened(self) -> Self {
        Self { most: if self.most >= MANY { u32::MAX } else { self.most }, ..self }
    }

    /// Draws a member that is in `range`, if it finds one. The draw favours members up to about one and a half times
    /// `usual`, or times the lowest candidate if that is larger. Without `usual`, it takes the smallest.
    pub fn pick(self, range: RangeInclusive<u32>, usual: Option<u32>, rng: &mut Rng) -> Option<u32> {
        let (low, high) = (self.least.max(*range.start()), self.most.min(*range.end()));
        let near =
            high.min(usual.map_or(low, |usual| (low.max(usual) / 2).saturating_mul(3).saturating_add(5)));
        let draw = low + rng.below((near.checked_sub(low)? + 1) as usize) as u32;
        let has = |amount: &u32| self.has(*amount);
        (draw..=high).take(64).find(has).or_else(|| (low..draw).rev().take(64).find(has))
    }

    /// The bits of the small members `n` for which `other` has `total - n`.
    #[inline]
    fn small_shares(self, other: Self, total: u32) -> u64 {
        if total < MANY {
            // Reversing moves bit `k` to `63 - k`, and the shift moves it on to `total - k`.
            return self.bits & other.bits.reverse_bits() >> (MANY - total);
        }
        bits(self.bits & FEW)
            .filter(|&share| other.has(total - share as u32))
            .fold(0, |all, share| all | 1 << share)
    }

    /// The large members `n` for which `total - n` is a large member of `other`.
    fn large_shares(self, other: Self, total: u32) -> RangeInclusive<u32> {
        let low = self.least.max(MANY).max(total.saturating_sub(other.most));
        low..=if other.most < MANY { 0 } else { self.most.min(total.saturating_sub(other.least.max(MANY))) }
    }

    /// Draws a member `n` for which `other` has `total - n`. Returns `None` if there is none.
    #[inline]
    pub fn share(self, other: Self, total: u32, rng: &mut Rng) -> Option<u32> {
        let own = self.small_shares(other, total);
        // Exactly one share is possible.
        if own.is_power_of_two() && self.most < MANY {
            return Some(own.trailing_zeros());
        }
        // If only the other part can be long, prefer a small share for this one. Each next larger share is about a
        // quarter as likely.
        if self.most < MANY && other.most >= MANY && own != 0 {
            return bits(own).take(rng.scale().ilog2() as usize + 1).last().map(|share| share as u32);
        }
        let others = if total < MANY { 0 } else { other.small_shares(self, total) };
        let large = self.large_shares(other, total);
        let (own_count, others_count) = (own.count_ones() as usize, others.count_ones() as usize);
        let index = rng.below(own_count + others_count + large.size_hint().0);
        let small = bits(own).map(|share| share as u32).chain(bits(others).map(|rest| total - rest as u32));
        small.chain(large).nth(index)
    }
}
