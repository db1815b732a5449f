//! The [`Grammar`], which is the entry point of the library.
//!
//! A grammar is mostly a shared *plan*: the checked and optimised form of its rules, from `grammar-dsl`. Its
//! expansion tables are built from that. One from `grammar!` also has compiled functions, and decodes its plan from the
//! bytes in [`Compiled`]. The `with_` methods return copies with one setting changed. All but those that vary the
//! weights share the plan.

use std::io::Read;
use std::panic::Location;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use grammar_dsl::plan::{RuleId, Tuning};
use grammar_dsl::{Alternative, Compilation, Plan};

use crate::constraint::{Constraints, Solver};
use crate::generate::{Engines, Expander, Functions, Setup, TableCache, TypedFn, vary};
use crate::parse::ParseFns;
use crate::parse::terms::MatchFn;
use crate::{Diagnostics, Error, Node, Options, Reader, Source};

/// A checked grammar, from which come generators, parsers, mutators and reducers.
///
/// Clones are cheap and can go to other threads. [`grammar!`](crate::grammar!) gives a compiled one.
///
/// ```
/// use grammar_runtime::{Grammar, Options};
///
/// let grammar = Grammar::from_text("pair ::= digit ',' digit   digit ::= [0-9]")?;
/// assert_eq!(grammar.generator(&Options::new())?.generate().len(), 3);
/// assert!(grammar.with_start("digit")?.parser()?.check("7").is_ok());
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Grammar {
    /// The plan that generation runs.
    pub(crate) plan: Arc<Plan>,
    /// The plan before its weights were varied. Trees refer to this one, so that all variants can edit them.
    pub(crate) original: Arc<Plan>,
    pub(crate) engines: Engines,
    /// The parsing functions of each rule. Empty if the grammar is interpreted or has a reader.
    pub(crate) parsers: &'static [ParseFns],
    /// The matching function of each rule that builds one constructor of an AST. Empty if the grammar is interpreted.
    pub(crate) matchers: &'static [Option<MatchFn>],
    /// The outside parser that [`with_reader`](Self::with_reader) has supplied.
    pub(crate) reader: Option<Reader>,
    pub(crate) start: RuleId,
    /// The flags at the start, including the options.
    pub(crate) flags: u64,
    /// The bits of the styles that neither an extension nor [`with_option`](Self::with_option) has set.
    pub(super) open_styles: u64,
    pub(crate) constraints: Option<Arc<Constraints>>,
    pub(super) warnings: Arc<Diagnostics>,
    /// The alternatives with their places in the text. `None` for a compiled grammar, which keeps no text.
    pub(super) alternatives: Option<Arc<[Alternative]>>,
}

debug_as!(Grammar, |this| start: this.plan[this.start].name);

