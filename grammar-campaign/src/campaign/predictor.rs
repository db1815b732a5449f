//! Learns which programs are likely to hang or to crash slowly, so that a job can skip them.
//!
//! It needs no grammar and no reduction, so it helps after a few failures. A *token* is a word or a sign. For each
//! token, and each pair of neighbours, it counts the programs that contain it and how many of them have failed. If a
//! target hangs on every lambda, `lambda` soon has four failures in four programs, while `:` stays far below that.

use crate::text::fnv;

/// Tokens are counted by their hash in a table of this size, which bounds the memory.
const SLOTS: usize = 1 << 16;

/// A token predicts a failure if it was in this many failing programs, and three in four of its programs have failed.
const MIN_FAILURES: u16 = 4;

/// At this many programs both counts of a token are halved, so that recent runs count most.
const MAX_PROGRAMS: u16 = 64;

#[derive(Clone, Copy, Default)]
struct Counts {
    programs: u16,
    failures: u16,
}

/// It is empty, and costs nothing, until the first failure.
#[derive(Default)]
pub struct Predictor(Vec<Counts>);

impl Predictor {
    pub fn learn(&mut self, program: &[u8], has_failed: bool) {
        if has_failed {
            self.0.resize(SLOTS, Counts::default());
        } else if self.0.is_empty() {
            return;
        }
        let mut slots: Vec<_> = slots(program).collect();
        slots.sort_unstable();
        slots.dedup();
        for slot in slots {
            let Counts { programs, failures } = &mut self.0[slot];
            (*programs, *failures) = (*programs + 1, *failures + u16::from(has_failed));
            if *programs == MAX_PROGRAMS {
                (*programs, *failures) = (*programs / 2, *failures / 2);
            }
        }
    }

    pub fn is_likely_to_fail(&self, program: &[u8]) -> bool {
        let predicts =
            |Counts { programs, failures }| failures >= MIN_FAILURES && 4 * failures >= 3 * programs;
        !self.0.is_empty() && slots(program).any(|slot| predicts(self.0[slot]))
    }
}

/// The slots of a program's tokens, and of each pair of neighbours.
fn slots(program: &[u8]) -> impl Iterator<Item = usize> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let tokens = program.chunk_by(move |one, next| is_word(one) && is_word(next));
    let mut previous = 0;
    tokens.filter(|token| token != b" ").flat_map(move |token| {
        let hash = fnv(token);
        let pair = std::mem::replace(&mut previous, hash).rotate_left(7) ^ hash;
        [hash, pair].map(|hash| (hash >> 24 ^ hash) as usize % SLOTS)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_token_that_fails_is_suspected() {
        let mut predictor = Predictor::default();
        for number in 0..MIN_FAILURES {
            assert!(!predictor.is_likely_to_fail(b"f(lambda: 1)"));
            predictor.learn(format!("x = lambda: {number}").as_bytes(), true);
            predictor.learn(format!("if x: x = {number}").as_bytes(), false);
        }
        assert!(predictor.is_likely_to_fail(b"f(lambda y: 1)"));
        assert!(!predictor.is_likely_to_fail(b"while x: x = lambdas"));
    }
}
