//! Finds the uses of brackets that ruff accepts and CPython refuses.
//!
//! An edit can leave a source's spare brackets around something that may not have any. `(b)[0] = 1` must not become
//! `((b) := 1)`, though ruff reads that as `(b := 1)`.

use ruff_python_ast::token::{TokenKind, Tokens};
use ruff_python_ast::visitor::{Visitor, walk_expr, walk_pattern, walk_stmt};
use ruff_python_ast::{Expr, ModModule, Pattern, Stmt, StmtAnnAssign};
use ruff_python_parser::Parsed;
use ruff_text_size::{Ranged, TextRange};

/// Whether `parsed` has brackets where CPython allows none, or lacks some that it needs. This recurses over the tree.
pub fn are_misplaced(parsed: &Parsed<ModModule>) -> bool {
    let mut search = Search { tokens: parsed.tokens(), has_found: false };
    search.visit_body(parsed.suite());
    search.has_found
}

struct Search<'a> {
    tokens: &'a Tokens,
    has_found: bool,
}

impl Search<'_> {
    /// Whether the next token after `node` closes a bracket.
    fn is_closed(&self, node: impl Ranged) -> bool {
        let next = self.tokens.after(node.end()).iter().find(|token| !token.kind().is_trivia());
        next.is_some_and(|token| token.kind() == TokenKind::Rpar)
    }

    /// Whether the last token before `node` opens a bracket.
    fn is_opened(&self, node: impl Ranged) -> bool {
        let last = self.tokens.before(node.start()).iter().rfind(|token| !token.kind().is_trivia());
        last.is_some_and(|token| token.kind() == TokenKind::Lpar)
    }

    fn has_bracket(&self, range: TextRange) -> bool {
        self.tokens
            .in_range(range)
            .iter()
            .any(|token| matches!(token.kind(), TokenKind::Lpar | TokenKind::Rpar))
    }

    /// Whether `value` is a comparison or a Boolean operation without brackets around it. After `*` or `**` in a display,
    /// ruff takes the brackets of its first operand for those, as in `[*(a) or b]`.
    fn is_loose(&self, value: &Expr) -> bool {
        matches!(value, Expr::Compare(_) | Expr::BoolOp(_)) && !self.is_opened(value)
    }

    fn has_loose_star(&self, elements: &[Expr]) -> bool {
        elements.iter().filter_map(Expr::as_starred_expr).any(|it| self.is_loose(&it.value))
    }

    /// Whether the target starts with a smaller target in brackets, as in `(a).b: int`. CPython takes that for the whole
    /// target.
    fn starts_with_other_target(&self, statement: &StmtAnnAssign) -> bool {
        let mut operands =
            std::iter::successors(first_operand(&statement.target), |each| first_operand(each));
        statement.start() == statement.target.start()
            && matches!(
                operands.find(|&each| self.is_closed(each)),
                Some(Expr::Name(_) | Expr::Attribute(_) | Expr::Subscript(_))
            )
    }
}

/// The `a` of `a.b`, `a[b]` or `a(b)`.
fn first_operand(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Attribute(it) => Some(&it.value),
        Expr::Subscript(it) => Some(&it.value),
        Expr::Call(it) => Some(&it.func),
        _ => None,
    }
}

impl Visitor<'_> for Search<'_> {
    fn visit_stmt(&mut self, statement: &Stmt) {
        self.has_found |= statement.as_ann_assign_stmt().is_some_and(|it| self.starts_with_other_target(it));
        walk_stmt(self, statement);
    }

    fn visit_expr(&mut self, expr: &Expr) {
        self.has_found |= match expr {
            Expr::Named(it) => self.is_closed(&*it.target),
            Expr::List(it) => self.has_loose_star(&it.elts),
            Expr::Set(it) => self.has_loose_star(&it.elts),
            Expr::Tuple(it) => self.has_loose_star(&it.elts),
            Expr::Dict(it) => it.iter().any(|item| item.key.is_none() && self.is_loose(&item.value)),
            // Any expression can follow a star among indices.
            Expr::Subscript(it)
                if let Expr::Tuple(indices) = &*it.slice
                    && !indices.parenthesized =>
            {
                return std::iter::once(&*it.value).chain(indices).for_each(|each| self.visit_expr(each));
            }
            _ => false,
        };
        walk_expr(self, expr);
    }

    /// Brackets can stand around a whole pattern, but not around a starred one, or the values, keys and names in it.
    fn visit_pattern(&mut self, pattern: &Pattern) {
        self.has_found |= match pattern {
            Pattern::MatchValue(it) => self.has_bracket(it.value.range()),
            Pattern::MatchMapping(it) => {
                it.keys.iter().any(|key| self.has_bracket(key.range()) || self.is_closed(key))
            }
            Pattern::MatchClass(it) => {
                self.has_bracket(TextRange::new(it.start(), it.arguments.start()))
                    || it.arguments.keywords.iter().any(|each| self.is_closed(&each.attr))
            }
            Pattern::MatchStar(it) => self.is_opened(it) && self.is_closed(it),
            _ => false,
        };
        walk_pattern(self, pattern);
    }
}
