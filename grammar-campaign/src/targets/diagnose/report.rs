//! One kind of crash report, and how a failure is read from it.

use regex::Captures;

use super::pattern::{Pattern, group};
use super::stack::{Frame, Stack};
use crate::target::Failure;

/// A stack is read from at most this much of the output after a report's first line.
const STACK_BYTES: usize = 1 << 16;

/// A message that stands in for a place is cut to this many words.
const MAX_WORDS: usize = 6;

/// How tools report that the stack is used up.
static STACK_OVERFLOW: Pattern = Pattern::new("[Ss]tack[ -]?[Oo]verflow|Maximum call stack|RecursionError");

/// What a process has printed, and what it was given.
#[derive(Default)]
pub struct Transcript<'a> {
    pub output: &'a str,
    /// Tools often print their input, so text that the program contains is not a report.
    pub program: &'a [u8],
    /// The name of the program's file. A place in it moves while the program is reduced, so it is left out of a cause.
    pub file_name: &'a str,
}

pub struct Report {
    /// Text that each such report contains. It saves running the pattern on other output.
    marker: &'static str,
    /// It may have a group `message`, and the groups of [`Frame::new`] for the place of the crash.
    pub(super) pattern: Pattern,
    /// The start of the cause. `$name` in it stands for a group of the pattern.
    kind: &'static str,
    /// Finds the place if the pattern has none. The stack follows the match, or else is its group `stack`.
    pub(super) stack: Option<&'static Stack>,
    /// Matches an exception that the reported one has wrapped. It has the same groups as `pattern`.
    pub(super) wrapped: Option<&'static Pattern>,
    /// Matches an ordinary error that looks like this report.
    pub(super) exception: Option<&'static Pattern>,
    /// Whether the first words of the message tell crashes apart when no place is known.
    names_message: bool,
    /// Whether only a compiler prints this. Other reports may also come from the program, when it is run.
    pub is_of_compiler: bool,
}

impl Report {
    pub const fn new(marker: &'static str, pattern: &'static str, kind: &'static str) -> Self {
        let pattern = Pattern::new(pattern);
        Self {
            marker,
            pattern,
            kind,
            stack: None,
            wrapped: None,
            exception: None,
            names_message: false,
            is_of_compiler: false,
        }
    }

    pub const fn with_stack(mut self, stack: &'static Stack) -> Self {
        self.stack = Some(stack);
        self
    }

    pub const fn wrapping(mut self, wrapped: &'static Pattern) -> Self {
        self.wrapped = Some(wrapped);
        self
    }

    pub const fn unless(mut self, exception: &'static Pattern) -> Self {
        self.exception = Some(exception);
        self
    }

    pub const fn of_compiler(mut self) -> Self {
        self.is_of_compiler = true;
        self
    }

    pub const fn named_by_message(mut self) -> Self {
        self.names_message = true;
        self
    }

    /// The failure, if the output has this report.
    pub fn read(&self, transcript: &Transcript) -> Option<Failure> {
        let output = transcript.output;
        if !output.contains(self.marker) || self.exception.is_some_and(|it| it.regex().is_match(output)) {
            return None;
        }
        let program = String::from_utf8_lossy(transcript.program);
        let mut matches = self.pattern.regex().captures_iter(output);
        let found = matches.find(|found| !self.is_quoted(&output[found.get_match().start()..], &program))?;
        let (end, mut cause) = (found.get_match().end(), self.cause(&found, transcript));
        let wrapped = self.wrapped.and_then(|wrapped| wrapped.regex().captures_iter(output).last());
        if let Some(inner) = wrapped.filter(|inner| inner.get_match().start() > end) {
            cause = format!("{cause}, from {}", self.cause(&inner, transcript));
        }
        Some(Failure::printed_at(&cause, group(&found, "message").trim(), output, end))
    }

    /// Whether the marker in `report`, up to the end of the next word in its line, is a quotation from the program.
    fn is_quoted(&self, report: &str, program: &str) -> bool {
        report.split_once(self.marker).is_some_and(|(_, rest)| {
            let line = rest.lines().next().unwrap_or_default();
            let from_word = line.trim_start_matches(|each: char| !each.is_alphanumeric());
            let end = line.len() - from_word.trim_start_matches(char::is_alphanumeric).len();
            program.contains(&[self.marker, &line[..end]].concat())
        })
    }

    fn cause(&self, found: &Captures, transcript: &Transcript) -> String {
        let (mut kind, message) = (String::new(), group(found, "message"));
        found.expand(self.kind, &mut kind);
        let is_overflow = STACK_OVERFLOW.regex().is_match(&format!("{kind}: {message}"));
        let stated = Frame::new(found);
        let from_stack = || {
            let after = &transcript.output[found.get_match().end()..];
            let text = found
                .name("stack")
                .map_or(&after[..after.floor_char_boundary(STACK_BYTES)], |it| it.as_str());
            self.stack?.own_frame(text, transcript.file_name, is_overflow)
        };
        let place =
            Some(stated).filter(|frame| frame.is_outside(transcript.file_name)).map(|it| it.to_string());
        match place.or_else(from_stack) {
            Some(place) => kind + &place,
            None if self.names_message => {
                [kind, first_words(message)].join(": ").trim_end_matches(": ").into()
            }
            None => kind,
        }
    }
}

/// The plain words that a message starts with. A number or a quotation may come from the program, so it ends them.
/// For example, `'f': value b4 is unused` gives `value`.
fn first_words(message: &str) -> String {
    let is_plain = |word: &&str| word.chars().all(|each| each.is_ascii_alphabetic() || "_-:".contains(each));
    let words = message.split_whitespace().skip_while(|word| !is_plain(word)).take_while(is_plain);
    words.take(MAX_WORDS).collect::<Vec<_>>().join(" ").trim_end_matches(':').to_owned()
}
