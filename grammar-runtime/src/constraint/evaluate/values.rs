//! Computes the values of integer and string terms, mostly as SMT-LIB defines them.
//!
//! Two kinds of term have no value, and give `None`: `str.to.int` of a text that is not a number, and a division by
//! zero. The atom around such a term is neither true nor false. Work on long texts and large numbers uses up *fuel*,
//! the count of steps that bounds evaluation, in proportion to their size.

use std::borrow::Cow;

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, DivEuclid, RemEuclid};
use memchr::memmem::find;

use super::EvalContext;
use crate::constraint::formula::{Int, Operator, Text};

/// Scanning this many bytes costs one step of fuel.
const BYTES_PER_STEP: usize = 16;

/// Parses a number for `str.to.int`. Like ISLa, it takes the decimal numbers that Python's `int` and `float` take, and
/// cuts off any fraction. So `-1_000.9` gives -1000, and ` .5e2` gives 50. Returns `None` for any other text.
pub fn number(text: &[u8]) -> Option<IBig> {
    let mut text = Cow::Borrowed(str::from_utf8(text).ok()?.trim());
    if text.contains('_') {
        let is_digit_at = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
        text.match_indices('_')
            .all(|(at, _)| is_digit_at(at.wrapping_sub(1)) && is_digit_at(at + 1))
            .then_some(())?;
        text = text.replace('_', "").into();
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let digits = whole.strip_prefix(['+', '-']).unwrap_or(whole);
    if !digits.is_empty() && are_digits(digits) && are_digits(fraction) {
        return whole.parse().ok();
    }
    let float = text.parse::<f64>().ok().filter(|float| float.is_finite())?;
    format!("{:.0}", float.trunc()).parse().ok()
}

impl<'a> EvalContext<'a> {
    /// The value of an integer term under the current bindings, if it has one.
    pub fn int(&mut self, term: &Int) -> Option<IBig> {
        let encoding = self.constraints.encoding;
        Some(match term {
            Int::Constant(number) => number.clone(),
            Int::Length(text) => encoding.length(&self.text(text)?).into(),
            Int::Value(text) => {
                let text = self.text(text)?;
                self.spend(text.len());
                number(&text)?
            }
            Int::Code(text) => match self.text(text)? {
                text if encoding.length(&text) == 1 => encoding.codes(&text).next()?.into(),
                _ => IBig::NEG_ONE,
            },
            Int::Count(var, sort) => self.among(*sort, self.extent(self.node(*var))).len().into(),
            Int::IndexOf(terms) => {
                let (text, part, from) = (self.text(&terms.0)?, self.text(&terms.1)?, self.int(&terms.2)?);
                let from = usize::try_from(from).ok().filter(|&from| from <= encoding.length(&text));
                let start = from.map(|from| encoding.offset(&text, from));
                let found = start.and_then(|start| Some(start + find(&text[start..], &part)?));
                found.map_or(IBig::NEG_ONE, |at| encoding.length(&text[..at]).into())
            }
            Int::Abs(inner) => self.int(inner)?.abs(),
            Int::Arithmetic(terms) => {
                let (left, right) = (self.int(&terms.0)?, self.int(&terms.2)?);
                // One step for each byte of the operands.
                self.spend((left.bit_len() + right.bit_len()) / 8);
                match terms.1 {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    _ if right.is_zero() => return None,
                    Operator::Divide => left.div_euclid(right),
                    Operator::Modulo => left.rem_euclid(right).into(),
                }
            }
        })
    }

    /// The value of a string term under the current bindings, if it has one.
    pub fn text<'t>(&mut self, term: &'t Text) -> Option<Cow<'t, [u8]>>
    where
        'a: 't,
    {
        let text = match term {
            Text::Constant(text) => Cow::Borrowed(&text[..]),
            Text::Node(var) => Cow::Borrowed(self.text_of(self.node(*var))),
            _ => Cow::Owned(self.computed(term)?),
        };
        self.spend(text.len() / BYTES_PER_STEP);
        Some(text)
    }

    /// The value of a string term that has to be built, and cannot be borrowed.
    fn computed(&mut self, term: &Text) -> Option<Vec<u8>> {
        let (encoding, mut text) = (self.constraints.encoding, Vec::new());
        match term {
            Text::Constant(_) | Text::Node(_) => return self.text(term).map(Cow::into_owned),
            Text::Joined(parts) => {
                for part in parts {
                    text.extend_from_slice(&self.text(part)?);
                }
            }
            Text::Slice(terms) => {
                let (whole, from, length) = (self.text(&terms.0)?, self.int(&terms.1)?, self.int(&terms.2)?);
                let rest = &whole[encoding.offset(&whole, usize::try_from(from).unwrap_or(usize::MAX))..];
                let length = usize::try_from(length.max(IBig::ZERO)).unwrap_or(usize::MAX);
                text.extend_from_slice(&rest[..encoding.offset(rest, length)]);
            }
            Text::Replaced(terms, times) => {
                let (whole, old, new) = (self.text(&terms[0])?, self.text(&terms[1])?, self.text(&terms[2])?);
                let mut rest = &whole[..];
                // As in SMT-LIB, `str.replace_all` of the empty string changes nothing.
                for _ in 0..if old.is_empty() && *times > 1 { 0 } else { *times } {
                    self.spend(new.len());
                    let Some(at) = find(rest, &old).filter(|_| self.fuel > 0) else { break };
                    text.extend(rest[..at].iter().chain(&*new));
                    rest = &rest[at + old.len()..];
                }
                text.extend_from_slice(rest);
            }
            Text::Decimal(number) => {
                let number = self.int(number)?;
                if number >= IBig::ZERO {
                    text.extend(number.to_string().bytes());
                }
            }
            Text::Character(code) => {
                u32::try_from(self.int(code)?).ok().and_then(|code| encoding.push(code, &mut text));
            }
        }
        Some(text)
    }
}
