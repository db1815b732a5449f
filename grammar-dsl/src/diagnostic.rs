//! Errors and warnings about a grammar. Every step of compilation adds its [`Diagnostic`]s to one [`Report`], which
//! renders them with excerpts of the source.

use std::path::PathBuf;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::Dialect;
use crate::source::{Name, Source, Span};

/// The most messages that are rendered. A file that is not a grammar would otherwise give one for each line.
const MAX_SHOWN: usize = 200;

/// Limits the work of rendering. Each excerpt takes a pass over its file, so a huge file gets fewer messages.
const MAX_SCANNED_BYTES: usize = 1 << 25;

/// One error or warning.
#[derive(Debug, Clone)]
pub(crate) struct Diagnostic {
    is_error: bool,
    message: Box<str>,
    pub span: Span,
    /// A second place to show, with its label.
    related: Option<(Span, &'static str)>,
    /// What the user can do about the problem.
    hint: Box<str>,
    /// Background, which is shown before the hint.
    note: Option<Box<str>>,
}

/// The result of a step that stops at its first error.
pub(crate) type Parsed<T> = Result<T, Diagnostic>;

/// Shorthand for an `Err` that holds [`Diagnostic::error`].
pub(crate) fn fail<T>(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Parsed<T> {
    Err(Diagnostic::error(span, message, hint))
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Self {
        let [message, hint] = [message.into(), hint.into()].map(String::into_boxed_str);
        Self { is_error: true, message, span, related: None, hint, note: None }
    }

    pub fn warning(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(span, message, hint) }
    }

    /// Also shows `span`, such as the first of two definitions that clash.
    pub fn related(self, span: Span, label: &'static str) -> Self {
        Self { related: Some((span, label)), ..self }
    }

    /// This error as a warning, about a `part` without which the grammar goes on.
    pub fn leaving_out(self, part: &str) -> Self {
        Self { is_error: false, message: format!("{}, so {part} is left out", self.message).into(), ..self }
    }

    pub fn note(self, note: String) -> Self {
        Self { note: Some(note.into()), ..self }
    }

    fn render(&self, sources: &[Source], renderer: &Renderer) -> String {
        let excerpt = |span: Span| {
            let source = &sources[span.source];
            Snippet::source(&source.text).path(&source.name)
        };
        let here = excerpt(self.span).annotation(AnnotationKind::Primary.span(self.span.range()));
        let other = |span: Span, label| AnnotationKind::Context.span(span.range()).label(label);
        let excerpts = match self.related {
            None => vec![here],
            Some((at, label)) if at.source == self.span.source => vec![here.annotation(other(at, label))],
            Some((at, label)) => vec![here, excerpt(at).annotation(other(at, label))],
        };
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let group = level.primary_title(&*self.message).elements(excerpts);
        let notes = self.note.iter().map(|note| Level::NOTE.message(&**note));
        renderer.render(&[group.elements(notes).element(Level::HELP.message(&*self.hint))])
    }
}

/// One error or warning about a grammar, and its place.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message<'a> {
    /// Whether the problem keeps the grammar from loading. If not, it is a warning.
    pub is_error: bool,
    /// What is wrong.
    pub message: &'a str,
    /// What to do about it.
    pub help: &'a str,
    /// The file's path, or the name of the text. It can be a grammar that the loaded one extends.
    pub file: &'a str,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
}

/// The errors and warnings about a grammar.
#[derive(Debug, Clone, Default)]
pub struct Report {
    /// Every source that has been read. [`Span::source`] is an index into this list.
    pub(crate) sources: Vec<Source>,
    diagnostics: Vec<Diagnostic>,
    /// Whether part of the grammar is missing after an error. Some uses of rules are then unknown, so checks that
    /// depend on them stay silent.
    pub(crate) is_incomplete: bool,
}

impl Report {
    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub(crate) fn error(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.push(Diagnostic::error(span, message, hint));
    }

    pub(crate) fn warning(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.push(Diagnostic::warning(span, message, hint));
    }

    /// Reports that `name`, a `kind` such as "rule", is not declared. The hint suggests a similar name among the
    /// `known` ones, or else is `remedy`.
    pub(crate) fn undefined<'a>(
        &mut self,
        kind: &str,
        name: &Name,
        known: impl Iterator<Item = &'a str>,
        remedy: &str,
    ) {
        // `@layout` copies the name of its flag to every pair of brackets.
        if self.diagnostics.iter().take(MAX_SHOWN).any(|each| each.is_error && each.span == name.span) {
            return;
        }
        let nearest = (self.diagnostics.len() < MAX_SHOWN).then(|| closest(&name.text, known));
        let hint = match nearest.flatten() {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => remedy.to_owned(),
        };
        self.error(name.span, format!("undefined {kind} `{}`", name.text), hint);
    }

    /// The number of the line in which `span` starts, from 1.
    pub(crate) fn line_of(&self, span: Span) -> usize {
        self.sources[span.source].text[..span.start].matches('\n').count() + 1
    }

    /// The dialect of the grammar that was asked for.
    pub fn dialect(&self) -> Option<Dialect> {
        self.sources.first()?.dialect
    }

    /// The paths of the sources that were read from files.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.sources.iter().filter_map(|source| source.path.clone()).collect()
    }

    /// Whether there is no message.
    pub fn is_empty(&self) -> bool {
        self.diagnostics.is_empty()
    }

    /// How many of the messages are errors.
    pub fn errors(&self) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error).count()
    }

    /// The same report with only its errors.
    #[must_use]
    pub fn without_warnings(mut self) -> Self {
        self.diagnostics.retain(|diagnostic| diagnostic.is_error);
        self
    }

    /// The errors and then the warnings, each in the order of the text.
    fn sorted(&self) -> Vec<&Diagnostic> {
        let mut sorted: Vec<_> = self.diagnostics.iter().collect();
        sorted.sort_by_key(|diagnostic| (!diagnostic.is_error, diagnostic.span));
        sorted
    }

    /// Each message with its place.
    pub fn messages(&self) -> impl Iterator<Item = Message<'_>> {
        self.sorted().into_iter().map(|Diagnostic { is_error, message, span, hint, .. }| {
            let Source { name: file, text, .. } = &self.sources[span.source];
            let column = text[..span.start].chars().rev().take_while(|&each| each != '\n').count() + 1;
            Message { is_error: *is_error, message, help: hint, file, line: self.line_of(*span), column }
        })
    }

    /// Renders each message with its excerpt and hint. If there are too many, a last note counts the rest.
    pub fn render(&self, colour: bool) -> Vec<String> {
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let sorted = self.sorted();
        let largest = self.sources.iter().map(|source| source.text.len()).fold(1, usize::max);
        let most = (MAX_SCANNED_BYTES / largest).clamp(1, MAX_SHOWN);
        let shown = sorted.iter().take(most);
        let mut messages: Vec<_> = shown.map(|each| each.render(&self.sources, &renderer)).collect();
        if sorted.len() > most {
            messages.push(format!("note: {} more messages follow these", sorted.len() - most));
        }
        messages
    }
}

/// Finds the `known` name that `name` is most likely a typo for, by edit distance and ignoring case. Returns `None` if
/// no name is close enough.
pub fn closest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    // One edit is allowed for every three bytes, up to four edits. Very long names are not compared, to save time.
    let tolerance = (name.len() / 3).min(4);
    known
        .filter(|other| name.len() <= 100 && other.len().abs_diff(name.len()) <= tolerance)
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}
