//! The part of the resolver that handles references to nodes: rules, variables and paths.
//!
//! A *free rule* is a `<rule>` that no quantifier binds. Each free rule and each step of a path gets an *implicit*
//! variable, which all its uses share. Once the body of the enclosing quantifier (or the whole constraint) has been
//! read, [`Resolver::close_paths`] adds quantifiers for those variables:
//!
//! ```text
//! str.len(<pair>.<key>) = 3 and <name> = "x"
//!
//! (forall p: pair. forall k: first key of p. str.len(k) = 3) and (forall n: name. n = "x")
//! ```
//!
//! A `forall` over no nodes is true. So each implicit one is put around only the parts that use it, and a step that the
//! grammar makes impossible is an error. That check walks the grammar's *forms*, which are its expressions as the
//! parsers see them. A *sort* is the set of nodes that `<name>` stands for.

use grammar_dsl::plan::{Form, FormId, Graph, TagId, leaf_form, one_of_form};
use rustc_hash::FxHashMap;

use super::lex::{Class, Token};
use super::parse::{Shape, Step, Syntax};
use super::terms::ordinal;
use super::{Read, Resolver, error};
use crate::constraint::formula::{Formula, FormulaId, Kind, Quantifier, Reach, Sort, Var};

/// The most implicit variables that can wait at once. Each becomes a nested quantifier, and evaluation recurses over
/// those.
const MAX_IMPLICIT: usize = 100;

/// The variable for a free rule or a step of a path. The first four fields go into its quantifier.
#[derive(Clone, Copy)]
pub struct Implicit {
    var: Var,
    sort: Sort,
    scope: Var,
    reach: Reach,
    /// The explicit variable that the path starts from. For a free rule, this is the root.
    base: Var,
    /// Whether only `.` steps lead here from `base`.
    is_direct: bool,
}

impl<'a> Resolver<'a> {
    /// Whether the grammar has a rule or a constructor of this name.
    pub fn is_sort(&self, name: &str) -> bool {
        self.sort_names().any(|known| known == name)
    }

