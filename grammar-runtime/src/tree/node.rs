//! [`Node`], the public handle to one node of a [`Tree`], and the ways to walk from it.
//!
//! A node is a reference to the tree and a position in its list of records, which are the stored nodes. The records
//! are in preorder and each says where its descendants end, so every walk is a forward scan that either enters a node
//! or jumps over it.

use std::fmt;
use std::ops::Range;

use grammar_dsl::plan::{NodeKind, Tag, Value};

use crate::Tree;
use crate::tree::Record;

/// A node of a derivation tree: one use of a rule, or a labelled part of a rule.
///
/// ```
/// let pairs = grammar_runtime::Grammar::from_text(
///     "pairs ::= pair+ % ';'   pair ::= key:word '=' value:word   word ::= [a-z]+",
/// )?;
/// let mut parser = pairs.parser()?;
/// let root = parser.parse("a=b;cd=e")?.root();
/// let keys: Vec<_> = root.find_all("pair").filter_map(|pair| Some(pair.field("key")?.text())).collect();
/// assert_eq!(keys, [&b"a"[..], b"cd"]);
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(crate) tree: &'a Tree,
    pub(crate) position: u32,
}

impl<'a> Node<'a> {
    /// The name of the node's rule, or `None` for a labelled part of a rule.
    pub fn rule(self) -> Option<&'a str> {
        self.tag().rule.map(|rule| self.tree.plan[rule].name.as_str())
    }

    /// The constructor of the AST view that the node's rule builds, if any.
    pub fn kind(self) -> Option<&'a str> {
        self.constructor().map(|kind| kind.name.as_str())
    }

    /// The node's label in its parent, such as `key` for `key:word`.
    pub fn label(self) -> Option<&'a str> {
        self.tag().label.as_deref()
    }

    /// The text that the node covers.
    pub fn text(self) -> &'a [u8] {
        let (text, range) = self.tree.text_of(self.record());
        &text[range]
    }

    /// Where the node's text is in [`Tree::text`].
    ///
    /// A reader (an outside parser) can keep the input's spelling of a node, such as an f-string. The nodes inside
    /// that one are then not part of the tree's text, and give `None`.
    pub fn range(self) -> Option<Range<usize>> {
        (!self.record().is_aside()).then(|| self.tree.text_of(self.record()).1)
    }

    /// The node that this one is directly inside, or `None` for the root.
    ///
    /// A tree stores no links to parents, so this searches from the root, past the earlier siblings on the way.
    pub fn parent(self) -> Option<Node<'a>> {
        let ancestors = self.tree.ancestors(self.position).map(|position| Self { position, ..self });
        ancestors.filter(|node| !node.tag().is_scope()).last()
    }

    /// The nodes directly inside this one, from left to right. Those of `label=constant`, which have no text, are
    /// left out.
    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        self.visit(|_| false).filter(|child| !child.is_constant())
    }

    /// This node and all its descendants, each before its children. Descendants that come from `label=constant` are
    /// left out.
    pub fn walk(self) -> impl Iterator<Item = Node<'a>> {
        [self].into_iter().chain(self.visit(|_| true).filter(|node| !node.is_constant()))
    }

    /// The nodes of [`walk`](Self::walk) whose [rule](Self::rule), [kind](Self::kind) or `@alias` is `name`.
    pub fn find_all(self, name: impl AsRef<str>) -> impl Iterator<Item = Node<'a>> {
        self.walk()
            .filter(move |node| self.tree.plan.names_of(node.record().tag).any(|each| each == name.as_ref()))
    }

    /// The children with this label.
    ///
    /// For a node that has a [kind](Self::kind), these are the values of that field as the AST view has them. The
    /// search then looks through rules that only lead to a constructor, such as Python's `expr`.
    pub fn fields(self, label: &str) -> impl Iterator<Item = Node<'a>> {
        let is_constructor = self.kind().is_some();
        let has_label = move |node: &Self| node.label() == Some(label);
        let labelled = self.visit(move |node| is_constructor && node.kind().is_none() && !has_label(&node));
        labelled.filter(has_label).flat_map(move |node| {
            let descends = is_constructor && node.is_transparent();
            let inner = node.visit(|inner| inner.is_transparent() && inner.label().is_none());
            let values =
                descends.then(|| inner.filter(|inner| !inner.is_transparent() && inner.label().is_none()));
            (!descends).then_some(node).into_iter().chain(values.into_iter().flatten())
        })
    }

    /// The first of [`fields`](Self::fields).
    pub fn field(self, label: &str) -> Option<Node<'a>> {
        self.fields(label).next()
    }

    /// The descendants in preorder. A node for which `enters` is false is yielded, but its own descendants are not.
    /// A node that only marks a scope is always entered, and never yielded.
    fn visit(self, enters: impl Fn(Self) -> bool) -> impl Iterator<Item = Node<'a>> {
        let inside = move |position| {
            let mut rest = (position..self.record().after).map(|position| Self { position, ..self });
            rest.find(|node| !node.tag().is_scope())
        };
        let next =
            move |node: &Self| inside(if enters(*node) { node.position + 1 } else { node.record().after });
        std::iter::successors(inside(self.position + 1), next)
    }

    /// Whether the node has no AST value of its own, and only passes on the values of its children.
    fn is_transparent(self) -> bool {
        self.tag().value == Value::Children
    }

    /// Whether the node comes from `label=constant`. Such a node has no text, so `children` and `walk` skip it.
    fn is_constant(self) -> bool {
        matches!(self.tag().value, Value::Constant(_))
    }

    fn constructor(self) -> Option<&'a NodeKind> {
        if let Value::Node(kind) = self.tag().value { self.tree.plan.nodes.get(kind as usize) } else { None }
    }

    pub(crate) fn record(self) -> &'a Record {
        &self.tree.records[self.position as usize]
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
