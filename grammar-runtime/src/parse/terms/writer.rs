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
        let steps = if let Step::Several(steps) = step { steps } else { std::slice::from_ref(step) };
        // A few tests for the common steps are easier to predict than one jump for all.
        for step in steps {
            if let Step::Close = step {
                self.close(tree);
            } else if let Step::Open(tag) = *step {
                let start = tree.text.len() as u32;
                self.open.push(tree.records.len());
                tree.records.push(Record { tag, start, end: start, after: 0 });
            } else {
                self.write_other(terms, derivation, step, tree);
            }
        }
    }

    #[inline]
    fn close(&mut self, tree: &mut Tree) {
        let (end, after) = (tree.text.len() as u32, tree.records.len() as u32);
        if let Some(record) = self.open.pop().and_then(|position| tree.records.get_mut(position)) {
            (record.end, record.after) = (end, after);
        }
    }

    #[inline(never)]
    fn write_other(&mut self, terms: &Terms, derivation: &Derivation, step: &Step, tree: &mut Tree) {
        match step {
            Step::Text([byte]) => tree.text.push(*byte),
            Step::Text(text) => tree.text.extend_from_slice(text),
            Step::Leaf { text, records } => {
                let text = &derivation.texts[text.start as usize..text.end as usize];
                let records = &derivation.records[records.start as usize..records.end as usize];
                tree.append_parts(text, records, tree.text.len() as u32, tree.records.len() as u32);
            }
            Step::Write(form) => match &terms.plan.parsing[*form] {
                Form::Text(text) => tree.text.extend_from_slice(text),
                Form::Class(class) => write_member(class, &mut tree.text),
                Form::Newline => {
                    self.environment
                        .indentation
                        .parts()
                        .iter()
                        .for_each(|part| tree.text.extend_from_slice(part));
                }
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
            &Step::CloseAs(entry) => {
                let mut text = terms.spelling(entry).to_vec();
                if let Some(spelling) = terms.content(entry) {
                    escapes::decode(spelling, Decoding::Characters, usize::MAX, &mut text);
                }
                if let Some(&position) = self.open.last() {
                    tree.keep_spelling(position, &text);
                }
                self.close(tree);
            }
            Step::Open(_) | Step::Close | Step::Child(..) | Step::Several(_) => {}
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
