//! Converts ruff's function and class definitions, their parameters, and the arguments of calls into the
//! constructors of CPython's `ast`. For `def f(a, b=1)`, the `arguments` node gets `a` and `b` in `args`, and `1` in
//! `defaults`.

use ruff_python_ast::{self as ast, TypeParam};
use ruff_text_size::TextRange;

use super::Converter;

impl Converter<'_> {
    pub(super) fn function(&mut self, function: &ast::StmtFunctionDef) {
        self.identifiers("name", [&function.name]);
        self.parameters(Some(&function.parameters), function.range);
        self.statements("body", &function.body);
        self.decorators(&function.decorator_list);
        self.expressions("returns", function.returns.as_deref());
        self.type_parameters(function.type_params.as_deref());
    }

    pub(super) fn class(&mut self, class: &ast::StmtClassDef) {
        self.identifiers("name", [&class.name]);
        if let Some(arguments) = &class.arguments {
            self.arguments("bases", arguments);
        }
        self.statements("body", &class.body);
        self.decorators(&class.decorator_list);
        self.type_parameters(class.type_params.as_deref());
    }

    fn decorators(&mut self, decorators: &[ast::Decorator]) {
        self.expressions("decorator_list", decorators.iter().map(|decorator| &decorator.expression));
    }

    /// Adds the positional arguments to `positional_field`, and the others to `keywords`.
    pub(super) fn arguments(&mut self, positional_field: &'static str, arguments: &ast::Arguments) {
        self.expressions(positional_field, &arguments.args);
        for keyword in &arguments.keywords {
            self.node("keywords", "keyword", keyword, |this| {
                this.identifiers("arg", &keyword.arg);
                this.expression("value", &keyword.value);
            });
        }
    }

    /// Adds the `arguments` node. Ruff keeps each default with its parameter, where CPython lists the defaults
    /// apart. A lambda can have no `parameters`, and then the empty node takes its place from `owner`.
    pub(super) fn parameters(&mut self, parameters: Option<&ast::Parameters>, owner: TextRange) {
        let Some(all) = parameters else { return self.bare_node("args", "arguments", owner) };
        self.node("args", "arguments", all, |this| {
            all.posonlyargs.iter().for_each(|each| this.parameter("posonlyargs", &each.parameter));
            all.args.iter().for_each(|each| this.parameter("args", &each.parameter));
            all.kwonlyargs.iter().for_each(|each| this.parameter("kwonlyargs", &each.parameter));
            all.vararg.iter().for_each(|each| this.parameter("vararg", each));
            all.kwarg.iter().for_each(|each| this.parameter("kwarg", each));
            for each in &all.kwonlyargs {
                this.expression_or_none("kw_defaults", each.default(), each.range);
            }
            let positional = all.posonlyargs.iter().chain(&all.args);
            this.expressions("defaults", positional.filter_map(|each| each.default()));
        });
    }

    fn parameter(&mut self, field: &'static str, parameter: &ast::Parameter) {
        self.node(field, "arg", parameter, |this| {
            this.identifiers("arg", [&parameter.name]);
            this.expressions("annotation", parameter.annotation());
        });
    }

    pub(super) fn type_parameters(&mut self, parameters: Option<&ast::TypeParams>) {
        for parameter in parameters.iter().flat_map(|all| &all.type_params) {
            let (kind, bound) = match parameter {
                TypeParam::TypeVar(it) => ("TypeVar", it.bound.as_deref()),
                TypeParam::TypeVarTuple(_) => ("TypeVarTuple", None),
                TypeParam::ParamSpec(_) => ("ParamSpec", None),
            };
            self.node("type_params", kind, parameter, |this| {
                this.identifiers("name", [parameter.name()]);
                this.expressions("bound", bound);
                this.expressions("default_value", parameter.default());
            });
        }
    }
}
