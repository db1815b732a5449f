//! Finds the texts of a token that the lexer reads back as that token, so that a generated name is never a keyword.
//!
//! The token's own automaton is run together with the lexer's, as a product automaton. A path is kept if the token's
//! rule wins at its end, and if it has not broken the [lookahead](super::lookahead) of what came before. With the
//! keyword `"if"` and `NAME ::= [a-z]+`, the result has every text of `NAME` but `if`. After a `more` rule, a path goes
//! on with the rules of the mode that is then on.
//!
//! The product can be large, so its states are explored from the likeliest down, until a budget is used up.

use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use super::Writes;
use super::lookahead::{self, Lookahead, Lookaheads};
use super::table::Table;
use crate::charset::CharSet;
use crate::plan::{Change, DEAD, Gives, StateId, change_modes};
use crate::regular::{Automaton, END, Edge, EdgeKind, START};
use crate::syntax::Kind;

/// How many states the product may have beyond twice those of the token. The least likely texts get no states, and are
/// left out.
const SPARE_STATES: usize = 300;

/// How many more it may have if those give no text.
const EXTRA_STATES: usize = 2000;

/// The states for a token after a lookahead that it could break. There are many such cases, and each is rare.
const FEW_STATES: usize = 100;

/// How many modes the `more` rules of one generated token may stack.
const MAX_PUSHED: usize = 3;

/// Texts that a blank does not end are left out if their share is below this. An example is the name `not`, where
/// `not in` is a token. That is a small loss, and lets a blank follow the token everywhere.
const RARE: f64 = 0.02;

/// What a lexer rule generates, if other rules are ignored.
pub struct RuleTexts {
    pub automaton: Automaton,
    /// The rule's body, if that is one quoted text.
    pub literal: Option<Kind>,
    /// Whether the rule matches no texts beyond those that it generates.
    pub is_complete: bool,
}

/// The texts of one token, in one mode and after one lookahead.
pub struct Spellings {
    /// The product, without edges to its end.
    product: Automaton,
    /// The states of `product` in which the token is complete, each with an index in `exits`.
    ends: Vec<(usize, usize)>,
    /// The distinct ways in which the texts leave the lexer. There are none if no text was found.
    pub exits: Vec<Exit>,
    /// The lexer rule whose texts these are, if they are all of its texts.
    whole_rule: Option<u32>,
    /// Whether every text that the token's rules match has been tried.
    pub is_exhaustive: bool,
    /// Whether the budget was used up.
    is_cut_short: bool,
}

/// How some texts of a token leave the lexer.
pub struct Exit {
    pub changes: Vec<Change>,
    pub lookahead: Lookahead,
    /// An estimate of the share of the texts.
    pub share: f64,
}

/// What to find the spellings of.
pub struct Request {
    pub kind: u32,
    pub mode: u8,
    pub lookahead: Lookahead,
    /// For each mode, the lexer's start state.
    pub starts: Vec<StateId>,
    /// For each mode, a start state with further rules, from which the token must win too.
    pub stricter_starts: Vec<StateId>,
}

/// A state of the product.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Place {
    /// A lexer rule, and a state of its own automaton. The rule is `None` while it is still to be chosen.
    rule: Option<u32>,
    state: usize,
    lexing: Lexing,
    /// The stack of modes, from the one in which the token began.
    modes: Vec<u8>,
}

/// Where the lexer is in the text.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Lexing {
    /// The states that `Request::starts` and `Request::stricter_starts` have led to.
    states: [StateId; 2],
    /// What is still alive of the lookaheads of earlier matches.
    earlier: Vec<StateId>,
    has_read: bool,
}

/// Finds the spellings for one lexer.
pub struct Speller {
    pub table: Table,
    pub lookaheads: Lookaheads,
    /// The texts of each lexer rule that can be generated.
    pub texts: Vec<Option<RuleTexts>>,
    /// A cache of sets of characters, each split into its parts in the lexer's classes, with their chances.
    splits: FxHashMap<CharSet, Vec<(u32, CharSet, f64)>>,
}

