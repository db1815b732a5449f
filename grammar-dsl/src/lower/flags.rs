//! Gives each flag, option and counter its bits in the word that holds a context's flags.
//!
//! The lowest five bits hold the precedence level. Above them, a flag or an option takes one bit. A counter takes some
//! bits for its count, and one more on top, which guards test. The count starts `limit` steps below that top bit, so
//! the last step carries into it. `@counter Deep 3` takes three bits, which go `001`, `010`, `011`, `100`.

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostic, Report};
use crate::plan::{FLAG_BITS, LEVEL_BITS, Plan};
use crate::source::Span;
use crate::syntax::{Declaration, Name};

/// The directive that declared a flag.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Flag,
    Option,
    Style,
    Counter { limit: u32 },
}

/// The bits of one flag, option or counter.
#[derive(Debug, Clone, Copy)]
pub struct Flag {
    pub kind: Kind,
    /// The bit that guards test.
    pub bit: u64,
    /// The lowest bit, which is one step of a counter. For a flag or an option it equals `bit`.
    pub unit: u64,
    /// Where it was declared.
    span: Span,
}

impl Flag {
    /// All bits of the flag: those from `unit` up to and including `bit`.
    pub fn mask(self) -> u64 {
        self.bit | (self.bit - self.unit)
    }

    /// The value of the flag's bits when it has just been turned off. For a counter, that is `limit` steps below `bit`.
    pub fn initial_bits(self) -> u64 {
        match self.kind {
            Kind::Counter { limit } => self.bit - self.unit * u64::from(limit),
            Kind::Flag | Kind::Option | Kind::Style => 0,
        }
    }
}

/// The declared flags, by name.
pub struct Flags(BTreeMap<String, Flag>);

impl Flags {
    /// Allocates all flags, and fills in the fields of `plan` that describe them.
    pub fn declare(declarations: &[Declaration], plan: &mut Plan, report: &mut Report) -> Self {
        let mut flags = BTreeMap::<String, Flag>::new();
        let mut next_bit = LEVEL_BITS.count_ones();
        for declaration in declarations {
            let (name, kind, on) = match declaration {
                Declaration::Flag(name) => (name, Kind::Flag, false),
                Declaration::Option(name, on) => (name, Kind::Option, *on),
                Declaration::Style(name, on) => (name, Kind::Style, *on),
                Declaration::Counter(name, limit) => (name, Kind::Counter { limit: *limit }, false),
                _ => continue,
            };
            let is_settable = matches!(kind, Kind::Option | Kind::Style);
            let may_redeclare = |old: &Flag| {
                matches!(old.kind, Kind::Option | Kind::Style) && old.span.source != name.span.source
            };
            let flag = match flags.get(&name.text) {
                // An extension may give an option or a style of its base another value, by either directive.
                Some(old) if is_settable && may_redeclare(old) => *old,
                Some(old) => {
                    let error =
                        Diagnostic::error(name.span, format!("duplicate flag `{}`", name.text), "rename one");
                    report.push(error.related(old.span, "first declared here"));
                    continue;
                }
                None => allocate(name, kind, &mut next_bit, report),
            };
            if let Kind::Counter { .. } = kind {
                plan.counter_bits |= flag.mask();
                plan.count_bits |= flag.mask() & !flag.bit;
            }
            plan.style_bits |= if flag.kind == Kind::Style { flag.bit } else { 0 };
            let is_open = kind == Kind::Style && !flags.contains_key(&name.text);
            plan.open_styles = plan.open_styles & !flag.bit | if is_open { flag.bit } else { 0 };
            plan.flags = plan.flags & !flag.mask() | if on { flag.bit } else { flag.initial_bits() };
            if flags.insert(name.text.clone(), flag).is_none() && is_settable {
                plan.options.push((name.text.clone(), flag.bit));
            }
        }
        plan.flag_bits = next_bit;
        plan.flag_names = flags.iter().map(|(name, flag)| (name.clone(), flag.bit)).collect();
        Self(flags)
    }

    /// Looks up a flag. An undefined one is reported, and gives `None`.
    pub fn get(&self, name: &Name, report: &mut Report) -> Option<Flag> {
        let flag = self.0.get(&name.text).copied();
        if flag.is_none() {
            let remedy = format!("declare it with `@flags {}`", name.text);
            report.undefined("flag", name, self.0.keys().map(String::as_str), &remedy);
        }
        flag
    }
}

/// Takes the next free bits. If they have run out, it reports that and reuses the last ones, so that lowering can go
/// on.
fn allocate(name: &Name, kind: Kind, next_bit: &mut u32, report: &mut Report) -> Flag {
    let lower_bits = match kind {
        Kind::Counter { limit } => limit.next_power_of_two().ilog2(),
        Kind::Flag | Kind::Option | Kind::Style => 0,
    };
    if *next_bit + lower_bits >= FLAG_BITS {
        let hint =
            "there are 58 bits: a flag or an option takes one, and a counter one more than its limit needs";
        report.error(name.span, format!("there is no room for the flag `{}`", name.text), hint);
        *next_bit = FLAG_BITS - 1 - lower_bits;
    }
    let unit = 1 << *next_bit;
    *next_bit += lower_bits + 1;
    Flag { kind, bit: unit << lower_bits, unit, span: name.span }
}
