//! Recursive descent, from the loosest operator to the tightest:
//! `||`, `&&`, `!`, comparisons, `+ -`, `* /`, signs, `^`.

use super::expression::{Comparison, Condition, Number, Operator};
use super::lexer::{Kind, Token, fail, tokens};
use super::references::Reference;
use crate::Result;

/// Keeps parsing and evaluating well within any thread's stack.
const MAX_NESTING: usize = 64;

const COMPARISONS: &[(&str, Comparison)] = &[
    ("<", |a, b| a < b),
    ("<=", |a, b| a <= b),
    (">", |a, b| a > b),
    (">=", |a, b| a >= b),
    ("==", |a, b| a == b),
    ("!=", |a, b| a.partial_cmp(&b).is_some_and(|order| order.is_ne())),
];
const SUMS: &[(&str, Operator)] = &[("+", |a, b| a + b), ("-", |a, b| a - b)];
const PRODUCTS: &[(&str, Operator)] = &[("*", |a, b| a * b), ("/", |a, b| a / b)];

fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

/// Part of an expression, with the column where it starts.
pub(super) enum Term {
    Number(usize, Number),
    Condition(usize, Condition),
}

impl Term {
    pub fn number(self) -> Result<Number> {
        match self {
            Self::Number(_, number) => Ok(number),
            Self::Condition(column, _) => fail(column, "expected a number, found a condition"),
        }
    }

    fn condition(self) -> Result<Condition> {
        match self {
            Self::Condition(_, condition) => Ok(condition),
            Self::Number(column, _) => {
                fail(column, "expected a condition such as `x < 0.5`, found a number")
            }
        }
    }
}

pub(super) fn parse(text: &str) -> Result<(Condition, Vec<Reference>)> {
    let (term, references) = parse_term(text)?;
    Ok((term.condition()?, references))
}

pub(super) fn parse_term(text: &str) -> Result<(Term, Vec<Reference>)> {
    let mut parser = Parser { tokens: tokens(text)?, next: 0, depth: 0, references: Vec::new() };
    let term = parser.any()?;
    if parser.peek().kind != Kind::End {
        return parser.expected("an operator");
    }
    Ok((term, parser.references))
}

pub(super) struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    pub next: usize,
    depth: usize,
    pub references: Vec<Reference>,
}

type Rule<'a> = fn(&mut Parser<'a>) -> Result<Term>;

