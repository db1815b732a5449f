//! Numbers the precedence levels, and works out their partial order.
//!
//! Each `@precedence` line is a chain from loose to tight. A call *demands* a level, as `expr^product` does. An
//! alternative needs no brackets where the demanded level is its own or a looser one: it *meets* those demands. After
//! `@precedence sum < product < atom`, an alternative of level `product` meets `sum` and `product`, and is bracketed
//! where `atom` is demanded.

use crate::diagnostic::Report;
use crate::plan::{LEVEL_BITS, Op};
use crate::syntax::{Declaration, Name};

/// The precedence levels of a grammar. A level's number is its index in `names`.
pub struct Levels {
    names: Vec<String>,
    /// For each level, a bit for each demand that it meets: itself and the looser levels.
    meets: Vec<u32>,
    /// The level that a call demands unless it names another: that of `@default_level`, or else the first one
    /// that is declared. It is `None` without `@precedence`.
    pub default: Option<u64>,
    /// The opening and the closing bracket, unless `@brackets none` is given.
    pub brackets: Option<(String, String)>,
}

impl Levels {
    pub fn declare(declarations: &[Declaration], report: &mut Report) -> Self {
        let mut levels = Self {
            names: Vec::new(),
            meets: Vec::new(),
            default: None,
            brackets: Some(("(".into(), ")".into())),
        };
        for declaration in declarations {
            if let Declaration::Precedence(chain) = declaration {
                levels.add_chain(chain, report);
                levels.default = Some(0);
            }
        }
        for declaration in declarations {
            match declaration {
                Declaration::DefaultLevel(name) => levels.default = Some(levels.get(name, report)),
                Declaration::Brackets(brackets) => levels.brackets.clone_from(brackets),
                _ => {}
            }
        }
        levels
    }

    /// Adds the levels of one `@precedence` line, and keeps `meets` transitive.
    fn add_chain(&mut self, chain: &[Name], report: &mut Report) {
        let mut looser = 0;
        for name in chain {
            let level = self.position(name).unwrap_or(self.names.len());
            // The demanded level's number is kept in the flags, under the mask `LEVEL_BITS`, so it must fit there.
            if level as u64 > LEVEL_BITS {
                return report.error(name.span, "too many precedence levels", "a grammar has at most 32");
            }
            if level == self.names.len() {
                self.names.push(name.text.clone());
                self.meets.push(1 << level);
            }
            if looser >> level & 1 == 1 {
                let message = format!("`{}` would be tighter than itself", name.text);
                return report.error(name.span, message, "break the cycle");
            }
            // This level, and every level that is tighter, now also meets the levels before it in the chain.
            for meets in self.meets.iter_mut().filter(|meets| **meets >> level & 1 == 1) {
                *meets |= looser;
            }
            looser = self.meets[level];
        }
    }

    fn position(&self, name: &Name) -> Option<usize> {
        self.names.iter().position(|known| *known == name.text)
    }

    /// The number of a level. An undefined one is reported, and gives 0.
    pub fn get(&self, name: &Name, report: &mut Report) -> u64 {
        let position = self.position(name);
        if position.is_none() {
            let remedy = "declare it, as in `@precedence sum < product < atom`";
            report.undefined("level", name, self.names.iter().map(String::as_str), remedy);
        }
        position.unwrap_or(0) as u64
    }

    /// The guards of which one holds if the demanded level has its bit in `demands`. Each covers a block of levels whose
    /// size is a power of two. Numbers that no level has may be in a block too, so the loosest demands need few.
    pub fn guards(&self, demands: u32) -> Vec<Op> {
        let allowed = u64::from(demands) | u64::MAX << self.names.len();
        let (mut guards, mut level) = (Vec::new(), 0u64);
        while level < self.names.len() as u64 {
            let fits = |size: &u64| level % size == 0 && (allowed >> level).trailing_ones() >= *size as u32;
            let size = [32, 16, 8, 4, 2, 1].into_iter().find(fits);
            guards.extend(size.map(|size| Op::Guard { on: level, off: LEVEL_BITS & !level & !(size - 1) }));
            level += size.unwrap_or(1);
        }
        guards
    }

    /// A bit for each demanded level at which an alternative of level `name` needs no brackets.
    pub fn demands_met_by(&self, name: &Name, report: &mut Report) -> u32 {
        // A grammar without levels has just got an error for `name`, so any answer will do.
        self.meets.get(self.get(name, report) as usize).copied().unwrap_or(u32::MAX)
    }
}
