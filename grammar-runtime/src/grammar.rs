//! A checked grammar, compiled or loaded.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use grammar_dsl::plan::RuleId;
use grammar_dsl::{Plan, Source};

use crate::engine::RuleFn;
use crate::{Diagnostics, Error, Generator, Options};

/// A checked grammar. Clones are cheap and can go to other threads.
#[derive(Clone)]
pub struct Grammar {
    pub(crate) plan: Arc<Plan>,
    /// A function for each rule, or none if the grammar is interpreted.
    pub(crate) functions: &'static [RuleFn],
    pub(crate) start: RuleId,
    /// The flags at the start, the options among them.
    pub(crate) flags: u64,
    warnings: Arc<Diagnostics>,
}

impl Grammar {
    /// Reads a grammar file, and the files that it extends.
    ///
    /// # Errors
    /// If the file cannot be read, or the grammar has errors.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::load(Source::from_file(path).map_err(|source| Error::Io { path: path.into(), source })?)
    }

    /// Reads a grammar from a stream that messages call `name`.
    /// It extends files relative to the working directory.
    ///
    /// # Errors
    /// If the stream fails, or the grammar has errors.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self, Error> {
        let source = Source::from_reader(name, reader, Path::new(""));
        Self::load(source.map_err(|source| Error::Io { path: name.into(), source })?)
    }

    /// Reads a grammar from text. It extends files relative to the working directory.
    ///
    /// # Errors
    /// If the grammar has errors.
    pub fn from_text(text: &str) -> Result<Self, Error> {
        Self::load(Source::from_text("<text>", text, Path::new("")))
    }

    fn load(source: Source) -> Result<Self, Error> {
        let compilation = grammar_dsl::compile(source);
        let diagnostics = Diagnostics(compilation.report);
        match compilation.plan {
            Some(plan) => Ok(Self::new(Arc::new(plan), &[], diagnostics)),
            None => Err(Error::Grammar(diagnostics)),
        }
    }

    fn new(plan: Arc<Plan>, functions: &'static [RuleFn], warnings: Diagnostics) -> Self {
        Self { start: plan.start, flags: plan.flags, plan, functions, warnings: Arc::new(warnings) }
    }

    /// The same grammar with another default start, as if it said `@start rule`.
    ///
    /// # Errors
    /// If there is no such rule.
    pub fn with_start(&self, rule: impl AsRef<str>) -> Result<Self, Error> {
        Ok(Self { start: self.find_rule(rule.as_ref())?, ..self.clone() })
    }

    /// The same grammar with one of its options set, as if it said `@option name on` or `off`.
    ///
    /// # Errors
    /// If there is no such option.
    pub fn with_option(&self, name: &str, on: bool) -> Result<Self, Error> {
        let names = self.plan.options.iter().map(|(known, _)| known.as_str());
        let (_, bit) = self.plan.options[find("option", name, names)?];
        Ok(Self { flags: if on { self.flags | bit } else { self.flags & !bit }, ..self.clone() })
    }

    pub(crate) fn find_rule(&self, name: &str) -> Result<RuleId, Error> {
        let name = name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name);
        Ok(RuleId(find("rule", name, self.rules())? as u32))
    }

    /// A generator of this grammar's sentences.
    ///
    /// # Errors
    /// If the options name something that the grammar lacks, or no output meets them.
    pub fn generator(&self, options: &Options) -> Result<Generator, Error> {
        Generator::new(self, options)
    }

    /// The names of the rules.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = &str> {
        self.plan.rules.iter().map(|rule| rule.name.as_str())
    }

    /// What loading warned about. For a compiled grammar the compiler has shown that.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }
}

fn find<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Result<usize, Error> {
    let known: Vec<_> = known.collect();
    known.iter().position(|&each| each == name).ok_or_else(|| {
        let hint = match grammar_dsl::closest(name, known.iter().copied()) {
            Some(closest) => format!("; did you mean `{closest}`?"),
            None if (1..=12).contains(&known.len()) => format!("; it has {}", known.join(", ")),
            None => String::new(),
        };
        Error::UnknownName(format!("the grammar has no {kind} `{name}`{hint}"))
    })
}

impl fmt::Debug for Grammar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Grammar").field("start", &self.plan[self.start].name).finish_non_exhaustive()
    }
}

/// What `grammar!` leaves in a static: the functions, and the plan for what they hand over.
pub struct Compiled {
    encoded_plan: &'static [u8],
    functions: &'static [RuleFn],
    plan: OnceLock<Arc<Plan>>,
}

#[expect(missing_docs, reason = "only generated code sees these")]
impl Compiled {
    pub const fn new(encoded_plan: &'static [u8], functions: &'static [RuleFn]) -> Self {
        Self { encoded_plan, functions, plan: OnceLock::new() }
    }

    pub fn grammar(&self) -> Grammar {
        Grammar::new(self.plan().clone(), self.functions, Diagnostics::default())
    }

    fn plan(&self) -> &Arc<Plan> {
        self.plan.get_or_init(|| {
            Arc::new(Plan::from_bytes(self.encoded_plan).expect("the macro of this version wrote the plan"))
        })
    }
}
