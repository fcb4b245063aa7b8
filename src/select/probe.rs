//! The values that an expression's names have in one cell.

use super::references::Source;
use super::variables::{Values, Variable};
use crate::Mesh;
use crate::mesh::CellId;
use crate::quality::{self, CellQuality, Options};
use std::cell::OnceCell;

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
            Variable::Level => mesh.level_of(cell),
            Variable::Quality(measure) => {
                self.quality.get_or_init(|| CellQuality::of(mesh, cell, options)).get(measure)
            }
        }
    }
}
