//! Converts ruff's expressions into the constructors and fields of CPython's `ast`.
//!
//! `a + 0x1F` becomes a `BinOp` with a `Name` in `left`, `Add` in `op` and a `Constant` in `right`. A literal is
//! passed on as it is spelt, here as `0x1F`, because ruff's value of it can be lossy.

use ruff_python_ast::{self as ast, BoolOp, CmpOp, Expr, ExprContext, Operator, UnaryOp};
use ruff_text_size::{Ranged, TextRange};

use super::Converter;

impl Converter<'_> {
    pub(super) fn expressions<'e>(
        &mut self,
        field: &'static str,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) {
        expressions.into_iter().for_each(|expression| self.expression(field, expression));
    }

    pub(super) fn expression(&mut self, field: &'static str, expression: &Expr) {
        self.node(field, kind(expression), expression, |this| this.expression_fields(expression));
    }

    /// Adds `expression`, or else the word `None` at the place of `owner`. This is for lists that have gaps.
    pub(super) fn expression_or_none(
        &mut self,
        field: &'static str,
        expression: Option<&Expr>,
        owner: TextRange,
    ) {
        match expression {
            Some(expression) => self.expression(field, expression),
            None => self.word(field, "None", owner),
        }
    }

    fn expression_fields(&mut self, expression: &Expr) {
        match expression {
            Expr::Name(it) => self.name("id", &it.id, it.range),
            Expr::Attribute(it) => {
                self.expression("value", &it.value);
                self.identifiers("attr", [&it.attr]);
            }
            Expr::Call(it) => {
                self.expression("func", &it.func);
                self.arguments("args", &it.arguments);
            }
            Expr::Subscript(it) => {
                self.expression("value", &it.value);
                self.expression("slice", &it.slice);
            }
            Expr::Slice(it) => {
                self.expressions("lower", it.lower.as_deref());
                self.expressions("upper", it.upper.as_deref());
                self.expressions("step", it.step.as_deref());
            }
            Expr::Named(it) => {
                self.expression("target", &it.target);
                self.expression("value", &it.value);
            }
            Expr::Lambda(it) => {
                self.parameters(it.parameters.as_deref(), it.range);
                self.expression("body", &it.body);
            }
            Expr::If(it) => {
                self.expression("test", &it.test);
                self.expression("body", &it.body);
                self.expression("orelse", &it.orelse);
            }
            Expr::Await(ast::ExprAwait { value, .. })
            | Expr::YieldFrom(ast::ExprYieldFrom { value, .. })
            | Expr::Starred(ast::ExprStarred { value, .. }) => self.expression("value", value),
            Expr::Yield(it) => self.expressions("value", it.value.as_deref()),
            Expr::FString(it) => self.f_string(it),
            Expr::TString(it) => self.t_string(it),
            Expr::StringLiteral(it) => self.literal(it.value.iter().map(Ranged::range), it.range),
            Expr::BytesLiteral(it) => self.literal(it.value.iter().map(Ranged::range), it.range),
            Expr::NumberLiteral(_)
            | Expr::BooleanLiteral(_)
            | Expr::NoneLiteral(_)
            | Expr::EllipsisLiteral(_) => {
                self.word("value", &self.source[expression.range()], expression);
            }
            _ => {
                self.operation_fields(expression);
                self.collection_fields(expression);
            }
        }
        match context(expression) {
            Some(ExprContext::Store) => self.bare_node("ctx", "Store", expression),
            Some(ExprContext::Del) => self.bare_node("ctx", "Del", expression),
            Some(_) => self.bare_node("ctx", "Load", expression),
            None => {}
        }
    }

    /// Adds the fields of an operator's expression, and does nothing for any other.
    fn operation_fields(&mut self, expression: &Expr) {
        match expression {
            Expr::BoolOp(it) => {
                self.bare_node("op", if it.op == BoolOp::And { "And" } else { "Or" }, it);
                self.expressions("values", &it.values);
            }
            Expr::BinOp(it) => {
                self.expression("left", &it.left);
                self.operator(it.op, it);
                self.expression("right", &it.right);
            }
            Expr::UnaryOp(it) => {
                // `repair` may have put a `-` in place of a pattern's `+`.
                let operator = if self.source[it.range].starts_with('+') { UnaryOp::UAdd } else { it.op };
                self.bare_node("op", unary_operator(operator), it);
                self.expression("operand", &it.operand);
            }
            Expr::Compare(it) => {
                self.expression("left", &it.left);
                it.ops.iter().for_each(|&operator| self.bare_node("ops", comparison(operator), it));
                self.expressions("comparators", &it.comparators);
            }
            _ => {}
        }
    }

    /// Adds the fields of a collection or a comprehension, and does nothing for any other expression.
    fn collection_fields(&mut self, expression: &Expr) {
        match expression {
            Expr::List(ast::ExprList { elts, .. })
            | Expr::Tuple(ast::ExprTuple { elts, .. })
            | Expr::Set(ast::ExprSet { elts, .. }) => self.expressions("elts", elts),
            Expr::Dict(it) => {
                it.items
                    .iter()
                    .for_each(|item| self.expression_or_none("keys", item.key.as_ref(), item.range()));
                self.expressions("values", it.iter_values());
            }
            Expr::ListComp(ast::ExprListComp { elt, generators, .. })
            | Expr::SetComp(ast::ExprSetComp { elt, generators, .. })
            | Expr::Generator(ast::ExprGenerator { elt, generators, .. }) => {
                self.expression("elt", elt);
                self.generators(generators);
            }
            Expr::DictComp(it) => {
                // For `{**a for a in b}`, ruff has `a` as the value, and CPython as the key.
                self.expression("key", it.key.as_deref().unwrap_or(&it.value));
                self.expressions("value", it.key.is_some().then_some(&*it.value));
                self.generators(&it.generators);
            }
            _ => {}
        }
    }

    fn generators(&mut self, generators: &[ast::Comprehension]) {
        for generator in generators {
            self.node("generators", "comprehension", generator, |this| {
                this.expression("target", &generator.target);
                this.expression("iter", &generator.iter);
                this.expressions("ifs", &generator.ifs);
                this.flag("is_async", generator.is_async, generator);
            });
        }
    }

    /// Adds the fields of a string or bytes literal, which can be several `pieces` side by side. CPython records the
    /// prefix `u` in the field `kind`.
    fn literal(&mut self, pieces: impl Iterator<Item = TextRange>, whole: TextRange) {
        let spelling = self.joined(pieces, whole);
        let unmarked = spelling.strip_prefix('u');
        self.word("value", unmarked.unwrap_or(&spelling), whole);
        if unmarked.is_some() {
            self.terms.string("kind", b"u", whole.start().into());
        }
    }

    pub(super) fn operator(&mut self, operator: Operator, place: impl Ranged) {
        let kind = match operator {
            Operator::Add => "Add",
            Operator::Sub => "Sub",
            Operator::Mult => "Mult",
            Operator::MatMult => "MatMult",
            Operator::Div => "Div",
            Operator::Mod => "Mod",
            Operator::Pow => "Pow",
            Operator::LShift => "LShift",
            Operator::RShift => "RShift",
            Operator::BitOr => "BitOr",
            Operator::BitXor => "BitXor",
            Operator::BitAnd => "BitAnd",
            Operator::FloorDiv => "FloorDiv",
        };
        self.bare_node("op", kind, place);
    }
}

