//! Runs ruff's parser, and works around two kinds of program that ruff rejects although CPython accepts them.
//!
//! If the first parse has errors, the tokens that ruff trips over are replaced by stand-ins, and the text is parsed
//! again. `raise; x` is parsed as `break; x`, and `x; match = 1` as `x; mAtch = 1`. A stand-in is as long as what it
//! replaces, so the tree's ranges still fit the true source, where the converter looks up what was written.

use ruff_python_ast::token::{Token, TokenKind};
use ruff_python_ast::{ModModule, PythonVersion};
use ruff_python_parser::{Mode, ParseOptions, Parsed, parse_unchecked};
use ruff_text_size::{Ranged, TextSize};

/// The stand-in for the name `match` after a semicolon.
pub const NOT_MATCH: &str = "mAtch";

/// The stand-in for a bare `raise` before a semicolon.
const NOT_RAISE: &str = "break";

/// Parses `source` as a module. The result can have errors, which [`first_error`] finds.
pub fn parse(source: &str, version: PythonVersion) -> Parsed<ModModule> {
    let run = |source: &str| {
        let options = ParseOptions::from(Mode::Module).with_target_version(version);
        parse_unchecked(source, options).try_into_module().expect("this mode gives a module")
    };
    let parsed = run(source);
    if parsed.has_valid_syntax() {
        return parsed;
    }
    let mut repaired = source.to_owned();
    for pair in parsed.tokens().windows(2) {
        if let Some((token, stand_in)) = stand_in(pair[0], pair[1], source) {
            repaired.replace_range(token.range().to_std_range(), stand_in);
        }
    }
    if repaired == source { parsed } else { run(&repaired) }
}

/// If one of two neighbouring tokens needs a stand-in, returns that token and the stand-in.
fn stand_in(first: Token, second: Token, source: &str) -> Option<(Token, &'static str)> {
    match (first.kind(), second.kind()) {
        (TokenKind::Raise, TokenKind::Semi) => Some((first, NOT_RAISE)),
        (TokenKind::Semi, _) if &source[second.range()] == "match" => Some((second, NOT_MATCH)),
        _ => None,
    }
}

/// The message and the offset of the first syntax error, or else of the first syntax that the version does not
/// support. The message starts in lower case like ours, unless its first word is in capitals.
pub fn first_error(parsed: &Parsed<ModModule>) -> Option<(String, TextSize)> {
    let invalid = parsed.errors().first().map(|error| (error.error.to_string(), error.start()));
    let too_new =
        || parsed.unsupported_syntax_errors().first().map(|error| (error.to_string(), error.start()));
    let (mut message, at) = invalid.or_else(too_new)?;
    if message.get(1..2).is_some_and(|second| second.chars().all(char::is_lowercase)) {
        message[..1].make_ascii_lowercase();
    }
    Some((message, at))
}