impl<'a> Parser<'a> {
    pub fn peek(&self) -> Token<'a> {
        self.tokens[self.next]
    }

    fn take(&mut self, symbol: &str) -> bool {
        let found = self.peek().text == symbol;
        self.next += usize::from(found);
        found
    }

    pub fn expected<T>(&self, what: &str) -> Result<T> {
        let Token { kind, text, column } = self.peek();
        let found = if kind == Kind::End { "the end".into() } else { format!("`{text}`") };
        fail(column, format!("expected {what}, found {found}"))
    }

    pub fn close(&mut self) -> Result<()> {
        if self.take(")") { Ok(()) } else { self.expected("`)`") }
    }

    pub fn nested(&mut self, rule: Rule<'a>) -> Result<Term> {
        if self.depth == MAX_NESTING {
            return fail(self.peek().column, format!("nested more than {MAX_NESTING} deep"));
        }
        self.depth += 1;
        let term = rule(self);
        self.depth -= 1;
        term
    }

    pub fn any(&mut self) -> Result<Term> {
        self.list("||", Self::all, Condition::Any)
    }

    fn all(&mut self) -> Result<Term> {
        self.list("&&", Self::negation, Condition::All)
    }

    fn list(
        &mut self,
        symbol: &str,
        part: Rule<'a>,
        join: fn(Vec<Condition>) -> Condition,
    ) -> Result<Term> {
        let (column, first) = (self.peek().column, part(self)?);
        if self.peek().text != symbol {
            return Ok(first);
        }
        let mut parts = vec![first.condition()?];
        while self.take(symbol) {
            parts.push(part(self)?.condition()?);
        }
        Ok(Term::Condition(column, join(parts)))
    }

    fn negation(&mut self) -> Result<Term> {
        let column = self.peek().column;
        if self.take("!") {
            let inner = self.nested(Self::negation)?.condition()?;
            return Ok(Term::Condition(column, Condition::Not(inner.into())));
        }
        let (first, rest) = (self.sum()?, self.links(COMPARISONS, Self::sum)?);
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(Term::Condition(column, Condition::Compare(first.number()?, rest)))
    }

    /// Each of these operators that follows, with its right operand.
    pub fn links<T: Copy>(
        &mut self,
        operators: &[(&str, T)],
        operand: Rule<'a>,
    ) -> Result<Vec<(T, Number)>> {
        let mut links = Vec::new();
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.take(symbol)) {
            links.push((operator, operand(self)?.number()?));
        }
        Ok(links)
    }

    fn chain(
        &mut self,
        left: Rule<'a>,
        operators: &[(&str, Operator)],
        right: Rule<'a>,
    ) -> Result<Term> {
        let (column, first, rest) =
            (self.peek().column, left(self)?, self.links(operators, right)?);
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(Term::Number(column, Number::Chain(first.number()?.into(), rest)))
    }

    fn sum(&mut self) -> Result<Term> {
        self.chain(Self::product, SUMS, Self::product)
    }

    fn product(&mut self) -> Result<Term> {
        self.chain(Self::signed, PRODUCTS, Self::signed)
    }

    fn signed(&mut self) -> Result<Term> {
        let column = self.peek().column;
        if self.take("-") {
            let inner = self.nested(Self::signed)?.number()?;
            Ok(Term::Number(column, Number::Apply(|x| -x, inner.into())))
        } else if self.take("+") {
            Ok(Term::Number(column, self.nested(Self::signed)?.number()?))
        } else {
            // The exponent takes any further `^` for itself, so powers group from the right.
            self.chain(Self::atom, &[("^", power), ("**", power)], |p| p.nested(Self::signed))
        }
    }

    fn atom(&mut self) -> Result<Term> {
        let token = self.peek();
        if self.take("(") {
            let inner = self.nested(Self::any)?;
            return self.close().map(|()| inner);
        }
        match token.kind {
            Kind::Number(value) => {
                self.next += 1;
                Ok(Term::Number(token.column, Number::Constant(value)))
            }
            Kind::Name => {
                self.next += 1;
                if self.take("(") { self.call(token) } else { self.named(token) }
            }
            _ => self.expected("a number, a name or `(`"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::variables::{Values, Variable};
    use super::*;

    /// x, y and z are 3, 4 and 5. Nothing else may be asked for.
    struct Point;

    impl Values for Point {
        fn get(&self, variable: Variable) -> f64 {
            let Variable::Coordinate(axis) = variable else { panic!("measured {variable:?}") };
            3.0 + axis as f64
        }
    }

    #[test]
    fn operators_bind_as_in_mathematics() {
        for text in [
            "-x^2 == -9",
            "2^3^2 == 512 && 2**-1 == .5",
            "x - y - z == -6 && 24 / x / y == 2",
            "1 + x * y == 13 && (1 + x) * y == 1.6e1",
            "sqrt(x^2 + y^2) == z && abs(x - y) == +1",
            "min(z, x, y) == 3 && max(x, y) == 4",
            "abs(sin(x)^2 + cos(x)^2 - 1) < 1e-15 && abs(tan(pi/4) - 1) < 1e-15",
            "abs(log(exp(x)) - 3) < 1e-15 && abs(tanh(log(x)) - 0.8) < 1e-15",
            "true || false && false",
            "!x > y && !(x > y || y > z)",
            "x < y <= 4 && !(x < z < y)",
            "!(sqrt(-1) < 0 || sqrt(-1) >= 0 || sqrt(-1) != 0)",
            "x != y || rating > 1",
        ] {
            assert!(parse(text).unwrap().0.holds(&Point), "{text}");
            assert!(!parse(&format!("!({text})")).unwrap().0.holds(&Point), "{text}");
        }
    }

    #[test]
    fn errors_give_the_column_and_the_cause() {
        for (text, message) in [
            ("é < jump(x)", "column 5: `jump` takes a field"),
            ("zone(a)", "column 6: expected a name in quotes"),
            ("sec(x) > 0", "column 1: unknown function `sec`"),
            ("sec(\"a\") > 0", "column 1: unknown function `sec`; the functions are abs"),
            ("x + 1", "column 1: expected a condition"),
            ("x < 1 && y", "column 10: expected a condition"),
            ("(x < 1) + 1 > 0", "column 2: expected a number"),
            ("(x < 1", "column 7: expected `)`, found the end"),
            ("2x < 1", "column 2: expected an operator, found `x`"),
            ("x = 1", "column 3: unexpected `=`; write `==`"),
            ("min(x) < 1", "column 1: `min` takes two or more"),
            ("abs(x, y) < 1", "column 1: `abs` takes one"),
            ("", "column 1: expected a number"),
        ] {
            let error = parse(text).unwrap_err().to_string();
            assert!(error.starts_with(message), "{text}: {error}");
        }
    }

    #[test]
    fn nesting_is_bounded_and_length_is_not() {
        for opener in ["(", "-", "!", "abs(", "2^"] {
            let error = parse(&opener.repeat(100_000)).unwrap_err();
            assert!(error.to_string().contains("nested"), "{error}");
        }
        assert!(parse(&format!("{}0 == 3e5", "x + ".repeat(100_000))).unwrap().0.holds(&Point));
    }
}
