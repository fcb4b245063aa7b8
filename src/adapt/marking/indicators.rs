//! Error indicators that give one number for each cell, and no direction.

use super::rules::Signal;
use crate::field::{Field, Kind, Location, check_values};
use crate::mesh::{CellId, Id};
use crate::{Mesh, Result, quality};
use glam::DVec3;
use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

pub(crate) fn indicator(mesh: &Mesh, cells: &[CellId], signal: Signal) -> Result<Vec<f64>> {
    let of = |name: &str, measure: fn(&Mesh, &Field, CellId) -> f64| {
        let field = mesh.field_at(name, &[Location::Cell])?;
        Ok(cells.par_iter().with_min_len(256).map(|&cell| measure(mesh, field, cell)).collect())
    };
    let values: Result<Vec<f64>> = match signal {
        // Ghosts come last, and their owners speak for them.
        Signal::Values(values) if values.len() == mesh.leaves => Ok(values[..cells.len()].to_vec()),
        Signal::Values(values) => Ok(values.to_vec()),
        Signal::Jump(name) => of(name, jump),
        Signal::Gradient(name) => of(name, rise),
        _ => Ok(vec![0.0; cells.len()]),
    };
    values.and_then(|values| {
        check_values("the indicator", Kind::Scalar, cells.len(), &values).map(|()| values)
    })
}

fn jump(mesh: &Mesh, field: &Field, cell: CellId) -> f64 {
    let own = field.at(cell.index());
    let square =
        |other: CellId| own.iter().zip(field.at(other.index())).map(|(a, b)| (a - b).powi(2)).sum();
    let beside = mesh.cells[cell].faces().iter().filter_map(|&face| mesh.adjacent(cell, face));
    beside.map(square).fold(0.0, f64::max).sqrt()
}

/// By Gauss's theorem, with each face's value taken between its two cells' by their distances.
fn rise(mesh: &Mesh, field: &Field, cell: CellId) -> f64 {
    let (facets, centre, own) =
        (mesh.facets(cell), mesh.cells[cell].centre, field.at(cell.index()));
    let mut gradients: SmallVec<[DVec3; 9]> = smallvec![DVec3::ZERO; own.len()];
    for (&face, facet) in mesh.cells[cell].faces().iter().zip(&facets) {
        let Some((other, there)) = mesh.adjacent(cell, face).zip(mesh.centre_across(cell, face))
        else {
            continue;
        };
        let (near, far) = (facet.centre.distance(centre), facet.centre.distance(there));
        for ((gradient, a), b) in gradients.iter_mut().zip(own).zip(field.at(other.index())) {
            *gradient += facet.area * ((b - a) * near / (near + far));
        }
    }
    let length = gradients.iter().map(|gradient| gradient.length_squared()).sum::<f64>().sqrt();
    length * quality::size(mesh, cell) / mesh.enclosed(cell).abs().max(f64::MIN_POSITIVE)
}
