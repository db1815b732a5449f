//! The plan, which is what a grammar compiles to. The macro turns it into Rust, and the runtime interprets it.
//!
//! A plan holds each rule twice: as [operations](Op) for generation, and as [forms](Form) for parsing. Both are flat
//! lists whose entries refer to each other by index. The rule `pair ::= item "," item` becomes these operations:
//!
//! ```text
//! Sequence[Node(tag 0, Call(item)), Text(","), Node(tag 1, Call(item))]
//! ```
//!
//! A [*tag*](Tag) identifies one place in the grammar that makes a node of the derivation tree, usually one call of a
//! rule. Operations and forms use the same tags, so generated and parsed trees are alike.
//!
//! This module has the data and its accessors. The modules `lower`, `passes` and `parsing` fill it in.
//!
//! - `op`, `table`, `odds` and `expansion_tables` describe generation. `condition` says when an operation can finish,
//!   and `size` how long its output is.
//! - `form`, `lexer` and `byte_set` describe parsing.
//! - `effect` and `flags` define the changes to the context that both share.
//! - `site` says where nodes stand in their rules, for editing trees, and `view` describes the AST view.
//! - `typed` has the steps that generate and parse a grammar with variables or tables.
//! - `weights` lets a plan be tuned again for other weights.
//! - `ids`, `groups` and `graph` have the index types, shared patterns and graph algorithms.

mod byte_set;
mod condition;
mod effect;
mod expansion_tables;
pub mod flags;
mod form;
mod graph;
mod groups;
mod ids;
mod lexer;
mod matching;
mod odds;
mod op;
mod site;
mod size;
mod table;
pub mod typed;
mod view;
mod weights;

use nanoserde::{DeBin, SerBin};

pub use byte_set::ByteSet;
pub use condition::{Condition, Term};
pub use effect::{Effect, Scope};
pub use expansion_tables::{
    Action, Cell, Close, Column, ContextTables, EntryState, Expansion, ExpansionTables, Frame, FrameChange,
    Insert, NodeGroup, NodeTemplate, Outcome, Requirement, State, TableKey, TreePart,
};
pub use form::{AstValues, Branch, Class, FirstSet, Form, ParsePlan, ParseRule, Repetition};
pub use graph::{Graph, Worklist};
pub use groups::{context_op, control_op, leaf_form, one_of_form, text_op, wrapper_op};
pub use ids::{FormId, OpId, RuleId, StepId, TableId, TagId, WeightId};
pub(crate) use lexer::{Change, DEAD, Dfa, Gives, LexerRule, StateId, Transition, change_modes};
pub use lexer::{Lexeme, Lexer, Role, Scanner, ScannerPool};
pub use matching::{NodeMatch, Slot};
pub(crate) use odds::alias_columns;
pub use odds::{MAX_NARROW_ODDS, Method, Odds, chance_above, needs_wide_draw, threshold};
pub use op::{Choice, Names, Op, Repeat, Run};
pub use site::{ContextPath, Enclosure, List, Site, Sites};
pub use size::{Expected, Size};
pub use table::{Table, TableNode};
pub use typed::Typed;
pub use view::{Constant, Converter, Field, NodeKind, Shape, Tag, Value};
pub use weights::{Tuning, Untuned, Weights};

/// The longest output or input, in bytes.
pub const MAX_LEN: u64 = 1 << 30;
/// How many name sets and tables a grammar may declare.
pub const MAX_NAME_SETS: usize = 32;
/// How many bits of the context word a plan may use for flags and the precedence level. Compiled code counts its
/// nested calls in those that are left.
pub const FLAG_BITS: u32 = 63;
/// The flag bits that hold the precedence level which the context demands.
pub const LEVEL_BITS: u64 = 0b1_1111;

