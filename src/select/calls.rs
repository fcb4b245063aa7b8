//! Parsing names and calls, among them those that refer to a mesh's fields, patches and zones.

use super::expression::{Condition, Number, Operator};
use super::lexer::{Kind, Token, fail};
use super::parser::{Parser, Term};
use super::references::{Reference, Usage};
use super::variables::Variable;
use crate::Result;

#[derive(Clone, Copy)]
enum Function {
    OfOne(fn(f64) -> f64),
    OfSeveral(Operator),
    /// Of a name in quotes.
    OfText(Usage),
    Magnitude,
    Jump,
}

const FIELD: Usage = Usage::Field { magnitude: false, jump: false };

/// Without brackets these name fields, as they did before they were functions.
const FIELD_NAMES: [&str; 6] = ["sin", "cos", "tan", "tanh", "exp", "log"];

const FUNCTIONS: &[(&str, Function)] = &[
    ("abs", Function::OfOne(f64::abs)),
    ("sqrt", Function::OfOne(f64::sqrt)),
    ("sin", Function::OfOne(f64::sin)),
    ("cos", Function::OfOne(f64::cos)),
    ("tan", Function::OfOne(f64::tan)),
    ("tanh", Function::OfOne(f64::tanh)),
    ("exp", Function::OfOne(f64::exp)),
    ("log", Function::OfOne(f64::ln)),
    ("min", Function::OfSeveral(f64::min)),
    ("max", Function::OfSeveral(f64::max)),
    ("mag", Function::Magnitude),
    ("jump", Function::Jump),
    ("field", Function::OfText(FIELD)),
    ("distance", Function::OfText(Usage::Distance)),
    ("zone", Function::OfText(Usage::Zone)),
];

impl Parser<'_> {
    /// A name with no `(` after it.
    pub fn named(&mut self, Token { text, column, .. }: Token) -> Result<Term> {
        match text {
            "true" => return Ok(Term::Condition(column, Condition::All(Vec::new()))),
            "false" => return Ok(Term::Condition(column, Condition::Any(Vec::new()))),
            "pi" => return Ok(Term::Number(column, Number::Constant(std::f64::consts::PI))),
            _ => {}
        }
        if let Some((_, variable)) = Variable::all().find(|(name, _)| *name == text) {
            return Ok(Term::Number(column, Number::Variable(variable)));
        }
        if FUNCTIONS.iter().any(|(name, _)| *name == text) && !FIELD_NAMES.contains(&text) {
            return fail(column, format!("`{text}` is a function: write `{text}(...)`"));
        }
        Ok(Term::Number(column, self.refer(column, text.into(), FIELD)))
    }

    /// What follows a name and its `(`.
    pub fn call(&mut self, Token { text, column, .. }: Token) -> Result<Term> {
        let Some(&(_, function)) = FUNCTIONS.iter().find(|(name, _)| *name == text) else {
            if let Some(name) = self.name_with_brackets(text) {
                return Ok(Term::Number(column, self.refer(column, name, FIELD)));
            }
            let known = FUNCTIONS.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
            return fail(column, format!("unknown function `{text}`; the functions are {known}"));
        };
        if let Function::OfText(usage) = function {
            return self.quoted(column, usage);
        }
        let first = self.nested(Self::any)?.number()?;
        let rest = self.links(&[(",", ())], |parser| parser.nested(Self::any))?;
        self.close()?;
        let usage = match first {
            Number::Variable(Variable::Reference(at)) => Some(&mut self.references[at].usage),
            _ => None,
        };
        let number = match (function, rest.is_empty(), usage) {
            (Function::OfSeveral(join), false, _) => {
                let rest = rest.into_iter().map(|((), next)| (join, next));
                Number::Chain(first.into(), rest.collect())
            }
            (_, false, _) => return fail(column, format!("`{text}` takes one argument")),
            (Function::OfOne(function), ..) => Number::Apply(function, first.into()),
            (Function::Magnitude, _, Some(Usage::Field { magnitude: flag, jump: false }))
            | (Function::Jump, _, Some(Usage::Field { jump: flag @ false, .. })) => {
                *flag = true;
                first
            }
            (Function::Magnitude, ..) => Number::Apply(f64::abs, first.into()),
            (Function::Jump, ..) => {
                return fail(column, "`jump` takes a field, its component or its magnitude");
            }
            _ => return fail(column, format!("`{text}` takes two or more arguments")),
        };
        Ok(Term::Number(column, number))
    }

    fn quoted(&mut self, start: usize, usage: Usage) -> Result<Term> {
        let Token { kind, text, column } = self.peek();
        if kind != Kind::Text {
            return self.expected("a name in quotes");
        }
        self.next += 1;
        self.close()?;
        let number = self.refer(column, text[1..text.len() - 1].into(), usage);
        Ok(if usage == Usage::Zone {
            let test = Condition::Compare(number, vec![(|a, b| a > b, Number::Constant(0.0))]);
            Term::Condition(start, test)
        } else {
            Term::Number(start, number)
        })
    }

    /// Reads on to the end of a name such as `grad(p)` or `div(phi,U)`, if this is one.
    fn name_with_brackets(&mut self, head: &str) -> Option<String> {
        let (mut name, mut open) = (format!("{head}("), 1);
        while open > 0 {
            let Token { kind, text, .. } = self.peek();
            match text {
                "(" => open += 1,
                ")" => open -= 1,
                "," => {}
                _ if kind == Kind::Name && Variable::all().all(|known| known.0 != text) => {}
                _ => return None,
            }
            name += text;
            self.next += 1;
        }
        Some(name)
    }

    fn refer(&mut self, column: usize, mut name: String, usage: Usage) -> Number {
        if usage == FIELD && self.peek().kind == Kind::Component {
            name += self.peek().text;
            self.next += 1;
        }
        self.references.push(Reference { column, name, usage });
        Number::Variable(Variable::Reference(self.references.len() - 1))
    }
}
