//! Spells a changed clause as the source spells the parts that are left of it.
//!
//! The old tokens are matched with those of the source, and the new tokens with the old ones. Each gap between two new
//! tokens then takes the source's bytes from beside them. Those bytes can also hold *spare* tokens that the tree lacks,
//! such as redundant brackets and trailing commas.
//!
//! ```text
//! source   f( (a),b, )      old   f(a, b)      new   f(a, c)      result   f( (a),c, )
//! ```
//!
//! An edit can part a spare bracket from its partner, or take a comment out of its brackets. So ruff checks that the
//! result has the AST of the new clause, and simpler [attempts](Attempt) follow if it has not.

use std::borrow::Cow;
use std::ops::Range;

use ruff_python_ast::comparable::ComparableModModule;
use ruff_python_ast::{ModModule, PythonVersion};

use super::super::{decode, nesting, repair};
use super::clauses::{Clause, Kind};
use super::lexer::{self, is_word};
use super::{brackets, diff};

/// A clause that nests more deeply keeps the grammar's spelling, because comparing trees recurses.
const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Attempt {
    /// Keeps everything. Where new tokens are inserted, the bytes of the gap go before them.
    Early,
    /// The same, but those bytes go after the new tokens.
    Late,
    /// Keeps only layout, and puts the whole clause in brackets so that all comments can stay.
    Bracketed,
    /// Keeps only layout, and only where it is allowed.
    LayoutOnly,
}

/// A text, and the ranges of its tokens.
struct Tokens<'a> {
    text: &'a [u8],
    ranges: Vec<Range<usize>>,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a [u8]) -> Self {
        Self { text, ranges: lexer::tokens(text) }
    }

    fn all(&self) -> Vec<&'a [u8]> {
        self.ranges.iter().map(|range| &self.text[range.clone()]).collect()
    }

    /// The offset of the token at `index`, or of the end.
    fn start(&self, index: usize) -> usize {
        self.ranges.get(index).map_or(self.text.len(), |range| range.start)
    }

    /// What stands before the token at `index`, or after the last token.
    fn gap(&self, index: usize) -> &'a [u8] {
        &self.text[index.checked_sub(1).map_or(0, |before| self.ranges[before].end)..self.start(index)]
    }

    /// The same text with one range for each token of `old`. Where the two differ, the first of the old tokens gets
    /// all that this text has there.
    fn aligned_with(&self, old: &[&[u8]]) -> Self {
        let (mut ranges, mut next) = (Vec::new(), 0);
        for hunk in diff::hunks(old, &self.all()) {
            ranges.extend_from_slice(&self.ranges[next..hunk.new.start]);
            let start = self.start(hunk.new.start);
            let end = self.ranges[hunk.new.clone()].last().map_or(start, |last| last.end);
            ranges.extend(
                hunk.old.clone().map(|index| if index == hunk.old.start { start..end } else { end..end }),
            );
            next = hunk.new.end;
        }
        ranges.extend_from_slice(&self.ranges[next..]);
        Self { text: self.text, ranges }
    }
}

/// The three spellings of a clause.
struct Merge<'a> {
    /// Has one range for each old token.
    source: Tokens<'a>,
    old: Tokens<'a>,
    new: Tokens<'a>,
    /// For each new token, the old one that it equals.
    matches: Vec<Option<usize>>,
}

/// The code of `new`, spelt as far as possible like `source`, which has the same AST as `old`.
pub fn respell<'a>(source: &'a [u8], old: &[u8], new: &Clause<'a>) -> Cow<'a, [u8]> {
    if new.code == old {
        return source.into();
    } else if source == old {
        return new.code.into();
    }
    let (old, tokens) = (Tokens::new(old), Tokens::new(new.code));
    let matches = diff::matches(&diff::hunks(&old.all(), &tokens.all()), tokens.ranges.len());
    let merge = Merge { source: Tokens::new(source).aligned_with(&old.all()), old, new: tokens, matches };
    let mut wanted = None;
    for attempt in [Attempt::Early, Attempt::Late, Attempt::Bracketed, Attempt::LayoutOnly] {
        let code = merge.write(attempt);
        if code == new.code {
            break;
        } else if attempt == Attempt::Bracketed && !code.contains(&b'#') {
            continue;
        }
        let Some(wanted) = wanted.get_or_insert_with(|| parse(new.code, new)) else { break };
        let is_same =
            |found: ModModule| ComparableModModule::from(&found) == ComparableModModule::from(&*wanted);
        if parse(&code, new).is_some_and(is_same) {
            return code.into();
        }
    }
    new.code.into()
}

