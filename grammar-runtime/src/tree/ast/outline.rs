//! Turns an AST view into an [`Outline`], which is the flat list of rows that is printed or drawn.
//!
//! The rows are made in preorder from an explicit stack, so a deep tree is safe. `Call(name='f')` gives a row `Call`
//! at depth 0, and a row `'f'` at depth 1 with the label `name`.

use super::print::Part;
use super::{Ast, Item};
use crate::Outline;
use crate::tree::outline::Content;

impl<'a> Ast<'a> {
    /// The constructors and their values, to print or to draw. Each has its field as its label.
    pub fn outline(&self) -> Outline<'a> {
        let mut outline = Outline::default();
        let mut pending: Vec<_> = self.root.iter().rev().map(|item| (0, None, item.clone())).collect();
        while let Some((depth, label, item)) = pending.pop() {
            let content = match item {
                Item::Word(word) => Content::Value(word.into()),
                Item::Quoted(text) => Content::Value(format!("'{text}'").into()),
                Item::Term(term) => {
                    let first = pending.len();
                    for (field, value) in self.shown_fields(&self.terms[term]) {
                        let items = match &value {
                            Part::List(items) => items,
                            Part::One(item) => std::slice::from_ref(item),
                            _ => &[],
                        };
                        pending.extend(items.iter().map(|item| (depth + 1, Some(field), item.clone())));
                    }
                    pending[first..].reverse();
                    Content::Constructor(&self.terms[term].kind.name)
                }
            };
            outline.push(depth, label, content);
        }
        outline
    }
}
