//! Finding the faces and cells that break their limits on quality.

use crate::Mesh;
use crate::geometry::{FaceQuality, Facet, Solid, aspect_ratio};
use crate::mesh::{CellId, FaceId};
use rayon::prelude::*;

/// checkMesh fails a cell at 1000.
pub(crate) const MOST_ASPECT_RATIO: f64 = 999.0;

/// With more defects than this, an edit first gives the mild ones a cheap try.
pub(crate) const MANY_DEFECTS: usize = 100;

/// The worst that a face may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds(pub FaceQuality);

impl Bounds {
    /// Whatever checkMesh passes by default.
    pub const VALID: Self = Self(FaceQuality {
        one_minus_cos: FaceQuality::INVALID,
        skew: FaceQuality::INVALID,
        tangled: true,
    });

    #[inline]
    pub fn hold(&self, quality: &FaceQuality) -> bool {
        quality.one_minus_cos <= self.0.one_minus_cos
            && quality.skew <= self.0.skew
            && (self.0.tangled || !quality.tangled)
    }

    /// Wide enough for a face with this quality.
    pub fn widened(&self, quality: &FaceQuality) -> Self {
        Self(self.0.max(*quality))
    }

    /// Whether they hold for every face between round cells.
    fn hold_round(&self) -> bool {
        self.hold(&FaceQuality { one_minus_cos: 0.2925, skew: 0.624, tangled: false })
    }
}

/// A face that is out of bounds, or with no face, a cell that is too flat for checkMesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Defect {
    pub cell: CellId,
    pub face: Option<FaceId>,
    pub quality: FaceQuality,
}

impl Defect {
    /// The leaves whose shapes decide it.
    pub fn cells(&self, mesh: &Mesh) -> impl Iterator<Item = CellId> + use<> {
        std::iter::once(self.cell).chain(self.face.and_then(|face| mesh.adjacent(self.cell, face)))
    }

    /// The same defect as one of an own cell, if it lies in any.
    pub fn as_own(self, mesh: &Mesh) -> Option<Self> {
        if mesh.is_own(self.cell) {
            return Some(self);
        }
        let cell = self.cells(mesh).find(|&cell| mesh.is_own(cell))?;
        Some(Self {
            cell,
            face: self.face.map(|face| mesh.boundary_data(face).twin.unwrap_or(face)),
            ..self
        })
    }

    /// Whether this rank answers for it. Of two that see a face, that is its owner's.
    pub fn is_judged_here(&self, mesh: &Mesh) -> bool {
        mesh.is_own(self.face.map_or(self.cell, |face| mesh.faces[face].owner))
    }

    /// The same face or cell, as it is now.
    pub fn remeasured(&self, mesh: &Mesh) -> Self {
        let quality =
            self.face.map_or_else(|| flatness_quality(mesh, self.cell), |f| mesh.face_quality(f));
        Self { quality, ..*self }
    }
}

/// A cell's aspect ratio as a quality: perfect until checkMesh would fail it.
pub(crate) fn flatness_quality(mesh: &Mesh, cell: CellId) -> FaceQuality {
    let excess = flatness(mesh, cell, &mesh.facets(cell)) / MOST_ASPECT_RATIO;
    FaceQuality { skew: if excess > 1.0 { excess } else { 0.0 }, ..FaceQuality::default() }
}

/// The faces of these leaves that are out of bounds, and the leaves that are too flat. Runs on all
/// cores.
pub(crate) fn defects(mesh: &mut Mesh, cells: &[CellId], bounds: Bounds) -> Vec<Defect> {
    let is_round = |&cell: &CellId| mesh.cells[cell].is_round();
    if cells.len() == mesh.leaves && bounds.hold_round() && cells.par_iter().all(is_round) {
        return Vec::new();
    }
    cells.iter().for_each(|&cell| mesh.cells[cell].touched = true);
    let find = |batch: &[CellId]| defects_of(mesh, batch, bounds);
    let found = cells.par_chunks(256).flat_map_iter(find).collect();
    cells.iter().for_each(|&cell| mesh.cells[cell].touched = false);
    found
}

/// Leaves a face to its owner if that is marked as touched too.
fn defects_of(mesh: &Mesh, cells: &[CellId], bounds: Bounds) -> Vec<Defect> {
    let (mut faces, mut ends) = (Vec::new(), Vec::with_capacity(cells.len()));
    for cell in mesh.prefetched(cells) {
        let (own, mut count) = (&mesh.cells[cell], faces.len());
        let round = own.is_round() && bounds.hold_round();
        faces.resize(count + own.faces().len(), FaceId::UNSET);
        for &face in own.faces() {
            let owner = mesh.faces[face].owner;
            let safe = round && mesh.adjacent(cell, face).is_none_or(|c| mesh.cells[c].is_round());
            // No branch, as half of the faces are the other cell's.
            faces[count] = face;
            count += usize::from(!safe & ((owner == cell) | !mesh.cells[owner].touched));
        }
        faces.truncate(count);
        ends.push(count);
    }
    let (verdicts, mut start, mut found) = (mesh.plainly_within(&faces, &bounds.0), 0, Vec::new());
    for (&cell, end) in cells.iter().zip(ends) {
        for at in (std::mem::replace(&mut start, end)..end).filter(|&at| !verdicts[at]) {
            let quality = mesh.face_quality(faces[at]);
            if !bounds.hold(&quality) && !mesh.is_on_halo(faces[at]) {
                found.push(Defect { cell, face: Some(faces[at]), quality });
            }
        }
        if !mesh.cells[cell].is_compact()
            && let quality = flatness_quality(mesh, cell)
            && quality.is_invalid()
        {
            found.push(Defect { cell, face: None, quality });
        }
    }
    found
}

/// checkMesh's aspect ratio of a cell with these facets, leaving out the axes of `leaf`'s caps.
pub(crate) fn flatness(mesh: &Mesh, leaf: CellId, facets: &[Facet]) -> f64 {
    aspect_ratio(
        facets.iter().map(|facet| facet.area.abs()).sum(),
        Solid::of(facets).volume,
        mesh.axes_in_use(leaf),
    )
}
