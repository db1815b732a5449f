//! Writes the merged source: each new clause with the comments, the indentation and the line break of its origin.
//!
//! Two things cannot simply be copied. A clause stays on the line of the one before it only where Python allows that,
//! so `if a: b` gets a second line when `b` becomes a loop. And all clauses of a block must be indented alike, so a
//! block takes the indentation that the source has for it, or else adds to that of its head.

use super::clauses::{Clause, Kind, Program, measured};
use super::origins::Origin;
use super::respell::respell;

const DEFAULT_INDENT: &[u8] = b"    ";

pub struct Assembly<'a> {
    pub source: Program<'a>,
    pub old: Program<'a>,
    pub new: Program<'a>,
    /// One for each new clause, and one more for the end of the text.
    pub origins: Vec<Origin>,
    /// Whether the source has an encoding other than UTF-8, so that only ASCII can be added to it.
    pub must_write_ascii: bool,
}

/// A block that is being written.
#[derive(Default)]
struct Block {
    indent: Vec<u8>,
    /// The source's clause whose indentation it has taken.
    model: Option<usize>,
}

fn has_comment(layout: &[u8]) -> bool {
    layout.contains(&b'#')
}

/// A tail without its `;`.
fn without_semicolon(tail: &[u8]) -> &[u8] {
    let before_comment = tail.iter().take_while(|&&byte| byte != b'#');
    before_comment.clone().position(|&byte| byte == b';').map_or(tail, |at| &tail[at + 1..])
}

impl<'a> Assembly<'a> {
    /// Returns `None` if the result would need a character that the source's encoding may lack.
    pub fn write(&self) -> Option<Vec<u8>> {
        let first_ending = self.source.clauses.iter().map(|each| each.ending).find(|each| !each.is_empty());
        let (newline, separators) = (first_ending.unwrap_or(b"\n"), self.separators());
        let (mut out, mut blocks) = (self.source.mark.to_vec(), vec![Block::default()]);
        for (index, (clause, origin)) in self.new.clauses.iter().zip(&self.origins).enumerate() {
            blocks.truncate(clause.depth + 1);
            if blocks.len() == clause.depth {
                blocks.push(self.block(index, &blocks[clause.depth - 1]));
            }
            if let Some(separator) = separators[index] {
                out.extend_from_slice(separator);
            } else {
                self.write_deleted(origin, &mut out);
                let (kept, written) = self.part(clause, origin.place, |each| each.above)?;
                out.extend([kept, written, self.indent(origin, &blocks[clause.depth])].into_iter().flatten());
            }
            let (source, old) = origin
                .code
                .map_or((&[][..], &[][..]), |at| (self.source.clauses[at].code, self.old.clauses[at].code));
            (clause.code == old || self.can_write(clause.code)).then_some(())?;
            out.extend_from_slice(&respell(source, old, clause));
            if separators.get(index + 1).is_none_or(Option::is_none) {
                self.write_line_end(index, newline, &mut out)?;
            }
        }
        self.write_deleted(self.origins.last()?, &mut out);
        out.extend_from_slice(self.source.rest);
        Some(out)
    }

    fn can_write(&self, text: &[u8]) -> bool {
        !self.must_write_ascii || text.is_ascii()
    }

