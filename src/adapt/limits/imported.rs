//! Telling what an edit has broken from what arrived broken.

use super::defects::{Bounds, Defect, MOST_ASPECT_RATIO, defects, flatness};
use crate::Mesh;
use crate::geometry::{FaceQuality, Facet, Solid, boundary_skewness, skewness};
use crate::mesh::{CellId, NodeId};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// What checkMesh would fail in these leaves that the imported mesh did not have, or not as badly.
pub(crate) fn new_faults(mesh: &mut Mesh, cells: &[CellId]) -> Vec<Defect> {
    let mut found = defects(mesh, cells, Bounds::VALID);
    found.retain(|defect| defect.is_judged_here(mesh));
    faults_among(mesh, &found)
}

/// The same, among known defects.
pub(crate) fn faults_among(mesh: &Mesh, defects: &[Defect]) -> Vec<Defect> {
    let mut imported =
        Imported { mesh, cells: FxHashMap::default(), excused: FxHashSet::default() };
    defects
        .iter()
        .filter(|defect| defect.quality.is_invalid() && !imported.excuses(defect))
        .copied()
        .collect()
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
        // An inverted face's quality hides its skewness.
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
