//! Runs ruff's parser, and works around the programs that ruff rejects although CPython accepts them.
//!
//! If the first parse has errors, the tokens that ruff trips over are replaced by stand-ins, and the text is parsed
//! again. `raise; x` is parsed as `break; x`, `x; match = 1` as `x; mAtch = 1`, and the pattern `+1` of
//! Python 3.15 as `-1`. A stand-in is as long as what it replaces, so the tree's ranges still fit the true source,
//! where the converter looks up what was written. Where ruff builds the right tree anyway, its error is ignored.

use std::borrow::Cow;

use ruff_python_ast::token::{Token, TokenKind};
use ruff_python_ast::{ModModule, PythonVersion};
use ruff_python_parser::{Mode, ParseError, ParseOptions, Parsed, parse_unchecked};
use ruff_text_size::{Ranged, TextSize};

/// The stand-in for the name `match` after a semicolon.
pub const NOT_MATCH: &str = "mAtch";

/// The stand-in for a bare `raise` before a semicolon.
const NOT_RAISE: &str = "break";

/// The most times that a text is repaired and parsed again. One error can hide the next, as when ruff takes a later
/// `case` for a name.
const MAX_ROUNDS: usize = 8;

/// Parses `source` as a module. The result can have errors, which [`first_error`] finds.
pub fn parse(source: &str, version: PythonVersion) -> Parsed<ModModule> {
    let run = |source: &str| {
        let options = ParseOptions::from(Mode::Module).with_target_version(version);
        parse_unchecked(source, options).try_into_module().expect("this mode gives a module")
    };
    let (mut text, mut parsed) = (Cow::Borrowed(source), run(source));
    for _ in 0..MAX_ROUNDS {
        if parsed.has_valid_syntax() {
            break;
        }
        let repaired = with_stand_ins(&text, parsed.tokens(), version);
        if repaired == text {
            break;
        }
        parsed = run(&repaired);
        text = repaired.into();
    }
    parsed
}

/// `source`, with a stand-in for each of its `tokens` that needs one.
fn with_stand_ins(source: &str, tokens: &[Token], version: PythonVersion) -> String {
    let mut repaired = source.to_owned();
    for pair in tokens.windows(2) {
        if let Some((token, stand_in)) = stand_in(pair[0], pair[1], source) {
            repaired.replace_range(token.range().to_std_range(), stand_in);
        }
    }
    if version >= PythonVersion::PY315 {
        signs_in_patterns(tokens).for_each(|sign| repaired.replace_range(sign.range().to_std_range(), "-"));
    }
    repaired
}

/// Each `+` that follows a token after which a pattern can start. It is a sign there, in a pattern or not.
fn signs_in_patterns(tokens: &[Token]) -> impl Iterator<Item = &Token> {
    use TokenKind::{
        Case, Colon, Comma, Dedent, Equal, Indent, Lbrace, Lpar, Lsqb, Newline, Plus, Unknown, Vbar,
    };
    // After an error, ruff can take a line break in brackets for the end of a statement. It then measures the next
    // line's indentation, and gives `Unknown` if that matches no block.
    let is_layout = |kind: TokenKind| kind.is_trivia() || matches!(kind, Newline | Indent | Dedent | Unknown);
    let code = tokens.iter().filter(move |token| !is_layout(token.kind()));
    let starts_pattern =
        |token: &Token| matches!(token.kind(), Case | Lpar | Lsqb | Lbrace | Comma | Colon | Equal | Vbar);
    let pairs = code.clone().zip(code.skip(1));
    pairs
        .filter(move |(before, token)| token.kind() == Plus && starts_pattern(before))
        .map(|(_, token)| token)
}

/// If one of two neighbouring tokens needs a stand-in, returns that token and the stand-in.
fn stand_in(first: Token, second: Token, source: &str) -> Option<(Token, &'static str)> {
    match (first.kind(), second.kind()) {
        (TokenKind::Raise, TokenKind::Semi) => Some((first, NOT_RAISE)),
        (TokenKind::Semi, _) if &source[second.range()] == "match" => Some((second, NOT_MATCH)),
        _ => None,
    }
}

/// The syntax errors, without those for `{**a or b for a in c}` and `(*a or b for a in c)`, which Python 3.15 allows.
fn errors(parsed: &Parsed<ModModule>) -> impl Iterator<Item = &ParseError> {
    let is_loose_unpacking = |error: &ParseError| {
        let kinds = |token: &Token| Some(token.kind()).filter(|kind| !kind.is_trivia());
        let mut before = parsed.tokens().before(error.start()).iter().rev().filter_map(kinds);
        let after = parsed.tokens().after(error.end()).iter().find_map(kinds);
        matches!(after, Some(TokenKind::For | TokenKind::Async))
            && matches!(
                before.next().zip(before.next()),
                Some((TokenKind::DoubleStar, TokenKind::Lbrace) | (TokenKind::Star, TokenKind::Lpar))
            )
    };
    let is_about_precedence = |error: &ParseError| {
        let message = error.error.to_string();
        let kind = message.strip_suffix(" expression cannot be used here");
        matches!(kind, Some("Comparison" | "Boolean" | "Conditional" | "Lambda"))
    };
    parsed.errors().iter().filter(move |error| !(is_about_precedence(error) && is_loose_unpacking(error)))
}

/// Ruff lets any keyword touch a number, as in `with 0as a`. CPython allows only those that can follow an operand in an
/// expression.
fn keyword_touching_number(parsed: &Parsed<ModModule>) -> Option<(String, TextSize)> {
    use TokenKind::{As, Async, Complex, Float, From, Int};
    let mut pairs = parsed.tokens().windows(2).filter(|pair| pair[0].end() == pair[1].start());
    let pair = pairs.find(|pair| {
        matches!((pair[0].kind(), pair[1].kind()), (Int | Float | Complex, As | Async | From))
    })?;
    Some(("a blank must stand between this keyword and the number".to_owned(), pair[1].start()))
}

/// The message and the offset of the first syntax error, or else of the first syntax that the version does not
/// support. The message starts in lower case like ours, unless its first word is in capitals.
pub fn first_error(parsed: &Parsed<ModModule>) -> Option<(String, TextSize)> {
    let invalid = errors(parsed).next().map(|error| (error.error.to_string(), error.start()));
    let too_new =
        || parsed.unsupported_syntax_errors().first().map(|error| (error.to_string(), error.start()));
    let (mut message, at) = invalid.or_else(|| keyword_touching_number(parsed)).or_else(too_new)?;
    if message.get(1..2).is_some_and(|second| second.chars().all(char::is_lowercase)) {
        message[..1].make_ascii_lowercase();
    }
    Some((message, at))
}
