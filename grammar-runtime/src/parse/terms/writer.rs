//! Carries out the [`Step`]s that the search has found for a constructor of an AST, and so builds the text and the
//! tree.
//!
//! The matcher passes the steps in the order of the text. The writer keeps what lasts across steps: the open nodes
//! and the indentation. `Open(tag)`, `Write("pass")`, `Close` appends `pass` to the text, with one node around it.

use grammar_dsl::plan::{Class, Form, one_of_form};

use super::Terms;
use super::escapes::{self, Decoding};
use super::search::{Derivation, Step};
use crate::Tree;
use crate::context::{Context, Environment, Undo};
use crate::tree::Record;

#[derive(Clone, Default)]
pub struct Writer {
    /// The positions of the tree's records that have been opened and not closed.
    open: Vec<usize>,
    /// Holds the current indentation.
    environment: Environment,
    /// How to undo each effect (a modifier such as `{indent "  "}`) that has been entered and not left.
    undos: Vec<Undo>,
}

impl Writer {
    pub fn clear(&mut self) {
        self.open.clear();
        self.undos.clear();
        self.environment.indentation.clear();
    }

    /// Adds what `step` stands for to `tree`. The matcher handles `Step::Child` itself.
    #[inline]
    pub fn write(&mut self, terms: &Terms, derivation: &Derivation, step: &Step, tree: &mut Tree) {
        let end = tree.text.len() as u32;
        match step {
            Step::Write(form) => match &terms.plan.parsing[*form] {
                Form::Text(text) => tree.text.extend_from_slice(text),
                Form::Class(class) => write_member(class, &mut tree.text),
                Form::Newline => tree.text.extend(self.environment.indentation.parts().into_iter().flatten()),
                Form::Effect { effect, .. } => {
                    self.undos.extend(self.environment.enter(effect, Context::new(0)).1);
                }
                Form::Lexeme(_)
                | Form::Guard { .. }
                | Form::Sequence(_)
                | Form::Repeat(_)
                | Form::Node { .. }
                | one_of_form!() => {}
            },
            Step::Leave => self.undos.pop().into_iter().for_each(|undo| self.environment.leave(undo)),
            Step::Open(tag) => {
                self.open.push(tree.records.len());
                tree.records.push(Record { tag: *tag, start: end, end, after: 0 });
            }
            Step::Close | Step::CloseAs(_) => {
                let Some(position) = self.open.pop() else { return };
                if let Step::CloseAs(entry) = *step {
                    let mut text = terms.spelling(entry).to_vec();
                    if let Some(spelling) = terms.content(entry) {
                        escapes::decode(spelling, Decoding::Characters, usize::MAX, &mut text);
                    }
                    tree.keep_spelling(position, &text);
                }
                let (end, after) = (tree.text.len() as u32, tree.records.len() as u32);
                tree.records[position] = Record { end, after, ..tree.records[position] };
            }
            Step::Leaf { text, records } => {
                let text = &derivation.texts[text.start as usize..text.end as usize];
                let records = &derivation.records[records.start as usize..records.end as usize];
                tree.append_parts(text, records, end, tree.records.len() as u32);
            }
            Step::Child(..) => {}
        }
    }
}

/// Appends one member of `class`. The AST does not say which, so this prefers a printable one, which reads best.
fn write_member(class: &Class, text: &mut Vec<u8>) {
    let wide = || char::from_u32(class.wide.first()?.0);
    match class.bytes.bytes().min_by_key(u8::is_ascii_control) {
        Some(byte) => text.push(byte),
        None => text.extend(wide().unwrap_or_default().encode_utf8(&mut [0; 4]).bytes()),
    }
}
