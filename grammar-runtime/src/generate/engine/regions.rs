//! Shares out a fuzzer's bytes, so that a change to them stays within one part of the output.
//!
//! In one stream, a part that draws once more would shift every later draw. So a node that can nest,
//! and that more nesting can follow, gets a region of its own. What follows starts behind that region,
//! however much of it the node has used. The region ends where the bytes have their highest hash.
//! Changing, adding or removing a byte seldom moves that place.

use super::Writer;
use super::interpret::Pending;

/// Fewer bytes are not worth sharing out.
const MIN_REGION: usize = 6;

/// Bounds the search, and so the bytes of one region.
const MAX_REGION: usize = 4096;

fn rank(bytes: [u8; 2]) -> u16 {
    let mixed = u16::from_le_bytes(bytes).wrapping_mul(0x9E37);
    (mixed ^ mixed >> 7).wrapping_mul(0x6B2D)
}

impl Writer<'_> {
    /// Limits the draws to a region, and returns what makes them go on behind it.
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
