//! Bringing the steep faces of many tetrahedra within their limits, by small moves of their nodes.
//!
//! A level of tetrahedra leaves about one face in a hundred a few degrees too steep. Between two
//! tetrahedra the angle depends on five nodes alone, so each such face in turn takes the least move
//! that mends it. What that leaves goes to the optimiser.

use crate::Mesh;
use crate::adapt::limits::Standard;
use crate::mesh::{CellId, Face, FaceId, Id, NodeId};
use glam::DVec3;
use rayon::prelude::*;

/// Faces within this many degrees of the strictest limit are watched, as the moves may tip them over.
const WATCHED: f64 = 8.0;
/// A face within the first of these degrees of its limit is turned back to the second.
const MARGINS: [f64; 2] = [0.5, 2.0];
/// No node goes further than this share of its least height in a cell,
const REACH: f64 = 0.5;
/// and each cell keeps this share of its volume.
const LEAST_VOLUME: f64 = 0.6;
/// If a twentieth of the watched faces are steeper than this, the cells are so flat that moves would
/// only skew them.
const FLAT: f64 = 78.0;
const SWEEPS: usize = 12;

/// A face between two tetrahedra.
struct Watched {
    face: FaceId,
    /// Its ring, then the other nodes of its owner and of its neighbour.
    nodes: [NodeId; 5],
    /// The cosines of its limit, and of that less each of the `MARGINS`, once those are known.
    limits: Option<[f64; 3]>,
    first_cosine: f64,
}

/// By slot, where the nodes are, and the square of how far each may go.
struct Nodes {
    points: Vec<DVec3>,
    reaches: Vec<f32>,
}

/// Moves only nodes that lie among these `cells`, of which it passes over all but tetrahedra. Takes
/// time in proportion to the mesh.
pub(crate) fn mend_tetrahedra(
    mesh: &mut Mesh,
    cells: &[CellId],
    standard: &mut Standard,
    movable: &(dyn Fn(&Mesh, NodeId) -> bool + Sync),
) {
    let strictest = standard.bounds().0.degrees();
    let tetrahedra: Vec<_> =
        cells.par_iter().filter_map(|&cell| Some((cell, mesh.tetrahedron(cell)?))).collect();
    let position = |node| if mesh.nodes.contains(node) { mesh.at(node) } else { DVec3::ZERO };
    let points = (0..mesh.nodes.span()).map(NodeId::new).map(position).collect();
    let mut nodes = Nodes { points, reaches: vec![f32::MAX; mesh.nodes.span()] };
    let mut watched = watch(mesh, &tetrahedra, &mut nodes, cosine_of(strictest - WATCHED));
    let flat = cosine_of(FLAT);
    if 20 * watched.iter().filter(|face| face.first_cosine < flat).count() > watched.len() {
        return;
    }
    for node in watched.iter().flat_map(|face| face.nodes) {
        let reach = &mut nodes.reaches[node.index()];
        *reach = if *reach > 0.0 && movable(mesh, node) { *reach } else { 0.0 };
    }
    let safe = cosine_of(strictest - MARGINS[0]);
    for _ in 0..SWEEPS {
        let mut is_done = true;
        for face in &mut watched {
            let cosine = nodes.cosine(face.nodes);
            if cosine < safe {
                let [_, least, aim] = *face.limits.get_or_insert_with(|| {
                    let limit = standard.allowance(mesh, face.face).limit.degrees();
                    [0.0, MARGINS[0], MARGINS[1]].map(|margin| cosine_of(limit - margin))
                });
                if cosine < least {
                    nodes.turn(mesh, face.nodes, aim);
                    is_done = false;
                }
            }
        }
        if is_done {
            break;
        }
    }
    let limit = cosine_of(strictest);
    let has_moved: Vec<bool> = (0..)
        .map(NodeId)
        .zip(&nodes.points)
        .map(|(node, &point)| point != position(node))
        .collect();
    let changed = tetrahedra.iter().map(|entry| entry.1);
    let changed: Vec<_> =
        changed.filter(|corners| corners.iter().any(|node| has_moved[node.index()])).collect();
    for round in 0.. {
        let share = if round < 3 { 0.7 } else { 0.0 };
        if !(nodes.keep_volumes(mesh, &changed, share) | nodes.take_back(mesh, &watched, limit)) {
            break;
        }
    }
    for node in watched.iter().flat_map(|face| face.nodes) {
        if mesh.at(node) != nodes.points[node.index()] {
            mesh.nodes[node].position = nodes.points[node.index()];
        }
    }
    cells.iter().for_each(|&cell| mesh.touch(cell));
}

fn cosine_of(degrees: f64) -> f64 {
    degrees.max(0.0).to_radians().cos()
}