    /// One part of the layout around `clause`: what the source's clause at `origin` has, and what the edit has added.
    fn part(
        &self,
        clause: &Clause<'a>,
        origin: Option<usize>,
        part: fn(&Clause<'a>) -> &'a [u8],
    ) -> Option<(&'a [u8], &'a [u8])> {
        let kept = origin.map_or(&[][..], |at| part(&self.source.clauses[at]));
        let is_new = origin.is_none_or(|at| part(&self.old.clauses[at]) != part(clause));
        let written = if is_new { part(clause) } else { &[] };
        self.can_write(written).then_some((kept, written))
    }

    /// Writes the tail and the line break of the new clause at `index`.
    fn write_line_end(&self, index: usize, newline: &[u8], out: &mut Vec<u8>) -> Option<()> {
        let (clause, origin) = (&self.new.clauses[index], self.origins[index].tail);
        let (kept, written) = self.part(clause, origin, |each| each.tail)?;
        out.extend_from_slice(if clause.kind == Kind::Simple { kept } else { without_semicolon(kept) });
        if kept.is_empty() {
            out.extend_from_slice(written);
        } else if has_comment(written) {
            out.extend_from_slice(without_semicolon(written));
        }
        let is_last = index + 1 == self.new.clauses.len() && self.origins[index + 1].deleted.is_empty();
        let lacks_ending = self.source.clauses.last().is_some_and(|last| last.ending.is_empty());
        // A tail can end with a backslash and its line break, and another line break must then follow.
        if !(is_last && lacks_ending) || kept.contains(&b'\\') && !has_comment(kept) {
            let ending = origin.map(|at| self.source.clauses[at].ending).filter(|ending| !ending.is_empty());
            out.extend_from_slice(ending.unwrap_or(newline));
        }
        Some(())
    }

    /// Writes the comments that stood around the deleted clauses before `origin`.
    fn write_deleted(&self, origin: &Origin, out: &mut Vec<u8>) {
        let deleted = &self.source.clauses[origin.deleted.clone()];
        let Some((first, last)) = deleted.first().zip(deleted.last()) else { return };
        out.extend_from_slice(first.above);
        if has_comment(last.tail) {
            out.extend(
                [measured(first.indent), without_semicolon(last.tail), last.ending].into_iter().flatten(),
            );
        }
    }

    /// For each new clause, what joins it to the line of the one before, or `None` if it starts a line.
    fn separators(&self) -> Vec<Option<&'a [u8]>> {
        let clauses = &self.new.clauses;
        let separator = |index: usize| {
            let (clause, before) = (&clauses[index], clauses.get(index.checked_sub(1)?)?);
            let place = self.origins[index].place;
            let wanted = place.map_or(clause.separator, |at| self.source.clauses[at].separator)?;
            let would_lose_comment =
                self.origins[index - 1].tail.is_some_and(|at| has_comment(self.source.clauses[at].tail))
                    || place.is_some_and(|at| has_comment(self.source.clauses[at].above))
                    || has_comment(before.tail)
                    || has_comment(clause.above);
            match (before.kind, wanted.contains(&b';')) {
                _ if clause.kind != Kind::Simple || would_lose_comment => None,
                (Kind::Head, false) => Some(wanted),
                (Kind::Head, true) => Some(&b" "[..]),
                (Kind::Simple, true) if before.depth == clause.depth => Some(wanted),
                _ => None,
            }
        };
        let mut separators: Vec<_> = (0..clauses.len()).map(separator).collect();
        // A block can start on the line of its head only if all of it is there.
        for (index, clause) in clauses.iter().enumerate() {
            if let Some(head) = clause.head.filter(|_| separators[index].is_none()) {
                separators[head + 1] = None;
            }
        }
        separators
    }

    /// The block that starts with the new clause at `first`.
    fn block(&self, first: usize, outer: &Block) -> Block {
        let (source, depth) = (&self.source.clauses, self.new.clauses[first].depth);
        let inside = self.new.clauses[first..]
            .iter()
            .zip(&self.origins[first..])
            .take_while(|(each, _)| each.depth >= depth);
        let mut places =
            inside.filter(|(each, _)| each.depth == depth).filter_map(|(_, origin)| origin.place);
        let model = places.find(|&at| source[at].separator.is_none() && source[at].depth > 0);
        // The source's indentation is right if the head's is still what it was.
        if let Some(at) = model
            .filter(|&at| source[at].head.is_some_and(|head| measured(source[head].indent) == outer.indent))
        {
            return Block { indent: measured(source[at].indent).to_vec(), model };
        }
        let step = |clauses: &[Clause<'a>], at: usize| {
            let added =
                measured(clauses[at].indent).strip_prefix(measured(clauses[clauses[at].head?].indent));
            added.filter(|added| !added.is_empty())
        };
        let added = model.and_then(|at| step(source, at)).or_else(|| step(&self.new.clauses, first));
        Block { indent: [&outer.indent, added.unwrap_or(DEFAULT_INDENT)].concat(), model: None }
    }

    /// The indentation of a clause in `block`. One block of the source can spell it in several ways, as with form feeds.
    fn indent<'s>(&'s self, origin: &Origin, block: &'s Block) -> &'s [u8] {
        let source = &self.source.clauses;
        let is_in_own_block = |clause: &&Clause| match block.model {
            Some(model) => clause.head == source[model].head,
            None => block.indent.is_empty() && clause.depth == 0,
        };
        let own = origin
            .place
            .map(|at| &source[at])
            .filter(|clause| clause.separator.is_none())
            .filter(is_in_own_block);
        own.map_or(&block.indent, |clause| clause.indent)
    }
}
