//! Parsing as users see it. A [`Parser`] picks among the engines of the `parse` layer, and checks the constraints at
//! the end. There are four ways to a derivation tree:
//!
//! - Text goes to recursive descent, which is fast but can miss a sentence. If it fails, the Earley parser decides,
//!   and finds the error.
//! - If the grammar says `@reader`, an outside parser, the *reader*, turns the input into *terms*, which are a flat
//!   form of its AST. The matcher then finds a derivation that has this AST.
//! - AST text, such as `Call(name='f')`, is read into terms too, and goes to the same matcher.
//! - A typed grammar has a parser of its own, for which all guards and tests must hold.
//!
//! Flag guards only choose among derivations. With `stmt ::= "pass" | &Loop "break"`, the input `break` is accepted
//! although `Loop` is off. Only guards on options, and the precedence levels, reject input. An *option* is a flag that
//! stays the same for a whole input. Name sets only choose among derivations too: if the first tree misuses a name,
//! `parse::names` looks for a better one.

use std::borrow::Cow;

use grammar_dsl::plan::{Form, LEVEL_BITS, MAX_LEN, Plan, RuleId};

use crate::constraint::Evaluator;
use crate::context::{Context, assumed_context};
use crate::parse::terms::{self, Fault, MatchFn, Matcher, Terms};
use crate::parse::{Explanation, Goal, ParseFns, Stop, TextParser, TypedParser};
use crate::{Error, Grammar, ParseError, Reader, Tree};

/// For an input of more bytes than this, the Earley parser first runs without a tree, because a tree takes far more
/// memory.
const CHECKED_FIRST: usize = 1 << 16;

/// Checks and parses inputs of one grammar, from its start rule. It reuses its memory.
///
/// ```
/// let sums = grammar_runtime::Grammar::from_text("sum ::= sum ' + ' digit | digit  digit ::= [0-9]")?;
/// let mut parser = sums.parser()?;
/// assert_eq!(parser.parse("1 + 2 + 3")?.root().find_all("digit").count(), 3);
///
/// let error = parser.check("1 + x").unwrap_err();
/// assert_eq!((error.line(), error.column()), (1, 5));
/// assert_eq!(error.expected(), ["[0-9]"]);
/// # Ok::<(), grammar_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Parser {
    /// The start rule.
    rule: RuleId,
    /// The start rule's parsing functions, if the grammar has any.
    compiled: Option<ParseFns>,
    matchers: &'static [Option<MatchFn>],
    reader: Option<Reader>,
    /// Whether the reader alone decides what is accepted.
    pub(super) has_only_reader: bool,
    text: TextParser,
    typed: Option<TypedParser>,
    /// The terms and their matcher, which are made when they are first needed.
    terms: Option<Box<(Terms, Matcher)>>,
    /// Checks the constraints, if there are any.
    evaluator: Option<Box<Evaluator>>,
    /// The last tree. It also holds the plan and the flags at the start.
    tree: Tree,
}

debug_as!(Parser, |this| start: this.tree.plan[this.rule].name);

impl Grammar {
    /// The reader that has been supplied, if it is the one that the grammar names.
    pub(super) fn own_reader(&self) -> Option<Reader> {
        self.reader.filter(|reader| self.plan.parsing.reader.as_deref() == Some(reader.name))
    }

    /// A parser of this grammar's sentences. For another start, see [`with_start`](Self::with_start).
    ///
    /// # Errors
    /// If the grammar lacks the reader that it names, or its start needs other options.
    pub fn parser(&self) -> Result<Parser, Error> {
        let plan = &self.plan;
        let reader = self.own_reader();
        if let (Some(name), None) = (&plan.parsing.reader, reader) {
            return Err(Error::UnknownName(format!(
                "the grammar says `@reader {name}`, and has not been given that reader"
            )));
        }
        Ok(Parser {
            rule: self.start,
            compiled: self.parsers.get(self.start.index()).copied(),
            matchers: self.matchers,
            reader,
            has_only_reader: reader.is_some_and(|reader| reader.stands_alone(plan, self.start)),
            text: TextParser::new(plan),
            typed: TypedParser::new(plan),
            terms: None,
            evaluator: self.constraints.as_ref().map(|constraints| Box::new(Evaluator::new(constraints))),
            tree: Tree::new(self.original.clone(), assumed_context(plan, self.start, self.flags)?.0),
        })
    }
}