/// One run of the product construction.
struct Search {
    spellings: Spellings,
    known: FxHashMap<Place, usize>,
    /// The places to go on from. The heap is ordered by their chance, since positive floats are ordered like their bits.
    pending: BinaryHeap<(u64, usize, Place)>,
    has_lost: bool,
}

impl Search {
    /// Adds an edge to `place` from the state `from`, which is reached with the chance `reached`.
    fn link(&mut self, (from, reached): (usize, f64), class: Option<CharSet>, chance: f64, place: Place) {
        let product = &mut self.spellings.product;
        let to = *self.known.entry(place).or_insert_with_key(|place| {
            let to = product.add_state();
            self.pending.push(((reached * chance).to_bits(), to, place.clone()));
            to
        });
        product.0[from].push(Edge { class, chance, to, kind: EdgeKind::Plain });
    }
}

impl Speller {
    pub fn new(table: Table, texts: Vec<Option<RuleTexts>>) -> Self {
        Self { table, lookaheads: Lookaheads::new(), texts, splits: FxHashMap::default() }
    }

    /// The spellings for `request`. The budget grows if none is found, and shrinks if they are too intricate to lower.
    pub fn spell(&mut self, request: &Request) -> Spellings {
        let rules = self.candidates(request.kind, request.mode);
        let states: usize = rules
            .iter()
            .flat_map(|&rule| &self.texts[rule as usize])
            .map(|each| each.automaton.0.len())
            .sum();
        let usual = 2 * states + SPARE_STATES;
        let budgets = if request.lookahead == Lookahead::NONE {
            [usual, usual + EXTRA_STATES]
        } else {
            [FEW_STATES, usual]
        };
        let (mut budget, mut spellings) = (budgets[0], self.explore(request, budgets[0]));
        if spellings.exits.is_empty() && spellings.is_cut_short {
            (budget, spellings) = (budgets[1], self.explore(request, budgets[1]));
        }
        while !spellings.exits.is_empty() && !self.writes(&spellings, |_| true).can_be_lowered() {
            budget /= 2;
            spellings = self.explore(request, budget);
        }
        spellings
    }

    /// What generation writes for those `spellings` whose exit, given by its index, is `wanted`.
    pub fn writes(&self, spellings: &Spellings, wanted: impl Fn(usize) -> bool) -> Writes {
        let whole = spellings.whole_rule.filter(|_| (0..spellings.exits.len()).all(&wanted));
        match whole.and_then(|rule| self.texts[rule as usize].as_ref()) {
            Some(RuleTexts { literal: Some(literal), .. }) => Writes::Literal(literal.clone()),
            Some(texts) => Writes::Pattern(texts.automaton.clone()),
            None => {
                let mut product = spellings.product.clone();
                for &(state, _) in spellings.ends.iter().filter(|&&(_, exit)| wanted(exit)) {
                    product.link(state, 1.0, END);
                }
                Writes::Pattern(product)
            }
        }
    }

    /// The rules that can begin or end a token of this `kind` in `mode`. A conditional rule is only taken if no other
    /// gives the token.
    fn candidates(&self, kind: u32, mode: u8) -> Vec<u32> {
        let (lexer, members) = (&self.table.lexer, &self.table.lexer.modes[usize::from(mode)]);
        let mut rules = lexer.kinds[kind as usize].clone();
        rules.retain(|rule| members.binary_search(rule).is_ok());
        if rules.iter().any(|&rule| !lexer.rule(rule).is_conditional) {
            rules.retain(|&rule| !lexer.rule(rule).is_conditional);
        }
        rules.extend(members.iter().filter(|&&rule| lexer.rule(rule).gives == Gives::More));
        rules
    }

