//! A regular expression in a static table.

use std::sync::OnceLock;

use regex::{Captures, Regex, RegexBuilder};

/// It is compiled when it is first used, because most campaigns need few of them. `^` and `$` match at each line.
pub struct Pattern {
    source: &'static str,
    compiled: OnceLock<Regex>,
}

impl Pattern {
    pub const fn new(source: &'static str) -> Self {
        Self { source, compiled: OnceLock::new() }
    }

    pub fn regex(&self) -> &Regex {
        let compile = || RegexBuilder::new(self.source).multi_line(true).build();
        self.compiled.get_or_init(|| compile().expect("a test compiles every pattern"))
    }
}

/// The text of a named group, which is empty if the group is missing or has not matched.
pub fn group<'a>(found: &Captures<'a>, name: &str) -> &'a str {
    found.name(name).map_or("", |group| group.as_str())
}