impl Parser {
    /// The most bytes in an input.
    pub const MAX_INPUT: usize = MAX_LEN as usize;

    /// Says whether `input` is a sentence. For a text grammar without constraints it builds no tree.
    ///
    /// # Errors
    /// If the input is not a sentence, breaks a constraint, or is past a limit.
    pub fn check(&mut self, input: impl AsRef<[u8]>) -> Result<(), ParseError> {
        self.accept(input.as_ref(), false)
    }

    /// The derivation tree of `input`. Its text is the input, or for a grammar with a reader the
    /// same program in the grammar's spelling, and its [source](Tree::source) is the input. Of several derivations it is
    /// always the same one, and if possible one in which the name sets hold.
    ///
    /// # Errors
    /// If the input is not a sentence, breaks a constraint, or is past a limit.
    pub fn parse(&mut self, input: impl AsRef<[u8]>) -> Result<&Tree, ParseError> {
        self.accept(input.as_ref(), true).map(|()| &self.tree)
    }

    /// Parses `input` and checks the constraints. It builds a tree if that is asked for, or the constraints need one.
    #[inline]
    pub(super) fn accept(&mut self, input: &[u8], with_tree: bool) -> Result<(), ParseError> {
        self.read(input, with_tree || self.evaluator.is_some())?;
        self.check_constraints().map(drop)
    }

    /// The last tree.
    pub(super) fn tree(&self) -> &Tree {
        &self.tree
    }

    /// The number of names in the last tree that their sets do not allow.
    pub(super) fn name_faults(&mut self) -> usize {
        self.text.name_faults(&self.tree)
    }

    /// The last tree, if it meets the constraints.
    fn check_constraints(&mut self) -> Result<&Tree, ParseError> {
        self.evaluator.as_mut().map_or(Ok(()), |evaluator| evaluator.check(&self.tree))?;
        Ok(&self.tree)
    }

    /// The derivation tree whose [AST view](Tree::ast) is `text`.
    ///
    /// # Errors
    /// If the text is malformed, no derivation has that view, the tree breaks a constraint, or the text is past a
    /// limit.
    pub fn parse_ast(&mut self, text: impl AsRef<[u8]>) -> Result<&Tree, ParseError> {
        check_size(text.as_ref())?;
        let text = grammar_dsl::without_byte_order_mark(text.as_ref());
        if self.tree.plan.nodes.is_empty() {
            return Err(ParseError::new("the grammar has no AST view: it declares no `@node`", &text, 0));
        }
        if self.typed.is_some() {
            return Err(ParseError::new(
                "the AST view of a grammar with variables or tables cannot be read",
                &text,
                0,
            ));
        }
        if let Err(error) = str::from_utf8(&text) {
            return Err(ParseError::unexpected(&text, error.valid_up_to(), Vec::new()));
        }
        let ignored_fields = self.reader.map_or(&[][..], |reader| reader.ignored_fields);
        terms::read_ast_text(&text, ignored_fields, self.fresh_terms())
            .map_err(|fault| parse_error(&self.tree.plan, fault, &text))?;
        self.derive().map_err(|fault| parse_error(&self.tree.plan, fault, &text))?;
        if self.reader.is_none() {
            // The matcher knows nothing of name sets. Another derivation of the same text will do if it has this AST.
            let view = |tree: &Tree| tree.ast().map(|ast| ast.to_string());
            let better = self.text.with_fewer_name_faults(self.goal(true), &self.tree);
            if let Some(better) = better.filter(|better| view(better) == view(&self.tree)) {
                self.tree = better;
            }
        }
        // Rules that are never generated may accept too much, because they trust the reader. AST text has not been
        // through the reader, so the reader now checks the printed source.
        if let Some(reader) = self.reader.filter(|_| self.has_only_reader) {
            let printed = self.tree.text.clone();
            (reader.read)(&printed, self.fresh_terms()).map_err(ParseError::in_printed_source)?;
        }
        self.check_constraints()
    }

