//! Exact predicates on points and polygons, and triangulation by clipping ears.

type Point = [f64; 2];

fn coord([x, y]: Point) -> robust::Coord<f64> {
    robust::Coord { x, y }
}

/// Positive if the points run anticlockwise, and zero only if they are exactly in line.
pub(super) fn turn(a: Point, b: Point, c: Point) -> f64 {
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// Whether `point` is strictly inside the circle through an anticlockwise triangle.
pub(super) fn in_circle([a, b, c]: [Point; 3], point: Point) -> bool {
    robust::incircle(coord(a), coord(b), coord(c), coord(point)) > 0.0
}

/// Whether `point` is on the segment, ends included.
pub(super) fn is_on([a, b]: [Point; 2], point: Point) -> bool {
    let between = |k: usize| a[k].min(b[k]) <= point[k] && point[k] <= a[k].max(b[k]);
    between(0) && between(1) && turn(a, b, point) == 0.0
}

pub(super) fn segments(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    (0..ring.len()).map(|k| [ring[k], ring[(k + 1) % ring.len()]])
}

pub(super) fn area(ring: &[Point]) -> f64 {
    0.5 * segments(ring).map(|[a, b]| turn(ring[0], a, b)).sum::<f64>()
}

/// Whether the ring winds round a point that is not on it.
pub(super) fn encloses(ring: &[Point], point: Point) -> bool {
    let crosses = |&[a, b]: &[Point; 2]| {
        (a[1] <= point[1]) != (b[1] <= point[1]) && (turn(a, b, point) > 0.0) == (a[1] < b[1])
    };
    segments(ring).filter(crosses).count() % 2 == 1
}

fn is_simple(ring: &[Point]) -> bool {
    let parts = |[a, b]: [Point; 2], [c, d]: [Point; 2]| {
        let (c, d) = (turn(a, b, c), turn(a, b, d));
        c.min(d) < 0.0 && c.max(d) > 0.0
    };
    segments(ring).enumerate().all(|(i, side)| {
        segments(ring).enumerate().all(|(j, other)| {
            let is_end = j == i || j == (i + 1) % ring.len();
            (is_end || !is_on(side, other[0])) && !(parts(side, other) && parts(other, side))
        })
    })
}

/// The corners to cut off in turn, each by its place among those left, until a triangle remains.
/// None unless the ring is a simple anticlockwise polygon.
pub(super) fn ears(ring: &[Point]) -> Option<Vec<usize>> {
    if ring.len() < 3 || area(ring) <= 0.0 || !is_simple(ring) {
        return None;
    }
    let (mut ring, mut ears) = (ring.to_vec(), Vec::new());
    while ring.len() > 3 {
        let n = ring.len();
        let ear = (0..n).find(|&k| {
            let [a, b, c] = [n - 1, 0, 1].map(|step| ring[(k + step) % n]);
            let is_clear = |p| turn(a, b, p) < 0.0 || turn(b, c, p) < 0.0 || turn(c, a, p) < 0.0;
            turn(a, b, c) > 0.0 && (2..n - 1).all(|step| is_clear(ring[(k + step) % n]))
        })?;
        ring.remove(ear);
        ears.push(ear);
    }
    Some(ears)
}
