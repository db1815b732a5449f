//! Gives a small number to each context in which Earley's parser calls a rule. A context is the flags and the
//! indentation, and two calls can share their work only if their contexts have the same number.
//!
//! Indentations are stored in a trie, so each is a number too. If context 0 has no flags and no indentation, then
//! entering `block{indent "  "}` adds two nodes to the trie, and gives context 1. There `$newline` matches a line
//! break and two blanks.

use grammar_dsl::plan::{Effect, Form};
use rustc_hash::FxHashMap;

use crate::context::Context;

/// Stands for every indentation that is longer than the input. None of them can match, and treating them as one
/// keeps the number of contexts finite.
const TOO_WIDE: u32 = u32::MAX;

/// The contexts that the current parse has met.
#[derive(Clone, Default)]
pub struct Contexts {
    /// The flags and the indentation of each context. An indentation is 0 for none, or else an index into `trie`
    /// plus 1.
    all: Vec<(u64, u32)>,
    /// The index of each context in `all`.
    positions: FxHashMap<(u64, u32), u32>,
    /// For each indentation: the indentation without its last byte, that byte, and its length.
    trie: Vec<(u32, u8, usize)>,
    /// The indentation that results from adding a byte to another.
    longer: FxHashMap<(u32, u8), u32>,
    ignored_flags: u64,
    /// The length of the input.
    max_width: usize,
}

impl Contexts {
    /// Forgets all contexts, and makes `start` context 0. Contexts that differ only in `ignored_flags` are the same.
    pub fn restart(&mut self, start: Context, ignored_flags: u64, max_width: usize) {
        self.all.clear();
        self.positions.clear();
        self.trie.clear();
        self.longer.clear();
        (self.ignored_flags, self.max_width) = (ignored_flags, max_width);
        self.intern(start, 0);
    }

    /// The number of stored entries, which counts towards the parser's memory limit.
    pub fn stored(&self) -> usize {
        self.all.len() + self.trie.len()
    }

    #[inline]
    pub fn flags(&self, context: u32) -> Context {
        Context::new(self.all[context as usize].0)
    }

    /// The flags that fail a guard which needs those of `on` on and those of `off` off. Zero means that it passes.
    pub fn unmet(&self, context: u32, on: u64, off: u64) -> u64 {
        self.flags(context).unmet(on, off) & !self.ignored_flags
    }

    /// The context in the body of `form`, which differs from `context` only if the form (a part of a rule) has an
    /// effect, such as `{+Loop}`.
    pub fn inside(&mut self, context: u32, form: &Form) -> u32 {
        let (flags, indentation) = (self.flags(context), self.all[context as usize].1);
        let Form::Effect { effect, .. } = form else { return context };
        // If a counter's guards are ignored, counting would only keep equal calls from being shared.
        let is_ignored = matches!(effect, Effect::Count { full, .. } if full & self.ignored_flags != 0);
        let wider =
            effect.indentation().iter().fold(indentation, |shorter, &byte| self.extend(shorter, byte));
        if is_ignored { context } else { self.intern(flags.inside(effect), wider) }
    }

    /// Puts what `$newline` stands for into `text`. Returns `false` if the indentation is longer than the input.
    pub fn newline(&self, context: u32, text: &mut Vec<u8>) -> bool {
        let mut rest = self.all[context as usize].1;
        text.clear();
        while let Some(&(shorter, byte, _)) = self.trie.get((rest as usize).wrapping_sub(1)) {
            text.push(byte);
            rest = shorter;
        }
        text.push(b'\n');
        text.reverse();
        rest != TOO_WIDE
    }

    fn intern(&mut self, flags: Context, indentation: u32) -> u32 {
        let key = (flags.flags & !self.ignored_flags, indentation);
        *self.positions.entry(key).or_insert_with(|| {
            self.all.push(key);
            self.all.len() as u32 - 1
        })
    }

    /// The indentation `shorter` followed by `byte`.
    fn extend(&mut self, shorter: u32, byte: u8) -> u32 {
        let length = self.trie.get((shorter as usize).wrapping_sub(1)).map_or(0, |&(.., length)| length);
        if shorter == TOO_WIDE || length == self.max_width {
            return TOO_WIDE;
        }
        *self.longer.entry((shorter, byte)).or_insert_with(|| {
            self.trie.push((shorter, byte, length + 1));
            self.trie.len() as u32
        })
    }
}
