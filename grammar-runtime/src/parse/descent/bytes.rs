//! The tests of the input that descent uses: the next byte, a literal, a run of ASCII bytes, and a UTF-8 character.
//!
//! Generated parsers call them with constant arguments. Where the lengths of matches vary, a loop over bytes would
//! be mispredicted, so these use arithmetic on whole words instead. For `[0-9]*` on `123+4567`, [`Descent::run`]
//! loads all eight bytes, sets a bit for each that is no digit, and finds the length 3 from the lowest such bit.

#![allow(missing_docs, reason = "only generated code sees these items")]
#![allow(clippy::inline_always, reason = "they only pay once their constants are folded")]

use super::Descent;

/// Multiply a byte by this to repeat it in all eight bytes of a word.
const EACH_BYTE: u64 = u64::MAX / 0xFF;

impl Descent {
    /// The next byte, or 256 at the end.
    #[inline(always)]
    pub fn peek(input: &[u8], at: usize) -> usize {
        input.get(at).map_or(256, |&byte| byte.into())
    }

    /// Whether `text` stands at `at`.
    #[inline(always)]
    pub fn sees(input: &[u8], at: usize, text: &[u8]) -> bool {
        input.get(at..at + text.len()) == Some(text)
    }

    /// How many bytes in a row from `at` are in the inclusive `ranges`, which must be ASCII and must not overlap. It
    /// tests eight bytes at once.
    #[inline(always)]
    pub fn run(input: &[u8], at: usize, ranges: &[(u8, u8)]) -> usize {
        let mut end = at;
        while let Some(&chunk) = input.get(end..).and_then(<[u8]>::first_chunk) {
            let word = u64::from_le_bytes(chunk);
            // The sum sets the top bit of each ASCII byte that is at least `bound`. A byte is in a range if it
            // reaches the lower bound and not the one past the upper. A byte beyond ASCII can spoil the sums of
            // later bytes, but it ends the run anyway.
            let reaches = |bound: u8| word.wrapping_add(EACH_BYTE * u64::from(0x80 - bound));
            let inside = ranges.iter().fold(0, |bits, &(low, high)| bits ^ reaches(low) ^ reaches(high + 1));
            let outside = (!inside | word) & (EACH_BYTE * 0x80);
            if outside != 0 {
                return end - at + outside.trailing_zeros() as usize / 8;
            }
            end += 8;
        }
        end - at + short_run(input.get(end..).unwrap_or_default(), ranges)
    }

    /// The end of the non-ASCII character at `at`, if there is one and it is in the sorted, inclusive `ranges`.
    #[inline]
    pub fn wide(input: &[u8], at: usize, ranges: &[(u32, u32)]) -> Option<usize> {
        let (code, length) = decode(input, at)?;
        let (low, _) = ranges.get(ranges.partition_point(|&(_, high)| high < code))?;
        (*low <= code).then_some(at + length)
    }
}

/// As [`Descent::run`], one byte at a time. This is for the last bytes of the input, which do not fill a word.
#[cold]
fn short_run(rest: &[u8], ranges: &[(u8, u8)]) -> usize {
    rest.iter().take_while(|byte| ranges.iter().any(|(low, high)| (low..=high).contains(byte))).count()
}

/// The code and the length of the non-ASCII character at `at`, or `None` if there is no valid UTF-8 for one.
#[inline]
fn decode(input: &[u8], at: usize) -> Option<(u32, usize)> {
    /// The lowest code for each length. A lower one would be an overlong encoding.
    const LEAST: [u32; 5] = [0, 0, 0x80, 0x800, 0x1_0000];
    let length = input.get(at).filter(|lead| matches!(lead, 0xC2..=0xF4))?.leading_ones() as usize;
    let bytes = [0, 1, 2, 3].map(|offset| input.get(at + offset).copied().unwrap_or(0));
    // `length` is the number of leading ones in the first byte. All four bytes are decoded, and the `spare` ones,
    // which are beyond the character, are shifted out.
    let spare = 4 - length;
    // Each byte after the first must have the form `10xxxxxx`.
    let is_whole = ((u32::from_be_bytes(bytes) ^ 0x80_8080) & 0xC0_C0C0) >> (8 * spare) == 0;
    let lead = u32::from(bytes[0] & (0x7F >> length));
    let code = bytes[1..].iter().fold(lead, |code, byte| code << 6 | u32::from(byte & 0x3F)) >> (6 * spare);
    (is_whole && code >= LEAST[length] && char::from_u32(code).is_some()).then_some((code, length))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_ends_at_the_first_other_byte() {
        let ranges = [(0, 0), (b'0', b'9'), (b'a', 0x7F)];
        for (length, byte) in (0..20).flat_map(|length| (0..=u8::MAX).map(move |byte| (length, byte))) {
            let input = [b"#", &b"\x009a\x7F".repeat(5)[..length], &[byte], b"0\xFF000"].concat();
            assert_eq!(Descent::run(&input, 1, &ranges), short_run(&input[1..], &ranges), "{input:?}");
        }
    }

    #[test]
    fn it_decodes_what_the_standard_library_does() {
        let edges = [0, 0x7F, 0x80, 0x8F, 0x90, 0x9F, 0xA0, 0xBF, 0xC0, 0xFF];
        for lead in 0..=u8::MAX {
            for rest in 0..edges.len().pow(3) {
                let bytes = [lead, edges[rest % 10], edges[rest / 10 % 10], edges[rest / 100]];
                for input in (1..=4).map(|length| &bytes[..length]) {
                    let first = input.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
                    let wide = first.filter(|first| !first.is_ascii());
                    assert_eq!(
                        decode(input, 0),
                        wide.map(|wide| (wide.into(), wide.len_utf8())),
                        "{input:?}"
                    );
                }
            }
        }
    }
}
