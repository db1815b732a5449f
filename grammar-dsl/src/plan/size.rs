//! What is known in advance about the length and the depth of an operation's output.

use nanoserde::{DeBin, SerBin};

/// Bounds on an operation's output. The lower bounds ignore guards, indentation and brackets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, SerBin, DeBin)]
pub struct Size {
    /// The fewest bytes.
    pub shortest: u64,
    /// How many operations run to write the shortest output.
    pub steps: u64,
    /// The least depth to which rule calls nest.
    pub depth: u64,
    /// A depth that is enough whichever alternatives the guards rule out. Where none is known, this equals `depth`.
    pub guaranteed_depth: u64,
    /// The most bytes, or [`Size::UNBOUNDED`].
    pub longest: u64,
    /// Whether the output can grow without bound through a rule that contains itself.
    pub recursive: bool,
    /// Whether that recursion is real nesting, and not just a loop such as `digits ::= digit digits | digit`.
    pub nests: bool,
}

impl Size {
    /// The size that stands for "no bound".
    pub const UNBOUNDED: u64 = u64::MAX;
}

/// An estimate of the length of an operation's output, if no limit interferes.
#[derive(Debug, Clone, Copy, SerBin, DeBin)]
pub struct Expected {
    /// The mean number of bytes.
    pub mean: f32,
    /// The mean of the square of that number.
    pub square: f32,
}

impl Expected {
    /// The mean of an operation whose output tends to grow without end.
    pub const ENDLESS: f32 = 1e9;

    /// The mean length of the output that a random byte belongs to. Where most outputs are short and a few are long,
    /// this is far above the mean.
    #[inline]
    pub fn typical(self) -> f32 {
        self.square / self.mean.max(f32::MIN_POSITIVE)
    }
}
