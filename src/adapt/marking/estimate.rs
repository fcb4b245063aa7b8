//! Estimating each cell's error from fields or formulas.
//!
//! The result is a metric tensor for each cell. Measured in that metric, the cell's size is its error.

use super::fit::{Point, Quadratic, Stencil};
use super::rules::{Estimate, Indicator};
use super::shapes::Shape;
use crate::geometry::{outer, principal_axes};
use crate::mesh::{CellId, Communicator, Id, Serial};
use crate::select::{Expression, Sampled, Samples};
use crate::{Error, Mesh, Result};
use glam::{DMat3, DVec3};
use rayon::prelude::*;

/// Differences below this share of an expression's largest value are rounding.
const ROUNDING: f64 = 1e-11;

/// The first and second derivatives of an expression at a cell's centre.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Derivatives {
    /// Along x, y and z.
    pub gradient: [f64; 3],
    /// xx, xy, xz, yy, yz and zz.
    pub hessian: [f64; 6],
}

/// The derivatives that the indicators use, in the order of [`Mesh::cells`].
///
/// They are those of a quadratic that is fitted to the values in and round each cell. It is exact for a
/// quadratic on cells of any shape, at boundaries too. A cell field's values count as means over their
/// cells. The fit does not reach across cyclic patches, and finds no curvature across a mesh that is
/// only two cells thick. Visits every cell, on all cores.
///
/// ```
/// # use polycleave::build::{GridOptions, grid};
/// let mesh = grid(&GridOptions::planar([4, 4]))?;
/// let corner = polycleave::adapt::derivatives(&mesh, &"x^2 + 3*x*y".parse()?)?[0];
/// approx::assert_abs_diff_eq!(corner.hessian[..2], [2.0, 3.0], epsilon = 1e-9);
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// If the expression names what the mesh lacks, or is not a finite number somewhere.
pub fn derivatives(mesh: &Mesh, of: &Expression) -> Result<Vec<Derivatives>> {
    derivatives_among(mesh, &Serial, of)
}

pub(crate) fn derivatives_among(
    mesh: &Mesh,
    comm: &dyn Communicator,
    of: &Expression,
) -> Result<Vec<Derivatives>> {
    let leaves = mesh.leaf_ids();
    let (samples, shapes) = (sample(mesh, comm, of, &leaves)?.0, Shape::of_all(mesh, &leaves));
    let derive = |stencil: &mut Stencil, &cell: &CellId| {
        let Quadratic { frame, gradient, hessian } = stencil.fit(mesh, &shapes, &samples, cell);
        let hessian = frame.global(hessian).to_cols_array();
        Derivatives {
            gradient: (frame.inverse.transpose() * gradient).to_array(),
            hessian: [0, 1, 2, 4, 5, 8].map(|at| hessian[at]),
        }
    };
    Ok(leaves.par_iter().with_min_len(256).map_init(Stencil::default, derive).collect())
}

/// The values, and their least and greatest on all ranks.
fn sample(
    mesh: &Mesh,
    comm: &dyn Communicator,
    expression: &Expression,
    leaves: &[CellId],
) -> Result<(Samples, [f64; 2])> {
    let named = |cause: String| Error::Argument(format!("cannot adapt by `{expression}`: {cause}"));
    let samples =
        expression.sample(mesh, comm, leaves).map_err(|error| named(error.to_string()))?;
    let places: Vec<(usize, DVec3)> = match samples.sampled {
        Sampled::AtNodes => mesh.nodes.ids().map(|node| (node.index(), mesh.at(node))).collect(),
        _ => leaves.iter().map(|&cell| (cell.index(), mesh.cells[cell].centre)).collect(),
    };
    let values = places.iter().map(|&(slot, place)| (samples.values[slot], place));
    comm.agree(values.clone().find(|(value, _)| !value.is_finite()).map_or(
        Ok(()),
        |(value, at)| {
            let [x, y, z] = mesh.as_shown(at).map(|coordinate| coordinate as f32);
            Err(named(format!("it is {value} at ({x}, {y}, {z}), and must be a finite number")))
        },
    ))?;
    let ends = |[low, high]: [f64; 2], (value, _): (f64, _)| [low.min(value), high.max(value)];
    let [low, high] = values.fold([f64::MAX, f64::MIN], ends);
    Ok((samples, [comm.min(low), comm.max(high)]))
}

/// The metrics of the first `own` of `leaves`, whose unit is `scale` of the expressions'.
pub(super) struct Estimated {
    pub metrics: Vec<DMat3>,
    pub scale: f64,
    pub warnings: Vec<String>,
}

