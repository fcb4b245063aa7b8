//! What an expression can ask of a cell.

use crate::quality::Measure;

#[derive(Clone, Copy, Debug)]
pub(super) enum Variable {
    Coordinate(usize),
    Volume,
    Size,
    Level,
    Quality(Measure),
    /// An index among the expression's references to the mesh.
    Reference(usize),
}

impl Variable {
    pub fn all() -> impl Iterator<Item = (&'static str, Self)> {
        let plain = [
            ("x", Self::Coordinate(0)),
            ("y", Self::Coordinate(1)),
            ("z", Self::Coordinate(2)),
            ("volume", Self::Volume),
            ("size", Self::Size),
            ("level", Self::Level),
        ];
        plain.into_iter().chain(Measure::ALL.iter().map(|&m| (m.name(), Self::Quality(m))))
    }
}

/// Where an expression's variables get their values.
pub(super) trait Values {
    fn get(&self, variable: Variable) -> f64;
}
