//! Parses the tokens of a constraint into an untyped [`Syntax`] tree, by precedence climbing.
//!
//! Infix operators, calls and SMT-LIB's S-expressions all become [`Shape::Call`]. So `str.len(x) = 3` and
//! `(= (str.len x) 3)` both give `Call(=, [Call(str.len, [Path(x)]), Literal(3)])`. The resolver checks names and types
//! afterwards.
//!
//! In ISLa, the body of a quantifier ends at the first connective. Here it *extends* to the end of the enclosing
//! brackets if its variable is used again, as in `forall <a> x: x != "b" and x != "c"`.

use std::ops::Range;

use super::lex::{Class, Token, continues_name};
use super::{Read, error, functions};

/// The deepest nesting allowed. All code that works on a formula recurses, so this protects the stack.
const MAX_NESTING: usize = 100;

/// The infix operators, from the loosest to the tightest.
const LEVELS: [&[&str]; 9] = [
    &["iff"],
    &["implies", "=>"],
    &["xor"],
    &["or"],
    &["and"],
    &["=", "==", "!=", "<", "<=", ">", ">=", "str.<", "str.<="],
    &["str.++", "re.++"],
    &["+", "-"],
    &["*", "div", "mod"],
];

/// The index of the comparisons in [`LEVELS`]. The operand of `not` and the body of a quantifier are parsed at this
/// level.
const COMPARISON: usize = 5;
/// A level tighter than every infix operator, as for the operand of a minus sign.
const OPERAND: usize = LEVELS.len();

/// An expression, and the range of bytes in which it was written.
pub struct Syntax<'a> {
    pub shape: Shape<'a>,
    pub range: Range<usize>,
}

/// The kinds of expression.
pub enum Shape<'a> {
    /// A number or a string.
    Literal(Token<'a>),
    /// A variable or a rule, followed by any number of steps.
    Path(Token<'a>, Vec<Step<'a>>),
    /// A function or an operator, and its arguments.
    Call(Token<'a>, Vec<Syntax<'a>>),
    Quantifier(Box<Binder<'a>>),
}

/// One step of a path: `.<rule>`, `.<rule>[index]` or `..<rule>`.
pub struct Step<'a> {
    /// True for `..`, which finds all descendants.
    pub descends: bool,
    pub rule: Token<'a>,
    pub index: Option<Token<'a>>,
}

/// A quantifier as it was written: `forall <rule> name="pattern" in scope: body`.
pub struct Binder<'a> {
    /// True for `forall`, and false for `exists`.
    pub is_universal: bool,
    pub rule: Token<'a>,
    pub name: Option<Token<'a>>,
    pub pattern: Option<Token<'a>>,
    pub scope: Option<Syntax<'a>>,
    pub body: Syntax<'a>,
    /// Whether the body goes on past the point where ISLa would end it, because its variables are used there.
    pub is_extended: bool,
}

/// A cursor over the tokens.
struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    /// The index of the next token. It can move past the end token.
    next: usize,
    /// The current depth, which [`MAX_NESTING`] limits.
    nesting: usize,
}

/// Parses a whole constraint. Also returns the name of the root's variable, which is `start` unless a leading
/// `const name: <start>;` renames it.
pub fn parse(tokens: Vec<Token<'_>>) -> Read<(&str, Syntax<'_>)> {
    let mut parser = Parser { tokens, next: 0, nesting: 0 };
    let mut root = "start";
    if parser.eat("const") {
        root = parser.advance().text;
        parser.expect(":")?;
        parser.take(Class::Rule, "a rule in angle brackets")?;
        parser.expect(";")?;
    }
    let syntax = parser.expression(0)?;
    parser.take(Class::End, "an operator or the end")?;
    Ok((root, syntax))
}

/// The token's index in [`LEVELS`], or `None` if it is not an infix operator.
fn level(token: Token) -> Option<usize> {
    LEVELS.iter().position(|operators| operators.contains(&token.text))
}

