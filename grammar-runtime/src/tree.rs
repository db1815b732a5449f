//! Derivation trees, as flat arenas in preorder.

use std::fmt;
use std::sync::Arc;

use grammar_dsl::plan::{Plan, Tag, TagId, Value};

use crate::Ast;

/// A node as it is stored.
#[derive(Debug, Clone, Copy)]
pub struct Record {
    pub tag: TagId,
    pub start: u32,
    pub end: u32,
    /// The position of the first record that is not inside this one.
    pub after: u32,
}

/// An output, and the rules that wrote each part of it.
#[derive(Clone)]
pub struct Tree {
    pub(crate) plan: Arc<Plan>,
    /// The flags at the start, whose options decide which fields the AST has.
    pub(crate) flags: u64,
    pub(crate) records: Vec<Record>,
    text: Vec<u8>,
}

impl Tree {
    pub(crate) fn new(plan: Arc<Plan>, flags: u64) -> Self {
        Self { plan, flags, records: Vec::new(), text: Vec::new() }
    }

    pub(crate) fn refill(&mut self, text: &[u8], records: &[Record]) {
        text.clone_into(&mut self.text);
        records.clone_into(&mut self.records);
    }

    /// The output.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The node of the start rule.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, position: 0 }
    }

    /// The AST view, if the grammar declares one with `@node`.
    pub fn ast(&self) -> Option<Ast<'_>> {
        (!self.plan.nodes.is_empty()).then(|| Ast::new(self))
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Tree").field(&self.root()).finish()
    }
}

/// The use of a rule, or a labelled part of one.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    position: u32,
}

impl<'a> Node<'a> {
    /// The rule's name. A labelled part has none.
    pub fn rule(self) -> Option<&'a str> {
        self.tag().rule.map(|rule| self.tree.plan[rule].name.as_str())
    }

    /// The label that it has in its parent.
    pub fn label(self) -> Option<&'a str> {
        self.tag().label.as_deref()
    }

    /// The part of the output that it wrote.
    pub fn text(self) -> &'a [u8] {
        let record = self.record();
        &self.tree.text[record.start as usize..record.end as usize]
    }

    /// The nodes directly inside it, from left to right.
    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        let inside = move |position| (position < self.record().after).then_some(Self { position, ..self });
        let children =
            std::iter::successors(inside(self.position + 1), move |child| inside(child.record().after));
        children.filter(|child| !matches!(child.tag().value, Value::Constant(_)))
    }

    fn record(self) -> Record {
        self.tree.records[self.position as usize]
    }

    fn tag(self) -> &'a Tag {
        &self.tree.plan[self.record().tag]
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.rule().or(self.label()).unwrap_or_default();
        formatter.debug_tuple(name).field(&String::from_utf8_lossy(self.text())).finish()
    }
}
