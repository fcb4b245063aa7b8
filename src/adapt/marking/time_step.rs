//! The size that limits an explicit solver's time step.

use crate::Mesh;
use crate::geometry::{Facet, Solid};
use crate::mesh::{CellId, Communicator, Serial};
use rayon::prelude::*;

/// The least thickness of any cell: its volume over the area that it shows from the front of one of its
/// faces. For a box that is its shortest edge. The thickness of a 2D mesh does not count.
///
/// At the same speed and Courant number, the time step changes by the same factor as this does.
/// Visits every cell, on all cores.
pub fn thinnest_cell(mesh: &Mesh) -> f64 {
    thinnest_among(mesh, &Serial)
}

pub(crate) fn thinnest_among(mesh: &Mesh, comm: &dyn Communicator) -> f64 {
    let of_chunk = |cells: &[CellId]| {
        let mut least = f64::INFINITY;
        mesh.visit_facets(cells, |cell, facets| {
            let volume = Solid::of(facets).volume;
            let all = mesh.cells[cell].faces().iter().zip(facets);
            let sides = all.filter(|side| !mesh.is_cap(&mesh.faces[*side.0])).map(|side| side.1);
            let shown = |front: &Facet| {
                let normal = front.area.normalize_or_zero();
                0.5 * sides.clone().map(|side| side.area.dot(normal).abs()).sum::<f64>()
            };
            if volume > 0.0 {
                least = least.min(volume / sides.clone().map(shown).fold(0.0, f64::max));
            }
        });
        least
    };
    comm.min(mesh.own_leaf_ids().par_chunks(256).map(of_chunk).reduce(|| f64::INFINITY, f64::min))
}
