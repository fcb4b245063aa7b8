//! Where each cell's value lies in a node-centred mesh. That point is called its flow node.
//!
//! Only the positions in imported cells are stored. The others follow from their cells' faces, so no edit
//! has to know of them.

use crate::mesh::{CellId, FaceId, Id, Mesh, NodeId};
use glam::DVec3;
use smallvec::SmallVec;

/// Boundary faces whose normals have a lower cosine meet at a sharp edge. The angle, 34°, is that of
/// no regular polygon, so rounding never decides.
pub(crate) const SMOOTH: f64 = 0.83;
/// How far a curved boundary may lift a flow node off its face, as a share of the cell's reach.
const MAX_LIFT: f64 = 0.35;

type Faces = SmallVec<[FaceId; 8]>;

impl Mesh {
    /// A leaf's flow node.
    pub(crate) fn flow_node(&self, cell: CellId) -> DVec3 {
        let centre = self.cells[cell].centre;
        if !self.is_node_centred() {
            return centre;
        }
        let external = self.external_faces(cell);
        let holds = |point: &DVec3| match external[..] {
            [] => self.is_in_kernel(cell, *point),
            _ => self.gap(&external, *point) <= MAX_LIFT * self.reach(cell),
        };
        let stored = self.flow_nodes.get(cell.index()).copied().filter(holds);
        stored.or_else(|| self.spawned(&external)).unwrap_or(centre)
    }

    /// Whether the face is one of the external faces nearest to its owner's flow node.
    pub(crate) fn is_open(&self, face: FaceId) -> bool {
        let cell = self.faces[face].owner;
        let external = self.external_faces(cell);
        self.is_node_centred() && external.contains(&face) && {
            let point = self.flow_node(cell);
            self.gap(&[face], point) <= self.gap(&external, point) + self.slack(cell)
        }
    }

    /// The flow node of an open face, if a fan about it holds the same volume as one about `base`.
    pub(in crate::mesh) fn open_base(&self, face: FaceId, base: DVec3) -> Option<DVec3> {
        let cell = self.faces[face].owner;
        let point = self.is_open(face).then(|| self.flow_node(cell))?;
        let height = (point - base).dot(self.facet(face).area.normalize_or_zero());
        (height.abs() <= self.slack(cell)).then_some(point)
    }

    fn walls(&self, cell: CellId) -> impl Iterator<Item = FaceId> {
        self.cells[cell].faces().iter().copied().filter(|&face| !self.is_cap(&self.faces[face]))
    }

    fn external_faces(&self, cell: CellId) -> Faces {
        self.walls(cell).filter(|&face| self.faces[face].beyond.cell().is_none()).collect()
    }

    fn reach(&self, cell: CellId) -> f64 {
        let arm = |face| self.facet(face).centre.distance(self.cells[cell].centre);
        self.walls(cell).map(arm).fold(0.0, f64::max)
    }

    /// A distance that only rounding could make.
    fn slack(&self, cell: CellId) -> f64 {
        1e-12 * self.reach(cell) + 16.0 * f64::EPSILON * self.cells[cell].centre.abs().max_element()
    }

    fn is_in_kernel(&self, cell: CellId, point: DVec3) -> bool {
        // The nodes on a wedge's axis lie on their cells' caps.
        let slack = 1e-6 * self.reach(cell);
        let facets = self.facets(cell);
        facets
            .iter()
            .all(|facet| facet.area.dot(point - facet.centre) <= slack * facet.area.length())
    }

    /// The distance from a point to the nearest subface of these faces.
    fn gap(&self, faces: &[FaceId], point: DVec3) -> f64 {
        let mut least = f64::INFINITY;
        for &face in faces {
            let centre = self.facet(face).centre;
            for (a, b) in self.points(face).zip(self.points(face).cycle().skip(1)) {
                least = least.min(distance_from_origin([centre, a, b].map(|p| p - point)));
            }
        }
        least
    }

    /// The place that Algorithm 1 gives a child with these external faces, if it has any.
    fn spawned(&self, external: &[FaceId]) -> Option<DVec3> {
        let sides = self.sides(external);
        let has = |side: &Faces, node: NodeId| {
            side.iter().any(|&face| self.faces[face].ring.contains(&node))
        };
        let (widest, others) = sides.split_first()?;
        let mut common: SmallVec<[NodeId; 16]> = SmallVec::new();
        for &node in widest.iter().flat_map(|&face| &self.faces[face].ring) {
            if !common.contains(&node) {
                common.push(node);
            }
        }
        // A side that touches none of the nodes, such as the far wall of a gap, has no say.
        let mut met = false;
        for side in others {
            if common.iter().any(|&node| has(side, node)) {
                common.retain(|node| has(side, *node));
                met = true;
            }
        }
        if !met {
            return Some(self.side_centre(widest));
        }
        let points = || common.iter().map(|&node| self.at(node));
        let mean = points().sum::<DVec3>() / common.len() as f64;
        match common.len() {
            1 | 2 => Some(mean),
            _ => points().min_by(|a, b| a.distance(mean).total_cmp(&b.distance(mean))),
        }
    }

    /// Groups the pieces of each flat or smooth side. The widest side comes first.
    fn sides(&self, external: &[FaceId]) -> SmallVec<[Faces; 3]> {
        let normal = |face: FaceId| self.facet(face).area.normalize_or_zero();
        let mut sides: SmallVec<[Faces; 3]> = SmallVec::new();
        for &face in external {
            let continues = |&other: &FaceId| {
                self.faces[other].beyond == self.faces[face].beyond
                    && normal(other).dot(normal(face)) > SMOOTH
            };
            match sides.iter_mut().find(|side| side.iter().any(continues)) {
                Some(side) => side.push(face),
                None => sides.push(Faces::from_slice(&[face])),
            }
        }
        sides.sort_by(|a, b| self.side_area(b).total_cmp(&self.side_area(a)));
        sides
    }

    fn side_area(&self, side: &[FaceId]) -> f64 {
        side.iter().map(|&face| self.facet(face).area.length()).sum()
    }

    fn side_centre(&self, side: &[FaceId]) -> DVec3 {
        let (first, area) = (self.facet(side[0]).centre, self.side_area(side));
        let facets = side.iter().map(|&face| self.facet(face));
        let moment: DVec3 = facets.map(|facet| (facet.centre - first) * facet.area.length()).sum();
        if area > 0.0 { first + moment / area } else { first }
    }
}

fn distance_from_origin([a, b, c]: [DVec3; 3]) -> f64 {
    let (normal, edges) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    if edges.iter().all(|(from, to)| from.cross(*to).dot(normal) > 0.0) {
        return a.dot(normal).abs() / normal.length();
    }
    let to_edge = |&(from, to): &(DVec3, DVec3)| {
        let share = from.dot(from - to) / from.distance_squared(to).max(f64::MIN_POSITIVE);
        from.lerp(to, share.clamp(0.0, 1.0)).length()
    };
    edges.iter().map(to_edge).fold(f64::INFINITY, f64::min)
}
