//! Fills the holes of a batch of expansions. A *hole* is a byte of a character class. It holds the number of its class
//! until it gets a random member.
//!
//! A batch writes so little that an offset in its text fits a byte. So the eight offsets of an expansion move by one
//! addition, and none needs a bounds check.

use grammar_dsl::plan::Expansion;

use crate::generate::engine::{Cursor, MULTIPLIER};

/// Holes are filled this many at a time, so that the loop's end is easier to predict.
const GROUP: usize = Expansion::MAX_HOLES;

/// The most bytes that a batch may write. The offsets above those pad the last group, and filling them does no harm.
pub const MAX_BATCH_TEXT: usize = 256 - GROUP;
const PADDING: [u8; GROUP] = [248, 249, 250, 251, 252, 253, 254, 255];

/// Multiply a byte by this to repeat it in all eight bytes.
const EACH_HOLE: u64 = 0x0101_0101_0101_0101;

/// Fills the holes of one batch after another.
#[derive(Clone)]
pub struct Holes {
    /// The offset of each hole in the batch's text. The holes of an expansion fit at every `u8` index.
    offsets: [u8; 256 + GROUP],
    /// How many bytes each class has. Every byte value is a valid class number, and an unused class has none.
    sizes: [u64; 256],
    /// The bytes of each class.
    members: Box<[[u8; 256]; 256]>,
}

impl Holes {
    pub fn new(classes: &[Vec<u8>]) -> Self {
        let members = vec![[0; 256]; 256].try_into().expect("it has that length");
        let mut holes = Self { offsets: [0; _], sizes: [0; _], members };
        for (number, class) in classes.iter().enumerate() {
            holes.sizes[number] = class.len() as u64;
            holes.members[number][..class.len()].copy_from_slice(class);
        }
        holes
    }

    /// Notes the holes of `expansion`, whose text starts at the offset `start`, after the `count` that there are.
    #[inline(always)]
    pub fn add(&mut self, count: &mut u8, expansion: &Expansion, start: u8) {
        let offsets = u64::from_le_bytes(expansion.holes) + u64::from(start) * EACH_HOLE;
        self.offsets[usize::from(*count)..][..GROUP].copy_from_slice(&offsets.to_le_bytes());
        *count += expansion.hole_count;
    }

    /// Fills the first `count` holes of `text`.
    #[inline(always)]
    pub fn fill(&mut self, count: u8, text: &mut [u8; 256], cursor: &mut Cursor) {
        self.offsets[count.into()..][..GROUP].copy_from_slice(&PADDING);
        let members = &*self.members;
        for group in &self.offsets.as_chunks::<GROUP>().0[..usize::from(count).div_ceil(GROUP)] {
            for four in group.as_chunks::<4>().0 {
                // Multiplying the draw, as a fraction, by the size of a class gives the index of a member, and leaves a
                // new fraction for the next hole.
                let mut draw = cursor.next_random(MULTIPLIER);
                for &hole in four {
                    let byte = &mut text[usize::from(hole)];
                    let scaled = u128::from(draw) * u128::from(self.sizes[usize::from(*byte)]);
                    *byte = members[usize::from(*byte)][usize::from((scaled >> 64) as u8)];
                    draw = scaled as u64;
                }
            }
        }
    }
}
