//! The syntax tree of a grammar, and the parser and printer of the native syntax.
//!
//! The tree records what was written: rules are referred to by name, and nothing has been checked yet. The parsers in
//! `dialects` build the same tree. For example, `list ::= "[" item* "]"` is a [`Rule`] with one [`Alternative`] of
//! three [`Expr`]s, whose [`Kind`]s are `Text`, `Repeat` and `Text`. `docs/grammar-language.md` explains each feature.
//!
//! - `scanner` and `literal` read characters, and are shared with the dialects.
//! - `lex` makes tokens, and `cursor` steps through them.
//! - `parse` reads a file, with `directive` for the lines that start with `@` and `expression` for the bodies of rules.
//! - `data` has the tree and the parser of the values and the tests in typed grammars.
//! - `build` has constructors for the tree, `walk` has traversals, and `print` turns a tree back into text.

mod build;
mod cursor;
mod data;
mod directive;
mod expression;
mod lex;
pub mod literal;
mod parse;
mod print;
pub mod scanner;
mod walk;

pub use build::{Bounds, bounds};
pub use data::{Data, Relation, Row, Term, TermKind, Test};
pub use directive::file_suffix;
pub use parse::{parse, without_escapes};
pub use print::{print, print_body, print_name, quoted};

use crate::charset::CharSet;
use crate::diagnostic::{Parsed, fail};
use crate::plan::{Constant, Shape, WeightId};
pub(crate) use crate::source::Name;
use crate::source::Span;
use crate::{Dialect, OddsSource};

/// How deeply the body of a rule may nest. Later passes recurse over bodies, and this limit keeps them from overflowing
/// the stack. Those that also recurse through calls have limits of their own.
pub const MAX_NESTING: usize = 100;

/// The highest weight of an alternative.
pub const MAX_WEIGHT: f64 = 1e9;

/// Returns `depth + 1`, or an error at `span` if that would exceed `limit`.
pub fn nest(depth: usize, limit: usize, span: Span) -> Parsed<usize> {
    let hint = "move the inner part to a rule of its own";
    if depth < limit {
        Ok(depth + 1)
    } else {
        fail(span, format!("this is nested more than {limit} deep"), hint)
    }
}

/// One file, or several after `load` has merged them.
#[derive(Debug, Clone, Default)]
pub struct Grammar {
    /// The grammar that `@extend` names.
    pub base: Option<Base>,
    pub start: Option<Name>,
    pub rules: Vec<Rule>,
    /// The rules of a base that an extension has defined again with `::=`. Merging the files fills this in.
    pub replaced: Vec<String>,
    /// The rules that `@remove` names.
    pub removals: Vec<Name>,
    pub declarations: Vec<Declaration>,
    /// The names that the file describes in prose instead of defining them, each with its description.
    pub prose: Vec<(Name, String)>,
    /// What an ANTLR file says about other files.
    pub links: Links,
}

/// The other files that an ANTLR grammar needs, and what it hands on to them.
#[derive(Debug, Clone, Default)]
pub struct Links {
    pub imports: Vec<Name>,
    /// The lexer that the option `tokenVocab` names.
    pub lexer: Option<Name>,
    /// The option `caseInsensitive`, which also holds for the imports.
    pub is_caseless: bool,
    /// The lexer rules that have an action.
    pub rules_with_actions: Vec<String>,
}

/// The argument of `@extend`.
#[derive(Debug, Clone)]
pub enum Base {
    Bundled(Name),
    /// A path, and the dialect after `as`.
    File(Name, Option<Dialect>),
}

/// What a directive declares. A directive that lists several names gives one declaration for each.
#[derive(Debug, Clone)]
pub enum Declaration {
    /// A rule that is meant as another start, so it need not be reachable.
    Entry(Name),
    /// A rule, and the other rules whose nodes also answer to its name in constraints and searches.
    Alias(Name, Vec<Name>),
    Flag(Name),
    /// A flag that turns on once it has been raised this many times.
    Counter(Name, u32),
    /// A flag that stays the same for a whole output, and its default.
    Option(Name, bool),
    /// A flag that users set as an option, that rules can change, and that parsers ignore, with its default.
    Style(Name, bool),
    /// A set of generated names, such as the variables in scope. With the names of columns, it is a table.
    NameSet(Name, Vec<Name>),
    /// Levels from the loosest to the tightest.
    Precedence(Vec<Name>),
    /// The level of precedence that a call demands if it has no `^`, unless it passes on its caller's demand.
    DefaultLevel(Name),
    /// The texts that enclose an alternative which does not bind tightly enough. With `None`, such an alternative is
    /// not generated.
    Brackets(Option<(String, String)>),
    Node(Node),
    /// The outside parser that reads this grammar's inputs into an AST.
    Reader(Name),
    /// The ending of file names, with its dot.
    Suffix(String),
    /// Where the odds of choices come from.
    Odds(OddsSource),
    /// The mean length to aim for.
    MeanLen(u32),
    /// What stands between tokens.
    Separator(Expr),
    /// One argument of `@layout`: the rule for a kind of gap, or the flag for the inside of brackets.
    Layout(LayoutRole, Name),
    /// A rule that has no separators or gaps inside.
    Token(Name),
    Lexer(LexerRule),
    /// `@lexer` without a list: the only tokens are the texts in the rules.
    TextLexer,
    /// `@contextual_lexer`: only the tokens that the parser expects compete.
    ContextualLexer,
    /// `@predicate "code" true`: the value of an ANTLR grammar's predicates that have this code.
    Predicate(Name, bool),
}

