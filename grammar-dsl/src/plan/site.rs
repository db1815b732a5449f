//! Where nodes and lists stand in their parent node, so that a tree can be edited.

use nanoserde::{DeBin, SerBin};

use super::{Effect, FormId, Names, OpId, RuleId, Scope, TagId};

/// What is known about the places in the rules as they were written.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Sites {
    pub(crate) by_tag: Vec<Site>,
    pub(crate) paths: Vec<ContextPath>,
    /// For each form, a position in `paths`.
    pub(crate) path_of: Vec<u32>,
    /// The lists as forms. They start with those of `Plan::lists`, in the same order.
    pub lists: Vec<List<FormId>>,
    /// For each of `Plan::lists`, whether generation ever varies its length.
    pub(crate) generated: Vec<bool>,
    /// For each form that is a list, its position in `lists`.
    pub(crate) list_of: Vec<Option<u32>>,
    pub(crate) sole_children: Vec<Vec<TagId>>,
    pub(crate) reads_names: Vec<bool>,
}

/// The place of all nodes with one tag.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
#[expect(clippy::struct_excessive_bools, reason = "they are facts that do not depend on each other")]
pub struct Site {
    /// The form that reads such a node.
    pub form: FormId,
    /// The operation that makes one, unless it is only ever read.
    pub op: Option<OpId>,
    /// A number shared by the tags whose nodes can stand for each other.
    pub equivalence_class: u32,
    /// How its text is picked from name sets, if it is.
    pub names: Option<Names>,
    /// The flags that can change what it does.
    pub flags_read: u64,
    /// Whether it can hold a line break, so that its text depends on the indentation.
    pub reads_indentation: bool,
    /// Whether generation can give it more than one text.
    pub varies: bool,
    /// Whether a list between it and its children is generated.
    pub has_lists: bool,
    /// Whether a name set is assigned between it and its children.
    pub has_scopes: bool,
    /// Whether it gets a part of a fuzzer's bytes to itself.
    pub has_region: bool,
}

/// What lies between a node and something in it, from the outside in.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct ContextPath {
    /// What happens to the flags.
    pub changes: Vec<Effect>,
    /// What is added to the indentation.
    pub indent: Vec<u8>,
    /// The assignments of name sets, and the loops that can begin one anew.
    pub enclosures: Vec<Enclosure>,
}

/// Something around several children of a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, SerBin, DeBin)]
pub struct Enclosure {
    /// Tells it from all others.
    pub id: u32,
    /// The assignment of a name set, or none for a loop.
    pub scope: Option<Scope>,
}

/// A repetition as it was written, with its separator. An optional part is a list too.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct List<Id> {
    /// All of it.
    pub whole: Id,
    /// What is repeated.
    pub item: Id,
    /// What stands between two items.
    pub separator: Option<Id>,
    /// The fewest items.
    pub min: u32,
    /// The most items, where `u32::MAX` means no limit.
    pub max: u32,
}

impl Sites {
    /// The place of the nodes with `tag`.
    #[inline]
    pub fn of(&self, tag: TagId) -> &Site {
        &self.by_tag[tag.index()]
    }

    /// The way to a node, a list, a guard, a line break or brackets.
    #[inline]
    pub fn path(&self, form: FormId) -> &ContextPath {
        &self.paths[self.path_of[form.index()] as usize]
    }

    /// The way to the nodes with `tag`.
    #[inline]
    pub fn path_to(&self, tag: TagId) -> &ContextPath {
        self.path(self.of(tag).form)
    }

    /// The position in `lists` of the list that `form` is.
    #[inline]
    pub fn list(&self, form: FormId) -> Option<u32> {
        self.list_of[form.index()]
    }

    /// Whether what an operation generates can depend on the names from before it.
    #[inline]
    pub fn reads_names(&self, op: OpId) -> bool {
        self.reads_names[op.index()]
    }

    /// The nodes that can be all there is in a node of `rule`.
    pub fn sole_children(&self, rule: RuleId) -> &[TagId] {
        &self.sole_children[rule.index()]
    }

    /// Whether generation ever varies the length of this list.
    #[inline]
    pub fn is_generated(&self, list: u32) -> bool {
        self.generated.get(list as usize) == Some(&true)
    }
}