/// A checked and optimised grammar.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Plan {
    /// The rules, in the order of their definitions. The copies that keep tokens apart come after those.
    pub rules: Vec<Rule>,
    /// Where generation starts unless told otherwise.
    pub start: RuleId,
    /// The operations of all rules.
    pub ops: Vec<Op>,
    /// The operations as they were before tuning, so that the plan can be tuned again for other weights.
    pub(crate) untuned: Untuned,
    /// For each operation, bounds on its output.
    pub sizes: Vec<Size>,
    /// For each operation, how long its output is on average under the plan's weights.
    pub expected: Vec<Expected>,
    /// For each operation, the condition under which it can finish.
    pub conditions: Vec<Condition>,
    /// The first 64 distinct picks from name sets that can fail for lack of a name. The bits of [`Term::needs`] stand
    /// for these.
    pub needs: Vec<Names>,
    /// The tables that list all outputs of a finite part of the grammar, or the names that a name set can hold.
    pub tables: Vec<Table>,
    /// What each kind of node in a derivation tree stands for.
    pub tags: Vec<Tag>,
    /// The repetitions, as they were written.
    pub lists: Vec<List<OpId>>,
    /// The alternatives of the copies that keep tokens apart, each with the alternative that it is a copy of.
    pub copied_alternatives: Vec<(OpId, OpId)>,
    /// The constructors of the AST view.
    pub nodes: Vec<NodeKind>,
    /// The flags at the start.
    pub flags: u64,
    /// How many of the low bits of the context word the flags and the precedence level take.
    pub flag_bits: u32,
    /// The bits of the styles, which are listed among the `options`.
    pub style_bits: u64,
    /// The bits of the styles that no extension has set.
    pub open_styles: u64,
    /// The bits of all counters.
    pub counter_bits: u64,
    /// The bits that hold the counts: those of `counter_bits`, without the top bit of each counter, which guards test.
    pub count_bits: u64,
    /// The name of each flag, counter, option and style, with the bit that guards test.
    pub flag_names: Vec<(String, u64)>,
    /// The name and the bit of each option or style, which is a flag that a user may set.
    pub options: Vec<(String, u64)>,
    /// The ending of file names that `@suffix` gives, with its dot.
    pub suffix: Option<String>,
    /// The mean length that outputs of the start rule aim for, from `@mean_len`.
    pub mean_len: Option<u32>,
    /// The same rules as a parser sees them.
    pub parsing: ParsePlan,
    /// For a grammar with variables or tables, the steps that run in place of the operations and the forms.
    pub typed: Option<Typed>,
}

/// A rule, as generation sees it.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Rule {
    /// The name, without angle brackets.
    pub name: String,
    /// The operation that the rule expands to.
    pub body: OpId,
    /// The node and call with which generation begins when this rule is the start.
    pub entry: OpId,
    /// The choice of the rule's spare (`?:`) alternatives. They are generated only where a constraint needs them, or
    /// where a mutation plants a given word.
    pub spare: Option<OpId>,
    /// The rule that `@alias` lets this one stand for in constraints and searches.
    pub alias: Option<RuleId>,
    /// In a grammar whose tokens could run together, the copy of this rule that keeps them apart.
    pub separated: Option<RuleId>,
}

impl Rule {
    pub(crate) fn new(name: String, body: OpId, entry: OpId) -> Self {
        Self { name, body, entry, spare: None, alias: None, separated: None }
    }
}

