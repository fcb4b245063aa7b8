//! The rating as something to minimise.

use crate::Mesh;
use crate::adapt::limits::Bounds;
use crate::adapt::movement::strain;
use crate::geometry::{FaceQuality, Facet, cosine};
use crate::mesh::{CellId, FaceId};
use crate::quality::{CellQuality, Options, face_rating};
use rayon::prelude::*;

/// What a cell's faces come to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Standing {
    pub rating: f64,
    pub worst: FaceQuality,
    /// 0 if nothing is wrong.
    pub harm: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Rater<'a> {
    pub options: &'a Options,
    /// Faces that are steeper are mended whatever they are rated, since solvers feel the worst one.
    pub steep: f64,
}

impl Rater<'_> {
    fn excess(self, rating: f64) -> f64 {
        // Past a few times the limit, a steeper rise would only hide all other faces.
        let ratio = rating / self.options.limit.max(1e-3);
        if ratio < 3.0 { ratio.powi(8) } else { 3f64.powi(7) * (8.0 * ratio - 21.0) }
    }

    /// The cost for `polish`.
    pub fn cost(self, mesh: &Mesh, face: FaceId, facet: &Facet) -> f64 {
        let owner = mesh.cells[mesh.faces[face].owner].centre;
        let one_minus_cos =
            mesh.centre_beyond(face, facet).map_or(0.0, |c| 1.0 - cosine(facet.area, c - owner));
        let steepness = one_minus_cos / self.steep;
        self.excess(face_rating(mesh, face, facet, self.options))
            + 4.0 * strain(mesh, face, facet)
            + 0.3 * steepness.min(30.0).powi(3)
    }

    pub fn is_mended(self, mesh: &Mesh, face: FaceId) -> bool {
        let facet = mesh.facet(face);
        let bounds = Bounds(FaceQuality { one_minus_cos: self.steep, ..Bounds::GOOD.0 });
        face_rating(mesh, face, &facet, self.options) <= self.options.limit
            && bounds.hold(&mesh.face_quality_with(face, &facet))
    }

    pub fn standing(self, mesh: &Mesh, cell: CellId) -> Standing {
        let mut standing = Standing::default();
        for &face in mesh.cells[cell].faces() {
            let facet = mesh.facet(face);
            let quality = mesh.face_quality_with(face, &facet);
            standing.rating = standing.rating.max(face_rating(mesh, face, &facet, self.options));
            standing.worst = standing.worst.max(quality);
            standing.harm +=
                0.3 * f64::from(quality.tangled) + 1e5 * f64::from(quality.is_invalid());
        }
        if mesh.dimension < 3 {
            standing.rating = CellQuality::of(mesh, cell, self.options).rating;
        }
        if standing.rating > self.options.limit {
            standing.harm += self.excess(standing.rating);
        }
        standing
    }

    pub fn standings(self, mesh: &Mesh, cells: &[CellId]) -> Vec<Standing> {
        cells.par_iter().with_min_len(64).map(|&cell| self.standing(mesh, cell)).collect()
    }

    pub fn is_bad(self, standing: &Standing) -> bool {
        standing.rating > self.options.limit || standing.worst.is_invalid()
    }
}