    /// Builds the product, and follows the edges of at most `budget` of its states.
    fn explore(&mut self, request: &Request, budget: usize) -> Spellings {
        let lexing =
            Lexing { earlier: self.lookaheads.states(request.lookahead).to_vec(), ..Lexing::default() };
        let first = Place { rule: None, state: START, lexing, modes: vec![request.mode] };
        let (product, ends, exits) = (Automaton::new(), Vec::new(), Vec::new());
        let mut search = Search {
            spellings: Spellings {
                product,
                ends,
                exits,
                whole_rule: None,
                is_exhaustive: true,
                is_cut_short: false,
            },
            known: FxHashMap::default(),
            pending: BinaryHeap::from([(1f64.to_bits(), START, first)]),
            has_lost: false,
        };
        for _ in 0..budget {
            let Some((reached, state, place)) = search.pending.pop() else { break };
            let from = (state, f64::from_bits(reached));
            match place.rule {
                None => self.choose_rule(request, &mut search, from, &place),
                Some(rule) if place.state == END => {
                    search.has_lost |= self.end_rule(request, &mut search, from, rule, place).is_none();
                }
                Some(rule) => self.follow_edges(&mut search, from, rule, &place),
            }
        }
        let Search { mut spellings, pending, mut has_lost, .. } = search;
        spellings.is_cut_short = !pending.is_empty();
        spellings.is_exhaustive &= pending.is_empty();
        has_lost |= self.drop_rare_exits(&mut spellings);
        if let ([only], false) =
            (&self.candidates(request.kind, request.mode)[..], has_lost || !pending.is_empty())
        {
            spellings.whole_rule =
                Some(*only).filter(|&only| self.table.lexer.rule(only).gives != Gives::More);
        }
        spellings
    }

    fn choose_rule(&mut self, request: &Request, search: &mut Search, from: (usize, f64), place: &Place) {
        let mode = place.modes[place.modes.len() - 1];
        let rules = self.candidates(request.kind, mode);
        let states = [&request.starts, &request.stricter_starts].map(|starts| starts[usize::from(mode)]);
        for &rule in &rules {
            let texts = &self.texts[rule as usize];
            search.spellings.is_exhaustive &= texts.as_ref().is_some_and(|texts| texts.is_complete);
            if texts.is_some() {
                let lexing = Lexing { states, ..place.lexing.clone() };
                let next = Place { rule: Some(rule), state: START, lexing, modes: place.modes.clone() };
                search.link(from, None, 1.0 / rules.len() as f64, next);
            }
        }
    }

    fn follow_edges(&mut self, search: &mut Search, from: (usize, f64), rule: u32, place: &Place) {
        let edges = self.texts[rule as usize].iter().flat_map(|texts| &texts.automaton.0[place.state]);
        for edge in edges.filter(|edge| edge.chance > 0.0).cloned().collect::<Vec<_>>() {
            let Some(set) = &edge.class else {
                search.link(from, None, edge.chance, Place { state: edge.to, ..place.clone() });
                continue;
            };
            for (lexing, part, share) in self.steps(&place.lexing, set) {
                let Some(lexing) = lexing else {
                    search.has_lost = true;
                    continue;
                };
                let (chance, modes) = (edge.chance * share, place.modes.clone());
                search.link(
                    from,
                    Some(part),
                    chance,
                    Place { rule: Some(rule), state: edge.to, lexing, modes },
                );
            }
        }
    }

