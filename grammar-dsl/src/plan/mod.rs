//! What a grammar means: the operations that both engines run, and what is known about each.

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
mod odds;
mod op;
mod site;
mod table;
mod view;
mod weights;

use nanoserde::{DeBin, SerBin};

pub use byte_set::ByteSet;
pub use condition::{Condition, Term};
pub use effect::{Effect, Scope};
pub use expansion_tables::{
    ByteClasses, Column, EntryState, Event, Expansion, ExpansionTables, Outcome, State,
};
pub use form::{AstValues, Branch, Class, FirstSet, Form, ParsePlan, ParseRule, Repetition};
pub use graph::Graph;
pub use groups::{context_op, control_op, leaf_form, one_of_form, text_op, wrapper_op};
pub use ids::{FormId, OpId, RuleId, TableId, TagId};
pub use lexer::{Lexeme, Lexer, Role};
pub(crate) use odds::alias_columns;
pub use odds::{MAX_NARROW_ODDS, Method, Odds, needs_wide_draw, threshold};
pub use op::{Choice, Names, Op, Repeat, Run};
pub use site::{ContextPath, Enclosure, List, Site, Sites};
pub use table::{Table, TableNode};
pub use view::{Constant, Converter, Field, NodeKind, Shape, Tag, Value};
pub use weights::{Untuned, Weights};

/// The longest output or input, in bytes.
pub const MAX_LEN: u64 = 1 << 30;
/// How many name sets a grammar may declare.
pub const MAX_NAME_SETS: usize = 32;
/// How many bits of the context a plan may use. The engines have the rest.
pub const FLAG_BITS: u32 = 55;
/// The flag bits that hold the precedence level which the context demands.
pub const LEVEL_BITS: u64 = 0b1_1111;

/// A checked and optimised grammar.
#[derive(Debug, Clone, Default, SerBin, DeBin)]
pub struct Plan {
    /// The rules, in the order of their definitions.
    pub rules: Vec<Rule>,
    /// Where generation starts unless told otherwise.
    pub start: RuleId,
    /// The operations of all rules.
    pub ops: Vec<Op>,
    /// The operations as they were before tuning, so that the plan can be tuned again for other weights.
    pub(crate) untuned: Untuned,
    /// For each operation, how much it can write.
    pub sizes: Vec<Size>,
    /// For each operation, when it can finish.
    pub conditions: Vec<Condition>,
    /// The name picks that the bits of [`Term::needs`] stand for.
    pub needs: Vec<Names>,
    /// Finite parts of the grammar, spelt out.
    pub tables: Vec<Table>,
    /// Expansions of many choices, spelt out.
    pub expansion_tables: ExpansionTables,
    /// What the nodes of a derivation tree stand for.
    pub tags: Vec<Tag>,
    /// The repetitions, as they were written.
    pub lists: Vec<List<OpId>>,
    /// The constructors of the AST view.
    pub nodes: Vec<NodeKind>,
    /// The flags at the start.
    pub flags: u64,
    /// The bits of all counters.
    pub counters: u64,
    /// Those of them below each counter's flag.
    pub counts: u64,
    /// The flags that a user may set, by name.
    pub options: Vec<(String, u64)>,
    /// The ending of file names that `@suffix` gives, with its dot.
    pub suffix: Option<String>,
    /// The same rules as a parser sees them.
    pub parsing: ParsePlan,
}

/// A nonterminal.
#[derive(Debug, Clone, SerBin, DeBin)]
pub struct Rule {
    /// Its name, without angle brackets.
    pub name: String,
    /// What it expands to.
    pub body: OpId,
    /// The call that starts an output from it.
    pub entry: OpId,
    /// What it can also expand to where a constraint needs that.
    pub spare: Option<OpId>,
    /// The rule whose name it also goes by.
    pub alias: Option<RuleId>,
    /// Where no limit matters and the flags match one of these, leaps stand in for the body.
    pub entry_states: Vec<EntryState>,
}

impl Rule {
    /// The state in which it starts with these flags, if it leaps then.
    #[inline]
    pub fn entry_state(&self, flags: u64) -> Option<State> {
        self.entry_states.iter().find(|each| flags & each.reads == each.flags).map(|each| each.state)
    }
}

/// Bounds on an operation's output. The lower ones leave out guards, indentation and brackets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub struct Size {
    /// The fewest bytes.
    pub shortest: u64,
    /// The operations that writing those takes.
    pub steps: u64,
    /// The least nesting of rules.
    pub depth: u64,
    /// The nesting that is enough whatever the guards leave, as far as that is known.
    pub sure_depth: u64,
    /// The most bytes, or [`Size::UNBOUNDED`].
    pub longest: u64,
    /// Whether it can grow without end through a rule that contains itself.
    pub recursive: bool,
    /// Whether that is more than a loop, as in `digits ::= digit digits | digit`.
    pub nests: bool,
}

impl Size {
    /// More than any number.
    pub const UNBOUNDED: u64 = u64::MAX;
}

impl Plan {
    /// The form in which generated code embeds the plan.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.serialize_bin()
    }

    /// Reads what [`Plan::to_bytes`] of this very version wrote.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Self::deserialize_bin(bytes).ok()
    }

    /// The number of each rule.
    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len() as u32).map(RuleId)
    }

    /// How much `op` can write.
    #[inline]
    pub fn size(&self, op: OpId) -> &Size {
        &self.sizes[op.index()]
    }

    /// When `op` can finish.
    #[inline]
    pub fn condition(&self, op: OpId) -> &Condition {
        &self.conditions[op.index()]
    }

    /// The operations that `op` may run, the body of a called rule included. Of a tuned
    /// operation it gives the plain form, which is the one that analyses read.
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

    /// The children that run where no limit matters.
    pub fn tuned_children(&self, op: OpId) -> &[OpId] {
        if let Op::Tuned { fast, .. } = &self[op] { std::slice::from_ref(fast) } else { self.children(op) }
    }

    /// The names that a node with `tag` goes by: those of its rule, its constructor and its alias.
    pub fn names_of(&self, tag: TagId) -> impl Iterator<Item = &str> {
        let rule = self[tag].rule.map(|rule| &self[rule]);
        let kind = if let Value::Node(kind) = self[tag].value { self.nodes.get(kind as usize) } else { None };
        let alias = rule.and_then(|rule| rule.alias).map(|alias| &self[alias].name);
        [rule.map(|rule| &rule.name), kind.map(|kind| &kind.name), alias]
            .into_iter()
            .flatten()
            .map(String::as_str)
    }

    /// The flags that are options.
    pub fn option_bits(&self) -> u64 {
        self.options.iter().fold(0, |mask, (_, bit)| mask | bit)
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
index_by!(Plan[TagId] => tags: Tag, ParsePlan[FormId] => forms: Form);

/// Lets the searches of [`Graph`] run on operations and on forms.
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
