//! Errors and warnings, collected and rendered with an excerpt of the grammar.

use std::path::PathBuf;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::Dialect;
use crate::source::{Name, Source, Span};

/// A file that is no grammar at all would otherwise give a message for each line.
const MAX_SHOWN: usize = 200;

/// Each excerpt takes a pass over its file, so a huge file gets fewer.
const MAX_SCANNED_BYTES: usize = 1 << 25;

#[derive(Debug, Clone)]
pub(crate) struct Diagnostic {
    is_error: bool,
    message: Box<str>,
    span: Span,
    related: Option<(Span, &'static str)>,
    hint: Box<str>,
    note: Option<Box<str>>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Self {
        let [message, hint] = [message.into(), hint.into()].map(String::into_boxed_str);
        Self { is_error: true, message, span, related: None, hint, note: None }
    }

    pub fn warning(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(span, message, hint) }
    }

    /// Shows the other side of a clash too.
    pub fn related(self, span: Span, label: &'static str) -> Self {
        Self { related: Some((span, label)), ..self }
    }

    pub fn note(self, note: String) -> Self {
        Self { note: Some(note.into()), ..self }
    }

    pub fn moved(self, to: impl FnOnce(Span) -> Span) -> Self {
        Self { span: to(self.span), ..self }
    }

    pub fn span(&self) -> Span {
        self.span
    }

    fn render(&self, sources: &[Source], renderer: &Renderer) -> String {
        let excerpt = |span: Span| {
            let source = &sources[span.source];
            Snippet::source(&source.text).path(&source.name)
        };
        let here = excerpt(self.span).annotation(AnnotationKind::Primary.span(self.span.range()));
        let excerpts = match self.related {
            None => vec![here],
            Some((span, label)) => {
                let other = AnnotationKind::Context.span(span.range()).label(label);
                if span.source == self.span.source {
                    vec![here.annotation(other)]
                } else {
                    vec![here, excerpt(span).annotation(other)]
                }
            }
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
    /// Whether it keeps the grammar from loading. If not, it is a warning.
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
    pub(crate) sources: Vec<Source>,
    diagnostics: Vec<Diagnostic>,
    /// Part of the text could not be read, so some uses of rules are unknown.
    pub(crate) has_gaps: bool,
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

    /// Reports a `kind` of name that nothing declares, with the nearest of the `known` ones.
    pub(crate) fn undefined<'a>(
        &mut self,
        kind: &str,
        name: &Name,
        known: impl Iterator<Item = &'a str>,
        remedy: &str,
    ) {
        let nearest = (self.diagnostics.len() < MAX_SHOWN).then(|| closest(&name.text, known));
        let hint = match nearest.flatten() {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => remedy.to_owned(),
        };
        self.error(name.span, format!("undefined {kind} `{}`", name.text), hint);
    }

    /// The start of the file that was read last.
    pub(crate) fn last_top(&self) -> Span {
        Span { source: self.sources.len() - 1, start: 0, end: 0 }
    }

    pub(crate) fn line_of(&self, span: Span) -> usize {
        self.sources[span.source].text[..span.start].matches('\n').count() + 1
    }

    /// The dialect of the grammar that was asked for.
    pub fn dialect(&self) -> Option<Dialect> {
        self.sources.first()?.dialect
    }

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

    /// Errors come first, and each kind is in the order of the text.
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

    /// Each message with its excerpt and hint.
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

/// The one of the `known` names that `name` is most likely a slip for.
pub fn closest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let tolerance = (name.len() / 3).min(4);
    known
        .filter(|other| name.len() <= 100 && other.len().abs_diff(name.len()) <= tolerance)
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}
