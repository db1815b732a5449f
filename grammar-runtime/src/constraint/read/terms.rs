//! The part of the resolver that turns syntax into integer terms, string terms and regular expressions.
//!
//! Types are checked from the top down: each method expects one type, and reports an error for any other. For example,
//! `str.len(x) + 1` becomes `Arithmetic(Length(Node(x)), Add, Constant(1))`, while `x + 1` is refused because a node is
//! a string. Regular expressions must be constant, and are built at once.
//!
//! Constants also raise `Constraints::scale`, from which the solver guesses how long an output may have to be.

use dashu_int::IBig;

use super::functions::{self, Type};
use super::lex::{Class, Token, unescape};
use super::parse::{Shape, Syntax};
use super::{Read, Resolver, error};
use crate::constraint::formula::{Int, Operator, Text};
use crate::constraint::regex::{Regex, UNBOUNDED};

impl<'a> Syntax<'a> {
    /// The type of the expression, judged by its outermost part alone.
    pub fn type_of(&self) -> Read<Type> {
        match &self.shape {
            Shape::Literal(token) if token.class == Class::Number => Ok(Type::Int),
            Shape::Literal(_) | Shape::Path(..) => Ok(Type::Text),
            Shape::Call(name, arguments) => functions::type_of(*name, arguments.len()),
            Shape::Quantifier(_) => Ok(Type::Truth),
        }
    }

    /// Checks that the expression is a call of type `wanted` with a valid number of arguments. Returns the function and
    /// the arguments.
    pub fn call(&self, wanted: Type) -> Read<(Token<'a>, &[Self])> {
        let found = self.type_of()?;
        let help = match (&self.shape, wanted, found) {
            (Shape::Call(name, arguments), ..) if wanted == found => return Ok((*name, arguments)),
            (_, Type::Int, Type::Text) => {
                "a node stands for its text; write `str.to.int(...)` or `str.len(...)`"
            }
            (_, Type::Regex, Type::Text) => {
                r#"write `str.to_re("text")`, or use `str.matches(node, "[a-z]+")`"#
            }
            (_, Type::Truth, _) => "compare it with something",
            _ => "",
        };
        error(self.range.start, format!("expected {}, and found {}", wanted.noun(), found.noun()), help)
    }

    /// The token of a number or a string. Any other expression is an error.
    pub fn literal(&self) -> Read<Token<'a>> {
        let Shape::Literal(token) = self.shape else {
            return error(self.range.start, "expected a constant", "");
        };
        Ok(token)
    }

    /// Converts a literal position, which counts from 1, into an index from 0.
    pub fn ordinal(&self) -> Read<usize> {
        ordinal(self.literal()?)
    }
}

/// Converts a position, which counts from 1 and may be in quotes, into an index from 0.
pub fn ordinal(token: Token) -> Read<usize> {
    let number = token.text.trim_matches('"').parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    number.map_or_else(|| error(token.at, "expected a position", "the first has the number 1"), Ok)
}

impl<'a> Resolver<'a> {
    /// Reads a whole number, which may be in quotes.
    fn constant(&mut self, token: Token) -> Read<Int> {
        let Ok(number) = token.text.trim_matches('"').parse::<IBig>() else {
            return error(token.at, "expected a whole number", "");
        };
        self.constraints.scale = self.constraints.scale.max(usize::try_from(&number).unwrap_or(0));
        Ok(Int::Constant(number))
    }

    /// Resolves a number, or a string that spells one, as in the last argument of `count(x, "<a>", "3")`.
    pub fn numeral(&mut self, syntax: &Syntax<'a>) -> Read<Int> {
        match syntax.shape {
            Shape::Literal(token) => self.constant(token),
            _ if syntax.type_of()? == Type::Text => Ok(Int::Value(self.text(syntax)?)),
            _ => self.int(syntax),
        }
    }

    pub fn int(&mut self, syntax: &Syntax<'a>) -> Read<Int> {
        if let Shape::Literal(token @ Token { class: Class::Number, .. }) = syntax.shape {
            return self.constant(token);
        }
        let (name, arguments) = syntax.call(Type::Int)?;
        let (first, rest) = (&arguments[0], &arguments[1..]);
        let operator = match name.text {
            "str.len" => return Ok(Int::Length(self.text(first)?)),
            "str.to.int" | "str.to_int" => return Ok(Int::Value(self.text(first)?)),
            "str.to_code" => return Ok(Int::Code(self.text(first)?)),
            "abs" => return Ok(Int::Abs(self.int(first)?.into())),
            "count" => return Ok(Int::Count(self.node(first)?, self.quoted_sort(&rest[0])?)),
            "str.indexof" => {
                let from = rest.get(1).map_or(Ok(Int::Constant(IBig::ZERO)), |from| self.int(from))?;
                return Ok(Int::IndexOf((self.text(first)?, self.text(&rest[0])?, from).into()));
            }
            "-" if rest.is_empty() => {
                let zero = Int::Constant(IBig::ZERO);
                return Ok(Int::Arithmetic((zero, Operator::Subtract, self.int(first)?).into()));
            }
            "-" => Operator::Subtract,
            "+" => Operator::Add,
            "*" => Operator::Multiply,
            "div" => Operator::Divide,
            _ => Operator::Modulo,
        };
        let first = self.int(first)?;
        rest.iter()
            .try_fold(first, |left, right| Ok(Int::Arithmetic((left, operator, self.int(right)?).into())))
    }

