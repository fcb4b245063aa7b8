//! Each cell's level and indicator, by which the view can be coloured besides its quality.

use crate::Mesh;
use crate::adapt::{self, Estimate};
use crate::view::{CellLocator, PointLocator, View};
use rayon::prelude::*;

/// For each cell, its level of refinement and its indicator. With no estimate, that is 0.
pub(super) fn of(mesh: &Mesh, estimate: Option<&Estimate>) -> Vec<[f32; 2]> {
    // A formula may have no value in some cell, which is no reason to lose the report.
    let values = estimate.and_then(|wanted| adapt::indicator_values(mesh, wanted).ok());
    let values = values.into_iter().flatten().chain(std::iter::repeat(0.0));
    let level = |cell| mesh.level_of(cell);
    mesh.leaf_ids()
        .into_iter()
        .zip(values)
        .map(|(cell, v)| [level(cell) as f32, v as f32])
        .collect()
}

/// Gives each of the elements that a file has for `mesh` the numbers of the cell that it is part of.
pub(super) fn on_elements(mesh: &Mesh, numbers: &[[f32; 2]], elements: &Mesh) -> Vec<[f32; 2]> {
    let view = View::of(mesh);
    let (inside, nearest) = (CellLocator::of(&view), PointLocator::of(view.centres()));
    // A slab that was written flat has lost its third coordinate.
    let cell = |centre| inside.cell_at(centre).or_else(|| nearest.nearest(centre, 1).pop());
    let of_cell = |&centre| cell(centre).map_or([0.0; 2], |at| numbers[at as usize]);
    View::of(elements).centres().par_iter().map(of_cell).collect()
}