impl Grammar {
    /// Reads a grammar file in any dialect, and the files that it extends.
    ///
    /// # Errors
    /// If the file cannot be read, or the grammar has errors.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_source(Source::from_file(path)?)
    }

    /// Reads a grammar from a stream that messages call `name`.
    /// It extends files relative to the working directory.
    ///
    /// # Errors
    /// If the stream fails, or the grammar has errors.
    pub fn from_stream(name: &str, stream: impl Read) -> Result<Self, Error> {
        Self::from_source(Source::from_stream(name, stream)?)
    }

    /// Reads a grammar from text. It extends files relative to the working directory.
    ///
    /// # Errors
    /// If the grammar has errors.
    pub fn from_text(text: &str) -> Result<Self, Error> {
        Self::from_source(Source::from_text(text))
    }

    /// Reads a grammar whose dialect or separator has been chosen.
    ///
    /// # Errors
    /// If the grammar has errors.
    pub fn from_source(source: Source) -> Result<Self, Error> {
        Self::from_compilation(grammar_dsl::compile(source.0, grammars::BUNDLED))
    }

    pub(super) fn from_compilation(
        Compilation { plan, alternatives, report, .. }: Compilation,
    ) -> Result<Self, Error> {
        let Some(plan) = plan else { return Err(Error::Grammar(Diagnostics(report))) };
        Ok(Self { alternatives: Some(alternatives.into()), ..Self::new(Arc::new(plan), Diagnostics(report)) })
    }

    fn new(plan: Arc<Plan>, warnings: Diagnostics) -> Self {
        let (start, flags, warnings) = (plan.start, plan.flags, Arc::new(warnings));
        Self {
            original: plan.clone(),
            open_styles: plan.open_styles,
            plan,
            engines: Engines { tables: Some(Arc::default()), ..Engines::default() },
            parsers: &[],
            matchers: &[],
            reader: None,
            start,
            flags,
            constraints: None,
            warnings,
            alternatives: None,
        }
    }

    /// The same grammar with another default start, as if it said `@start rule`.
    ///
    /// # Errors
    /// If there is no such rule.
    pub fn with_start(&self, rule: impl AsRef<str>) -> Result<Self, Error> {
        Ok(Self { start: self.find_rule(rule.as_ref())?, ..self.clone() })
    }

    /// The same grammar with one of its options or styles set, as if it said `@option name on` or `off`.
    ///
    /// # Errors
    /// If there is no such option.
    pub fn with_option(&self, name: &str, on: bool) -> Result<Self, Error> {
        let names = self.plan.options.iter().map(|(known, _)| known.as_str());
        let (_, bit) = self.plan.options[find("option", name, names)?];
        let flags = if on { self.flags | bit } else { self.flags & !bit };
        Ok(Self { flags, open_styles: self.open_styles & !bit, ..self.clone() })
    }

    /// The names of the styles that neither an extension nor [`with_option`](Self::with_option) has set. A style changes
    /// only what is generated, so a search may turn these on and off as it likes.
    pub fn open_styles(&self) -> impl Iterator<Item = &str> {
        self.plan.options.iter().filter(|(_, bit)| self.open_styles & bit != 0).map(|(name, _)| name.as_str())
    }

    /// The same language with other odds, for swarm testing: `seed` makes some alternatives rare and others
    /// frequent, and lists longer or shorter. Recursion gets no more weight than lets outputs end by themselves.
    ///
    /// The grammar's tables are tuned anew for these weights, which takes about as long as loading it, so keep the
    /// result for many outputs.
    #[must_use]
    pub fn with_varied_weights(&self, seed: u64) -> Self {
        Self {
            plan: Arc::new(vary(&self.plan, seed, Tuning::Full)),
            engines: Engines {
                tables: Some(Arc::new(TableCache::for_varied_weights())),
                ..Engines::default()
            },
            ..self.clone()
        }
    }

    /// The same odds as [`with_varied_weights`](Self::with_varied_weights), without the tuned tables. It is quick to
    /// make and slower to generate with, which suits weights that change every few hundred outputs.
    #[must_use]
    pub fn with_varied_weights_untuned(&self, seed: u64) -> Self {
        Self {
            plan: Arc::new(vary(&self.plan, seed, Tuning::Skipped)),
            engines: Engines::default(),
            ..self.clone()
        }
    }

    /// The same grammar with an outside parser, which it uses if its `@reader` names that one.
    #[must_use]
    pub fn with_reader(&self, reader: Reader) -> Self {
        Self { reader: Some(reader), ..self.clone() }
    }

    /// The same grammar with one more constraint, in ISLa's language. Its generators and mutators then
    /// give only outputs that meet it, and its parsers refuse all others.
    ///
    /// ```
    /// use grammar_runtime::{Grammar, Options};
    ///
    /// let packets = Grammar::from_text("packet ::= size ':' payload  size ::= [0-9]+  payload ::= [a-z]*")?
    ///     .with_constraint("str.to.int(<size>) = str.len(<payload>)")?;
    /// let mut parser = packets.parser()?;
    /// assert!(parser.check("2:ab").is_ok() && parser.check("3:ab").is_err());
    /// assert!(parser.check(packets.generator(&Options::new())?.generate()).is_ok());
    /// # Ok::<(), grammar_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the text is no constraint, or names something that the grammar lacks.
    pub fn with_constraint(&self, text: &str) -> Result<Self, Error> {
        let mut constraints = self.own_constraints();
        constraints.add_text(&self.plan, text).map_err(Error::Constraint)?;
        Ok(Self { constraints: Some(Arc::new(constraints)), ..self.clone() })
    }

    /// The same grammar with the constraint that `predicate` accepts every node of `rule`.
    ///
    /// A node that fails is generated anew until it passes, so name the smallest rule that will do.
    ///
    /// # Errors
    /// If there is no such rule.
    #[track_caller]
    pub fn with_predicate(
        &self,
        rule: impl AsRef<str>,
        predicate: impl Fn(Node<'_>) -> bool + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let (rule, mut constraints) = (self.find_rule(rule.as_ref())?, self.own_constraints());
        constraints.add_predicate(&self.plan, &self.plan[rule].name, Arc::new(predicate), Location::caller());
        Ok(Self { constraints: Some(Arc::new(constraints)), ..self.clone() })
    }

    /// A copy of the constraints so far, to which more can be added.
    fn own_constraints(&self) -> Constraints {
        self.constraints.as_deref().cloned().unwrap_or_else(|| Constraints::new(&self.plan))
    }

    /// The same grammar, with the start that the options name, if any.
    pub(super) fn with_start_from(&self, options: &Options) -> Result<Self, Error> {
        options.start.iter().try_fold(self.clone(), |grammar, rule| grammar.with_start(rule))
    }

    /// An expander, which generates the grammar's sentences without regard to its constraints.
    pub(crate) fn expander(&self, options: &Options) -> Result<Expander, Error> {
        let setup = Setup::new(&self.plan, self.with_start_from(options)?.start, self.flags, options)?;
        Expander::new(&self.plan, &self.original, &self.engines, setup)
    }

    /// A solver that repairs the expander's outputs, or `None` if the grammar has no constraints.
    pub(super) fn solver(
        &self,
        expander: &Expander,
        options: &Options,
    ) -> Result<Option<Box<Solver>>, Error> {
        if self.constraints.is_some() && self.plan.typed.is_some() {
            let problem = "the outputs of a grammar with variables or tables cannot be repaired to meet constraints; \
                           write the constraint as a test in the grammar, such as `&($n < 10)`";
            return Err(Error::Impossible(problem.to_owned()));
        }
        let new = |constraints| Solver::new(constraints, expander.clone(), options);
        self.constraints.as_ref().map(new).transpose()
    }

    /// Looks up a rule by its name, with or without angle brackets.
    fn find_rule(&self, name: &str) -> Result<RuleId, Error> {
        let name = name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name);
        Ok(RuleId(find("rule", name, self.rules())? as u32))
    }

    /// Whether the grammar declares an AST view with `@node`.
    pub fn has_ast(&self) -> bool {
        !self.plan.nodes.is_empty()
    }

    /// Whether an outside parser reads its inputs, so that a tree's text can differ from them in spelling.
    pub fn has_reader(&self) -> bool {
        self.plan.parsing.reader.is_some()
    }

    /// The file name extension that the grammar declares with `@suffix`, including the dot.
    pub fn suffix(&self) -> Option<&str> {
        self.plan.suffix.as_deref()
    }

    /// The names of the rules.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = &str> {
        self.plan.written_rules().iter().map(|rule| rule.name.as_str())
    }

    /// The warnings from loading the grammar. A compiled grammar has none, because the compiler has shown them.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }
}

