//! Resolves the `@node` declarations, which are the constructors of the AST view, and the value that each rule gives to
//! that view.
//!
//! A rule builds the constructor that has its name, or that follows its `->`. A converter after `->` makes a value of
//! the rule's text. Any other rule passes on the values of its children.

use std::collections::{BTreeMap, BTreeSet};

use super::flags::Flags;
use crate::diagnostic::{Diagnostic, Report};
use crate::plan::{Constant, Converter, Field, NodeKind, Value};
use crate::syntax::{self, Declaration, Name, Rule};

/// The converters that can follow `->`, by name.
const CONVERTERS: [(&str, Converter); 5] = [
    ("string", Converter::String),
    ("escaped", Converter::Escaped),
    ("verbatim", Converter::Verbatim),
    ("length", Converter::Length),
    ("line", Converter::Line),
];

/// The declared constructors.
pub struct Nodes<'a> {
    declared: Vec<&'a syntax::Node>,
    /// The index in `declared` of each name. An extension's declaration replaces that of its base.
    positions: BTreeMap<&'a str, usize>,
    /// The names of all fields, which are the valid labels.
    labels: BTreeSet<&'a str>,
}

impl<'a> Nodes<'a> {
    pub fn declare(declarations: &'a [Declaration], report: &mut Report) -> Self {
        let mut nodes = Self { declared: Vec::new(), positions: BTreeMap::new(), labels: BTreeSet::new() };
        for declaration in declarations {
            let Declaration::Node(node) = declaration else { continue };
            nodes.labels.extend(node.fields.iter().map(|field| field.name.text.as_str()));
            let old = nodes.positions.insert(&node.name.text, nodes.declared.len());
            if let Some(old) = old.map(|old| nodes.declared[old].name.span)
                && old.source == node.name.span.source
            {
                let message = format!("duplicate node `{}`", node.name.text);
                let error = Diagnostic::error(node.name.span, message, "rename one");
                report.push(error.related(old, "first declared here"));
            }
            nodes.declared.push(node);
        }
        nodes
    }

    /// The constructors as the plan stores them, with wrappers and options resolved.
    pub fn kinds(&self, flags: &Flags, report: &mut Report) -> Vec<NodeKind> {
        let mut field = |field: &syntax::Field| Field {
            name: field.name.text.clone(),
            shape: field.shape,
            default: match &field.default_node {
                Some(node) => Some(Constant::Word(format!("{}()", node.text))),
                None => field.default.clone(),
            },
            default_node: field.default_node.as_ref().and_then(|name| self.default_node(name, report)),
            wrapper: field.wrapper.as_ref().and_then(|name| self.wrapper(name, report)),
            options: field.option.iter().find_map(|name| flags.get(name, report)).map_or(0, |flag| flag.bit),
        };
        let kind = |node: &&syntax::Node| NodeKind {
            name: node.name.text.clone(),
            fields: node.fields.iter().map(&mut field).collect(),
        };
        self.declared.iter().map(kind).collect()
    }

    /// Looks up the `Node` of `field=Node()`.
    fn default_node(&self, name: &Name, report: &mut Report) -> Option<u32> {
        let position = self.get(name, report)?;
        if !self.declared[position as usize].fields.is_empty() {
            let message = format!("`{}` has fields, so it cannot be a default", name.text);
            report.error(name.span, message, "name a node that has none");
        }
        Some(position)
    }

    /// Looks up the `Node` of `field* as Node`, which needs a field to hold the text.
    fn wrapper(&self, name: &Name, report: &mut Report) -> Option<u32> {
        let position = self.get(name, report)?;
        if self.declared[position as usize].fields.is_empty() {
            let message = format!("`{}` has no field to hold text", name.text);
            report.error(name.span, message, "name a node that has one");
        }
        Some(position)
    }

    /// Looks up a constructor. An undefined one is reported, and gives `None`.
    fn get(&self, name: &Name, report: &mut Report) -> Option<u32> {
        let position = self.positions.get(name.text.as_str());
        if position.is_none() {
            let remedy =
                "declare it with `@node`; the converters are string, escaped, verbatim, length and line";
            report.undefined("node", name, self.positions.keys().copied(), remedy);
        }
        position.map(|&position| position as u32)
    }

    /// What a node of `rule` adds to the AST view.
    pub fn value_of(&self, rule: &Rule, report: &mut Report) -> Value {
        let node = match &rule.view {
            None => self.positions.get(rule.name.text.as_str()).map(|&position| position as u32),
            Some(view) => match CONVERTERS.iter().find(|(name, _)| *name == view.text) {
                Some(&(_, converter)) => return Value::Converted(converter),
                None => self.get(view, report),
            },
        };
        node.map_or(Value::Children, Value::Node)
    }

    /// Reports a label that names no field. Without an AST view, labels only name parts of the derivation tree, so any
    /// is valid.
    pub fn check_label(&self, label: &Name, report: &mut Report) {
        if !self.declared.is_empty() && !self.labels.contains(label.text.as_str()) {
            let remedy = "add it to the `@node` that it belongs to";
            report.undefined("field", label, self.labels.iter().copied(), remedy);
        }
    }
}
