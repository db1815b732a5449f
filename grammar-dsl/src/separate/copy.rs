//! Adds the copies of rules in which tokens stay apart.
//!
//! A copy is made for a [goal](super::goals), and alternatives that cannot meet it are left out. A sequence whose ends
//! form one group stays as it is. Several groups make it a choice, with a copy of both parts for each.
//!
//! The rest of such a sequence becomes a rule that makes no tree node, and so does a repetition whose rounds differ.

use rustc_hash::FxHashMap;

use super::goals::{Goal, Goals, Group};
use super::items::Next;
use super::reach::{Reach, Start};
use crate::plan::{Op, OpId, Plan, Repeat, Rule, RuleId, TagId};

/// How many operations the copies may add: first if they are exact, and second if groups are joined.
const MAX_OPS: [usize; 2] = [40_000, 400_000];

/// Makes the copies. They are added to `plan`, while `original` is read.
struct Copier<'a> {
    original: &'a Plan,
    plan: Plan,
    goals: Goals<'a>,
    /// The most operations that the plan may have.
    max_ops: usize,
    ops: FxHashMap<Goal, OpId>,
    rules: FxHashMap<Goal, RuleId>,
    /// The rules for tokens, by their spellings and the exits among those.
    tokens: FxHashMap<(usize, Vec<usize>), RuleId>,
    /// The rules whose bodies are still to be made.
    pending: Vec<(RuleId, Goal)>,
    /// The rule that is being copied, after which the new rules are named.
    owner: RuleId,
}

/// Sets `Rule::separated` for each of the `starts`. Leaves `plan` as it is if the copies would be too large.
pub fn copy(plan: &mut Plan, reach: &mut Reach, starts: &[Start]) {
    for (joins_groups, added) in [false, true].into_iter().zip(MAX_OPS) {
        let (ops, rules, tokens, pending) = Default::default();
        let (goals, max_ops) = (Goals { plan, reach, joins_groups }, plan.ops.len() + added);
        let mut copier = Copier {
            original: plan,
            plan: plan.clone(),
            goals,
            max_ops,
            ops,
            rules,
            tokens,
            pending,
            owner: plan.start,
        };
        if starts.iter().try_for_each(|start| copier.start(start)).is_some() {
            *plan = copier.plan;
            return;
        }
    }
}

