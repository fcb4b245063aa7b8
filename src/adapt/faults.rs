//! Finding what an edit has broken, as distinct from what arrived broken.

use crate::Mesh;
use crate::geometry::{Facet, Grade, Solid, aspect_ratio};
use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// checkMesh fails a cell at 1000.
const MOST_ASPECT_RATIO: f64 = 999.0;

/// A face that checkMesh would fail, or with no face, a cell that is too flat for it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fault {
    pub cell: CellId,
    pub face: Option<FaceId>,
    pub severity: f64,
}

impl Fault {
    /// The leaves whose shapes decide it.
    pub fn cells(&self, mesh: &Mesh) -> impl Iterator<Item = CellId> + use<> {
        std::iter::once(self.cell).chain(self.face.and_then(|face| mesh.adjacent(self.cell, face)))
    }
}

/// Grades a face between the stored centres of its cells.
#[inline]
pub(super) fn grade(mesh: &Mesh, face: FaceId) -> (Facet, Grade) {
    let points: SmallVec<[DVec3; 12]> = mesh.points(face).collect();
    let facet = Facet::of(&points, |point| point);
    let owner = mesh.cells[mesh.faces[face].owner].centre;
    (facet, Grade::of(&points, &facet, owner, mesh.centre_beyond(face, &facet)))
}

/// The faults of these leaves that the imported mesh did not have, or not as badly. Runs on all cores.
pub(super) fn new_faults(mesh: &mut Mesh, cells: &[CellId]) -> Vec<Fault> {
    cells.iter().for_each(|&cell| mesh.cells[cell].touched = true);
    let found = |&cell: &CellId| faults_of(mesh, cell);
    let mut faults: Vec<Fault> = cells.par_iter().with_min_len(64).flat_map_iter(found).collect();
    cells.iter().for_each(|&cell| mesh.cells[cell].touched = false);
    let mut imported =
        Imported { mesh, cells: FxHashMap::default(), excused: FxHashSet::default() };
    faults.retain(|fault| !imported.excuses(fault));
    faults
}

/// Leaves a face to its owner if that is marked as touched too.
fn faults_of(mesh: &Mesh, cell: CellId) -> SmallVec<[Fault; 1]> {
    let mut faults = SmallVec::new();
    let round = mesh.cells[cell].is_round();
    for &face in mesh.cells[cell].faces() {
        let record = &mesh.faces[face];
        let safe = round && mesh.adjacent(cell, face).is_none_or(|c| mesh.cells[c].is_round());
        if !safe && (record.owner == cell || !mesh.cells[record.owner].touched) {
            let grade = grade(mesh, face).1;
            if grade.is_invalid() {
                faults.push(Fault { cell, face: Some(face), severity: grade.severity });
            }
        }
    }
    let ratio = if round { 0.0 } else { flatness(mesh, cell, &mesh.facets(cell)) };
    if ratio > MOST_ASPECT_RATIO {
        faults.push(Fault { cell, face: None, severity: ratio });
    }
    faults
}

/// checkMesh's aspect ratio of a cell with these facets, leaving out the axes of `leaf`'s caps.
fn flatness(mesh: &Mesh, leaf: CellId, facets: &[Facet]) -> f64 {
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
    fn excuses(&mut self, fault: &Fault) -> bool {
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
            Grade::of(&roots[0].faces[at].1, &roots[0].facets[at], roots[0].centre, beyond);
        before.is_invalid()
            && fault.severity <= before.severity * (1.0 + 1e-9)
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