/// What an argument of `@layout` is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LayoutRole {
    /// The rule for where two tokens touch.
    Touching,
    /// The rule for a blank.
    Blank,
    /// The rule for a blank beside punctuation, which the tokens do not need.
    SpareBlank,
    /// The rule for what stands before a `$newline`.
    LineEnd,
    /// The flag that is on between brackets.
    Brackets,
}

impl LayoutRole {
    pub const ALL: [Self; 5] = [Self::Touching, Self::Blank, Self::SpareBlank, Self::LineEnd, Self::Brackets];

    /// The word before the `=`.
    pub fn word(self) -> &'static str {
        match self {
            Self::Touching => "touching",
            Self::Blank => "blank",
            Self::SpareBlank => "spare_blank",
            Self::LineEnd => "line_end",
            Self::Brackets => "brackets",
        }
    }
}

/// One token of a `@lexer` line.
#[derive(Debug, Clone)]
#[expect(clippy::struct_excessive_bools, reason = "each is a command that can be given or not")]
pub struct LexerRule {
    pub name: Name,
    /// The lexer mode in which the rule applies. `None` is the mode in which the lexer starts.
    pub mode: Option<String>,
    /// Whether the token is skipped, as white space and comments are.
    pub is_skipped: bool,
    /// Whether the text is only the beginning of the next token.
    pub is_more: bool,
    /// Whether the rule competes only where its own token is asked for, because it depends on code that cannot run.
    pub is_conditional: bool,
    /// Whether nothing may be skipped directly before the token.
    pub is_immediate: bool,
    /// Whether the token is empty, and stands where its rule would match.
    pub is_lookahead: bool,
    /// Whether this is the token for names, which also matches the keywords.
    pub is_word: bool,
    /// Whether this keyword is never a name, even where the parser does not expect it.
    pub is_reserved: bool,
    /// A rule of a higher priority wins over a longer match.
    pub priority: i32,
    /// The token that this one counts as, from `{as Other}`. `None` means itself.
    pub kind: Option<Name>,
    /// What happens to the lexer's stack of modes after this token.
    pub changes: Vec<ModeChange>,
}

/// An operation on the lexer's stack of modes. `Set` replaces the top.
#[derive(Debug, Clone)]
pub enum ModeChange {
    Push(Name),
    Set(Name),
    Pop,
}

impl LexerRule {
    pub fn new(name: Name, mode: Option<String>) -> Self {
        Self {
            name,
            mode,
            is_skipped: false,
            is_more: false,
            is_conditional: false,
            is_immediate: false,
            is_lookahead: false,
            is_word: false,
            is_reserved: false,
            priority: 0,
            kind: None,
            changes: Vec::new(),
        }
    }

    /// The token that the parser sees when this rule matches.
    pub fn kind(&self) -> &Name {
        self.kind.as_ref().unwrap_or(&self.name)
    }
}

/// What `push` and `mode` call the mode in which the lexer starts.
pub const FIRST_MODE: &str = "DEFAULT_MODE";

/// A constructor of the AST view, as in `@node Call(name, args*)`.
#[derive(Debug, Clone)]
pub struct Node {
    pub name: Name,
    pub fields: Vec<Field>,
}

/// A field of a [`Node`].
#[derive(Debug, Clone)]
pub struct Field {
    pub name: Name,
    /// Whether the field holds one value, an optional one (`?`) or a list (`*`).
    pub shape: Shape,
    pub default: Option<Constant>,
    /// In `field=Node()`, the node that is the default.
    pub default_node: Option<Name>,
    /// In `field* as Node`, the node in which neighbouring strings are joined and wrapped.
    pub wrapper: Option<Name>,
    /// In `field &Option`, the option without which the field does not exist.
    pub option: Option<Name>,
}

/// A definition such as `name ::= a | b`.
#[derive(Debug, Clone)]
pub struct Rule {
    pub name: Name,
    /// The variables in `name($a, $b)`.
    pub parameters: Vec<Name>,
    /// The variable after `->`, whose value a call gives in place of its text.
    pub result: Option<Name>,
    /// The node or converter after `->`.
    pub view: Option<Name>,
    /// Whether the rule is written with `|=`, and so adds alternatives to another definition.
    pub adds: bool,
    pub alternatives: Vec<Alternative>,
}

