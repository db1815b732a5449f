//! Numbers the contexts that rules are called in: their flags, and their indentation.

use grammar_dsl::plan::{Effect, Form};
use rustc_hash::FxHashMap;

use crate::context::Context;

/// Stands for every indentation that is longer than the input.
const TOO_WIDE: u32 = u32::MAX;

#[derive(Clone, Default)]
pub struct Contexts {
    /// The flags, and the indentation: 0 for none, or else one more than a position in `trie`.
    all: Vec<(u64, u32)>,
    positions: FxHashMap<(u64, u32), u32>,
    /// An indentation without its last byte, that byte, and its length.
    trie: Vec<(u32, u8, usize)>,
    longer: FxHashMap<(u32, u8), u32>,
    ignored_flags: u64,
    max_width: usize,
}

impl Contexts {
    /// Makes `start` context 0. Contexts that differ only in `ignored_flags` flags are one.
    pub fn restart(&mut self, start: Context, ignored_flags: u64, max_width: usize) {
        self.all.clear();
        self.positions.clear();
        self.trie.clear();
        self.longer.clear();
        (self.ignored_flags, self.max_width) = (ignored_flags, max_width);
        self.intern(start, 0);
    }

    pub fn stored(&self) -> usize {
        self.all.len() + self.trie.len()
    }

    #[inline]
    pub fn flags(&self, context: u32) -> Context {
        Context::new(self.all[context as usize].0)
    }

    /// The flags that keep a guard from passing.
    pub fn unmet(&self, context: u32, on: u64, off: u64) -> u64 {
        self.flags(context).unmet(on, off) & !self.ignored_flags
    }

    /// The context in the body of `form`.
    pub fn inside(&mut self, context: u32, form: &Form) -> u32 {
        let (flags, indentation) = (self.flags(context), self.all[context as usize].1);
        let Form::Effect { effect, .. } = form else { return context };
        // A counter that no guard looks at would only tell equal calls apart.
        let is_ignored = matches!(effect, Effect::Count { full, .. } if full & self.ignored_flags != 0);
        let wider =
            effect.indentation().iter().fold(indentation, |shorter, &byte| self.extend(shorter, byte));
        if is_ignored { context } else { self.intern(flags.inside(effect), wider) }
    }

    /// What `$newline` stands for, unless the input is too short for that.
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
        let key = (flags.flags() & !self.ignored_flags, indentation);
        *self.positions.entry(key).or_insert_with(|| {
            self.all.push(key);
            self.all.len() as u32 - 1
        })
    }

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
