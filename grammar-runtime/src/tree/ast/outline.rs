//! Turns an AST into an outline, without recursion.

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
