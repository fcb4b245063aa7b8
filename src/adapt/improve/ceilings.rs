//! The most non-orthogonality and skewness that `improve` may leave each face with.

use super::failures::{Slant, one_minus_cos};
use crate::Mesh;
use crate::adapt::options::Limits;
use crate::adapt::outcome::OverLimit;
use crate::mesh::{CellId, Communicator, FaceId, Id};
use crate::quality::Measure;
use rayon::prelude::*;

/// The limits that the caller has given. The others are infinite.
#[derive(Clone, Copy)]
pub(super) struct Given {
    limits: Limits,
    internal: Slant,
    boundary: Slant,
}

impl Given {
    pub fn new(limits: Limits) -> Self {
        let one_minus_cos = limits.max_non_orthogonality.map_or(f64::INFINITY, one_minus_cos);
        let with =
            |limit: Option<f64>| Slant { one_minus_cos, skewness: limit.unwrap_or(f64::INFINITY) };
        let boundary = with(limits.max_boundary_skewness.or(limits.max_skewness));
        Self { limits, internal: with(limits.max_skewness), boundary }
    }

    pub fn is_empty(&self) -> bool {
        self.limits.is_default()
    }

    pub fn at(&self, mesh: &Mesh, face: FaceId) -> Slant {
        let is_internal = mesh.adjacent(mesh.faces[face].owner, face).is_some();
        if is_internal { self.internal } else { self.boundary }
    }

    /// The given limits, and `default` for the others.
    fn or(&self, mesh: &Mesh, face: FaceId, default: Slant) -> Slant {
        let (given, or) = (self.at(mesh, face), |a: f64, b| if a.is_finite() { a } else { b });
        Slant {
            one_minus_cos: or(given.one_minus_cos, default.one_minus_cos),
            skewness: or(given.skewness, default.skewness),
        }
    }
}

pub(super) struct Ceilings {
    given: Given,
    /// By slot, the default limits of the leaves that the mesh began with.
    defaults: Vec<Option<Slant>>,
    /// The worst of each measure in the mesh, as it began.
    pub worst: Slant,
}

impl Ceilings {
    pub fn new(mesh: &Mesh, comm: &dyn Communicator, given: Given) -> Self {
        let worst_of = |&cell: &CellId| {
            let faces = mesh.cells[cell].faces().iter().filter(|&&face| !mesh.is_on_halo(face));
            let slants = faces.map(|&face| Slant::of(mesh, face, &mesh.facet(face)));
            slants.fold(Slant::default(), Slant::max)
        };
        let cells = mesh.leaf_ids();
        let slants: Vec<Slant> = cells.par_iter().with_min_len(256).map(worst_of).collect();
        let mut defaults = vec![None; mesh.cells.span()];
        for (cell, &slant) in cells.iter().zip(&slants) {
            defaults[cell.index()] = Some(default_limit(slant));
        }
        let Slant { one_minus_cos, skewness } =
            slants.into_iter().fold(Slant::default(), Slant::max);
        let worst = Slant { one_minus_cos: comm.max(one_minus_cos), skewness: comm.max(skewness) };
        Self { given, defaults, worst }
    }

    /// The face's limit, or the worst that the mesh began with if that is lower.
    pub fn at(&self, mesh: &Mesh, face: FaceId) -> Slant {
        short_of(self.given.or(mesh, face, self.default(mesh, face))).min(self.worst)
    }

    /// How far the face may go where nothing else mends an inverted one.
    pub fn in_rescue(&self, mesh: &Mesh, face: FaceId) -> Slant {
        let most = Slant { one_minus_cos: one_minus_cos(70.0), skewness: 4.0 };
        short_of(self.given.or(mesh, face, self.default(mesh, face).max(most)))
    }

    /// An entry for each limit that the face is over.
    pub fn breaches(&self, mesh: &Mesh, face: FaceId) -> impl Iterator<Item = OverLimit> {
        let (facet, default) = (mesh.facet(face), self.default(mesh, face));
        // A face over 70° is its own limit, but for rounding.
        let default = Slant { one_minus_cos: default.one_minus_cos * (1.0 + 1e-9), ..default };
        let (slant, limit) = (Slant::of(mesh, face, &facet), self.given.or(mesh, face, default));
        let (face, position) = (mesh.faces.key(face), mesh.as_shown(facet.centre));
        let over = |measure, value, limit| OverLimit { face, position, measure, value, limit };
        let steep = (slant.one_minus_cos > limit.one_minus_cos).then(|| {
            let limit = self.given.limits.max_non_orthogonality.unwrap_or(limit.degrees());
            over(Measure::NonOrthogonality, slant.degrees(), limit)
        });
        let skewed = (slant.skewness > limit.skewness)
            .then(|| over(Measure::Skewness, slant.skewness, limit.skewness));
        steep.into_iter().chain(skewed)
    }

    /// The default limit of the cells that the face lies in.
    fn default(&self, mesh: &Mesh, face: FaceId) -> Slant {
        let inherited = |cell: CellId| {
            let mut line = std::iter::successors(Some(cell), |&cell| mesh.cells[cell].parent());
            line.find_map(|cell| *self.defaults.get(cell.index())?).unwrap_or_default()
        };
        let owner = mesh.faces[face].owner;
        inherited(owner).max(mesh.adjacent(owner, face).map(inherited).unwrap_or_default())
    }
}

/// A little under a limit, so that another program's rounding finds the face within it too.
fn short_of(limit: Slant) -> Slant {
    let share = 1.0 - 1e-9;
    Slant { one_minus_cos: share * limit.one_minus_cos, skewness: share * limit.skewness }
}

/// The limit that [`Limits`] describes, for a cell whose faces are this bad.
fn default_limit(worst: Slant) -> Slant {
    let angle = worst.degrees();
    let degrees = (angle + 5.0).max(50.0).min(angle.max(70.0));
    Slant { one_minus_cos: one_minus_cos(degrees), skewness: (1.1 * worst.skewness).max(2.5) }
}
