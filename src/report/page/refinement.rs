//! Each cell's level and indicator, by which the view can be coloured besides its quality.

use crate::Mesh;
use crate::view::{CellLocator, PointLocator, View};
use rayon::prelude::*;

/// For each cell, its level of refinement and its indicator, which is 0 if there is none.
pub(super) fn of(mesh: &Mesh, indicator: Option<&[f64]>) -> Vec<[f32; 2]> {
    let numbers = |(at, cell): (usize, _)| {
        [mesh.level_of(cell) as f32, indicator.map_or(0.0, |values| values[at]) as f32]
    };
    mesh.leaf_ids().into_iter().enumerate().map(numbers).collect()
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
