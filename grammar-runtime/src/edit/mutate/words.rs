//! The mutation that gives a token a chosen text, such as a word that the fuzzed program looks for. `Mutator::plant`
//! calls this.
//!
//! A *token* here is a node of a rule that cannot nest. The mutation tries the token rules of the tree in random
//! order. If a rule can generate the word, the word is parsed with that rule, and the resulting subtree replaces a
//! token. With `call ::= name "(" number ")"`, planting `65536` in `f(1)` gives `f(65536)`, because only `number` can
//! spell it.

use grammar_dsl::plan::{Op, OpId, Plan, RuleId};

use super::MutationState;
use crate::Tree;
use crate::context::Context;
use crate::parse::{Goal, TextParser};

/// The most bytes in a word. Each offset into the word, including its end, needs a bit of a `u64`.
const MAX_WORD: usize = u64::BITS as usize - 1;

/// How many operations the matcher may visit for one word and one token.
const STEPS: u32 = 2000;

/// How many tokens of one rule are tried.
const PLACES: u32 = 3;

/// Decides whether a rule can generate a word. The parser cannot decide that, because it also takes the alternatives
/// of weight 0, which may accept too much.
///
/// The matcher works on sets of offsets into the word, with one bit for each, so it never backtracks.
struct WordMatcher<'a> {
    plan: &'a Plan,
    word: &'a str,
    steps_left: u32,
}

impl WordMatcher<'_> {
    /// The offsets at which `op` can end, if it begins at any offset in `starts`.
    fn ends(&mut self, op: OpId, starts: u64, context: Context) -> u64 {
        if starts == 0 || self.steps_left == 0 {
            return 0;
        }
        self.steps_left -= 1;
        let plan = self.plan;
        match &plan[op] {
            Op::Text(text) | Op::Gap { plain: text, .. } => {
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
                // `fresh` has the offsets that no earlier round has reached. There are at most 64, which bounds the
                // rounds.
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
            // A word is one token, so it has no line break and no brackets. `Table` and `Run` occur only in the fast
            // version of a `Tuned` operation, and the matcher follows the plain one.
            Op::Guard { .. } | Op::Newline | Op::Bracket { .. } | Op::Table(_) | Op::Run(_) => 0,
        }
    }

    /// As [`ends`](Self::ends) for a rule, including its spare (`?:`) alternatives, which ordinary generation never
    /// takes.
    fn ends_of_rule(&mut self, rule: RuleId, starts: u64, context: Context) -> u64 {
        let rule = &self.plan[rule];
        [rule.body].into_iter().chain(rule.spare).fold(0, |ends, op| ends | self.ends(op, starts, context))
    }

    /// Moves each offset in `starts` on by the `width` that matches there, and drops those where nothing matches.
    fn advance(&self, starts: u64, width: impl Fn(&str) -> Option<usize>) -> u64 {
        let positions = (0..=self.word.len()).filter(|start| starts >> start & 1 == 1);
        let ends = positions.filter_map(|start| Some(start + width(self.word.get(start..)?)?));
        ends.fold(0, |ends, end| ends | 1 << end)
    }
}

/// The rule of the node at `position`, if that rule cannot nest.
fn token_rule(tree: &Tree, position: u32) -> Option<RuleId> {
    tree.rule_at(position).filter(|&rule| !tree.plan.size(tree.plan[rule].body).recursive)
}

impl MutationState {
    /// Makes `word` the text of some token, and leaves the mutant in `editor.result`. Returns `None` if no token that
    /// was tried can take it.
    ///
    /// A rule is drawn first and a token second. Otherwise names, which are the most common tokens, would get all the
    /// words.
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

    /// Tries to make `word` the text of the node at `position`, which is of `rule`.
    fn plant_at(&mut self, tree: &Tree, position: u32, rule: RuleId, word: &str) -> Option<()> {
        (self.editor.go_to(tree, position) == position).then_some(())?;
        let (plan, context) = (&tree.plan, self.editor.place.context);
        // The set `1` holds just the offset 0. The whole word matches if `ends` has the bit for its length.
        let ends = WordMatcher { plan, word, steps_left: STEPS }.ends_of_rule(rule, 1, context);
        (ends >> word.len() == 1).then_some(())?;

        // Refuse a word that the tree already uses as a name. The name sets hold only the likeliest names, so they
        // cannot keep two uses of another word apart.
        let is_the_word = |other| tree.slice(tree.span(other)) == word.as_bytes();
        let is_taken = |other| tree.site(other).names.is_some() && is_the_word(other);
        (!(0..tree.end().record).any(is_taken)).then_some(())?;

        let goal =
            Goal { form: plan.parsing.rules[rule.index()].entry, context, ignored_flags: 0, with_tree: true };
        let (mut parser, mut token) = (TextParser::new(plan), Tree::new(plan.clone(), context.flags));
        parser.parse_all(plan, goal, word.as_bytes()).ok()?;
        token.take_records(word.as_bytes(), parser.records());
        self.editor.transplant(&token, 0, tree.record(position).tag)?;
        self.apply(tree, tree.span(position))
    }
}
