//! The edits that make a tree smaller and keep it a sentence of its grammar. `TreeSearch` decides which to try where.
//!
//! Each edit writes the replacement into the editor's *piece*, and returns the span of the tree that the piece
//! replaces, or `None` if the edit does not apply. [`Shrinker::apply`] then makes the smaller tree. A node is given
//! by its index in preorder, and a *tag* identifies the call in a rule that a node stands for.
//!
//! ```text
//! hoist             f(a + b)       ->  a + b
//! skip_chain        ----------a    ->  a
//! drop_items        [a, b, c]      ->  [a]
//! drop_outer_item   f(a, b)        ->  f(b)      for item ("," item)*
//! unwrap            a; { b; c }    ->  a; b; c
//! replace, guess    [f(a + b)]     ->  [0]
//! tidy              f ( a )        ->  f( a )
//! ```

use std::collections::VecDeque;
use std::ops::Range;

use grammar_dsl::plan::{OpId, Plan, RuleId, TagId};
use rustc_hash::FxHashMap;

use crate::Tree;
use crate::edit::{Editor, Items};
use crate::generate::{Expander, PieceRequest};
use crate::tree::{Point, Span};

/// The fewest links that are skipped at once in a chain of nested nodes. Hoisting shortens chains below that.
const MIN_SKIP: usize = 8;

/// A guess is at most this many bytes longer than the shortest text of its rule.
const GUESS_BYTES: u32 = 20;
/// How many seeds are tried to generate a guess that is short enough.
const GUESS_DRAWS: u64 = 64;

/// Which ancestor a hoisted node replaces, among those that it can replace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ancestor {
    Outermost,
    Nearest,
    /// The nearest ancestor with the node's own rule.
    SameRule,
}

/// For one outer rule, the rules that can make up all of its text, as a `number` can be a whole `expr`. Each maps to
/// the last step of the shortest chain of calls that leads to it: the calling rule, and the call's tag.
type Chains = FxHashMap<RuleId, (RuleId, TagId)>;

/// Makes the edits.
pub struct Shrinker {
    editor: Editor,
    /// The list that [`count_items`](Self::count_items) found last.
    items: Items,
    /// A cache of the chains of each outer rule.
    chains: FxHashMap<RuleId, Chains>,
}

impl Shrinker {
    pub fn new(expander: Expander) -> Self {
        let mut editor = Editor::new(expander);
        editor.transplanter.is_lenient = true;
        Self { editor, items: Items::default(), chains: FxHashMap::default() }
    }

    /// Replaces `span` by the piece. Returns `None` unless the [`result`](Self::result) is shorter and valid.
    pub fn apply(&mut self, tree: &Tree, span: Span) -> Option<()> {
        (self.editor.piece.end().byte < span.bytes()).then_some(())?;
        self.editor.apply(tree, span)
    }

    pub fn result(&mut self) -> &mut Tree {
        &mut self.editor.result
    }

    /// The ancestors of `node` that have more text than it, the root first. The list is empty for a part of a name
    /// from a set, because a name only moves as a whole.
    fn larger_ancestors(&mut self, tree: &Tree, node: u32) -> Vec<u32> {
        let is_whole = self.editor.go_to(tree, node) == node;
        let is_larger = |&ancestor: &u32| is_whole && tree.span(ancestor).bytes() > tree.span(node).bytes();
        self.editor.place.ancestors.iter().copied().filter(is_larger).collect()
    }

    /// Puts the node in place of an ancestor. If their rules differ, a chain of calls must lead from one to the
    /// other.
    pub fn hoist(&mut self, tree: &Tree, node: u32, which: Ancestor) -> Option<Span> {
        let (rule, mut ancestors) = (tree.rule_at(node)?, self.larger_ancestors(tree, node));
        if which != Ancestor::Outermost {
            ancestors.reverse();
        }
        ancestors.into_iter().find_map(|ancestor| {
            let outer = tree.rule_at(ancestor)?;
            let chains = self.chains.entry(outer).or_insert_with(|| chains(&tree.plan, outer));
            (rule == outer || which != Ancestor::SameRule && chains.contains_key(&rule)).then_some(())?;
            let upwards = std::iter::successors(chains.get(&rule), |(parent, _)| chains.get(parent));
            let mut chain: Vec<TagId> = upwards.map(|&(_, tag)| tag).collect();
            chain.reverse();
            self.editor.go_to(tree, ancestor);
            self.editor.transplant_below(tree, node, tree.record(ancestor).tag, &chain)?;
            Some(tree.span(ancestor))
        })
    }

