//! Comparing the widths of two cells, direction by direction.

use crate::Mesh;
use crate::geometry::Facet;
use crate::mesh::{CellId, FaceId};
use glam::DVec3;
use smallvec::SmallVec;

/// One cut makes a ratio of two, and two cuts one of four. These lie between.
const ONE_CUT: f64 = 1.4;
const TWO_CUTS: f64 = 3.0;
/// The larger of two perpendicular parts of an offset has at least this share of it.
const MAIN_PART: f64 = 0.7;

/// A leaf, or a family as it would be once merged.
pub(super) struct Outline {
    pub centre: DVec3,
    points: SmallVec<[DVec3; 32]>,
}

impl Outline {
    pub fn of(mesh: &Mesh, top: CellId) -> Self {
        let nodes = mesh.leaves_under(top).flat_map(|leaf| mesh.nodes_of(leaf));
        let mut centre = mesh.cells[top].centre;
        if !mesh.cells[top].is_leaf() {
            let (mut volume, mut moment) = (0.0, DVec3::ZERO);
            for solid in mesh.leaves_under(top).map(|leaf| mesh.solid(leaf)) {
                volume += solid.volume;
                moment += solid.volume * (solid.centre - centre);
            }
            centre += moment / volume;
        }
        Self { centre, points: nodes.map(|node| mesh.at(node)).collect() }
    }

    /// The same for the cell in front of a face. Beyond a cyclic face that is its image on this side.
    pub fn beyond(mesh: &Mesh, face: FaceId, top: CellId) -> Self {
        let mut outline = Self::of(mesh, top);
        if let Some(twin) = mesh.boundary_data(face).twin {
            let image = mesh.image_transform(face, twin);
            for point in outline.points.iter_mut().chain([&mut outline.centre]) {
                *point = image.transform_point3(*point);
            }
        }
        outline
    }

    fn width(&self, direction: DVec3) -> f64 {
        let heights = self.points.iter().map(|point| (*point - self.centre).dot(direction));
        let (low, high) = heights.fold((0.0, 0.0), |(low, high), h| (h.min(low), h.max(high)));
        high - low
    }

    /// Whether the generations of two cells are so far apart that their widths are worth comparing.
    pub fn may_jump(mesh: &Mesh, coarse: CellId, fine: CellId) -> bool {
        mesh.cells[fine].generation >= mesh.cells[coarse].generation + 2
    }

    /// The direction in which it is two cuts wider than the cell beyond a face, if there is one.
    pub fn jump(&self, mesh: &Mesh, face: FaceId, beyond: &Self) -> Option<DVec3> {
        let facet = mesh.facet(face);
        let directions = across_edges(mesh, face, &facet).chain(facet.area.try_normalize());
        let ratios = directions.map(|way| (self.width(way) / beyond.width(way), way));
        let (ratio, direction) = ratios.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (ratio > TWO_CUTS).then_some(direction)
    }

    /// The direction in which it overhangs the cell beyond a face, if that is what tilts the face.
    pub fn overhang(&self, mesh: &Mesh, face: FaceId, beyond: &Self) -> Option<DVec3> {
        let facet = mesh.facet(face);
        let aside = (beyond.centre - self.centre).reject_from(facet.area);
        let is_wider = |way: &DVec3| self.width(*way) > ONE_CUT * beyond.width(*way);
        let parts = across_edges(mesh, face, &facet).filter(is_wider);
        let main = parts.max_by(|a, b| a.dot(aside).abs().total_cmp(&b.dot(aside).abs()))?;
        (main.dot(aside).abs() >= MAIN_PART * aside.length()).then_some(main)
    }
}

/// For each edge of a face, the unit vector in the face that crosses it at right angles.
fn across_edges(mesh: &Mesh, face: FaceId, facet: &Facet) -> impl Iterator<Item = DVec3> {
    let edges = mesh.points(face).zip(mesh.points(face).cycle().skip(1));
    edges.filter_map(|(a, b)| (b - a).cross(facet.area).try_normalize())
}