    /// Parses `input`, without checking constraints. If the grammar's reader cannot read the start rule by itself,
    /// the text parser gets a try after it.
    fn read(&mut self, input: &[u8], with_tree: bool) -> Result<(), ParseError> {
        check_size(input)?;
        if let Some(typed) = &mut self.typed {
            return typed.parse(self.rule, input, &mut self.tree);
        }
        let Some(reader) = self.reader else { return self.read_text(input, with_tree) };
        let outcome = (reader.read)(input, self.fresh_terms()).and_then(|decoded: Cow<[u8]>| {
            self.derive().map_err(|fault| parse_error(&self.tree.plan, fault, &decoded))
        });
        self.tree.source = (with_tree && outcome.is_ok() && self.tree.text != input).then(|| input.to_vec());
        match outcome {
            Err(_) if !self.has_only_reader => self.read_text(input, with_tree),
            outcome => outcome,
        }
    }

    /// The request to match the start rule with all guards in force.
    fn goal(&self, with_tree: bool) -> Goal {
        let form = self.tree.plan.parsing.rules[self.rule.index()].entry;
        // No guard of a parser tests a style, so calls that differ only in styles can share their work.
        Goal {
            form,
            context: Context::new(self.tree.flags),
            ignored_flags: self.tree.plan.style_bits,
            with_tree,
        }
    }

    /// The buffer for terms, emptied.
    fn fresh_terms(&mut self) -> &mut Terms {
        let new =
            || Box::new((Terms::new(self.tree.plan.clone(), self.tree.flags), Matcher::new(self.matchers)));
        let (terms, _) = &mut **self.terms.get_or_insert_with(new);
        terms.clear();
        terms
    }

    /// Builds the tree from the terms that have just been read.
    fn derive(&mut self) -> Result<(), Fault> {
        let (goal, wrappers) = (self.goal(true), self.reader.map_or(&[][..], |reader| reader.wrappers));
        let Some((terms, matcher)) = self.terms.as_deref_mut() else { return Ok(()) };
        terms.take_fault()?;
        matcher.derive(terms, &mut self.text, (goal.form, goal.context), wrappers, &mut self.tree)
    }

    /// Parses `input` as text. A derivation whose guards all hold is preferred. Failing that, all guards are ignored
    /// except those on options and precedence levels. Among those derivations, one whose name sets hold is preferred.
    fn read_text(&mut self, input: &[u8], with_tree: bool) -> Result<(), ParseError> {
        let (mut goal, plan) = (self.goal(with_tree), &*self.tree.plan);
        if self.text.parse_prefix(plan, goal, self.compiled, input) != Some(input.len()) {
            let lenient = Goal { ignored_flags: !(plan.option_bits() | LEVEL_BITS), ..goal };
            if with_tree && input.len() > CHECKED_FIRST {
                run_earley(&mut self.text, plan, Goal { with_tree: false, ..lenient }, input)?;
            }
            if !(with_tree
                && has_guards(plan, lenient.ignored_flags)
                && self.text.parse_all(plan, goal, input).is_ok())
            {
                goal = lenient;
                run_earley(&mut self.text, plan, goal, input)?;
            }
        }
        if with_tree {
            self.tree.take_records(input, self.text.records());
            if let Some(better) = self.text.with_fewer_name_faults(goal, &self.tree) {
                self.tree = better;
            }
        }
        Ok(())
    }
}

/// Runs the Earley parser on all of `input`, and turns a failure into an error for the user.
fn run_earley(text: &mut TextParser, plan: &Plan, goal: Goal, input: &[u8]) -> Result<(), ParseError> {
    text.parse_all(plan, goal, input).map_err(|stop| {
        let (at, limit) = match stop {
            Stop::Mismatch => {
                let Explanation { at, expected, replaced } = text.explain(plan, input);
                return ParseError::unexpected(input, at, expected)
                    .blaming_replacement(blamed_rule(plan, replaced))
                    // A lexer looks ahead, so with one an error can depend on what follows it.
                    .with_finality(plan.parsing.lexer.lexemes.is_empty());
            }
            Stop::TooSlow(at, limit) => (at, format!("{limit} steps")),
            Stop::TooLarge(at, limit) => (at, format!("{limit} stored calls or nodes")),
        };
        let message = format!("this input has too many or too large derivations: the limit is {limit}");
        ParseError::new(&message, input, at)
    })
}

