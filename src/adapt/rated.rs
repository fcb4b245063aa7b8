//! The rating as something to minimise.

use super::faults::{Bounds, grade_with};
use super::movement::strain;
use crate::Mesh;
use crate::geometry::{Facet, Grade};
use crate::mesh::{CellId, FaceId};
use crate::quality::{Options, face_rating};
use rayon::prelude::*;

/// Faces are mended above 50° too, whatever they are rated, since solvers feel the worst one.
const STEEP: f64 = 0.357;

/// What a cell's faces come to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standing {
    pub rating: f64,
    pub worst: Grade,
    /// 0 if nothing is wrong.
    pub harm: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Rater<'a>(pub &'a Options);

impl Rater<'_> {
    fn excess(self, rating: f64) -> f64 {
        // Past a few times the limit, a steeper rise would only hide all other faces.
        let ratio = rating / self.0.limit.max(1e-3);
        if ratio < 3.0 { ratio.powi(8) } else { 3f64.powi(7) * (8.0 * ratio - 21.0) }
    }

    /// The cost for `polish`.
    pub fn cost(self, mesh: &Mesh, face: FaceId, facet: &Facet) -> f64 {
        self.excess(face_rating(mesh, face, facet, self.0)) + 4.0 * strain(mesh, face, facet)
    }

    pub fn is_mended(self, mesh: &Mesh, face: FaceId) -> bool {
        let facet = mesh.facet(face);
        let bounds = Bounds(Grade { lean: STEEP, ..Bounds::GOOD.0 });
        face_rating(mesh, face, &facet, self.0) <= self.0.limit
            && bounds.hold(&grade_with(mesh, face, &facet))
    }

    pub fn standing(self, mesh: &Mesh, cell: CellId) -> Standing {
        let mut standing = Standing::default();
        for &face in mesh.cells[cell].faces() {
            let facet = mesh.facet(face);
            let grade = grade_with(mesh, face, &facet);
            standing.rating = standing.rating.max(face_rating(mesh, face, &facet, self.0));
            standing.worst = standing.worst.max(grade);
            standing.harm += 0.3 * f64::from(grade.tangled) + 1e5 * f64::from(grade.is_invalid());
        }
        if standing.rating > self.0.limit {
            standing.harm += self.excess(standing.rating);
        }
        standing
    }

    pub fn standings(self, mesh: &Mesh, cells: &[CellId]) -> Vec<Standing> {
        cells.par_iter().with_min_len(64).map(|&cell| self.standing(mesh, cell)).collect()
    }

    pub fn is_bad(self, standing: &Standing) -> bool {
        standing.rating > self.0.limit || standing.worst.is_invalid()
    }
}