impl Merge<'_> {
    fn write(&self, attempt: Attempt) -> Vec<u8> {
        let keeps_tokens = matches!(attempt, Attempt::Early | Attempt::Late);
        let (count, old_count) = (self.new.ranges.len(), self.old.ranges.len());
        let mut is_matched = vec![false; old_count + 1];
        self.matches.iter().flatten().chain([&old_count]).for_each(|&index| is_matched[index] = true);
        let (mut code, mut depth, mut next_gap) = (Vec::new(), isize::from(attempt == Attempt::Bracketed), 0);
        for index in 0..=count {
            // The old gaps that follow the token before, and that precede the token after.
            let left = if index == 0 { Some(0) } else { self.matches[index - 1].map(|old| old + 1) };
            let right = self.matches.get(index).copied().unwrap_or(Some(old_count));
            let waits = |gap: usize| attempt == Attempt::Late && is_matched[gap];
            let sides = [left.filter(|&gap| left != right && !waits(gap)), right];
            let gaps = sides.map(|gap| gap.filter(|&gap| gap >= next_gap));
            next_gap = gaps.into_iter().flatten().last().map_or(next_gap, |gap| gap + 1);

            let token = self.new.ranges.get(index).map_or(&[][..], |range| &self.new.text[range.clone()]);
            let gap =
                self.kept_gap(index, gaps).map(|gap| if keeps_tokens { gap } else { without_tokens(&gap) });
            let fits = |gap: &Vec<u8>| {
                let merges = gap.is_empty()
                    && code.last().zip(token.first()).is_some_and(|(&a, &b)| is_word(a) && is_word(b));
                !merges && (keeps_tokens || depth > 0 || !ends_line(gap))
            };
            code.extend_from_slice(gap.filter(fits).as_deref().unwrap_or(self.new.gap(index)));
            depth += token.first().map_or(0, |&first| lexer::nesting(first));
            let spelt = right.and_then(|old| self.source.ranges.get(old)).filter(|_| keeps_tokens);
            code.extend_from_slice(spelt.map_or(token, |range| &self.source.text[range.clone()]));
        }
        if attempt == Attempt::Bracketed { [b"(", &code[..], b")"].concat() } else { trimmed(&code).to_vec() }
    }

    /// The source's bytes for the gap before the new token at `index`, given the old `gaps` on its two sides. Returns
    /// `None` if the source has nothing special there, or the edit has written layout of its own.
    fn kept_gap(&self, index: usize, gaps: [Option<usize>; 2]) -> Option<Vec<u8>> {
        let written = self.new.gap(index);
        let is_kept = |&gap: &usize| {
            let old = self.old.gap(gap);
            self.source.gap(gap) != old && (written == old || matches!(written, [] | [b' ']))
        };
        let kept: Vec<_> =
            gaps.into_iter().flatten().filter(is_kept).map(|gap| self.source.gap(gap)).collect();
        let has_content = |gap: &&[u8]| !gap.trim_ascii().is_empty();
        if kept.iter().all(has_content) && !kept.is_empty() {
            return Some(kept.concat());
        }
        kept.iter().copied().find(has_content).or(kept.first().copied()).map(<[u8]>::to_vec)
    }
}

/// `code` from its first token to its last.
fn trimmed(code: &[u8]) -> &[u8] {
    let tokens = lexer::tokens(code);
    tokens.first().zip(tokens.last()).map_or(code, |(first, last)| &code[first.start..last.end])
}

fn without_tokens(gap: &[u8]) -> Vec<u8> {
    let tokens = Tokens::new(gap);
    (0..=tokens.ranges.len()).flat_map(|index| tokens.gap(index)).copied().collect()
}

/// Whether `gap` would end a statement if it stood outside brackets.
fn ends_line(gap: &[u8]) -> bool {
    let mut lexer = lexer::Lexer { text: gap, at: 0 };
    lexer.skip_layout(false);
    !lexer.rest().is_empty()
}

/// Parses `code` as a clause like `clause`, with the least around it that makes a module.
fn parse(code: &[u8], clause: &Clause) -> Option<ModModule> {
    let (before, after) = match (clause.kind, clause.keyword) {
        (Kind::Simple, _) => ("", ""),
        (Kind::Decorator, _) => ("", "\nclass a:a"),
        (Kind::Head, b"elif" | b"else") => ("if a:a\n", "a"),
        (Kind::Head, b"except" | b"finally") => ("try:a\n", "a"),
        (Kind::Head, b"match") => ("", "\n case a:a"),
        (Kind::Head, b"case") => ("match a:\n ", "a"),
        (Kind::Head, _) => ("", "a"),
    };
    // CPython reads a CRLF in a string as LF, and ruff does not.
    let code = decode::with_plain_line_ends(code);
    let module = [before, str::from_utf8(&code).ok()?, after].concat();
    (module.len() <= MAX_DEPTH || nesting::depth(&module).ok()? <= MAX_DEPTH).then_some(())?;
    let parsed = repair::parse(&module, PythonVersion::PY315);
    let is_valid = repair::first_error(&parsed).is_none() && !brackets::are_misplaced(&parsed);
    is_valid.then(|| parsed.into_syntax())
}
