//! Keeps the comments and the layout of real source through an edit of its tree.
//!
//! A tree has the program in the grammar's spelling, and edits change only that. This module carries an edit over to
//! the source, as a three-way merge does: the tree's old text is the base, and the source and the tree's new text are
//! the two sides.
//!
//! ```text
//! source      if a :  # why         old text      if a:             new text      if a:
//!               f( 1,2 )                              f(1, 2)                         f(1, x)
//!
//! result      if a :  # why
//!               f( 1,x )
//! ```
//!
//! The texts are compared by *clauses*. A clause is a simple statement, a decorator, or the head of a compound statement
//! up to its colon. The source and the old text have the same clauses in the same order.
//!
//! - `lexer` and `clauses` split a text into tokens and clauses.
//! - `encoding` lets them do that for a file in any encoding, and keeps the file's kind of line break.
//! - `diff` compares two lists, and `origins` uses it to find the old clause that each new one comes from.
//! - `respell` merges the tokens of a clause that has changed, and `assemble` puts the clauses together.
//! - `brackets` finds the spare brackets in a merged clause that CPython would refuse.
//! - `gaps` lists the places where layout can itself be mutated or reduced.

mod assemble;
mod brackets;
mod clauses;
mod diff;
mod encoding;
mod gaps;
mod lexer;
mod origins;
mod respell;

use grammar_runtime::__private::Edited;

pub use gaps::gaps;

use self::clauses::Program;
use super::decode;

/// The source with the edit. Returns `None` if the source's encoding may lack a character that the edit has written, or
/// if the edit would change that encoding.
pub fn merge(edit: Edited) -> Option<Vec<u8>> {
    let (codec, escaped) = (decode::codec_name(edit.source), encoding::escape(edit.source));
    let [source, old, new] =
        [escaped.as_deref().unwrap_or(edit.source), edit.old, edit.new].map(Program::scan);
    let depths = |program: &Program| program.clauses.iter().map(|clause| clause.depth).collect::<Vec<_>>();
    (depths(&source) == depths(&old)).then_some(())?;
    // A file in another encoding needs its coding line, even if the statement below that is deleted.
    let origins = origins::find(&old, &new, edit.keeps_all_comments || codec.is_some());
    let merged =
        assemble::Assembly { source, old, new, origins, must_write_ascii: codec.is_some() }.write()?;
    let merged = if escaped.is_some() { encoding::unescape(&merged)? } else { merged };
    let merged = encoding::with_line_breaks_of(edit.source, merged);
    // A comment like `# decoding: slow` becomes a coding line if a deletion moves it to the top.
    (decode::codec_name(&merged) == codec).then_some(merged)
}
