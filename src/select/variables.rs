//! What an expression can ask of a cell.

use super::references::Source;
use crate::Mesh;
use crate::mesh::CellId;
use crate::quality::{self, CellQuality, Measure, Options};
use std::cell::OnceCell;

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

/// One cell, measured when first asked.
pub(super) struct Probe<'a> {
    mesh: &'a Mesh,
    cell: CellId,
    options: &'a Options,
    sources: &'a [Source<'a>],
    volume: OnceCell<f64>,
    size: OnceCell<f64>,
    quality: OnceCell<CellQuality>,
}

impl<'a> Probe<'a> {
    pub fn new(mesh: &'a Mesh, cell: CellId, options: &'a Options, sources: &'a [Source]) -> Self {
        let (volume, size, quality) = Default::default();
        Self { mesh, cell, options, sources, volume, size, quality }
    }
}

impl Values for Probe<'_> {
    fn get(&self, variable: Variable) -> f64 {
        let Self { mesh, cell, options, .. } = *self;
        match variable {
            // Polygons lie at the foot of their extrusion, not half way up it.
            Variable::Coordinate(2) if mesh.extrusion.is_some() => {
                mesh.nodes_of(cell).iter().map(|&node| mesh.at(node).z).fold(f64::MAX, f64::min)
            }
            Variable::Coordinate(axis) => mesh.cells[cell].centre[axis],
            Variable::Volume => {
                *self.volume.get_or_init(|| mesh.enclosed(cell) / mesh.extrusion.unwrap_or(1.0))
            }
            Variable::Reference(at) => self.sources[at].value(mesh, cell),
            Variable::Size => *self.size.get_or_init(|| quality::size(mesh, cell)),
            Variable::Level => f64::from(mesh.cells[cell].generation) / f64::from(mesh.dimension),
            Variable::Quality(measure) => {
                self.quality.get_or_init(|| CellQuality::of(mesh, cell, options)).get(measure)
            }
        }
    }
}
