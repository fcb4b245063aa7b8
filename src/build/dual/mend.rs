//! Moving nodes of the dual away from the original cells' centres, where they would leave a bad face.

use crate::Mesh;
use crate::geometry::{FaceQuality, boundary_skewness, cosine, skewness};
use crate::mesh::{CellId, FaceId, Id, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

const ROUNDS: usize = 12;
/// The severity of a face at 50°.
const HARMLESS: f64 = 0.36;

/// Nodes that move together, each with the primal point that it moves to or from.
type Spokes = SmallVec<[(NodeId, DVec3); 2]>;

fn grade(mesh: &Mesh, face: FaceId) -> FaceQuality {
    let (points, facet): (SmallVec<[DVec3; 16]>, _) =
        (mesh.points(face).collect(), mesh.facet(face));
    let owner = mesh.cells[mesh.faces[face].owner].centre;
    FaceQuality::of(&points, &facet, owner, mesh.centre_beyond(face, &facet))
}

fn grades(mesh: &Mesh) -> Vec<FaceQuality> {
    (0..mesh.imported.faces).into_par_iter().map(|face| grade(mesh, FaceId::new(face))).collect()
}

fn faces_of(mesh: &Mesh, cells: &[CellId]) -> Vec<FaceId> {
    let mut faces: Vec<FaceId> =
        cells.iter().flat_map(|&cell| mesh.cells[cell].faces()).copied().collect();
    faces.sort_unstable();
    faces.dedup();
    faces
}

/// How far a face is from a safe one. It has no jump where a pyramid inverts, so that the centre of
/// a cell at a sharp edge can find the narrow way between its two sides. `depth` is that cell's.
fn strain(mesh: &Mesh, face: FaceId, depth: f64) -> f64 {
    let (facet, owner) = (mesh.facet(face), mesh.cells[mesh.faces[face].owner].centre);
    let lean = |arm: DVec3| (0.05 - facet.area.normalize_or_zero().dot(arm) / depth).max(0.0);
    let (leaning, severity) = match mesh.centre_beyond(face, &facet) {
        None => (0.0, 0.25 * boundary_skewness(&facet, mesh.points(face), owner)),
        Some(beyond) => (
            lean(beyond - facet.centre),
            (1.0 - cosine(facet.area, beyond - owner))
                .max(0.25 * skewness(&facet, mesh.points(face), owner, beyond)),
        ),
    };
    let leaning = leaning + lean(facet.centre - owner);
    let tangled = leaning == 0.0 && grade(mesh, face).tangled;
    10.0 * leaning + severity.powi(2) + if tangled { 0.3 } else { 0.0 }
}

/// A face through the centres of both faces and cells is a star, which often has no fan of upright
/// tetrahedra. This draws the faces' centres in such a ring onto the lines between the cells'.
pub(super) fn straighten(mesh: &mut Mesh) {
    const UNSET: [NodeId; 2] = [NodeId(u32::MAX); 2];
    // A face's centre is the only kind of node that has the same two neighbours in every ring.
    let mut between = vec![Some(UNSET); mesh.imported.nodes];
    for face in (0..mesh.imported.faces).map(|face| &mesh.faces[FaceId::new(face)]) {
        let size = face.ring.len();
        for (at, node) in face.ring.iter().enumerate() {
            let (a, b) = (face.ring[(at + size - 1) % size], face.ring[(at + 1) % size]);
            let (ends, known) = ([a.min(b), a.max(b)], &mut between[node.index()]);
            let same = *known == Some(UNSET) || *known == Some(ends);
            *known = (same && face.beyond.cell().is_some()).then_some(ends);
        }
    }
    let first = grades(mesh);
    let (mut homes, mut now) = (vec![None; between.len()], first.clone());
    for _ in 0..ROUNDS {
        let mut moved = false;
        for face in (0..now.len()).filter(|&face| now[face].tangled).map(FaceId::new) {
            for node in mesh.faces[face].ring.clone() {
                let Some([a, b]) = between[node.index()].take() else { continue };
                let (home, a, b) = (mesh.at(node), mesh.at(a), mesh.at(b));
                let share = (home - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE);
                homes[node.index()] = Some(home);
                mesh.nodes[node].position = a.lerp(b, share.clamp(0.1, 0.9));
                moved = true;
            }
        }
        if !moved {
            break;
        }
        mesh.refresh_centres(&mesh.leaf_ids());
        now = grades(mesh);
    }
    take_back(mesh, &first, homes);
}

/// Sends nodes home from faces that they did not untangle, and until no face is markedly worse than
/// at `first`, as happens in curved layers.
fn take_back(mesh: &mut Mesh, first: &[FaceQuality], mut homes: Vec<Option<DVec3>>) {
    let mut suspects: Vec<FaceId> = (0..first.len()).map(FaceId::new).collect();
    while !suspects.is_empty() {
        let worse = |&face: &FaceId| {
            let (then, now) = (first[face.index()], grade(mesh, face));
            let moved = mesh.faces[face].ring.iter().any(|node| homes[node.index()].is_some());
            now.tangled && (moved || !then.tangled)
                || now.severity() > (then.severity() + 0.02).max(HARMLESS)
                || now.is_invalid() && !then.is_invalid()
        };
        let mut back = Vec::new();
        for face in suspects.into_par_iter().filter(worse).collect::<Vec<_>>() {
            let (face, count) = (&mesh.faces[face], back.len());
            let away = |node: &NodeId| homes[node.index()].is_some();
            back.extend(face.ring.iter().copied().filter(away));
            if back.len() == count {
                back.extend(face.cells().flat_map(|cell| mesh.nodes_of(cell)).filter(away));
            }
        }
        let mut cells = Vec::new();
        for node in back {
            let Some(home) = homes[node.index()].take() else { continue };
            mesh.nodes[node].position = home;
            cells.extend(mesh.cells_round(node));
        }
        mesh.refresh_centres(&cells);
        suspects = faces_of(mesh, &cells);
    }
}

/// A cell that wraps round a concave edge may have its centre beyond one of its boundary faces.
/// This draws the nodes of cells with invalid faces toward their primal node, or pushes them from
/// it, for as long as that helps. Boundary nodes so stay on their primal faces and edges.
///
/// `anchors` gives a cell's primal node, at the back and at the front.
pub(super) fn rebalance(mesh: &mut Mesh, anchors: impl Fn(CellId) -> [DVec3; 2]) {
    let mut cells = mesh.leaf_ids();
    let first = grades(mesh);
    cells.retain(|&cell| {
        mesh.cells[cell].faces().iter().any(|face| first[face.index()].is_invalid())
    });
    // Cells along an edge share nodes, so one that resists may yield once the next is mended.
    for _ in 0..2 {
        cells.retain(|&cell| !settle(mesh, cell, anchors(cell)));
    }
}

/// Makes all of a cell's faces valid, or changes nothing.
fn settle(mesh: &mut Mesh, cell: CellId, anchors: [DVec3; 2]) -> bool {
    let is_sound =
        |mesh: &Mesh| mesh.cells[cell].faces().iter().all(|&f| !grade(mesh, f).is_invalid());
    let homes: Vec<_> = mesh.nodes_of(cell).into_iter().map(|node| (node, mesh.at(node))).collect();
    let walls = mesh.cells[cell].faces().iter().filter(|&&face| !mesh.is_cap(&mesh.faces[face]));
    let widest = walls.map(|&face| mesh.facet(face).area.length()).fold(0.0, f64::max);
    let (all, depth) = (spokes(mesh, cell, anchors), mesh.solid(cell).volume.abs() / widest);
    for _ in 0..ROUNDS {
        let mut helped = false;
        for spokes in &all {
            if is_sound(mesh) {
                return true;
            }
            helped |= slide(mesh, spokes, depth);
        }
        if !helped {
            break;
        }
    }
    if is_sound(mesh) {
        return true;
    }
    homes.iter().for_each(|&(node, home)| mesh.nodes[node].position = home);
    let cells: Vec<CellId> = homes.iter().flat_map(|home| mesh.cells_round(home.0)).collect();
    mesh.refresh_centres(&cells);
    false
}

fn spokes(mesh: &Mesh, cell: CellId, anchors: [DVec3; 2]) -> Vec<Spokes> {
    let mut caps = mesh.cells[cell].faces().iter().filter(|&&face| mesh.is_cap(&mesh.faces[face]));
    let (Some(&first), Some(&second)) = (caps.next(), caps.next()) else {
        return mesh.nodes_of(cell).into_iter().map(|node| smallvec![(node, anchors[0])]).collect();
    };
    let turned = mesh.facet(first).area.dot(anchors[1] - anchors[0]) > 0.0;
    let (back, front) = if turned { (second, first) } else { (first, second) };
    let pair =
        |&node: &NodeId| smallvec![(node, anchors[0]), (mesh.image(back, front, node), anchors[1])];
    mesh.faces[back].ring.iter().map(pair).collect()
}

/// Returns whether the nodes moved.
fn slide(mesh: &mut Mesh, spokes: &Spokes, depth: f64) -> bool {
    let node = spokes[0].0;
    let cells = mesh.cells_round(node);
    let faces = faces_of(mesh, &cells);
    let patches = faces.iter().map(|&face| &mesh.faces[face]);
    let patches = patches.filter(|face| face.ring.contains(&node) && !mesh.is_cap(face));
    let patches: Vec<usize> = patches.filter_map(|face| face.beyond.patch()).collect();
    if patches.iter().any(|&patch| mesh.patches[patch].partner.is_some()) {
        return false;
    }
    let cost = |mesh: &Mesh| faces.iter().map(|&face| strain(mesh, face, depth)).sum::<f64>();
    let faults = |mesh: &Mesh| {
        let inside_out = cells.iter().filter(|&&cell| mesh.solid(cell).volume <= 0.0).count();
        let internal = faces.iter().filter(|&&face| mesh.faces[face].beyond.cell().is_some());
        (inside_out, internal.filter(|&&face| grade(mesh, face).is_invalid()).count())
    };
    let homes: SmallVec<[DVec3; 2]> = spokes.iter().map(|spoke| mesh.at(spoke.0)).collect();
    let place = |mesh: &mut Mesh, shift: f64| {
        for (&(node, anchor), &home) in spokes.iter().zip(&homes) {
            mesh.nodes[node].position = home + (home - anchor) * shift;
        }
        cells.iter().for_each(|&cell| mesh.cells[cell].centre = mesh.solid(cell).centre);
    };
    let before = (cost(mesh), faults(mesh));
    for &shift in if patches.is_empty() { &[-0.3, 0.2][..] } else { &[-0.3] } {
        place(mesh, shift);
        if cost(mesh) < before.0 - 1e-4 && faults(mesh) <= before.1 {
            return true;
        }
    }
    place(mesh, 0.0);
    false
}
