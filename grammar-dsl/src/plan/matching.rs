//! Says what a tree node must match when an AST is read back, which is the inverse of the AST view.
//!
//! The runtime's search and the macro's matching functions both follow these answers. In
//! `Call ::= name:word "(" args:Number* ")"`, the node `name:word` must parse the string in the field `name`, and each
//! `args:Number` must take the next constructor in `args`.

use super::{AstValues, Constant, Converter, Field, Form, FormId, Plan, RuleId, Tag, TagId, Value};

/// Where the AST view would put the values of a form, and so what the form must match.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    /// The form must build the very constructor that is being matched.
    Own,
    /// The form's values come from the field with this index.
    Field(u32),
    /// The view drops the form's values, but labels inside it still take values from fields.
    Nowhere,
    /// The form is inside a constructor that the view drops, so the labels inside it take nothing either.
    Ignored,
}

impl Slot {
    /// The slot of a node with `tag` that stands in a form with this slot. Gives `None` if the node's label is not
    /// among the constructor's `fields`, and so belongs to an outer constructor.
    #[inline]
    pub fn of_node(self, tag: &Tag, fields: &[Field]) -> Option<Self> {
        match &tag.label {
            Some(label) if self != Self::Ignored => {
                Some(Self::Field(fields.iter().position(|field| field.name == *label)? as u32))
            }
            _ => Some(self),
        }
    }
}

/// What a node must match. A `field` is an index among the fields of the constructor that is being matched.
#[derive(Debug, Clone, Copy)]
#[expect(missing_docs, reason = "each variant's line explains its fields")]
pub enum NodeMatch<'a> {
    /// The constructor itself, which must be of this kind. The labels in the node's body take its values.
    Constructor(u32),
    /// The field's next value, which must be a constructor in the mask `kinds`. That is matched later.
    Child { field: u32, kinds: u128 },
    /// Whatever the node's body matches in this slot.
    Body(Slot),
    /// The field's next plain value, which is not parsed, and then the labels in the node's body. The value is either
    /// the node's spelling, or a line number, of which any will do.
    Unparsed { field: u32, is_spelling: bool },
    /// The field's next value, which must be this constant.
    Constant { field: u32, constant: &'a Constant },
    /// The field's next value, whose text the node's body must parse.
    Parsed { field: u32, converter: Converter },
    /// Nothing, because the node gives a plain value where a constructor is wanted.
    Nothing,
}

impl Plan {
    /// The rule that `form` calls, or `None` if `form` is not the node of a rule.
    #[inline]
    pub fn called_rule(&self, form: FormId) -> Option<RuleId> {
        let Form::Node { tag, .. } = self.parsing[form] else { return None };
        self[tag].rule
    }

    /// What the node with `tag` and `body` must match in `slot`, which is the node's [own](Slot::of_node).
    #[inline]
    pub fn node_match(&self, tag: TagId, body: FormId, slot: Slot) -> NodeMatch<'_> {
        let (tag, values) = (&self[tag], &self.parsing.ast_values[body.index()]);
        match (&tag.value, slot) {
            (Value::Node(kind), Slot::Field(field)) => {
                NodeMatch::Child { field, kinds: AstValues::bit(*kind) }
            }
            (Value::Children, Slot::Field(field)) if values.is_one_constructor() && tag.rule.is_some() => {
                NodeMatch::Child { field, kinds: values.kinds }
            }
            (Value::Children, same) => NodeMatch::Body(same),
            (Value::Node(kind), Slot::Own) => NodeMatch::Constructor(*kind),
            (Value::Node(_), Slot::Nowhere) | (_, Slot::Ignored) => NodeMatch::Body(Slot::Ignored),
            (_, Slot::Nowhere) => NodeMatch::Body(Slot::Nowhere),
            (_, Slot::Own) => NodeMatch::Nothing,
            (&Value::Converted(converter), Slot::Field(field)) => match converter {
                Converter::Line => NodeMatch::Unparsed { field, is_spelling: false },
                _ if values.labels => NodeMatch::Unparsed { field, is_spelling: true },
                _ => NodeMatch::Parsed { field, converter },
            },
            (Value::Constant(constant), Slot::Field(field)) => NodeMatch::Constant { field, constant },
        }
    }
}
