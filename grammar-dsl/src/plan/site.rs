//! What an editor of derivation trees needs to know about each place in the grammar.
//!
//! A node of a tree stores its offsets and its *tag*, which identifies the call or label in the grammar that made it.
//! The tag's *site* holds the facts about that place. Its *context path* lists the effects between the parent node and
//! that place, so the context at any node follows from the tags on the way down to it.
//!
//! In `loop ::= "while " stmt{+Loop}`, the tag of the call to `stmt` has a path that turns `Loop` on. A mutation that
//! generates this node again applies the path first, and may then write `break`.
//!
//! The module `parsing::sites` computes all of this.

use nanoserde::{DeBin, SerBin};

use super::{Effect, FormId, Names, OpId, RuleId, Scope, TagId, WeightId};

/// The sites of all tags, and related facts about lists, rules and operations.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Sites {
    /// The site of each tag.
    pub(crate) by_tag: Vec<Site>,
    /// The distinct context paths.
    pub(crate) paths: Vec<ContextPath>,
    /// For each form (a part of a rule, as parsers see it), a position in `paths`.
    pub(crate) path_of: Vec<u32>,
    /// The repetitions, as forms. The first are those of `Plan::lists`, in the same order.
    pub lists: Vec<List<FormId>>,
    /// For each of `Plan::lists`, whether generation ever varies its length.
    pub(crate) generated: Vec<bool>,
    /// For each form that is a list, its position in `lists`.
    pub(crate) list_of: Vec<Option<u32>>,
    /// For each rule, the result of [`Sites::sole_children`].
    pub(crate) sole_children: Vec<Vec<TagId>>,
    /// For each operation, the result of [`Sites::reads_names`].
    pub(crate) reads_names: Vec<bool>,
    /// Each assignment of a name set, with the form that it encloses. They are sorted by form, the innermost first.
    pub(crate) scopes: Vec<(FormId, Scope)>,
    /// Whether any name must be in a set, or absent from one.
    pub looks_up_names: bool,
}

/// The facts that hold for all nodes with one tag.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
#[expect(clippy::struct_excessive_bools, reason = "they are facts that do not depend on each other")]
pub struct Site {
    /// The form that parses such a node.
    pub form: FormId,
    /// The operation that generates such a node, or `None` if it is only ever parsed.
    pub op: Option<OpId>,
    /// A number shared by the tags whose nodes are interchangeable: they have the same rule, label, context path and
    /// use of name sets.
    pub equivalence_class: u32,
    /// How the node's text is picked from name sets, if it is.
    pub names: Option<Names>,
    /// The flags that can change what the node generates or matches.
    pub flags_read: u64,
    /// Whether the node can hold a `$newline`, so that its text depends on the indentation.
    pub reads_indentation: bool,
    /// Whether generation can give the node more than one text.
    pub varies: bool,
    /// Whether generation varies the length of a list in the node, not counting lists inside its children.
    pub has_lists: bool,
    /// Whether a name set is assigned between the node and its children.
    pub has_scopes: bool,
    /// Whether the node draws from its own region of a fuzzer's bytes, so that a change to those bytes stays local.
    pub has_region: bool,
}

/// The effects between a node and something directly in it, from the outside in.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct ContextPath {
    /// The effects on flags and counters.
    pub changes: Vec<Effect>,
    /// The text that is added to the indentation.
    pub indent: Vec<u8>,
    /// The assignments of name sets, and the loops that can make an assignment happen again. A path without an
    /// assignment lists no loops. An assignment inside a loop encloses exactly one node.
    pub enclosures: Vec<Enclosure>,
}

/// An assignment of a name set or a loop, which can enclose several children of a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct Enclosure {
    /// A number that no other enclosure has.
    pub id: u32,
    /// The assignment, or `None` for a loop.
    pub scope: Option<Scope>,
}

/// A repetition as it was written, with its separator. An optional part is a list too. `Id` is the index type of
/// operations or of forms.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct List<Id> {
    /// The whole repetition.
    pub whole: Id,
    /// What is repeated.
    pub item: Id,
    /// What stands between two items.
    pub separator: Option<Id>,
    /// The fewest items.
    pub min: u32,
    /// The most items, where `u32::MAX` means no limit.
    pub max: u32,
    /// The number of its chance, if it has been written in the grammar.
    pub weight_id: Option<WeightId>,
}

impl Sites {
    /// The site of the nodes with `tag`.
    #[inline]
    pub fn of(&self, tag: TagId) -> &Site {
        &self.by_tag[tag.index()]
    }

    /// The path from the enclosing node to `form`, which must be a node, a choice, a list, a guard, a line break or brackets.
    #[inline]
    pub fn path(&self, form: FormId) -> &ContextPath {
        &self.paths[self.path_of[form.index()] as usize]
    }

    /// The path from the parent node to a node with `tag`.
    #[inline]
    pub fn path_to(&self, tag: TagId) -> &ContextPath {
        self.path(self.of(tag).form)
    }

    /// The index in `lists` of the list that `form` is, or `None` if it is no list.
    #[inline]
    pub fn list(&self, form: FormId) -> Option<u32> {
        self.list_of[form.index()]
    }

    /// Whether the output of `op` can depend on the names that the name sets hold before it runs.
    #[inline]
    pub fn reads_names(&self, op: OpId) -> bool {
        self.reads_names[op.index()]
    }

    /// The assignments of name sets that directly enclose `form`, the innermost first.
    pub fn scopes_around(&self, form: FormId) -> impl Iterator<Item = Scope> {
        let first = self.scopes.partition_point(|(body, _)| body.0 < form.0);
        self.scopes[first..].iter().take_while(move |(body, _)| *body == form).map(|&(_, scope)| scope)
    }

    /// The mask `sets`, and all name sets that assignments copy their names into, directly or in several steps.
    pub fn with_derived_sets(&self, mut sets: u32) -> u32 {
        loop {
            let assigned = self.scopes.iter().filter(|(_, scope)| scope.sources & sets != 0);
            match assigned.fold(0, |all, (_, scope)| all | 1 << scope.set) & !sets {
                0 => return sets,
                more => sets |= more,
            }
        }
    }

    /// The tags of the generated nodes that can be the whole content of a node of `rule`.
    pub fn sole_children(&self, rule: RuleId) -> &[TagId] {
        &self.sole_children[rule.index()]
    }

    /// Whether generation ever varies the length of this list.
    #[inline]
    pub fn is_generated(&self, list: u32) -> bool {
        self.generated.get(list as usize) == Some(&true)
    }
}
