//! Picks one of the bits that are on in a word, without a branch. A name set is such a word.
//!
//! This is broadword selection. One multiplication counts the bits up to the end of each byte. One subtraction compares
//! all eight counts with the rank of the wanted bit, which gives its byte. A table then finds the bit in that byte.

/// Multiply a byte by this to repeat it in all eight bytes.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The highest bit of each byte.
const HIGH_BITS: u64 = 0x80 * EACH_BYTE;

/// For each byte, the positions of its bits that are on, from the lowest.
static POSITIONS: [[u8; 8]; 256] = {
    let (mut positions, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut rest, mut rank) = (byte as u8, 0);
        while rest != 0 {
            positions[byte][rank] = rest.trailing_zeros() as u8;
            (rest, rank) = (rest & (rest - 1), rank + 1);
        }
        byte += 1;
    }
    positions
};

/// The position of the bit of `word` that `draw` selects. The bits that are on share the range of draws evenly, from
/// the lowest. If there is none, the result is 0.
#[inline(always)]
pub fn select_bit(word: u64, draw: u32) -> usize {
    // These count the bits in each pair of bits, in each group of four, and from the start to the end of each byte.
    let pairs = word - (word >> 1 & (0x55 * EACH_BYTE));
    let fours = (pairs & (0x33 * EACH_BYTE)) + (pairs >> 2 & (0x33 * EACH_BYTE));
    let totals = ((fours + (fours >> 4)) & (0x0F * EACH_BYTE)).wrapping_mul(EACH_BYTE);
    let rank = (u64::from(draw) * (totals >> 56)) >> 32;
    // A byte keeps its high bit if its total is at most the rank, which means that the wanted bit comes later.
    let passed = (((rank * EACH_BYTE) | HIGH_BITS) - totals) & HIGH_BITS;
    let shift = (passed >> 7).wrapping_mul(EACH_BYTE) >> 53 & 0b11_1000;
    let rank_in_byte = rank.wrapping_sub(totals << 8 >> shift) & 7;
    (shift as usize + usize::from(POSITIONS[usize::from((word >> shift) as u8)][rank_in_byte as usize])) % 64
}

#[cfg(test)]
mod tests {
    use super::select_bit;
    use crate::context::bits;

    #[test]
    fn each_bit_gets_an_equal_range_of_draws() {
        let mixed = (1..500u64).map(|seed| seed.wrapping_mul(0x9E37_79B9_7F4A_7C15));
        for word in mixed.flat_map(|word| [word, word & word << 9 & word >> 5]).chain([1, 1 << 63, u64::MAX])
        {
            let range_start = |rank: u64| (rank << 32).div_ceil(word.count_ones().into());
            for (position, rank) in bits(word).zip(0..) {
                assert_eq!(select_bit(word, range_start(rank) as u32), position);
                assert_eq!(select_bit(word, (range_start(rank + 1) - 1) as u32), position);
            }
        }
        assert_eq!(select_bit(0, u32::MAX), 0);
    }
}
