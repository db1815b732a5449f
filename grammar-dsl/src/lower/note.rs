//! The notes that lowering leaves on the operations of a typed grammar, for the module `typed`.

use crate::plan::{OpId, WeightId};
use crate::source::Span;
use crate::syntax::{Data, Modifier, Name, NameUse, Repeat};

/// What an operation of a typed grammar stands for.
#[derive(Debug, Clone)]
pub enum Note {
    Data(Data, Span),
    /// A modifier that has no effect on flags or indentation, around this operation.
    Modified(Modifier, OpId, Span),
    /// A call whose text is picked according to tables.
    Name(OpId, Vec<(NameUse, Name)>, Span),
    /// A call, and the name in it.
    Call(Name),
    /// All alternatives of a choice with their weights, even those of weight 0.
    Choice(Vec<(f64, OpId, Option<WeightId>)>),
    /// A repetition, with the operations of its item and its separator.
    List(Box<Repeat>, OpId, Option<OpId>),
}