impl Plan {
    /// Serialises the plan, so that generated code can embed it.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.serialize_bin()
    }

    /// Reads what [`Plan::to_bytes`] of the same version of this crate wrote. Returns `None` if the bytes cannot be
    /// read.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Self::deserialize_bin(bytes).ok()
    }

    /// The number of each rule.
    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len() as u32).map(RuleId)
    }

    /// The rules of the grammar, without the copies.
    pub fn written_rules(&self) -> &[Rule] {
        &self.rules[..self.parsing.rules.len()]
    }

    /// The rule that generates a whole output of `rule`.
    #[inline]
    pub fn generator_of(&self, rule: RuleId) -> RuleId {
        self[rule].separated.unwrap_or(rule)
    }

    /// Bounds on the output of `op`.
    #[inline]
    pub fn size(&self, op: OpId) -> &Size {
        &self.sizes[op.index()]
    }

    /// How long the output of `op` is on average.
    #[inline]
    pub fn expected(&self, op: OpId) -> Expected {
        self.expected[op.index()]
    }

    /// The condition under which `op` can finish.
    #[inline]
    pub fn condition(&self, op: OpId) -> &Condition {
        &self.conditions[op.index()]
    }

    /// The operations that `op` may run directly. The child of a call is the body of the called rule. The child of an
    /// [`Op::Tuned`] is its `plain` version, which is the one that analyses read.
    pub fn children(&self, op: OpId) -> &[OpId] {
        match &self[op] {
            text_op!() | context_op!() => &[],
            Op::Sequence(items) => items,
            Op::Choice(choice) => &choice.alternatives,
            Op::Call(rule) => std::slice::from_ref(&self[*rule].body),
            Op::Repeat(Repeat { body, .. })
            | Op::Node { body, .. }
            | Op::Effect { body, .. }
            | Op::Bracket { body, .. }
            | Op::Tuned { plain: body, .. } => std::slice::from_ref(body),
        }
    }

    /// Like [`Plan::children`], but the child of an [`Op::Tuned`] is its `fast` version, and an [`Op::Gap`] has
    /// its body as a child.
    pub fn tuned_children(&self, op: OpId) -> &[OpId] {
        if let Op::Tuned { fast: body, .. } | Op::Gap { body, .. } = &self[op] {
            return std::slice::from_ref(body);
        }
        self.children(op)
    }

    /// The names that a node with `tag` goes by: those of its rule, its constructor and its alias.
    pub fn names_of(&self, tag: TagId) -> impl Iterator<Item = &str> {
        let rule = self[tag].rule.map(|rule| &self[rule]);
        let kind = if let Value::Node(kind) = self[tag].value { self.nodes.get(kind as usize) } else { None };
        let alias = rule.and_then(|rule| rule.alias).map(|alias| &self[alias].name);
        let names = [rule.map(|rule| &rule.name), kind.map(|kind| &kind.name), alias];
        names.into_iter().flatten().map(String::as_str)
    }

    /// The mask of the flags that are options, and so stay the same for a whole text. Styles are left out.
    pub fn option_bits(&self) -> u64 {
        self.options.iter().fold(0, |mask, (_, bit)| mask | bit) & !self.style_bits
    }

    /// The mask of the counter that has the flag `bit`. For any other flag, that is the bit itself.
    pub(crate) fn counter_mask(&self, bit: u64) -> u64 {
        // Adding carries through the counting bits up to the top one, which is not among them.
        let full = (self.count_bits + bit) & !self.count_bits;
        let lower_bits = (self.count_bits << full.leading_zeros() << 1).leading_ones();
        full | (full - (full >> lower_bits))
    }

    /// The bits of [`Term::needs`] whose picks pass `test`.
    pub(crate) fn needs_where(&self, test: impl Fn(&Names) -> bool) -> u64 {
        self.needs.iter().enumerate().fold(0, |mask, (bit, need)| mask | u64::from(test(need)) << bit)
    }

    pub(crate) fn add(&mut self, op: Op) -> OpId {
        self.ops.push(op);
        OpId(self.ops.len() as u32 - 1)
    }

    pub(crate) fn add_table(&mut self, table: Table) -> TableId {
        self.tables.push(table);
        TableId(self.tables.len() as u32 - 1)
    }
}

/// Lets a plan, or its part for parsing, be indexed by the type that numbers each of its lists.
macro_rules! index_by {
    ($($owner:ident[$id:ident] => $field:ident: $item:ty),*) => {$(
        impl std::ops::Index<$id> for $owner {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }
    )*};
}

index_by!(Plan[OpId] => ops: Op, Plan[RuleId] => rules: Rule, Plan[TableId] => tables: Table);
index_by!(Plan[TagId] => tags: Tag, ParsePlan[FormId] => forms: Form, Typed[StepId] => steps: typed::Step);

/// Implements [`Graph`] for operations and for forms.
macro_rules! graph {
    ($owner:ident, $id:ident, $field:ident) => {
        impl Graph for $owner {
            type Id = $id;

            fn ids(&self) -> impl DoubleEndedIterator<Item = $id> + ExactSizeIterator + use<> {
                (0..self.$field.len() as u32).map($id)
            }

            fn position(id: $id) -> usize {
                id.index()
            }

            fn children(&self, id: $id) -> &[$id] {
                $owner::children(self, id)
            }
        }
    };
}

graph!(Plan, OpId, ops);
graph!(ParsePlan, FormId, forms);