/// One of the sequences between the bars of a rule or a group.
#[derive(Debug, Clone)]
pub struct Alternative {
    /// The relative chance of being generated. An alternative of weight 0 is still parsed.
    pub weight: f64,
    /// Only the alternatives that have been written get one, once the files have been merged.
    pub weight_id: Option<WeightId>,
    /// Whether the alternative is marked `?:`. It then has weight 0, but is generated where a constraint needs it, or
    /// where a mutation plants a given word.
    pub is_spare: bool,
    /// How tightly the alternative binds, from a leading `^level`.
    pub level: Option<Name>,
    pub items: Vec<Expr>,
    /// The code of the ANTLR predicates among the items. None is left once the files have been merged.
    pub predicates: Vec<Name>,
}

/// An item of an alternative, and its position.
#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

/// The kinds of item.
#[derive(Debug, Clone)]
pub enum Kind {
    Text(String),
    /// Text whose letters can be in either case.
    Caseless(String),
    /// One raw byte from an inclusive range.
    Bytes(u8, u8),
    Class(CharSet),
    /// `$newline`: a line break and the current indentation.
    Newline,
    /// The end of the input.
    End,
    /// An index into [`Lexing::parts`](crate::tokens::Lexing::parts). Only the `tokens` step makes these.
    Lexed(usize),
    /// An item with a gap beside it. Only the `layout` step makes these.
    Gap(Box<Gap>),
    Call(Name),
    /// `&Flag` if `on` is true, and otherwise `!Flag`.
    Guard {
        flag: Name,
        on: bool,
    },
    Data(Box<Data>),
    Group(Vec<Alternative>),
    Repeat(Box<Repeat>),
    /// `a - b`: the texts of `a` that `b` does not match.
    Except(Box<Expr>, Box<Expr>),
    /// `label:item`, which gives the item's value to a field of the AST view.
    Label(Name, Box<Expr>),
    /// `label=constant`, which sets a field of the AST view and writes nothing.
    Constant(Name, Constant),
    /// `item^level`: the item must bind at least this tightly, or else is written in brackets.
    Demand(Box<Expr>, Name),
    /// `item{modifiers}`.
    Modify(Box<Expr>, Vec<Modifier>),
}

/// A place for layout between two tokens.
#[derive(Debug, Clone)]
pub struct Gap {
    /// The rule that writes the layout, where its guards hold.
    pub rule: Name,
    /// What is written otherwise.
    pub plain: &'static str,
    /// The item beside the gap. Labels and precedence apply to it as if the gap were not there.
    pub item: Expr,
    /// Whether the gap follows the item, and does not precede it.
    pub is_after: bool,
}

/// A repetition such as `item*`, `item{2,5}` or `item+ % ","`.
#[derive(Debug, Clone)]
pub struct Repeat {
    pub body: Expr,
    pub separator: Option<Expr>,
    pub min: u32,
    /// `None` means that there is no upper bound.
    pub max: Option<u32>,
    /// The chance of generating one more item, where the bounds leave the choice.
    pub chance: f64,
    /// As for an alternative.
    pub weight_id: Option<WeightId>,
    /// Whether the repetition is non-greedy, so that the lexer ends it at the first chance.
    pub is_lazy: bool,
    /// Whether the parser that is being tested goes on with the repetition if it can. Generation then never follows it
    /// by a token that could start another round.
    pub is_greedy: bool,
    /// Whether this is `{each}`, which has a round for each solution of the tests at the start of its body.
    pub is_each: bool,
}

/// One of the modifiers in braces after an item.
#[derive(Debug, Clone)]
pub enum Modifier {
    /// `+Flag` turns a flag on for the item, and `+Counter*3` adds the given step to a counter.
    Raise(Name, u32),
    /// `-Flag` turns a flag off for the item, or resets a counter.
    Clear(Name),
    /// `indent "  "` adds to the indentation for the item.
    Indent(String),
    /// `set = a | b` gives a name set the names of other sets for the item. The list is empty for `set = none`.
    Assign(Name, Vec<Name>),
    /// A use of a name set, such as `from set`.
    Names(NameUse, Name),
    /// `token` keeps the gaps of `@layout` out of the item.
    Token,
    /// `scope` restores all name sets and tables after the item.
    Scope,
    /// `first` generates the item before those in front of it.
    First,
    /// The arguments in `rule(a, b)`. They are not written in braces, and are the only modifier of their call.
    Arguments(Vec<Term>),
    /// The variable in `$v=item`. It is not written in braces, and is the only modifier of its item.
    Bind(Name),
}

/// How the name that an item writes relates to a name set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NameUse {
    /// The name is not in the set, and is added to it.
    Fresh,
    /// The name is in the set.
    From,
    /// The name is not in the set.
    Not,
    /// The name is added to the set.
    Into,
}
