//! Counts the decisions in a corpus, from which `grammar-dsl` makes weights. This is the verb `learn`.
//!
//! Guards need care. If `break` can only be chosen in a loop, its count must be compared with that of the statements in
//! loops, and not with all. So a choice is counted for each set of alternatives that its guards and name sets have allowed. The
//! weights under which those counts are likeliest then follow by a short iteration (Luce's choice model).
//!
//! A token of a lexer has no nodes inside. So it is parsed again, by a second grammar that has only the lexer's rules.

use std::collections::BTreeMap;

use grammar_dsl::Counts;
use grammar_dsl::plan::{FormId, OpId, Plan, RuleId, WeightId};
use grammars::BUNDLED;
use rustc_hash::FxHashMap;

use crate::context::bits;
use crate::edit::decisions::{Decision, Decisions, Surroundings};
use crate::{Diagnostics, Error, Grammar, Parser, Source, Tree};

/// How often the weights of a choice with guards are improved.
const ITERATIONS: usize = 200;

/// Learns a grammar's weights from the trees of a corpus.
///
/// ```
/// use grammar_runtime::Source;
///
/// let mut learner = Source::from_text("bits ::= ('0' | '1')+").learner()?;
/// let mut parser = learner.grammar().parser()?;
/// learner.add(parser.parse("0000000001")?);
/// assert!(learner.weighted()?.contains(r#"(86.4: "0" | 13.6: "1")+@0.864"#));
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Learner {
    source: Source,
    rules: Counter,
    /// For a grammar with a lexer, the counter of its rules, and a parser for each token that has been met.
    tokens: Option<(Counter, FxHashMap<RuleId, Option<Parser>>)>,
}

debug_as!(Learner, |this| grammar: this.rules.grammar);

/// The counts for the rules of one grammar.
#[derive(Clone)]
struct Counter {
    grammar: Grammar,
    decisions: Decisions,
    /// The alternatives that can be generated: each with its index, its weight and its operation.
    choices: FxHashMap<FormId, Vec<(u32, WeightId, OpId)>>,
    /// How often a choice has been made among just these of its alternatives.
    offers: BTreeMap<FormId, BTreeMap<Vec<bool>, f64>>,
    counts: Counts,
}

impl Source {
    /// A learner of this grammar's weights.
    ///
    /// # Errors
    /// If the grammar has errors.
    pub fn learner(self) -> Result<Learner, Error> {
        let rules = Counter::new(Grammar::from_source(self.clone())?);
        let tokens = grammar_dsl::compile_lexer_rules(self.0.clone(), BUNDLED);
        let tokens = tokens.and_then(|compilation| Grammar::from_compilation(compilation).ok());
        Ok(Learner {
            source: self,
            rules,
            tokens: tokens.map(|all| (Counter::new(all), FxHashMap::default())),
        })
    }
}

impl Learner {
    /// The grammar, whose parser gives the trees to add.
    pub fn grammar(&self) -> &Grammar {
        &self.rules.grammar
    }

    /// Counts the alternatives and the rounds in `tree`, which should be of the same grammar.
    pub fn add(&mut self, tree: &Tree) {
        self.rules.add(tree);
        let Some((counter, parsers)) = &mut self.tokens else { return };
        for position in (0..tree.end().record).filter(|&position| tree.site(position).varies) {
            let is_token =
                |rule: &RuleId| matches!(tree.plan.parsing.lexer.of_rule.get(rule.index()), Some(Some(_)));
            let Some(rule) = tree.rule_at(position).filter(is_token) else { continue };
            let new =
                || counter.grammar.with_start(&tree.plan[rule].name).and_then(|token| token.parser()).ok();
            let parser = parsers.entry(rule).or_insert_with(new).as_mut();
            if let Some(token) = parser.and_then(|parser| parser.parse(tree.slice(tree.span(position))).ok())
            {
                counter.add(token);
            }
        }
    }

    /// The whole grammar in the native syntax, with the odds of the corpus. What the corpus lacks stays possible, and a
    /// choice that it never makes keeps its odds.
    ///
    /// # Errors
    /// If a file that the grammar extends has changed, and now has errors.
    pub fn weighted(&self) -> Result<String, Error> {
        self.print(false)
    }