pub(super) fn estimate(
    mesh: &Mesh,
    comm: &dyn Communicator,
    estimate: &Estimate,
    (leaves, own): (&[CellId], usize),
    shapes: &[Shape],
) -> Result<Estimated> {
    estimate.check()?;
    let (mut metrics, mut scale, mut warnings) = (vec![DMat3::ZERO; own], 1.0, Vec::new());
    for expression in &estimate.by {
        let (mut samples, [low, high]) = sample(mesh, comm, expression, leaves)?;
        // In halves, so that it cannot overflow.
        let (half, size) = (0.5 * high - 0.5 * low, low.abs().max(high.abs()));
        if half <= ROUNDING * size {
            warnings.push(format!("`{expression}` is {high} everywhere, so it marks no cell"));
            continue;
        }
        samples.values.iter_mut().for_each(|value| *value = 0.5 * *value / half);
        let least = (ROUNDING * size / half).powf(2.0 / estimate.indicator.order());
        let add = |stencil: &mut Stencil, (&cell, sum): (&CellId, &mut DMat3)| {
            let fit = stencil.fit(mesh, shapes, &samples, cell);
            let local = match estimate.indicator {
                Indicator::Jump => jump_metric(mesh, &samples, cell, &fit, stencil),
                Indicator::Gradient => outer(fit.gradient, fit.gradient),
                Indicator::Hessian => hessian_metric(&fit, stencil, samples.sampled),
            };
            let counts = trace(local) > least;
            if counts {
                *sum += fit.frame.global(local);
            }
            counts
        };
        let cells = leaves[..own].par_iter().zip(&mut metrics).with_min_len(256);
        if comm.all(cells.map_init(Stencil::default, add).filter(|&counts| counts).count() == 0) {
            warnings.push(format!("`{expression}` has no curvature, so its Hessian marks no cell"));
        }
        if estimate.by.len() == 1 {
            scale = 2.0 * half;
        }
    }
    Ok(Estimated { metrics, scale, warnings })
}

fn trace(matrix: DMat3) -> f64 {
    matrix.x_axis.x + matrix.y_axis.y + matrix.z_axis.z
}

/// A straight line across a cell of width h misses a curve by h² / 8 of its second derivative.
fn hessian_metric(fit: &Quadratic, stencil: &Stencil, sampled: Sampled) -> DMat3 {
    let axes = principal_axes(fit.hessian).into_iter();
    let bounded = |(value, axis): (f64, DVec3)| match sampled {
        Sampled::AtNodes => value.abs(),
        _ => value.abs().min(most_curvature(stencil, axis)),
    };
    let curvature: DMat3 = axes.map(|pair| outer(pair.1, pair.1) * bounded(pair)).sum();
    // In the middle of a front the curvature changes sign, and the fit sees none. What it misses at the
    // neighbours is the cubic part, which leaves about the error of a curvature twice as large.
    let points = stencil.near().iter().filter(|point| point.arm != DVec3::ZERO);
    let missed =
        points.map(|point| point.residual.abs() / point.arm.length_squared().max(1.0).powf(1.5));
    let across = fit.gradient.normalize_or_zero();
    (curvature + outer(across, across) * (2.0 * missed.fold(0.0, f64::max))) / 8.0
}

/// Twice the curvature that the values along an axis leave room for. At a front that the cells do not
/// resolve, the fit lets some of the curvature across it leak into the directions along it.
fn most_curvature(stencil: &Stencil, axis: DVec3) -> f64 {
    let is_on_axis = |p: &&Point| p.arm.dot(axis).powi(2) > 0.9 * p.arm.length_squared().max(0.5);
    let room = |point: &Point| 4.0 * point.value.abs() / point.arm.length_squared();
    let rooms = stencil.points().iter().filter(is_on_axis).map(room);
    // One value alone may be level with the cell's by chance.
    if rooms.clone().count() < 2 { f64::INFINITY } else { rooms.fold(0.0, f64::max) }
}

/// Its size is the largest jump. It points along the gradient, and to the jumps that that leaves unexplained.
fn jump_metric(
    mesh: &Mesh,
    samples: &Samples,
    cell: CellId,
    fit: &Quadratic,
    stencil: &Stencil,
) -> DMat3 {
    let mut steps: Vec<(DVec3, f64)> = stencil.near().iter().map(|p| (p.arm, p.value)).collect();
    let values = steps.iter().map(|step| step.1);
    let (low, high) = (values.clone().fold(0.0, f64::min), values.fold(0.0, f64::max));
    if samples.sampled == Sampled::AtNodes {
        let along = fit.gradient.try_normalize().unwrap_or(DVec3::X);
        return outer(along, along) * (high - low).powi(2);
    }
    for &face in mesh.cells[cell].faces() {
        let Some(twin) = mesh.boundary_data(face).twin else { continue };
        if samples.is_periodic[usize::from(mesh.turn_from_twin(face, twin) != DMat3::IDENTITY)] {
            let arm = mesh.centre_across(cell, face).unwrap_or_default() - mesh.cells[cell].centre;
            let value =
                samples.values[mesh.faces[twin].owner.index()] - samples.values[cell.index()];
            steps.push((fit.frame.inverse * arm, value));
        }
    }
    let unexplained = |&(arm, value): &(DVec3, f64)| {
        let slope = arm * ((value - fit.gradient.dot(arm)) / arm.length_squared().max(1.0));
        outer(slope, slope) / steps.len() as f64
    };
    let ways = outer(fit.gradient, fit.gradient) + steps.iter().map(unexplained).sum::<DMat3>();
    let jump = steps.iter().map(|step| step.1.abs()).fold(0.0, f64::max);
    ways * (jump * jump / trace(ways).max(f64::MIN_POSITIVE))
}