/// Whether any guard of the grammar tests one of `flags`.
fn has_guards(plan: &Plan, flags: u64) -> bool {
    let mut forms = plan.parsing.forms.iter();
    forms.any(|form| matches!(form, Form::Guard { on, off } if (on | off) & flags != 0))
}

fn check_size(input: &[u8]) -> Result<(), ParseError> {
    if input.len() > Parser::MAX_INPUT {
        return Err(ParseError::new("the input is too long: the limit is 1 GiB", &input[..100], 0));
    }
    Ok(())
}

/// Turns a fault in reading or matching terms into an error for the user.
fn parse_error(plan: &Plan, Fault { message, at, expected, replaced }: Fault, input: &[u8]) -> ParseError {
    if message.is_empty() {
        ParseError::unexpected(input, at, expected)
    } else {
        let blamed = blamed_rule(plan, replaced).filter(|_| replaced.is_some() || !expected.is_empty());
        ParseError::new(&message, input, at).expecting(expected).blaming_replacement(blamed)
    }
}

/// The name of the replaced `rule` that a parser has met at an error. A replaced fragment can be at fault unseen.
fn blamed_rule(plan: &Plan, rule: Option<RuleId>) -> Option<&str> {
    rule.map(|rule| plan[rule].name.as_str()).or(plan.parsing.replaced_fragment.as_deref())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of steps that the Earley parser takes. It is run directly, even where descent would succeed.
    fn steps(grammar: &str, input: &str) -> u64 {
        let mut parser = Grammar::from_text(grammar).unwrap().parser().unwrap();
        let goal = parser.goal(true);
        assert_eq!(parser.text.parse_all(&parser.tree.plan, goal, input.as_bytes()), Ok(()), "{grammar}");
        parser.text.steps()
    }

    #[test]
    fn the_most_ambiguous_grammar_is_cubic() {
        let [short, long] = [100, 200].map(|length| steps("s ::= s s | 'a' | ''", &"a".repeat(length)));
        assert!(long <= 8 * short && long < 200 * 200 * 200, "{short} {long}");
    }

    #[test]
    fn an_error_in_a_very_ambiguous_input_is_found_in_few_steps() {
        for (grammar, item, expected) in [
            ("s ::= s s | 'a'", "a", &["\"a\"", "the end of the input"][..]),
            ("s ::= s s s | s s | 'a'", "a", &["\"a\"", "the end of the input"]),
            ("s ::= t*  t ::= 'a'*", "a", &["\"a\"", "the end of the input"]),
            ("e ::= e '+' e | e '-' e | '(' e ')' | 'a'", "a+", &["\"(\"", "\"a\""]),
        ] {
            let mut parser = Grammar::from_text(grammar).unwrap().parser().unwrap();
            for at in [1000, 2000] {
                let mut input = item.repeat(2000 / item.len());
                input.insert(at, '?');
                let error = parser.parse(&input).unwrap_err();
                assert!(error.column() == at + 1 && error.expected() == expected, "{grammar}: {error}");
                // Resuming the callers one by one takes 2000³ / 6 steps, which is 1.3 billion.
                assert!(parser.text.steps() < 40_000_000, "{grammar}: {}", parser.text.steps());
            }
        }
    }

    #[test]
    fn lists_are_linear_however_they_are_written() {
        for (grammar, item) in [
            ("s ::= ('x'* '/')*", "/"),
            ("s ::= 'a' s | 'a'", "a"),
            ("s ::= s 'a' | 'a'", "a"),
            ("s ::= t | ''  t ::= 'a' s", "a"),
            ("s ::= t 'a' | ''  t ::= s", "a"),
            ("s ::= 'a'* 'a'", "a"),
            ("s ::= 'a'{0,1000000} 'a'", "a"),
        ] {
            let [short, long] = [10_000, 100_000].map(|length| steps(grammar, &item.repeat(length)));
            assert!(long <= 11 * short, "{grammar}: {short} {long}");
        }
    }
}
