//! Lowers the syntax tree of a grammar to the [operations](Op) of a plan.
//!
//! Afterwards every name is an index or a bit mask. `stmt ::= &Loop "break" | block` becomes a `Choice` of a `Sequence`
//! (a `Guard` on one bit, and a `Text`) and a `Node` around a `Call`. Each `Node` gets a new *tag*, by which derivation
//! trees refer to that place in the grammar. Whatever cannot be resolved is reported and writes nothing, so that the
//! later checks still run.
//!
//! A grammar is lowered twice: once for generation, and once for parsing (see [`Purpose`]).
//!
//! - `flags`, `levels`, `sets` and `nodes` resolve the declarations of flags, precedence levels, name sets and AST
//!   constructors.
//! - `item` lowers alternatives and items, with help from `modifier`.
//! - `patterns` lowers `a - b` and tokens. Those are automata.
//! - `data` lowers the items of a typed grammar, and leaves a `note` where an operation cannot express one.
//! - `lines` finds places for messages.

mod data;
mod flags;
mod item;
mod levels;
mod lines;
mod modifier;
mod nodes;
mod note;
mod patterns;
mod sets;

use std::collections::{BTreeMap, HashMap, HashSet};

pub use lines::Lines;
pub use note::Note;

use crate::Alternative;
use crate::diagnostic::Report;
use crate::plan::{Choice, Odds, Op, OpId, Plan, Rule, RuleId, TableId, Tag, TagId, Value, WeightId};
use crate::purpose::Purpose;
use crate::syntax::{self, Declaration, Grammar, LayoutRole, Name};
use crate::tokens::Lexing;

/// The result of lowering.
pub struct Lowered {
    /// The rules and their operations. No pass has run on them yet.
    pub plan: Plan,
    /// The operations of tokens and separator slots. For parsing these are placeholders, each with the index of its
    /// lexeme (what the lexer matches). For generation, each has its index in `Lexing::parts`.
    pub lexemes: HashMap<OpId, u32>,
    /// The operations of the repetitions that are marked `{greedy}`.
    pub greedy: HashSet<OpId>,
    /// The alternatives that reports on coverage count. Only lowering for parsing lists them.
    pub alternatives: Vec<Alternative<OpId>>,
    /// The choices and repetitions that have been written, each with its rule and the numbers of its weights.
    pub decisions: Vec<(RuleId, OpId, Vec<WeightId>)>,
    /// What the operations stand for, if the grammar is typed.
    pub notes: Option<HashMap<OpId, Note>>,
}

/// The state of one run of [`lower`]. Some of its fields become those of [`Lowered`].
struct Lowering<'a> {
    purpose: Purpose,
    /// The syntax of each rule, by name.
    written: HashMap<&'a str, &'a syntax::Rule>,
    lexing: &'a Lexing,
    lexemes: HashMap<OpId, u32>,
    greedy: HashSet<OpId>,
    alternatives: Vec<Alternative<OpId>>,
    decisions: Vec<(RuleId, OpId, Vec<WeightId>)>,
    notes: Option<HashMap<OpId, Note>>,
    report: &'a mut Report,
    plan: Plan,
    /// The number of each rule, by name.
    rules: BTreeMap<&'a str, RuleId>,
    /// What each rule adds to the AST view.
    values: Vec<Value>,
    flags: flags::Flags,
    levels: levels::Levels,
    sets: sets::Sets,
    nodes: nodes::Nodes<'a>,
    /// The table for each rule that spells names. It stays empty until the pass `vocabulary` runs.
    vocabularies: HashMap<RuleId, TableId>,
    lines: Lines,
}

/// Lowers all rules. Returns `None` only if there is no valid start. Other errors just go to `report`.
pub fn lower(grammar: &Grammar, lexing: &Lexing, purpose: Purpose, report: &mut Report) -> Option<Lowered> {
    let mut lowering = Lowering::declare(grammar, lexing, purpose, report);
    for (rule, id) in grammar.rules.iter().zip((0..).map(RuleId)) {
        let (body, spare) = lowering.body(rule);
        let call = lowering.plan.add(Op::Call(id));
        let entry = lowering.rule_node(id, None, call);
        let name = rule.name.text.clone();
        lowering.plan.rules.push(Rule { spare, ..Rule::new(name, body, entry) });
    }
    for declaration in &grammar.declarations {
        match declaration {
            Declaration::Layout(LayoutRole::Brackets, flag) => {
                lowering.flags.get(flag, lowering.report);
            }
            Declaration::Entry(name) | Declaration::Token(name) | Declaration::Layout(_, name) => {
                lowering.listed_rule(name);
            }
            Declaration::Suffix(suffix) => lowering.plan.suffix = Some(suffix.clone()),
            Declaration::MeanLen(bytes) => lowering.plan.mean_len = Some(*bytes),
            Declaration::Alias(name, others) => {
                let alias = lowering.listed_rule(name);
                for other in others {
                    if let Some(rule) = lowering.listed_rule(other) {
                        lowering.plan.rules[rule.index()].alias = alias;
                    }
                }
            }
            _ => {}
        }
    }
    lowering.plan.start = lowering.rule(grammar.start.as_ref()?)?;
    let Lowering { plan, lexemes, greedy, alternatives, decisions, notes, .. } = lowering;
    Some(Lowered { plan, lexemes, greedy, alternatives, decisions, notes })
}

