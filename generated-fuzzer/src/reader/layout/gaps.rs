//! Lists the places in Python source where layout stands or could stand, for mutation and reduction.

use std::ops::Range;

use grammar_runtime::__private::Gap;

use super::super::decode;
use super::clauses::Program;
use super::{encoding, lexer};

/// The gaps of `source`, from left to right. The rules that they name are those of `python.ebnf`.
pub fn gaps(source: &[u8]) -> Vec<Gap> {
    let masked = encoding::mask(source);
    let (program, mut gaps) = (Program::scan(masked.as_deref().unwrap_or(source)), Vec::new());
    // If a comment above the code names an encoding, a change to those lines could make it the coding line.
    let header = program.clauses.first().map_or(program.rest, |first| first.above);
    let names_codec = decode::lines(header).any(|line| decode::codec_name(line).is_some());
    let fixed = if names_codec { program.mark.len() + header.len() } else { 0 };
    let mut add = |range: Range<usize>, plain: &'static [u8], rule: &'static str| {
        // New layout can have any character, which only UTF-8 is sure to have.
        let can_change = masked.is_none() && range.start >= fixed;
        gaps.push(Gap { range, plain, rule: can_change.then_some(rule) });
    };
    for clause in &program.clauses {
        let line = clause.start - clause.indent.len();
        lines(clause.above, line - clause.above.len(), &mut add);
        let (tokens, mut depth) = (lexer::tokens(clause.code), 0);
        for [before, after] in tokens.array_windows() {
            let [opens, closes] = [before, after].map(|token| lexer::nesting(clause.code[token.start]));
            depth += opens;
            let is_tight =
                before.end == after.start || opens > 0 || closes < 0 || clause.code[after.start] == b',';
            let rule = if depth > 0 { "in_brackets" } else { "same_line" };
            add(
                clause.start + before.end..clause.start + after.start,
                if is_tight { b"" } else { b" " },
                rule,
            );
        }
        let end = clause.start + clause.code.len();
        if !clause.ending.is_empty() || end + clause.tail.len() == source.len() {
            add(end..end + clause.tail.len(), b"", "trailer");
        }
    }
    lines(program.rest, source.len() - program.rest.len(), &mut add);
    gaps
}

/// Adds a gap for each of these lines, which hold no code and start at the offset `at`.
fn lines(text: &[u8], mut at: usize, add: &mut impl FnMut(Range<usize>, &'static [u8], &'static str)) {
    for line in decode::lines(text) {
        // A line that a backslash continues must stay with the next one.
        if line.trim_ascii_start().first().is_none_or(|&first| first == b'#') {
            add(at..at + line.len(), b"", "comment_line");
        }
        at += line.len();
    }
}
