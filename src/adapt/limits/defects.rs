//! Finding what an edit has broken, as distinct from what arrived broken.

use crate::Mesh;
use crate::geometry::{FaceQuality, Facet, Solid, aspect_ratio, boundary_skewness, skewness};
use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// checkMesh fails a cell at 1000.
const MOST_ASPECT_RATIO: f64 = 999.0;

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
    /// 60°, a skewness of 3, and sound tetrahedra.
    pub const GOOD: Self = Self(FaceQuality { one_minus_cos: 0.5, skew: 0.75, tangled: false });

    #[inline]
    pub fn hold(&self, quality: &FaceQuality) -> bool {
        quality.one_minus_cos <= self.0.one_minus_cos
            && quality.skew <= self.0.skew
            && (self.0.tangled || !quality.tangled)
    }

    /// Wide enough for a face with this grade.
    pub fn widened(&self, quality: &FaceQuality) -> Self {
        Self(self.0.max(*quality))
    }

    pub fn tangling(&self) -> Self {
        Self(FaceQuality { tangled: true, ..self.0 })
    }

    /// Whether they hold for every face between round cells.
    fn hold_round(&self) -> bool {
        self.hold(&FaceQuality { one_minus_cos: 0.358, skew: 0.75, tangled: false })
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

    /// The same flaw as one of an own cell, if it lies in any.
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
            self.face.map_or_else(|| flatness_quality(mesh, self.cell), |f| quality(mesh, f));
        Self { quality, ..*self }
    }
}

/// Grades a face between the stored centres of its cells.
#[inline]
pub(crate) fn quality(mesh: &Mesh, face: FaceId) -> FaceQuality {
    quality_with(mesh, face, &mesh.facet(face))
}

#[inline]
pub(crate) fn quality_with(mesh: &Mesh, face: FaceId, facet: &Facet) -> FaceQuality {
    let record = &mesh.faces[face];
    let (owner, beyond) = (mesh.cells[record.owner].centre, mesh.centre_beyond(face, facet));
    let mut points = [DVec3::ZERO; 8];
    if let Some(points) = points.get_mut(..record.ring.len()) {
        points.iter_mut().zip(&record.ring).for_each(|(point, &node)| *point = mesh.at(node));
        return FaceQuality::of(points, facet, owner, beyond);
    }
    FaceQuality::of(&mesh.points(face).collect::<Vec<_>>(), facet, owner, beyond)
}

/// A cell's aspect ratio as a grade: perfect until checkMesh would fail it.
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
    let find = |batch: &[CellId]| {
        let mut found = Vec::new();
        mesh.prefetched(batch, true).for_each(|cell| add_defects(mesh, cell, bounds, &mut found));
        found
    };
    let found = cells.par_chunks(256).flat_map_iter(find).collect();
    cells.iter().for_each(|&cell| mesh.cells[cell].touched = false);
    found
}

/// What checkMesh would fail in these leaves that the imported mesh did not have, or not as badly.
pub(crate) fn new_faults(mesh: &mut Mesh, cells: &[CellId]) -> Vec<Defect> {
    let mut found = defects(mesh, cells, Bounds::VALID);
    found.retain(|defect| defect.is_judged_here(mesh));
    faults_among(mesh, &found)
}

/// The same, among known flaws.
pub(crate) fn faults_among(mesh: &Mesh, defects: &[Defect]) -> Vec<Defect> {
    let mut imported =
        Imported { mesh, cells: FxHashMap::default(), excused: FxHashSet::default() };
    defects
        .iter()
        .filter(|defect| defect.quality.is_invalid() && !imported.excuses(defect))
        .copied()
        .collect()
}

/// Leaves a face to its owner if that is marked as touched too.
fn add_defects(mesh: &Mesh, cell: CellId, bounds: Bounds, found: &mut Vec<Defect>) {
    let own = &mesh.cells[cell];
    let round = own.is_round() && bounds.hold_round();
    for &face in own.faces() {
        let record = &mesh.faces[face];
        let safe = round && mesh.adjacent(cell, face).is_none_or(|c| mesh.cells[c].is_round());
        if !safe
            && !mesh.is_on_halo(face)
            && (record.owner == cell || !mesh.cells[record.owner].touched)
        {
            let quality = quality(mesh, face);
            if !bounds.hold(&quality) {
                found.push(Defect { cell, face: Some(face), quality });
            }
        }
    }
    if !own.is_compact()
        && let quality = flatness_quality(mesh, cell)
        && quality.is_invalid()
    {
        found.push(Defect { cell, face: None, quality });
    }
}

/// checkMesh's aspect ratio of a cell with these facets, leaving out the axes of `leaf`'s caps.
pub(crate) fn flatness(mesh: &Mesh, leaf: CellId, facets: &[Facet]) -> f64 {
    let mut axes = [true; 3];
    for &face in mesh.cells[leaf].faces().iter().filter(|&&face| mesh.is_cap(&mesh.faces[face])) {
        axes[mesh.facet(face).area.abs().max_position()] = false;
    }
    aspect_ratio(facets.iter().map(|facet| facet.area.abs()).sum(), Solid::of(facets).volume, axes)
}

