//! Reads tokens into a tree. Infix operators, calls and S-expressions all become calls.

use std::ops::Range;

use super::lex::{Class, Token, continues_name};
use super::{Read, error, functions};

/// Everything that works on a formula recurses.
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

/// What `not` and quantifiers take, and what a sign does.
const COMPARISON: usize = 5;
const OPERAND: usize = LEVELS.len();

pub struct Syntax<'a> {
    pub shape: Shape<'a>,
    pub range: Range<usize>,
}

pub enum Shape<'a> {
    Literal(Token<'a>),
    /// A variable or a rule, and the steps from it.
    Path(Token<'a>, Vec<Step<'a>>),
    Call(Token<'a>, Vec<Syntax<'a>>),
    Quantifier(Box<Binder<'a>>),
}

pub struct Step<'a> {
    pub descends: bool,
    pub rule: Token<'a>,
    pub index: Option<Token<'a>>,
}

pub struct Binder<'a> {
    pub is_universal: bool,
    pub rule: Token<'a>,
    pub name: Option<Token<'a>>,
    pub pattern: Option<Token<'a>>,
    pub scope: Option<Syntax<'a>>,
    pub body: Syntax<'a>,
    /// Its body goes further than ISLa's would, because its variables do.
    pub is_extended: bool,
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    nesting: usize,
}

/// Also returns the name of the root.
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

fn level(token: Token) -> Option<usize> {
    LEVELS.iter().position(|operators| operators.contains(&token.text))
}

impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) -> Token<'a> {
        self.next += 1;
        self.tokens[self.next.min(self.tokens.len()) - 1]
    }

    fn eat(&mut self, word: &str) -> bool {
        (self.ahead(0).text == word).then(|| self.advance()).is_some()
    }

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

    fn since(&self, start: usize, shape: Shape<'a>) -> Syntax<'a> {
        Syntax { shape, range: start..self.tokens[self.next.min(self.tokens.len()) - 1].end() }
    }

    fn nest(&mut self) -> Read<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return error(self.ahead(0).at, "this nests too deeply", format!("the limit is {MAX_NESTING}"));
        }
        Ok(())
    }

    /// With no operator that is looser than `loosest`.
    fn expression(&mut self, loosest: usize) -> Read<Syntax<'a>> {
        let (start, outer) = (self.ahead(0).at, self.nesting);
        self.nest()?;
        let first = self.operand()?;
        let whole = self.operators(start, first, loosest);
        self.nesting = outer;
        whole
    }

    /// Goes on behind the operand `left`, which began at `start`.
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

    fn is_adjacent(&self, distance: usize, next: &str) -> bool {
        self.ahead(distance + 1).text == next && self.ahead(distance).end() == self.ahead(distance + 1).at
    }

    fn starts_s_expression(&self) -> bool {
        let head = self.ahead(1);
        match head.text {
            "-" => head.end() < self.ahead(2).at,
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

    /// `((_ re.loop 1 2) r)` becomes `re.loop(r, 1, 2)`.
    fn s_expression(&mut self) -> Read<Shape<'a>> {
        self.advance();
        let is_indexed = self.eat("(") && self.eat("_");
        let head = self.advance();
        let indices = if is_indexed { self.operands()? } else { Vec::new() };
        Ok(Shape::Call(head, self.operands()?.into_iter().chain(indices).collect()))
    }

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

    /// Whether the variable comes again in these brackets, before it is bound anew.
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

/// The names of the variables in a match expression.
fn bound_in(pattern: Token<'_>) -> impl Iterator<Item = &str> {
    let before_braces = pattern.text.rsplit('}').skip(1).map(str::trim_end);
    let last_words = before_braces.filter_map(|text| text.rsplit(|each| !continues_name(each)).next());
    last_words.filter(|name| !name.is_empty())
}