/// The index of `name` among the `known` names. The error suggests a similar name, or lists them if they are few.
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

/// The static that `grammar!` emits. A list of functions is empty if the grammar has none of that kind.
#[expect(missing_docs, reason = "only generated code sees these")]
pub struct Compiled {
    /// The encoded plan, for the work that the functions leave to the interpreters.
    pub plan: &'static [u8],
    /// The encoded expansion tables. They are empty if the grammar gets none, and `None` if they have been left out.
    pub tables: Option<&'static [u8]>,
    pub functions: Functions,
    pub typed: &'static [TypedFn],
    pub parsers: &'static [ParseFns],
    pub matchers: &'static [Option<MatchFn>],
    /// The grammar, decoded on first use.
    pub decoded: OnceLock<Grammar>,
}

#[expect(missing_docs, reason = "only generated code sees this")]
impl Compiled {
    pub fn grammar(&self) -> Grammar {
        self.decoded.get_or_init(|| self.decode()).clone()
    }

    fn decode(&self) -> Grammar {
        let plan = Plan::from_bytes(self.plan).expect("the macro of this version wrote the plan");
        let tables = Some(Arc::new(TableCache::new(self.tables)));
        let engines = Engines { functions: self.functions, typed: self.typed, tables };
        Grammar {
            engines,
            parsers: self.parsers,
            matchers: self.matchers,
            ..Grammar::new(Arc::new(plan), Diagnostics::default())
        }
    }
}
