//! A place in a derivation tree, and the ways to go on from it.

use std::fmt;
use std::ops::Range;

use grammar_dsl::plan::{NodeKind, Tag, Value};

use crate::Tree;
use crate::tree::Record;

/// The use of a rule, or a labelled part of one.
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
    /// The rule's name. A labelled part has none.
    pub fn rule(self) -> Option<&'a str> {
        self.tag().rule.map(|rule| self.tree.plan[rule].name.as_str())
    }

    /// The constructor of the AST view that its rule builds, if any.
    pub fn kind(self) -> Option<&'a str> {
        self.constructor().map(|kind| kind.name.as_str())
    }

    /// The label that it has in its parent.
    pub fn label(self) -> Option<&'a str> {
        self.tag().label.as_deref()
    }

    /// Its part of the tree's text.
    pub fn text(self) -> &'a [u8] {
        let (text, range) = self.tree.text_of(self.record());
        &text[range]
    }

    /// Where that part is in [`Tree::text`]. A node inside a spelling that a reader kept has no place.
    pub fn range(self) -> Option<Range<usize>> {
        (!self.record().is_aside()).then(|| self.tree.text_of(self.record()).1)
    }

    /// The node that it is directly inside. The root has none.
    ///
    /// A tree stores no links to parents, so this searches from the root, past the earlier siblings on the way.
    pub fn parent(self) -> Option<Node<'a>> {
        self.tree.ancestors(self.position).last().map(|position| Self { position, ..self })
    }

    /// The nodes directly inside it, from left to right.
    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        self.visit(|_| false).filter(|child| !child.is_constant())
    }

    /// This node and all inside it, each before its children.
    pub fn walk(self) -> impl Iterator<Item = Node<'a>> {
        [self].into_iter().chain(self.visit(|_| true).filter(|node| !node.is_constant()))
    }

    /// Those of [`walk`](Self::walk) whose [rule](Self::rule), [kind](Self::kind) or `@alias` is `name`.
    pub fn find_all(self, name: impl AsRef<str>) -> impl Iterator<Item = Node<'a>> {
        self.walk()
            .filter(move |node| self.tree.plan.names_of(node.record().tag).any(|each| each == name.as_ref()))
    }

    /// The children with this label.
    ///
    /// For a node that has a [kind](Self::kind), they are the values of that field as the AST view
    /// has them: it looks through rules that only lead to a constructor, such as Python's `expr`.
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

    /// The nodes inside it in preorder, without those inside a node that it never `enters`.
    fn visit(self, enters: impl Fn(Self) -> bool) -> impl Iterator<Item = Node<'a>> {
        let inside = move |position| (position < self.record().after).then_some(Self { position, ..self });
        let next =
            move |node: &Self| inside(if enters(*node) { node.position + 1 } else { node.record().after });
        std::iter::successors(inside(self.position + 1), next)
    }

    fn is_transparent(self) -> bool {
        self.tag().value == Value::Children
    }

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
