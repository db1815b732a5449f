//! Builds the AST view of a derivation tree for [`Node::ast`], in one pass without recursion.
//!
//! The pass visits the nodes in preorder, with a stack of those that are open. A node's tag (its place in the
//! grammar) says what value it has: a constructor, a constant, its converted text, or just the values of its
//! children. A labelled node's value goes to the nearest open constructor that has a field of that name. An
//! unlabelled node's value goes wherever its parent's would, if the parent has no value of its own. Otherwise it is
//! dropped.
//!
//! With `Call ::= name:word "()"` and the text `f()`, the node `Call` opens a constructor, and the node `word` puts
//! `'f'` into its field `name`. The result is `Call(name='f')`.

use grammar_dsl::plan::{Converter, Plan, Value};

use super::convert::{constant, convert};
use super::{Item, Term};
use crate::{Node, Tree};

/// Where a value goes.
#[derive(Clone, Copy)]
enum Destination {
    /// The value is an outermost one.
    Root,
    /// The value goes to a field of the constructor at position `term`.
    Field { term: usize, field: usize },
    /// The value is dropped.
    Nowhere,
}

/// A tree node whose descendants are being visited.
struct Open {
    /// The position at which the node's descendants end.
    after: u32,
    /// Where the node's value goes.
    target: Destination,
    /// Whether the node has no value of its own, so that the values of its children go to `target`.
    is_transparent: bool,
    /// The constructor that the node builds, if any.
    term: Option<usize>,
}

struct Builder<'a> {
    plan: &'a Plan,
    terms: Vec<Term<'a>>,
    root: Vec<Item>,
    open: Vec<Open>,
}

/// Returns all constructors under `root`, and the outermost values. If there is no value, the text stands for one.
pub fn build(root: Node<'_>) -> (Vec<Term<'_>>, Vec<Item>) {
    let tree = root.tree;
    let mut builder = Builder { plan: &tree.plan, terms: Vec::new(), root: Vec::new(), open: Vec::new() };
    for position in root.position..root.record().after {
        builder.close_before(position);
        builder.open(position, tree);
    }
    builder.close_before(u32::MAX);
    if builder.root.is_empty() {
        builder.root.push(convert(Converter::String, root.text(), 0..root.text().len()));
    }
    (builder.terms, builder.root)
}

/// The text of the node at `position`, with the plain text of each gap in place of its layout. Returns `None` if the
/// node has no layout.
fn without_layout(tree: &Tree, position: u32) -> Option<Vec<u8>> {
    let ((text, mut rest), mut plain) = (tree.text_of(tree.record(position)), None::<Vec<u8>>);
    for record in &tree.records[position as usize + 1..tree.record(position).after as usize] {
        if let Some(gap) = &tree.plan[record.tag].plain {
            let layout = tree.text_of(record).1;
            plain
                .get_or_insert_default()
                .extend(text.get(rest.start..layout.start)?.iter().chain(gap.as_bytes()));
            rest.start = layout.end;
        }
    }
    Some([&plain?, text.get(rest)?].concat())
}

impl Builder<'_> {
    fn open(&mut self, position: u32, tree: &Tree) {
        let record = tree.record(position);
        let tag = &self.plan[record.tag];
        let target = match (&tag.label, self.open.last()) {
            (_, None) => Destination::Root,
            (Some(label), _) => self.nearest_field(label),
            (None, Some(parent)) if parent.is_transparent => parent.target,
            (None, Some(_)) => Destination::Nowhere,
        };
        let mut term = None;
        match &tag.value {
            Value::Children => {}
            Value::Node(kind) => term = Some(self.new_term(*kind)),
            Value::Constant(value) => self.put(target, constant(value)),
            Value::Converted(converter) => {
                let (text, part) = tree.text_of(record);
                let item = match without_layout(tree, position).filter(|_| *converter != Converter::Line) {
                    Some(plain) => convert(*converter, &plain, 0..plain.len()),
                    None => convert(*converter, text, part),
                };
                self.put(target, item);
            }
        }
        self.open.push(Open {
            after: record.after,
            target,
            is_transparent: tag.value == Value::Children,
            term,
        });
    }

    /// Closes the nodes that end at or before `position`.
    ///
    /// A constructor reaches its destination only now, so that it follows any text that its parts gave to the same
    /// list.
    fn close_before(&mut self, position: u32) {
        while let Some(closed) = self.open.pop_if(|open| open.after <= position) {
            if let Some(term) = closed.term {
                self.wrap_text(term);
                self.put(closed.target, Item::Term(term));
            }
        }
    }

    /// The field called `label` of the innermost open constructor that has one.
    fn nearest_field(&self, label: &str) -> Destination {
        let field_of = |term: usize| {
            let field = self.terms[term].kind.fields.iter().position(|field| field.name == label)?;
            Some(Destination::Field { term, field })
        };
        self.open.iter().rev().find_map(|open| field_of(open.term?)).unwrap_or(Destination::Nowhere)
    }

    fn new_term(&mut self, kind: u32) -> usize {
        let kind = &self.plan.nodes[kind as usize];
        self.terms.push(Term { kind, fields: vec![Vec::new(); kind.fields.len()] });
        self.terms.len() - 1
    }

    /// Stores `item`. In a field that joins neighbouring strings, a string that follows a string is appended to it.
    fn put(&mut self, target: Destination, item: Item) {
        match target {
            Destination::Root => self.root.push(item),
            Destination::Field { term, field } => {
                let Term { kind, fields } = &mut self.terms[term];
                let joins = kind.fields[field].joins_text();
                match (fields[field].last_mut(), item) {
                    (Some(Item::Quoted(start)), Item::Quoted(rest)) if joins => *start += &rest,
                    (_, item) => fields[field].push(item),
                }
            }
            Destination::Nowhere => {}
        }
    }

    /// For each field declared as `field* as Node`, drops the empty strings and wraps each other string in a `Node`.
    fn wrap_text(&mut self, term: usize) {
        for (position, field) in self.terms[term].kind.fields.iter().enumerate() {
            let Some(wrapper) = field.wrapper else { continue };
            let mut items = std::mem::take(&mut self.terms[term].fields[position]);
            items.retain(|item| !matches!(item, Item::Quoted(text) if text.is_empty()));
            for item in items.iter_mut().filter(|item| matches!(item, Item::Quoted(_))) {
                let holder = self.new_term(wrapper);
                self.terms[holder].fields[0].push(std::mem::replace(item, Item::Term(holder)));
            }
            self.terms[term].fields[position] = items;
        }
    }
}
