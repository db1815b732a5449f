//! Shares out a fuzzer's bytes among the nodes, so that a change to the bytes stays within one part of the output.
//! The interpreter calls this when it enters a node.
//!
//! If all decisions read one stream, a part that draws once more would shift every later draw. So a node that can
//! nest, and that more nesting can follow, gets a *region* of the bytes to itself. What follows the node starts after
//! that region, however much of it the node has used. In `sum ::= expr "+" expr`, a changed byte in the region of the
//! left operand thus leaves the right operand as it was.
//!
//! A region ends at the pair of bytes with the highest hash, as in content-defined chunking. Changing, adding or
//! removing a byte seldom changes which pair that is.

use super::Writer;
use super::interpret::Pending;

/// With fewer bytes left than this, a node gets no region of its own.
const MIN_REGION: usize = 6;

/// How many bytes are searched for the end of a region, which also bounds its size.
const MAX_REGION: usize = 4096;

/// A hash of two bytes. The multipliers are odd, so no two pairs have the same hash.
fn rank(bytes: [u8; 2]) -> u16 {
    let mixed = u16::from_le_bytes(bytes).wrapping_mul(0x9E37);
    (mixed ^ mixed >> 7).wrapping_mul(0x6B2D)
}

impl Writer<'_> {
    /// Limits the draws to a new region. Returns the stack entry that later makes them go on after the region and the
    /// pair that ends it, or `None` if too few bytes are left.
    pub(super) fn enter_region(&mut self) -> Option<Pending> {
        let draws = &mut self.state.draws;
        let (left, bytes) =
            (draws.unused.clone(), Some(draws.bytes_left()).filter(|bytes| bytes.len() >= MIN_REGION)?);
        let pairs = bytes[..bytes.len().min(MAX_REGION)].array_windows();
        let (length, _) = pairs.enumerate().max_by_key(|&(_, &pair)| rank(pair))?;
        draws.unused.end = left.start + length;
        Some(Pending::Region((left.start + length + 2) as u32, left.end as u32))
    }
}
