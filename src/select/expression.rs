//! Parsed expressions, and their values. Chains of operators are lists, so only nesting is deep.

use super::variables::{Values, Variable};

pub(super) type Operator = fn(f64, f64) -> f64;
pub(super) type Comparison = fn(f64, f64) -> bool;

#[derive(Clone, Debug)]
pub(super) enum Number {
    Constant(f64),
    Variable(Variable),
    Apply(fn(f64) -> f64, Box<Number>),
    /// A first operand, then each operator with its right operand, from left to right.
    Chain(Box<Number>, Vec<(Operator, Number)>),
}

#[derive(Clone, Debug)]
pub(super) enum Condition {
    /// `a < b <= c` holds if each link does.
    Compare(Number, Vec<(Comparison, Number)>),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Number {
    /// Whether it has a variable for which `test` holds.
    pub fn has(&self, test: fn(Variable) -> bool) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Variable(variable) => test(*variable),
            Self::Apply(_, argument) => argument.has(test),
            Self::Chain(first, rest) => first.has(test) || rest.iter().any(|link| link.1.has(test)),
        }
    }

    pub fn value(&self, values: &impl Values) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(variable) => values.get(*variable),
            Self::Apply(function, argument) => function(argument.value(values)),
            Self::Chain(first, rest) => rest
                .iter()
                .fold(first.value(values), |left, (join, right)| join(left, right.value(values))),
        }
    }
}

impl Condition {
    pub fn holds(&self, values: &impl Values) -> bool {
        match self {
            Self::Compare(first, rest) => {
                let mut left = first.value(values);
                rest.iter().all(|(compare, right)| {
                    let right = right.value(values);
                    compare(std::mem::replace(&mut left, right), right)
                })
            }
            Self::Not(inner) => !inner.holds(values),
            Self::All(parts) => parts.iter().all(|part| part.holds(values)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(values)),
        }
    }
}
