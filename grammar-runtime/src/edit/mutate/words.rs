//! The mutation that gives a token a chosen text, such as a word that the target looks for.

use grammar_dsl::plan::{Op, OpId, Plan, RuleId};

use super::MutationState;
use crate::Tree;
use crate::context::Context;
use crate::parse::{Goal, TextParser};

/// Each position in a word has a bit.
const MAX_WORD: usize = u64::BITS as usize - 1;

/// How many operations are looked at for one word and one rule.
const STEPS: u32 = 2000;

/// How many tokens of one rule are tried.
const PLACES: u32 = 3;

/// Decides whether a rule can generate a word. The parser would also take the alternatives of weight 0,
/// which may be loose.
struct WordMatcher<'a> {
    plan: &'a Plan,
    word: &'a str,
    steps_left: u32,
}

impl WordMatcher<'_> {
    /// Where `op` can end, if it begins at any of `starts`.
    fn ends(&mut self, op: OpId, starts: u64, context: Context) -> u64 {
        if starts == 0 || self.steps_left == 0 {
            return 0;
        }
        self.steps_left -= 1;
        let plan = self.plan;
        match &plan[op] {
            Op::Text(text) => {
                self.advance(starts, |rest| rest.as_bytes().starts_with(text).then_some(text.len()))
            }
            Op::Chars(ranges) => self.advance(starts, |rest| {
                let is_member =
                    |&next: &char| ranges.iter().any(|&(low, high)| (low..=high).contains(&next.into()));
                rest.chars().next().filter(is_member).map(char::len_utf8)
            }),
            Op::Guard { on, off } if context.has(*on, *off) => starts,
            Op::Sequence(items) => {
                items.iter().fold(starts, |starts, &item| self.ends(item, starts, context))
            }
            Op::Choice(choice) => {
                choice.alternatives.iter().fold(0, |ends, &each| ends | self.ends(each, starts, context))
            }
            Op::Repeat(repeat) => {
                let (mut fresh, mut ends) = (starts, 0);
                for _ in 0..repeat.min.min(STEPS) {
                    fresh = self.ends(repeat.body, fresh, context);
                }
                for _ in repeat.min..repeat.max.min(repeat.min.saturating_add(u64::BITS)) {
                    ends |= fresh;
                    fresh = self.ends(repeat.body, fresh, context) & !ends;
                }
                ends | fresh
            }
            Op::Call(rule) => self.ends_of_rule(*rule, starts, context),
            Op::Name(names) => self.ends_of_rule(names.rule, starts, context),
            Op::Effect { effect, body } => self.ends(*body, starts, context.inside(effect)),
            Op::Node { body, .. } | Op::Tuned { plain: body, .. } => self.ends(*body, starts, context),
            // A word is one token, so it has no line break and no brackets. Tables and runs are only in tuned operations.
            Op::Guard { .. } | Op::Newline | Op::Bracket { .. } | Op::Table(_) | Op::Run(_) => 0,
        }
    }

    fn ends_of_rule(&mut self, rule: RuleId, starts: u64, context: Context) -> u64 {
        let rule = &self.plan[rule];
        [rule.body].into_iter().chain(rule.spare).fold(0, |ends, op| ends | self.ends(op, starts, context))
    }

    fn advance(&self, starts: u64, width: impl Fn(&str) -> Option<usize>) -> u64 {
        let positions = (0..=self.word.len()).filter(|start| starts >> start & 1 == 1);
        let ends = positions.filter_map(|start| Some(start + width(self.word.get(start..)?)?));
        ends.fold(0, |ends, end| ends | 1 << end)
    }
}

/// The rule of a node that cannot nest.
fn token_rule(tree: &Tree, position: u32) -> Option<RuleId> {
    tree.rule_at(position).filter(|&rule| !tree.plan.size(tree.plan[rule].body).recursive)
}

impl MutationState {
    /// Each rule that can spell the word is as likely, or else names would get all the words.
    pub fn plant(&mut self, tree: &Tree, word: &str) -> Option<()> {
        (word.len() <= MAX_WORD).then_some(())?;
        let all = 0..tree.end().record;
        let mut rules: Vec<_> = all.clone().filter_map(|position| token_rule(tree, position)).collect();
        rules.sort_unstable_by_key(|rule| rule.index());
        rules.dedup();
        while !rules.is_empty() {
            let rule = rules.swap_remove(self.rng.below(rules.len()));
            for _ in 0..PLACES {
                let position = self.rng.find(all.clone(), |position| tree.rule_at(position) == Some(rule))?;
                if self.plant_at(tree, position, rule, word).is_some() {
                    return Some(());
                }
            }
        }
        None
    }

    fn plant_at(&mut self, tree: &Tree, position: u32, rule: RuleId, word: &str) -> Option<()> {
        (self.editor.go_to(tree, position) == position).then_some(())?;
        let (plan, context) = (&tree.plan, self.editor.place.context);
        let ends = WordMatcher { plan, word, steps_left: STEPS }.ends_of_rule(rule, 1, context);
        (ends >> word.len() == 1).then_some(())?;

        // The name sets hold only the likeliest names, so they cannot keep two uses of a word apart.
        let is_the_word = |other| tree.slice(tree.span(other)) == word.as_bytes();
        let is_taken = |other| tree.site(other).names.is_some() && is_the_word(other);
        (!(0..tree.end().record).any(is_taken)).then_some(())?;

        let goal =
            Goal { form: plan.parsing.rules[rule.index()].entry, context, ignored_flags: 0, with_tree: true };
        let (mut parser, mut token) = (TextParser::new(plan), Tree::new(plan.clone(), context.flags()));
        parser.parse_all(plan, goal, word.as_bytes()).ok()?;
        token.adopt(word.as_bytes(), parser.records());
        self.editor.transplant(&token, 0, tree.record(position).tag)?;
        self.apply(tree, tree.span(position))
    }
}