    fn sort_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let rules = self.plan.written_rules().iter().map(|rule| rule.name.as_str());
        rules.chain(self.plan.nodes.iter().map(|kind| kind.name.as_str()))
    }

    /// Looks up the sort with this name. The error points at `at`, and suggests a similar name.
    pub fn sort(&mut self, name: &str, at: usize) -> Read<Sort> {
        if self.is_sort(name) {
            return Ok(self.constraints.sort(self.plan, name));
        }
        let longer =
            || self.sort_names().filter(|known| known.starts_with(name)).min_by_key(|known| known.len());
        let help = match grammar_dsl::closest(name, self.sort_names()).or_else(longer) {
            Some(closest) => format!("did you mean `<{closest}>`?"),
            None if self.plan.written_rules().len() <= 12 => {
                format!("it has <{}>", self.sort_names().collect::<Vec<_>>().join(">, <"))
            }
            None => String::new(),
        };
        error(at, format!("the grammar has no rule `<{name}>`"), help)
    }

    /// Resolves a rule that is the argument of a predicate. ISLa writes it as `"<name>"`, and the quotes are optional
    /// here.
    pub fn quoted_sort(&mut self, syntax: &Syntax) -> Read<Sort> {
        let token = match &syntax.shape {
            Shape::Literal(token) if token.class == Class::String => token,
            Shape::Path(token, steps) if token.class == Class::Rule && steps.is_empty() => token,
            _ => return error(syntax.range.start, "expected a rule", r#"write it as `"<name>"`"#),
        };
        let name = token.inner();
        self.sort(name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name), token.at)
    }

    /// Resolves a variable, a rule or a path, and records that the current atom uses the resulting variable.
    pub fn node(&mut self, syntax: &Syntax) -> Read<Var> {
        let Shape::Path(base, steps) = &syntax.shape else {
            return error(syntax.range.start, "expected a node", "that is a variable, a rule or a path");
        };
        let mut var = match self.bound.iter().rfind(|(name, _)| *name == base.text) {
            Some(&(_, var)) => var,
            None if base.class == Class::Rule => {
                let sort = self.sort(base.inner(), base.at)?;
                self.implicit(sort, Var::ROOT, Reach::Within, base.at)?
            }
            None => return self.unbound(*base),
        };
        for step in steps {
            var = self.step(var, step)?;
        }
        self.used.extend((!self.used.contains(&var)).then_some(var));
        Ok(var)
    }

    /// The error for a variable that is not in scope.
    fn unbound<T>(&self, name: Token) -> Read<T> {
        let help = match grammar_dsl::closest(name.text, self.bound.iter().map(|&(name, _)| name)) {
            _ if self.is_sort(name.text) => format!("the rule is written `<{}>`", name.text),
            Some(closest) => format!("did you mean `{closest}`?"),
            None => "a string stands in double quotes, and a variable inside its `forall` or `exists`".into(),
        };
        error(name.at, format!("there is no variable `{}` here", name.text), help)
    }

    /// Returns the variable for one `.<rule>` or `..<rule>` step from `from`. A step that no tree has would make its
    /// constraint always hold, so it is an error.
    fn step(&mut self, from: Var, step: &Step) -> Read<Var> {
        let sort = self.sort(step.rule.inner(), step.rule.at)?;
        let skipped = step.index.map(ordinal).transpose()?;
        if step.descends && skipped.is_some() {
            let help = "`nth` picks one of the nodes inside another";
            return error(step.rule.end(), "`..` takes no position", help);
        }
        if let Some(parent) = self.constraints.variables[from.0] {
            let (outer, inner) = (format!("<{}>", self.constraints.sorts[parent.0]), step.rule.text);
            let most = if step.descends { usize::MAX } else { self.most_children(parent, sort) };
            if !self.can_contain(parent, sort) {
                return error(step.rule.at, format!("`{outer}` never contains `{inner}`"), "");
            } else if most == 0 {
                let help = format!("`{outer}..{inner}` means each one inside it");
                return error(step.rule.at, format!("`{inner}` is never a direct child of `{outer}`"), help);
            } else if skipped >= Some(most) {
                return error(step.rule.end(), format!("`{outer}` has at most {most} of `{inner}`"), "");
            }
        }
        let reach = if step.descends { Reach::Within } else { Reach::Child(skipped.unwrap_or(0)) };
        self.implicit(sort, from, reach, step.rule.at)
    }

    /// The forms that parse the nodes of the sort.
    fn forms(&self, sort: Sort) -> impl Iterator<Item = FormId> {
        let tags =
            (0..self.plan.tags.len() as u32).map(TagId).filter(move |&tag| self.constraints.is(tag, sort));
        tags.map(|tag| self.plan.parsing.sites.of(tag).form)
    }

    /// Whether the grammar lets a node of sort `outer` be, or contain, a node of sort `inner`.
    pub fn can_contain(&self, outer: Sort, inner: Sort) -> bool {
        let parsing = &self.plan.parsing;
        let reached = parsing.use_counts(self.forms(outer), |form| parsing.children(form).to_vec());
        self.forms(inner).any(|form| reached[form.index()] > 0)
    }

    /// The most direct children of sort `child` that a node of sort `parent` can have.
    fn most_children(&self, parent: Sort, child: Sort) -> usize {
        let mut known = FxHashMap::default();
        let bodies = self.forms(parent).map(|form| self.plan.parsing.children(form)[0]);
        bodies.map(|body| self.most_in(body, child, &mut known)).max().unwrap_or(0)
    }

    /// The most nodes of the sort that `form` can match, without looking inside other rules. `known` caches the
    /// results.
    fn most_in(&self, form: FormId, sort: Sort, known: &mut FxHashMap<FormId, usize>) -> usize {
        if let Some(&most) = known.get(&form) {
            return most;
        }
        let inside = self.plan.parsing.children(form).iter().map(|&part| self.most_in(part, sort, known));
        let most = match &self.plan.parsing[form] {
            Form::Node { tag, .. } if self.plan[*tag].rule.is_some() => {
                self.constraints.is(*tag, sort).into()
            }
            Form::Sequence(_) => inside.fold(0, usize::saturating_add),
            Form::Repeat(rounds) => inside.sum::<usize>().saturating_mul(rounds.max as usize),
            leaf_form!() | one_of_form!() | Form::Node { .. } | Form::Effect { .. } => {
                inside.max().unwrap_or(0)
            }
        };
        known.insert(form, most);
        most
    }

    /// Returns the implicit variable with this sort, scope and reach, and creates it on first use.
    fn implicit(&mut self, sort: Sort, scope: Var, reach: Reach, at: usize) -> Read<Var> {
        let is_same = |each: &&Implicit| (each.sort, each.scope, each.reach) == (sort, scope, reach);
        if let Some(known) = self.implicit.iter().find(is_same) {
            return Ok(known.var);
        } else if self.implicit.len() == MAX_IMPLICIT {
            let help = format!("the limit is {MAX_IMPLICIT}");
            return error(at, "there are too many paths and free rules", help);
        }
        let previous = self.implicit.iter().find(|each| each.var == scope);
        let (base, was_direct) =
            previous.map_or((scope, true), |previous| (previous.base, previous.is_direct));
        let (var, is_direct) = (self.constraints.variable(sort), was_direct && reach != Reach::Within);
        self.implicit.push(Implicit { var, sort, scope, reach, base, is_direct });
        Ok(var)
    }

    /// Wraps `body` in quantifiers for all paths that start from one of `bases`.
    ///
    /// `is_universal` is the kind of the quantifier that binds `bases`. As in ISLa, a path of `.` steps gets the same
    /// kind, while a `..` and the steps after it are always universal.
    pub fn close_paths(&mut self, mut body: FormulaId, bases: &[Var], is_universal: bool) -> FormulaId {
        let mut paths: Vec<_> = self.implicit.extract_if(.., |each| bases.contains(&each.base)).collect();
        // The last path becomes the innermost quantifier, so this puts the universal ones inside the existential ones.
        paths.sort_by_key(|each| !each.is_direct && !is_universal);
        for Implicit { var, sort, scope, reach, is_direct, .. } in paths.into_iter().rev() {
            let is_universal = is_universal || !is_direct;
            let quantifier = Quantifier { is_universal, var, sort, scope, reach, pattern: None, body };
            body = if is_universal {
                self.push_in(quantifier, &[var])
            } else {
                self.constraints.add(Kind::Quantified(quantifier), self.constraints[body].origin)
            };
        }
        body
    }

    /// Adds the quantifier, but moves it inwards so that it surrounds only the parts of its body that use `vars`. The
    /// other parts must hold even if the quantifier has no nodes to range over.
    pub fn push_in(&mut self, quantifier: Quantifier, vars: &[Var]) -> FormulaId {
        let Formula { kind, origin } = self.constraints[quantifier.body].clone();
        let around = |body| Quantifier { body, ..quantifier.clone() };
        let kind = match kind {
            _ if !self.uses(quantifier.body, vars) => return quantifier.body,
            // A chain such as `(< a b c)` is one condition, which is skipped as a whole if one of its nodes is missing.
            _ if self.chains.contains(&quantifier.body) => Kind::Quantified(quantifier),
            Kind::Not(inner) => {
                let dual = Quantifier { is_universal: !quantifier.is_universal, ..around(inner) };
                Kind::Not(self.push_in(dual, vars))
            }
            Kind::Junction { needs_all, parts }
                if needs_all == quantifier.is_universal
                    || parts.iter().filter(|&&part| self.uses(part, vars)).count() == 1 =>
            {
                let parts = parts.into_iter().map(|part| self.push_in(around(part), vars)).collect();
                Kind::Junction { needs_all, parts }
            }
            Kind::Quantified(inner)
                if inner.is_universal == quantifier.is_universal && !vars.contains(&inner.scope) =>
            {
                Kind::Quantified(Quantifier { body: self.push_in(around(inner.body), vars), ..inner })
            }
            _ => Kind::Quantified(quantifier),
        };
        self.constraints.add(kind, origin)
    }

    /// Whether the formula mentions any of `vars`.
    fn uses(&self, formula: FormulaId, vars: &[Var]) -> bool {
        match &self.constraints[formula].kind {
            Kind::Atom(_, used) => used.iter().any(|var| vars.contains(var)),
            Kind::Not(inner) => self.uses(*inner, vars),
            Kind::Junction { parts, .. } => parts.iter().any(|&part| self.uses(part, vars)),
            Kind::Iff(one, other) => self.uses(*one, vars) || self.uses(*other, vars),
            Kind::Quantified(inner) => vars.contains(&inner.scope) || self.uses(inner.body, vars),
        }
    }
}
