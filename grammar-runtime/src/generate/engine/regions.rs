//! Shares out a fuzzer's bytes among the nodes, so that a change to the bytes stays within one part of the output.
//! Compiled code and the interpreter call this when they enter a node.
//!
//! If all decisions read one stream, a part that draws once more would shift every later draw. So a node that can
//! nest, and that more nesting can follow, gets a *region* of the bytes to itself. What follows the node starts after
//! that region, however much of it the node has used. In `sum ::= expr "+" expr`, a changed byte in the region of the
//! left operand thus leaves the right operand as it was.
//!
//! A region ends at the pair of bytes with the highest hash, as in content-defined chunking. Changing, adding or
//! removing a byte seldom changes which pair that is.

use super::GenerationState;

/// With fewer bytes left than this, a node gets no region of its own.
const MIN_REGION: usize = 6;

/// How many bytes are searched for the end of a region, which also bounds its size.
const MAX_REGION: usize = 4096;

/// The start and the end of a range of a fuzzer's bytes.
#[derive(Clone, Copy)]
pub struct Region(u32, u32);

/// A hash of two bytes. The multipliers are odd, so no two pairs have the same hash.
fn rank(bytes: [u8; 2]) -> u16 {
    let mixed = u16::from_le_bytes(bytes).wrapping_mul(0x9E37);
    (mixed ^ mixed >> 7).wrapping_mul(0x6B2D)
}

impl GenerationState {
    /// Limits the draws to a new region. Returns the bytes after the region and the pair that ends it, or `None` if too
    /// few bytes are left.
    #[inline(never)]
    pub(super) fn enter_region(&mut self) -> Option<Region> {
        let draws = &mut self.draws;
        let (left, bytes) =
            (draws.unused.clone(), Some(draws.bytes_left()).filter(|bytes| bytes.len() >= MIN_REGION)?);
        let length = highest_pair(&bytes[..bytes.len().min(MAX_REGION)]);
        draws.unused.end = left.start + length;
        Some(Region((left.start + length + 2) as u32, left.end as u32))
    }

    /// Makes the draws go on with `rest`.
    #[inline]
    pub(super) fn leave_region(&mut self, rest: Region) {
        self.draws.unused = rest.0 as usize..rest.1 as usize;
    }
}

/// The offset of the last pair of `bytes` that has the highest rank.
fn highest_pair(bytes: &[u8]) -> usize {
    // Two plain passes are faster than one that keeps the offset, because the first becomes vector instructions. Those
    // compare signed numbers, so the top bit is flipped.
    let ranks = || {
        bytes.iter().zip(&bytes[1..]).map(|(&first, &second)| rank([first, second]).cast_signed() ^ i16::MIN)
    };
    let highest = ranks().fold(i16::MIN, i16::max);
    ranks().rposition(|rank| rank == highest).unwrap_or(0)
}
