//! Gradients of second order in the cells on a wall.
//!
//! A linear fit to neighbours on one side is wrong by the field's curvature. Inside the mesh such errors
//! cancel between opposite faces. On a wall they add up along the streamline, as a loss of total pressure.

use super::matrix::{inverse, times};
use crate::view::{Gradients, View};
use glam::DVec3;
use std::array::from_fn;
use std::f64::consts::SQRT_2;

/// Keeps a curvature that the neighbours hardly show near zero.
const RIDGE: f64 = 0.01;

/// Scaled so that their sum of squares does not depend on the axes.
fn quadratics(DVec3 { x, y, z }: DVec3) -> [f64; 6] {
    [x * x, y * y, z * z, SQRT_2 * x * y, SQRT_2 * y * z, SQRT_2 * z * x]
}

/// The cell's gradient, less what the curvature over two rings of neighbours adds to it. Like the
/// plain one, it is exact for linear fields. Beside a cyclic patch it is the plain one.
pub(super) fn terms(view: &View, gradients: &Gradients, cell: usize) -> Vec<(u32, DVec3)> {
    let mut terms: Vec<(u32, DVec3)> =
        gradients.terms(cell).map(|(source, weight)| (source, weight.into())).collect();
    let is_cell = |source: u32| (source as usize) < view.cell_count();
    if !terms.iter().all(|term| is_cell(term.0)) {
        return terms;
    }
    let near = terms.len();
    for at in 0..near {
        for (source, _) in gradients.terms(terms[at].0 as usize) {
            if is_cell(source) && source as usize != cell && terms.iter().all(|t| t.0 != source) {
                terms.push((source, DVec3::ZERO));
            }
        }
    }
    let here = DVec3::from(view.centres()[cell]);
    let arms: Vec<DVec3> =
        terms.iter().map(|term| DVec3::from(view.centres()[term.0 as usize]) - here).collect();
    // The slope that the plain fit finds in each quadratic, and what it leaves of it at each source.
    let biases: [DVec3; 6] =
        from_fn(|m| terms.iter().zip(&arms).map(|(t, &arm)| t.1 * quadratics(arm)[m]).sum());
    let misfit = |&arm: &DVec3| -> [f64; 6] {
        from_fn(|m| (quadratics(arm)[m] - biases[m].dot(arm)) / arm.length_squared())
    };
    let misfits: Vec<[f64; 6]> = arms.iter().map(misfit).collect();
    let moment = |i: usize, j: usize| misfits.iter().map(|row| row[i] * row[j]).sum::<f64>();
    let solver = inverse(from_fn(|i| from_fn(|j| moment(i, j) + if i == j { RIDGE } else { 0.0 })));
    let plain = terms[..near].to_vec();
    for (at, (arm, misfit)) in arms.iter().zip(&misfits).enumerate() {
        let parts = times(&solver, misfit).into_iter().zip(biases);
        let pull = parts.map(|(part, bias)| part * bias).sum::<DVec3>() / arm.length_squared();
        terms[at].1 -= pull;
        terms.iter_mut().zip(&plain).for_each(|(term, plain)| term.1 += pull * plain.1.dot(*arm));
    }
    terms
}
