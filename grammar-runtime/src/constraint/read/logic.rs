//! The part of the resolver that turns connectives, quantifiers and atoms from syntax into formulas.
//!
//! Formulas have fewer constructs than the language, so the others are rewritten. For example, `a implies b` becomes
//! `not a or b`, `a xor b` becomes `not (a iff b)`, and `after(x, y)` becomes `before(y, x)`.

use super::functions::Type;
use super::lex::Token;
use super::parse::{Binder, Shape, Syntax};
use super::{Read, Resolver, error};
use crate::constraint::formula::{
    Atom, FormulaId, Int, Kind, Origin, Position, Quantifier, Reach, Relation, TextRelation, Var,
};

/// The operators that compare their operands.
const COMPARISONS: [&str; 10] = ["=", "==", "!=", "distinct", "<", "<=", ">", ">=", "str.<", "str.<="];

/// The most pairs that one constraint may compare. An operand of a chain is resolved once for each of its pairs, so
/// nested chains could otherwise take exponential time.
const MAX_COMPARISONS: u32 = 10_000;

impl<'a> Resolver<'a> {
    /// Resolves an expression that must be a condition.
    pub fn formula(&mut self, syntax: &Syntax<'a>) -> Read<FormulaId> {
        let origin = self.constraints.origin(syntax.range.clone());
        if let Shape::Quantifier(binder) = &syntax.shape {
            return self.quantified(binder, origin);
        }
        let (name, arguments) = syntax.call(Type::Truth)?;
        let kind = match (name.text, arguments) {
            ("not", _) => Kind::Not(self.formula(&arguments[0])?),
            ("and" | "or", _) => {
                let parts = arguments.iter().map(|each| self.formula(each)).collect::<Read<_>>()?;
                Kind::Junction { needs_all: name.text == "and", parts }
            }
            ("implies" | "=>", [premises @ .., conclusion]) => {
                let mut parts = Vec::new();
                for premise in premises {
                    let negated = Kind::Not(self.formula(premise)?);
                    parts.push(self.constraints.add(negated, self.constraints.origin(premise.range.clone())));
                }
                parts.push(self.formula(conclusion)?);
                Kind::Junction { needs_all: false, parts }
            }
            ("iff" | "xor", [first, rest @ ..]) => {
                let first = self.formula(first)?;
                return rest.iter().try_fold(first, |left, right| {
                    let same = Kind::Iff(left, self.formula(right)?);
                    Ok(self.add_negated_if(name.text == "xor", same, origin))
                });
            }
            (operator, _) if COMPARISONS.contains(&operator) => return self.chain(name, arguments, origin),
            _ => {
                self.used.clear();
                let (atom, is_negated) = self.atom(name, arguments)?;
                return Ok(self.add_negated_if(is_negated, Kind::Atom(atom, self.used.clone()), origin));
            }
        };
        Ok(self.constraints.add(kind, origin))
    }

    fn add_negated_if(&mut self, is_negated: bool, kind: Kind, origin: Origin) -> FormulaId {
        let formula = self.constraints.add(kind, origin);
        if is_negated { self.constraints.add(Kind::Not(formula), origin) } else { formula }
    }

