//! Shares a campaign's work among the ways to make a program, by the new lines that each has lately found.
//!
//! A formatter's lines yield to much new material, and a chain of conditions only to small steps.

/// Each success makes the earlier ones, and the work for them, count for this much.
const FADING: f64 = 0.95;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    New,
    Long,
    /// A long new program, with parts of the parents.
    Graft,
    Mutant,
    /// A new program or a parent, with words of the target.
    Worded,
}

#[derive(Clone, Copy, Default)]
struct Account {
    successes: f64,
    cost: f64,
}

#[derive(Default)]
pub struct Ledger([Account; 5]);

impl Ledger {
    /// Each way is offered with the successes that it is granted beforehand. Its share of the work follows
    /// those and its real ones.
    pub fn choose(&self, offers: &[(Way, f64)]) -> Way {
        let burden = |&(way, granted): &(Way, f64)| {
            let account = self.0[way as usize];
            account.cost / (account.successes + granted)
        };
        let open = offers.iter().filter(|(_, granted)| *granted > 0.0);
        open.min_by(|one, other| burden(one).total_cmp(&burden(other))).map_or(Way::New, |&(way, _)| way)
    }

    pub fn charge(&mut self, way: Way, cost: u64) {
        self.0[way as usize].cost += cost as f64;
    }

    pub fn credit(&mut self, way: Way) {
        for account in &mut self.0 {
            *account = Account { successes: account.successes * FADING, cost: account.cost * FADING };
        }
        self.0[way as usize].successes += 1.0;
    }
}