    /// Ends the token, or goes on after a `more` rule. Returns `None` if the lexer would not agree.
    fn end_rule(
        &mut self,
        request: &Request,
        search: &mut Search,
        from: (usize, f64),
        rule: u32,
        place: Place,
    ) -> Option<()> {
        let Place { lexing: Lexing { states, mut earlier, has_read }, mut modes, .. } = place;
        let own = self.table.lexer.rule(rule);
        let agrees = |state| self.table.winner(state).is_some_and(|winner| winner.gives == own.gives);
        let mut changes =
            self.table.winner(states[0]).filter(|_| states.into_iter().all(agrees))?.changes.clone();
        let is_literal = self.texts[rule as usize].as_ref()?.literal.is_some();
        if own.gives == Gives::More {
            change_modes(&mut modes, &changes).filter(|()| modes.len() <= MAX_PUSHED)?;
            let lookahead = self.lookaheads.of(&mut self.table, earlier.into_iter().chain([states[0]]));
            let lexing =
                Lexing { earlier: self.lookaheads.states(lookahead).to_vec(), has_read, states: [DEAD; 2] };
            search.link(from, None, 1.0, Place { rule: None, state: START, lexing, modes });
            return Some(());
        }
        // The rules that compete in a contextual lexer are an estimate, and most of those that live this long never do.
        if self.table.lexer.is_contextual && has_read {
            earlier.clear();
        }
        // A lookahead that outlived any text would multiply the states, so it may only outlive a fixed text.
        (earlier.is_empty() || is_literal || request.lookahead == Lookahead::NONE).then_some(())?;
        (has_read || self.table.lexer.is_contextual).then_some(())?;
        earlier.extend(has_read.then_some(states[0]));
        let lookahead = self.lookaheads.of(&mut self.table, earlier);
        if modes != [request.mode] {
            let pushes = modes[1..].iter().map(|&mode| Change::Push(mode));
            changes.splice(..0, [Change::Set(modes[0])].into_iter().chain(pushes));
        }
        let Spellings { exits, ends, .. } = &mut search.spellings;
        let exit = exits.iter().position(|exit| exit.lookahead == lookahead && exit.changes == changes);
        let exit = exit.unwrap_or_else(|| {
            exits.push(Exit { changes, lookahead, share: 0.0 });
            exits.len() - 1
        });
        exits[exit].share += from.1.max(f64::MIN_POSITIVE);
        ends.push((from.0, exit));
        Some(())
    }

    /// Scales the shares of the exits to a sum of 1, and drops the [`RARE`] ones. Returns whether there were any.
    fn drop_rare_exits(&self, spellings: &mut Spellings) -> bool {
        let total: f64 = spellings.exits.iter().map(|exit| exit.share).sum();
        spellings.exits.iter_mut().for_each(|exit| exit.share /= total);
        let blank = [self.table.lexer.class_of(' '.into()) as usize].into_iter().collect();
        let ends_at_blank = |exit: &Exit| self.lookaheads.ignores(exit.lookahead, &blank);
        let has_usual = spellings.exits.iter().any(ends_at_blank);
        let is_kept = |exit: &Exit| !has_usual || exit.share >= RARE || ends_at_blank(exit);
        let kept: Vec<_> =
            (0..spellings.exits.len()).filter(|&exit| is_kept(&spellings.exits[exit])).collect();
        let has_dropped = kept.len() < spellings.exits.len();
        spellings.ends.retain_mut(|(_, exit)| kept.binary_search(exit).map(|index| *exit = index).is_ok());
        spellings.exits.retain(is_kept);
        has_dropped
    }

    /// Splits `set` by where its characters lead the lexer, which is `None` for those that cannot stand here. Each part
    /// comes with its chance.
    fn steps(&mut self, lexing: &Lexing, set: &CharSet) -> Vec<(Option<Lexing>, CharSet, f64)> {
        let table = &mut self.table;
        if !self.splits.contains_key(set) {
            let parts = (0..).zip(table.members.iter().map(|class| class.intersect(set)));
            let with_chance = |(class, part)| (class, CharSet::clone(&part), set.chance_of(&part));
            self.splits
                .insert(set.clone(), parts.filter(|(_, part)| !part.is_empty()).map(with_chance).collect());
        }
        let mut parts: BTreeMap<_, (Vec<_>, f64)> = BTreeMap::new();
        for (class, part, chance) in &self.splits[set] {
            let states = lexing.states.map(|state| table.step(state, *class));
            let earlier =
                lookahead::advance(table, &lexing.earlier, *class).filter(|_| !states.contains(&DEAD));
            let next = earlier.map(|earlier| Lexing { states, earlier, has_read: true });
            let (ranges, share) = parts.entry(next).or_default();
            ranges.extend(part.ranges());
            *share += chance;
        }
        parts.into_iter().map(|(next, (ranges, share))| (next, CharSet::new(ranges), share)).collect()
    }
}
