//! The program under test: ruff's parser, and a pass over its tree with a planted bug. The pass reports a crash if a
//! sum is an operand of a product, as in `a * (b + c)`.
//!
//! For coverage, the pass marks each pair of a node's kind and its parent's kind in a map. A real fuzzer would get its
//! map from the compiler, through `libafl_targets`.

use libafl::executors::ExitKind;
use ruff_python_ast::visitor::source_order::{SourceOrderVisitor, TraversalSignal};
use ruff_python_ast::{AnyNodeRef, Operator};

/// One entry for each pair of kinds, which have seven bits each.
pub const MAP_SIZE: usize = 1 << 14;

pub fn run(source: &[u8], mark: impl FnMut(usize)) -> ExitKind {
    let mut pass = Pass { mark, open: Vec::new(), has_failed: false };
    if let Ok(module) = ruff_python_parser::parse_module(&String::from_utf8_lossy(source)) {
        pass.visit_body(module.suite());
    }
    if pass.has_failed { ExitKind::Crash } else { ExitKind::Ok }
}

struct Pass<F> {
    mark: F,
    /// The kinds of the nodes around the current one, with the innermost last.
    open: Vec<usize>,
    has_failed: bool,
}

/// Each binary operator counts as a kind of its own. From 112 on, the 13 operators lie above ruff's kinds of node and
/// still fit in seven bits.
fn operation(operator: Operator) -> usize {
    112 + operator as usize
}

impl<'a, F: FnMut(usize)> SourceOrderVisitor<'a> for Pass<F> {
    fn enter_node(&mut self, node: AnyNodeRef<'a>) -> TraversalSignal {
        let kind = if let AnyNodeRef::ExprBinOp(binary) = node {
            operation(binary.op)
        } else {
            node.kind() as usize
        };
        let parent = self.open.last().copied().unwrap_or(0);
        (self.mark)((parent << 7 | kind) % MAP_SIZE);
        self.has_failed |= (parent, kind) == (operation(Operator::Mult), operation(Operator::Add));
        self.open.push(kind);
        TraversalSignal::Traverse
    }

    fn leave_node(&mut self, _: AnyNodeRef<'a>) {
        self.open.pop();
    }
}
