//! What the three `ruff_*` targets do with their input: they run ruff's parser on it.

use std::sync::LazyLock;

use ruff_python_ast::visitor::{Visitor, walk_expr};
use ruff_python_ast::{Expr, OperatorPrecedence, PySourceType};

/// Ruff has no limit on nesting, so a much longer input could overflow the stack.
const MAX_LEN: usize = 4096;

/// If the environment variable `PLANT_BUG` is set, the targets have a bug for the fuzzer to find.
static HAS_PLANTED_BUG: LazyLock<bool> = LazyLock::new(|| std::env::var_os("PLANT_BUG").is_some());

/// Parses `source`, and ignores its syntax errors. Input that is not UTF-8, or is too long, is skipped.
///
/// # Panics
/// If ruff does, or at the planted bug.
pub fn parse(source: &[u8]) {
    let Some(source) = str::from_utf8(source).ok().filter(|source| source.len() <= MAX_LEN) else { return };
    let parsed = ruff_python_parser::parse_unchecked_source(source, PySourceType::Python);
    if *HAS_PLANTED_BUG && parsed.has_valid_syntax() {
        DistributiveLaw.visit_body(parsed.suite());
    }
}

/// The planted bug, after The Fuzzing Book's chapter "Testing Compilers". It panics if a sum is an operand of a
/// product, as in `a * (b + c)`. Any operators with the precedence of `*` and of `+` count.
struct DistributiveLaw;

impl Visitor<'_> for DistributiveLaw {
    fn visit_expr(&mut self, expr: &Expr) {
        let has_level = |expr: &Expr, level| expr.is_bin_op_expr() && expr.precedence() == level;
        if let Expr::BinOp(product) = expr
            && has_level(expr, OperatorPrecedence::MulDivRemain)
        {
            let has_sum = [&product.left, &product.right]
                .iter()
                .any(|side| has_level(side, OperatorPrecedence::AddSub));
            assert!(!has_sum, "the planted bug");
        }
        walk_expr(self, expr);
    }
}