    /// Puts the descendant `far` in place of `node`. Both have the same rule.
    pub fn skip_chain(&mut self, tree: &Tree, node: u32, far: u32) -> Option<Span> {
        (self.editor.go_to(tree, node) == node).then_some(())?;
        self.editor.transplant(tree, far, tree.record(node).tag).map(|()| tree.span(node))
    }

    /// Finds the items of the node's list number `list`, counted from the left, and returns how many there are.
    /// Returns `None` if the node has no such list.
    pub fn count_items(&mut self, tree: &Tree, node: u32, list: usize) -> Option<usize> {
        self.editor.go_into(tree, node)?;
        let replay = &self.editor.transplanter.replay;
        replay.items(replay.lists().nth(list)?, &mut self.items);
        Some(self.items.spans.len())
    }

    /// Deletes a run of the items that were found last, unless too few would be left.
    pub fn drop_items(&self, tree: &Tree, run: Range<usize>) -> Option<Span> {
        let min = tree.plan.parsing.sites.lists[self.items.list as usize].min;
        (self.items.spans.len() - run.len() >= min as usize).then(|| self.items.removal(run))
    }

    /// Drops an item that stands outside its list, as in `item ("," item)*` or `(item ",")* item`.
    /// Its neighbour in the list takes its place.
    pub fn drop_outer_item(&self, tree: &Tree, node: u32) -> Option<Span> {
        let (first, last) = (self.items.spans.first()?, self.items.spans.last()?);
        self.drop_items(tree, 0..1)?;
        // The spans of two children that start or end at the given points, if they can stand for each other.
        let matching_children = |side: fn(Span) -> Point, one: Point, other: Point| {
            let child = |point| tree.child_positions(node).find(|&child| side(tree.span(child)) == point);
            let (one, other) = (child(one)?, child(other)?);
            (tree.site(one).equivalence_class == tree.site(other).equivalence_class)
                .then(|| (tree.span(one), tree.span(other)))
        };
        if let Some((gone, kept)) = matching_children(|span| span.to, first.from, first.to) {
            return Some(Span { from: gone.from, to: kept.from });
        }
        let (kept, gone) = matching_children(|span| span.from, last.from, last.to)?;
        Some(Span { from: kept.to, to: gone.to })
    }

    /// Moves a block's statements out into the list around the block. In general, the node's children that have the
    /// rule of its last child replace the nearest node of that rule around them, which must be an item of a list.
    pub fn unwrap(&mut self, tree: &Tree, node: u32) -> Option<Span> {
        let rule = tree.rule_at(tree.child_positions(node).last()?)?;
        let children: Vec<u32> =
            tree.child_positions(node).filter(|&child| tree.rule_at(child) == Some(rule)).collect();
        let (&last, others) = children.split_last().filter(|(_, others)| !others.is_empty())?;
        self.editor.go_to(tree, node);
        let mut around = self.editor.place.ancestors.clone().into_iter().chain([node]).rev();
        let (outer, parent) = (around.find(|&each| tree.rule_at(each) == Some(rule))?, around.next()?);
        let (span, tag) = (tree.span(outer), tree.record(outer).tag);
        let (item, separator) = self.item_around(tree, parent, span, others.len())?;
        self.editor.go_to(tree, outer);
        if let Some(op) = separator {
            self.editor.find_symbols_at(tree, outer, op);
        }
        for &child in others {
            self.editor.transplant(tree, child, tag)?;
            self.editor.piece.append(tree, Span { from: span.to, to: item.to });
            separator.into_iter().try_for_each(|op| self.editor.generate(op, PieceRequest::SHORTEST))?;
            self.editor.piece.append(tree, Span { from: item.from, to: span.from });
        }
        self.editor.transplant(tree, last, tag)?;
        Some(span)
    }