/// The name of CPython's constructor for `expression`.
fn kind(expression: &Expr) -> &'static str {
    match expression {
        Expr::BoolOp(_) => "BoolOp",
        Expr::Named(_) => "NamedExpr",
        Expr::BinOp(_) => "BinOp",
        Expr::UnaryOp(_) => "UnaryOp",
        Expr::Lambda(_) => "Lambda",
        Expr::If(_) => "IfExp",
        Expr::Dict(_) => "Dict",
        Expr::Set(_) => "Set",
        Expr::ListComp(_) => "ListComp",
        Expr::SetComp(_) => "SetComp",
        Expr::DictComp(_) => "DictComp",
        Expr::Generator(_) => "GeneratorExp",
        Expr::Await(_) => "Await",
        Expr::Yield(_) => "Yield",
        Expr::YieldFrom(_) => "YieldFrom",
        Expr::Compare(_) => "Compare",
        Expr::Call(_) => "Call",
        Expr::FString(_) => "JoinedStr",
        Expr::TString(_) => "TemplateStr",
        Expr::StringLiteral(_)
        | Expr::BytesLiteral(_)
        | Expr::NumberLiteral(_)
        | Expr::BooleanLiteral(_)
        | Expr::NoneLiteral(_)
        | Expr::EllipsisLiteral(_) => "Constant",
        Expr::Attribute(_) => "Attribute",
        Expr::Subscript(_) => "Subscript",
        Expr::Starred(_) => "Starred",
        Expr::Name(_) => "Name",
        Expr::List(_) => "List",
        Expr::Tuple(_) => "Tuple",
        Expr::Slice(_) => "Slice",
        Expr::IpyEscapeCommand(_) => "IpyEscapeCommand",
    }
}

/// Whether `expression` is loaded, stored or deleted. Gives `None` if its constructor has no field `ctx`.
fn context(expression: &Expr) -> Option<ExprContext> {
    match expression {
        Expr::Name(ast::ExprName { ctx, .. })
        | Expr::Attribute(ast::ExprAttribute { ctx, .. })
        | Expr::Subscript(ast::ExprSubscript { ctx, .. })
        | Expr::Starred(ast::ExprStarred { ctx, .. })
        | Expr::List(ast::ExprList { ctx, .. })
        | Expr::Tuple(ast::ExprTuple { ctx, .. }) => Some(*ctx),
        _ => None,
    }
}

fn unary_operator(operator: UnaryOp) -> &'static str {
    match operator {
        UnaryOp::Invert => "Invert",
        UnaryOp::Not => "Not",
        UnaryOp::UAdd => "UAdd",
        UnaryOp::USub => "USub",
    }
}

fn comparison(operator: CmpOp) -> &'static str {
    match operator {
        CmpOp::Eq => "Eq",
        CmpOp::NotEq => "NotEq",
        CmpOp::Lt => "Lt",
        CmpOp::LtE => "LtE",
        CmpOp::Gt => "Gt",
        CmpOp::GtE => "GtE",
        CmpOp::Is => "Is",
        CmpOp::IsNot => "IsNot",
        CmpOp::In => "In",
        CmpOp::NotIn => "NotIn",
    }
}
