//! A separate index type for each list in a plan, so that an index into one list cannot be used in another.

use nanoserde::{DeBin, SerBin};

macro_rules! ids {
    ($($(#$doc:tt)* $id:ident),*) => {$(
        $(#$doc)*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, SerBin, DeBin)]
        pub struct $id(pub u32);

        impl $id {
            /// The position as an index.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A position in [`Plan::ops`](super::Plan::ops).
    OpId,
    /// A position in [`ParsePlan::forms`](super::ParsePlan::forms).
    FormId,
    /// A position in [`Plan::rules`](super::Plan::rules).
    RuleId,
    /// A position in [`Plan::tables`](super::Plan::tables).
    TableId,
    /// A position in [`Typed::steps`](super::typed::Typed::steps).
    StepId,
    /// A position in [`Plan::tags`](super::Plan::tags).
    TagId,
    /// The number of an alternative's weight, or of a repetition's chance, in the grammar as it was written.
    WeightId
}