impl<'a> Parser<'a> {
    /// Peeks at a token without consuming it. Past the end, this is the end token.
    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) -> Token<'a> {
        self.next += 1;
        self.tokens[self.next.min(self.tokens.len()) - 1]
    }

    /// Consumes the next token if it is `word`, and says whether it was.
    fn eat(&mut self, word: &str) -> bool {
        (self.ahead(0).text == word).then(|| self.advance()).is_some()
    }

    /// The error that the next token is not `what`.
    fn expected<T>(&self, what: &str) -> Read<T> {
        let found = self.ahead(0);
        let text = if found.class == Class::End { "the end".into() } else { format!("`{:.40}`", found.text) };
        error(found.at, format!("expected {what}, and found {text}"), "")
    }

    fn expect(&mut self, word: &str) -> Read<()> {
        if self.eat(word) { Ok(()) } else { self.expected(&format!("`{word}`")) }
    }

    fn take(&mut self, class: Class, what: &str) -> Read<Token<'a>> {
        if self.ahead(0).class == class { Ok(self.advance()) } else { self.expected(what) }
    }

    /// An expression that reaches from byte `start` to the end of the last consumed token.
    fn since(&self, start: usize, shape: Shape<'a>) -> Syntax<'a> {
        Syntax { shape, range: start..self.tokens[self.next.min(self.tokens.len()) - 1].end() }
    }

    /// Goes one level deeper. [`expression`](Self::expression) restores the depth when it returns.
    fn nest(&mut self) -> Read<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return error(self.ahead(0).at, "this nests too deeply", format!("the limit is {MAX_NESTING}"));
        }
        Ok(())
    }

    /// Parses an expression whose operators are all at level `loosest` or tighter.
    fn expression(&mut self, loosest: usize) -> Read<Syntax<'a>> {
        let (start, outer) = (self.ahead(0).at, self.nesting);
        self.nest()?;
        let first = self.operand()?;
        let whole = self.operators(start, first, loosest);
        self.nesting = outer;
        whole
    }

    /// Parses the infix operators that follow the operand `left`, which began at byte `start`.
    fn operators(&mut self, start: usize, mut left: Syntax<'a>, loosest: usize) -> Read<Syntax<'a>> {
        while let Some(level) = level(self.ahead(0)).filter(|&level| level >= loosest) {
            self.nest()?;
            let operator = self.advance();
            let mut operands = vec![left, self.expression(level + 1)?];
            while ["and", "or", "str.++", "re.++"].contains(&operator.text) && self.eat(operator.text) {
                operands.push(self.expression(level + 1)?);
            }
            left = self.since(start, Shape::Call(operator, operands));
        }
        Ok(left)
    }

    /// Parses what can stand between infix operators.
    fn operand(&mut self) -> Read<Syntax<'a>> {
        let first = self.ahead(0);
        let is_call = first.is_name()
            && self.ahead(1).text == "("
            && functions::exists(first.text)
            && !functions::is_constant(first.text);
        let shape = match (first.class, first.text) {
            (Class::Number | Class::String, _) => Shape::Literal(self.advance()),
            (_, "forall" | "exists") => self.quantifier()?,
            (_, "not") => Shape::Call(self.advance(), vec![self.expression(COMPARISON)?]),
            (_, "-") => Shape::Call(self.advance(), vec![self.expression(OPERAND)?]),
            (_, "(") if self.starts_s_expression() => self.s_expression()?,
            (_, "(") => {
                self.advance();
                let inner = self.expression(0)?;
                return self.expect(")").map(|()| inner);
            }
            (_, name) if functions::is_constant(name) && !self.is_adjacent(0, "(") => {
                Shape::Call(self.advance(), Vec::new())
            }
            _ if is_call || first.is_name() && self.is_adjacent(0, "(") => self.call()?,
            _ if first.class == Class::Rule || first.is_name() && level(first).is_none() => self.path()?,
            _ => return self.expected("a rule, a variable, a value or a function"),
        };
        Ok(self.since(first.at, shape))
    }

    /// Whether the token at `distance` is followed by `next` without any space.
    fn is_adjacent(&self, distance: usize, next: &str) -> bool {
        self.ahead(distance + 1).text == next && self.ahead(distance).end() == self.ahead(distance + 1).at
    }

    /// Whether the next token, a `(`, opens an S-expression and not an ordinary group.
    fn starts_s_expression(&self) -> bool {
        let head = self.ahead(1);
        match head.text {
            // `(- a b)` has a space after the sign, and `(-a + b)` has none.
            "-" => head.end() < self.ahead(2).at,
            // A function with indices, as in `((_ re.loop 1 2) r)`.
            "(" => self.ahead(2).text == "_",
            _ if level(head).is_some() && !head.is_name() => true,
            _ if self.is_adjacent(1, "(") => false,
            name if functions::exists(name) => functions::is_smt(name),
            "forall" | "exists" => false,
            // A variable cannot be followed by an operand, so such a name must be an unknown function.
            _ => {
                head.is_name()
                    && level(self.ahead(2)).is_none()
                    && ![")", ".", "..", ""].contains(&self.ahead(2).text)
            }
        }
    }

    /// Parses an S-expression. The indices of a function become its last arguments, so `((_ re.loop 1 2) r)` is
    /// `re.loop(r, 1, 2)`.
    fn s_expression(&mut self) -> Read<Shape<'a>> {
        self.advance();
        let is_indexed = self.eat("(") && self.eat("_");
        let head = self.advance();
        let indices = if is_indexed { self.operands()? } else { Vec::new() };
        Ok(Shape::Call(head, self.operands()?.into_iter().chain(indices).collect()))
    }

    /// Parses the operands of an S-expression, and its closing bracket.
    fn operands(&mut self) -> Read<Vec<Syntax<'a>>> {
        let mut operands = Vec::new();
        while !self.eat(")") {
            if self.ahead(0).class == Class::End {
                return self.expected("`)`");
            }
            operands.push(self.expression(OPERAND)?);
        }
        Ok(operands)
    }

    fn call(&mut self) -> Read<Shape<'a>> {
        let (name, mut arguments) = (self.advance(), Vec::new());
        self.advance();
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return self.expected("`,` or `)`");
            }
            arguments.push(self.expression(0)?);
        }
        Ok(Shape::Call(name, arguments))
    }

    fn path(&mut self) -> Read<Shape<'a>> {
        let (base, mut steps) = (self.advance(), Vec::new());
        while [".", ".."].contains(&self.ahead(0).text) {
            self.nest()?;
            let descends = self.advance().text == "..";
            let rule = self.take(Class::Rule, "a rule in angle brackets")?;
            let index = self.eat("[").then(|| self.take(Class::Number, "a number")).transpose()?;
            index.map_or(Ok(()), |_| self.expect("]"))?;
            steps.push(Step { descends, rule, index });
        }
        Ok(Shape::Path(base, steps))
    }

    fn quantifier(&mut self) -> Read<Shape<'a>> {
        let is_universal = self.advance().text == "forall";
        if self.ahead(0).text == "int" {
            let help = r#"counts are numbers here, as in `count(a, "<x>") = count(b, "<x>")`"#;
            return error(self.ahead(0).at, "quantifiers over integers are not supported", help);
        }
        let rule = self.take(Class::Rule, "a rule in angle brackets")?;
        let name = (self.ahead(0).is_name() && self.ahead(0).text != "in").then(|| self.advance());
        let pattern = self.eat("=").then(|| self.take(Class::String, "a match expression")).transpose()?;
        let scope = self.eat("in").then(|| self.expression(OPERAND)).transpose()?;
        self.expect(":")?;
        let (start, mut body) = (self.ahead(0).at, self.expression(COMPARISON)?);
        let mut names = name.map(|name| name.text).into_iter().chain(pattern.into_iter().flat_map(bound_in));
        let is_extended = level(self.ahead(0)).is_some() && names.any(|name| self.is_still_used(name));
        if is_extended {
            body = self.operators(start, body, 0)?;
        }
        let binder = Binder { is_universal, rule, name, pattern, scope, body, is_extended };
        Ok(Shape::Quantifier(Box::new(binder)))
    }

    /// Whether the variable occurs again before the enclosing brackets close, and before anything binds its name anew.
    fn is_still_used(&self, name: &str) -> bool {
        let mut depth = 0;
        for [previous, token] in self.tokens[self.next - 1..].array_windows() {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            let is_bound = previous.class == Class::Rule && token.text == name
                || token.class == Class::String && bound_in(*token).any(|each| each == name);
            if depth < 0 || is_bound || token.text == name {
                return depth >= 0 && !is_bound;
            }
        }
        false
    }
}

/// The names of the variables in a match expression, each of which is the last word before a `}`.
fn bound_in(pattern: Token<'_>) -> impl Iterator<Item = &str> {
    let before_braces = pattern.text.rsplit('}').skip(1).map(str::trim_end);
    let last_words = before_braces.filter_map(|text| text.rsplit(|each| !continues_name(each)).next());
    last_words.filter(|name| !name.is_empty())
}