    /// Decodes a string literal.
    fn string(&mut self, syntax: &Syntax) -> Read<Vec<u8>> {
        let Shape::Literal(token @ Token { class: Class::String, .. }) = syntax.shape else {
            let help = "a regular expression is constant";
            return error(syntax.range.start, "expected a string in quotes", help);
        };
        self.constraints.scale = self.constraints.scale.max(token.text.len());
        Ok(unescape(token.inner(), self.constraints.encoding))
    }

    pub fn text(&mut self, syntax: &Syntax<'a>) -> Read<Text> {
        let (name, arguments) = match syntax.shape {
            Shape::Literal(Token { class: Class::String, .. }) => {
                return Ok(Text::Constant(self.string(syntax)?));
            }
            Shape::Path(..) => return Ok(Text::Node(self.node(syntax)?)),
            _ => syntax.call(Type::Text)?,
        };
        Ok(match (name.text, arguments) {
            ("str.from_int" | "int.to.str", [number]) => Text::Decimal(self.int(number)?.into()),
            ("str.from_code", [code]) => Text::Character(self.int(code)?.into()),
            ("str.at", [text, at]) => {
                Text::Slice((self.text(text)?, self.int(at)?, Int::Constant(IBig::ONE)).into())
            }
            ("str.substr", [text, at, length]) => {
                Text::Slice((self.text(text)?, self.int(at)?, self.int(length)?).into())
            }
            ("str.replace" | "str.replace_all", [text, old, new]) => {
                let times = if name.text == "str.replace" { 1 } else { usize::MAX };
                Text::Replaced([self.text(text)?, self.text(old)?, self.text(new)?].into(), times)
            }
            _ => Text::Joined(arguments.iter().map(|part| self.text(part)).collect::<Read<_>>()?),
        })
    }

    /// Reads the pattern of `str.matches`, a string in the usual notation of regular expressions.
    pub fn conventional(&mut self, syntax: &Syntax) -> Read<Regex> {
        self.string(syntax)?;
        // Only `\\` is unescaped here. The other escapes are left to the regular expression, in which `\b` is a word
        // boundary and not a backspace.
        let pattern = syntax.literal()?.inner().replace(r"\\", r"\");
        let regex = self.constraints.regexes.conventional(&pattern, self.constraints.encoding);
        let at = syntax.range.start;
        regex.or_else(|cause| error(at, format!("this regular expression is wrong: {cause}"), ""))
    }

    /// Builds a regular expression from calls of SMT-LIB's functions, such as `re.union`.
    pub fn regex(&mut self, syntax: &Syntax) -> Read<Regex> {
        let ((name, arguments), encoding) = (syntax.call(Type::Regex)?, self.constraints.encoding);
        match (name.text, arguments) {
            ("str.to_re" | "str.to.re", [text]) => {
                let text = self.string(text)?;
                Ok(self.constraints.regexes.literal(encoding.codes(&text), Regex::EMPTY))
            }
            ("re.range", [low, high]) => {
                let (low, high) = (self.character(low)?, self.character(high)?);
                Ok(self.constraints.regexes.range(low, high))
            }
            ("re.loop" | "re.^", [body, min, max @ ..]) => {
                let max = if name.text == "re.^" { Some(min) } else { max.first() };
                let (body, min, max) = (self.regex(body)?, rounds(min)?, max.map_or(Ok(UNBOUNDED), rounds)?);
                self.constraints.scale = self.constraints.scale.max(min as usize);
                Ok(self.constraints.regexes.repeat(body, min, max))
            }
            _ => {
                let parts = arguments.iter().map(|part| self.regex(part)).collect::<Read<_>>()?;
                Ok(self.combined(name.text, parts))
            }
        }
    }

    /// Applies a function whose arguments, if it has any, are all regular expressions.
    fn combined(&mut self, name: &str, parts: Vec<Regex>) -> Regex {
        let regexes = &mut self.constraints.regexes;
        match name {
            "re.none" => Regex::NOTHING,
            "re.all" => Regex::ANYTHING,
            "re.allchar" => Regex::CHARACTER,
            "re.*" => regexes.any_number_of(parts[0]),
            "re.+" => regexes.repeat(parts[0], 1, UNBOUNDED),
            "re.opt" => regexes.repeat(parts[0], 0, 1),
            "re.comp" => regexes.not(parts[0]),
            "re.diff" => {
                let others = regexes.not(parts[1]);
                regexes.intersection(vec![parts[0], others])
            }
            "re.union" => regexes.union(parts),
            "re.inter" => regexes.intersection(parts),
            _ => regexes.sequence(&parts),
        }
    }

    /// The code of a string literal that has exactly one character.
    fn character(&mut self, syntax: &Syntax) -> Read<u32> {
        match self.constraints.encoding.codes(&self.string(syntax)?).collect::<Vec<_>>()[..] {
            [code] => Ok(code),
            _ => error(syntax.range.start, "expected one character", ""),
        }
    }
}

/// Reads a bound of a repetition.
fn rounds(syntax: &Syntax) -> Read<u32> {
    syntax.literal()?.text.parse().or_else(|_| error(syntax.range.start, "expected a number of rounds", ""))
}
