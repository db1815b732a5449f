//! Estimates from the tokens how deeply Python source nests, before ruff's parser sees it. Ruff has no limit of its
//! own, so the reader uses this to reject a deep input early, and to reserve enough stack for any other.
//!
//! Each open bracket or block counts as a level, and so does each operator until a token ends its reach. In
//! `a + b + c, d`, the two `+` give a depth of 2, and the comma sets the count back to 0.

use grammar_runtime::__private::MAX_NESTING;
use grammar_runtime::ParseError;
use ruff_python_ast::token::TokenKind as Token;
use ruff_python_parser::Mode;
use ruff_python_parser::lexer::lex;

/// The most brackets and blocks that may be open at once. CPython allows only 200 brackets, and 100 blocks.
const MAX_BRACKETS: usize = 1000;

/// Counts the tokens that can each add a level to the tree, inside one pair of brackets or one block.
#[derive(Default)]
struct Level {
    /// The count of `lambda` and `yield`, whose reach goes past commas.
    lambdas: usize,
    /// The count of `if`, `not`, `:=`, `async` and `as`, whose reach goes past comparisons, `and` and `or`.
    loose: usize,
    /// The count of the operators that bind more tightly, with the depth of the brackets that have closed among
    /// them.
    tight: usize,
    /// The highest sum of the three counts so far.
    peak: usize,
    /// The depth at which the bracket or block was opened.
    outer: usize,
}

/// A depth that [`depth`] does not exceed, with the same errors. Each level takes a byte, so a source that is too short to
/// pass a limit need not be lexed.
pub fn depth_bound(source: &str) -> Result<usize, ParseError> {
    if source.len() <= MAX_BRACKETS { Ok(source.len()) } else { depth(source) }
}

/// Estimates the depth of the tree of `source`, or fails if `source` is past a limit.
///
/// The true depth can be a few times the estimate, because `and`, `or` and comparisons are not counted. A chain of
/// `elif` is not counted either.
pub fn depth(source: &str) -> Result<usize, ParseError> {
    measure(source).map_err(|message| {
        // The lexer gives no offsets, so the error's place is found by bisecting for the shortest prefix that is too
        // deep.
        let is_fine = |length: usize| measure(&source[..source.floor_char_boundary(length)]).is_ok();
        let mut high = 1;
        while is_fine(high) {
            high *= 2;
        }
        let mut low = high / 2;
        while high - low > 1 {
            let middle = low.midpoint(high);
            (low, high) = if is_fine(middle) { (middle, high) } else { (low, middle) };
        }
        ParseError::new(&message, source.as_bytes(), source.floor_char_boundary(low))
    })
}

/// The estimated depth, or the message for the limit that was passed.
fn measure(source: &str) -> Result<usize, String> {
    let (mut lexer, mut around, mut level, mut deepest) =
        (lex(source, Mode::Module), Vec::new(), Level::default(), 0);
    loop {
        match lexer.next_token() {
            Token::EndOfFile => return Ok(deepest),
            Token::Lpar | Token::Lsqb | Token::Lbrace | Token::Indent => {
                let outer = level.outer + level.lambdas + level.loose + level.tight + 1;
                around.push(std::mem::replace(&mut level, Level { outer, ..Level::default() }));
            }
            Token::Rpar | Token::Rsqb | Token::Rbrace | Token::Dedent => {
                let inner = std::mem::replace(&mut level, around.pop().unwrap_or_default());
                level.tight = level.tight.max(inner.peak) + 1;
            }
            Token::Newline | Token::Semi => (level.lambdas, level.loose, level.tight) = (0, 0, 0),
            Token::Comma => (level.loose, level.tight) = (0, 0),
            Token::Lambda | Token::Yield => level.lambdas += 1,
            Token::If | Token::Not | Token::ColonEqual | Token::Async | Token::As => level.loose += 1,
            Token::And | Token::Or | Token::Equal | Token::EqEqual | Token::Less | Token::Greater => {
                level.tight = 0;
            }
            Token::Dot | Token::Await | Token::Tilde => level.tight += 1,
            other if other.as_binary_operator().is_some() => level.tight += 1,
            _ => continue,
        }
        level.peak = level.peak.max(level.lambdas + level.loose + level.tight);
        deepest = deepest.max(level.outer + level.peak);
        if around.len() > MAX_BRACKETS {
            return Err(format!("brackets and blocks nest too deeply here: the limit is {MAX_BRACKETS}"));
        }
        if deepest > MAX_NESTING {
            return Err(format!("this nests too deeply: the limit is {MAX_NESTING} levels"));
        }
    }
}

/// Whether any part of the dotted `name` is a keyword. Soft keywords, such as `match`, do not count.
pub fn is_keyword(name: &str) -> bool {
    name.split('.').any(|part| lex(part, Mode::Module).next_token().is_non_soft_keyword())
}
