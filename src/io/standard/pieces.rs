//! Geometry for splitting a cell into elements: triangles that fill a face, and an inner point from which
//! every face can be seen.

use crate::geometry::Facet;
use crate::geometry::outer;
use glam::DVec3;
use smallvec::SmallVec;

/// Twice a triangle's area about the unit `normal`, over its squared sides: at most 0.29.
fn fullness([a, b, c]: [DVec3; 3], normal: DVec3) -> f64 {
    let squares = a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a);
    (b - a).cross(c - a).dot(normal) / squares
}

/// Whether a ring turns left at every point. At a hanging node it goes straight on.
pub(super) fn is_convex(ring: &[DVec3], area: DVec3) -> bool {
    let (size, normal) = (ring.len(), area.normalize_or_zero());
    let edge = |at: usize| (ring[(at + 1) % size] - ring[at % size]).normalize_or_zero();
    (0..size).all(|at| edge(at).cross(edge(at + 1)).dot(normal) > 1e-3)
}

/// Whether a ring goes straight on at this place.
pub(super) fn is_straight(ring: &[DVec3], at: usize) -> bool {
    let edge =
        |at: usize| (ring[(at + 1) % ring.len()] - ring[at % ring.len()]).normalize_or_zero();
    edge(at + ring.len() - 1).distance(edge(at)) < 1e-9
}

/// A ring's triangles and quadrilaterals, as places in it. One past the last place is its middle.
pub(super) struct Division {
    pub places: Vec<Corners>,
    pub is_fan: bool,
}

impl Division {
    /// A fan about the centre, unless it would fold. That keeps the volume under a warped face, and
    /// leaves far better elements than triangles between the ring's own nodes do.
    pub fn of(ring: &[DVec3], facet: Facet) -> Self {
        let (size, normal) = (ring.len(), facet.area.normalize_or_zero());
        let at = |place: usize| *ring.get(place).unwrap_or(&facet.centre);
        let fan: Vec<_> = (0..size).map(|place| [place, (place + 1) % size, size]).collect();
        let folds = !fan.iter().all(|triangle| fullness(triangle.map(at), normal) > 1e-12);
        let ears = if folds { ears(ring, normal) } else { None };
        let (is_fan, triangles) = (ears.is_none(), ears.unwrap_or(fan));
        let places = triangles.iter().map(|places| places.iter().map(|&at| at as u32).collect());
        Self { is_fan, places: places.collect() }
    }

    pub fn pieces(&self, ring: &[u32], middle: Option<u32>) -> Vec<Corners> {
        let at = |&place: &u32| {
            ring.get(place as usize).copied().or(middle).expect("a fan has a middle")
        };
        self.places.iter().map(|places| places.iter().map(at).collect()).collect()
    }
}

/// Clips the fullest ear until a triangle is left. Fails if the ring crosses itself.
fn ears(ring: &[DVec3], normal: DVec3) -> Option<Vec<[usize; 3]>> {
    // The cost is the cube of the size.
    if ring.len() > 500 {
        return None;
    }
    let (mut left, mut triangles): (Vec<usize>, _) = ((0..ring.len()).collect(), Vec::new());
    while left.len() > 2 {
        let size = left.len();
        let ear = |at: usize| [left[(at + size - 1) % size], left[at], left[(at + 1) % size]];
        let rate = |at: usize| {
            let [a, b, c] = ear(at).map(|place| ring[place]);
            let holds = |point: DVec3| {
                [[a, b], [b, c], [c, a]]
                    .iter()
                    .all(|&[p, q]| fullness([p, q, point], normal) > -1e-9)
            };
            let full = fullness([a, b, c], normal);
            let mut others = left.iter().filter(|place| !ear(at).contains(place));
            (full > 1e-12 && !others.any(|&place| holds(ring[place]))).then_some((at, full))
        };
        let (at, _) = (0..size).filter_map(rate).max_by(|a, b| a.1.total_cmp(&b.1))?;
        triangles.push(ear(at));
        left.remove(at);
    }
    Some(triangles)
}

/// A point in front of all the inward `bases`, and whether there is one: the centre if it will do,
/// and otherwise the deepest that the ellipsoid method finds.
pub(super) fn apex(bases: &[Facet], centre: DVec3) -> (DVec3, bool) {
    let nearest = |point: DVec3| {
        let depth = |base: &Facet| {
            let normal = base.area.normalize_or_zero();
            (normal.dot(point - base.centre), normal)
        };
        bases.iter().map(depth).min_by(|a, b| a.0.total_cmp(&b.0)).expect("a cell has faces")
    };
    let volume: f64 = bases.iter().map(|base| -base.pyramid(centre)).sum();
    let thickness = volume / bases.iter().map(|base| base.area.length()).sum::<f64>();
    let mut best = (centre, nearest(centre).0);
    if best.1 > 0.1 * thickness.abs() {
        return (centre, true);
    }
    let reach = bases.iter().map(|base| base.centre.distance(centre)).fold(0.0, f64::max);
    let (mut point, mut axes) = (centre, glam::DMat3::IDENTITY * (2.0 * reach));
    for _ in 0..400 {
        let (depth, normal) = nearest(point);
        if depth > best.1 {
            best = (point, depth);
        }
        // The next ellipsoid holds the half of this one that is deeper behind the nearest base.
        let Some(way) = (axes.transpose() * normal).try_normalize() else { break };
        let (step, across) = (axes * way, (9.0f64 / 8.0).sqrt());
        point += step / 4.0;
        let along = outer(step, way);
        axes = axes * across + along * (0.75 - across);
    }
    if best.1 > 0.0 { (best.0, true) } else { (centre, false) }
}

/// An element's points. A cell's are in the order of its [`Shape`], and a face's look outward.
pub(in crate::io) type Corners = SmallVec<[u32; 8]>;
