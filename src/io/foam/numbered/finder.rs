//! Finding which descendant of an imported cell holds a point.

use crate::Mesh;
use crate::mesh::{CellId, FaceId, Id};
use glam::DVec3;

/// The lowest and the highest corner of each flow node, by slot.
pub(super) struct Finder(Vec<[DVec3; 2]>);

impl Finder {
    pub fn of(mesh: &Mesh) -> Self {
        let mut boxes = vec![[DVec3::INFINITY, DVec3::NEG_INFINITY]; mesh.cells.span()];
        let union = |[low, high]: [DVec3; 2], [a, b]: [DVec3; 2]| [low.min(a), high.max(b)];
        for leaf in mesh.leaf_ids() {
            let points = mesh.cells[leaf].faces().iter().flat_map(|&face| mesh.points(face));
            let own = points.map(|point| [point; 2]).fold(boxes[leaf.index()], union);
            for cell in std::iter::successors(Some(leaf), |&cell| mesh.cells[cell].parent()) {
                boxes[cell.index()] = union(boxes[cell.index()], own);
            }
        }
        Self(boxes)
    }

    /// Whether an imported cell is in about the same place in both meshes.
    pub fn agrees(&self, other: &Self, root: CellId) -> bool {
        let [[a, b], [c, d]] = [self, other].map(|finder| finder.0[root.index()]);
        (a + b).distance(c + d) <= a.distance(b).max(c.distance(d))
    }

    /// The leaf under `root` that the point is deepest in, or nearest to.
    pub fn leaf(&self, mesh: &Mesh, root: CellId, point: DVec3) -> CellId {
        let gap = |cell: CellId| {
            let [low, high] = self.0[cell.index()];
            point.distance(point.max(low).min(high))
        };
        let (mut pending, mut best) = (vec![root], (f64::INFINITY, root));
        while let Some(cell) = pending.pop() {
            let row = &mesh.cells[cell];
            let least = row.children().map(gap).fold(f64::INFINITY, f64::min);
            pending.extend(row.children().filter(|&child| gap(child) <= least));
            if row.is_leaf() && cell != root {
                let heights = mesh.facets(cell).into_iter();
                let heights =
                    heights.map(|side| side.area.normalize_or_zero().dot(point - side.centre));
                let height = heights.fold(f64::MIN, f64::max);
                best = if height < best.0 || best.1 == root { (height, cell) } else { best };
            }
        }
        // Only numbers too large to square leave no leaf.
        mesh.leaves_under(best.1).next().unwrap_or(root)
    }
}

pub(super) fn distance_to_edge([a, b]: [DVec3; 2], point: DVec3) -> f64 {
    let along = (point - a).dot(b - a) / (b - a).length_squared().max(f64::MIN_POSITIVE);
    point.distance(a.lerp(b, along.clamp(0.0, 1.0)))
}

/// About how far a point is from a face.
pub(super) fn distance_to_face(mesh: &Mesh, face: FaceId, point: DVec3) -> f64 {
    let (facet, points) = (mesh.facet(face), || mesh.points(face));
    let normal = facet.area.normalize_or_zero();
    let beyond = |(a, b): (DVec3, DVec3)| (b - a).cross(normal).normalize_or_zero().dot(point - a);
    let outside = points().zip(points().cycle().skip(1)).map(beyond).fold(0.0, f64::max);
    outside.hypot(normal.dot(point - facet.centre))
}