/// Each method returns `None` if a limit has been reached.
impl Copier<'_> {
    fn start(&mut self, &Start { rule, state, .. }: &Start) -> Option<()> {
        let Rule { body, entry, .. } = self.original[rule];
        let Op::Node { tag, .. } = self.original[entry] else { return None };
        let (goal, _) = self.goals.of(body.into(), state, |_| true)?;
        self.owner = rule;
        let copy = self.rule(goal);
        self.make_start(copy, tag);
        self.plan.rules[rule.index()].separated = Some(copy);
        while let Some((rule, goal)) = self.pending.pop() {
            self.owner = rule;
            self.plan.rules[rule.index()].body = self.build(&goal)?;
        }
        Some(())
    }

    fn make_start(&mut self, rule: RuleId, tag: TagId) {
        let body = self.plan.add(Op::Call(rule));
        self.plan.rules[rule.index()].entry = self.plan.add(Op::Node { tag, body });
    }

    /// The rule that meets `goal`. Its body is made later, so that recursion ends.
    fn rule(&mut self, goal: Goal) -> RuleId {
        if let Some(&known) = self.rules.get(&goal) {
            return known;
        }
        let rule = self.add_rule(goal.item.op);
        self.rules.insert(goal.clone(), rule);
        self.pending.push((rule, goal));
        rule
    }

    fn add_rule(&mut self, body: OpId) -> RuleId {
        let id = RuleId(self.plan.rules.len() as u32);
        let (name, entry) = (self.plan[self.owner].name.clone(), self.plan.add(Op::Call(id)));
        self.plan.rules.push(Rule::new(name, body, entry));
        id
    }

    fn op(&mut self, goal: &Goal) -> Option<OpId> {
        if let Some(&known) = self.ops.get(goal) {
            return Some(known);
        }
        let op = self.build(goal)?;
        self.ops.insert(goal.clone(), op);
        Some(op)
    }

    fn build(&mut self, goal: &Goal) -> Option<OpId> {
        let (original, Goal { item, state, .. }) = (self.original, goal.clone());
        (self.plan.ops.len() <= self.max_ops && !self.goals.reach.has_given_up()).then_some(())?;
        match self.goals.reach.items.next(original, item) {
            Next::Nothing if item.done == 0 => Some(item.op),
            Next::Nothing => Some(self.plan.add_sequence(Vec::new())),
            Next::Slot(slot) => {
                let mut ends = self.goals.reach.after_slot(slot, state);
                ends.retain(|(end, _)| goal.ends.contains(end));
                // Where several spacings will do, no token follows, so the shortest is the best.
                let spacings = ends.iter().map(|&(end, _)| self.goals.reach.states.spacing(state, end));
                Some(self.plan.add(Op::Text(spacings.min_by_key(|text| text.len())?.into())))
            }
            Next::Token(token) => self.token(token, goal),
            Next::Call(rule) => self.call(rule, goal),
            Next::Inner(body) => {
                let inner = self.op(&Goal { item: body.into(), ..goal.clone() })?;
                let mut op = original[item.op].clone();
                if let Op::Node { body, .. } | Op::Effect { body, .. } = &mut op {
                    *body = inner;
                }
                Some(self.plan.add(op))
            }
            Next::Choice(alternatives, weights) => {
                let mut weighted = Vec::new();
                for (&alternative, weight) in alternatives.iter().zip(weights) {
                    let Some((goal, share)) = self.goals.within(alternative.into(), state, goal) else {
                        continue;
                    };
                    let copy = self.op(&goal)?;
                    self.plan.copied_alternatives.push((copy, alternative));
                    weighted.push((weight * share, copy));
                }
                // A written choice stays one with a single alternative too, so that its use can be counted.
                let is_written = matches!(&original[item.op], Op::Choice(choice) if choice.is_written);
                let add = if is_written { Plan::add_whole_choice } else { Plan::add_choice };
                (!weighted.is_empty()).then(|| add(&mut self.plan, weighted))
            }
            Next::Then { .. } => {
                let Op::Repeat(repeat) = original[item.op] else { return self.sequence(goal.clone()) };
                self.repeat(repeat, goal)
            }
        }
    }

    fn token(&mut self, token: usize, goal: &Goal) -> Option<OpId> {
        let found = self.goals.reach.states.after_token(goal.state, token);
        let Some(index) = found.spellings else { return Some(goal.item.op) };
        let exits: Vec<_> =
            found.steps.iter().filter(|step| goal.ends.contains(&step.state)).map(|step| step.exit).collect();
        let separation = &self.goals.reach.states.separation;
        let spellings = &separation.spacer.spellings[index];
        if separation.usual_spellings[token] == Some(index) && exits.len() == spellings.exits.len() {
            return Some(goal.item.op);
        }
        let key = (index, exits);
        if !self.tokens.contains_key(&key) {
            let body = separation
                .spacer
                .speller
                .writes(spellings, |exit| key.1.contains(&exit))
                .lower(&mut self.plan)?;
            let rule = self.add_rule(body);
            self.tokens.insert(key.clone(), rule);
        }
        Some(self.plan.add(Op::Call(self.tokens[&key])))
    }

    fn call(&mut self, rule: RuleId, goal: &Goal) -> Option<OpId> {
        let body = self.original[rule].body;
        let modes = self.goals.reach.modes_for(self.original, body, goal.state);
        let state = self.goals.reach.states.enter(goal.state, modes);
        let mut ends = self.goals.reach.final_ends(self.original, body.into(), state);
        ends.retain(|&(end, _)| goal.ends.contains(&self.goals.reach.states.leave(goal.state, modes, end)));
        let (inner, _) =
            self.goals.of(body.into(), state, |end| ends.iter().any(|(allowed, _)| allowed == end))?;
        let caller = std::mem::replace(&mut self.owner, rule);
        let copy = self.rule(inner);
        self.owner = caller;
        Some(self.plan.add(Op::Call(copy)))
    }

    fn sequence(&mut self, mut goal: Goal) -> Option<OpId> {
        let mut items = Vec::new();
        while let Next::Then { first, rest, .. } = self.goals.reach.items.next(self.original, goal.item) {
            let groups = self.goals.groups(first, rest, &goal);
            let [only] = &groups[..] else {
                items.push(self.choice_of(groups)?);
                break;
            };
            items.push(self.op(&only.first)?);
            goal = only.rest.clone();
        }
        Some(self.plan.add_sequence(items))
    }

    fn repeat(&mut self, repeat: Repeat, goal: &Goal) -> Option<OpId> {
        let Next::Then { first, rest, stop } = self.goals.reach.items.next(self.original, goal.item) else {
            return None;
        };
        let groups = self.goals.groups(first, rest, goal);
        let can_stop =
            stop > 0.0 && goal.allows(self.goals.reach.after_stop(self.original, goal.item, goal.state));
        if let [only] = &groups[..]
            && (can_stop || stop == 0.0)
            && goal.item.done == 0
            && (repeat.max == 1 || self.goals.rounds_are_alike(&only.first, goal))
        {
            let body = self.op(&only.first)?;
            return Some(self.plan.add(Op::Repeat(Repeat { body, ..repeat })));
        }
        if groups.is_empty() {
            return can_stop.then(|| self.plan.add_sequence(Vec::new()));
        }
        let go_on = (1.0 - stop) * groups.iter().map(|group| group.weight).sum::<f64>().min(1.0);
        let mut weighted = vec![(go_on.max(1e-9), self.choice_of(groups)?)];
        weighted.extend(can_stop.then(|| (stop, self.plan.add_sequence(Vec::new()))));
        Some(self.plan.add_choice(weighted))
    }

    fn choice_of(&mut self, groups: Vec<Group>) -> Option<OpId> {
        let mut weighted = Vec::new();
        for Group { first, rest, weight, .. } in groups {
            let mut items = vec![self.op(&first)?];
            if rest.item.done == 0
                || !matches!(self.goals.reach.items.next(self.original, rest.item), Next::Nothing)
            {
                let rule = self.rule(rest);
                items.push(self.plan.add(Op::Call(rule)));
            }
            weighted.push((weight, self.plan.add_sequence(items)));
        }
        (!weighted.is_empty()).then(|| self.plan.add_choice(weighted))
    }
}
