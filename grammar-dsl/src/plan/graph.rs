//! Graph algorithms that the analyses share. They run on a plan's operations and on its forms (the parts of rules for
//! generation and for parsing) alike.
//!
//! Rules call each other in cycles, so a fact about one part often depends on itself. [`Graph::fixed_point`] starts
//! with a first guess for every part and improves the guesses until none changes. To find the shortest length of
//! `list ::= "x" | "[" list "]"`, it starts with "unbounded", finds 1 for the first alternative and so for the rule,
//! then 3 for the second alternative, and stops.
//!
//! Nothing here recurses, because a chain of rules can be longer than the stack allows.

use std::collections::BTreeSet;

/// Numbered parts of a grammar, each with its children.
pub trait Graph {
    /// The type of a part's number.
    type Id: Copy + 'static;

    /// The parts, in the order of their numbers.
    fn ids(&self) -> impl DoubleEndedIterator<Item = Self::Id> + ExactSizeIterator + use<Self>;

    /// The position of a part in a list that has an entry for each.
    fn position(id: Self::Id) -> usize;

    /// The parts that `id` may run, the body of a called rule included.
    fn children(&self, id: Self::Id) -> &[Self::Id];

    /// Prepares for several calls of [`Worklist::fixed_point`].
    fn worklist(&self) -> Worklist<Self> {
        let order = self.postorder(|_| true);
        let mut starts = vec![0; order.len() + 1];
        order.iter().flat_map(|&id| self.children(id)).for_each(|&child| starts[Self::position(child)] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        // Each part's range is filled from its end, which leaves its start in `starts`.
        let mut users = vec![0; starts[order.len()] as usize];
        for (place, &id) in (0..).zip(&order) {
            for &child in self.children(id) {
                let start = &mut starts[Self::position(child)];
                *start -= 1;
                users[*start as usize] = place;
            }
        }
        Worklist { order, starts, users }
    }

    /// See [`Worklist::fixed_point`].
    fn fixed_point<T: Clone + PartialEq>(
        &self,
        initial: T,
        improve: impl FnMut(Self::Id, &[T]) -> T,
    ) -> Vec<T> {
        self.worklist().fixed_point(initial, improve)
    }

    /// For each part, whether it passes `test` or can lead to a part that does.
    fn leads_to(&self, test: impl Fn(Self::Id) -> bool) -> Vec<bool> {
        self.fixed_point(false, |id, known| {
            test(id) || self.children(id).iter().any(|&child| known[Self::position(child)])
        })
    }

    /// Lists every part after its children, except where a child closes a cycle. The children of a part for which
    /// `descends` is false are not followed from that part.
    fn postorder(&self, descends: impl Fn(Self::Id) -> bool) -> Vec<Self::Id> {
        let (mut order, mut entered) = (Vec::new(), vec![false; self.ids().len()]);
        let mut pending: Vec<_> = self.ids().rev().map(|id| (id, false)).collect();
        while let Some((id, leaving)) = pending.pop() {
            if leaving {
                order.push(id);
            } else if !std::mem::replace(&mut entered[Self::position(id)], true) {
                pending.push((id, true));
                let children = if descends(id) { self.children(id) } else { &[] };
                pending.extend(children.iter().map(|&child| (child, false)));
            }
        }
        order
    }

    /// For each part, how many of the `roots` and of the `edges` reachable from them lead to it. An unreachable part
    /// has 0.
    fn use_counts(
        &self,
        roots: impl IntoIterator<Item = Self::Id>,
        edges: impl Fn(Self::Id) -> Vec<Self::Id>,
    ) -> Vec<u32> {
        let (mut counts, mut pending) = (vec![0; self.ids().len()], Vec::from_iter(roots));
        while let Some(id) = pending.pop() {
            counts[Self::position(id)] += 1;
            if counts[Self::position(id)] == 1 {
                pending.extend(edges(id));
            }
        }
        counts
    }
}

/// The order in which the parts of a graph are visited, and the users of each.
pub struct Worklist<G: Graph + ?Sized> {
    order: Vec<G::Id>,
    /// For each part, where its range in `users` begins. A last entry ends the last range.
    starts: Vec<u32>,
    /// Places in `order`.
    users: Vec<u32>,
}

impl<G: Graph + ?Sized> Worklist<G> {
    /// Computes a fact for each part. Every fact starts as `initial`. `improve` gets a part and all current facts, and
    /// returns that part's new fact. It runs again for a part whenever the fact of a child has changed.
    pub fn fixed_point<T: Clone + PartialEq>(
        &self,
        initial: T,
        mut improve: impl FnMut(G::Id, &[T]) -> T,
    ) -> Vec<T> {
        let mut facts = vec![initial; self.order.len()];
        // Each round visits children before their users, so only recursion needs a second round.
        let (mut first_round, mut stale, mut place) = (0..self.order.len() as u32, BTreeSet::new(), 0);
        loop {
            let next = first_round.next().or_else(|| stale.range(place..).next().or(stale.first()).copied());
            let Some(next) = next else { return facts };
            place = next;
            stale.remove(&place);
            let id = self.order[place as usize];
            let (index, fact) = (G::position(id), improve(id, &facts));
            if fact != facts[index] {
                facts[index] = fact;
                let users = &self.users[self.starts[index] as usize..self.starts[index + 1] as usize];
                stale.extend(users.iter().filter(|&&user| user < first_round.start));
            }
        }
    }
}
