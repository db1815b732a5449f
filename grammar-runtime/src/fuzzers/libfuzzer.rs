//! A custom mutator and crossover for libFuzzer, through `libfuzzer-sys`.
//!
//! The macro `grammar_mutator!` defines libFuzzer's two hooks, which call a static [`LibFuzzer`]. That passes each
//! input to a [`CorpusMutator`], which mutates its tree. With a `byte_share` above 0, that share of the mutations goes
//! to libFuzzer's own byte mutator instead, and so do all non-empty inputs that do not parse.

#![allow(missing_docs, reason = "only the macro sees these items")]

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::or_exit;
use crate::generate::Rng;
use crate::{CorpusMutator, Error, Grammar, Options};

/// Makes libFuzzer mutate and cross its inputs as trees of a grammar. The corpus stays plain files.
///
/// Call it once in a cargo-fuzz target, whose crate depends on `libfuzzer-sys`. It takes a [`Grammar`],
/// or the result of a call such as [`Grammar::with_constraint`]. After that can come:
///
/// - `options = ...`, the [`Options`] for a start, limits and the number of mutations;
/// - `byte_share = 0.25`, the share of mutations of a sentence that are libFuzzer's own. They reach the
///   target's error handling. Without it, every mutant is a sentence.
///
/// ```ignore
/// #![no_main]
/// grammar_runtime::grammar!(mod mine, path = "mine.ebnf");
/// grammar_runtime::grammar_mutator!(mine::grammar(), byte_share = 0.25);
/// libfuzzer_sys::fuzz_target!(|source: &[u8]| my_compiler::compile(source));
/// ```
#[macro_export]
macro_rules! grammar_mutator {
    ($grammar:expr $(, options = $options:expr)? $(, byte_share = $share:expr)? $(,)?) => {
        const _: () = {
            static ENGINE: ::std::sync::LazyLock<$crate::__private::LibFuzzer> = ::std::sync::LazyLock::new(|| {
                use $crate::__private::Loaded as _;
                $crate::__private::LibFuzzer::new($grammar.loaded(), &[$($options)?], &[$($share)?])
            });
            ::libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
                ENGINE.mutate(data, size, max_size, seed, ::libfuzzer_sys::fuzzer_mutate)
            });
            ::libfuzzer_sys::fuzz_crossover!(|input: &[u8], partner: &[u8], out: &mut [u8], seed: u32| {
                ENGINE.crossover(input, partner, out, seed)
            });
        };
    };
}

/// libFuzzer's own mutator. It takes the buffer, the size of the input in it and the largest size, and returns the
/// new size.
type MutateBytes = fn(&mut [u8], usize, usize) -> usize;

/// What libFuzzer's hooks call.
pub struct LibFuzzer {
    state: Mutex<State>,
    /// The share of mutations that are left to libFuzzer's own mutator.
    byte_share: f64,
}

/// The part of [`LibFuzzer`] that changes.
struct State {
    mutator: CorpusMutator,
    /// The last result of libFuzzer's own mutator. Such a mutant seldom parses, so it is taken to be invalid without
    /// a test.
    last_byte_mutant: Vec<u8>,
}

impl LibFuzzer {
    /// The slices hold the macro's optional arguments, so each has at most one element. An error ends the process.
    pub fn new(grammar: &Grammar, options: &[Options], byte_share: &[f64]) -> Self {
        let byte_share = byte_share.first().copied().unwrap_or(0.0);
        let mutator = or_exit(if (0.0..=1.0).contains(&byte_share) {
            grammar.corpus_mutator(&options.first().cloned().unwrap_or_default())
        } else {
            Err(Error::Impossible(format!("`byte_share` is {byte_share}, and must be from 0.0 to 1.0")))
        });
        Self { state: Mutex::new(State { mutator, last_byte_mutant: Vec::new() }), byte_share }
    }

    /// Mutates the first `size` bytes of `data` in place, and returns the new size. `data` has space for the larger
    /// of `size` and `max_size`. Returning 0 tells libFuzzer that nothing fits.
    pub fn mutate(
        &self,
        data: &mut [u8],
        size: usize,
        max_size: usize,
        seed: u32,
        bytes: MutateBytes,
    ) -> usize {
        let (mut state, mut rng) = (self.lock(), Rng::new(seed.into(), 0));
        // A random `u64` is below this share of its range with the chance `byte_share`.
        let is_drawn = (rng.word() as f64) < self.byte_share * u64::MAX as f64;
        if max_size > 0 && (is_drawn || self.keeps_invalid(&mut state, &data[..size])) {
            let size = bytes(data, size, max_size);
            data[..size].clone_into(&mut state.last_byte_mutant);
            return size;
        }
        copy(state.mutator.mutate(&data[..size], max_size, rng.word()), data)
    }

    /// Writes `input` with a part of `partner` into `out`, and returns its size. Returns 0 if there is no result.
    pub fn crossover(&self, input: &[u8], partner: &[u8], out: &mut [u8], seed: u32) -> usize {
        let mut state = self.lock();
        if self.keeps_invalid(&mut state, input) || self.keeps_invalid(&mut state, partner) {
            return 0;
        }
        copy(state.mutator.crossover(input, partner, out.len(), seed.into()), out)
    }

    /// Whether `input` is invalid and not empty, and should stay invalid. A `byte_share` asks for invalid inputs, and
    /// repairing one would lose the coverage that it has reached. Nor is one worth repairing as a partner, since most of
    /// such a corpus is invalid.
    fn keeps_invalid(&self, state: &mut State, input: &[u8]) -> bool {
        self.byte_share > 0.0
            && !input.is_empty()
            && (input == state.last_byte_mutant || !state.mutator.parses(input))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Copies `output` to the start of `buffer`, and returns its length, or 0 if there is no output.
fn copy(output: Option<&[u8]>, buffer: &mut [u8]) -> usize {
    let output = output.unwrap_or_default();
    buffer[..output.len()].copy_from_slice(output);
    output.len()
}
