//! Recognises the grammar formats that are not read, such as pest's, so that one error names the format. Otherwise the
//! user would get syntax errors of some other dialect, or a grammar that means something else: pest's `a = { "x" }` is
//! a repetition in Wirth's notation.
//!
//! `detect` calls [`recognise`] with the best attempt, unless the user has chosen a dialect. To add a format, add a row
//! to [`FORMATS`].

use super::{Attempt, Dialect, antlr};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::scanner::is_name_part;

/// A format that is not read, and how to tell it.
struct Format {
    name: &'static str,
    /// The endings of its files' names.
    extensions: &'static [&'static str],
    /// Whether its simplest files are also files of a dialect, with the same meaning. Those are read.
    overlaps: bool,
    /// Tests the text for signs of the format.
    signs: fn(&str) -> Evidence,
}

/// How well a text fits a format.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    Absent,
    /// The format is named if no dialect reads the file.
    Likely,
    /// The format is named even if a dialect reads the file, because that reading would be wrong.
    Certain,
}

/// The formats. Of two with the same evidence, the first is named.
const FORMATS: [Format; 12] = [
    Format { name: "pest", extensions: &["pest"], overlaps: false, signs: pest },
    Format { name: "LALRPOP", extensions: &["lalrpop"], overlaps: false, signs: lalrpop },
    Format { name: "Lark", extensions: &["lark"], overlaps: true, signs: lark },
    Format { name: "yacc or Bison", extensions: &["y", "yy", "ypp", "yacc"], overlaps: true, signs: yacc },
    Format { name: "Fandango", extensions: &["fan"], overlaps: true, signs: fandango },
    Format { name: "Nautilus", extensions: &[], overlaps: false, signs: nautilus },
    Format { name: "tree-sitter", extensions: &[], overlaps: false, signs: tree_sitter },
    Format { name: "PEG.js or Peggy", extensions: &["pegjs", "peggy"], overlaps: false, signs: peggy },
    Format { name: "a PEG parser", extensions: &["peg"], overlaps: true, signs: peg },
    Format { name: "nearley", extensions: &["ne"], overlaps: true, signs: nearley },
    Format { name: "JavaCC", extensions: &["jj", "jjt"], overlaps: false, signs: javacc },
    Format { name: "Ohm", extensions: &["ohm"], overlaps: false, signs: |_| Evidence::Absent },
];

/// The error for a file in one of the formats. `attempt` is its best reading, which is in `dialect`.
pub fn recognise(
    text: &str,
    extension: Option<&str>,
    source: usize,
    dialect: Dialect,
    attempt: &Attempt,
) -> Option<Diagnostic> {
    if matches!(extension, Some("g4" | "abnf" | "gbnf")) || antlr::has_header(text) {
        return None;
    }
    // An extension may define the rules that its base lacks, and may call those that it has.
    let has_gaps = source == 0 && attempt.grammar.base.is_none() && attempt.undefined() > 0;
    let is_read = attempt.errors.is_empty() && !has_gaps;
    // Classic BNF takes any code for text, so it reads almost every file.
    let is_unquoted = matches!(dialect, Dialect::Bnf | Dialect::BnfBraces);
    let has_extension = |format: &&Format| extension.is_some_and(|own| format.extensions.contains(&own));
    let by_name =
        FORMATS.iter().find(has_extension).filter(|format| !format.overlaps || !is_read || is_unquoted);
    let format = by_name.or_else(|| {
        let (format, evidence) = FORMATS
            .iter()
            .rev()
            .map(|format| (format, (format.signs)(text)))
            .max_by_key(|&(_, evidence)| evidence)?;
        (evidence >= if is_read { Evidence::Certain } else { Evidence::Likely }).then_some(format)
    })?;
    let start = text.len() - text.trim_start().len();
    let (message, hint) = match format.name {
        "tree-sitter" => (
            "this is a grammar for tree-sitter, but as a script, which cannot run here".to_owned(),
            "give the `src/grammar.json` that `tree-sitter generate` makes of it",
        ),
        name => (
            format!("this is a grammar for {name}, and that format is not read"),
            "rewrite its rules as `name ::= \"text\" | other`; if this guess is wrong, use `--dialect`",
        ),
    };
    Some(Diagnostic::error(Span { source, start, end: start }, message, hint))
}

impl Evidence {
    fn of(is_certain: bool, is_likely: bool) -> Self {
        match (is_certain, is_likely) {
            (true, _) => Self::Certain,
            (false, true) => Self::Likely,
            (false, false) => Self::Absent,
        }
    }

    fn likely_if(is_likely: bool) -> Self {
        Self::of(false, is_likely)
    }
}

/// Whether some line, without its indentation, starts with one of `words`.
fn starts_a_line(text: &str, words: &[&str]) -> bool {
    text.lines().any(|line| words.iter().any(|word| line.trim_start().starts_with(word)))
}

/// The rest of `line`, if it starts with a name and then `sign`.
fn after_head<'a>(line: &'a str, sign: &str) -> Option<&'a str> {
    let line = line.trim_start();
    let rest = line.trim_start_matches(is_name_part);
    rest.trim_start().strip_prefix(sign).filter(|_| rest.len() < line.len()).map(str::trim_start)
}

