//! Finds the frame of a stack trace that names the place of a crash.
//!
//! The innermost frame is often in a library: all overflows in `memcpy` share it. So the place is the innermost
//! frame of the target's own code. For the frames `memcpy`, `append` and `main`, that is `append`.

use std::fmt;

use regex::Captures;

use super::pattern::{Pattern, group};

/// How one kind of tool prints a stack trace.
pub struct Stack {
    /// Matches a frame, with the groups of [`Frame::new`]. Of several patterns, the first that matches is used.
    pub frames: &'static [&'static Pattern],
    /// Matches the frames that are not the target's own code, when written as `function@place`.
    pub foreign: &'static Pattern,
    /// The frames up to the last occurrence of this text belong to a handler of the crash, and are passed over.
    pub handler_end: Option<&'static str>,
    pub is_innermost_last: bool,
}

/// A function and a place such as `a.c:5`. Either may be empty.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Frame<'a> {
    place: String,
    function: &'a str,
}

impl Stack {
    pub const fn new(frames: &'static [&'static Pattern], foreign: &'static Pattern) -> Self {
        Self { frames, foreign, handler_end: None, is_innermost_last: false }
    }

    /// Describes the innermost frame that is neither in a library nor in the program's file.
    ///
    /// A stack can overflow in any function, so after an overflow it takes a fixed one of the frames that repeat.
    pub fn own_frame(&self, text: &str, file_name: &str, is_overflow: bool) -> Option<String> {
        let text = self.handler_end.and_then(|end| text.rsplit_once(end)).map_or(text, |(_, rest)| rest);
        let pattern = self.frames.iter().map(|pattern| pattern.regex()).find(|it| it.is_match(text))?;
        let mut frames: Vec<_> = pattern
            .captures_iter(text)
            .map(|found| Frame::new(&found))
            .filter(|frame| !self.foreign.regex().is_match(&format!("{}@{}", frame.function, frame.place)))
            .map(Frame::shortened)
            .filter(|frame| frame.is_outside(file_name))
            .collect();
        let frame = if is_overflow {
            frames.sort_unstable();
            frames.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| &pair[0])
        } else if self.is_innermost_last {
            frames.last()
        } else {
            frames.first()
        };
        frame.map(Frame::to_string)
    }
}

impl<'a> Frame<'a> {
    /// Takes the groups `function` and `place`. A tool that prints no colon before the line has a group `line` too.
    pub fn new(found: &Captures<'a>) -> Self {
        let line = found.name("line").map(|line| format!(":{}", line.as_str())).unwrap_or_default();
        Self { place: [group(found, "place"), &line].concat(), function: group(found, "function").trim() }
    }

    /// Whether the frame says anything, and is not in the program's own file.
    pub fn is_outside(&self, file_name: &str) -> bool {
        let file = self.place.rsplit('/').next().and_then(|name| name.split(':').next()).unwrap_or_default();
        if self.place.is_empty() {
            !self.function.is_empty()
        } else {
            ![file_name, "<stdin>", "[stdin]"].contains(&file)
        }
    }

    /// Keeps the last two parts of the path, and drops the types of a C++ function's parameters.
    fn shortened(self) -> Self {
        let start = self.place.rmatch_indices('/').nth(1).map_or(0, |(at, _)| at + 1);
        // In Go's `main.(*T).get` the bracket is part of the name.
        let is_list = |&(at, _): &(usize, &str)| at > 0 && !self.function[..at].ends_with(['.', ' ', ':']);
        let end = self.function.match_indices('(').find(is_list).map_or(self.function.len(), |(at, _)| at);
        Self { place: self.place[start..].to_owned(), function: &self.function[..end] }
    }
}

/// Writes the end of a cause: ` at a.c:5 in append`.
impl fmt::Display for Frame<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [("at", self.place.as_str()), ("in", self.function)];
        let mut known = parts.iter().filter(|(_, text)| !text.is_empty());
        known.try_for_each(|(word, text)| write!(formatter, " {word} {text}"))
    }
}
