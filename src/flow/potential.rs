//! Potential flow, as a start for slow streams.
//!
//! A body that is dropped into a uniform stream sheds vortices. Behind a blunt one they stay, and
//! hold a false wake open. Potential flow has none to shed.

use super::Model;
use super::case::{Case, Condition};
use super::gmres::Gmres;
use super::grid::{Grid, Link, Rim, dot, resize};
use super::matrix::Matrix;
use super::roe::GAMMA;
use super::start::Start;
use glam::DVec3;
use std::array::from_fn;

/// Above this Mach number, the start would be no better than the free stream.
const FASTEST_STREAM: f64 = 0.5;
/// Round a sharp edge, potential flow has no bound.
const MOST_SPEED: f64 = 2.0;
const TOLERANCE: f64 = 1e-4;

/// None if the stream is fast, or has no way out.
pub(super) fn start<const D: usize>(grid: &Grid<D>, case: &Case, model: Model) -> Option<Start> {
    let mach = match model {
        Model::Compressible { mach } if mach > FASTEST_STREAM => return None,
        Model::Compressible { mach } => Some(mach),
        Model::Incompressible => None,
    };
    let slopes = slopes(grid, &disturbance(grid, case)?);
    let velocity = |&slope| (case.stream + DVec3::from(resize(slope))).clamp_length_max(MOST_SPEED);
    let cps = slopes.iter().map(|slope| 1.0 - velocity(slope).length_squared());
    let isentropic = |mach: f64, cp: f64| {
        let temperature = 1.0 + 0.5 * (GAMMA - 1.0) * mach * mach * cp;
        let density = temperature.powf(1.0 / (GAMMA - 1.0));
        (density * temperature / GAMMA, density)
    };
    let (pressure, density) =
        cps.map(|cp| mach.map_or((0.5 * cp, 1.0), |mach| isentropic(mach, cp))).unzip();
    let velocity =
        slopes.iter().map(|slope| (velocity(slope) * mach.unwrap_or(1.0)).into()).collect();
    Some(Start { pressure, velocity, density })
}

fn slopes<const D: usize>(grid: &Grid<D>, values: &[f64]) -> Vec<[f64; D]> {
    let value = |source: usize| match source.checked_sub(values.len()) {
        Some(seam) => values[grid.seams[seam].link.ends[1] as usize],
        None => values[source],
    };
    let slope = |at: usize| {
        grid.stencil(at).iter().fold([0.0; D], |sum, &(source, weight)| {
            from_fn(|k| sum[k] + weight[k] * (value(source as usize) - values[at]))
        })
    };
    (0..values.len()).map(slope).collect()
}

/// The two-point flux for each unit of difference.
fn conductance<const D: usize>(link: &Link<D>) -> f64 {
    link.area / link.arms.iter().map(|arm| dot(arm, arm).sqrt()).sum::<f64>()
}

/// Laplace's operator by two-point fluxes, with no disturbance at the `open` faces.
fn laplacian<const D: usize>(grid: &Grid<D>, stream: &[f64; D], open: &[&Rim<D>]) -> Matrix<1> {
    let mut matrix = Matrix::of(grid, stream);
    let seams = grid.seams.iter().map(|seam| (seam.link, 1));
    for (link, sides) in grid.links.iter().map(|&link| (link, 2)).chain(seams) {
        for side in 0..sides {
            matrix.add(link.ends[side], link.ends[side], conductance(&link), &[[1.0]]);
            matrix.add(link.ends[side], link.ends[1 - side], conductance(&link), &[[-1.0]]);
        }
    }
    for rim in open {
        let reach = 0.5 * grid.volumes[rim.inside as usize] / rim.area;
        matrix.add(rim.inside, rim.inside, rim.area / reach, &[[1.0]]);
    }
    matrix.factorise();
    matrix
}

/// What the walls add to the stream's potential.
fn disturbance<const D: usize>(grid: &Grid<D>, case: &Case) -> Option<Vec<f64>> {
    let stream = resize(case.stream.to_array());
    let (mut sources, mut open) = (vec![0.0; grid.volumes.len()], Vec::new());
    for rim in &grid.rims {
        match case.conditions[rim.patch as usize] {
            Some(Condition::FarField | Condition::Outflow) => open.push(rim),
            Some(Condition::Inflow) => {}
            _ => sources[rim.inside as usize] -= rim.area * dot(&stream, &rim.normal),
        }
    }
    let matrix = (!open.is_empty()).then(|| laplacian(grid, &stream, &open))?;
    let apply = |values: &[f64], product: &mut [f64]| {
        matrix.multiply(values.as_chunks().0, product.as_chunks_mut().0);
        // What two points miss where the line between them is not the face's normal.
        let slopes = slopes(grid, values);
        for link in &grid.links {
            let ([a, b], [from, to]) = (link.ends.map(|end| end as usize), link.arms);
            let missed =
                from_fn(|k| link.area * link.normal[k] - conductance(link) * (from[k] - to[k]));
            let flux = 0.5 * (dot(&slopes[a], &missed) + dot(&slopes[b], &missed));
            product[a] -= flux;
            product[b] += flux;
        }
    };
    let (mut gmres, mut potential) = (Gmres::default(), vec![0.0; sources.len()]);
    let (mut rest, mut left) = (sources.clone(), 1.0);
    for _ in 0..6 {
        left *= gmres.solve(&mut rest, (40, TOLERANCE / left), &mut |vector, product| {
            let mut vector = vector.to_vec();
            matrix.precondition(vector.as_chunks_mut().0);
            apply(&vector, product);
        });
        matrix.precondition(rest.as_chunks_mut().0);
        potential.iter_mut().zip(&rest).for_each(|(sum, change)| *sum += change);
        if left <= TOLERANCE {
            break;
        }
        apply(&potential, &mut rest);
        rest.iter_mut().zip(&sources).for_each(|(rest, all)| *rest = all - *rest);
    }
    (left < 0.1).then_some(potential)
}