/// An imported cell as it arrived: each face's number and outward ring.
struct Root {
    faces: Vec<(u32, Vec<DVec3>)>,
    facets: Vec<Facet>,
    centre: DVec3,
}

/// The imported mesh, pieced together on demand from what is there now.
struct Imported<'a> {
    mesh: &'a Mesh,
    cells: FxHashMap<CellId, Option<Root>>,
    /// A bad face excuses one bad piece.
    excused: FxHashSet<u32>,
}

impl Imported<'_> {
    fn excuses(&mut self, fault: &Defect) -> bool {
        let mesh = self.mesh;
        let roots: SmallVec<[CellId; 2]> = fault.cells(mesh).map(|cell| mesh.root(cell)).collect();
        for &root in &roots {
            self.cells.entry(root).or_insert_with(|| Root::of(mesh, root));
        }
        // A cell that cannot be pieced together arrived open, and is never cut.
        let Some(roots) =
            roots.iter().map(|root| self.cells[root].as_ref()).collect::<Option<Vec<_>>>()
        else {
            return true;
        };
        let Some(face) = fault.face else {
            return flatness(mesh, fault.cell, &roots[0].facets) > MOST_ASPECT_RATIO;
        };
        let origin = mesh.faces[face].origin;
        let Some(at) = roots[0].faces.iter().position(|face| face.0 == origin) else {
            return false;
        };
        let beyond = match mesh.faces[face].beyond.cell() {
            Some(_) => Some(roots[1].centre),
            None => mesh.centre_beyond(face, &mesh.facet(face)),
        };
        let before =
            FaceQuality::of(&roots[0].faces[at].1, &roots[0].facets[at], roots[0].centre, beyond);
        // An inverted face's grade hides its skewness.
        let raw_skewness = |ring: &[DVec3], facet: &Facet, owner: DVec3, beyond: Option<DVec3>| {
            let ring = ring.iter().copied();
            match beyond {
                Some(centre) => skewness(facet, ring, owner, centre),
                None => boundary_skewness(facet, ring, owner),
            }
        };
        let (ring, facet) = (mesh.points(face).collect::<Vec<_>>(), mesh.facet(face));
        let owner = mesh.cells[mesh.faces[face].owner].centre;
        let now = raw_skewness(&ring, &facet, owner, mesh.centre_beyond(face, &facet));
        let then =
            raw_skewness(&roots[0].faces[at].1, &roots[0].facets[at], roots[0].centre, beyond);
        // How deeply a face is inverted matters to no one.
        let skew = if before.skew > 2.0 { 3.0 } else { before.skew * (1.0 + 1e-9) };
        let as_bad =
            FaceQuality { one_minus_cos: before.one_minus_cos * (1.0 + 1e-9), skew, ..before };
        before.is_invalid()
            && Bounds::VALID.widened(&as_bad).hold(&fault.quality)
            && now <= (then * (1.0 + 1e-9)).max(4.0)
            && self.excused.insert(origin)
    }
}

impl Root {
    fn of(mesh: &Mesh, root: CellId) -> Option<Self> {
        let mut edges: Vec<(u32, NodeId, NodeId)> = Vec::new();
        for cell in mesh.leaves_under(root) {
            let faces = mesh.cells[cell].faces().iter().map(|&face| &mesh.faces[face]);
            for face in faces.filter(|face| (face.origin as usize) < mesh.imported.faces) {
                let ring = face.ring.iter().zip(face.ring.iter().cycle().skip(1));
                edges.extend(ring.map(|(&a, &b)| {
                    if face.owner == cell { (face.origin, a, b) } else { (face.origin, b, a) }
                }));
            }
        }
        edges.sort_unstable();
        let outline = |edges: &[(u32, NodeId, NodeId)]| {
            let outer = edges
                .iter()
                .filter(|&&(origin, a, b)| edges.binary_search(&(origin, b, a)).is_err());
            let next: FxHashMap<NodeId, NodeId> = outer.map(|&(_, a, b)| (a, b)).collect();
            let walk =
                std::iter::successors(next.keys().min().copied(), |node| next.get(node).copied());
            let ring: Vec<DVec3> = walk
                .take(next.len())
                .filter(|&node| mesh.is_imported(node))
                .map(|node| mesh.at(node))
                .collect();
            (ring.len() >= 3).then_some((edges[0].0, ring))
        };
        let faces: Vec<_> =
            edges.chunk_by(|a, b| a.0 == b.0).map(outline).collect::<Option<_>>()?;
        let facets: Vec<Facet> =
            faces.iter().map(|face| Facet::of(&face.1, |point| point)).collect();
        Some(Self { centre: Solid::of(&facets).centre, faces, facets })
    }
}