    /// Finds the item in one of the parent's lists that has just the nodes of `span`, and perhaps more text. Returns
    /// the item and the list's separator, if the list can take `more` items.
    fn item_around(
        &mut self,
        tree: &Tree,
        parent: u32,
        span: Span,
        more: usize,
    ) -> Option<(Span, Option<OpId>)> {
        let is_it = |item: &&Span| (item.from.record, item.to.record) == (span.from.record, span.to.record);
        for number in 0.. {
            let count = self.count_items(tree, parent, number)?;
            let (sites, list) = (&tree.plan.parsing.sites, self.items.list as usize);
            let path = sites.path(sites.lists[list].whole);
            // A separator will be generated at the item's place, so that must be indented as the list is.
            let is_level = path.indent == sites.path_to(tree.record(span.from.record).tag).indent;
            if let (Some(item), Some(written)) =
                (self.items.spans.iter().find(is_it), tree.plan.lists.get(list))
                && count + more <= written.max as usize
                && (is_level || written.separator.is_none())
            {
                return Some((*item, written.separator));
            }
        }
        None
    }

    /// Puts the rule's shortest sentence in place of the node.
    pub fn replace(&mut self, tree: &Tree, node: u32) -> Option<Span> {
        let (op, span) = (tree.site(node).op?, tree.span(node));
        (tree.plan.size(op).shortest < span.bytes().into() && self.editor.go_to(tree, node) == node)
            .then_some(())?;
        self.editor.find_symbols_at(tree, node, op);
        self.editor.generate(op, PieceRequest { max_len: span.bytes(), ..PieceRequest::SHORTEST })?;
        Some(span)
    }

    /// Puts a gap's plain text in place of its layout. `replace` cannot do that where the layout rule's guards do not hold,
    /// as in a parsed input.
    pub fn tidy(&mut self, tree: &Tree, node: u32) -> Option<Span> {
        let plain = tree.plan[tree.record(node).tag].plain.as_ref()?;
        (self.editor.go_to(tree, node) == node).then_some(())?;
        self.editor.piece.refill(plain.as_bytes(), &[]);
        Some(tree.span(node))
    }

    /// Replaces a node that can nest by a short random sentence of its rule. With luck, the input stays interesting.
    /// The node must be over twice as long as the rule's shortest sentence.
    pub fn guess(&mut self, tree: &Tree, node: u32, seed: u32) -> Option<Span> {
        let (op, span) = (tree.site(node).op?, tree.span(node));
        let size = tree.plan.size(op);
        (size.nests && 2 * size.shortest < span.bytes().into() && self.editor.go_to(tree, node) == node)
            .then_some(())?;
        self.editor.find_symbols_at(tree, node, op);
        let max_len = (size.shortest as u32 + GUESS_BYTES).min(span.bytes() - 1);
        (0..GUESS_DRAWS).find_map(|draw| {
            let seed = Some(u64::from(seed) * GUESS_DRAWS + draw);
            self.editor.generate(op, PieceRequest { seed, max_len, ..PieceRequest::SHORTEST })
        })?;
        Some(span)
    }
}

/// Finds the [`Chains`] of `outer` by breadth-first search. A chain does not go on inside a name from a set.
fn chains(plan: &Plan, outer: RuleId) -> Chains {
    let mut chains = Chains::default();
    let mut pending = VecDeque::from([outer]);
    while let Some(rule) = pending.pop_front() {
        for &tag in plan.parsing.sites.sole_children(rule) {
            if let Some(inner) = plan[tag].rule.filter(|inner| *inner != outer && !chains.contains_key(inner))
            {
                chains.insert(inner, (rule, tag));
                pending.extend(plan.parsing.sites.of(tag).names.is_none().then_some(inner));
            }
        }
    }
    chains
}

/// A distant descendant with the rule of `node`. The candidates form a chain, along the path that always takes the
/// child with the most nodes. The result is the last link, or the link at that distance halved `halvings` times.
/// Returns `None` if that is fewer than [`MIN_SKIP`] links away.
pub fn chain_descendant(tree: &Tree, node: u32, halvings: u32) -> Option<u32> {
    let rule = tree.rule_at(node)?;
    let weight = |&child: &u32| tree.record(child).after - child;
    let path = std::iter::successors(Some(node), |&parent| tree.child_positions(parent).max_by_key(weight));
    let chain: Vec<u32> = path.filter(|&link| tree.rule_at(link) == Some(rule)).collect();
    let distance = (chain.len() - 1) >> halvings;
    (distance >= MIN_SKIP).then(|| chain[distance])
}