/// In pest every body is in braces, and no rule has a terminator.
fn pest(text: &str) -> Evidence {
    let bodies: Vec<_> = text.lines().filter_map(|line| after_head(line, "=")).collect();
    let has_modifier = |body: &&str| {
        body.strip_prefix(['_', '@', '$', '!']).is_some_and(|rest| rest.trim_start().starts_with('{'))
    };
    let braced = bodies.iter().filter(|body| body.starts_with('{') || has_modifier(body)).count();
    let are_whole = bodies.iter().all(|body| body.trim_end().ends_with(['{', '}']));
    let mut code = text.lines().map(|line| line.split("//").next().unwrap_or(line).trim_end());
    if code.any(|line| line.ends_with([';', '.'])) {
        return Evidence::Absent;
    }
    let has_own_signs = bodies.iter().any(has_modifier)
        || ["~", "ASCII_", "EOI", "SOI"].iter().any(|sign| text.contains(sign));
    Evidence::of(
        braced == bodies.len() && braced > 1 && are_whole,
        2 * braced > bodies.len() && has_own_signs,
    )
}

fn lalrpop(text: &str) -> Evidence {
    let has_public_rule = starts_a_line(text, &["pub "]) && text.contains("=>");
    Evidence::likely_if(has_public_rule || starts_a_line(text, &["grammar;", "grammar<", "grammar("]))
}

/// Lark has directives, marks before the names of rules, regular expressions, aliases and caseless text.
fn lark(text: &str) -> Evidence {
    let is_marked =
        |line: &str| line.strip_prefix(['?', '!']).is_some_and(|rest| after_head(rest, ":").is_some());
    let has_feature = |body: &str| {
        let has_alias = body.rsplit_once(" -> ").is_some_and(|(_, name)| name.chars().all(is_name_part));
        let pattern = body.strip_prefix('/').or_else(|| Some(body.split_once(" /")?.1));
        let has_pattern =
            pattern.is_some_and(|rest| !rest.starts_with([' ', '/', '*']) && rest.contains('/'));
        has_alias
            || has_pattern
            || body.split(' ').any(|word| word.starts_with('"') && word.len() > 3 && word.ends_with("\"i"))
    };
    let mut bodies =
        text.lines().filter_map(|line| after_head(line, ":")).filter(|body| !body.starts_with([':', '=']));
    let has_terminators = text.lines().any(|line| line.trim_end().ends_with(';'));
    Evidence::likely_if(
        starts_a_line(text, &["%import ", "%ignore ", "%declare "])
            || text.lines().any(is_marked)
            || !has_terminators && bodies.any(has_feature),
    )
}

fn yacc(text: &str) -> Evidence {
    Evidence::likely_if(starts_a_line(text, &["%%", "%{", "%token", "%union", "%left", "%right", "%start"]))
}

/// Fandango's rules are BNF. Around them are constraints and Python code, and its texts are Python's.
fn fandango(text: &str) -> Evidence {
    const STATEMENTS: [&str; 7] =
        ["where ", "def ", "import ", "include(", "forall <", "minimizing ", "maximizing "];
    let is_rule = |line: &&str| line.contains("::=") || line.contains("|=");
    if !text.lines().filter(is_rule).any(|line| line.trim_start().starts_with("<start>")) {
        return Evidence::Absent;
    }
    let is_statement = |line: &str| {
        STATEMENTS.iter().any(|word| line.starts_with(word))
            || line.starts_with("from ") && line.contains(" import ")
    };
    let is_call = |code: &str| {
        code.starts_with(is_name_part)
            && code.trim_start_matches(|c| is_name_part(c) || c == '.').starts_with('(')
    };
    let has_generator = text.lines().filter(is_rule).any(|line| line.split(" := ").skip(1).any(is_call));
    let others = || text.lines().filter(|line| !is_rule(line));
    let has_python = [" r'", " r\"", " b'", " b\"", " rb'", "<ascii_", "\" := ", "int(<", "str(<", "len(<"];
    Evidence::of(
        has_generator || others().any(is_statement),
        others().map(str::trim_start).any(is_statement) || has_python.iter().any(|sign| text.contains(sign)),
    )
}

/// Nautilus takes a Python script, or a JSON list of pairs.
fn nautilus(text: &str) -> Evidence {
    let is_list = text.chars().filter(|c| !c.is_whitespace()).take(3).eq("[[\"".chars());
    Evidence::likely_if(is_list || starts_a_line(text, &["ctx.rule(", "ctx.script(", "ctx.regex("]))
}

/// The tool tree-sitter takes a script, and makes the JSON file of it that is read.
fn tree_sitter(text: &str) -> Evidence {
    Evidence::likely_if(text.contains("exports = grammar(") || text.contains("export default grammar("))
}

fn peggy(text: &str) -> Evidence {
    let has_rules =
        text.lines().any(|line| line.trim_start().starts_with("= ") || after_head(line, "=").is_some());
    Evidence::likely_if(has_rules && text.contains("{ return ") && !text.contains("::="))
}

fn peg(text: &str) -> Evidence {
    Evidence::likely_if(!text.contains("::=") && text.lines().any(|line| after_head(line, "<-").is_some()))
}

fn nearley(text: &str) -> Evidence {
    Evidence::likely_if(text.contains(" -> ") && text.contains("{% ") && !text.contains("::="))
}

fn javacc(text: &str) -> Evidence {
    Evidence::likely_if(starts_a_line(text, &["PARSER_BEGIN"]))
}