    /// Resolves a comparison of two or more operands. As in SMT-LIB, `(< a b c)` compares each with the next, and
    /// `(distinct a b c)` each with all others.
    fn chain(&mut self, name: Token, operands: &[Syntax<'a>], origin: Origin) -> Read<FormulaId> {
        let mut parts = Vec::new();
        for (index, left) in operands.iter().enumerate() {
            for right in
                operands[index + 1..].iter().take(if name.text == "distinct" { usize::MAX } else { 1 })
            {
                self.comparisons += 1;
                if self.comparisons > MAX_COMPARISONS {
                    let help = format!("the limit is {MAX_COMPARISONS}");
                    return error(name.at, "this constraint makes too many comparisons", help);
                }
                parts.push(self.compared(name.text, left, right, origin)?);
            }
        }
        if let [only] = parts[..] {
            return Ok(only);
        }
        let chain = self.constraints.add(Kind::Junction { needs_all: true, parts }, origin);
        self.chains.push(chain);
        Ok(chain)
    }

    /// Resolves the comparison of two conditions, strings or numbers.
    fn compared(
        &mut self,
        operator: &str,
        left: &Syntax<'a>,
        right: &Syntax<'a>,
        origin: Origin,
    ) -> Read<FormulaId> {
        let differs = ["!=", "distinct"].contains(&operator);
        if (differs || ["=", "=="].contains(&operator)) && left.type_of()? == Type::Truth {
            let same = Kind::Iff(self.formula(left)?, self.formula(right)?);
            return Ok(self.add_negated_if(differs, same, origin));
        }
        self.used.clear();
        let (atom, is_negated) = match operator {
            "str.<" => (self.compare_text(left, TextRelation::SortsBefore, right)?, false),
            "str.<=" => (self.compare_text(right, TextRelation::SortsBefore, left)?, true),
            _ => self.comparison(operator, left, right)?,
        };
        Ok(self.add_negated_if(is_negated, Kind::Atom(atom, self.used.clone()), origin))
    }

    /// Resolves a `forall` or an `exists`. Paths that start from its variables get their quantifiers just inside it.
    fn quantified(&mut self, binder: &Binder<'a>, origin: Origin) -> Read<FormulaId> {
        let scope = binder.scope.as_ref().map_or(Ok(Var::ROOT), |scope| self.node(scope))?;
        let (sort, outer) = (self.sort(binder.rule.inner(), binder.rule.at)?, self.bound.len());
        let var = self.constraints.variable(sort);
        self.bound.push((binder.name.unwrap_or(binder.rule).text, var));
        let pattern = binder.pattern.map(|pattern| self.pattern(pattern, sort)).transpose()?;
        let body = self.formula(&binder.body)?;
        let vars: Vec<_> = self.bound.drain(outer..).map(|(_, var)| var).collect();
        let (is_universal, reach) = (binder.is_universal, Reach::Within);
        let body = self.close_paths(body, &vars, is_universal);
        let quantifier = Quantifier { is_universal, var, sort, scope, reach, pattern, body };
        Ok(if binder.is_extended && is_universal {
            self.push_in(quantifier, &vars)
        } else {
            self.constraints.add(Kind::Quantified(quantifier), origin)
        })
    }

    /// Resolves a call that is an atom. The flag is `true` if the caller must negate the atom to get what was written.
    /// The number of arguments has been checked, so the only call with one argument is `str.is_digit`.
    fn atom(&mut self, name: Token, arguments: &[Syntax<'a>]) -> Read<(Atom, bool)> {
        let atom = match (name.text, arguments) {
            (word, []) => Atom::Constant(word == "true"),
            (_, [text]) => Atom::Matches(self.text(text)?, self.constraints.regexes.range('0', '9')),
            ("str.in_re" | "str.in.re", [text, regex]) => Atom::Matches(self.text(text)?, self.regex(regex)?),
            ("str.matches", [text, pattern]) => Atom::Matches(self.text(text)?, self.conventional(pattern)?),
            ("str.contains", [whole, part]) => self.compare_text(whole, TextRelation::Contains, part)?,
            ("str.prefixof", [part, whole]) => self.compare_text(whole, TextRelation::StartsWith, part)?,
            ("str.suffixof", [part, whole]) => self.compare_text(whole, TextRelation::EndsWith, part)?,
            ("inside", [inner, outer]) => self.placed(inner, Position::Inside, outer)?,
            ("direct_child", [child, parent]) => self.placed(child, Position::Child, parent)?,
            ("before", [first, second]) | ("after", [second, first]) => {
                self.placed(first, Position::Before, second)?
            }
            ("consecutive", [first, second]) => self.placed(first, Position::Adjacent, second)?,
            ("same_position" | "different_position", [one, other]) => {
                return Ok((self.placed(one, Position::Same, other)?, name.text != "same_position"));
            }
            ("nth", [number, inner, outer]) => self.placed(inner, Position::Nth(number.ordinal()?), outer)?,
            ("count", [node, rule, number]) => {
                let count = Int::Count(self.node(node)?, self.quoted_sort(rule)?);
                Atom::Compare(count, Relation::EQUAL, self.numeral(number)?)
            }
            ("level", [relation, rule, one, other]) => {
                let level = Position::Level(self.quoted_sort(rule)?, levels(relation)?);
                self.placed(one, level, other)?
            }
            _ => return error(name.at, format!("`{}` is no condition", name.text), ""),
        };
        Ok((atom, false))
    }

    fn compare_text(&mut self, left: &Syntax<'a>, relation: TextRelation, right: &Syntax<'a>) -> Read<Atom> {
        Ok(Atom::CompareText(self.text(left)?, relation, self.text(right)?))
    }

    fn placed(&mut self, one: &Syntax<'a>, position: Position, other: &Syntax<'a>) -> Read<Atom> {
        Ok(Atom::Placed(self.node(one)?, position, self.node(other)?))
    }

    /// Resolves `=`, `<` and the like. An `=` or a `!=` compares strings if its left side is a string and its right
    /// side is not a number. All else compares numbers. The flag means the same as for [`atom`](Self::atom).
    fn comparison(&mut self, operator: &str, left: &Syntax<'a>, right: &Syntax<'a>) -> Read<(Atom, bool)> {
        let differs = ["!=", "distinct"].contains(&operator);
        let (less, greater) = (differs || operator.contains('<'), differs || operator.contains('>'));
        if less == greater && left.type_of()? == Type::Text && right.type_of()? != Type::Int {
            return Ok((self.compare_text(left, TextRelation::Equals, right)?, differs));
        }
        let relation = Relation { less, equal: !differs && operator.contains('='), greater };
        Ok((Atom::Compare(self.int(left)?, relation, self.int(right)?), false))
    }
}

/// Translates the first argument of `level` into the flags of [`Position::Level`].
fn levels(relation: &Syntax) -> Read<[Option<bool>; 2]> {
    Ok(match relation.literal()?.text.trim_matches('"') {
        "EQ" => [Some(false), Some(false)],
        "GE" => [Some(false), None],
        "LE" => [None, Some(false)],
        "GT" => [Some(false), Some(true)],
        "LT" => [Some(true), Some(false)],
        _ => return error(relation.range.start, r#"expected "EQ", "GE", "LE", "GT" or "LT""#, ""),
    })
}