impl<'a> Lowering<'a> {
    /// Resolves the grammar's declarations, before any rule is lowered.
    fn declare(grammar: &'a Grammar, lexing: &'a Lexing, purpose: Purpose, report: &'a mut Report) -> Self {
        let mut plan = Plan::default();
        let flags = flags::Flags::declare(&grammar.declarations, &mut plan, report);
        let levels = levels::Levels::declare(&grammar.declarations, report);
        let nodes = nodes::Nodes::declare(&grammar.declarations, report);
        plan.flags |= levels.default.unwrap_or(0);
        plan.nodes = nodes.kinds(&flags, report);
        Self {
            rules: grammar.rules.iter().map(|rule| rule.name.text.as_str()).zip((0..).map(RuleId)).collect(),
            values: grammar.rules.iter().map(|rule| nodes.value_of(rule, report)).collect(),
            sets: sets::Sets::declare(&grammar.declarations, report),
            purpose,
            written: grammar.by_name(),
            lexing,
            lexemes: HashMap::new(),
            greedy: HashSet::new(),
            alternatives: Vec::new(),
            decisions: Vec::new(),
            notes: grammar.is_typed().then(HashMap::new),
            report,
            plan,
            flags,
            levels,
            nodes,
            vocabularies: HashMap::new(),
            lines: Lines::default(),
        }
    }

    /// Looks up a rule. An undefined one is reported, and gives `None`.
    fn rule(&mut self, name: &Name) -> Option<RuleId> {
        let rule = self.rules.get(name.text.as_str()).copied();
        if rule.is_none() {
            let remedy = format!("define it with `{0} ::= ...`, or write \"{0}\" for the text", name.text);
            self.report.undefined("rule", name, self.rules.keys().copied(), &remedy);
        }
        rule
    }

    /// Looks up a rule that a directive lists. Only the main file gets an error for an undefined one, because an
    /// extension may have removed a rule that its base lists.
    fn listed_rule(&mut self, name: &Name) -> Option<RuleId> {
        if name.span.source == 0 { self.rule(name) } else { self.rules.get(name.text.as_str()).copied() }
    }

    /// The rule that is being lowered.
    fn current_rule(&self) -> RuleId {
        RuleId(self.plan.rules.len() as u32)
    }

    /// Adds an operation that writes nothing.
    fn nothing(&mut self) -> OpId {
        self.plan.add(Op::Text(Vec::new()))
    }

    /// Wraps `body` in a tree node with a new tag.
    fn node(&mut self, rule: Option<RuleId>, label: Option<&Name>, value: Value, body: OpId) -> OpId {
        self.plan.tags.push(Tag { rule, label: label.map(|label| label.text.clone()), value, plain: None });
        self.plan.add(Op::Node { tag: TagId(self.plan.tags.len() as u32 - 1), body })
    }

    /// Wraps `body` in a tree node that stands for a call of `rule`.
    fn rule_node(&mut self, rule: RuleId, label: Option<&Name>, body: OpId) -> OpId {
        self.node(Some(rule), label, self.values[rule.index()].clone(), body)
    }
}

impl Plan {
    /// Adds a sequence. No items give the empty text, and a single item stands for itself.
    pub(crate) fn add_sequence(&mut self, items: Vec<OpId>) -> OpId {
        match items[..] {
            [] => self.add(Op::Text(Vec::new())),
            [only] => only,
            _ => self.add(Op::Sequence(items)),
        }
    }

    /// Adds a choice, whose odds the pass `weigh` fills in later. Fewer than two alternatives need no choice.
    pub(crate) fn add_choice(&mut self, weighted: Vec<(f64, OpId)>) -> OpId {
        if weighted.len() < 2 {
            return self.add_sequence(weighted.into_iter().map(|(_, op)| op).collect());
        }
        self.add_whole_choice(weighted)
    }

    /// Adds a choice, even if it has only one alternative.
    pub(crate) fn add_whole_choice(&mut self, weighted: Vec<(f64, OpId)>) -> OpId {
        let (weights, alternatives) = weighted.into_iter().unzip();
        let odds = Odds::default();
        self.add(Op::Choice(Choice { alternatives, weights, odds, exclusive: false, is_written: false }))
    }
}
