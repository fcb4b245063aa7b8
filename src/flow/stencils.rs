//! Gradients that keep an upwind scheme stable on any cells.
//!
//! A fit that favours near neighbours is the most exact. In a thin curved layer, though, it carries
//! the steep slope across the layer to faces that lie many thicknesses off, and errors grow.

use super::walls;
use crate::view::{Gradients, View};
use glam::{DMat3, DVec3};

/// The most by which differences to neighbours may be magnified at a face. A grid has 0.5.
const MOST_GAIN: f64 = 1.0;
/// The same for a quadratic fit, which has two rings of neighbours.
const MOST_WALL_GAIN: f64 = 2.5;
/// It is unstable in a cell that is this many times as long as it is high.
const THIN: f64 = 8.0;

pub(super) type Terms = Vec<(u32, DVec3)>;

/// The most exact of the cell's gradients that is stable.
pub(super) fn terms(view: &View, gradients: &Gradients, cell: usize, on_wall: bool) -> Terms {
    let here = DVec3::from(view.centres()[cell]);
    let arm = |&face: &u32| DVec3::from(view.face_centres()[face as usize]) - here;
    let arms = || view.cell_faces()[cell].iter().map(arm);
    let gain = |terms: &Terms| {
        let at_face = |arm| terms.iter().map(|term| term.1.dot(arm).abs()).sum::<f64>();
        arms().map(at_face).fold(0.0, f64::max)
    };
    // A slab's depth is not among the arms to neighbours.
    let reaches = || {
        let others = view.cell_cells()[cell].iter();
        others.map(|&other| here.distance(view.centres()[other as usize].into()))
    };
    if on_wall && reaches().fold(0.0, f64::max) < THIN * reaches().fold(f64::MAX, f64::min) {
        let terms = walls::terms(view, gradients, cell);
        if gain(&terms) <= MOST_WALL_GAIN {
            return terms;
        }
    }
    let mut terms: Terms = gradients.terms(cell).map(|(from, by)| (from, by.into())).collect();
    if gain(&terms) > MOST_GAIN {
        unweight(view, here, &mut terms);
        let share = (MOST_GAIN / gain(&terms)).min(1.0);
        terms.iter_mut().for_each(|term| term.1 *= share);
    }
    terms
}

/// Plain least squares, whose weights are the smallest that are exact for linear fields.
fn unweight(view: &View, here: DVec3, terms: &mut Terms) {
    let arm = |source: u32| {
        let place = view.centres().get(source as usize).copied().unwrap_or_else(|| {
            let link = &view.cyclics()[source as usize - view.cell_count()];
            link.image(view.centres()[link.cell() as usize])
        });
        DVec3::from(place) - here
    };
    let outer = |d: DVec3| DMat3::from_cols(d * d.x, d * d.y, d * d.z);
    let moment: DMat3 = terms.iter().map(|term| outer(arm(term.0))).sum();
    // The ridge leaves no slope along a direction that the neighbours do not span.
    let ridge = 1e-10 * moment.diagonal().element_sum();
    let inverse = (moment * (1.0 / ridge) + DMat3::IDENTITY).inverse() * (1.0 / ridge);
    terms.iter_mut().for_each(|term| term.1 = inverse * arm(term.0));
}