    /// As [`weighted`](Self::weighted), with odds that favour what the corpus seldom has. Recursion gets no more weight
    /// than lets outputs end by themselves.
    ///
    /// # Errors
    /// As for [`weighted`](Self::weighted).
    pub fn inverted(&self) -> Result<String, Error> {
        self.print(true)
    }

    fn print(&self, inverts: bool) -> Result<String, Error> {
        let mut counts = self.rules.finished();
        if let Some(Counts { taken, stopped }) = self.tokens.as_ref().map(|(counter, _)| counter.finished()) {
            counts.taken.extend(taken);
            counts.stopped.extend(stopped);
        }
        let (text, report) = grammar_dsl::learn(self.source.0.clone(), BUNDLED, &counts, inverts);
        text.ok_or(Error::Grammar(Diagnostics(report)))
    }
}

/// Whether the flags and the name sets let `op` finish. Sets are taken never to run out of new names.
fn allows(plan: &Plan, op: OpId, Surroundings { context, filled }: Surroundings) -> bool {
    let has_name = |need: usize| plan.needs[need].from == 0 || plan.needs[need].from & filled != 0;
    plan.condition(op)
        .terms
        .iter()
        .any(|term| context.has(term.on, term.off) && bits(term.needs).all(has_name))
}

impl Counter {
    fn new(grammar: Grammar) -> Self {
        let (all, mut choices) =
            (grammar.alternatives.clone().unwrap_or_default(), FxHashMap::<_, Vec<_>>::default());
        for (each, op) in all.iter().zip(grammar.plan.written_alternatives()) {
            choices.entry(each.choice).or_default().extend(each.weight_id.map(|id| (each.index, id, op)));
        }
        Self {
            grammar,
            decisions: Decisions::new(&all),
            choices,
            offers: BTreeMap::new(),
            counts: Counts::default(),
        }
    }

    fn add(&mut self, tree: &Tree) {
        let Self { grammar: Grammar { plan, .. }, decisions, choices, offers, counts } = self;
        decisions.visit(tree, |decision| match decision {
            Decision::Alternative { choice, index, at } => {
                let all = choices.get(&choice).map_or(&[][..], Vec::as_slice);
                let Some(&(_, taken, _)) = all.iter().find(|each| each.0 == index) else { return };
                *counts.taken.entry(taken).or_default() += 1.0;
                if !all.iter().all(|&(.., op)| plan.condition(op).is_always()) {
                    let offer = all.iter().map(|&(_, id, op)| id == taken || allows(plan, op, at)).collect();
                    *offers.entry(choice).or_default().entry(offer).or_default() += 1.0;
                }
            }
            Decision::Rounds { list, count, at } => {
                let Some((list, id)) =
                    plan.lists.get(list as usize).and_then(|list| Some((list, list.weight_id?)))
                else {
                    return;
                };
                *counts.taken.entry(id).or_default() += f64::from(count.saturating_sub(list.min));
                *counts.stopped.entry(id).or_default() +=
                    f64::from(count < list.max && allows(plan, list.item, at));
            }
        });
    }

    /// The counts that there would have been if guards had always allowed all alternatives.
    fn finished(&self) -> Counts {
        let mut counts = self.counts.clone();
        for (choice, offers) in &self.offers {
            let ids = self.choices[choice].iter().map(|&(_, id, _)| id);
            let wins: Vec<f64> =
                ids.clone().map(|id| counts.taken.get(&id).copied().unwrap_or(0.0)).collect();
            let mut weights = wins.clone();
            for _ in 0..ITERATIONS {
                // For each alternative, how often it would have been taken for each unit of its weight.
                let mut chances = vec![0.0; wins.len()];
                for (offer, times) in offers {
                    let offered = || (0..wins.len()).filter(|&index| offer[index]);
                    let total: f64 = offered().map(|index| weights[index]).sum();
                    offered().for_each(|index| chances[index] += times / total);
                }
                weights = wins
                    .iter()
                    .zip(chances)
                    .map(|(&wins, chance)| if wins > 0.0 { wins / chance } else { 0.0 })
                    .collect();
            }
            let scale = wins.iter().sum::<f64>() / weights.iter().sum::<f64>();
            counts.taken.extend(ids.zip(weights.iter().map(|weight| weight * scale)));
        }
        counts
    }
}
