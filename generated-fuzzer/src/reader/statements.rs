//! Converts ruff's statements into the constructors and fields of CPython's `ast`.
//!
//! The two trees mostly match, so each statement needs only CPython's name for it and for its fields. `x = 1`
//! becomes an `Assign` with a `Name` in `targets` and a `Constant` in `value`.

use ruff_python_ast::{self as ast, ExceptHandler, Stmt};
use ruff_text_size::Ranged;

use super::Converter;

impl Converter<'_> {
    pub(super) fn statements(&mut self, field: &'static str, statements: &[Stmt]) {
        for statement in statements {
            self.node(field, self.statement_kind(statement), statement, |this| {
                this.statement_fields(statement);
            });
        }
    }

    /// The name of CPython's constructor for `statement`.
    fn statement_kind(&self, statement: &Stmt) -> &'static str {
        let either = |is_other, plain, other| if is_other { other } else { plain };
        match statement {
            Stmt::FunctionDef(it) => either(it.is_async, "FunctionDef", "AsyncFunctionDef"),
            Stmt::For(it) => either(it.is_async, "For", "AsyncFor"),
            Stmt::With(it) => either(it.is_async, "With", "AsyncWith"),
            Stmt::Try(it) => either(it.is_star, "Try", "TryStar"),
            // `repair` may have put this `break` in place of a bare `raise`.
            Stmt::Break(it) => either(&self.source[it.range] == "raise", "Break", "Raise"),
            Stmt::ClassDef(_) => "ClassDef",
            Stmt::Return(_) => "Return",
            Stmt::Delete(_) => "Delete",
            Stmt::TypeAlias(_) => "TypeAlias",
            Stmt::Assign(_) => "Assign",
            Stmt::AugAssign(_) => "AugAssign",
            Stmt::AnnAssign(_) => "AnnAssign",
            Stmt::While(_) => "While",
            Stmt::If(_) => "If",
            Stmt::Match(_) => "Match",
            Stmt::Raise(_) => "Raise",
            Stmt::Assert(_) => "Assert",
            Stmt::Import(_) => "Import",
            Stmt::ImportFrom(_) => "ImportFrom",
            Stmt::Global(_) => "Global",
            Stmt::Nonlocal(_) => "Nonlocal",
            Stmt::Expr(_) => "Expr",
            Stmt::Pass(_) => "Pass",
            Stmt::Continue(_) => "Continue",
            Stmt::IpyEscapeCommand(_) => "IpyEscapeCommand",
        }
    }

    fn statement_fields(&mut self, statement: &Stmt) {
        match statement {
            Stmt::FunctionDef(it) => self.function(it),
            Stmt::ClassDef(it) => self.class(it),
            Stmt::Return(it) => self.expressions("value", it.value.as_deref()),
            Stmt::Delete(it) => self.expressions("targets", &it.targets),
            Stmt::TypeAlias(it) => {
                self.expression("name", &it.name);
                self.type_parameters(it.type_params.as_deref());
                self.expression("value", &it.value);
            }
            Stmt::Assign(it) => {
                self.expressions("targets", &it.targets);
                self.expression("value", &it.value);
            }
            Stmt::AugAssign(it) => {
                self.expression("target", &it.target);
                self.operator(it.op, it);
                self.expression("value", &it.value);
            }
            Stmt::AnnAssign(it) => {
                self.expression("target", &it.target);
                self.expression("annotation", &it.annotation);
                self.expressions("value", it.value.as_deref());
                self.flag("simple", it.simple, it);
            }
            Stmt::For(it) => {
                self.expression("target", &it.target);
                self.expression("iter", &it.iter);
                self.statements("body", &it.body);
                self.statements("orelse", &it.orelse);
            }
            Stmt::While(it) => {
                self.expression("test", &it.test);
                self.statements("body", &it.body);
                self.statements("orelse", &it.orelse);
            }
            Stmt::If(it) => self.if_statement(it),
            Stmt::With(it) => self.with_statement(it),
            Stmt::Match(it) => self.match_statement(it),
            Stmt::Raise(it) => {
                self.expressions("exc", it.exc.as_deref());
                self.expressions("cause", it.cause.as_deref());
            }
            Stmt::Try(it) => self.try_statement(it),
            Stmt::Assert(it) => {
                self.expression("test", &it.test);
                self.expressions("msg", it.msg.as_deref());
            }
            Stmt::Import(it) => self.imported(&it.names, it.is_lazy, it),
            Stmt::ImportFrom(it) => {
                self.identifiers("module", &it.module);
                self.imported(&it.names, it.is_lazy, it);
                self.word("level", &it.level.to_string(), it);
            }
            Stmt::Global(ast::StmtGlobal { names, .. }) | Stmt::Nonlocal(ast::StmtNonlocal { names, .. }) => {
                self.identifiers("names", names);
            }
            Stmt::Expr(it) => self.expression("value", &it.value),
            Stmt::Pass(_) | Stmt::Break(_) | Stmt::Continue(_) | Stmt::IpyEscapeCommand(_) => {}
        }
    }

    /// Ruff lists the `elif` clauses, where CPython nests each as an `If` in the `orelse` of the one before.
    fn if_statement(&mut self, statement: &ast::StmtIf) {
        self.expression("test", &statement.test);
        self.statements("body", &statement.body);
        let mut nested = 0;
        for clause in &statement.elif_else_clauses {
            if let Some(test) = &clause.test {
                self.terms.open("orelse", "If", clause.start().into());
                nested += 1;
                self.expression("test", test);
            }
            self.statements(if clause.test.is_some() { "body" } else { "orelse" }, &clause.body);
        }
        // The hidden field keeps the grammar from writing `elif` for an `if` that is alone in an `else`.
        if let Some(last) = statement.elif_else_clauses.last().filter(|last| last.test.is_none())
            && let [Stmt::If(_)] = last.body[..]
        {
            self.word("_else", "True", last);
        }
        (0..nested).for_each(|_| self.terms.close());
    }

    fn with_statement(&mut self, statement: &ast::StmtWith) {
        for item in &statement.items {
            self.node("items", "withitem", item, |this| {
                this.expression("context_expr", &item.context_expr);
                this.expressions("optional_vars", item.optional_vars.as_deref());
            });
        }
        self.statements("body", &statement.body);
    }

    fn try_statement(&mut self, statement: &ast::StmtTry) {
        self.statements("body", &statement.body);
        for ExceptHandler::ExceptHandler(handler) in &statement.handlers {
            self.node("handlers", "ExceptHandler", handler, |this| {
                this.expressions("type", handler.type_.as_deref());
                this.identifiers("name", &handler.name);
                this.statements("body", &handler.body);
            });
        }
        self.statements("orelse", &statement.orelse);
        self.statements("finalbody", &statement.finalbody);
    }

    fn imported(&mut self, aliases: &[ast::Alias], is_lazy: bool, place: impl Ranged) {
        if is_lazy {
            self.flag("is_lazy", true, place);
        }
        for alias in aliases {
            self.node("names", "alias", alias, |this| {
                this.identifiers("name", [&alias.name]);
                this.identifiers("asname", &alias.asname);
            });
        }
    }
}
