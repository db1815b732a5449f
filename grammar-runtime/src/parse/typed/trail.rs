//! The decisions that have led to each state of a parse. States share their past, so the decisions are linked lists.

use grammar_dsl::plan::StepId;

use crate::tree::Decision;

/// The last of some neighbouring decisions, as its index plus one. The default is the empty list.
#[derive(Clone, Copy, Default)]
pub struct Trail(u32);

struct Link {
    previous: Trail,
    inside: Trail,
    step: StepId,
    value: u64,
}

#[derive(Default)]
pub struct Trails(Vec<Link>);

impl Trails {
    /// `previous`, followed by a decision that has the decisions `inside` it.
    pub fn extended(&mut self, previous: Trail, step: StepId, value: u64, inside: Trail) -> Trail {
        self.0.push(Link { previous, inside, step, value });
        Trail(self.0.len() as u32)
    }

    /// All decisions of `trail`, in preorder.
    pub fn decisions(&self, trail: Trail) -> Vec<Decision> {
        // The lists run backwards, so this builds the reverse: the decisions inside one come before it.
        let (mut reversed, mut open, mut next) = (Vec::new(), Vec::new(), trail);
        loop {
            while let Some(link) = next.0.checked_sub(1).map(|index| &self.0[index as usize]) {
                open.push((link, reversed.len()));
                next = link.inside;
            }
            let Some((link, start)) = open.pop() else { break };
            let descendants = (reversed.len() - start) as u32;
            reversed.push(Decision {
                step: link.step,
                value: link.value,
                descendants,
                ..Decision::default()
            });
            next = link.previous;
        }
        reversed.reverse();
        reversed
    }
}
