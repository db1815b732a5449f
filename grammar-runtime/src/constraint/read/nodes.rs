//! Resolves rules, variables and paths, and gives a quantifier to those that were written without.

use grammar_dsl::plan::{Form, FormId, Graph, TagId, leaf_form, one_of_form};
use rustc_hash::FxHashMap;

use super::lex::{Class, Token};
use super::parse::{Shape, Step, Syntax};
use super::terms::ordinal;
use super::{Read, Resolver, error};
use crate::constraint::formula::{Formula, FormulaId, Kind, Quantifier, Reach, Sort, Var};

/// Each becomes a quantifier around the others, and evaluation recurses over those.
const MAX_IMPLICIT: usize = 100;

/// A free rule, or a step of a path.
#[derive(Clone, Copy)]
pub struct Implicit {
    var: Var,
    sort: Sort,
    scope: Var,
    reach: Reach,
    /// The named variable that its path starts from, and whether only `.` leads here from it.
    base: Var,
    is_direct: bool,
}

impl<'a> Resolver<'a> {
    pub fn is_sort(&self, name: &str) -> bool {
        self.sort_names().any(|known| known == name)
    }

    fn sort_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let rules = self.plan.rules.iter().map(|rule| rule.name.as_str());
        rules.chain(self.plan.nodes.iter().map(|kind| kind.name.as_str()))
    }

    pub fn sort(&mut self, name: &str, at: usize) -> Read<Sort> {
        if self.is_sort(name) {
            return Ok(self.constraints.sort(self.plan, name));
        }
        let longer =
            || self.sort_names().filter(|known| known.starts_with(name)).min_by_key(|known| known.len());
        let help = match grammar_dsl::closest(name, self.sort_names()).or_else(longer) {
            Some(closest) => format!("did you mean `<{closest}>`?"),
            None if self.plan.rules.len() <= 12 => {
                format!("it has <{}>", self.sort_names().collect::<Vec<_>>().join(">, <"))
            }
            None => String::new(),
        };
        error(at, format!("the grammar has no rule `<{name}>`"), help)
    }

    /// A rule as the argument of a predicate, which ISLa puts in quotes.
    pub fn quoted_sort(&mut self, syntax: &Syntax) -> Read<Sort> {
        let token = match &syntax.shape {
            Shape::Literal(token) if token.class == Class::String => token,
            Shape::Path(token, steps) if token.class == Class::Rule && steps.is_empty() => token,
            _ => return error(syntax.range.start, "expected a rule", r#"write it as `"<name>"`"#),
        };
        let name = token.inner();
        self.sort(name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name), token.at)
    }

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

    fn unbound<T>(&self, name: Token) -> Read<T> {
        let help = match grammar_dsl::closest(name.text, self.bound.iter().map(|&(name, _)| name)) {
            _ if self.is_sort(name.text) => format!("the rule is written `<{}>`", name.text),
            Some(closest) => format!("did you mean `{closest}`?"),
            None => "a string stands in double quotes, and a variable inside its `forall` or `exists`".into(),
        };
        error(name.at, format!("there is no variable `{}` here", name.text), help)
    }

    /// A step that no tree has would make its constraint hold always, so it is an error.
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

    fn forms(&self, sort: Sort) -> impl Iterator<Item = FormId> {
        let tags =
            (0..self.plan.tags.len() as u32).map(TagId).filter(move |&tag| self.constraints.is(tag, sort));
        tags.map(|tag| self.plan.parsing.sites.of(tag).form)
    }

    pub fn can_contain(&self, outer: Sort, inner: Sort) -> bool {
        let parsing = &self.plan.parsing;
        let reached = parsing.use_counts(self.forms(outer), |form| parsing.children(form).to_vec());
        self.forms(inner).any(|form| reached[form.index()] > 0)
    }

    fn most_children(&self, parent: Sort, child: Sort) -> usize {
        let mut known = FxHashMap::default();
        let bodies = self.forms(parent).map(|form| self.plan.parsing.children(form)[0]);
        bodies.map(|body| self.most_in(body, child, &mut known)).max().unwrap_or(0)
    }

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

    /// Quantifies the paths from `bases`. As in ISLa, `.` is of the kind of its variable, and `..` is universal.
    pub fn close_paths(&mut self, mut body: FormulaId, bases: &[Var], is_universal: bool) -> FormulaId {
        let mut paths: Vec<_> = self.implicit.extract_if(.., |each| bases.contains(&each.base)).collect();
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

    /// Puts the quantifier around only those parts of its body that use `vars`. The others must hold
    /// even where it has nothing to range over.
    pub fn push_in(&mut self, quantifier: Quantifier, vars: &[Var]) -> FormulaId {
        let Formula { kind, origin } = self.constraints[quantifier.body].clone();
        let around = |body| Quantifier { body, ..quantifier.clone() };
        let kind = match kind {
            _ if !self.uses(quantifier.body, vars) => return quantifier.body,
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
