//! Finding the cell that holds a point, and the points nearest to one.

use super::View;
use super::distance::Subface;
use glam::DVec3;
use rayon::prelude::*;
use robust::{Coord, Coord3D, orient2d, orient3d};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{PointDistance, RTree};
use std::sync::Arc;

/// The boxes of a view's cells in an R-tree.
#[derive(Clone, Debug)]
pub struct CellLocator<'a> {
    view: Held<'a>,
    tree: RTree<GeomWithData<Rectangle<[f64; 3]>, u32>>,
}

#[derive(Clone, Debug)]
enum Held<'a> {
    Borrowed(&'a View),
    Shared(Arc<View>),
}

impl<'a> CellLocator<'a> {
    /// As [`of`](Self::of), but the locator keeps the view alive, so the two can be stored together.
    pub fn shared(view: Arc<View>) -> Self {
        Self { tree: CellLocator::of(&view).tree, view: Held::Shared(view) }
    }

    /// Takes O(n log n) time.
    pub fn of(view: &'a View) -> Self {
        let faces = view.cell_faces();
        let bounds = |cell: usize| {
            let corners = faces[cell].iter().flat_map(|&face| {
                let ring =
                    view.rings[face as usize].iter().map(|&p| view.points[p as usize].into());
                ring.chain([base(view, face)])
            });
            let empty = (DVec3::INFINITY, DVec3::NEG_INFINITY);
            let (low, high) = corners.fold(empty, |(low, high), p| (low.min(p), high.max(p)));
            let slack = rounding(low.abs().max(high.abs()));
            let bounds = Rectangle::from_corners((low - slack).into(), (high + slack).into());
            GeomWithData::new(bounds, cell as u32)
        };
        let boxes = (0..view.cell_count()).into_par_iter().with_min_len(256).map(bounds).collect();
        Self { view: Held::Borrowed(view), tree: RTree::bulk_load(boxes) }
    }

    /// The cell whose subfaces enclose the point, in about logarithmic time.
    ///
    /// The arithmetic is exact, so a point on a face, edge or node is in exactly one cell, and cells
    /// may be warped or concave. A point on the boundary, to within rounding, is inside. A mesh of
    /// polygons ignores z.
    pub fn cell_at(&self, point: [f64; 3]) -> Option<u32> {
        let view: &View = match &self.view {
            Held::Borrowed(view) => view,
            Held::Shared(view) => view,
        };
        let point = flat(view, point)?;
        let near = || self.tree.locate_all_at_point(point.to_array()).map(|found| found.data);
        let faces = |cell: u32| view.cell_faces()[cell as usize].iter().copied();
        let encloses = |&cell: &u32| {
            let turns = |face: u32| {
                let crossing = if view.planar { edge_crossing } else { triangle_crossing };
                let sum: i32 = subfaces(view, face).map(|corners| crossing(corners, point)).sum();
                if view.owner()[face as usize] == cell { sum } else { -sum }
            };
            faces(cell).map(turns).sum::<i32>() > 0
        };
        let touches = |&cell: &u32| {
            let outer = faces(cell).filter(|&face| face as usize >= view.neighbour().len());
            outer.flat_map(|face| subfaces(view, face)).any(|[a, b, c]| {
                let slack = rounding(a.abs().max(b.abs()).max(c.abs()));
                Subface([a, b, c]).distance_2(&point.to_array()) <= slack * slack
            })
        };
        near().find(encloses).or_else(|| near().filter(touches).min())
    }
}

/// A set of points in an R-tree: a view's construction nodes or its flow nodes.
#[derive(Clone, Debug)]
pub struct PointLocator {
    tree: RTree<GeomWithData<[f64; 3], u32>>,
}

impl PointLocator {
    /// Indexes [`View::points`], [`View::positions`] or any other points, leaving out those that are
    /// not finite. Takes O(n log n) time.
    pub fn of(points: &[[f64; 3]]) -> Self {
        let finite = points.iter().zip(0..).filter(|(point, _)| DVec3::from(**point).is_finite());
        Self { tree: RTree::bulk_load(finite.map(|(&p, at)| GeomWithData::new(p, at)).collect()) }
    }

    /// The indices of the `count` nearest points, nearest first and ties by index. There are none
    /// for a point that is not finite.
    pub fn nearest(&self, point: [f64; 3], count: usize) -> Vec<u32> {
        let mut found: Vec<(f64, u32)> = Vec::new();
        if count > 0 && DVec3::from(point).is_finite() {
            for (other, distance) in self.tree.nearest_neighbor_iter_with_distance_2(point) {
                if found.get(count - 1).is_some_and(|last| last.0 < distance) {
                    break;
                }
                found.push((distance, other.data));
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        found.into_iter().take(count).map(|(_, at)| at).collect()
    }
}

fn rounding(reach: DVec3) -> f64 {
    8.0 * f64::EPSILON * reach.max_element()
}

fn flat(view: &View, point: [f64; 3]) -> Option<DVec3> {
    let point = DVec3::from(point);
    Some(if view.planar { point.with_z(0.0) } else { point }).filter(|point| point.is_finite())
}

fn base(view: &View, face: u32) -> DVec3 {
    let outer = (face as usize).checked_sub(view.neighbour().len());
    outer.map_or(view.face_centres[face as usize], |at| view.bases[at]).into()
}

/// A face's triangles, or its edge with the first corner repeated.
fn subfaces(view: &View, face: u32) -> impl Iterator<Item = [DVec3; 3]> {
    let (ring, base) = (&view.rings[face as usize], base(view, face));
    let next = ring[1..].iter().chain(&ring[..usize::from(!view.planar)]);
    ring.iter().zip(next).map(move |(&a, &b)| {
        let [a, b] = [a, b].map(|point| DVec3::from(view.points[point as usize]));
        [if view.planar { a } else { base }, a, b]
    })
}

// Both crossings are of a ray from the point moved by (ε, ε², ε³), which meets no edge. They are 1
// where it leaves the face's owner, and -1 where it enters.

/// The ray runs along y.
fn edge_crossing([_, a, b]: [DVec3; 3], point: DVec3) -> i32 {
    let way = i32::from(b.x <= point.x) - i32::from(a.x <= point.x);
    if way != 0 && side(a, b, point) == way { way } else { 0 }
}

/// The ray runs along z.
fn triangle_crossing([a, b, c]: [DVec3; 3], point: DVec3) -> i32 {
    let way = side(a, b, point);
    if side(b, c, point) != way || side(c, a, point) != way {
        return 0;
    }
    let solid = |p: DVec3| Coord3D { x: p.x, y: p.y, z: p.z };
    let depth = orient3d(solid(a), solid(b), solid(c), solid(point));
    let normal = |axis: usize| {
        let [a, b, c] = [a, b, c].map(|p| Coord { x: p[(axis + 1) % 3], y: p[(axis + 2) % 3] });
        orient2d(a, b, c)
    };
    let behind = first_sign(std::iter::once(depth).chain((0..3).map(|axis| -normal(axis))));
    if behind == way { way } else { 0 }
}

/// Seen along z, 1 if the moved point is left of the line from `a` to `b`.
fn side(a: DVec3, b: DVec3, point: DVec3) -> i32 {
    let plane = |p: DVec3| Coord { x: p.x, y: p.y };
    first_sign([orient2d(plane(a), plane(b), plane(point)), a.y - b.y, b.x - a.x])
}

fn first_sign(terms: impl IntoIterator<Item = f64>) -> i32 {
    terms.into_iter().find(|&term| term != 0.0).map_or(0, |term| term.signum() as i32)
}