/// The faces between two `tetrahedra` whose cosines are under `least`. Sets how far the nodes may go.
fn watch(
    mesh: &Mesh,
    tetrahedra: &[(CellId, [NodeId; 4])],
    nodes: &mut Nodes,
    least: f64,
) -> Vec<Watched> {
    // A face's nodes take themselves out of the exclusive or of a cell's, which leaves its apex.
    let mix = |nodes: &[NodeId]| nodes.iter().fold(0, |all, node| all ^ node.0);
    let mut mixes = vec![u32::MAX; mesh.cells.span()];
    tetrahedra.iter().for_each(|(cell, corners)| mixes[cell.index()] = mix(corners));
    let mix_of = |cell: CellId| Some(mixes[cell.index()]).filter(|&mix| mix != u32::MAX);
    let mut watched = Vec::new();
    for face in mesh.faces.ids() {
        let Face { ref ring, owner, beyond, origin, .. } = mesh.faces[face];
        let sides = (mix_of(owner), beyond.cell().and_then(mix_of), mesh.interface(origin));
        let (&[a, b, c], (Some(behind), Some(ahead), 0)) = (&ring[..], sides) else {
            ring.iter().for_each(|node| nodes.reaches[node.index()] = 0.0);
            continue;
        };
        let (back, front) = (NodeId(behind ^ mix(&[a, b, c])), NodeId(ahead ^ mix(&[a, b, c])));
        let (area, span) = nodes.vectors([a, b, c, back, front]);
        let (across, square) = (area.dot(span), area.length_squared());
        let depth = area.dot(nodes.points[a.index()] - nodes.points[back.index()]);
        let scale = REACH * REACH / square;
        for (apex, height) in [(back, depth), (front, across - depth)] {
            let reach = &mut nodes.reaches[apex.index()];
            *reach = reach.min((height * height * scale) as f32);
        }
        if across * across < least * least * square * span.length_squared() {
            let first_cosine = crate::geometry::cosine(area, span);
            watched.push(Watched {
                face,
                nodes: [a, b, c, back, front],
                limits: None,
                first_cosine,
            });
        }
    }
    // Slots depend on earlier edits, and the result must not.
    let mut places = mixes;
    (0..).zip(tetrahedra).for_each(|(place, (cell, _))| places[cell.index()] = place);
    watched.sort_by_cached_key(|it| {
        mesh.faces[it.face].cells().fold(0, |key, cell| key << 32 | u64::from(places[cell.index()]))
    });
    watched
}

impl Nodes {
    /// A face's doubled area vector, and four times the line between its cells' centres.
    #[inline(always)]
    fn vectors(&self, nodes: [NodeId; 5]) -> (DVec3, DVec3) {
        let at = |k: usize| self.points[nodes[k].index()];
        ((at(1) - at(0)).cross(at(2) - at(0)), at(4) - at(3))
    }

    #[inline]
    fn cosine(&self, nodes: [NodeId; 5]) -> f64 {
        let (area, span) = self.vectors(nodes);
        crate::geometry::cosine(area, span)
    }

    /// Makes the least move that, to first order, gives a face the cosine `aim`.
    fn turn(&mut self, mesh: &Mesh, nodes: [NodeId; 5], aim: f64) {
        let (area, span) = self.vectors(nodes);
        let (normal, along) = (area.normalize(), span.normalize());
        let cosine = normal.dot(along);
        let by_area = (along - normal * cosine) / area.length();
        let by_span = (normal - along * cosine) / span.length();
        let [a, b, c, ..] = nodes.map(|node| self.points[node.index()]);
        let slopes = [
            (b - c).cross(by_area),
            (c - a).cross(by_area),
            (a - b).cross(by_area),
            -by_span,
            by_span,
        ];
        let reaches = nodes.map(|node| f64::from(self.reaches[node.index()]));
        let rate: f64 =
            slopes.iter().zip(reaches).map(|(slope, reach)| reach * slope.length_squared()).sum();
        for ((node, slope), reach) in nodes.into_iter().zip(slopes).zip(reaches) {
            let (point, start) = (&mut self.points[node.index()], mesh.at(node));
            let shift = *point - start + slope * (reach * (aim - cosine) / rate);
            if reach > 0.0 && shift.is_finite() {
                *point = start + shift.clamp_length_max(reach.sqrt());
            }
        }
    }

    /// Puts back the nodes of the faces that are over their limits and steeper than they were. Returns
    /// whether there were any.
    fn take_back(&mut self, mesh: &Mesh, watched: &[Watched], strictest: f64) -> bool {
        let mut any = false;
        for face in watched {
            let least = face.limits.map_or(strictest, |limits| limits[0]).min(face.first_cosine);
            if self.cosine(face.nodes) < least {
                face.nodes.iter().for_each(|&node| self.points[node.index()] = mesh.at(node));
                any = true;
            }
        }
        any
    }

    /// Leaves only a `share` of the moves that have shrunk one of these tetrahedra too far.
    /// Returns whether there were any.
    fn keep_volumes(&mut self, mesh: &Mesh, tetrahedra: &[[NodeId; 4]], share: f64) -> bool {
        let volume = |a: DVec3, b: DVec3, c: DVec3, d: DVec3| (b - a).cross(c - a).dot(d - a);
        let mut any = false;
        for corners @ &[a, b, c, d] in tetrahedra {
            let at = |node: NodeId| self.points[node.index()];
            if volume(at(a), at(b), at(c), at(d))
                / volume(mesh.at(a), mesh.at(b), mesh.at(c), mesh.at(d))
                < LEAST_VOLUME
            {
                for &node in corners {
                    let point = &mut self.points[node.index()];
                    *point = mesh.at(node) + (*point - mesh.at(node)) * share;
                }
                any = true;
            }
        }
        any
    }
}
